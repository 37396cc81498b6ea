//! Reads a change set and its entries. A user can read their own sets, and an admin can read all.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use jiff::Timestamp;
use typeloom_messages::msg;
use typeloom_model::Scalar::{DateTime, Int, Text};
use typeloom_model::{RecordId, Right, TypeId};

use crate::read::{self, MAX_LIMIT, RecordPermissions, Scope, Shape};
use crate::storage::change_sets::{ChangeSetId, ChangeSource, ChangedTypes, RecordCounts};
use crate::storage::db::{Conn, DbRow, params};
use crate::storage::log::{self, Action, FieldChange};
use crate::{Access, Error, Result, boxed};

#[derive(Clone, Debug, PartialEq)]
pub struct ChangeSet {
    pub id: ChangeSetId,
    pub at: Timestamp,
    /// It is absent for a visitor, a job and the command line.
    pub author: Option<RecordId>,
    pub source: ChangeSource,
    /// These include the records that the reader cannot see.
    pub counts: RecordCounts,
    /// The own types of the changed records, as far as the reader may read them.
    pub types: Vec<TypeId>,
    /// The ids in the log between which its entries lie.
    log_range: Option<RangeInclusive<i64>>,
}

/// One change to one record. A record has an entry for each revision that the set made.
#[derive(Clone, Debug, PartialEq)]
pub struct ChangeSetEntry {
    pub type_id: TypeId,
    pub record: RecordId,
    /// It is 0 where the record was deleted for good.
    pub revision: i64,
    pub action: Action,
    pub fields: Vec<FieldChange>,
}

/// A page of entries, oldest first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChangeSetEntries {
    pub entries: Vec<ChangeSetEntry>,
    /// The `after` of the next page. It is absent on the last.
    pub next: Option<i64>,
}

impl Access {
    #[boxed]
    pub async fn change_set(&self, id: ChangeSetId) -> Result<ChangeSet> {
        let sql = "SELECT created, author, source, records_created, records_updated, records_deleted, \
                   types, first_entry, last_entry FROM tl_change_sets WHERE number = $1 AND ($2 OR author = $3)";
        let params = params![id.0, self.actor.is_admin, self.actor.user];
        let columns = [DateTime, Int, Text, Int, Int, Int, Text, Int, Int];
        let row = self.reader().rows(sql, params, &columns).await?.pop();
        let row =
            row.ok_or_else(|| Error::NotFound(msg!("There is no change set {number}.", number = id.0)))?;
        let mut set = decode_set(id, row)?;
        set.types.retain(|&table| self.may(Right::Read, table));
        Ok(set)
    }

    /// Leaves out the records and fields that the actor cannot see now, so any page may be shorter than `limit`.
    #[boxed]
    pub async fn change_set_entries(
        &self,
        id: ChangeSetId,
        after: Option<i64>,
        limit: usize,
    ) -> Result<ChangeSetEntries> {
        let Some(range) = self.change_set(id).await?.log_range else {
            return Ok(ChangeSetEntries::default());
        };
        let limit = limit.clamp(1, MAX_LIMIT);
        let after = after.unwrap_or_default().max(range.start() - 1);
        let sql = "SELECT id, type_id, record, revision, action, created, detail FROM tl_log \
                   WHERE id > $1 AND id <= $2 AND change_set = $3 ORDER BY id LIMIT $4";
        let params = params![after, *range.end(), id.0, limit as i64 + 1];
        let mut conn = self.reader();
        let rows = conn.rows(sql, params, &[Int, Int, Int, Int, Text, DateTime, Text]).await?;
        let has_more = rows.len() > limit;
        let mut page = ChangeSetEntries::default();
        for mut row in rows.into_iter().take(limit) {
            page.next = has_more.then_some(row.get()?);
            let mut entry = self.decode_entry(row)?;
            super::logged::present(self, &mut conn, &mut entry.fields).await?;
            page.entries.push(entry);
        }
        if self.rights.is_some() {
            self.withhold_hidden(&mut conn, &mut page.entries).await?;
        }
        Ok(page)
    }

    fn decode_entry(&self, mut row: DbRow) -> Result<ChangeSetEntry> {
        let type_id = row.get()?;
        let record = row.get()?;
        let revision = row.get()?;
        let action = row.get()?;
        let at = row.get()?;
        let stored = self.model.find_type(type_id).zip(row.get::<Option<String>>()?);
        let fields = stored.map(|(def, detail)| log::changes::decode(def, at, &detail)).unwrap_or_default();
        Ok(ChangeSetEntry { type_id, record, revision, action, fields })
    }

    /// Applies the rules of a record's history: hidden fields are left out, and so are changes to nothing else.
    async fn withhold_hidden(&self, conn: &mut Conn, entries: &mut Vec<ChangeSetEntry>) -> Result<()> {
        entries.retain(|it| self.model.find_table(it.type_id).is_some() && self.may(Right::Read, it.type_id));
        for table in BTreeSet::from_iter(entries.iter().map(|entry| entry.type_id)) {
            let ids = Vec::from_iter(entries.iter().filter(|it| it.type_id == table).map(|it| it.record));
            let records = read::in_scope(self, conn, table, &ids, &Shape::title(), Scope::Any).await?;
            let visible = BTreeSet::from_iter(records.iter().map(|record| record.id));
            let permissions = RecordPermissions::of(self, conn, table, &ids).await?;
            entries.retain(|entry| entry.type_id != table || visible.contains(&entry.record));
            for entry in entries.iter_mut().filter(|entry| entry.type_id == table) {
                entry.fields.retain(|change| permissions.shows(entry.record, change.field));
            }
        }
        entries.retain(|entry| entry.action != Action::Update || !entry.fields.is_empty());
        Ok(())
    }
}

fn decode_set(id: ChangeSetId, mut row: DbRow) -> Result<ChangeSet> {
    Ok(ChangeSet {
        id,
        at: row.get()?,
        author: row.get()?,
        source: row.get()?,
        counts: RecordCounts { created: row.get()?, updated: row.get()?, deleted: row.get()? },
        types: serde_json::from_str::<ChangedTypes>(&row.get::<String>()?)
            .map_err(Error::internal)?
            .into_keys()
            .collect(),
        log_range: row.get::<Option<i64>>()?.zip(row.get()?).map(|(first, last)| first..=last),
    })
}
