//! Restores the records that a change set deleted, and moves those that it created to the trash.
//! No later work goes with them unless that is allowed.

use std::collections::{BTreeMap, BTreeSet};

use typeloom_messages::{Message, msg};
use typeloom_model::kind::OnDelete;
use typeloom_model::{FieldId, RecordId, Right, TypeId, USER_TYPE};

use super::ConflictKind::{self, Edited, Loss, Refused};
use super::conflicts::Subject;
use super::touched::{self, Touched};
use super::{Attempt, refusal};
use crate::Result;
use crate::read::{MAX_LIMIT, RecordPermissions, Scan, Scope, Shape};
use crate::storage::db::{RowLock, params};
use crate::storage::progress;
use crate::write::holders;

/// Records by their own types.
type ByTable = BTreeMap<TypeId, Vec<RecordId>>;

#[derive(Default)]
struct Plan {
    /// The created records, and those that cascade from them.
    going: BTreeMap<TypeId, BTreeSet<RecordId>>,
    /// Records that must stay as they are, and so must all that they link to.
    staying: ByTable,
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    OutOfTrash,
    IntoTrash,
}

impl Attempt<'_> {
    pub(super) async fn restore(&mut self, touched: &[Touched]) -> Result<()> {
        let access = self.writer.access().clone();
        let deleted = Vec::from_iter(touched.iter().filter(|it| it.was_live && !it.is_live).copied());
        let mut returning = Vec::new();
        for page in touched::pages(&deleted, MAX_LIMIT) {
            let (table, ids) = (page[0].table, Vec::from_iter(page.iter().map(|it| it.id)));
            let states = touched::lock(&mut self.writer.conn, table, &ids, RowLock::Delete).await?;
            let permissions = RecordPermissions::of(&access, &mut self.writer.conn, table, &ids).await?;
            for record in page {
                let id = record.id;
                match states.get(&id) {
                    None => self.keep(Edited, record, None, msg!("It has been deleted for good.")).await?,
                    Some(state) if state.is_live || self.is_left_out(id, None) => {}
                    _ if !permissions.may(Right::Delete, id) || access.is_closed(Right::Delete, table) => {
                        self.keep(Refused, record, None, msg!("You may not restore it.")).await?;
                    }
                    _ => returning.push((table, id)),
                }
            }
        }
        drop(deleted);
        // It stays in the trash as a whole if one of its unique values is taken.
        returning
            .retain(|&(_, id)| self.refusals.left_out.range((id, None)..).next().is_none_or(|it| it.0 != id));
        let count = returning.len();
        progress::begin(msg!("Restoring {count} record" | "Restoring {count} records"), 0);
        self.move_all(returning, Direction::OutOfTrash).await
    }

    pub(super) async fn trash(&mut self, mut touched: Vec<Touched>) -> Result<()> {
        touched.retain(Touched::is_created);
        progress::begin(msg!("Looking for later work"), touched.len() as u64);
        let mut plan = Plan::default();
        for page in touched::pages(&touched, MAX_LIMIT) {
            self.plan_created(page, &mut plan).await?;
            progress::advance(page.len());
        }
        drop(touched);
        self.plan_cascades(&mut plan).await?;
        self.plan_other_links(&mut plan).await?;
        self.hold_back(&mut plan).await?;
        let going =
            plan.going.into_iter().flat_map(|(table, ids)| ids.into_iter().map(move |id| (table, id)));
        let going = Vec::from_iter(going);
        let count = going.len();
        progress::begin(
            msg!("Moving {count} record to the trash" | "Moving {count} records to the trash"),
            0,
        );
        self.move_all(going, Direction::IntoTrash).await
    }

    async fn plan_created(&mut self, page: &[Touched], plan: &mut Plan) -> Result<()> {
        let (table, mut ids) = (page[0].table, Vec::from_iter(page.iter().map(|it| it.id)));
        let states = touched::lock(&mut self.writer.conn, table, &ids, RowLock::Delete).await?;
        ids.retain(|id| states.get(id).is_some_and(|state| state.is_live));
        self.plan_removal(table, &ids, plan).await?;
        for record in page {
            let Some(state) = states.get(&record.id).filter(|state| state.is_live) else { continue };
            if state.revision > record.last_revision()
                && let Some(stored) = self.stored(record).await?
            {
                for field in self.edited_since(record, &stored).await? {
                    let why = msg!(
                        "It has been changed since, and that change would go to the trash with the record."
                    );
                    self.lose((table, record.id, Some(field)), why, plan).await?;
                }
            }
            let account = "SELECT user_id FROM tl_accounts WHERE user_id = $1";
            if table == USER_TYPE && !self.writer.conn.ids(account, params![record.id]).await?.is_empty() {
                self.lose((table, record.id, None), msg!("This user's account would end for good."), plan)
                    .await?;
            }
        }
        Ok(())
    }

    async fn plan_removal(&mut self, table: TypeId, ids: &[RecordId], plan: &mut Plan) -> Result<()> {
        let access = self.writer.access().clone();
        let permissions = RecordPermissions::of(&access, &mut self.writer.conn, table, ids).await?;
        plan.going.entry(table).or_default().extend(ids);
        for &id in ids {
            if self.is_left_out(id, None) {
                plan.staying.entry(table).or_default().push(id);
            } else if !permissions.may(Right::Delete, id) || access.is_closed(Right::Delete, table) {
                self.hold(Refused, (table, id, None), msg!("You may not delete it."), plan).await?;
            }
        }
        Ok(())
    }

    async fn plan_cascades(&mut self, plan: &mut Plan) -> Result<()> {
        let mut waves = plan.pages();
        while let Some((target, wave)) = waves.pop() {
            for (field, table, ids) in self.other_holders(target, &wave, OnDelete::Cascade, plan).await? {
                for ids in ids.chunks(MAX_LIMIT) {
                    // It may cascade through two links.
                    let ids = Vec::from_iter(ids.iter().copied().filter(|&id| !plan.takes(id)));
                    let ids = self.writer.lock(table, ids, RowLock::Delete).await?;
                    self.plan_removal(table, &ids, plan).await?;
                    let why =
                        msg!("It is later work, and would go to the trash with the record that it links to.");
                    self.name_holders(Loss, (table, &ids, field), why, plan).await?;
                    waves.push((table, ids));
                }
            }
        }
        Ok(())
    }

    async fn plan_other_links(&mut self, plan: &mut Plan) -> Result<()> {
        for (target, page) in plan.pages() {
            for (rule, kind, why) in [
                (OnDelete::Clear, Loss, msg!("It was linked later, and would lose that link.")),
                (
                    OnDelete::Restrict,
                    Refused,
                    msg!("It was linked later, and needs the record that it links to."),
                ),
            ] {
                for (field, table, mut ids) in self.other_holders(target, &page, rule, plan).await? {
                    ids.retain(|&id| !self.own_links.contains(&(field, id)));
                    for ids in ids.chunks(MAX_LIMIT) {
                        self.name_holders(kind, (table, ids, field), why.clone(), plan).await?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The records that are not going, and that link to any of the targets under this rule.
    async fn other_holders(
        &mut self,
        target: TypeId,
        ids: &[RecordId],
        rule: OnDelete,
        plan: &Plan,
    ) -> Result<Vec<(FieldId, TypeId, Vec<RecordId>)>> {
        let model = self.writer.whole.model.clone();
        let mut found = Vec::new();
        for (field, _) in Vec::from_iter(
            model.incoming(target).filter(|(_, link)| link.on_delete == rule && !ids.is_empty()),
        ) {
            for (table, mut ids) in holders(&mut self.writer.conn, &model, field, ids, 0).await? {
                ids.retain(|&id| !plan.takes(id));
                found.push((field.id, table, ids));
            }
        }
        Ok(found)
    }

    /// That a record links here is not told to an actor from whom that link is hidden.
    async fn name_holders(
        &mut self,
        kind: ConflictKind,
        (table, ids, field): (TypeId, &[RecordId], FieldId),
        why: Message,
        plan: &mut Plan,
    ) -> Result<()> {
        let access = self.writer.access().clone();
        let permissions = RecordPermissions::of(&access, &mut self.writer.conn, table, ids).await?;
        for &id in ids {
            let subject = (table, id, Some(field));
            match kind {
                // Nobody can agree to the loss of what they cannot see.
                _ if !permissions.shows(id, field) => {
                    self.conflicts.add_hidden(Refused);
                    plan.staying.entry(table).or_default().push(id);
                }
                Loss => self.lose(subject, why.clone(), plan).await?,
                _ => self.hold(kind, subject, why.clone(), plan).await?,
            }
        }
        Ok(())
    }

    async fn lose(&mut self, subject: Subject, why: Message, plan: &mut Plan) -> Result<()> {
        match self.allows_loss {
            true => self.losses.add(&mut self.writer, Loss, subject, why).await,
            false => self.hold(Loss, subject, why, plan).await,
        }
    }

    async fn hold(
        &mut self,
        kind: ConflictKind,
        subject: Subject,
        why: Message,
        plan: &mut Plan,
    ) -> Result<()> {
        plan.staying.entry(subject.0).or_default().push(subject.1);
        self.conflicts.add(&mut self.writer, kind, subject, why).await
    }

    /// Takes the staying records out of the plan, and all that they link to.
    async fn hold_back(&mut self, plan: &mut Plan) -> Result<()> {
        let model = self.writer.whole.model.clone();
        while let Some((table, ids)) = plan.staying.pop_first() {
            let going = plan.going.entry(table).or_default();
            ids.iter().for_each(|id| _ = going.remove(id));
            let links =
                model[table].fields.iter().filter(|field| field.link().is_some()).map(|field| field.id);
            let mut scan = Scan::of_ids(table, &ids, Shape::fields(links), Scope::Stored);
            while let Some(records) = scan.next(&self.writer.whole, &mut self.writer.conn).await? {
                for target in
                    records.iter().flat_map(|record| &record.values).flat_map(|(_, value)| value.links())
                {
                    for (&table, going) in &mut plan.going {
                        if going.remove(&target) {
                            plan.staying.entry(table).or_default().push(target);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves the records together. If that is refused, halving finds those that are to blame.
    async fn move_all(&mut self, mut records: Vec<(TypeId, RecordId)>, direction: Direction) -> Result<()> {
        // Records mostly link to older ones, which must come back first and go last.
        records.sort_unstable_by_key(|(_, id)| if direction == Direction::OutOfTrash { id.0 } else { -id.0 });
        let mut parts = Vec::from_iter((!records.is_empty()).then_some(&records[..]));
        while let Some(part) = parts.pop() {
            let mut tables = ByTable::new();
            part.iter().for_each(|&(table, id)| tables.entry(table).or_default().push(id));
            let mut tables = Vec::from_iter(tables);
            self.writer.savepoint().await?;
            let outcome = match direction {
                Direction::OutOfTrash => self.writer.restore_together(&tables).await,
                Direction::IntoTrash => {
                    // Some may have cascaded from an earlier half.
                    for (table, ids) in tables.iter_mut().filter(|_| part.len() < records.len()) {
                        *ids = self.writer.lock(*table, std::mem::take(ids), RowLock::Delete).await?;
                    }
                    self.writer.delete_together(tables).await
                }
            };
            let Err(error) = outcome else {
                self.writer.release_savepoint().await?;
                continue;
            };
            let why = refusal(error)?;
            self.writer.roll_back_savepoint().await?;
            match *part {
                [(table, id)] => self.refuse(table, id, &[], why).await?,
                _ => parts.extend(part.chunks(part.len().div_ceil(2)).rev()),
            }
        }
        Ok(())
    }
}

impl Plan {
    fn takes(&self, id: RecordId) -> bool {
        self.going.values().any(|ids| ids.contains(&id))
    }

    fn pages(&self) -> Vec<(TypeId, Vec<RecordId>)> {
        let mut pages = Vec::new();
        for (&table, ids) in &self.going {
            pages.extend(
                Vec::from_iter(ids.iter().copied()).chunks(MAX_LIMIT).map(|page| (table, page.to_vec())),
            );
        }
        pages
    }
}
