//! Changes stored records. A value that is sent unchanged is not written, and makes no revision.

use std::collections::HashMap;

use futures::future::BoxFuture;
use typeloom_messages::{ToMessage, msg};
use typeloom_model::{FieldError, RecordId, Right, TypeDef, TypeId, USER_EMAIL, USER_TYPE};

use super::create::all_or_none;
use super::guard::{Moment, apply_visible_edit};
use super::initial::Follower;
use super::pending::logged_changes;
use super::{Draft, Origin, Pending, Writer, initial, rows, tree, users};
use crate::storage::log::Action;
use crate::{Error, Record, Result, Shape, boxed};

/// Records, each with its own input. They are read one at a time, so that a long list need not be parsed at once.
pub type Edits<'a> = Box<dyn Iterator<Item = Result<(RecordId, Draft)>> + Send + 'a>;

/// Once so many records have faults, the rest of a list is not looked at.
const MAX_FAULTY: usize = 10_000;

impl Writer {
    #[boxed]
    pub async fn update(&mut self, subject: TypeId, id: RecordId, draft: Draft) -> Result<()> {
        self.update_entered(subject, id, draft).await?.map(drop).map_err(Error::Invalid)
    }

    /// Gives all the records the same input. The error lists their faults by their place in `ids`.
    #[boxed]
    pub async fn update_all(&mut self, subject: TypeId, ids: &[RecordId], draft: Draft) -> Result<()> {
        let mut outcomes = Vec::new();
        for &id in ids {
            outcomes.push(self.update_entered(subject, id, draft.clone()).await?);
        }
        all_or_none(outcomes).map(drop)
    }

    /// Gives each record its own input, and gives their ids. Unique values hold for the list as a whole, so two records
    /// can swap theirs. The error lists the faults by their place in the list.
    pub fn update_each<'a>(
        &'a mut self,
        subject: TypeId,
        edits: Edits<'a>,
    ) -> BoxFuture<'a, Result<Vec<RecordId>>> {
        Box::pin(self.update_listed(subject, edits))
    }

    async fn update_listed(&mut self, subject: TypeId, edits: Edits<'_>) -> Result<Vec<RecordId>> {
        self.acting.require(Right::Update, subject)?;
        self.defer_claims();
        let (mut outcomes, mut places, mut faulty) = (Vec::new(), HashMap::new(), 0);
        for (index, edit) in edits.enumerate() {
            let outcome = match edit {
                Ok((id, draft)) => {
                    places.insert(id, index);
                    self.update_entered(subject, id, draft).await
                }
                Err(error) => Err(error),
            };
            outcomes.push(match outcome {
                Err(Error::Invalid(errors)) => Err(errors),
                Err(stale @ Error::Stale { .. }) => {
                    return Err(Error::Conflict(msg!(
                        "At index {index}: {error}",
                        error = stale.to_message()
                    )));
                }
                outcome => outcome?,
            });
            faulty += usize::from(outcomes[index].is_err());
            if faulty == MAX_FAULTY {
                return all_or_none(outcomes);
            }
            // A write may not have had to wait for anything, and other requests must have their turn.
            tokio::task::consume_budget().await;
        }
        for clash in self.settle_claims().await? {
            let errors = self.with_client_names(subject, clash.table, vec![clash.error]);
            for id in clash.records {
                // A hook may have changed a record that is not in the list.
                let place = places.get(&id).ok_or_else(|| Error::Conflict(errors[0].message.clone()))?;
                match &mut outcomes[*place] {
                    Err(known) => known.extend(errors.clone()),
                    sound => *sound = Err(errors.clone()),
                }
            }
        }
        all_or_none(outcomes)
    }

    async fn update_entered(
        &mut self,
        subject: TypeId,
        id: RecordId,
        draft: Draft,
    ) -> Result<Result<RecordId, Vec<FieldError>>> {
        let table = self.table_of(subject, id).await?;
        let draft = self.upgrade_draft(subject, table, Some(id), draft).await?;
        let outcome = self.try_update(table, id, draft, Origin::Entered).await?;
        Ok(outcome.map(|_| id).map_err(|errors| self.with_client_names(subject, table, errors)))
    }

    /// Updates a record whose own type is `subject`, and tells whether anything changed. After faults, the
    /// transaction is only good for finding more.
    pub(crate) async fn try_update(
        &mut self,
        subject: TypeId,
        id: RecordId,
        draft: Draft,
        origin: Origin,
    ) -> Result<Result<bool, Vec<FieldError>>> {
        self.try_update_with(subject, id, draft, origin, Vec::new()).await
    }

    /// As [`Writer::try_update`], for an update that puts links back which other fields follow.
    pub(crate) async fn try_update_with(
        &mut self,
        subject: TypeId,
        id: RecordId,
        mut draft: Draft,
        origin: Origin,
        followers: Vec<Follower>,
    ) -> Result<Result<bool, Vec<FieldError>>> {
        let access = self.whole.clone();
        let def = access.type_def(subject)?;
        self.acting.require_open(Right::Update, subject)?;
        if self.runs_save_hooks(subject) {
            self.wait_for_other_scripts().await?;
        }
        let inputs = self.take_inputs(&def.inputs, &mut draft, false).await?;
        let mentioned = draft.inputs.iter().filter_map(|(name, _)| def.field_named(name));
        let shape = Shape::fields(def.stored_fields().chain(mentioned).map(|field| field.id));
        let shape = if self.runs_save_hooks(subject) { Shape::default() } else { shape };
        let stored = self.load(subject, vec![id], &shape).await?.pop();
        let stored = stored.ok_or_else(|| self.acting.no_record(subject, id))?;
        let seen = self.as_seen(subject, id, &shape).await?;
        // Changes are told from the record as the actor sees it. Otherwise a right guess at a
        // hidden value would pass as no change, and so give the value away.
        let (revision, mut edited) = (draft.revision, Pending::stored(def, seen.as_ref().unwrap_or(&stored)));
        edited.read(&access, def, self.refuse_hidden_fields(subject, draft), origin);
        let (fields, before) = (edited.changed_fields(def), self.permissions(subject, &[id]).await?);
        // An export holds all that its user can read, and they may not be able to change all of that.
        let is_idle = fields.is_empty() && edited.errors.is_empty() && !inputs.is_any_given;
        if is_idle && matches!(origin, Origin::Imported) && seen.is_some() {
            return Ok(Ok(false));
        }
        self.check_write_access(&before, Right::Update, def, id, &fields, Moment::Before)?;
        if fields.iter().any(|&field| !before.shows(id, field)) {
            return Err(self.acting.refusal(msg!("You may not set a value that is hidden from you.")));
        }
        if revision.is_some_and(|revision| revision != stored.revision) {
            return Err(Error::Stale { current: stored.revision });
        }
        let mut records = [apply_visible_edit(def, edited, &stored)];
        let is_meant = inputs.is_any_given || self.scripting.is_tried();
        let is_save = !fields.is_empty() || is_meant || !records[0].errors.is_empty();
        if is_save {
            followers.into_iter().for_each(|follower| follower.apply(&access, def, &mut records[0]));
            initial::fill_in(&access, &mut self.conn, def, &mut records).await?;
            self.before_save(def, &mut records[0], Some(&stored), &inputs).await?;
        }
        self.resolve(def, &mut records).await?;
        for (index, field) in def.fields.iter().enumerate().filter(|(_, field)| field.kind.is_auto_numbered())
        {
            self.count_past(field, records[0].fresh(index).cloned().into_iter().collect()).await?;
        }
        let is_changed = self.revise(def, &stored, &mut records).await?;
        if is_changed {
            let after = self.permissions(subject, &[id]).await?;
            self.check_write_access(&after, Right::Update, def, id, &fields, Moment::After)?;
            self.check(def, &mut records).await?;
        }
        let [record] = records;
        if record.errors.is_empty() && (is_changed || is_meant) {
            self.after_save(subject, id, Some(&stored), &inputs).await?;
        }
        Ok(record.outcome(def).map(|_| is_changed))
    }

    /// Stores a record's resolved changes as its next revision, and tells whether it did. It gets faults
    /// if they break a lock, a transition, a tree or a unique rule.
    pub(super) async fn revise(
        &mut self,
        def: &TypeDef,
        stored: &Record,
        records: &mut [Pending; 1],
    ) -> Result<bool> {
        self.guard_changes(def, &mut records[0]).await?;
        tree::check_move(&mut self.conn, &self.whole.model, def, &mut records[0]).await?;
        self.renew_claims(def, records).await?;
        let [record] = records;
        let is_stored = record.changed.contains(&true) && record.errors.is_empty();
        if is_stored {
            rows::update(&mut self.conn, def, record).await?;
            if def.id == USER_TYPE && record.changed[def.position(USER_EMAIL)] {
                users::end_links(&mut self.conn, record.id, &stored.value(USER_EMAIL).to_string()).await?;
            }
            let entry = (record.id, stored.revision + 1, logged_changes(def, record));
            self.log(Action::Update, def.id, vec![entry]).await?;
        }
        Ok(is_stored)
    }
}
