//! The old and new values of a change, stored as `[[lineage, slot, old, new], …]` in the API's JSON.

use jiff::Timestamp;
use serde_json::Value as Json;
use typeloom_model::{FieldId, LineageId, Scalar, Slot, TypeDef, TypeId, Value};

/// A secret is `true` where it is set.
#[derive(Clone, Debug, PartialEq)]
pub struct FieldChange {
    pub field: FieldId,
    pub old: Value,
    pub new: Value,
    /// The field has changed its kind since, so both values are text.
    pub is_of_former_kind: bool,
    pub(crate) logged: Logged,
}

/// A change as the log has it, to be read under the definition that its field had then.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Logged {
    pub at: Timestamp,
    pub table: TypeId,
    pub lineage: LineageId,
    pub slot: Slot,
    /// The old value and the new one.
    pub values: [Json; 2],
}

/// Reads the stored changes to the fields that `def` has.
pub(crate) fn decode(def: &TypeDef, at: Timestamp, stored: &str) -> Vec<FieldChange> {
    let entries: Vec<_> = serde_json::from_str(stored).unwrap_or_default();
    let change = |(lineage, slot, old, new): (LineageId, Slot, Json, Json)| {
        let field = def.field_of(lineage)?;
        let is_of_former_kind = field.slot != slot;
        let scalar = if is_of_former_kind { Scalar::Text } else { field.scalar() };
        let read = |json| Value::from_json(json, scalar, field.many || is_of_former_kind);
        let logged = Logged { at, table: def.id, lineage, slot, values: [old.clone(), new.clone()] };
        Some(FieldChange { field: field.id, old: read(old), new: read(new), is_of_former_kind, logged })
    };
    entries.into_iter().filter_map(change).collect()
}
