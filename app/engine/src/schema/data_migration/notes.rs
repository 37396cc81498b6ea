//! What a change means beyond single values: tables that come and go, names, rights and dependents.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::plan::Step;
use typeloom_model::{Code, Field, Grant, Kind, Role, Rule, Script, TypeDef, TypeId};

use super::Change;
use crate::schema::purge::PURGED;
use crate::storage::db::params;
use crate::storage::{layout, personal_views, retired};
use crate::{Finding, PlannedStep, Result, Writer};

impl Change<'_> {
    /// Retires the tables of the types that go, and brings back those of the types that return.
    pub(super) async fn switch_tables(&mut self, writer: &mut Writer) -> Result<()> {
        let (old, new) = (&self.before.model, self.new);
        for def in old.types().iter().filter(|def| !def.is_abstract && new.find_table(def.id).is_none()) {
            let count = retired::count_entered(&mut writer.conn, def.id, self.restoring).await?;
            retired::mark_table(&mut writer.conn, def.id, Some(new.version())).await?;
            let type_name = &def.name;
            let fact = match new.find_type(def.id) {
                Some(_) => msg!(
                    "Making {type_name} abstract takes {count} record out of use"
                        | "Making {type_name} abstract takes {count} records out of use"
                ),
                None => msg!(
                    "Removing {type_name} takes {count} record out of use"
                        | "Removing {type_name} takes {count} records out of use"
                ),
            };
            if count > 0 {
                let finding = Finding { loss: Some(Code::Loss), count, ..Finding::plain(&def.name, fact) };
                self.step_of_type(def.id).findings.push(finding);
            }
        }
        for def in self.revived.defs() {
            retired::mark_table(&mut writer.conn, def.id, None).await?;
            let count = retired::count_entered(&mut writer.conn, def.id, None).await?;
            let name = &new[def.id].name;
            let fact = msg!("{name}: {count} record comes back" | "{name}: {count} records come back");
            if count > 0 {
                self.step_of_type(def.id).findings.push(Finding::plain(name, fact));
            }
        }
        Ok(())
    }

    pub(super) async fn add_notes(&mut self, writer: &mut Writer) -> Result<()> {
        for at in 0..self.steps.len() {
            let (findings, dependents) = match self.steps[at] {
                Step::ChangeType { old, new } => {
                    let renamed =
                        self.renamed(writer, &[new.id], &new.name, &old.name, old.name != new.name).await?;
                    (renamed.into_iter().chain(self.widened_rights(new)).collect::<Vec<_>>(), None)
                }
                Step::Field(flow, _) if flow.new.is_none() => {
                    let Some(old) = flow.old else { continue };
                    let still_uses = |(script, name): (&Script, String)| {
                        self.new.find_script(script).filter(|now| now.mentions(&name)).map(Script::described)
                    };
                    let users = Vec::from_iter(
                        self.before.model.scripts_using(old.id).into_iter().filter_map(still_uses),
                    );
                    let uses = msg!(
                        "{name} is still used by {users}, which may then fail.",
                        name = self.name_of(flow),
                        users = Message::join("; ", &users)
                    );
                    (Vec::new(), (!users.is_empty()).then_some(uses))
                }
                Step::Field(flow, ref types) => {
                    let Some((old, new)) = flow.old.zip(flow.new) else { continue };
                    let name = self.name_of(flow);
                    let renamed = self.renamed(writer, types, &name, &old.name, old.name != new.name).await?;
                    let matters = old.name != new.name
                        || old.slot != new.slot
                        || !self.plan.steps[at].findings.is_empty();
                    let mut users = self.new.dependents(new.id);
                    let personal =
                        if matters { personal_views::using(&mut writer.conn, old.id).await? } else { 0 };
                    users.extend(
                        (personal > 0).then(|| {
                            msg!("{count} personal view" | "{count} personal views", count = personal)
                        }),
                    );
                    let uses = (matters && !users.is_empty())
                        .then(|| msg!("{name} is used by {users}.", users = Message::join("; ", &users)));
                    (renamed.into_iter().chain(self.wider_visibility(&name, old, new)).collect(), uses)
                }
                _ => continue,
            };
            self.plan.steps[at].findings.extend(findings);
            self.plan.steps[at].dependents = dependents;
        }
        self.warn_of_scripts();
        let Some(version) = self.restoring.filter(|_| !self.plan.steps.is_empty()) else { return Ok(()) };
        let purged = writer.conn.count_up(PURGED, 0).await?;
        let note = (version < purged).then(|| {
            Finding::plain("", msg!("Retired data has been purged since, and that does not come back"))
        });
        let lines = vec![msg!("Restore version {version}")];
        self.plan
            .steps
            .insert(0, PlannedStep { lines, findings: note.into_iter().collect(), dependents: None });
        Ok(())
    }

    fn warn_of_scripts(&mut self) {
        for script in self.new.modules().flat_map(|module| &module.scripts) {
            for warning in script.warnings(&self.before.model, self.new) {
                let is_of_module = |step: &Step| matches!(step, Step::AddModule(new) | Step::ChangeModule { new, .. } if new.id == script.module);
                let at = self.steps.iter().position(is_of_module);
                self.step_at(at).findings.push(Finding::warning(&script.name, warning));
            }
        }
    }

    /// Said only where there are records, and so perhaps clients.
    async fn renamed(
        &self,
        writer: &mut Writer,
        types: &[TypeId],
        name: &str,
        old: &str,
        is_renamed: bool,
    ) -> Result<Option<Finding>> {
        for def in types.iter().filter(|_| is_renamed).flat_map(|&id| self.new.heirs(id)).collect::<Vec<_>>()
        {
            let sql = format!("SELECT id FROM {} LIMIT 1", layout::table(def.id));
            if !writer.conn.ids(&sql, params![]).await?.is_empty() {
                let fact = msg!(
                    "{name}: the data stays, and the name {old} goes on working until it is reused",
                    old = quoted(old)
                );
                return Ok(Some(Finding::plain(name, fact)));
            }
        }
        Ok(None)
    }

    /// Where a field's change can show people more than before.
    fn wider_visibility(&self, name: &str, old: &Field, new: &Field) -> Vec<Finding> {
        let roles = self.new.modules().flat_map(|module| &module.roles);
        let tests_it = |rule: &&Rule| matches!(rule, Rule::Where(stored) if stored.mentions(new.id));
        let facts: Vec<Message> = match (&old.kind, &new.kind) {
            (Kind::Choice(was), Kind::Choice(now)) if was.are_merged_in(now) => {
                let ruled =
                    roles.filter(|role| role.grants.iter().any(|grant| grant.rules().iter().any(tests_it)));
                let note = |role: &Role| {
                    msg!(
                        "{name}: a rule of the role {role} cannot tell the merged choices apart, \
                         and may cover more records than before",
                        role = role.name
                    )
                };
                ruled.map(note).collect()
            }
            (Kind::Computed(was), _) if !was.as_admin && self.shows_true_results(new) => {
                let owner = self.new.owner(new.id).id;
                let shows_it =
                    |grant: &Grant| self.new.overlap(grant.target, owner) && !grant.hide.contains(&new.id);
                let note = |role: &Role| {
                    msg!(
                        "{name}: the role {role} will see its results, \
                         even those that come from what is hidden from that role",
                        role = role.name
                    )
                };
                roles.filter(|role| role.grants.iter().any(shows_it)).map(note).collect()
            }
            _ => Vec::new(),
        };
        facts.into_iter().map(|fact| Finding::warning(name, fact)).collect()
    }

    /// Whether a field that was computed with each viewer's rights now gives everyone the same result.
    fn shows_true_results(&self, new: &Field) -> bool {
        new.computed().map_or(self.restoring.is_none(), |rules| rules.as_admin)
    }

    /// A grant on a type covers those that extend it, so a new parent can open a type to more people.
    fn widened_rights(&self, def: &TypeDef) -> Vec<Finding> {
        let is_gained =
            |above: TypeId| self.new.is_a(def.id, above) && !self.before.model.is_a(def.id, above);
        let roles = self.new.modules().flat_map(|module| &module.roles);
        let grants =
            roles.filter_map(|role| Some((role, role.grants.iter().find(|grant| is_gained(grant.target))?)));
        let fact = |role: &str, above: &str| {
            msg!(
                "{type_name}: the rights of the role {role} on {above} now cover it too",
                type_name = def.name
            )
        };
        grants
            .map(|(role, grant)| Finding::warning(&def.name, fact(&role.name, &self.new[grant.target].name)))
            .collect()
    }
}
