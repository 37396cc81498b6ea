//! Changes the model. A change is one transaction: the tables, the records that are in them,
//! the numbered version, and the module's starter data. A preview is the same, undone at the end.

mod data_migration;
mod link_defaults;
mod outsiders;
mod purge;
mod review;
mod rights;
mod roles;

mod shared_views;
mod starter;
mod tidy;
pub(crate) mod upgrade;
mod version_history;

use std::sync::Arc;

use typeloom_messages::{Message, msg};
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Catalog, Code, FieldError, Input, Invalid, Model, TypeId};

pub use purge::Retired;
pub use shared_views::{SharedView, ViewSharing};
pub use version_history::Version;

use crate::storage::db::{Conn, Lock, Turn, params};
use crate::storage::log::{self, Action};
use crate::storage::{ddl, indexes, progress, reporting, secrets, summaries, versions, word_index};
use crate::write::script;
use crate::{
    Access, Actor, ChangeSource, Engine, Error, Plan, PlannedStep, Progress, Result, Settings, Writer, boxed,
};
use data_migration::Change;
use typeloom_formats::Preferences;

#[derive(Clone)]
pub enum ModelEdit {
    /// Makes the module equal to the file.
    Apply(Box<ModuleFile>),
    RemoveModule(String),
    /// Makes the whole model as it was in this version, with the values that it had then.
    Restore(i64),
    /// Only [`Access::share_view`] makes this.
    ShareView(Box<SharedView>),
}

#[derive(Clone, Debug, Default)]
pub struct ApplyOptions {
    /// Does everything, and then undoes it. A loss is then reported, and not refused.
    pub dry_run: bool,
    pub allow_loss: bool,
    /// Refuses the edit unless the model is still at this version.
    pub based_on: Option<i64>,
    /// For each `Type.field`, what records get where they have no value that fits.
    pub fills: Vec<(String, Input)>,
    /// It is set for an admin who must see each change to stored data first, to the [`Plan::seal`] of what
    /// they have seen so far. It allows the losses in that plan, and no others.
    pub reviewed: Option<String>,
    /// How to read texts that can be read in two ways, for each `Type.field`. A blank name stands for all.
    pub readings: Vec<(String, Preferences)>,
    /// Converts as the admin would expect, in their zone and by their locale. Programs get UTC and a point.
    pub is_local: bool,
    /// Keeps the module's stored roles, whatever its file says of them.
    pub keep_roles: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Applied {
    /// The model's version now. A dry run, or an edit that changes nothing, makes none.
    pub version: i64,
    /// What was done, or would be.
    pub plan: Plan,
}

impl ModelEdit {
    /// Adds to each fault the chart or role that it is in, for callers that have no form to show it beside.
    pub fn explain(&self, mut error: Error) -> Error {
        if let (ModelEdit::Apply(file), Error::Invalid(faults)) = (self, &mut error) {
            let is_nameless = |fault: &&mut FieldError| !fault.field.starts_with("types[");
            faults
                .iter_mut()
                .filter(is_nameless)
                .for_each(|it| it.message = file.located(&it.field, it.message.clone()));
        }
        error
    }
}

impl Access {
    /// Makes the change, and leaves it to the caller to refresh the external types that it affects.
    pub(crate) async fn apply_model_edit(
        &self,
        edit: &mut ModelEdit,
        options: ApplyOptions,
    ) -> Result<Applied> {
        self.require_admin()?;
        if let ModelEdit::Apply(file) = edit {
            if options.keep_roles {
                typeloom_model::edit::keep_roles(&self.model, file);
            }
            check_scripts(file)?;
            starter::store_files(self, file).await?;
        }
        progress::begin(msg!("Changing the model"), 0);
        let turn = self.engine.changing().await?;
        let (mut touched, mut waiting) = (Vec::new(), self.engine.db().waiting());
        let outcome = loop {
            match self.attempt(edit, options.clone(), &mut touched).await {
                Err(Error::Blocked) => waiting.wait().await?,
                outcome => break outcome,
            }
            progress::begin(msg!("Changing the model"), 0);
        };
        // The change stands or falls without it, and the next one tries again. Its commits are no part of the change.
        let tidying = Progress::default().scope(tidy::run(self, &touched, tidy::Slack::USUAL));
        if !matches!(outcome, Err(Error::Cancelled))
            && let Err(error) = tidying.await
        {
            tracing::warn!("could not drop unused columns and indexes: {error}");
        }
        drop(turn);
        outcome
    }

    async fn attempt(
        &self,
        edit: &ModelEdit,
        mut options: ApplyOptions,
        touched: &mut Vec<TypeId>,
    ) -> Result<Applied> {
        let autocommit = self.engine.db().autocommit().await?;
        let mut writer =
            self.clone().with_source(ChangeSource::Model).begin(Lock::Everything, Turn::Alone).await?;
        let old = writer.whole.model.clone();
        if options.based_on.is_some_and(|version| version != old.version()) {
            return Err(overtaken());
        }
        let (catalog, restoring) = match edit {
            ModelEdit::Apply(file) => {
                options.fills.splice(0..0, fills_in(file));
                (module_file::apply(&old, file, &|| secrets::random(6)), None)
            }
            ModelEdit::RemoveModule(name) => (module_file::remove(&old, old.module_named(name)?.id), None),
            ModelEdit::ShareView(shared) => (Ok(shared.applied_to(&old)), None),
            ModelEdit::Restore(version) => {
                versions::require_version(*version, &old)?;
                let earlier = self.engine.model_of(&mut writer.conn, *version).await?;
                (Ok(old.restoring(&earlier)), Some(*version))
            }
        };
        let (mut catalog, mut waiting) = (catalog.map_err(Error::Invalid)?, Vec::new());
        if let ModelEdit::Apply(_) = edit {
            waiting = link_defaults::find(&mut writer, &mut catalog).await?;
            if options.is_local {
                catalog.convert_in(&old, &self.actor.zone);
            }
        }
        let new = Model::new(old.version() + 1, catalog);
        let is_changed = |id: &TypeId| old.find_table(*id) != new.find_table(*id);
        touched.extend(new.types().iter().map(|def| def.id).filter(is_changed));
        touched.extend(indexes::of(&old).difference(&indexes::of(&new)).map(|index| index.table));
        touched.sort();
        touched.dedup();
        let mut plan = advance(&mut writer, autocommit, new, restoring, &options).await?;
        if let ModelEdit::Apply(file) = edit {
            let mut lines = starter::apply(&mut writer, file).await?;
            let (settled, dropped) = link_defaults::settle(&mut writer, waiting).await?;
            lines.extend(dropped);
            match settled.map(|catalog| Model::new(old.version() + 1, catalog)) {
                None => {}
                Some(new) if plan.steps.is_empty() => {
                    plan = advance(&mut writer, None, new, None, &options).await?
                }
                Some(new) => versions::amend(&mut writer.conn, &new).await?,
            }
            plan.steps.extend((!lines.is_empty()).then(|| PlannedStep { lines, ..PlannedStep::default() }));
        }
        if options.dry_run || plan.steps.is_empty() {
            return Ok(Applied { version: old.version(), plan });
        }
        let version = writer.whole.model.version();
        writer.commit().await?;
        Ok(Applied { version, plan })
    }
}

/// Gives an import the types and fields that it needs, in its transaction. The file only adds to the model of
/// version `based_on`. `former_names` has for some of the file's types a second name that they answer to.
pub(crate) async fn extend(
    writer: &mut Writer,
    file: &ModuleFile,
    former_names: &[(String, String)],
    based_on: i64,
) -> Result<()> {
    writer.access().require_admin()?;
    let old = writer.whole.model.clone();
    if old.version() != based_on {
        return Err(overtaken());
    }
    let mut catalog = module_file::apply(&old, file, &|| secrets::random(6)).map_err(|faults| {
        let located = faults.iter().map(|fault| file.located(&fault.field, fault.message.clone()));
        Error::BadRequest(Message::join("\n", located))
    })?;
    let types =
        catalog.modules.iter_mut().filter(|module| module.name == file.module).flat_map(|it| &mut it.types);
    for def in types {
        def.former_names.extend(former_names.iter().filter(|it| it.0 == def.name).map(|it| it.1.clone()));
    }
    advance(writer, None, Model::new(based_on + 1, catalog), None, &ApplyOptions::default()).await.map(drop)
}

fn check_scripts(file: &ModuleFile) -> Result<()> {
    let fault = |(at, script): (usize, &module_file::ScriptFile)| {
        Some(
            Invalid::new(Code::Invalid, Message::verbatim(script::syntax_fault(&script.code)?))
                .at(format!("scripts[{at}].code")),
        )
    };
    let faults = Vec::from_iter(file.scripts.iter().enumerate().filter_map(fault));
    if faults.is_empty() { Ok(()) } else { Err(Error::Invalid(faults)) }
}

fn overtaken() -> Error {
    Error::Conflict(msg!("Someone else changed the model meanwhile. Look at it, then try again."))
}

impl Engine {
    /// Creates whatever is missing. Other processes may have the same data open.
    #[boxed]
    pub async fn open(settings: Settings) -> Result<Self> {
        let engine = Engine::connect(settings).await?;
        install(&engine).await?;
        upgrade::finish(&engine).await?;
        Ok(engine)
    }
}

/// Gives a new database its version 0, the built-in model.
async fn install(engine: &Engine) -> Result<()> {
    let access = engine.access(Actor::system()).await?;
    if access.model.version() >= 0 {
        return Ok(());
    }
    let mut writer = access.begin(Lock::Everything, Turn::Alone).await?;
    if writer.whole.model.version() < 0 {
        advance(&mut writer, None, Model::new(0, Catalog::built_in()), None, &ApplyOptions::default())
            .await?;
    }
    writer.commit().await
}

/// Takes the database and the writer to a new version, unless nothing differs.
async fn advance(
    writer: &mut Writer,
    mut autocommit: Option<Conn>,
    new: Model,
    restoring: Option<i64>,
    options: &ApplyOptions,
) -> Result<Plan> {
    let (before, new) = (writer.whole.clone(), Arc::new(new));
    let old = &*before.model;
    let revived = before.engine.retired_tables(&mut writer.conn, |id| new.find_table(id).is_some()).await?;
    let change = Change::new(&before, &new, &revived, restoring, options)?;
    if change.is_idle() {
        return Ok(Plan::default());
    }
    writer.conn.stop_caching();
    ddl::widen(autocommit.as_mut().unwrap_or(&mut writer.conn), old, &new, &revived).await?;
    drop(autocommit);
    if !options.dry_run {
        reporting::check_unread(&mut writer.conn, &new).await?;
    }
    ddl::create_tables(&mut writer.conn, old, &new, &revived).await?;
    writer.adopt(new.clone());
    writer.set_upkeep(true);
    let mut plan = change.migrate(writer).await?;
    plan.steps.extend(rights::change(&before, writer).await?);
    plan.steps.extend(outsiders::review_links(old, writer).await?);
    plan.steps.extend(outsiders::broken_forms(old, &new));
    writer.set_upkeep(false);
    match &options.reviewed {
        _ if options.dry_run || plan.steps.is_empty() => {}
        Some(seal) if !plan.is_covered_by(seal) => return Err(Error::Unreviewed(Box::new(plan))),
        None if !options.allow_loss && plan.losses().next().is_some() => {
            return Err(Error::Loss(Box::new(plan)));
        }
        _ => {}
    }
    for table in std::mem::take(&mut writer.outdated_words).into_iter().filter(|_| !options.dry_run) {
        word_index::renew(&mut writer.conn, &new[table], None).await?;
    }
    if !options.dry_run {
        summaries::sync(&mut writer.conn, &before.engine.summaries(&new)).await?;
        reporting::sync(&mut writer.conn, &new).await?;
    }
    let lines = plan.for_history();
    versions::save(&mut writer.conn, &new, before.actor.user, &lines).await?;
    if old.version() >= 0 {
        if writer.whole.model.modules().any(|module| !module.forms.is_empty()) {
            let sql = "INSERT INTO tl_settings (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING";
            writer.conn.run(sql, params![secrets::FORM_KEY, secrets::random(32)]).await?;
        }
        log::event(&mut writer.conn, before.actor.user, Action::Model, None, Message::join("\n", &lines))
            .await?;
    }
    roles::log_changes(&before, writer).await?;
    Ok(plan)
}

fn fills_in(file: &ModuleFile) -> Vec<(String, Input)> {
    let fields = file.types.iter().flat_map(|def| def.fields.iter().map(move |field| (def, field)));
    let fills = fields.filter_map(|(def, field)| {
        let module = if def.name == "User" { "system" } else { &file.module };
        Some((format!("{module}.{}.{}", def.name, field.name), Input::Json(field.fill.clone()?)))
    });
    fills.collect()
}
