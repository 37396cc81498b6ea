//! Does the steps of a run, in the transaction that it is given. The steps that send something are in `messages`.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, ToMessage, msg, noun, quoted};
use typeloom_model::expr::{Expr, Occasion, Purpose, Stored};
use typeloom_model::{
    Assignments, Automation, AutomationStep, Field, FieldId, FileInfo, Input, Kind, RecordId, Scalar,
    StepAction, StepKind, Target, TypeDef, TypeId, USER_TYPE, Value, json_text, shortened,
};

use super::queue::Run;
use super::revisions;
use crate::documents::Job;
use crate::formats::value_text;
use crate::read::snapshots::{Rows, Snapshot, values_of};
use crate::storage::db::RowLock;
use crate::{Access, Draft, Error, Result, Shape, Writer, files};

const MAX_LINES: usize = 40;
const LINE_LENGTH: usize = 2000;

/// What one step was given, and what came of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StepLog {
    /// A note on the whole run has none.
    pub kind: Option<StepKind>,
    pub lines: Vec<Message>,
    pub error: Option<Message>,
}

pub(super) struct Performance<'a> {
    pub writer: &'a mut Writer,
    pub automation: &'a Automation,
    pub run: &'a Run,
    pub own_address: Option<&'a str>,
    /// All rights, with the run's starter as `$me`.
    pub access: Access,
    /// The record, once it has been read. A write makes it outdated.
    record: Option<Snapshot>,
    lines: Vec<Message>,
    /// The files that it has printed.
    printed: Vec<FileInfo>,
}

impl StepLog {
    pub(super) fn note(text: Message) -> Self {
        Self { kind: None, lines: vec![text], error: None }
    }
}

impl<'a> Performance<'a> {
    pub fn new(
        writer: &'a mut Writer,
        automation: &'a Automation,
        run: &'a Run,
        own_address: Option<&'a str>,
    ) -> Self {
        let access = writer.whole.standing_in(run.starter);
        Self {
            writer,
            automation,
            run,
            own_address,
            access,
            record: None,
            lines: Vec::new(),
            printed: Vec::new(),
        }
    }

    /// The log gets an entry for each step, up to the one that fails.
    pub async fn steps(&mut self, log: &mut Vec<StepLog>) -> Result<()> {
        let automation = self.automation;
        if let Some((table, id)) = self.run.record {
            self.access.type_def(table)?;
            if automation
                .steps
                .iter()
                .any(|step| matches!(step.action.kind(), StepKind::Update | StepKind::Store))
            {
                self.writer.lock(table, vec![id], RowLock::Change).await?;
            }
        }
        for step in &automation.steps {
            let outcome = self.step(step).await;
            let error = outcome.as_ref().err().map(ToMessage::to_message);
            log.push(StepLog {
                kind: Some(step.action.kind()),
                lines: std::mem::take(&mut self.lines),
                error,
            });
            if outcome.is_err() {
                self.discard_printed().await;
            }
            outcome?;
        }
        Ok(())
    }

    /// For a transaction that will not be committed.
    pub async fn discard_printed(&mut self) {
        for file in std::mem::take(&mut self.printed) {
            self.access.engine.discard(&file.id).await;
        }
    }

    /// It shows the record as it is now, with what earlier steps have changed.
    pub async fn print(&mut self, name: &str) -> Result<FileInfo> {
        let model = self.access.model.clone();
        let document = model[self.automation.module].documents.iter().find(|it| it.name == name);
        let document = document.ok_or_else(|| Error::internal("a step without its document"))?;
        let ids = Vec::from_iter(self.run.record.map(|it| it.1));
        let printed = Job::read(&self.access, &mut self.writer.conn, document, &ids).await?.print().await?;
        let file =
            files::store_within(&self.access, &mut self.writer.conn, &printed.file_name(), printed.content)
                .await?;
        self.printed.push(file.clone());
        Ok(file)
    }

    /// A field for one file that has one keeps it, so that what was once issued stays as it was.
    async fn store(&mut self, document: &str, field: FieldId) -> Result<()> {
        let (model, Some((table, id))) = (self.access.model.clone(), self.live_record().await?) else {
            self.note(msg!("The record is in the trash."));
            return Ok(());
        };
        let held = self.writer.get_many(table, &[id], &Shape::fields([field])).await?;
        let mut ids = Vec::from_iter(
            held.iter().flat_map(|record| record.value(field).files()).map(|file| file.id.clone()),
        );
        if !model[field].many && !ids.is_empty() {
            self.note(msg!(
                "{field} has a file already, which is left as it is.",
                field = model[field].label
            ));
            return Ok(());
        }
        let file = self.print(document).await?;
        self.note_input(Message::verbatim(&model[field].label), &file.name);
        ids.push(file.id);
        self.writer
            .update(table, id, Draft::default().with(&model[field].name, Input::Texts(ids)))
            .await
            .map(drop)
    }

    pub async fn meets_condition(&mut self) -> Result<bool> {
        self.holds(self.automation.filter.as_ref()).await
    }

    pub fn note(&mut self, line: Message) {
        match self.lines.len() {
            ..MAX_LINES => self.lines.push(line),
            MAX_LINES => self.lines.push(msg!("And so on.")),
            _ => {}
        }
    }

    /// Notes one of a step's inputs.
    pub fn note_input(&mut self, label: impl ToMessage, text: &str) {
        self.note(msg!("{label}: {text}", label = label.to_message(), text = shortened(text, LINE_LENGTH)));
    }

    /// The own type of the record. Where there is none, the type of users stands in.
    pub fn table(&self) -> TypeId {
        self.run.record.map_or(USER_TYPE, |(table, _)| table)
    }

    pub fn expression(
        &self,
        access: &Access,
        stored: &Stored,
        purpose: Purpose,
        target: Option<TypeId>,
    ) -> Result<Expr> {
        let usual = self.automation.occasion();
        let occasion = Occasion {
            has_record: self.run.record.is_some(),
            json: self.run.payload.as_ref().or(usual.json),
            target,
        };
        Ok(access.expressions(self.table()).with_occasion(Some(occasion)).stored(stored, purpose)?)
    }

    /// It gives nothing if the record cannot be read with this access.
    pub async fn evaluate(
        &mut self,
        access: &Access,
        expr: &Expr,
        target: Option<(TypeId, RecordId)>,
    ) -> Result<Option<Value>> {
        let def = &access.whole_model()[self.table()];
        let record = match self.record.take() {
            Some(known) => known,
            None => self.read_record(def).await?,
        };
        let rows = Rows::Given(std::slice::from_ref(self.record.insert(record)));
        Ok(values_of(access, &mut self.writer.conn, (def, rows), expr, target).await?.into_values().next())
    }

    pub async fn value(
        &mut self,
        stored: &Stored,
        purpose: Purpose,
        target: Option<(TypeId, RecordId)>,
    ) -> Result<(Expr, Value)> {
        let access = self.access.clone();
        let expr = self.expression(&access, stored, purpose, target.map(|it| it.0))?;
        let value = self.evaluate(&access, &expr, target).await?.unwrap_or_default();
        Ok((expr, value))
    }

    /// What the webhook has brought, if the expression is nothing but a path into that.
    pub fn json_part(&self, stored: &Stored) -> Option<&'a Json> {
        stored.json_part(self.run.payload.as_ref()?)
    }

    async fn read_record(&mut self, def: &TypeDef) -> Result<Snapshot> {
        let Some((table, id)) = self.run.record else { return Ok(Snapshot::blank(def)) };
        let conn = &mut self.writer.conn;
        let now = Snapshot::load(&self.access, conn, def, &[id])
            .await?
            .pop()
            .ok_or_else(|| self.access.no_record(table, id))?;
        match (self.run.first_revision, self.run.last_revision) {
            (Some(first), Some(last)) => {
                revisions::for_steps(&self.access, conn, def, &now, first, last).await
            }
            (Some(first), None) => {
                revisions::after_event(&self.access, conn, def, &now, first, now.revision).await
            }
            (None, _) => Ok(now),
        }
    }

    async fn holds(&mut self, condition: Option<&Stored>) -> Result<bool> {
        let Some(condition) = condition else { return Ok(true) };
        Ok(self.value(condition, Purpose::Filter, None).await?.1 == Value::Bool(true))
    }

    async fn step(&mut self, step: &AutomationStep) -> Result<()> {
        if !self.holds(step.condition.as_ref()).await? {
            self.note(msg!("It was skipped, since its condition was not met."));
            return Ok(());
        }
        match &step.action {
            StepAction::Update { target, set } => self.update(target.as_ref(), set).await?,
            StepAction::Create { subject, set } => self.create(*subject, set).await?,
            StepAction::Script(uid) => self.script(uid).await?,
            StepAction::Notify { to, text } => return self.notify(to, text).await,
            StepAction::Store { document, field } => self.store(document, *field).await?,
            StepAction::Mail { to, subject, text, attach, view, document } => {
                return self.mail(to, [subject, text], (attach, document.as_deref()), view.as_deref()).await;
            }
            StepAction::Webhook { url, text } => return self.webhook(url, text).await,
        }
        self.record = None;
        Ok(())
    }

    async fn update(&mut self, target: Option<&Target>, set: &[(FieldId, Stored)]) -> Result<()> {
        let (subject, ids) = match target {
            Some(target) => {
                (target.subject, self.value(&target.path, Purpose::Values, None).await?.1.links().collect())
            }
            None => (self.table(), Vec::from_iter(self.run.record.map(|it| it.1))),
        };
        // Each is locked before its values are worked out, since they may count on what it holds.
        let live = self.writer.lock(subject, ids, RowLock::Change).await?;
        if live.is_empty() {
            self.note(if target.is_some() {
                msg!("No record is linked.")
            } else {
                msg!("The record is in the trash.")
            });
        }
        for record in self.writer.get_many(subject, &live, &Shape::title()).await? {
            self.note(msg!("Update {title}", title = quoted(&record.title)));
            let set = if target.is_none() { self.without_later_edits(set).await? } else { set.to_vec() };
            let draft = self.draft(&set, target.map(|_| (subject, record.id)), false).await?;
            self.writer.update(subject, record.id, draft).await?;
        }
        Ok(())
    }

    /// Leaves out the fields of the run's own record that someone has changed since its event.
    async fn without_later_edits(&mut self, set: &[(FieldId, Stored)]) -> Result<Assignments> {
        let (Some((table, id)), Some(last)) = (self.run.record, self.run.last_revision) else {
            return Ok(set.to_vec());
        };
        let model = self.access.model.clone();
        let edited = revisions::edited_since(&mut self.writer.conn, &model[table], id, last).await?;
        let (left, kept): (Assignments, _) =
            set.iter().cloned().partition(|(field, _)| edited.contains(field));
        for (field, _) in left {
            self.note(msg!(
                "{field} has been changed since, and is left as it is.",
                field = model[field].label
            ));
        }
        Ok(kept)
    }

    async fn create(&mut self, subject: TypeId, set: &[(FieldId, Stored)]) -> Result<()> {
        let mut draft = self.draft(set, None, true).await?;
        // The writer acts as nobody, so it cannot fill in a default of `$me` itself.
        for field in self.access.model[subject].fields.iter().filter(|field| field.defaults_to_me()) {
            if let Some(user) = self.run.starter.filter(|_| set.iter().all(|(id, _)| *id != field.id)) {
                draft = draft.with(&field.name, Input::text(user.to_string()));
            }
        }
        let id = self.writer.create(subject, draft).await?;
        for record in self.writer.get_many(subject, &[id], &Shape::title()).await? {
            self.note(msg!(
                "Create the {label} {title}",
                label = noun(&self.access.model[subject].label),
                title = quoted(&record.title)
            ));
        }
        Ok(())
    }

    /// A new record keeps its default where there is nothing to copy.
    async fn draft(
        &mut self,
        set: &[(FieldId, Stored)],
        target: Option<(TypeId, RecordId)>,
        is_new: bool,
    ) -> Result<Draft> {
        let (mut draft, model) = (Draft::default(), self.access.model.clone());
        for (id, stored) in set {
            let field = &model[*id];
            if let Some(part) = self.json_part(stored)
                && let Some(input) = json_input(field, part)
            {
                self.note_input(Message::verbatim(&field.label), &json_text(part));
                draft = draft.with(&field.name, input);
                continue;
            }
            let (_, value) = self.value(stored, Purpose::Value(*id), target).await?;
            let value = self.without_trashed(field, value).await?;
            let shown = self.shown(field, &value).await?;
            self.note_input(Message::verbatim(&field.label), &shown);
            if !(is_new && value.is_null()) {
                draft = draft.with(&field.name, field.input_of(&value));
            }
        }
        Ok(draft)
    }

    /// A record in the trash reaches itself and those that went with it, but nothing can link to them.
    async fn without_trashed(&mut self, field: &Field, value: Value) -> Result<Value> {
        let Scalar::Link(to) = field.scalar() else { return Ok(value) };
        let ids = Vec::from_iter(value.links());
        if ids.is_empty() || self.run.record.is_none() || self.live_record().await?.is_some() {
            return Ok(value);
        }
        let live = self.writer.get_many(to, &ids, &Shape::fields([])).await?;
        if live.len() == ids.len() {
            return Ok(value);
        }
        self.note(msg!("{field} cannot link to a record in the trash.", field = field.label));
        let is_live = |item: &&Value| item.links().all(|id| live.iter().any(|record| record.id == id));
        Ok(Value::list(value.items().iter().filter(is_live).cloned().collect()))
    }

    async fn shown(&mut self, field: &Field, value: &Value) -> Result<String> {
        let Scalar::Link(to) = field.scalar() else {
            return Ok(value_text(&self.access, Some(field), value));
        };
        let linked = self.writer.get_many(to, &Vec::from_iter(value.links()), &Shape::title()).await?;
        Ok(Vec::from_iter(linked.into_iter().map(|record| record.title)).join(", "))
    }

    /// A webhook's JSON is the script's arguments.
    async fn script(&mut self, uid: &str) -> Result<()> {
        let model = self.access.model.clone();
        let script = model[self.automation.module].scripts.iter().find(|it| it.uid == uid);
        let script = script.ok_or_else(|| Error::internal("a step without its script"))?;
        let given = self.run.payload.iter().filter_map(|json| json.as_object()).flatten();
        let taken = given
            .filter(|(name, _)| script.args.is_empty() || script.args.iter().any(|arg| arg.name == **name));
        let args =
            taken.fold(Draft::default(), |draft, (name, json)| draft.with(name, Input::Json(json.clone())));
        self.note_input(msg!("Script"), &script.label);
        for result in self.writer.act(script, &Vec::from_iter(self.run.record.map(|it| it.1)), args).await? {
            if !result.is_null() {
                self.note_input(msg!("Result"), &json_text(&result));
            }
        }
        Ok(())
    }
}

/// A part of a webhook's JSON as input, where an expression's value could not say it.
fn json_input(field: &Field, part: &Json) -> Option<Input> {
    match part {
        Json::Null => None,
        _ if field.kind == Kind::Json => Some(Input::text(part.to_string())),
        Json::Array(items) if field.many && !field.kind.holds_files() => {
            Some(Input::Texts(items.iter().filter(|item| !item.is_null()).map(json_text).collect()))
        }
        // A form has only texts, and sends a tick as “on”.
        _ if field.scalar() == Scalar::Bool && part != "" => Some(Input::text(json_text(part))),
        _ => None,
    }
}
