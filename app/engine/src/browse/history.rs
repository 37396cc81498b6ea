//! One record's history, and the record as it was at an earlier revision.

use jiff::Timestamp;
use typeloom_messages::msg;
use typeloom_model::{Code, FieldId, Invalid, RecordId, Right, Scalar, TypeId};

use super::logged;
use crate::read::{self, Record, RecordPermissions, Shape};
use crate::storage::db::{Conn, Rows, params};
use crate::storage::log::{Action, FieldChange, changes};
use crate::storage::page_length::PAGE_BYTES;
use crate::write::initial::Follower;
use crate::{Access, Error, Result, Writer, boxed};

/// A page shows so many characters of a value. The record as it was has all of them.
pub(super) const SHOWN: usize = 20_000;

/// As much of a history as is read at once.
struct Part {
    changes: Vec<Change>,
    /// The oldest revision that was read, if there may be more.
    oldest: Option<i64>,
    bytes: usize,
}

#[derive(Clone, Debug)]
pub struct Change {
    /// The revision that this change made.
    pub revision: i64,
    pub action: Action,
    pub at: Timestamp,
    /// It is absent for a visitor, and for the command line.
    pub author: Option<RecordId>,
    /// The label of the automation that made it, if one did.
    pub automation: Option<String>,
    pub fields: Vec<FieldChange>,
}

impl Access {
    /// The changes before the revision `before`, newest first. Whoever could restore a
    /// record from the trash can also read its history there.
    /// Hidden fields are left out, and so are changes to nothing else.
    #[boxed]
    pub async fn history(
        &self,
        subject: TypeId,
        id: RecordId,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Change>> {
        self.changes(subject, id, before, limit, None).await
    }

    /// As [`Access::history`], with long values shortened for a page.
    #[boxed]
    pub async fn shown_history(
        &self,
        subject: TypeId,
        id: RecordId,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Change>> {
        self.changes(subject, id, before, limit, Some(SHOWN)).await
    }

    async fn changes(
        &self,
        subject: TypeId,
        id: RecordId,
        before: Option<i64>,
        limit: usize,
        length: Option<usize>,
    ) -> Result<Vec<Change>> {
        let (mut found, mut bytes) = (Vec::new(), 0);
        let mut before = Some(before.unwrap_or(i64::MAX));
        while let Some(end) = before.filter(|_| found.len() < limit) {
            let mut part = read_changes(self, &mut self.reader(), subject, id, end, limit).await?;
            match length {
                Some(length) => {
                    part.changes.iter_mut().flat_map(|it| &mut it.fields).for_each(|it| it.shorten(length))
                }
                None => bytes += part.bytes,
            }
            read::reserve_answer(bytes).await?;
            found.extend(part.changes);
            before = part.oldest;
        }
        found.truncate(limit);
        Ok(found)
    }

    /// The record with the values that it had at a revision. Its links are not expanded.
    #[boxed]
    pub async fn as_it_was(&self, record: &Record, revision: i64) -> Result<Record> {
        let earlier = earlier_values(self, &mut self.reader(), record.type_id, record.id, revision).await?;
        let mut record = record.clone();
        for (field, value) in &mut record.values {
            earlier.iter().filter(|it| it.field == *field).for_each(|it| value.clone_from(&it.old));
        }
        Ok(record)
    }
}

impl Writer {
    /// Makes a new revision with an earlier one's values. Secrets and hidden fields stay as they are.
    #[boxed]
    pub async fn revert(&mut self, subject: TypeId, id: RecordId, revision: i64) -> Result<()> {
        self.revert_seen(subject, id, revision, None).await
    }

    /// As [`Writer::revert`], but refuses if the record is no longer at the revision `seen`.
    #[boxed]
    pub async fn revert_seen(
        &mut self,
        subject: TypeId,
        id: RecordId,
        revision: i64,
        seen: Option<i64>,
    ) -> Result<()> {
        let acting = self.access().clone();
        let subject = self.table_of(subject, id).await?;
        let def = acting.type_def(subject)?;
        let current = self.get_many(subject, &[id], &Shape::title()).await?.pop();
        let current = current.ok_or_else(|| acting.no_record(subject, id))?.revision;
        if seen.is_some_and(|seen| seen != current) {
            return Err(Error::Stale { current });
        }
        if !(1..=current).contains(&revision) {
            let message = msg!("This record has the revisions 1 to {current}.");
            return Err(Invalid::new(Code::NotFound, message).at("_rev").into());
        }
        let sql = "SELECT count(*) FROM tl_log WHERE record = $1 AND revision > $2";
        if self.conn.row(sql, params![id, revision], &[Scalar::Int]).await?.get::<i64>()? < current - revision
        {
            return Err(Error::Conflict(msg!("The history since that revision is no longer kept.")));
        }
        let mut changes = earlier_values(&acting, &mut self.conn, subject, id, revision).await?;
        changes.retain(|change| {
            def.field(change.field).is_some_and(|it| it.kind.is_readable() && it.kind.is_writable())
        });
        // What the actor may not set follows its link as in any edit. Its earlier value could undo someone else's correction.
        let permissions = RecordPermissions::of(&acting, &mut self.conn, subject, &[id]).await?;
        let is_barred = |&field: &FieldId| {
            !permissions.shows(id, field) || !permissions.may_write(Right::Update, id, field)
        };
        let model = acting.whole_model();
        let barred = model[subject].fields.iter().map(|field| field.id).filter(is_barred).collect();
        let following = logged::following(model, subject, barred, &changes);
        changes.retain(|change| !following.contains(&change.field));
        let followers = following.into_iter().map(|field| Follower { field, earlier: None }).collect();
        self.put_back(subject, id, Some(current), &changes, followers)
            .await?
            .map(drop)
            .map_err(Error::Invalid)
    }
}

/// For each field that has changed since a revision, the first of those changes.
async fn earlier_values(
    access: &Access,
    conn: &mut Conn,
    subject: TypeId,
    id: RecordId,
    revision: i64,
) -> Result<Vec<FieldChange>> {
    let found = read::visible(access, conn, subject, id).await?;
    let table = found.ok_or_else(|| access.no_record(subject, id))?.type_id;
    let permissions = RecordPermissions::of(access, conn, table, &[id]).await?;
    let later = revision.saturating_add(1)..=i64::MAX;
    let mut values = changes::first_in(conn, &access.model[table], id, later, None).await?;
    values.retain(|change| permissions.shows(id, change.field));
    logged::as_seen(access, conn, &mut values).await?;
    Ok(values)
}

/// The visible ones among the newest changes before a revision.
async fn read_changes(
    access: &Access,
    conn: &mut Conn,
    subject: TypeId,
    id: RecordId,
    before: i64,
    limit: usize,
) -> Result<Part> {
    let subject =
        read::visible(access, conn, subject, id).await?.ok_or_else(|| access.no_record(subject, id))?.type_id;
    let permissions = RecordPermissions::of(access, conn, subject, &[id]).await?;
    let sql = "SELECT revision, action, created, author, detail, \
               (SELECT token FROM tl_change_sets WHERE number = change_set AND source = 'automation') FROM tl_log \
               WHERE record = $1 AND revision < $2 ORDER BY revision DESC LIMIT $3";
    let columns = [Scalar::Int, Scalar::Text, Scalar::DateTime, Scalar::Int, Scalar::Text, Scalar::Text];
    let params = params![id, before, limit as i64];
    let Rows { rows, bytes, is_cut } = conn.rows_within(sql, params, &columns, PAGE_BYTES).await?;
    let changes = rows.into_iter().map(|mut row| {
        let (revision, action, at, author) = (row.get()?, row.get()?, row.get()?, row.get()?);
        let detail: Option<String> = row.get()?;
        let mut fields = changes::decode(&access.model[subject], at, &detail.unwrap_or_default());
        fields.retain(|change| permissions.shows(id, change.field));
        Ok(Change { revision, action, at, author, automation: row.get()?, fields })
    });
    let mut changes: Vec<Change> = changes.collect::<Result<_>>()?;
    for change in &mut changes {
        logged::present(access, conn, &mut change.fields).await?;
    }
    let oldest = changes.last().map(|change| change.revision).filter(|_| is_cut || changes.len() == limit);
    changes.retain(|change| change.action != Action::Update || !change.fields.is_empty());
    Ok(Part { changes, oldest, bytes })
}
