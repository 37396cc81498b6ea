//! Creates records, any number in a fixed number of statements for each few hundred.

use typeloom_messages::msg;
use typeloom_model::{Code, FieldError, FieldId, Invalid, Kind, RecordId, Right, TypeDef, TypeId};

use super::guard::Moment;
use super::pending::logged_changes;
use super::{Draft, Origin, Pending, Writer, claims, initial, rows};
use crate::storage::log::Action;
use crate::{Access, Error, Result, RowError, boxed};

/// For each record, its id or its faults.
pub(crate) type Outcomes = Vec<Result<RecordId, Vec<FieldError>>>;

impl Writer {
    #[boxed]
    pub async fn create(&mut self, subject: TypeId, draft: Draft) -> Result<RecordId> {
        self.create_entered(subject, vec![draft]).await?.remove(0).map_err(Error::Invalid)
    }

    /// The error lists the faults of all records, by their place in the list.
    #[boxed]
    pub async fn create_all(&mut self, subject: TypeId, drafts: Vec<Draft>) -> Result<Vec<RecordId>> {
        all_or_none(self.create_entered(subject, drafts).await?)
    }

    /// Consecutive drafts for the same type are inserted together.
    async fn create_entered(&mut self, subject: TypeId, drafts: Vec<Draft>) -> Result<Outcomes> {
        self.whole.type_def(subject)?;
        self.acting.require(Right::Create, subject)?;
        let mut runs: Vec<(TypeId, Vec<Draft>)> = Vec::new();
        for draft in drafts {
            let table = self.table_for(subject, &draft);
            let draft = self.upgrade_draft(subject, table, None, draft).await?;
            match runs.last_mut().filter(|run| run.0 == table) {
                Some((_, run)) => run.push(draft),
                None => runs.push((table, vec![draft])),
            }
        }
        let mut outcomes = Vec::new();
        for (table, drafts) in runs {
            let created = self.try_create(table, drafts, Origin::Entered).await?;
            outcomes.extend(
                created
                    .into_iter()
                    .map(|it| it.map_err(|errors| self.with_client_names(subject, table, errors))),
            );
        }
        Ok(outcomes)
    }

    /// Stores the records that have no fault.
    pub(crate) async fn try_create(
        &mut self,
        subject: TypeId,
        drafts: Vec<Draft>,
        origin: Origin,
    ) -> Result<Outcomes> {
        let is_gapless =
            self.whole.type_def(subject)?.fields.iter().any(|field| matches!(field.kind, Kind::Numbered(_)));
        if !is_gapless {
            return self.store_sound(subject, drafts, origin).await;
        }
        // A faulty record has taken a number, so the others are stored again without it.
        let mut outcomes: Outcomes = vec![Ok(RecordId(0)); drafts.len()];
        loop {
            let sound = Vec::from_iter((0..drafts.len()).filter(|&at| outcomes[at].is_ok()));
            self.savepoint().await?;
            let tried =
                self.store_sound(subject, sound.iter().map(|&at| drafts[at].clone()).collect(), origin).await;
            let is_whole = tried.as_ref().is_ok_and(|tried| tried.iter().all(Result::is_ok));
            let ended =
                if is_whole { self.release_savepoint().await } else { self.roll_back_savepoint().await };
            sound.into_iter().zip(tried?).for_each(|(at, outcome)| outcomes[at] = outcome);
            ended?;
            if is_whole || outcomes.iter().all(Result::is_err) {
                return Ok(outcomes);
            }
        }
    }

    async fn store_sound(
        &mut self,
        subject: TypeId,
        mut drafts: Vec<Draft>,
        origin: Origin,
    ) -> Result<Outcomes> {
        let access = self.whole.clone();
        let def = access.type_def(subject)?;
        self.acting.require(Right::Create, subject)?;
        require_concrete(def)?;
        self.acting.require_open(Right::Create, subject)?;
        let (has_hooks, mut inputs) = (self.runs_save_hooks(subject), Vec::new());
        if has_hooks && drafts.len() > 1 {
            // Records are stored one at a time, so that each hook sees the records before its own.
            let mut outcomes = Vec::new();
            for draft in drafts {
                outcomes.extend(Box::pin(self.try_create(subject, vec![draft], origin)).await?);
            }
            return Ok(outcomes);
        }
        if has_hooks {
            self.wait_for_other_scripts().await?;
        }
        for draft in if has_hooks || !def.inputs.is_empty() { &mut drafts[..] } else { &mut [] } {
            inputs.push(self.take_inputs(&def.inputs, draft, origin == Origin::Entered).await?);
        }
        let ids = self.conn.new_record_ids(drafts.len()).await?;
        let created = |(id, draft)| {
            Pending::created(&access, def, id, self.refuse_hidden_fields(subject, draft), origin)
        };
        let mut records: Vec<Pending> = ids.into_iter().zip(drafts).map(created).collect();
        let is_restricted = self.acting.rights.is_some();
        let entered: Vec<Vec<FieldId>> =
            records.iter().filter(|_| is_restricted).map(|record| entered(&access, def, record)).collect();
        initial::fill_in(&access, &mut self.conn, def, &mut records).await?;
        for (record, inputs) in records.iter_mut().zip(&inputs) {
            self.before_save(def, record, None, inputs).await?;
        }
        self.resolve(def, &mut records).await?;
        self.guard_first_statuses(def, &mut records);
        self.guard_children(def, &mut records).await?;
        self.note_added(def, records.iter().map(|record| record.id));
        self.number_all(def, &mut records).await?;
        initial::fill_in_numbered(&access, &mut self.conn, def, &mut records).await?;
        for rule in claims::rules(def) {
            claims::claim(&mut self.conn, def, &rule, &mut records).await?;
        }
        let is_sound = |record: &&Pending| record.errors.is_empty();
        let stored: Vec<&Pending> = records.iter().filter(is_sound).collect();
        rows::insert(&mut self.conn, def, &stored).await?;
        let stored = stored.len();
        self.check(def, &mut records).await?;
        let (sound, faulty): (Vec<&Pending>, Vec<&Pending>) = records.iter().partition(is_sound);
        let faulty: Vec<RecordId> = faulty.iter().map(|record| record.id).collect();
        if sound.len() < stored {
            rows::delete(&mut self.conn, def, &faulty).await?;
        }
        if !faulty.is_empty() {
            claims::release(&mut self.conn, None, faulty).await?;
        }
        let entries = sound.iter().map(|record| (record.id, 1, logged_changes(def, record))).collect();
        let ids: Vec<RecordId> = sound.iter().map(|record| record.id).collect();
        self.log(Action::Create, subject, entries).await?;
        let permissions = self.permissions(subject, &ids).await?;
        for (record, fields) in records.iter().zip(&entered).filter(|(record, _)| record.errors.is_empty()) {
            self.check_write_access(&permissions, Right::Create, def, record.id, fields, Moment::After)?;
        }
        for (record, inputs) in records.iter().zip(&inputs) {
            if record.errors.is_empty() {
                self.after_save(subject, record.id, None, inputs).await?;
            }
        }
        Ok(records.into_iter().map(|record| record.outcome(def)).collect())
    }
}

pub fn require_concrete(def: &TypeDef) -> Result<()> {
    let message = msg!(
        "{type_name} is abstract: it has no records of its own. Create one of a type that extends it.",
        type_name = def.name
    );
    if def.is_abstract { Err(Invalid::new(Code::Invalid, message).at("_type").into()) } else { Ok(()) }
}

/// The fields of a new record that hold anything but their default.
fn entered(access: &Access, def: &TypeDef, record: &Pending) -> Vec<FieldId> {
    let fields = def.fields.iter().zip(&record.values);
    fields
        .filter(|(field, value)| access.default_value(field).unwrap_or_default() != **value)
        .map(|(field, _)| field.id)
        .collect()
}

pub(super) fn all_or_none(outcomes: Outcomes) -> Result<Vec<RecordId>> {
    let bad_rows = outcomes.iter().filter(|outcome| outcome.is_err()).count() as u64;
    if bad_rows == 0 {
        return Ok(outcomes.into_iter().flatten().collect());
    }
    let faults = outcomes.into_iter().zip(0..).filter_map(|(outcome, row)| Some((outcome.err()?, row)));
    let errors =
        faults.flat_map(|(errors, row)| errors.into_iter().map(move |error| RowError { row, error }));
    Err(Error::InvalidRows { bad_rows, errors: errors.collect() })
}
