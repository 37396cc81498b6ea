//! The common measures, groups and filters of a type: each an expression, with plain words for it.

use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::name::in_sentence;
use typeloom_model::{Field, Kind, KindName, Model, TypeDef, Widget};

use crate::parts::inputs::Offer;

/// A longer list of choices would drown the other filters.
const MOST_CHOICES: usize = 12;

/// Counting comes first, and is blank, as in a module file.
pub fn measures(def: &TypeDef) -> Vec<Offer> {
    let mut offers = vec![Offer::new("", format!("Number of {}", in_sentence(&def.plural)))];
    for field in def.fields.iter().filter(|field| field.scalar().is_number() && field.kind != Kind::Serial) {
        let (name, label) = (quote_name(&field.name), in_sentence(&field.label));
        let totals = [("sum", "Sum of"), ("avg", "Average of"), ("min", "Lowest"), ("max", "Highest")];
        offers.extend(
            totals.map(|(total, words)| Offer::new(format!("{total}({name})"), format!("{words} {label}"))),
        );
    }
    offers
}

/// Those that make the best charts come first.
pub fn groups(model: &Model, def: &TypeDef) -> Vec<Offer> {
    let mut fields: Vec<&Field> = def.fields.iter().collect();
    fields.sort_by_key(|field| match field.kind {
        Kind::Choice(_) => 0,
        Kind::Link(_) | Kind::Lookup(_) | Kind::Boolean => 1,
        Kind::Date | Kind::DateTime => 2,
        _ => 3,
    });
    let mut offers = Vec::new();
    for field in fields {
        let name = quote_name(&field.name);
        match field.kind.name() {
            KindName::Date => {
                offers.extend(periods(&name, &field.label));
                offers.push(Offer::new(name, format!("Day of {}", in_sentence(&field.label))));
            }
            KindName::Datetime => offers.extend(periods(&name, &field.label)),
            KindName::LongText | KindName::File | KindName::Image | KindName::Json => {}
            KindName::Secret | KindName::Serial => {}
            _ => offers.push(Offer::new(name, &field.label)),
        }
    }
    for (field, link) in def.fields.iter().filter(|field| !field.many).filter_map(|it| Some((it, it.link()?)))
    {
        let far =
            model[link.to].fields.iter().filter(|far| matches!(far.kind, Kind::Choice(_) | Kind::Link(_)));
        offers.extend(far.map(|far| {
            let path = format!("{}.{}", quote_name(&field.name), quote_name(&far.name));
            Offer::new(path, format!("{} of {}", far.label, in_sentence(&field.label)))
        }));
    }
    offers.extend((!model.is_plain(def.id)).then(|| Offer::new("_type", "Type")));
    offers.extend(periods("_created", "creation"));
    offers
}

/// No filter comes first.
pub fn filters(def: &TypeDef) -> Vec<Offer> {
    let mut offers = vec![Offer::new("", format!("All {}", in_sentence(&def.plural)))];
    for field in def.fields.iter().filter(|field| !field.many) {
        let name = quote_name(&field.name);
        let mut offer =
            |test: String, words: &str| offers.push(Offer::new(test, format!("{} {words}", field.label)));
        match &field.kind {
            Kind::Choice(rules) if rules.choices.len() <= MOST_CHOICES => {
                for (operator, words) in [("=", "is"), ("!=", "is not")] {
                    for choice in &rules.choices {
                        offer(
                            format!("{name} {operator} {}", quote_text(&choice.value)),
                            &format!("{words} {}", choice.label),
                        );
                    }
                }
            }
            Kind::Boolean => {
                offer(name.clone(), "is ticked");
                offer(format!("not {name}"), "is not ticked");
            }
            Kind::Date => {
                offer(format!("{name} < today()"), "is in the past");
                offer(format!("{name} between today() - 29 and today()"), "is in the last 30 days");
                offer(format!("{name} between today() and today() + 29"), "is in the next 30 days");
                offer(format!("year({name}) = year(today())"), "is in this year");
            }
            Kind::DateTime => offer(format!("year({name}) = year(today())"), "is in this year"),
            Kind::Link(_) if !field.required => {
                offer(format!("{name} is not null"), "is set");
                offer(format!("{name} is null"), "is empty");
            }
            _ => {}
        }
    }
    offers
}

/// What a widget's groups and its measure are called.
pub fn headings(model: &Model, widget: &Widget) -> (String, String) {
    let def = &model[widget.source];
    let group = widget.group.as_ref().map(|group| group.text(model)).unwrap_or_default();
    let measure = widget.measure.text(model);
    (
        words(groups(model, def), &group).unwrap_or("Group".to_owned()),
        words(measures(def), if measure == "count()" { "" } else { &measure }).unwrap_or("Value".to_owned()),
    )
}

/// "Tickets by status", for a widget that was given no label.
pub fn label(model: &Model, def: &TypeDef, measure: &str, group: &str) -> String {
    let measured =
        words(measures(def), measure).filter(|_| !measure.is_empty()).unwrap_or(def.plural.clone());
    match words(groups(model, def), group) {
        Some(group) => format!("{measured} by {}", in_sentence(&group)),
        None => measured,
    }
}

fn words(offers: Vec<Offer>, expression: &str) -> Option<String> {
    offers.into_iter().find(|offer| offer.value == expression).map(|offer| offer.label)
}

fn periods(name: &str, label: &str) -> [Offer; 3] {
    let label = in_sentence(label);
    [
        Offer::new(format!("year({name}) * 100 + month({name})"), format!("Month and year of {label}")),
        Offer::new(format!("year({name})"), format!("Year of {label}")),
        Offer::new(format!("month({name})"), format!("Month of {label}")),
    ]
}
