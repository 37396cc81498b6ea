//! A small firm for the tests of automations, comments and the inbox.

use serde_json::{Value as Json, json};
use typeloom_engine::testing::Scratch;
use typeloom_engine::{Access, Credential, MailSettings, NewUser, RunEntry, RunFilter};
use typeloom_model::RecordId;

use crate::accounts::admin;
use crate::fixture::App;

pub const ORIGIN: &str = "https://firm.example";

/// A mechanic reads the jobs that are not private, without their cost and their customer's name.
pub fn module(automations: Json) -> Json {
    json!({"module": "m", "automations": automations, "types": [
        {"name": "Customer", "fields": [
            {"name": "name", "kind": "text"}, {"name": "email", "kind": "email"},
            {"name": "vip", "kind": "boolean"}, {"name": "count", "kind": "integer", "default": 0}]},
        {"name": "Job", "title": "name", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "state", "kind": "choice", "choices": ["Open", {"value": "Done", "label": "Finished"}, "Late"]},
            {"name": "assignee", "kind": "link", "to": "User"},
            {"name": "customer", "kind": "link", "to": "Customer", "inverse": "jobs"},
            {"name": "due", "kind": "date"}, {"name": "moment", "kind": "datetime"},
            {"name": "hits", "kind": "integer", "default": 0},
            {"name": "cost", "kind": "decimal", "currency": "€"},
            {"name": "double", "kind": "computed", "formula": "hits * 2"},
            {"name": "private", "kind": "boolean"},
            {"name": "tags", "kind": "text", "many": true},
            {"name": "photos", "kind": "file", "many": true}]},
        {"name": "Note", "title": "text", "fields": [
            {"name": "text", "kind": "text", "required": true}, {"name": "job", "kind": "link", "to": "Job", "on_delete": "clear"},
            {"name": "tags", "kind": "text", "many": true}]}],
        "views": [{"name": "mine", "type": "Job", "filter": "assignee = $me", "columns": ["state", "customer", "cost"]}],
        "roles": [
            {"name": "mechanic", "grants": [
                {"type": "Job", "read": "not private", "update": "not private", "hide": ["cost"]}, {"type": "User", "read": true}]},
            {"name": "clerk", "grants": [{"type": "Job", "read": true}, {"type": "Customer", "read": true}]}]})
}

/// A step that makes a note with the value of this expression.
pub fn noting(text: &str) -> Json {
    json!([{"do": "create", "type": "Note", "set": {"text": text}}])
}

/// Nothing delivers its mail, which so stays in the outbox.
pub async fn workshop(automations: Json) -> App {
    let mut scratch = Scratch::new().await;
    scratch.settings.mail = Some(MailSettings::new("smtp://localhost", "firm@example.com").unwrap());
    let app = App::on(scratch).await;
    app.apply(module(automations)).await.unwrap();
    app
}

impl App {
    /// Does all that the worker has to do now.
    pub async fn settle(&self) {
        while self.engine.run_automations(Some(ORIGIN)).await.unwrap() {}
    }

    pub async fn notes(&self) -> Vec<String> {
        self.settle().await;
        self.titles("Note", "", "id").await.unwrap()
    }

    /// Oldest first.
    pub async fn runs(&self, name: &str) -> Vec<RunEntry> {
        self.settle().await;
        let access = self.access().await;
        let runs = access.runs(access.automation("m", name).unwrap(), RunFilter::default(), 5000).await;
        runs.unwrap().into_iter().rev().collect()
    }

    /// Without a role, the user is an admin.
    pub async fn hire(&self, name: &str, role: &str) -> RecordId {
        let roles = Vec::from_iter((!role.is_empty()).then(|| role.to_owned()));
        let email = format!("{}@example.com", name.to_lowercase().replace(' ', "."));
        let user = NewUser { is_admin: roles.is_empty(), roles, ..admin(&email) };
        let id = self.access().await.add_user(user).await.unwrap();
        self.update("User", id, json!({"name": name})).await.unwrap();
        id
    }

    pub async fn as_user(&self, user: RecordId) -> Access {
        self.engine.authenticate(Credential::Session(user)).await.unwrap()
    }

    /// The texts of a user's notifications, oldest first.
    pub async fn inbox(&self, user: RecordId) -> Vec<String> {
        self.settle().await;
        let all = self.as_user(user).await.notifications(None, 100, false).await.unwrap();
        all.iter().rev().map(|it| it.text.english()).collect()
    }

    /// The recipient, the subject and the text of each mail or webhook, oldest first.
    pub async fn sent(&self) -> Vec<[String; 3]> {
        self.settle().await;
        let all = self.access().await.deliveries(None, 100).await.unwrap().into_iter().rev();
        all.map(|it| [it.target, it.subject.unwrap_or_default(), it.body.unwrap()]).collect()
    }
}
