//! The old and new values of a change, stored as `[[lineage, slot, old, new], …]` in the API's JSON.

use std::ops::RangeInclusive;

use jiff::Timestamp;

use typeloom_model::{
    FieldId, LineageId, RawJson, RecordId, Scalar, Slot, TypeDef, TypeId, Value, shortened,
};

use crate::Result;
use crate::storage::db::{Conn, params};
use crate::storage::page_length::PAGE_BYTES;

const REVISIONS_AT_ONCE: usize = 200;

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

/// For each field that these revisions of a record changed, the first change, whose old value is what it held before
/// them all. The entries of the change set `except` are passed over.
pub(crate) async fn first_in(
    conn: &mut Conn,
    def: &TypeDef,
    id: RecordId,
    revisions: RangeInclusive<i64>,
    except: Option<i64>,
) -> Result<Vec<FieldChange>> {
    let sql = format!(
        "SELECT revision, created, change_set, detail FROM tl_log \
         WHERE record = $1 AND revision >= $2 AND revision <= $3 ORDER BY revision LIMIT {REVISIONS_AT_ONCE}"
    );
    let columns = [Scalar::Int, Scalar::DateTime, Scalar::Int, Scalar::Text];
    let (mut from, last) = revisions.into_inner();
    let mut first: Vec<FieldChange> = Vec::new();
    while from <= last {
        let found = conn.rows_within(&sql, params![id, from, last], &columns, PAGE_BYTES).await?;
        let has_more = found.is_cut || found.rows.len() == REVISIONS_AT_ONCE;
        for mut row in found.rows {
            from = row.get::<i64>()? + 1;
            let (at, set): (Timestamp, Option<i64>) = (row.get()?, row.get()?);
            let detail = row.get::<Option<String>>()?.filter(|_| except.is_none() || set != except);
            for change in decode(def, at, &detail.unwrap_or_default()) {
                if first.iter().all(|known| known.field != change.field) {
                    first.push(change);
                }
            }
        }
        if !has_more {
            break;
        }
    }
    Ok(first)
}
