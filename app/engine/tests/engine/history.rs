//! A record's history, going back to a revision, and the audit log.

use serde_json::{Value as Json, json};
use typeloom_engine::{Action, Actor, AuditFilter, Result};
use typeloom_model::{RecordId, Value};

use crate::fixture::{App, items, refusal};

async fn lines(app: &App, id: RecordId, before: Option<i64>, limit: usize) -> Vec<String> {
    let (access, subject) = app.subject("Item").await;
    let changes = access.history(subject, id, before, limit).await.unwrap().into_iter().map(|change| {
        let fields = change
            .fields
            .iter()
            .map(|one| format!(" {}: {} > {}", access.model()[one.field].name, one.old, one.new));
        format!("{} {}{}", change.revision, change.action.key(), fields.collect::<String>())
    });
    changes.collect()
}

pub async fn revert(app: &App, id: RecordId, revision: i64) -> Result<()> {
    let (access, subject) = app.subject("Item").await;
    let mut writer = access.write().await?;
    writer.revert(subject, id, revision).await?;
    writer.commit().await
}

#[tokio::test]
async fn each_change_is_recorded_with_its_author_and_values_and_a_refused_one_is_not() {
    let mut app = App::with_fields(
        json!([{"name": "name", "kind": "text", "unique": true}, {"name": "pin", "kind": "secret"}]),
    )
    .await;
    let author = app.create("User", json!({"email": "a@example.com"})).await;
    app.actor = Actor { user: Some(author), ..Actor::system() };
    let id = app.create("Item", json!({"name": "A"})).await;
    app.create("Item", json!({"name": "Taken"})).await;
    app.update("Item", id, json!({"name": "B", "pin": "1234"})).await.unwrap();
    app.update("Item", id, json!({"name": "B"})).await.unwrap();
    app.update("Item", id, json!({"name": "Taken"})).await.unwrap_err();
    app.delete("Item", &[id]).await.unwrap();
    assert_eq!(
        lines(&app, id, None, 9).await,
        ["3 delete", "2 update name: A > B pin:  > true", "1 create name:  > A"]
    );
    assert_eq!(lines(&app, id, Some(3), 1).await, ["2 update name: A > B pin:  > true"]);
    let log = app
        .access()
        .await
        .audit_log(&AuditFilter { author: Some(author), ..Default::default() }, 99)
        .await
        .unwrap();
    assert_eq!(
        Vec::from_iter(log.iter().map(|entry| entry.action.key())),
        ["delete", "update", "create", "create"]
    );
}

#[tokio::test]
async fn a_record_goes_back_to_any_revision_with_every_kind_exact() {
    let plain =
        ["text", "integer", "decimal", "float", "boolean", "date", "time", "datetime", "json", "file"];
    let mut fields = Vec::from(plain.map(|kind| json!({"name": kind, "kind": kind})));
    fields.extend([
        json!({"name": "lookup", "kind": "lookup", "to": "User"}),
        json!({"name": "links", "kind": "link", "to": "User", "many": true}),
        json!({"name": "texts", "kind": "text", "many": true}),
    ]);
    let app = App::with_fields(fields.into()).await;
    let users = app
        .create_all("User", ["a@example.com", "b@example.com"].map(|email| json!({"email": email})))
        .await
        .unwrap();
    let file = app.upload("scan", "content").await.unwrap();
    let filled = json!({"text": " a\r\n", "integer": "9007199254740993", "decimal": "0.10", "float": 0.1, "boolean": false,
        "date": "2021-09-01", "time": "01:02:03.5", "datetime": "2021-09-01T00:00:00.000001Z", "json": ["x", {"a": null}],
        "file": file.id, "lookup": "a@example.com", "links": [users[1], users[0]], "texts": ["a", "a, b"]});
    let emptied: Json = filled.as_object().unwrap().keys().map(|name| (name, Json::Null)).collect();
    let values = async |id| {
        let mut record = app.get("Item", id).await;
        record.as_object_mut().unwrap().retain(|name, _| !name.starts_with('_'));
        record
    };
    let (id, mut revisions) = (app.create("Item", json!({"text": "first"})).await, Vec::new());
    for input in [json!({}), filled, emptied] {
        app.update("Item", id, input).await.unwrap();
        revisions.push(values(id).await);
    }
    app.update("User", users[0], json!({"name": "Renamed"})).await.unwrap();
    app.engine.sweep_files(jiff::Timestamp::MAX).await.unwrap();
    for revision in [2, 1, 3, 2] {
        revert(&app, id, revision).await.unwrap();
        assert_eq!(values(id).await, revisions[revision as usize - 1], "revision {revision}");
    }
    assert_eq!(refusal(revert(&app, id, 8).await), "Invalid: _rev: This record has the revisions 1 to 7.");
}

#[tokio::test]
async fn history_outlasts_a_rename_and_a_change_of_kind() {
    let app = App::with_fields(json!([{"name": "size", "kind": "text"}])).await;
    let id = app.create("Item", json!({"size": "12"})).await;
    app.update("Item", id, json!({"size": "13"})).await.unwrap();
    app.apply(items(json!([{"name": "count", "was": "size", "kind": "integer"}]))).await.unwrap();
    assert_eq!(lines(&app, id, None, 1).await, ["2 update count: 12 > 13"]);
    revert(&app, id, 1).await.unwrap();
    assert_eq!(app.get("Item", id).await["count"], 12);
}

#[tokio::test]
async fn a_hidden_field_is_neither_shown_nor_reverted_and_rights_changes_are_logged() {
    let mut module = items(json!([{"name": "name", "kind": "text"}, {"name": "pay", "kind": "integer"}]));
    module["roles"] = json!([{"name": "a", "grants": [{"type": "Item", "read": "pay > 0", "update": true, "hide": ["pay"]}]}]);
    let mut app = App::with(module).await;
    let id = app.create("Item", json!({"name": "A", "pay": 1})).await;
    for input in [json!({"name": "B", "pay": 2}), json!({"pay": 3}), json!({"pay": 4})] {
        app.update("Item", id, input).await.unwrap();
    }
    let admin = app.access().await;
    let me = app.create("User", json!({"email": "me@example.com"})).await;
    app.become_holder(me, &["a"]).await;
    assert_eq!(lines(&app, id, None, 2).await, ["2 update name: A > B", "1 create name:  > A"]);
    revert(&app, id, 1).await.unwrap();
    assert!(refusal(app.access().await.audit_log(&Default::default(), 9).await).starts_with("Forbidden"));

    let last =
        admin.audit_log(&AuditFilter { record: Some(id), ..Default::default() }, 1).await.unwrap().remove(0);
    assert_eq!(
        Vec::from_iter(last.fields.into_iter().map(|change| change.new)),
        [Value::Text("A".to_owned())]
    );
    let rights = admin
        .audit_log(&AuditFilter { action: Some(Action::Rights), ..Default::default() }, 9)
        .await
        .unwrap();
    assert_eq!(
        rights[0].text,
        "Role main.a\nBefore: no such role\nAfter: Item: read where pay > 0, update, hide pay"
    );
}

#[tokio::test]
async fn a_change_of_rights_is_logged_without_the_grants_that_stayed() {
    let module = |read: &str| {
        let mut module = items(json!([{"name": "pay", "kind": "integer"}]));
        let grants = json!([{"type": "User", "read": true}, {"type": "Item", "read": read}]);
        module["roles"] = json!([{"name": "a", "grants": grants}]);
        module
    };
    let app = App::with(module("pay > 0")).await;
    app.apply(module("pay > 1")).await.unwrap();
    let filter = AuditFilter { action: Some(Action::Rights), ..Default::default() };
    assert_eq!(
        app.access().await.audit_log(&filter, 1).await.unwrap()[0].text,
        "Role main.a\nBefore: Item: read where pay > 0\nAfter: Item: read where pay > 1"
    );
}
