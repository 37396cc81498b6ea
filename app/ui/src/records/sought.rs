//! A value that is followed, and the test of whether a field of any kind holds it.

use typeloom_engine::{Access, Record};
use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::folding::fold;
use typeloom_model::name::quoted;
use typeloom_model::{Field, FieldId, Kind, RecordId, Relation, Scalar, TypeId, Value, words};

use crate::parts::formats::{moment_text, number_text};

/// A longer text is known by its length and its start, which keeps the filter within its limit.
const COMPARED: usize = 300;
/// So many of a text's words let the search index find the candidates.
const SEARCHED_WORDS: usize = 6;

#[derive(Clone)]
pub struct Sought {
    /// As a heading says it.
    pub text: String,
    what: What,
}

#[derive(Clone)]
enum What {
    /// A text, a number, a date or a time. `"1964"` is also that number, and the year of a date.
    Plain(Value),
    Record(TypeId, RecordId),
    /// Yes or no means nothing in another field.
    Answer(FieldId, bool),
}

impl Sought {
    /// One for each of the field's values. A link's targets must be expanded.
    pub fn all_in<'a>(
        access: &'a Access,
        field: &'a Field,
        record: &'a Record,
    ) -> impl Iterator<Item = Sought> + 'a {
        let value = record.value(field.id);
        let linked = record.linked(Relation::Forward(field.id)).iter();
        let linked =
            linked.map(|far| Sought { text: far.title.clone(), what: What::Record(far.type_id, far.id) });
        let written =
            |text: &str| Sought { text: quoted(text), what: What::Plain(Value::Text(text.to_owned())) };
        let plain = move |item: &Value| {
            let with = |text| Sought { text, what: What::Plain(item.clone()) };
            Some(match (field.value_kind(), item) {
                (Kind::Link(_) | Kind::Secret, _) => return None,
                (_, Value::Json(json)) => written(&json.to_string()),
                (Kind::Choice(rules), Value::Text(text)) => written(rules.shown(text).0),
                (_, Value::Text(text)) => written(text),
                (_, Value::File(file)) => written(&file.name),
                (_, &Value::Bool(is_so)) => Sought {
                    text: if is_so { "Yes" } else { "No" }.to_owned(),
                    what: What::Answer(field.id, is_so),
                },
                _ if field.scalar().is_number() => with(number_text(access, field, item)),
                _ => with(moment_text(access, item)),
            })
        };
        linked.chain(value.items().iter().filter_map(plain))
    }

    pub fn year(&self, access: &Access) -> Option<Sought> {
        let year = match self.what {
            What::Plain(Value::Date(date)) => date.year(),
            What::Plain(Value::DateTime(instant)) => access.actor().zone.to_datetime(instant).year(),
            _ => return None,
        };
        Some(Sought { text: format!("The year {year}"), what: What::Plain(Value::Int(year.into())) })
    }

    /// A filter for the records that hold it in this field, and a search that narrows them first.
    pub fn test(&self, access: &Access, field: &Field) -> Option<(String, String)> {
        let (model, name) = (access.model(), quote_name(&field.name));
        let filter = match (&self.what, field.scalar()) {
            (What::Record(table, id), Scalar::Link(to)) if model.covers(to, *table) => {
                format!("{name} = {id}")
            }
            (What::Answer(id, is_so), _) if *id == field.id => format!("{name} = {is_so}"),
            (What::Plain(value), Scalar::Text | Scalar::File | Scalar::Json) => {
                return text_test(field, &value.to_string());
            }
            (What::Plain(value), scalar) => match (number(value), value, scalar) {
                (Some(number), ..) if scalar.is_number() => format!("{name} = {number}"),
                (Some(year), _, Scalar::Date | Scalar::DateTime) if is_year(&year) => {
                    format!("year({name}) = {year}")
                }
                (_, &Value::DateTime(instant), Scalar::Date) => {
                    format!("{name} = '{}'", access.actor().zone.to_datetime(instant).date())
                }
                (_, Value::Date(_), Scalar::Date | Scalar::DateTime)
                | (_, Value::DateTime(_), Scalar::DateTime)
                | (_, Value::Time(_), Scalar::Time) => format!("{name} = '{value}'"),
                _ => return None,
            },
            _ => return None,
        };
        Some((filter, String::new()))
    }
}

fn text_test(field: &Field, text: &str) -> Option<(String, String)> {
    let name = quote_name(&field.name);
    if let Kind::Choice(rules) = field.value_kind() {
        let choice =
            rules.choices.iter().find(|it| [&it.label, &it.value].iter().any(|it| fold(it) == fold(text)))?;
        return Some((format!("{name} = {}", quote_text(&choice.value)), String::new()));
    }
    let (start, length): (String, _) = (text.chars().take(COMPARED).collect(), text.chars().count());
    let filter = match length > COMPARED {
        true => format!("length({name}) = {length} and contains({name}, {})", quote_text(&start)),
        false => format!("lower({name}) = {}", quote_text(&text.to_lowercase())),
    };
    let filter = if field.many { format!("any({name} where {filter})") } else { filter };
    let search = Vec::from_iter(start.split_whitespace().take(SEARCHED_WORDS)).join(" ");
    let is_indexed = field.is_searched() && !words::of_search(&search).is_empty();
    Some((filter, if is_indexed { search } else { String::new() }))
}

/// A text is a number only as that number is written: the code `007` is not 7.
fn number(value: &Value) -> Option<String> {
    match value {
        Value::Int(_) | Value::Decimal(_) => Some(value.to_string()),
        Value::Float(number) => Some(number.to_string()),
        Value::Text(text) => text.parse::<i64>().ok().map(|it| it.to_string()).filter(|it| it == text),
        _ => None,
    }
}

fn is_year(number: &str) -> bool {
    number.parse().is_ok_and(|year: u16| (1000..=9999).contains(&year))
}
