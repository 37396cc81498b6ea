//! Reads from the log what a record was just before an event, and what the event left it as. The worker comes
//! later, and others may have changed the record since.

use std::collections::BTreeSet;

use typeloom_messages::msg;
use typeloom_model::Scalar::{Bool, DateTime, Text};
use typeloom_model::{FieldId, RecordId, TypeDef, Value};

use crate::browse::logged::value_before;
use crate::read::snapshots::Snapshot;
use crate::storage::db::{Conn, params};
use crate::storage::log::changes;
use crate::{Access, Error, FieldChange, Result};

/// The record as the revisions from `first` to `last` left it, with what it was before them as its `$old`.
pub(super) async fn after_event(
    access: &Access,
    conn: &mut Conn,
    def: &TypeDef,
    now: &Snapshot,
    first: i64,
    last: i64,
) -> Result<Snapshot> {
    let old = if first > 1 { Some(values_before(access, conn, def, now, first).await?) } else { None };
    Ok(Snapshot {
        id: now.id,
        revision: last,
        values: values_before(access, conn, def, now, last + 1).await?,
        old,
    })
}

/// The record as a run's steps read it: as if each run had come straight after its event. So later edits by people
/// are not in it, but what earlier runs and steps have written is. Two runs that each add one then add two.
pub(super) async fn for_steps(
    access: &Access,
    conn: &mut Conn,
    def: &TypeDef,
    now: &Snapshot,
    first: i64,
    last: i64,
) -> Result<Snapshot> {
    let sql = "SELECT record FROM tl_log WHERE record = $1 AND revision = $2";
    if first > 1 && conn.ids(sql, params![now.id, first]).await?.is_empty() {
        return Err(Error::Conflict(msg!("The history since that revision is no longer kept.")));
    }
    let mut record = after_event(access, conn, def, now, first, last).await?;
    if now.revision == last {
        return Ok(record);
    }
    let changed = changed_fields(def, &record);
    // The set of the run that is under way is not stored yet.
    let sql = "SELECT tl_log.created, detail, source IS NULL FROM tl_log LEFT JOIN tl_change_sets ON number = change_set \
               WHERE record = $1 AND revision > $2 AND detail IS NOT NULL AND (source IS NULL OR source = 'automation')";
    for mut row in conn.rows(sql, params![now.id, last], &[DateTime, Text, Bool]).await? {
        let (at, detail, is_own): (_, String, bool) = (row.get()?, row.get()?, row.get()?);
        for FieldChange { field, .. } in changes::decode(def, at, &detail) {
            let (index, is_of_event) = (def.position(field), changed.contains(&field));
            if is_own || !is_of_event {
                record.values[index].clone_from(&now.values[index]);
            }
            if let Some(old) = record.old.as_mut().filter(|_| !is_own && !is_of_event) {
                old[index].clone_from(&now.values[index]);
            }
        }
    }
    Ok(record)
}

/// The fields that anyone but an automation has changed after a revision. Had the run come straight after its
/// event, those changes would have replaced what it wrote, so it must not replace them now.
pub(super) async fn edited_since(
    conn: &mut Conn,
    def: &TypeDef,
    record: RecordId,
    revision: i64,
) -> Result<BTreeSet<FieldId>> {
    let sql = "SELECT tl_log.created, detail FROM tl_log JOIN tl_change_sets ON number = change_set \
               WHERE record = $1 AND revision > $2 AND detail IS NOT NULL AND source NOT IN ('automation', 'model')";
    let mut fields = BTreeSet::new();
    for mut row in conn.rows(sql, params![record, revision], &[DateTime, Text]).await? {
        let (at, detail): (_, String) = (row.get()?, row.get()?);
        fields.extend(changes::decode(def, at, &detail).iter().map(|change| change.field));
    }
    Ok(fields)
}

/// The stored fields that differ from their `$old`. A new record has none.
pub(super) fn changed_fields(def: &TypeDef, record: &Snapshot) -> BTreeSet<FieldId> {
    let pairs = def.fields.iter().zip(record.values.iter().zip(record.old.iter().flatten()));
    pairs.filter(|(_, (new, old))| new != old).map(|(field, _)| field.id).collect()
}

/// A field whose present kind cannot hold its earlier value keeps today's.
async fn values_before(
    access: &Access,
    conn: &mut Conn,
    def: &TypeDef,
    now: &Snapshot,
    revision: i64,
) -> Result<Vec<Value>> {
    let mut values = now.values.clone();
    for change in changes::first_in(conn, def, now.id, revision..=now.revision, None).await? {
        let (index, is_of_former_kind) = (def.position(change.field), change.is_of_former_kind);
        let logged = change.old.clone();
        // A choice that has been removed since is still what the record held.
        if let Some(value) =
            value_before(access, conn, change).await?.or((!is_of_former_kind).then_some(logged))
        {
            values[index] = value;
        }
    }
    Ok(values)
}
