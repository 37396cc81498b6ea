//! Changes the model. A change is one transaction: the tables, the records that are in them,
//! the numbered version, and the module's starter data.

mod ddl;
mod existing;
mod roles;
mod starter;
mod versions;

use std::sync::Arc;

use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Catalog, Model, plan};

pub use versions::Version;
pub(crate) use versions::{load, newest_version};

use crate::db::{Lock, Turn};
use crate::log::{self, Action};
use crate::{Access, Actor, Engine, Error, Result, Writer, secrets};

pub enum ModelEdit {
    /// Makes the module equal to the file.
    Apply(Box<ModuleFile>),
    RemoveModule(String),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ApplyOptions {
    /// Does everything, and then undoes it.
    pub dry_run: bool,
    /// Allows values to go out of use. They stay in their retired columns.
    pub allow_loss: bool,
    /// Refuses the edit unless the model is still at this version.
    pub based_on: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Applied {
    /// The model's version now. A dry run, or an edit that changes nothing, makes none.
    pub version: i64,
    /// What was done, or would be, in plain words.
    pub steps: Vec<String>,
}

impl Access {
    pub async fn change_model(&self, mut edit: ModelEdit, options: ApplyOptions) -> Result<Applied> {
        self.require_admin()?;
        if let ModelEdit::Apply(file) = &mut edit {
            starter::store_files(self, file).await?;
        }
        let mut writer = self.begin(Lock::Everything, Turn::Alone).await?;
        let old = writer.whole.model.clone();
        if options.based_on.is_some_and(|version| version != old.version()) {
            return Err(Error::Conflict(
                "Someone else changed the model meanwhile. Look at it, then try again.".to_owned(),
            ));
        }
        let catalog = match &edit {
            ModelEdit::Apply(file) => module_file::apply(&old, file, &|| secrets::random(6)),
            ModelEdit::RemoveModule(name) => module_file::remove(&old, old.module_named(name)?.id),
        };
        let mut steps = advance(&mut writer, catalog.map_err(Error::Invalid)?, options.allow_loss).await?;
        if let ModelEdit::Apply(file) = &edit {
            steps.extend(starter::apply(&mut writer, file).await?);
        }
        if options.dry_run {
            return Ok(Applied { version: old.version(), steps });
        }
        let version = writer.whole.model.version();
        writer.commit().await?;
        Ok(Applied { version, steps })
    }
}

/// Gives a new database its version 0, the built-in model.
pub(crate) async fn install(engine: &Engine) -> Result<()> {
    let access = engine.access(Actor::system()).await?;
    if access.model.version() >= 0 {
        return Ok(());
    }
    let mut writer = access.begin(Lock::Everything, Turn::Alone).await?;
    if writer.whole.model.version() < 0 {
        advance(&mut writer, Catalog::built_in(), false).await?;
    }
    writer.commit().await
}

/// Takes the database and the writer to a new version, unless nothing differs.
async fn advance(writer: &mut Writer, catalog: Catalog, allow_loss: bool) -> Result<Vec<String>> {
    let before = writer.whole.clone();
    let new = Arc::new(Model::new(before.model.version() + 1, catalog));
    let steps = plan::steps(&before.model, &new);
    if steps.is_empty() {
        return Ok(Vec::new());
    }
    let mut lines: Vec<String> = steps.iter().flat_map(plan::Step::describe).collect();
    writer.adopt(new.clone());
    ddl::apply(&mut writer.conn, &before.model, &new, &steps).await?;
    let losses = existing::carry_over(&before, writer, &steps).await?;
    if !losses.is_empty() && !allow_loss {
        return Err(Error::Loss(losses));
    }
    lines.extend(losses);
    versions::save(&mut writer.conn, &new, before.actor.user, &lines).await?;
    if before.model.version() >= 0 {
        log::event(&mut writer.conn, before.actor.user, Action::Model, None, &lines.join("\n")).await?;
    }
    roles::carry_over(&before, writer).await?;
    Ok(lines)
}
