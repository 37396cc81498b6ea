//! The old and new values of a change, stored as `[[lineage, slot, old, new], …]` in the API's JSON.

use serde_json::Value as Json;
use typeloom_model::{FieldId, LineageId, Scalar, Slot, TypeDef, Value};

/// A secret is `true` where it is set.
#[derive(Clone, Debug, PartialEq)]
pub struct FieldChange {
    pub field: FieldId,
    pub old: Value,
    pub new: Value,
    /// The field has changed its kind since, so both values are text.
    pub is_of_former_kind: bool,
}

/// Reads the stored changes to the fields that `def` has.
pub(crate) fn decode(def: &TypeDef, stored: &str) -> Vec<FieldChange> {
    let entries: Vec<(LineageId, Slot, Json, Json)> = serde_json::from_str(stored).unwrap_or_default();
    let change = |(lineage, slot, old, new)| {
        let field = def.field_of(lineage)?;
        let is_of_former_kind = field.slot != slot;
        let scalar = if is_of_former_kind { Scalar::Text } else { field.scalar() };
        let read = |json| Value::from_json(json, scalar, field.many || is_of_former_kind);
        Some(FieldChange { field: field.id, old: read(old), new: read(new), is_of_former_kind })
    };
    entries.into_iter().filter_map(change).collect()
}
