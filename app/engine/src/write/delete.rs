//! Moves records to the trash, as `deletion` has planned it.

use std::collections::BTreeSet;

use jiff::Timestamp;
use typeloom_messages::msg;
use typeloom_model::{RecordId, Scalar, TypeId, USER_TYPE};

use super::deletion::{Deletion, plan};
use super::{IDS_AT_ONCE, Writer, claims, users};
use crate::storage::db::RowLock;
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
        let acting = self.acting.clone();
        let has_hooks =
            !acting.is_upkeep && asked.iter().any(|it| self.whole.model.has_hooks_on_delete(it.0));
        if has_hooks {
            self.wait_for_other_scripts().await?;
        }
        let locking = self.conn.dialect().row_lock(RowLock::Delete);
        let mut deletion = plan(&acting, &mut self.conn, &asked, locking).await?;
        if has_hooks {
            for (&table, ids) in &deletion.removed {
                self.before_delete(table, &Vec::from_iter(ids.iter().copied())).await?;
            }
            deletion = self.plan_again(&mut asked).await?;
        }
        for (&table, ids) in &deletion.removed {
            self.guard_deletion(table, &Vec::from_iter(ids.iter().copied())).await?;
        }
        deletion.refuse_if_blocked(&acting.model)?;
        self.clear_links(&deletion).await?;
        if has_hooks && !deletion.cleared.is_empty() {
            deletion = self.plan_again(&mut asked).await?;
            deletion.refuse_if_blocked(&acting.model)?;
            if !deletion.cleared.is_empty() {
                return Err(Error::Conflict(msg!("This cannot be deleted. A script links to it again.")));
            }
        }
        // The batch needs a number that is used only once, and a record id is one.
        let batch = self.conn.new_record_ids(1).await?[0].0;
        for (&subject, ids) in &deletion.removed {
            for ids in Vec::from_iter(ids.iter().copied()).chunks(IDS_AT_ONCE) {
                if subject == USER_TYPE {
                    users::remove_accounts(&acting, &mut self.conn, ids).await?;
                }
                claims::release(&mut self.conn, None, ids.to_vec()).await?;
                self.set_trash(subject, ids, batch, Action::Delete).await?;
            }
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

    /// A hook may have cleared the way, made new links, or deleted some of the records itself.
    async fn plan_again(&mut self, asked: &mut [(TypeId, Vec<RecordId>)]) -> Result<Deletion> {
        for (subject, ids) in asked.iter_mut() {
            *ids = self.lock(*subject, std::mem::take(ids), RowLock::Delete).await?;
        }
        let locking = self.conn.dialect().row_lock(RowLock::Delete);
        plan(&self.acting, &mut self.conn, asked, locking).await
    }
}
