//! The old and new values of a change, stored as `[[strand, slot, old, new], …]` in the API's JSON.

use serde_json::Value as Json;
use typeloom_model::{FieldId, Kind, Scalar, Slot, Strand, TypeDef, Value};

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
            def.strand(field.id),
            field.slot,
            record.before(index),
            if is_secret { &Value::Bool(true) } else { &record.values[index] },
        )
    });
    serde_json::to_string(&entries.collect::<Vec<_>>()).ok()
}

/// Those of the fields that `def` has.
pub(super) fn decode(def: &TypeDef, stored: &str) -> Vec<FieldChange> {
    let entries: Vec<(Strand, Slot, Json, Json)> = serde_json::from_str(stored).unwrap_or_default();
    let change = |(strand, slot, old, new)| {
        let field = def.field_of(strand)?;
        let is_of_former_kind = field.slot != slot;
        let scalar = if is_of_former_kind { Scalar::Text } else { field.scalar() };
        let read = |json| Value::from_json(json, scalar, field.many || is_of_former_kind);
        Some(FieldChange { field: field.id, old: read(old), new: read(new), is_of_former_kind })
    };
    entries.into_iter().filter_map(change).collect()
}
