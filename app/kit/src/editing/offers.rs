//! The common measures, groups and filters of a type: each an expression, with plain words for it.

use typeloom_messages::{Message, msg, noun, t};
use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::module_file::{DEFAULT_MEASURE, type_reference};
use typeloom_model::{Field, Kind, Model, Module, RelativeRange, Scalar, TypeDef, USER_TYPE};

use crate::parts::icon::{self, NAMED};
use crate::parts::inputs::Offer;

/// A longer list of choices would drown the other filters.
const MOST_CHOICES: usize = 12;

/// The common measures of a type. The count comes first, and its expression is blank, as in a module file.
pub fn measures(def: &TypeDef) -> Vec<Offer> {
    let mut offers = vec![Offer::new("", t!("Number of {plural}", plural = noun(&def.plural)))];
    for field in
        def.fields.iter().filter(|field| field.scalar().is_number() && !field.kind.is_auto_numbered())
    {
        let (name, field) = (quote_name(&field.name), noun(&field.label));
        offers.extend([
            Offer::new(format!("sum({name})"), t!("Sum of {field}")),
            Offer::new(format!("avg({name})"), t!("Average of {field}")),
            Offer::new(format!("min({name})"), t!("Lowest {field}")),
            Offer::new(format!("max({name})"), t!("Highest {field}")),
        ]);
    }
    offers
}

/// The measures for a column of a summary table, after an offer of none.
pub fn table_measures(def: &TypeDef) -> Vec<Offer> {
    let mut offers = measures(def);
    offers[0].value = DEFAULT_MEASURE.to_owned();
    let count = |it: Offer| {
        Offer::new(format!("count(where {})", it.value), t!("Count: {filter}", filter = it.label))
    };
    [Offer::new("", t!("None"))]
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
    let own = fields.into_iter().map(|field| (field, Offer::new(quote_name(&field.name), &field.label)));
    let is_telling = |far: &Field| {
        matches!(far.scalar(), Scalar::Text | Scalar::Link(_) | Scalar::Date | Scalar::DateTime)
    };
    let mut offers = Vec::from_iter(
        own.chain(linked_fields(model, def).filter(|(far, _)| is_telling(far)))
            .flat_map(|(field, plain)| groups_by(model, field, plain)),
    );
    offers.extend((!model.is_plain(def.id)).then(|| Offer::new("_type", t!("Type"))));
    let of_creation = [
        msg!("Month of creation"),
        msg!("Day of creation"),
        msg!("Week of creation"),
        msg!("Year of creation"),
        msg!("Month of creation, in any year"),
    ];
    offers.extend(periods("_created", "date(_created)".to_owned(), of_creation));
    offers
}

/// The ways to group by one field. `plain` is the field as it is.
fn groups_by(model: &Model, field: &Field, plain: Offer) -> Vec<Offer> {
    let (name, label) = (plain.value.clone(), noun(&plain.label));
    let mut offers = match field.scalar() {
        Scalar::Date => periods(&name, name.clone(), period_labels(&label)).collect(),
        Scalar::DateTime => periods(&name, format!("date({name})"), period_labels(&label)).collect(),
        _ => Vec::from_iter(field.value_kind().is_groupable().then_some(plain)),
    };
    if field.link().is_some_and(|link| !field.many && model.trees(link.to).next().is_some()) {
        offers.push(Offer::new(
            format!("root({name})"),
            t!("the root of a tree": "Top {field}", field = label),
        ));
    }
    offers
}

/// What a dashboard's filter can test in a type, after an offer of nothing.
pub fn tested(model: &Model, def: &TypeDef) -> Vec<Offer> {
    let fits = |field: &Field| {
        matches!(field.scalar(), Scalar::Date | Scalar::DateTime | Scalar::Link(_) | Scalar::Bool)
            || field.value_kind().choices().is_some()
    };
    let own =
        def.fields.iter().filter(|field| fits(field)).map(|it| Offer::new(quote_name(&it.name), &it.label));
    let built_in = [
        Offer::new("_created", t!("Day of creation")),
        Offer::new("id", t!("The {type_name} itself", type_name = noun(&def.label))),
    ];
    [Offer::new("", t!("Nothing"))]
        .into_iter()
        .chain(own)
        .chain(built_in)
        .chain(through_links(model, def, fits))
        .collect()
}

/// The dates of a type and of the records that it links to.
pub fn dates(model: &Model, def: &TypeDef) -> Vec<Offer> {
    let fits = |field: &Field| matches!(field.scalar(), Scalar::Date | Scalar::DateTime);
    let own =
        def.fields.iter().filter(|field| fits(field)).map(|it| Offer::new(quote_name(&it.name), &it.label));
    own.chain([Offer::new("_created", t!("Day of creation"))])
        .chain(through_links(model, def, fits))
        .collect()
}

/// The periods that go by today's date, after `first`.
pub fn relative_ranges(first: Offer) -> Vec<Offer> {
    [first]
        .into_iter()
        .chain(RelativeRange::all().map(|it| Offer::new(it.key(), it.label().translated())))
        .collect()
}

/// The icons, after `first`.
pub fn icons(first: &str) -> Vec<Offer> {
    let names = NAMED.iter().map(|(name, _)| Offer::new(name, icon::label(name)));
    [Offer::new("", first)].into_iter().chain(names).collect()
}

/// A filter in words, if it is a common one.
pub fn filter_words(def: &TypeDef, filter: &str) -> Option<String> {
    words(filters(def), filter)
}

/// The common filters of a type, after an offer of no filter.
pub fn filters(def: &TypeDef) -> Vec<Offer> {
    let mut offers = vec![Offer::new("", t!("All {plural}", plural = noun(&def.plural)))];
    for field in def.fields.iter().filter(|field| !field.many) {
        let name = quote_name(&field.name);
        let (kind, is_required, field) = (field.value_kind(), field.required, &field.label);
        let mut offer = |test: String, label: String| offers.push(Offer::new(test, label));
        match kind {
            Kind::Choice(rules) if rules.choices.len() <= MOST_CHOICES => {
                let choices = rules.choices.iter().map(|choice| (quote_text(&choice.value), &choice.label));
                for (value, choice) in choices.clone() {
                    offer(format!("{name} = {value}"), t!("{field} is {choice}"));
                }
                for (value, choice) in choices {
                    offer(format!("{name} != {value}"), t!("{field} is not {choice}"));
                }
            }
            Kind::Boolean => {
                offer(name.clone(), t!("{field} is ticked"));
                offer(format!("not {name}"), t!("{field} is not ticked"));
            }
            Kind::Date => {
                offer(format!("{name} < today()"), t!("{field} is in the past"));
                offer(
                    format!("{name} between today() - 29 and today()"),
                    t!("{field} is in the last 30 days"),
                );
                offer(
                    format!("{name} between today() and today() + 29"),
                    t!("{field} is in the next 30 days"),
                );
                offer(format!("year({name}) = year(today())"), t!("{field} is in this year"));
            }
            Kind::DateTime => offer(format!("year({name}) = year(today())"), t!("{field} is in this year")),
            Kind::Link(_) if !is_required => {
                offer(format!("{name} is not null"), t!("{field} is set"));
                offer(format!("{name} is null"), t!("{field} is empty"));
            }
            _ => {}
        }
    }
    offers
}

pub fn group_heading(model: &Model, def: &TypeDef, group: &str) -> String {
    words(groups(model, def), group).unwrap_or(t!("noun": "Group").to_owned())
}

pub fn measure_heading(def: &TypeDef, measure: &str) -> String {
    words(table_measures(def), measure).unwrap_or(t!("Value").to_owned())
}

/// A label such as "Tickets by status", for a widget that was given none.
pub fn label(model: &Model, def: &TypeDef, [measure, group, filter]: [&str; 3]) -> String {
    let measure = words(measures(def), measure).filter(|_| !measure.is_empty()).unwrap_or(def.plural.clone());
    let group = words(groups(model, def), group).map(|group| noun(&group));
    let filter = words(filters(def), filter).filter(|_| !filter.is_empty());
    match (group, filter) {
        (Some(group), Some(filter)) => t!("{measure} by {group}: {filter}"),
        (Some(group), None) => t!("{measure} by {group}"),
        (None, Some(filter)) => t!("{measure}: {filter}"),
        (None, None) => measure,
    }
}

fn words(offers: Vec<Offer>, expression: &str) -> Option<String> {
    offers.into_iter().find(|offer| offer.value == expression).map(|offer| offer.label)
}

/// The fields of the records that to-one links lead to.
pub fn through_links(model: &Model, def: &TypeDef, fits: impl Fn(&Field) -> bool) -> Vec<Offer> {
    linked_fields(model, def).filter(|(far, _)| fits(far)).map(|(_, offer)| offer).collect()
}

fn linked_fields<'a>(model: &'a Model, def: &'a TypeDef) -> impl Iterator<Item = (&'a Field, Offer)> {
    let links = def.fields.iter().filter(|field| !field.many).filter_map(|it| Some((it, it.link()?)));
    links.flat_map(|(field, link)| {
        model[link.to].fields.iter().map(move |far| {
            let path = format!("{}.{}", quote_name(&field.name), quote_name(&far.name));
            (far, Offer::new(path, t!("{field} of {link}", field = far.label, link = noun(&field.label))))
        })
    })
}

/// `day` is the expression for the day of the field `name`.
fn periods(name: &str, day: String, labels: [Message; 5]) -> impl Iterator<Item = Offer> {
    let expressions = [
        format!("start_of_month({name})"),
        day,
        format!("start_of_week({name})"),
        format!("year({name})"),
        format!("month({name})"),
    ];
    expressions.into_iter().zip(labels).map(|(expression, label)| Offer::new(expression, label.translated()))
}

/// The labels are in the order of the expressions in [`periods`].
fn period_labels(field: &Message) -> [Message; 5] {
    [
        msg!("Month of {field}"),
        msg!("Day of {field}"),
        msg!("Week of {field}"),
        msg!("Year of {field}"),
        msg!("Month of {field}, in any year"),
    ]
}

/// Every type, as a file of this module names it. Its own come first.
pub fn targets(model: &Model, home: &Module) -> Vec<Offer> {
    let mut types: Vec<&TypeDef> = model.types().iter().collect();
    types.sort_by_key(|def| def.module != home.id);
    let offer = |def: &TypeDef| match def.module == home.id || def.id == USER_TYPE {
        true => Offer::new(&def.name, &def.label),
        false => Offer::new(
            type_reference(model, home.id, def.id),
            format!("{} ({})", def.label, model[def.module].label),
        ),
    };
    types.into_iter().map(offer).collect()
}
