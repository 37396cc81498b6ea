//! The old and new values of a change, stored as `[[lineage, slot, old, new], …]` in the API's JSON.

use jiff::Timestamp;

use typeloom_model::{FieldId, LineageId, RawJson, Scalar, Slot, TypeDef, TypeId, Value, shortened};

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
    pub values: [RawJson; 2],
}

impl FieldChange {
    /// Keeps only so many characters of a long value. What is left is fit to be shown, and for nothing else.
    pub(crate) fn shorten(&mut self, length: usize) {
        self.logged.values = Default::default();
        for value in [&mut self.old, &mut self.new] {
            let text = match &*value {
                Value::Text(text) => text,
                Value::Json(json) => json.text(),
                _ => continue,
            };
            if text.len() > length {
                *value = Value::Text(shortened(text, length));
            }
        }
    }
}

/// Reads the stored changes to the fields that `def` has.
pub(crate) fn decode(def: &TypeDef, at: Timestamp, stored: &str) -> Vec<FieldChange> {
    let entries: Vec<_> = serde_json::from_str(stored).unwrap_or_default();
    let change = |(lineage, slot, old, new): (LineageId, Slot, RawJson, RawJson)| {
        let field = def.field_of(lineage)?;
        let is_of_former_kind = field.slot != slot;
        let scalar = if is_of_former_kind { Scalar::Text } else { field.scalar() };
        let values = [old, new];
        let [old, new] =
            values.each_ref().map(|json| Value::from_raw(json, scalar, field.many || is_of_former_kind));
        let logged = Logged { at, table: def.id, lineage, slot, values };
        Some(FieldChange { field: field.id, old, new, is_of_former_kind, logged })
    };
    entries.into_iter().filter_map(change).collect()
}
