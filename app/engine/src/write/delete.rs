//! Moves records to the trash, as `deletion` has planned it.

use std::collections::BTreeSet;

use jiff::Timestamp;
use typeloom_messages::{Message, msg};
use typeloom_model::{FieldId, RecordId, Scalar, TypeId, USER_TYPE};

use super::deletion::{Deletion, plan};
use super::{Writer, claims, users};
use crate::read::MAX_LIMIT;
use crate::storage::db::{RowLock, params};
use crate::storage::layout;
use crate::storage::log::Action;
use crate::{Error, Result, boxed};

impl Writer {
    #[boxed]
    pub async fn delete(&mut self, subject: TypeId, ids: &[RecordId]) -> Result<()> {
        self.whole.type_def(subject)?;
        self.delete_together(vec![(subject, ids.to_vec())]).await
    }

    /// Refuses where a delete would change any other record, whatever the links' rules say.
    pub(crate) async fn delete_alone(&mut self, subject: TypeId, ids: &[RecordId]) -> Result<()> {
        let deletion = plan(&self.acting, &mut self.conn, &[(subject, ids.to_vec())], "").await?;
        let is_alone = deletion.removed.values().map(BTreeSet::len).sum::<usize>() == ids.len();
        if !is_alone || deletion.cleared.values().any(|holders| !holders.is_empty()) {
            return Err(Error::Conflict(msg!("Other records link to it.")));
        }
        self.delete(subject, ids).await
    }

    /// Records of several types as one deletion, so that they do not block each other.
    pub(crate) async fn delete_together(&mut self, mut asked: Vec<(TypeId, Vec<RecordId>)>) -> Result<()> {
        let (acting, locking) = (self.acting.clone(), self.conn.dialect().row_lock(RowLock::Delete));
        let (mut deletion, mut has_run) = (plan(&acting, &mut self.conn, &asked, locking).await?, false);
        for (&table, ids) in &deletion.removed {
            has_run |= self.before_delete(table, &Vec::from_iter(ids.iter().copied())).await?;
        }
        if has_run {
            // A hook may have cleared the way, or deleted some of them itself.
            for (subject, ids) in &mut asked {
                *ids = self.lock(*subject, std::mem::take(ids), RowLock::Delete).await?;
            }
            deletion = plan(&acting, &mut self.conn, &asked, locking).await?;
        }
        if !deletion.blockers.is_empty() {
            let reasons: Vec<Message> =
                deletion.blockers.iter().map(|blocker| blocker.reason(&acting.model)).collect();
            return Err(Error::Conflict(msg!(
                "This cannot be deleted. {reasons}",
                reasons = Message::join(" ", reasons)
            )));
        }
        for (&link, holders) in &deletion.cleared {
            for holders in Vec::from_iter(holders.iter().copied()).chunks(MAX_LIMIT) {
                self.clear(link, holders, &deletion).await?;
            }
        }
        // The batch needs a number that is used only once, and a record id is one.
        let batch = self.conn.new_record_ids(1).await?[0].0;
        for (&subject, ids) in &deletion.removed {
            let ids = Vec::from_iter(ids.iter().copied());
            if subject == USER_TYPE {
                users::remove_accounts(&acting, &mut self.conn, &ids).await?;
            }
            claims::release(&mut self.conn, None, ids.clone()).await?;
            self.set_trash(subject, &ids, batch, Action::Delete).await?;
        }
        Ok(())
    }

    /// Into the trash or, with a batch of 0, out of it. Either is a revision.
    pub(super) async fn set_trash(
        &mut self,
        subject: TypeId,
        ids: &[RecordId],
        batch: i64,
        action: Action,
    ) -> Result<()> {
        let mut params = self.conn.params();
        let (batch, now, among) =
            (params.bind(batch), params.bind(Timestamp::now()), params.among_ids("id", ids.to_vec()));
        let table = layout::table(subject);
        let sql = format!(
            "UPDATE {table} SET trash = {batch}, rev = rev + 1, updated = {now} WHERE {among} RETURNING id, rev"
        );
        let rows = self.conn.rows(&sql, params, &[Scalar::Int, Scalar::Int]).await?;
        let entries =
            rows.into_iter().map(|mut row| Ok((row.get()?, row.get()?, None))).collect::<Result<_>>()?;
        self.log(action, subject, entries).await
    }

    /// Takes the removed records out of a link, and notes where they stood for their restore.
    async fn clear(&mut self, link: FieldId, holders: &[RecordId], deletion: &Deletion) -> Result<()> {
        let (slot, mut notes) = (self.whole.model[link].slot, Vec::new());
        let take_out = |holder: RecordId, links: &mut Vec<RecordId>| {
            let removed = links.iter().zip(0_i64..).filter(|(id, _)| deletion.removes(**id));
            notes.extend(removed.flat_map(|(&target, place)| params![target, holder, slot.0, link.0, place]));
            links.retain(|&id| !deletion.removes(id));
        };
        self.edit_link(link, holders.to_vec(), take_out).await?;
        let target = "tl_cleared (target, holder, slot, field, place)";
        self.conn.insert(target, 5, notes, "ON CONFLICT DO NOTHING", &[]).await.map(drop)
    }
}
