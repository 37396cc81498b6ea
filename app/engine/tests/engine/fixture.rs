//! An engine on a throwaway database, spoken to in names and JSON.

use std::fmt::Debug;

use std::path::Path;

use bytes::Bytes;
use futures::TryStreamExt;
use jiff::tz::TimeZone;
use serde_json::{Value as Json, json};
use typeloom_engine::testing::Scratch;
use typeloom_engine::{
    Access, Actor, Aggregate, Applied, ApplyOptions, Draft, Engine, Error, ExportFormat, Group, ModelEdit,
    Query, RecordJson, Result, Shape,
};
use typeloom_messages::Message;
use typeloom_model::expr::{Purpose, quote_text};
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Code, FileInfo, RecordId, TypeId, Value};

pub struct App {
    pub engine: Engine,
    pub actor: Actor,
    pub scratch: Scratch,
}

impl App {
    pub async fn empty() -> Self {
        Self::on(Scratch::new().await).await
    }

    pub async fn on(scratch: Scratch) -> Self {
        Self {
            engine: Engine::open(scratch.settings.clone()).await.unwrap(),
            actor: Actor::system(),
            scratch,
        }
    }

    pub async fn with(module: Json) -> Self {
        let app = Self::empty().await;
        app.apply(module).await.unwrap();
        app
    }

    /// With the one type `Item`.
    pub async fn with_fields(fields: Json) -> Self {
        Self::with(items(fields)).await
    }

    pub fn move_to(&mut self, zone: &str) {
        self.actor.zone = TimeZone::get(zone).unwrap();
    }

    /// Acts from now on as this user, with these roles of the first module.
    pub async fn become_holder(&mut self, user: RecordId, roles: &[&str]) {
        self.actor = Actor::system();
        let module = self.access().await.model().modules().next().unwrap().id;
        let roles = roles.iter().map(|role| (module, (*role).to_owned())).collect();
        self.actor = Actor { user: Some(user), roles, ..Actor::visitor() };
    }

    pub async fn access(&self) -> Access {
        self.engine.access(self.actor.clone()).await.unwrap()
    }

    pub async fn subject(&self, name: &str) -> (Access, TypeId) {
        let access = self.access().await;
        let id = access.model().type_named(name).unwrap().id;
        (access, id)
    }

    pub async fn apply(&self, module: Json) -> Result<Applied> {
        self.apply_with(module, ApplyOptions::default()).await
    }

    pub async fn apply_with(&self, module: Json, options: ApplyOptions) -> Result<Applied> {
        let file = ModuleFile::parse(module.to_string().as_bytes())?;
        self.access().await.change_model(ModelEdit::Apply(Box::new(file)), options).await
    }

    pub async fn restore(&self, version: i64) -> Result<Applied> {
        self.access().await.change_model(ModelEdit::Restore(version), ApplyOptions::default()).await
    }

    pub async fn restore_losing(&self, version: i64) -> Result<Applied> {
        self.access().await.change_model(ModelEdit::Restore(version), crate::modules::ALLOW_LOSS).await
    }

    pub async fn try_create(&self, name: &str, record: Json) -> Result<RecordId> {
        let (access, subject) = self.subject(name).await;
        let mut writer = access.write().await?;
        let id = writer.create(subject, draft(record)).await?;
        writer.commit().await.map(|()| id)
    }

    pub async fn create(&self, name: &str, record: Json) -> RecordId {
        self.try_create(name, record).await.unwrap()
    }

    pub async fn create_all(
        &self,
        name: &str,
        records: impl IntoIterator<Item = Json>,
    ) -> Result<Vec<RecordId>> {
        let (access, subject) = self.subject(name).await;
        let mut writer = access.write().await?;
        let ids = writer.create_all(subject, records.into_iter().map(draft).collect()).await?;
        writer.commit().await.map(|()| ids)
    }

    pub async fn update(&self, name: &str, id: RecordId, record: Json) -> Result<()> {
        let (access, subject) = self.subject(name).await;
        let mut writer = access.write().await?;
        writer.update(subject, id, draft(record)).await?;
        writer.commit().await
    }

    pub async fn delete(&self, name: &str, ids: &[RecordId]) -> Result<()> {
        let (access, subject) = self.subject(name).await;
        let mut writer = access.write().await?;
        writer.delete(subject, ids).await?;
        writer.commit().await
    }

    pub async fn purge(&self, name: &str, id: RecordId) -> Result<u64> {
        let (access, subject) = self.subject(name).await;
        let mut writer = access.write().await?;
        let count = writer.purge(subject, id).await?;
        writer.commit().await.map(|()| count)
    }

    /// The record as the API gives it.
    pub async fn get(&self, name: &str, id: RecordId) -> Json {
        let (access, subject) = self.subject(name).await;
        json!(RecordJson(access.model(), &access.get(subject, id, &Shape::default()).await.unwrap()))
    }

    /// A blank filter lets everything through.
    pub async fn query(&self, name: &str, filter: &str, sort: &str) -> Result<(Access, Query)> {
        let (access, subject) = self.subject(name).await;
        let context = access.expressions(subject);
        let filter = (!filter.is_empty()).then(|| context.read(filter, Purpose::Filter)).transpose()?;
        let query = Query { filter, sort: context.sort(sort)?, limit: 1000, ..Query::new(subject) };
        Ok((access, query))
    }

    pub async fn titles(&self, name: &str, filter: &str, sort: &str) -> Result<Vec<String>> {
        let (access, query) = self.query(name, filter, sort).await?;
        Ok(access.list(&query).await?.records.into_iter().map(|record| record.title).collect())
    }

    /// Each group on a line of its own: its keys, then its measures, between bars.
    pub async fn totals(&self, name: &str, groups: &[&str], measures: &[&str]) -> Result<Vec<String>> {
        let (access, subject) = self.subject(name).await;
        let context = access.expressions(subject);
        let read = |texts: &[&str], purpose| texts.iter().map(|text| context.read(text, purpose)).collect();
        let (groups, measures): (Result<_, _>, Result<_, _>) =
            (read(groups, Purpose::Group), read(measures, Purpose::Measure));
        let found = access
            .aggregate(&Aggregate {
                subject,
                filter: None,
                groups: groups?,
                measures: measures?,
                having: None,
            })
            .await?;
        Ok(found.iter().map(line).collect())
    }

    /// The record with this title.
    pub async fn id(&self, name: &str, title: &str) -> RecordId {
        let (access, query) = self.query(name, &format!("_title = {}", quote_text(title)), "").await.unwrap();
        access.list(&query).await.unwrap().records[0].id
    }

    /// The titles above a record, root first.
    pub async fn breadcrumbs(&self, name: &str, id: RecordId) -> Vec<String> {
        let (access, subject) = self.subject(name).await;
        let record = access.get(subject, id, &Shape::default()).await.unwrap();
        let parent = access.model()[subject].parent.and_then(|field| record.value(field).links().next());
        access.ancestors(subject, parent).await.unwrap().into_iter().map(|record| record.title).collect()
    }

    /// A module as `model export` writes it.
    pub async fn module(&self, name: &str) -> Json {
        let model = self.access().await.model().clone();
        json!(module_file::export(&model, model.module_named(name).unwrap()))
    }

    pub async fn export(
        &self,
        name: &str,
        filter: &str,
        sort: &str,
        format: ExportFormat,
    ) -> Result<Vec<u8>> {
        let (access, query) = self.query(name, filter, sort).await?;
        Ok(access.export(query, &[], format)?.try_collect::<Vec<Bytes>>().await?.concat())
    }

    pub async fn upload(&self, name: &str, content: impl Into<Bytes>) -> Result<FileInfo> {
        self.access().await.upload(name, futures::stream::iter([Ok(content.into())])).await
    }
}

/// A module with the one type `Item`.
pub fn items(fields: Json) -> Json {
    json!({"module": "main", "types": [{"name": "Item", "fields": fields}]})
}

/// One of the public samples, which are not part of the repository. A test that reads one is marked
/// `#[ignore]`, and `make test` runs those too where the folder is there.
pub fn sample(path: &str) -> Vec<u8> {
    let beside_the_project = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared");
    let path = std::env::var_os("SAMPLES").map_or_else(beside_the_project, Into::into).join(path);
    std::fs::read(&path).unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()))
}

pub fn line(group: &Group) -> String {
    group.keys.iter().chain(&group.measures).map(Value::to_string).collect::<Vec<_>>().join("|")
}

pub fn draft(record: Json) -> Draft {
    Draft::from_json(serde_json::from_value(record).unwrap()).unwrap()
}

/// The fields that were refused, each with why.
#[track_caller]
pub fn faults<T: Debug>(outcome: Result<T>) -> Vec<(String, Code)> {
    match outcome {
        Err(Error::Invalid(errors)) => errors.into_iter().map(|error| (error.field, error.code)).collect(),
        other => panic!("expected faults by field, got {other:?}"),
    }
}

pub fn fault(field: &str, code: Code) -> (String, Code) {
    (field.to_owned(), code)
}

/// Each refused row with its field and why.
#[track_caller]
pub fn row_faults<T: Debug>(outcome: Result<T>) -> Vec<(u64, (String, Code))> {
    match outcome {
        Err(Error::InvalidRows { errors, .. }) => {
            errors.into_iter().map(|row| (row.row, (row.error.field, row.error.code))).collect()
        }
        other => panic!("expected faults by row, got {other:?}"),
    }
}

/// The error's variant and message, as in `Conflict: This cannot be deleted.`
#[track_caller]
pub fn refusal<T>(outcome: Result<T>) -> String {
    let Err(error) = outcome else { panic!("expected a refusal") };
    let variant: String = format!("{error:?}").chars().take_while(char::is_ascii_alphabetic).collect();
    format!("{variant}: {error}")
}

/// Checks every row of a table of cases, and fails at the end with all that were wrong.
#[derive(Default)]
pub struct Table(Vec<String>);

impl Table {
    pub fn check<A: PartialEq<B> + Debug, B: Debug>(&mut self, case: impl Debug, found: A, wanted: B) {
        if found != wanted {
            self.0.push(format!("{case:?}\n   found {found:?}\n  wanted {wanted:?}"));
        }
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        assert!(self.0.is_empty() || std::thread::panicking(), "\n{}", self.0.join("\n"));
    }
}

/// The same sequence on every run.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

pub fn in_english(messages: &[Message]) -> Vec<String> {
    messages.iter().map(Message::english).collect()
}
