//! What may change in a record: `transitions`, `readonly_if` and `locked`.
//!
//! A lock goes by the record as this transaction first met it. So one save can add the last line and issue the invoice,
//! and an import can bring issued invoices with their lines.

use std::collections::BTreeSet;

use typeloom_messages::{Message, msg, noun, quoted};
use typeloom_model::expr::{Purpose, Stored};
use typeloom_model::{Code, Field, Invalid, Lock, RecordId, TypeDef, TypeId, Value};

use super::{IDS_AT_ONCE, Pending, Writer};
use crate::read::compile::{SUBJECT, Select};
use crate::read::{Scan, Shape};
use crate::storage::db::{Conn, RowLock};
use crate::{Access, Result, Scope};

/// The records that no lock holds for the rest of a transaction.
#[derive(Default)]
pub(super) struct Unlocked {
    /// They were created or restored in it. Only those of types with such rules are kept.
    added: BTreeSet<RecordId>,
    /// Each has the type whose lock it did not meet.
    met: BTreeSet<(TypeId, RecordId)>,
}

impl Writer {
    /// Comes before a record's changes are stored. Its row is locked.
    pub(super) async fn guard_changes(&mut self, def: &TypeDef, record: &mut Pending) -> Result<()> {
        let model = self.whole.model.clone();
        let is_own =
            |&(index, _): &(usize, &Field)| record.changed[index] && !record.initialised.contains(&index);
        let (changed, mut faults) =
            (Vec::from_iter(def.fields.iter().enumerate().filter(is_own)), Vec::new());
        for &(index, field) in &changed {
            if let Some(why) = self.why_no_transition(field, record.before(index), &record.values[index]) {
                faults.push((field, Invalid::new(Code::Transition, why)));
            } else if let Some(rule) =
                field.rules.readonly_if.as_ref().filter(|_| !self.unlocked.added.contains(&record.id))
                && !meeting(&self.whole, &mut self.conn, def.id, rule, &[record.id]).await?.is_empty()
            {
                let why = msg!("{label} can no longer be changed.", label = field.label);
                faults.push((field, Invalid::new(Code::ReadOnly, why)));
            }
        }
        for (owner, lock) in Vec::from_iter(model.locks(def.id).filter(|_| !changed.is_empty())) {
            if self.first_locked(owner, lock, vec![record.id]).await?.is_some() {
                // A link that may still change must not take a locked value along.
                for index in record.initialised.clone() {
                    if !lock.except.contains(&def.fields[index].id) {
                        (record.values[index], record.changed[index]) = (record.before(index).clone(), false);
                    }
                }
                let why = msg!("This {record} is locked.", record = noun(&def.label));
                let held = changed.iter().filter(|(_, field)| {
                    !lock.except.contains(&field.id) && field.rules.transitions.is_empty()
                });
                faults.extend(held.map(|&(_, field)| (field, Invalid::new(Code::Locked, why.clone()))));
            }
        }
        for (field, mut invalid) in faults {
            // A hook may have changed a field that is hidden from the actor.
            let is_seen = self.acting.model[def.id].field(field.id).is_some();
            invalid.message =
                if is_seen { invalid.message } else { msg!("These values do not pass a check.") };
            record.errors.push(invalid.at(if is_seen { &field.name } else { "" }));
        }
        match record.changed.contains(&true) {
            true => self.guard_children(def, std::slice::from_mut(record)).await,
            false => Ok(()),
        }
    }

    /// Refuses new records whose status would get round the roles of its transitions. What the model has set passes.
    pub(super) fn guard_first_statuses(&self, def: &TypeDef, records: &mut [Pending]) {
        for (index, field) in def.fields.iter().enumerate() {
            let barred = self.acting.barred_statuses(field);
            for record in records.iter_mut().filter(|record| barred.contains(&record.values[index])) {
                if record.given[index]
                    && !record.scripted.contains(&index)
                    && !record.initialised.contains(&index)
                {
                    let why = msg!(
                        "Your role may not begin with {label} at {status}.",
                        label = field.label,
                        status = shown(field, &record.values[index])
                    );
                    record.errors.push(Invalid::new(Code::Transition, why).at(&field.name));
                }
            }
        }
    }

    /// Refuses the records that link, or linked, to one that is locked with them. Its row is then locked, so that it
    /// cannot become locked before this transaction ends.
    pub(super) async fn guard_children(&mut self, def: &TypeDef, records: &mut [Pending]) -> Result<()> {
        let model = self.whole.model.clone();
        for (owner, lock, link) in model.locks_over(def) {
            let index = def.position(link.id);
            let parents = |record: &Pending| {
                Vec::from_iter(record.before(index).links().chain(record.values[index].links()))
            };
            let all = BTreeSet::from_iter(records.iter().flat_map(parents));
            let live = self.lock(owner.id, Vec::from_iter(all), RowLock::Change).await?;
            for parent in self.locked_among(owner, lock, live).await? {
                let holder = self.name_of(owner.id, parent).await?.capitalized();
                let why = msg!("{holder} is locked, and so are its {records}.", records = noun(&def.plural));
                for record in records.iter_mut().filter(|record| parents(record).contains(&parent)) {
                    let read = [link.id].into_iter().chain(record.changed_fields(def));
                    let field = record.blamed(&self.acting.model[def.id], def, read);
                    record.errors.push(Invalid::new(Code::Locked, why.clone()).at(field));
                }
            }
        }
        Ok(())
    }

    /// Comes before records of one table are moved to the trash. Their rows are locked.
    pub(super) async fn guard_deletion(&mut self, table: TypeId, ids: &[RecordId]) -> Result<()> {
        let model = self.whole.model.clone();
        for (owner, lock) in Vec::from_iter(model.locks(table)) {
            if let Some(id) = self.first_locked(owner, lock, ids.to_vec()).await? {
                let record = self.name_of(table, id).await?.capitalized();
                return Err(Invalid::new(Code::Locked, msg!("{record} is locked, and cannot be deleted."))
                    .at("")
                    .into());
            }
        }
        let (def, links) =
            (&model[table], Vec::from_iter(model.locks_over(&model[table]).iter().map(|it| it.2.id)));
        let mut scan = Scan::of_ids(
            table,
            if links.is_empty() { &[] } else { ids },
            Shape::fields(links),
            Scope::Stored,
        );
        while let Some(page) = scan.next(&self.whole, &mut self.conn).await? {
            let mut records = Vec::from_iter(page.iter().map(|record| Pending::stored(def, record)));
            self.guard_children(def, &mut records).await?;
            if let Some(fault) = records.into_iter().find_map(|mut record| record.errors.pop()) {
                return Err(Invalid::new(fault.code, fault.message).at("").into());
            }
        }
        Ok(())
    }

    /// Comes before a record's lines are put in another order.
    pub(super) async fn guard_order(&mut self, subject: TypeId, id: RecordId, link: &Field) -> Result<()> {
        let model = self.whole.model.clone();
        for (owner, lock) in Vec::from_iter(model.locks(subject).filter(|it| it.1.with.contains(&link.id))) {
            if self.first_locked(owner, lock, vec![id]).await?.is_some() {
                let why = msg!("This {record} is locked.", record = noun(&model[subject].label));
                return Err(Invalid::new(Code::Locked, why).at("").into());
            }
        }
        Ok(())
    }

    /// Notes records that this transaction creates or restores.
    pub(super) fn note_added(&mut self, def: &TypeDef, ids: impl IntoIterator<Item = RecordId>) {
        if self.whole.model.locks(def.id).next().is_some()
            || def.fields.iter().any(|it| it.rules.readonly_if.is_some())
        {
            self.unlocked.added.extend(ids);
        }
    }

    async fn first_locked(
        &mut self,
        owner: &TypeDef,
        lock: &Lock,
        ids: Vec<RecordId>,
    ) -> Result<Option<RecordId>> {
        Ok(self.locked_among(owner, lock, ids).await?.first().copied())
    }

    async fn locked_among(
        &mut self,
        owner: &TypeDef,
        lock: &Lock,
        mut ids: Vec<RecordId>,
    ) -> Result<Vec<RecordId>> {
        ids.retain(|&id| !self.unlocked.added.contains(&id) && !self.unlocked.met.contains(&(owner.id, id)));
        let locked = meeting(&self.whole, &mut self.conn, owner.id, &lock.when, &ids).await?;
        self.unlocked
            .met
            .extend(ids.into_iter().filter(|id| locked.binary_search(id).is_err()).map(|id| (owner.id, id)));
        Ok(locked)
    }

    fn why_no_transition(&self, field: &Field, from: &Value, to: &Value) -> Option<Message> {
        field.rules.transitions.first()?;
        let leading = Vec::from_iter(field.transitions_from(from).into_iter().filter(|(_, next)| next == to));
        if leading.iter().any(|(transition, _)| self.acting.may_take(transition)) {
            return None;
        }
        let (label, from, to) = (&field.label, shown(field, from), shown(field, to));
        Some(match leading.is_empty() {
            true => msg!("{label} cannot go from {from} to {to}."),
            false => msg!("Your role may not take {label} from {from} to {to}."),
        })
    }
}

impl Access {
    /// Whether the actor has one of the roles that a transition asks for. An admin needs none.
    pub fn may_take(&self, transition: &typeloom_model::Transition) -> bool {
        self.actor.is_admin || transition.is_open_to(self.whole_model(), &self.actor.roles)
    }

    /// The values that only other roles' transitions lead to, and that the actor therefore cannot give a new record.
    pub fn barred_statuses(&self, field: &Field) -> Vec<Value> {
        if field.rules.transitions.iter().all(|transition| self.may_take(transition)) {
            return Vec::new();
        }
        let default = self.default_value(field).unwrap_or_default();
        let own = field.reachable_statuses(default.clone(), |transition| self.may_take(transition));
        field.reachable_statuses(default, |_| true).into_iter().filter(|value| !own.contains(value)).collect()
    }
}

fn shown(field: &Field, status: &Value) -> Message {
    let choice = field.kind.choices().zip(status.as_text());
    choice
        .map_or(msg!("a choice that is not made": "none"), |(choices, value)| quoted(choices.shown(value).0))
}

/// Those of the stored records that meet a rule, in order. `whole` has nothing withheld.
pub(crate) async fn meeting(
    whole: &Access,
    conn: &mut Conn,
    subject: TypeId,
    rule: &Stored,
    ids: &[RecordId],
) -> Result<Vec<RecordId>> {
    let (rule, mut found) = (whole.expressions(subject).stored(rule, Purpose::Filter)?, Vec::new());
    for ids in ids.chunks(IDS_AT_ONCE) {
        let mut select = Select::new(whole, conn.dialect(), subject, Scope::Live);
        select.use_home_zone();
        let conditions =
            [select.value(&rule), select.params.among_ids(&format!("{SUBJECT}.id"), ids.to_vec())];
        let sql = format!("SELECT {SUBJECT}.id {}", select.ending(&conditions));
        found.extend(conn.ids(&sql, select.params).await?);
    }
    found.sort_unstable();
    Ok(found)
}
