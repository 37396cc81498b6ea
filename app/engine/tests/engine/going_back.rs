//! A record's history and its earlier revisions, after the model has changed and under rights.

use serde_json::{Value as Json, json};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, fault, faults};
use crate::history::revert;

fn module(mut owner: Json) -> Json {
    owner["name"] = json!("owner");
    json!({"module": "main", "types": [
        {"name": "Firm", "fields": [{"name": "name", "kind": "text"}]}, {"name": "Item", "fields": [owner]}]})
}

fn link() -> Json {
    json!({"kind": "link", "to": "Firm"})
}

/// The old and the new value of each change, newest first.
async fn changes(app: &App, id: RecordId) -> Vec<String> {
    let (access, subject) = app.subject("Item").await;
    let history = access.history(subject, id, None, 50).await.unwrap();
    history.iter().flat_map(|change| &change.fields).map(|it| format!("{}>{}", it.old, it.new)).collect()
}

/// An item that has had one value and now has another.
async fn edited(app: &App, first: Json, second: Json) -> RecordId {
    let id = app.create("Item", json!({"owner": first})).await;
    app.update("Item", id, json!({"owner": second})).await.unwrap();
    id
}

async fn firms(app: &App) -> Vec<RecordId> {
    app.create_all("Firm", ["Acme", "Beta"].map(|name| json!({"name": name}))).await.unwrap()
}

#[tokio::test]
async fn a_link_that_became_text_goes_back_to_its_targets_name() {
    let app = App::with(module(link())).await;
    let firms = firms(&app).await;
    let id = edited(&app, json!(firms[0]), json!(firms[1])).await;
    app.apply(module(json!({"kind": "text"}))).await.unwrap();
    assert_eq!(changes(&app, id).await, ["Acme>Beta", ">Acme"]);
    revert(&app, id, 1).await.unwrap();
    assert_eq!(app.get("Item", id).await["owner"], "Acme");

    app.update("Item", id, json!({"owner": "Other"})).await.unwrap();
    app.delete("Firm", &firms[..1]).await.unwrap();
    app.purge("Firm", firms[0]).await.unwrap();
    assert_eq!(faults(revert(&app, id, 1).await), [fault("owner", Code::NotFound)]);
}

#[tokio::test]
async fn a_text_that_became_a_link_goes_back_to_the_record_of_that_name_and_not_of_that_id() {
    let app = App::with(module(json!({"kind": "text"}))).await;
    let firms = firms(&app).await;
    let number = firms[1].to_string();
    let ids =
        [edited(&app, json!("Acme"), json!("Beta")).await, edited(&app, json!(number), json!("Acme")).await];
    app.apply(module(link())).await.unwrap();
    for (id, name) in ids.into_iter().zip(["Acme", &number]) {
        revert(&app, id, 1).await.unwrap();
        assert_eq!(app.get("Item", id).await["owner"], json!(app.id("Firm", name).await));
    }
}

#[tokio::test]
async fn other_values_go_back_as_they_would_have_converted() {
    let app = App::with(module(json!({"kind": "boolean"}))).await;
    let id = edited(&app, json!(true), json!(false)).await;
    app.apply(module(json!({"kind": "integer"}))).await.unwrap();
    revert(&app, id, 1).await.unwrap();
    assert_eq!(app.get("Item", id).await["owner"], 1);

    let app = App::with(module(link())).await;
    let firms = firms(&app).await;
    let id = edited(&app, json!(firms[0]), json!(firms[1])).await;
    app.apply(module(json!({"kind": "link", "to": "Firm", "many": true}))).await.unwrap();
    revert(&app, id, 1).await.unwrap();
    assert_eq!(app.get("Item", id).await["owner"], json!([firms[0]]));

    let app = App::with(module(json!({"kind": "decimal", "scale": 1}))).await;
    let id = edited(&app, json!("1.5"), json!("2")).await;
    app.apply(module(json!({"kind": "integer"}))).await.unwrap();
    assert_eq!(faults(revert(&app, id, 1).await)[0].0, "owner");
    assert_eq!(app.get("Item", id).await["owner"], 2);
}

#[tokio::test]
async fn a_choice_goes_back_to_itself_and_not_to_the_one_that_has_its_value_now() {
    let choices = |choices: Json| module(json!({"kind": "choice", "choices": choices}));
    let app = App::with(choices(json!(["open", "shut"]))).await;
    let id = edited(&app, json!("open"), json!("shut")).await;
    app.apply(choices(json!([{"value": "new", "was": "open"}, "shut"]))).await.unwrap();
    app.apply(choices(json!(["new", "open", "shut"]))).await.unwrap();
    revert(&app, id, 1).await.unwrap();
    assert_eq!(app.get("Item", id).await["owner"], "new");
}

#[tokio::test]
async fn a_history_leaves_out_the_linked_records_that_its_reader_cannot_read() {
    let with_role = |owner: Json| {
        let mut file = module(owner);
        file["roles"] = json!([{"name": "clerk", "grants": [
            {"type": "Item", "read": true, "update": true}, {"type": "Firm", "read": "name != 'Beta'"}]}]);
        file
    };
    let mut app = App::with(with_role(json!({"kind": "link", "to": "Firm", "many": true}))).await;
    let (firms, admin) = (firms(&app).await, app.actor.clone());
    let id = edited(&app, json!([]), json!([firms[1]])).await;
    app.update("Item", id, json!({"owner": firms})).await.unwrap();
    let clerk = app.create("User", json!({"email": "clerk@example.com"})).await;
    app.become_holder(clerk, &["clerk"]).await;
    assert_eq!(changes(&app, id).await, [format!(">{}", firms[0])]);
    revert(&app, id, 1).await.unwrap();

    app.actor = admin;
    assert_eq!(app.get("Item", id).await["owner"], json!([firms[1]]));
    app.update("Item", id, json!({"owner": []})).await.unwrap();
    app.apply(with_role(json!({"kind": "text", "many": true}))).await.unwrap();
    app.become_holder(clerk, &["clerk"]).await;
    let seen = changes(&app, id).await.join(" ");
    assert!(seen.contains("Acme") && !seen.contains("Beta") && !seen.contains(char::is_numeric), "{seen}");
}

#[tokio::test]
async fn an_earlier_text_is_read_as_the_conversion_read_its_column() {
    for (kind, [first, second], expected) in [
        (json!({"kind": "decimal"}), ["1.200", "1.234,50"], "1200.00"),
        (json!({"kind": "decimal"}), ["$1,200.50", "$3.10"], "1200.50"),
        (json!({"kind": "date"}), ["03/04/2026", "31/01/2026"], "2026-04-03"),
    ] {
        let app = App::with(module(json!({"kind": "text"}))).await;
        let id = edited(&app, json!(first), json!(second)).await;
        app.apply(module(kind)).await.unwrap();
        revert(&app, id, 1).await.unwrap();
        assert_eq!(app.get("Item", id).await["owner"], expected);
    }
}
