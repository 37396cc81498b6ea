//! The old and new values of a change, stored as `[[field, slot, old, new], …]` in the API's JSON.

use serde_json::Value as Json;
use typeloom_model::{Field, FieldId, Kind, RecordId, Scalar, Slot, TypeDef, Value};

use crate::write::Pending;

/// A secret is `true` where it is set.
#[derive(Clone, Debug, PartialEq)]
pub struct FieldChange {
    pub field: FieldId,
    pub old: Value,
    pub new: Value,
    /// The field has changed its kind since, so both values are text.
    pub is_of_former_kind: bool,
}

pub(crate) fn encode(def: &TypeDef, record: &Pending) -> Option<String> {
    let changed = def.fields.iter().enumerate().filter(|(index, _)| record.changed[*index]);
    let entries = changed.map(|(index, field)| {
        let is_secret = field.kind == Kind::Secret && !record.values[index].is_null();
        (
            field.id,
            field.slot,
            record.before(index),
            if is_secret { &Value::Bool(true) } else { &record.values[index] },
        )
    });
    serde_json::to_string(&entries.collect::<Vec<_>>()).ok()
}

/// Those of the fields that `def` has.
pub(super) fn decode(def: &TypeDef, stored: &str) -> Vec<FieldChange> {
    let entries: Vec<(FieldId, Slot, Json, Json)> = serde_json::from_str(stored).unwrap_or_default();
    let change = |(id, slot, old, new)| {
        let field = def.field(id)?;
        let read = |json: Json| match json {
            Json::Array(items) if field.many || field.slot != slot => {
                Value::list(items.into_iter().map(|json| item(field, slot, json)).collect())
            }
            single => item(field, slot, single),
        };
        Some(FieldChange { field: id, old: read(old), new: read(new), is_of_former_kind: field.slot != slot })
    };
    entries.into_iter().filter_map(change).collect()
}

/// Without the field's present rules, which an old value need not meet.
fn item(field: &Field, slot: Slot, json: Json) -> Value {
    let text = json.as_str().map_or_else(|| json.to_string(), str::to_owned);
    let value = match field.scalar() {
        _ if json.is_null() => Some(Value::Null),
        _ if field.slot != slot => None,
        Scalar::Bool | Scalar::Secret => json.as_bool().map(Value::Bool),
        Scalar::Int => text.parse().ok().map(Value::Int),
        Scalar::Decimal(_) => text.parse().ok().map(Value::Decimal),
        Scalar::Float => text.parse().ok().map(Value::Float),
        Scalar::Date => text.parse().ok().map(Value::Date),
        Scalar::Time => text.parse().ok().map(Value::Time),
        Scalar::DateTime => text.parse().ok().map(Value::DateTime),
        Scalar::Link(_) => text.parse().ok().map(|id| Value::Link(RecordId(id))),
        Scalar::File => serde_json::from_str(&text).ok().map(Value::File),
        Scalar::Json => Some(Value::Json(Box::new(json))),
        Scalar::Text | Scalar::Empty => None,
    };
    value.unwrap_or(Value::Text(text))
}
