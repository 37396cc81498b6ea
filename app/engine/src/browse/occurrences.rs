//! Follows a value: finds each type and field that holds the same, whatever its kind.

use typeloom_model::expr::{Meta, Term};
use typeloom_model::folding::fold;
use typeloom_model::{
    Field, FieldId, Kind, RecordId, Relation, Right, Scalar, TypeDef, TypeId, Value, words,
};

use crate::{Access, Query, Record, Result, Shape, boxed};

/// A longer text is known by its length and its start, which keeps the address of its list short.
const COMPARED_LENGTH: usize = 300;
/// This many of a text's words are looked up in the search index to find the candidates.
const SEARCHED_WORDS: usize = 6;

#[derive(Clone)]
pub enum TracedValue {
    /// A text, a number, a date or a time. `"1964"` is also that number, and the year of a date.
    Plain(Value),
    Record {
        table: TypeId,
        id: RecordId,
        title: String,
    },
    /// Yes or no, which means nothing in another field.
    Answer(FieldId, bool),
}

/// The records of one type that hold the value in one field.
pub struct Occurrence<'a> {
    pub def: &'a TypeDef,
    pub field: &'a Field,
    /// A list with this filter and the `search` shows all the matching records.
    pub filter: Term,
    pub search: String,
    pub count: u64,
    /// The first of them, with their titles alone.
    pub records: Vec<Record>,
}

impl Access {
    /// `limit` is the most records to read of each occurrence.
    #[boxed]
    pub async fn occurrences<'a>(&'a self, value: &TracedValue, limit: usize) -> Result<Vec<Occurrence<'a>>> {
        let mut found = Vec::new();
        for def in self.model.types() {
            if def.is_abstract || !self.is_granted(Right::Read, def.id) {
                continue;
            }
            for field in &def.fields {
                found.extend(self.occurrence(value, def, field, limit).await?);
            }
        }
        Ok(found)
    }

    async fn occurrence<'a>(
        &self,
        value: &TracedValue,
        def: &'a TypeDef,
        field: &'a Field,
        limit: usize,
    ) -> Result<Option<Occurrence<'a>>> {
        let Some((test, search)) = value.test(self, field) else { return Ok(None) };
        let is_own = (!self.model.is_plain(def.id))
            .then(|| Term::meta(Meta::Type).equals(Term::text(self.model.short_name(def.id))));
        let filter = Term::all([test.clone()].into_iter().chain(is_own)).unwrap_or(test);
        // A value that the field's kind cannot hold, such as 2.5 in a whole number, is not there.
        let Ok(checked) = self.build_filter(def.id, &filter) else { return Ok(None) };
        let query = Query { search, shape: Shape::title(), limit, ..Query::new(def.id) }.and(checked);
        let page = self.list(&query).await?;
        let count = if page.next.is_some() { self.count(&query).await? } else { page.records.len() as u64 };
        Ok((count > 0).then_some(Occurrence {
            def,
            field,
            filter,
            search: query.search,
            count,
            records: page.records,
        }))
    }
}

impl TracedValue {
    /// Gives one for each of the field's values. A link's targets must have been expanded.
    pub fn all_in<'a>(field: &'a Field, record: &'a Record) -> impl Iterator<Item = TracedValue> + 'a {
        let linked = record.linked(Relation::Forward(field.id)).iter();
        let linked = linked.map(|far| TracedValue::Record {
            table: far.type_id,
            id: far.id,
            title: far.title.clone(),
        });
        let text = |text: &str| TracedValue::Plain(Value::Text(text.to_owned()));
        let plain = move |item: &Value| {
            Some(match (field.value_kind(), item) {
                (Kind::Link(_) | Kind::Secret, _) => return None,
                (_, Value::Json(json)) => text(json.text()),
                (Kind::Choice(rules), Value::Text(value)) => text(rules.shown(value).0),
                (_, Value::File(file)) => text(&file.name),
                (_, &Value::Bool(is_true)) => TracedValue::Answer(field.id, is_true),
                _ => TracedValue::Plain(item.clone()),
            })
        };
        linked.chain(record.value(field.id).items().iter().filter_map(plain))
    }

    /// The year of a date, or of an instant in the viewer's time zone.
    pub fn year(&self, access: &Access) -> Option<i16> {
        match *self {
            TracedValue::Plain(Value::Date(date)) => Some(date.year()),
            TracedValue::Plain(Value::DateTime(instant)) => {
                Some(access.actor.zone.to_datetime(instant).year())
            }
            _ => None,
        }
    }

    /// A filter for the records that hold it in this field, and a search that narrows them first.
    fn test(&self, access: &Access, field: &Field) -> Option<(Term, String)> {
        let tested = Term::field(field);
        let filter = match (self, field.scalar()) {
            (TracedValue::Record { table, id, .. }, Scalar::Link(to)) if access.model.covers(to, *table) => {
                tested.equals(Term::number(id))
            }
            (&TracedValue::Answer(id, is_true), _) if id == field.id => tested.is_key(&Value::Bool(is_true)),
            (TracedValue::Plain(value), Scalar::Text | Scalar::File | Scalar::Json) => {
                return text_test(field, &value.to_string());
            }
            (TracedValue::Plain(value), scalar) => match (number(value), value, scalar) {
                (Some(number), ..) if scalar.is_number() => tested.equals(Term::number(number)),
                (Some(year), _, Scalar::Date | Scalar::DateTime) if is_year(&year) => {
                    Term::call("year", [tested]).equals(Term::number(year))
                }
                (_, &Value::DateTime(instant), Scalar::Date) => {
                    tested.is_key(&Value::Date(access.actor.zone.to_datetime(instant).date()))
                }
                (_, Value::Date(_), Scalar::Date | Scalar::DateTime)
                | (_, Value::DateTime(_), Scalar::DateTime)
                | (_, Value::Time(_), Scalar::Time) => tested.is_key(value),
                _ => return None,
            },
            _ => return None,
        };
        Some((filter, String::new()))
    }
}

fn text_test(field: &Field, text: &str) -> Option<(Term, String)> {
    let tested = || Term::field(field);
    if let Kind::Choice(rules) = field.value_kind() {
        let choice =
            rules.choices.iter().find(|it| [&it.label, &it.value].iter().any(|it| fold(it) == fold(text)))?;
        return Some((tested().equals(Term::text(&choice.value)), String::new()));
    }
    let start: String = text.chars().take(COMPARED_LENGTH).collect();
    let length = text.chars().count();
    let filter = match length > COMPARED_LENGTH {
        true => Term::all([
            Term::call("length", [tested()]).equals(Term::number(length)),
            Term::call("contains", [tested(), Term::text(&start)]),
        ])?,
        false => Term::call("lower", [tested()]).equals(Term::text(&text.to_lowercase())),
    };
    let filter = if field.many { tested().any_where(filter) } else { filter };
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
