//! Reads change sets and their entries. A user can read their own sets, and an admin can read all.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use jiff::Timestamp;
use typeloom_messages::{Message, msg};
use typeloom_model::Scalar::{self, DateTime, Int, Text};
use typeloom_model::{RecordId, Right, TypeId};

use super::history::SHOWN;
use crate::read::{self, MAX_LIMIT, RecordPermissions, Scope, Shape};
use crate::storage::change_sets::{ChangeSetId, ChangeSource, ChangedTypes, RecordCounts};
use crate::storage::db::{Conn, DbRow, Rows, params};
use crate::storage::log::{self, Action, FieldChange};
use crate::storage::page_length::PAGE_BYTES;
use crate::{Access, Error, Result, boxed};

const SELECT_SETS: &str = "SELECT types, number, tl_change_sets.created, tl_change_sets.author, source, \
    records_created, records_updated, records_deleted, first_entry, last_entry, undone_by, undoes, undo_depth, \
    tl_log.action, tl_log.import FROM tl_change_sets LEFT JOIN tl_log ON tl_log.id = \
    (SELECT id FROM tl_log WHERE id >= first_entry AND id <= last_entry AND change_set = number ORDER BY id LIMIT 1)";
const SET_COLUMNS: [Scalar; 15] =
    [Text, Int, DateTime, Int, Text, Int, Int, Int, Int, Int, Int, Int, Int, Text, Int];
const NAMED_RECORDS: usize = 3;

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
    /// Whether all its records are of the same type, be they hidden or not.
    pub is_of_one_type: bool,
    /// The first few changed records of those types. The reader may not be able to see them.
    pub records: Vec<(TypeId, RecordId)>,
    /// What its first entry did. It tells a restore from a create, and a purge from a delete.
    pub first_action: Option<Action>,
    /// The number of the import that made it.
    pub import: Option<i64>,
    pub undone_by: Option<ChangeSetId>,
    pub undoes: Option<ChangeSetId>,
    /// It is 1 for an undo, 2 for a redo, 3 for the undo of that, and so on.
    pub undo_depth: i64,
    /// The ids in the log between which its entries lie.
    pub(crate) log_range: Option<RangeInclusive<i64>>,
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

/// Which change sets to list.
#[derive(Clone, Copy, Debug, Default)]
pub struct ChangeSetFilter {
    pub author: Option<RecordId>,
    pub before: Option<ChangeSetId>,
}

impl ChangeSet {
    pub fn total(&self) -> u64 {
        self.counts.created + self.counts.updated + self.counts.deleted
    }

    /// Whether it took a change back. A redo brings one about again, and so does not.
    pub fn is_undo(&self) -> bool {
        self.undo_depth % 2 == 1
    }

    /// Why it cannot be undone, whatever its records hold now.
    pub fn why_final(&self) -> Option<Message> {
        match self.undone_by {
            Some(by) => Some(msg!(
                "Change {number} has been undone already, by change {by}.",
                number = self.id.0,
                by = by.0
            )),
            None if self.source == ChangeSource::Model => Some(msg!(
                "This was part of a change of the model. An admin can restore the version before it."
            )),
            None if self.first_action == Some(Action::Purge) => {
                Some(msg!("What was deleted for good cannot be brought back."))
            }
            None => None,
        }
    }
}

impl Access {
    #[boxed]
    pub async fn change_set(&self, id: ChangeSetId) -> Result<ChangeSet> {
        let set = self.any_change_set(&mut self.reader(), id).await?;
        let is_own = set.author.is_some() && set.author == self.actor.user;
        if is_own || self.actor.is_admin { Ok(set) } else { Err(no_set(id)) }
    }

    /// Lists the actor's change sets, newest first. An admin gets everyone's.
    #[boxed]
    pub async fn change_sets(&self, filter: ChangeSetFilter, limit: usize) -> Result<Vec<ChangeSet>> {
        if self.actor.is_visitor() {
            return Err(self.refusal(Message::EMPTY));
        }
        let mut conn = self.reader();
        let mut params = conn.params();
        let mut conditions = format!("number < {}", params.bind(filter.before.map_or(i64::MAX, |id| id.0)));
        for author in filter.author.into_iter().chain(self.actor.user.filter(|_| !self.actor.is_admin)) {
            conditions += &format!(" AND tl_change_sets.author = {}", params.bind(author));
        }
        let sql = format!(
            "{SELECT_SETS} WHERE {conditions} ORDER BY number DESC LIMIT {}",
            params.bind(limit as i64)
        );
        conn.rows(&sql, params, &SET_COLUMNS).await?.into_iter().map(|row| self.decode_set(row)).collect()
    }

    /// Reads a set whoever made it.
    pub(crate) async fn any_change_set(&self, conn: &mut Conn, id: ChangeSetId) -> Result<ChangeSet> {
        let row =
            conn.rows(&format!("{SELECT_SETS} WHERE number = $1"), params![id.0], &SET_COLUMNS).await?.pop();
        self.decode_set(row.ok_or_else(|| no_set(id))?)
    }

    /// Leaves out the records and fields that the actor cannot see now, so any page may be shorter than `limit`.
    /// Long values are shortened.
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
        self.entries_in(&mut self.reader(), id, range, after, limit).await
    }

    pub(super) async fn entries_in(
        &self,
        conn: &mut Conn,
        id: ChangeSetId,
        range: RangeInclusive<i64>,
        after: Option<i64>,
        limit: usize,
    ) -> Result<ChangeSetEntries> {
        let limit = limit.clamp(1, MAX_LIMIT);
        let after = after.unwrap_or_default().max(range.start() - 1);
        let sql = "SELECT id, type_id, record, revision, action, created, detail FROM tl_log \
                   WHERE id > $1 AND id <= $2 AND change_set = $3 ORDER BY id LIMIT $4";
        let params = params![after, *range.end(), id.0, limit as i64 + 1];
        let columns = [Int, Int, Int, Int, Text, DateTime, Text];
        let Rows { rows, is_cut, .. } = conn.rows_within(sql, params, &columns, PAGE_BYTES).await?;
        let has_more = is_cut || rows.len() > limit;
        let mut page = ChangeSetEntries::default();
        for mut row in rows.into_iter().take(limit) {
            page.next = has_more.then_some(row.get()?);
            let mut entry = self.decode_entry(row)?;
            super::logged::present(self, conn, &mut entry.fields).await?;
            entry.fields.iter_mut().for_each(|change| change.shorten(SHOWN));
            page.entries.push(entry);
        }
        if self.rights.is_some() {
            self.withhold_hidden(conn, &mut page.entries).await?;
        }
        Ok(page)
    }

    fn decode_set(&self, mut row: DbRow) -> Result<ChangeSet> {
        let mut types: ChangedTypes = serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?;
        let is_of_one_type = types.len() == 1;
        types.retain(|&table, _| self.may(Right::Read, table));
        let records = types.iter().flat_map(|(&table, ids)| ids.iter().flatten().map(move |&id| (table, id)));
        Ok(ChangeSet {
            id: ChangeSetId(row.get()?),
            at: row.get()?,
            author: row.get()?,
            source: row.get()?,
            counts: RecordCounts { created: row.get()?, updated: row.get()?, deleted: row.get()? },
            records: records.take(NAMED_RECORDS).collect(),
            types: types.into_keys().collect(),
            log_range: row.get::<Option<i64>>()?.zip(row.get()?).map(|(first, last)| first..=last),
            undone_by: row.get::<Option<i64>>()?.map(ChangeSetId),
            undoes: row.get::<Option<i64>>()?.map(ChangeSetId),
            undo_depth: row.get()?,
            first_action: row.get()?,
            import: row.get()?,
            is_of_one_type,
        })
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

fn no_set(id: ChangeSetId) -> Error {
    Error::NotFound(msg!("There is no change set {number}.", number = id.0))
}
