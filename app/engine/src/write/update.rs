//! Changes stored records. A value that is sent unchanged is not written, and makes no revision.

use typeloom_model::{FieldError, Kind, RecordId, Right, TypeDef, TypeId};

use super::create::all_or_none;
use super::guard::{Moment, lay_over};
use super::rows::{self, Revision};
use super::{Draft, Origin, Pending, Writer, claims, tree};
use crate::db::RowLock;
use crate::log::{self, Action};
use crate::{Error, Record, Result};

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
        let access = self.whole.clone();
        let def = access.type_def(subject)?;
        let stored = self.load(subject, vec![id], RowLock::Change).await?.pop();
        let stored = stored.ok_or_else(|| self.acting.no_record(subject, id))?;
        let seen = self.as_seen(subject, id).await?;
        // Changes are told from the record as the actor sees it. Otherwise a right guess at a
        // hidden value would pass as no change, and so give the value away.
        let (revision, mut edited) = (draft.revision, Pending::stored(def, seen.as_ref().unwrap_or(&stored)));
        edited.read(&access, def, self.screen(subject, draft), origin);
        let (fields, before) = (edited.changed_fields(def), self.standing(subject, &[id]).await?);
        self.permit(&before, Right::Update, def, id, &fields, Moment::Before)?;
        if fields.iter().any(|&field| !before.shows(id, field)) {
            return Err(self.acting.refusal("You may not set a value that is hidden from you.".to_owned()));
        }
        if revision.is_some_and(|revision| revision != stored.revision) {
            return Err(Error::Stale { current: stored.revision });
        }
        let mut records = [lay_over(def, edited, &stored)];
        self.resolve(def, &mut records).await?;
        for (index, field) in def.fields.iter().enumerate().filter(|(_, field)| field.kind == Kind::Serial) {
            rows::count_past(&mut self.conn, field, records[0].fresh(index).cloned().into_iter().collect())
                .await?;
        }
        let outcome = self.revise(def, &stored, records).await?;
        if outcome == Ok(true) {
            let after = self.standing(subject, &[id]).await?;
            self.permit(&after, Right::Update, def, id, &fields, Moment::After)?;
        }
        Ok(outcome)
    }

    /// Stores a record's resolved changes as its next revision, unless they break a tree or a unique rule.
    pub(super) async fn revise(
        &mut self,
        def: &TypeDef,
        stored: &Record,
        mut records: [Pending; 1],
    ) -> Result<Result<bool, Vec<FieldError>>> {
        tree::check_move(&mut self.conn, def, &mut records[0]).await?;
        claims::renew(&mut self.conn, def, &claims::rules(def), &mut records).await?;
        let [record] = records;
        let is_changed = record.changed.contains(&true);
        if is_changed && record.errors.is_empty() {
            rows::update(&mut self.conn, def, &record, Revision::Raise).await?;
            let entry = (record.id, stored.revision + 1, log::changes_of(def, &record));
            log::records(&mut self.conn, self.whole.actor.user, Action::Update, def.id, vec![entry]).await?;
        }
        Ok(record.outcome(def).map(|_| is_changed))
    }
}
