//! The data migration: brings the stored records into line with a new model, and says what that does to them.
//!
//! Each field lineage that is affected gets one `column_migration`. Then the records are checked against the
//! new `rules`. Whatever is in the way is dealt with as if its loss were allowed, and noted in a `tally`, so
//! that one run finds it all. The caller decides whether to keep the result.

mod cells;
mod checks;
mod column_migration;
mod conversion;
mod fillers;
mod made;
mod notes;
mod readings;
mod rules;
mod samples;
mod tally;

use std::collections::{HashMap, HashSet};

use typeloom_messages::{Message, msg};
use typeloom_model::convert::is_verbatim;
use typeloom_model::plan::{self, Flow, Step};
use typeloom_model::{Code, Field, FieldId, Input, Invalid, LineageId, Model, TypeDef, TypeId};

use crate::storage::retired::{self, RetiredKey, Revived};
use crate::storage::{ddl, progress};
use crate::{Access, ApplyOptions, Error, Plan, PlannedStep, Result, Writer};
use column_migration::ColumnMigration;
use tally::Tally;
use typeloom_formats::Reading;

pub(super) struct Change<'a> {
    /// The actor's access under the old model.
    before: &'a Access,
    new: &'a Model,
    revived: &'a Revived,
    /// The version whose values are to come back.
    restoring: Option<i64>,
    fills: HashMap<FieldId, Input>,
    options: &'a ApplyOptions,
    /// How the texts of each converted field are read. Those of any other field are plain.
    readings: HashMap<FieldId, Reading>,
    steps: Vec<Step<'a>>,
    /// It has a step for each of `steps`, followed by any that only bring values back.
    plan: Plan,
    /// The fields whose stored values may differ from before, in each table.
    rewritten: HashSet<(TypeId, FieldId)>,
}

impl<'a> Change<'a> {
    pub fn new(
        before: &'a Access,
        new: &'a Model,
        revived: &'a Revived,
        restoring: Option<i64>,
        options: &'a ApplyOptions,
    ) -> Result<Self> {
        let fill = |(name, input): &(String, Input)| {
            let refusal =
                |why: Message| Error::from(Invalid::new(Code::UnknownField, why).at(format!("fill.{name}")));
            let (owner, field) =
                name.rsplit_once('.').ok_or_else(|| refusal(msg!("Write it as Type.field.")))?;
            let def = new.type_named(owner).map_err(|unknown| refusal(unknown.0))?;
            let found = def.field_named(field).ok_or_else(|| refusal(new.unknown_member(def.id, field).0))?;
            Ok((found.id, input.clone()))
        };
        let steps = plan::steps(&before.model, new);
        let planned =
            |step: &Step| PlannedStep { lines: step.describe(&before.model, new), ..PlannedStep::default() };
        Ok(Self {
            before,
            new,
            revived,
            restoring,
            fills: options.fills.iter().map(fill).collect::<Result<_>>()?,
            options,
            readings: HashMap::new(),
            plan: Plan { steps: steps.iter().map(planned).collect() },
            steps,
            rewritten: HashSet::new(),
        })
    }

    pub fn is_idle(&self) -> bool {
        self.steps.is_empty() && self.restoring.is_none()
    }

    /// `writer` is under the new model, whose tables and columns are there.
    pub async fn migrate(mut self, writer: &mut Writer) -> Result<Plan> {
        self.switch_tables(writer).await?;
        let column_migrations = self.column_migrations(writer).await?;
        self.rewritten =
            column_migrations.iter().filter_map(|it| Some((it.retired_key.table, it.target()?.id))).collect();
        self.release_claims(writer).await?;
        self.choose_readings(writer, &column_migrations).await?;
        let mut tallies: Vec<(Flow<'a>, Tally)> = Vec::new();
        // Links come last: their targets are found by title, and created as whole records.
        let (links, plain): (Vec<&ColumnMigration>, Vec<&ColumnMigration>) =
            column_migrations.iter().partition(|it| it.target().is_some_and(|field| field.link().is_some()));
        for migration in plain {
            migration.run(&self, writer, tally_of(&mut tallies, migration.flow)).await?;
        }
        self.number_serials(writer).await?;
        ddl::create_indexes(&mut writer.conn, &self.before.model, self.new).await?;
        for migration in links {
            migration.run(&self, writer, tally_of(&mut tallies, migration.flow)).await?;
        }
        for (flow, tally) in tallies {
            let findings = tally.findings(&self, writer, flow).await?;
            if !findings.is_empty() {
                self.step_of(flow).findings.extend(findings);
            }
        }
        progress::begin(msg!("Checking the records against the new rules"), 0);
        self.claim_anew(writer).await?;
        self.number_serials(writer).await?;
        self.hold_checks(writer).await?;
        self.hold_periods(writer).await?;
        self.refuse_cycles(writer).await?;
        self.add_notes(writer).await?;
        Ok(self.plan)
    }

    /// The type as its table was last used.
    fn had(&self, id: TypeId) -> Option<&'a TypeDef> {
        self.before.model.find_table(id).or(self.revived.def(id))
    }

    fn tables(&self) -> impl Iterator<Item = &'a TypeDef> + use<'a> {
        self.new.types().iter().filter(|def| !def.is_abstract)
    }

    fn retired_key(&self, table: TypeId, lineage: LineageId) -> RetiredKey {
        RetiredKey { table, lineage, version: self.revived.since(table).unwrap_or(self.new.version()) }
    }

    async fn column_migrations(&self, writer: &mut Writer) -> Result<Vec<ColumnMigration<'a>>> {
        let replaced = match self.restoring {
            Some(version) => retired::lineages_since(&mut writer.conn, version).await?,
            None => HashSet::new(),
        };
        let mut column_migrations = Vec::new();
        for (old, new) in self.tables().filter_map(|def| Some((self.had(def.id)?, def))) {
            let flows = plan::flows(old, new);
            for &(lineage, flow) in &flows {
                let migration = ColumnMigration {
                    flow,
                    retired_key: self.retired_key(new.id, lineage),
                    is_revived: self.revived.def(new.id).is_some(),
                };
                let slot = migration.target().map(|field| field.slot);
                let is_in_use = |(other, it): &(LineageId, Flow)| {
                    *other != lineage && it.new.is_some() && it.old.map(|old| old.slot) == slot
                };
                if slot.is_some() && flows.iter().any(is_in_use) {
                    return Err(Error::Conflict(msg!(
                        "The fields of {type_name} have changed places since. Restore a version in between first.",
                        type_name = new.name
                    )));
                }
                if replaced.contains(&(new.id, lineage)) && slot.is_some() || self.is_needed(&migration) {
                    column_migrations.push(migration);
                }
            }
        }
        // Formulas are read before their inputs change, and removed values before their column is reused.
        column_migrations.sort_by_key(|it| {
            (it.flow.old.is_none_or(|old| old.computed().is_none()), it.target().is_some())
        });
        Ok(column_migrations)
    }

    fn is_needed(&self, migration: &ColumnMigration) -> bool {
        let (old, model) = (migration.flow.old, &self.before.model);
        let has_lost_targets = |old: &Field, new: &Field| {
            let Some((old, new)) = old.link().zip(new.link()) else { return false };
            migration.is_revived
                || model.members(old.to).iter().any(|member| self.new.member(new.to, member.table).is_none())
        };
        match (old, migration.target()) {
            (old, None) => old.is_some_and(|old| old.computed().is_none()),
            (None, Some(new)) => {
                new.required
                    || new.kind.is_auto_numbered()
                    || self.fills.contains_key(&new.id)
                    || model.catalog().has_issued(new.slot)
            }
            (Some(old), Some(new)) => {
                old.slot != new.slot
                    || !is_verbatim(old, new)
                    || (new.required && !old.required)
                    || has_lost_targets(old, new)
            }
        }
    }

    /// The step that a field's findings belong to. Where the model has none, there is one from now on.
    fn step_of(&mut self, flow: Flow) -> &mut PlannedStep {
        let owner = flow.new.map(|field| self.new.owner(field.id).id);
        let is_of_type = |step: &Step| matches!(step, Step::AddType(def) if Some(def.id) == owner);
        let at = self.steps.iter().position(|step| step.is_about(flow) || is_of_type(step));
        self.step_at(at)
    }

    fn step_of_type(&mut self, id: TypeId) -> &mut PlannedStep {
        let line = self.new.find_type(id).map_or(vec![id], |_| self.new.ancestry(id).to_vec());
        let at = line.iter().rev().find_map(|id| {
            self.steps.iter().position(|step| match step {
                Step::AddType(def) | Step::RemoveType(def) | Step::ChangeType { new: def, .. } => {
                    def.id == *id
                }
                _ => false,
            })
        });
        self.step_at(at)
    }

    fn step_at(&mut self, at: Option<usize>) -> &mut PlannedStep {
        if at.is_none() && self.plan.steps.len() == self.steps.len() {
            self.plan.steps.push(PlannedStep::default());
        }
        &mut self.plan.steps[at.unwrap_or(self.steps.len())]
    }
}

/// Finds the tally of a field, which all tables that have the field share.
fn tally_of<'t, 'a>(tallies: &'t mut Vec<(Flow<'a>, Tally)>, flow: Flow<'a>) -> &'t mut Tally {
    let at = tallies.iter().position(|(known, _)| known.is_same(flow)).unwrap_or_else(|| {
        tallies.push((flow, Tally::default()));
        tallies.len() - 1
    });
    &mut tallies[at].1
}
