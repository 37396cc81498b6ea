//! What a field's records are grouped by, in tables, boards and charts.

use typeloom_model::expr::Term;
use typeloom_model::{Field, Kind, Right, Value};

use crate::{Access, Query, Record, Result, Shape};

pub fn group_term(field: &Field) -> Term {
    match field.is_checkbox() {
        true => Term::call("coalesce", [Term::field(field), Term::value(&Value::Bool(false))]),
        false => Term::field(field),
    }
}

/// What [`group_term`] gives for a record.
pub fn group_key(field: &Field, record: &Record) -> Value {
    match record.value(field.id) {
        Value::Null if field.is_checkbox() => Value::Bool(false),
        value => value.clone(),
    }
}

/// The values that get a column or a row, a linked record's with its title. `held` are those that some record has.
/// If it gives more than `most`, it may have left some out.
pub(super) async fn group_keys(
    access: &Access,
    field: &Field,
    held: Vec<Value>,
    most: usize,
) -> Result<Vec<(Value, Option<String>)>> {
    let mut keys: Vec<(Value, Option<String>)> = match field.value_kind() {
        Kind::Choice(rules) => {
            rules.choices.iter().map(|choice| (Value::Text(choice.value.clone()), None)).collect()
        }
        Kind::Link(link) if access.may(Right::Read, link.to) => {
            let every = Query { shape: Shape::title(), limit: most - 1, ..Query::new(link.to) }.by_title();
            let mut targets = access.list(&every).await?;
            // An outsider learns only of the targets that the view's records link to.
            if targets.next.is_some() || access.is_shared() {
                let ids = Vec::from_iter(held.iter().flat_map(Value::links).take(most + 1));
                targets.records = access.get_many(link.to, &ids, &Shape::title()).await?;
                let collation = access.model().title_collation(link.to);
                targets.records.sort_by_cached_key(|target| collation.key(&target.title));
            }
            targets.records.into_iter().map(|target| (Value::Link(target.id), Some(target.title))).collect()
        }
        Kind::Link(_) => Vec::new(),
        _ => vec![(Value::Bool(false), None), (Value::Bool(true), None)],
    };
    let can_be_empty = !field.required && !field.is_checkbox();
    if can_be_empty || held.contains(&Value::Null) {
        keys.insert(0, (Value::Null, None));
    }
    for key in held.into_iter().take(2 * most) {
        keys.extend(keys.iter().all(|known| known.0 != key).then_some((key, None)));
    }
    Ok(keys)
}
