//! Where a model's values lie: tables and columns, all named from ids.
//!
//! | Name   | Holds                                                          |
//! |--------|----------------------------------------------------------------|
//! | `t104` | the records of type 104: `id`, `rev`, `created`, `trash`, …    |
//! | `c105` | the values in slot 105                                         |
//! | `k105` | their sort keys, for short text                                |
//! | `j106` | the many-to-many link in slot 106: `source`, `target`, `place` |
//!
//! A table has the columns of the fields that its type inherits too. An abstract type has none.
//! `trash` is 0, or for a deleted record a number that it shares with those deleted along with it.

use typeloom_model::{Field, FileInfo, RawJson, RecordId, Scalar, TypeId, Value};

use super::db::Param;
use crate::{Error, Result};

/// What each type's table has before the columns of its fields.
pub const OWN_COLUMNS: [&str; 5] = ["id", "rev", "created", "updated", "trash"];

pub fn table(id: TypeId) -> String {
    format!("t{id}")
}

pub fn column(field: &Field) -> String {
    format!("c{}", field.slot)
}

/// A stored key lets a plain index sort text alike on both databases, and keeps a SQLite file
/// usable by tools that lack our functions. Long text is seldom sorted, and goes without.
pub fn key_column(field: &Field) -> Option<String> {
    field.has_sort_key().then(|| format!("k{}", field.slot))
}

pub fn join_table(field: &Field) -> Option<String> {
    (field.many && field.link().is_some()).then(|| format!("j{}", field.slot))
}

/// The columns that a field has in its type's table. Lists and files are JSON text.
pub fn columns(field: &Field) -> Vec<(String, Scalar)> {
    let own = has_column(field).then(|| (column(field), stored_as(field)));
    own.into_iter().chain(key_column(field).map(|key| (key, Scalar::Text))).collect()
}

pub fn stored_as(field: &Field) -> Scalar {
    match field.scalar() {
        Scalar::File | Scalar::Json | Scalar::Secret => Scalar::Text,
        _ if field.many => Scalar::Text,
        scalar => scalar,
    }
}

/// Appends what goes into each of the field's [`columns`].
pub fn encode(field: &Field, value: &Value, row: &mut Vec<Param>) {
    let json = |item: &Value| match item {
        Value::File(file) => serde_json::to_string(file).unwrap_or_default(),
        other => serde_json::to_string(other).unwrap_or_default(),
    };
    let stored = match value {
        _ if !has_column(field) => return,
        Value::List(items) => {
            Value::Text(format!("[{}]", items.iter().map(json).collect::<Vec<_>>().join(",")))
        }
        Value::File(_) | Value::Json(_) => Value::Text(json(value)),
        plain => plain.clone(),
    };
    row.push(Param::new(stored, stored_as(field)));
    if field.has_sort_key() {
        row.push(value.as_text().map(|text| field.collation().key(text)).into());
    }
}

/// The value in a field's own column. A link to many is given as its ids between commas.
pub fn decode(field: &Field, stored: Value) -> Result<Value> {
    let Value::Text(text) = stored else { return Ok(stored) };
    let file = |file: FileInfo| Value::File(Box::new(file));
    match (field.scalar(), field.many) {
        (Scalar::Link(_), _) => return Ok(links(&text)),
        (Scalar::Json, _) => RawJson::stored(text).map(Value::Json),
        (Scalar::File, false) => serde_json::from_str(&text).map(file),
        (Scalar::File, true) => {
            serde_json::from_str(&text).map(|all: Vec<_>| Value::list(all.into_iter().map(file).collect()))
        }
        (_, true) => serde_json::from_str(&text)
            .map(|all: Vec<_>| Value::list(all.into_iter().map(Value::Text).collect())),
        (_, false) => return Ok(Value::Text(text)),
    }
    .map_err(Error::internal)
}

pub fn links(ids: &str) -> Value {
    Value::list(ids.split(',').filter_map(|id| id.parse().ok()).map(|id| Value::Link(RecordId(id))).collect())
}

pub fn has_column(field: &Field) -> bool {
    field.computed().is_none() && !(field.many && field.link().is_some())
}
