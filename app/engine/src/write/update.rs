//! Changes stored records. A value that is sent unchanged is not written, and makes no revision.

use typeloom_model::{FieldError, Kind, RecordId, TypeId};

use super::create::all_or_none;
use super::rows::{self, Revision};
use super::{Draft, Origin, Pending, Writer, claims, tree};
use crate::db::RowLock;
use crate::{Error, Result, Shape};

impl Writer {
    pub async fn update(&mut self, subject: TypeId, id: RecordId, draft: Draft) -> Result<()> {
        self.try_update(subject, id, draft, Origin::Entered).await?.map(drop).map_err(Error::Invalid)
    }

    /// Gives all the records the same input. The error lists their faults by their place in `ids`.
    pub async fn update_all(&mut self, subject: TypeId, ids: &[RecordId], draft: Draft) -> Result<()> {
        let mut outcomes = Vec::new();
        for &id in ids {
            outcomes.push(self.try_update(subject, id, draft.clone(), Origin::Entered).await?.map(|_| id));
        }
        all_or_none(outcomes).map(drop)
    }

    /// Tells whether anything changed. After faults, the transaction is only good for finding more.
    pub(crate) async fn try_update(
        &mut self,
        subject: TypeId,
        id: RecordId,
        draft: Draft,
        origin: Origin,
    ) -> Result<Result<bool, Vec<FieldError>>> {
        let access = self.access.clone();
        let def = access.type_def(subject)?;
        let locked = self.lock(subject, vec![id], RowLock::Change).await?;
        let stored = self.get_many(subject, &locked, &Shape::default()).await?.pop();
        let stored = stored.ok_or_else(|| access.no_record(subject, id))?;
        if draft.revision.is_some_and(|revision| revision != stored.revision) {
            return Err(Error::Stale { current: stored.revision });
        }
        let mut records = [Pending::stored(def, &stored)];
        records[0].read(&access, def, draft, origin);
        self.resolve(def, &mut records).await?;
        for (index, field) in def.fields.iter().enumerate().filter(|(_, field)| field.kind == Kind::Serial) {
            rows::count_past(&mut self.conn, field, records[0].fresh(index).cloned().into_iter().collect())
                .await?;
        }
        tree::check_move(&mut self.conn, def, &mut records[0]).await?;
        claims::renew(&mut self.conn, def, &claims::rules(def), &mut records).await?;
        let [record] = records;
        let is_changed = record.changed.contains(&true);
        if is_changed && record.errors.is_empty() {
            rows::update(&mut self.conn, def, &record, Revision::Raise).await?;
        }
        Ok(record.outcome(def).map(|_| is_changed))
    }
}
