//! The common measures, groups and filters of a type: each an expression, with plain words for it.

use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::module_file::DEFAULT_MEASURE;
use typeloom_model::name::in_sentence;
use typeloom_model::{Field, Kind, Model, Scalar, TypeDef};

use crate::parts::inputs::Offer;

/// A longer list of choices would drown the other filters.
const MOST_CHOICES: usize = 12;

/// The common measures of a type. The count comes first, and its expression is blank, as in a module file.
pub fn measures(def: &TypeDef) -> Vec<Offer> {
    let mut offers = vec![Offer::new("", format!("Number of {}", in_sentence(&def.plural)))];
    for field in
        def.fields.iter().filter(|field| field.scalar().is_number() && !field.kind.is_auto_numbered())
    {
        let (name, label) = (quote_name(&field.name), in_sentence(&field.label));
        let totals = [("sum", "Sum of"), ("avg", "Average of"), ("min", "Lowest"), ("max", "Highest")];
        offers.extend(
            totals.map(|(total, words)| Offer::new(format!("{total}({name})"), format!("{words} {label}"))),
        );
    }
    offers
}

/// The measures for a column of a summary table, after an offer of none.
pub fn table_measures(def: &TypeDef) -> Vec<Offer> {
    let mut offers = measures(def);
    offers[0].value = DEFAULT_MEASURE.to_owned();
    let count = |it: Offer| Offer::new(format!("count(where {})", it.value), format!("Count: {}", it.label));
    [Offer::new("", "None")]
        .into_iter()
        .chain(offers)
        .chain(filters(def).into_iter().skip(1).map(count))
        .collect()
}

/// The common groupings of a type. Those that make the best charts come first.
pub fn groups(model: &Model, def: &TypeDef) -> Vec<Offer> {
    let mut fields: Vec<&Field> = def.fields.iter().collect();
    fields.sort_by_key(|field| match field.value_kind() {
        Kind::Choice(_) => 0,
        Kind::Link(_) | Kind::Lookup(_) | Kind::Boolean => 1,
        Kind::Date | Kind::DateTime => 2,
        _ => 3,
    });
    let mut offers = Vec::new();
    for field in fields {
        let (name, label) = (quote_name(&field.name), in_sentence(&field.label));
        match field.scalar() {
            Scalar::Date => offers.extend(periods(&name, name.clone(), &label)),
            Scalar::DateTime => offers.extend(periods(&name, format!("date({name})"), &label)),
            _ if field.value_kind().is_groupable() => offers.push(Offer::new(&name, &field.label)),
            _ => {}
        }
        if field.link().is_some_and(|link| !field.many && model.trees(link.to).next().is_some()) {
            offers.push(Offer::new(format!("root({name})"), format!("Top {label}")));
        }
    }
    offers.extend(through_links(model, def, |far| far.kind.choices().is_some() || far.link().is_some()));
    offers.extend((!model.is_plain(def.id)).then(|| Offer::new("_type", "Type")));
    offers.extend(periods("_created", "date(_created)".to_owned(), "creation"));
    offers
}

/// What a dashboard's filter can test in a type, after an offer of nothing.
pub fn tested(model: &Model, def: &TypeDef) -> Vec<Offer> {
    let fits = |field: &Field| matches!(field.scalar(), Scalar::Date | Scalar::DateTime | Scalar::Link(_));
    let own =
        def.fields.iter().filter(|field| fits(field)).map(|it| Offer::new(quote_name(&it.name), &it.label));
    let built_in = [
        Offer::new("_created", "Day of creation"),
        Offer::new("id", format!("The {} itself", in_sentence(&def.label))),
    ];
    [Offer::new("", "Nothing")]
        .into_iter()
        .chain(own)
        .chain(built_in)
        .chain(through_links(model, def, fits))
        .collect()
}

/// The common filters of a type, after an offer of no filter.
pub fn filters(def: &TypeDef) -> Vec<Offer> {
    let mut offers = vec![Offer::new("", format!("All {}", in_sentence(&def.plural)))];
    for field in def.fields.iter().filter(|field| !field.many) {
        let name = quote_name(&field.name);
        let mut offer =
            |test: String, words: &str| offers.push(Offer::new(test, format!("{} {words}", field.label)));
        match field.value_kind() {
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

pub fn group_heading(model: &Model, def: &TypeDef, group: &str) -> String {
    words(groups(model, def), group).unwrap_or("Group".to_owned())
}

pub fn measure_heading(def: &TypeDef, measure: &str) -> String {
    words(table_measures(def), measure).unwrap_or("Value".to_owned())
}

/// A label such as "Tickets by status", for a widget that was given none.
pub fn label(model: &Model, def: &TypeDef, [measure, group, filter]: [&str; 3]) -> String {
    let measured =
        words(measures(def), measure).filter(|_| !measure.is_empty()).unwrap_or(def.plural.clone());
    let by = words(groups(model, def), group).map(|group| format!(" by {}", in_sentence(&group)));
    let within = words(filters(def), filter).filter(|_| !filter.is_empty()).map(|it| format!(": {it}"));
    [measured, by.unwrap_or_default(), within.unwrap_or_default()].concat()
}

fn words(offers: Vec<Offer>, expression: &str) -> Option<String> {
    offers.into_iter().find(|offer| offer.value == expression).map(|offer| offer.label)
}

/// The fields of the records that to-one links lead to.
fn through_links(model: &Model, def: &TypeDef, fits: impl Fn(&Field) -> bool) -> Vec<Offer> {
    let mut offers = Vec::new();
    for (field, link) in def.fields.iter().filter(|field| !field.many).filter_map(|it| Some((it, it.link()?)))
    {
        offers.extend(model[link.to].fields.iter().filter(|far| fits(far)).map(|far| {
            let path = format!("{}.{}", quote_name(&field.name), quote_name(&far.name));
            Offer::new(path, format!("{} of {}", far.label, in_sentence(&field.label)))
        }));
    }
    offers
}

/// `day` is the expression for the day of the field `name`.
fn periods(name: &str, day: String, label: &str) -> [Offer; 5] {
    [
        Offer::new(format!("start_of_month({name})"), format!("Month of {label}")),
        Offer::new(day, format!("Day of {label}")),
        Offer::new(format!("start_of_week({name})"), format!("Week of {label}")),
        Offer::new(format!("year({name})"), format!("Year of {label}")),
        Offer::new(format!("month({name})"), format!("Month of {label}, in any year")),
    ]
}
