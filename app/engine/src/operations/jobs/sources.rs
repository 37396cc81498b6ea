//! External types. A refresh is an import by key. It then deletes the records that no row named and nothing links to.
//! It is one transaction, so the last good rows stay if anything goes wrong.

use std::io::Write;

use futures::TryStreamExt;
use jiff::Timestamp;
use object_store::ObjectStoreExt;
use object_store::path::Path;
use serde_json::Value as Json;
use tempfile::NamedTempFile;
use typeloom_messages::{Message, msg, quoted, t};
use typeloom_model::module_file::{ModuleFile, check_file_name};
use typeloom_model::{DatabaseAddress, Feed, Model, Right, Source, Trigger, TypeDef, TypeId};

use super::Task;
use super::retention_rules::Deleted;
use crate::exchange::import;
use crate::outbound::paging;
use crate::read::Scan;
use crate::storage::db::{Lock, Turn};
use crate::storage::{file_store, secrets};
use crate::write::script::Given;
use crate::{Access, DatabaseCopy, Error, ImportFile, Query, Result, Shape, Variant, boxed};

/// How an external type's last refresh went.
#[derive(Clone, Debug, PartialEq)]
pub struct Freshness {
    pub succeeded: Option<Timestamp>,
    pub is_down: bool,
    /// Only admins get the reason, since it may quote the source.
    pub reason: Option<Message>,
}

impl Access {
    /// Gives nothing for a type that has no source.
    #[boxed]
    pub async fn freshness(&self, table: TypeId) -> Result<Option<Freshness>> {
        if self.model[table].source.is_none() || !self.may(Right::Read, table) {
            return Ok(None);
        }
        let state = self.task_states().await?.into_iter().find(|state| state.task == Task::Refresh(table));
        Ok(state.map(|state| {
            let reason = state.outcome.and_then(Result::err);
            Freshness {
                succeeded: state.succeeded,
                is_down: reason.is_some(),
                reason: reason.filter(|_| self.actor.is_admin),
            }
        }))
    }

    /// Makes an upload the source file of this name.
    #[boxed]
    pub async fn replace_source_file(&self, name: &str, upload: &str) -> Result<()> {
        self.require_admin()?;
        self.require_writable()?;
        check_file_name(name).map_err(Error::BadRequest)?;
        let content = self.download(upload, Variant::Original).await?.content;
        self.engine.store_file(path(name), content).await
    }

    /// Keeps the password for a database's address. It is sent to no other address, and nothing gives it out.
    #[boxed]
    pub async fn set_source_password(&self, address: &DatabaseAddress) -> Result<()> {
        self.require_admin()?;
        let Some(password) = address.password.clone() else { return Ok(()) };
        let mut writer = self.write().await?;
        writer.conn.set(&password_setting(address), password).await?;
        writer.commit().await
    }
}

/// After a change of the model: stores the passwords that a module brings, and its files that are not there
/// yet. It then refreshes each type whose source, password or fields are new. A failure shows on the type's pages.
pub(crate) async fn follow(before: &Access, file: Option<&ModuleFile>) -> Result<()> {
    let access = before.engine.access(before.actor.clone()).await?;
    for (name, text) in Vec::from_iter(file.iter().flat_map(|file| &file.files)) {
        // A conditional PUT would do this in one step, but some stores refuse it.
        match access.engine.store().head(&path(name)).await {
            Err(object_store::Error::NotFound { .. }) => {
                access.engine.store().put(&path(name), text.clone().into()).await.map(drop)?
            }
            found => found.map(drop)?,
        }
    }
    let given =
        file.iter().flat_map(|file| &file.types).filter_map(|def| def.source.as_ref()?.database.as_ref());
    let mut renewed = Vec::new();
    for address in Vec::from_iter(given.filter_map(|text| DatabaseAddress::parse(text).ok())) {
        if address.password.is_some()
            && address.password != access.reader().setting(&password_setting(&address)).await?
        {
            access.set_source_password(&address).await?;
            renewed.push(Feed::Database(address.url.into()));
        }
    }
    let feeding = |model: &Model, def: &TypeDef| {
        (
            def.source.clone(),
            def.fields.clone(),
            model.scripts_for(Trigger::Source, def.id).next().map(|it| it.1.clone()),
        )
    };
    for def in Vec::from_iter(access.model.types().iter().filter(|def| def.source.is_some())) {
        if def.source.as_ref().is_some_and(|source| renewed.contains(&source.feed))
            || before.model.find_type(def.id).map(|old| feeding(&before.model, old))
                != Some(feeding(&access.model, def))
        {
            access.run_now(&Task::Refresh(def.id)).await?.ok();
        }
    }
    Ok(())
}

pub(super) async fn refresh(access: &Access, table: TypeId) -> Result<Message> {
    let def = access.type_def(table)?;
    let source =
        def.source.as_ref().ok_or_else(|| Error::NotFound(msg!("This type has no source any more.")))?;
    let (mut content, access) = (NamedTempFile::new()?, access.for_upkeep(true));
    let name = read(&access, def, source, content.as_file_mut()).await?;
    let file = ImportFile { name, path: content.path().to_owned() };
    let rows = run_query(&access, source, &file).await?;
    let file = rows.as_ref().map_or(file, DatabaseCopy::as_file);
    let plan = if is_empty_list(&file, source)? {
        None
    } else {
        Some(import::plan_mirror(&access, def, source, file).await?)
    };
    let mut writer = access.begin(Lock::KeepModel, Turn::Alone).await?;
    if writer.whole.model.version() != access.model.version() {
        return Err(Error::Conflict(msg!("The model changed during the refresh.")));
    }
    let (text, named) = match &plan {
        Some(plan) => import::mirror(&mut writer, plan).await?,
        None => Default::default(),
    };
    let (mut scan, mut deleted) =
        (Scan::new(Query { shape: Shape::title(), ..access.own_records(table) }), Deleted::gently());
    let mut missing = Vec::new();
    while let Some(records) = scan.next(&access, &mut writer.conn).await? {
        missing.extend(records.iter().map(|record| record.id).filter(|id| !named.contains(id)));
    }
    deleted.add(&mut writer, table, missing).await?;
    writer.commit().await?;
    Ok(text.then(deleted.text()))
}

/// Copies the source into `out`, and gives the name by which messages refer to it.
async fn read(access: &Access, def: &TypeDef, source: &Source, out: &mut std::fs::File) -> Result<String> {
    match &source.feed {
        Feed::File(name) => {
            let mut content = match access.engine.store().get(&path(name)).await {
                Err(object_store::Error::NotFound { .. }) => {
                    return Err(Error::NotFound(msg!("The file {name} is not there.", name = quoted(name))));
                }
                found => found?.into_stream(),
            };
            while let Some(chunk) = content.try_next().await? {
                out.write_all(&chunk)?;
            }
            return Ok(name.clone());
        }
        Feed::Url(url) => paging::fetch_all(&access.engine, url, source, out).await?,
        Feed::Database(_) => {}
        Feed::Script => {
            let script =
                access.model.scripts(Trigger::Source).map(|it| it.1).find(|it| it.subject == Some(def.id));
            let script = script.ok_or_else(|| Error::internal("a source without its script"))?;
            let rows = access.snapshot().await?.run_script(script, Given::default()).await?.result;
            if !rows.as_array().is_some_and(|rows| rows.iter().all(Json::is_object)) {
                return Err(crate::write::script::failure(msg!(
                    "The script {script} must give a list of rows, such as [#{{code: 1}}].",
                    script = quoted(&script.label)
                )));
            }
            let rows = rows.as_array().into_iter().flatten().filter_map(Json::as_object);
            let rows =
                Json::from_iter(rows.map(|row| script.in_current_names(&access.model, def.id, row.clone())));
            out.write_all(rows.to_string().as_bytes())?;
        }
    }
    Ok(t!("The source").to_owned())
}

/// Gives the rows of the source's query, if it has one. `file` is what [`read`] has copied.
async fn run_query(access: &Access, source: &Source, file: &ImportFile) -> Result<Option<DatabaseCopy>> {
    let (Some(query), settings) = (&source.query, access.engine.settings()) else { return Ok(None) };
    if let Feed::Database(address) = &source.feed {
        let mut address = DatabaseAddress::parse(address).map_err(Error::BadRequest)?;
        address.password = access.reader().setting(&password_setting(&address)).await?;
        return DatabaseCopy::of_postgres_query(&address, query, settings).await.map(Some);
    }
    let log = access.engine.store().head(&path(&format!("{}-wal", file.name))).await;
    if log.is_ok_and(|log| log.size > 0) {
        return Err(Error::Conflict(msg!(
            "Another program has {name} open, so the file may lack its latest rows. Give a copy made with VACUUM INTO.",
            name = quoted(&file.name)
        )));
    }
    DatabaseCopy::of_sqlite_query(file, query, settings.max_import).await.map(Some)
}

fn password_setting(address: &DatabaseAddress) -> String {
    format!("source password {}", secrets::digest(address.url.as_str()))
}

/// An empty file is more likely a fault than a fact. An empty JSON list says what it means,
/// but not among other keys, such as those of an error, unless the source names it.
fn is_empty_list(file: &ImportFile, source: &Source) -> Result<bool> {
    if std::fs::metadata(&file.path)?.len() > 1000 {
        return Ok(false);
    }
    let json: Json = serde_json::from_slice(&std::fs::read(&file.path)?).unwrap_or_default();
    let list = match (&source.list, json.as_object()) {
        (Some(key), _) => &json[key],
        (None, Some(keys)) if keys.len() == 1 && !keys.contains_key("errors") => {
            keys.values().next().unwrap_or(&json)
        }
        _ => &json,
    };
    Ok(list.as_array().is_some_and(Vec::is_empty))
}

pub(crate) fn path(name: &str) -> Path {
    Path::from_iter([file_store::SOURCES, name])
}
