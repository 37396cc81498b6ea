//! A form that is opened before a change of the model, and sent after it.

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Answer, App, send};

async fn apply(app: &App, name: &str, fields: Value) {
    let types = json!([{"id": 1, "name": name, "fields": fields}, {"name": "Tag", "fields": [{"name": "name", "kind": "text"}]}]);
    app.call(Method::PUT, "/api/model/m?allow_loss=true", json!({"module": "m", "types": types}))
        .await
        .expect(200);
}

fn field(id: u8, name: &str, kind: &str) -> Value {
    json!({"id": id, "name": name, "kind": kind})
}

/// The page's hidden inputs.
fn hidden(page: &Answer) -> Vec<(String, String)> {
    let attribute =
        |tag: &str, name: &str| Some(tag.split_once(&format!(" {name}=\""))?.1.split('"').next()?.to_owned());
    let text = page.text();
    let tags = text.split('<').filter(|tag| tag.starts_with("input type=\"hidden\""));
    tags.filter_map(|tag| attribute(tag, "name").zip(attribute(tag, "value"))).collect()
}

async fn post(app: &App, path: &str, page: &Answer, entered: &[(&str, &str)]) -> Answer {
    let entered = entered.iter().map(|(name, text)| ((*name).to_owned(), (*text).to_owned()));
    send(app.admin(Method::POST, path).form(&Vec::from_iter(hidden(page).into_iter().chain(entered)))).await
}

#[tokio::test]
async fn input_follows_renames_swaps_and_new_kinds() {
    let app = App::start(&[]).await;
    let status = |choices: Value| json!({"id": 3, "name": "status", "kind": "choice", "choices": choices});
    apply(
        &app,
        "Item",
        json!([
            field(1, "a", "text"),
            field(2, "b", "text"),
            status(json!(["New"])),
            field(4, "tag", "text"),
            field(5, "done", "boolean")
        ]),
    )
    .await;
    let (tag, page) =
        (app.create("Tag", json!({"name": "Known"})).await["id"].clone(), app.get("/t/Item/new", &[]).await);
    let (renamed, link) = (
        status(json!([{"value": "Open", "was": "New"}, "New"])),
        json!({"id": 4, "name": "tag", "kind": "link", "to": "Tag"}),
    );
    apply(
        &app,
        "Part",
        json!([field(1, "b", "text"), field(2, "a", "integer"), renamed, link, field(5, "done", "integer")]),
    )
    .await;
    let saved = post(
        &app,
        "/t/Item/new",
        &page,
        &[("a", "first"), ("b", "007"), ("status", "New"), ("tag", "Known"), ("done", "true")],
    )
    .await;
    assert_eq!(saved.status, 303, "{}", saved.text());
    let record = &app.get("/api/records/Part", &[]).await.expect(200)["data"][0];
    assert_eq!(
        ["b", "a", "status", "tag", "done"].map(|key| record[key].clone()),
        [json!("first"), json!(7), json!("Open"), tag, json!(1)]
    );
}

#[tokio::test]
async fn input_that_has_no_place_now_comes_back_in_full_beside_the_rest() {
    let app = App::start(&[]).await;
    apply(
        &app,
        "Item",
        json!([
            field(1, "name", "text"),
            field(2, "notes", "long_text"),
            field(3, "due", "text"),
            field(4, "key", "secret")
        ]),
    )
    .await;
    let page = app.get("/t/Item/new", &[]).await;
    apply(&app, "Item", json!([field(1, "heading", "text"), field(3, "due", "date")])).await;
    let notes = "A long note. ".repeat(20);
    let entered = [("name", "Kept"), ("notes", notes.trim()), ("due", "next week"), ("key", "hunter2")];
    let again = post(&app, "/t/Item/new", &page, &entered).await;
    assert_eq!(again.status, 422);
    assert!(
        [notes.trim(), "You entered: next week", "value=\"Kept\""]
            .iter()
            .all(|text| again.text().contains(text)),
        "{}",
        again.text()
    );
    assert_eq!(
        post(&app, "/t/Item/new", &again, &[("heading", "Kept"), ("due", "2026-01-31")]).await.status,
        303
    );

    app.call(Method::PUT, "/api/model/m?allow_loss=true", json!({"module": "m"})).await.expect(200);
    let orphaned = post(&app, "/t/Item/new", &page, &entered).await.text();
    assert!(
        orphaned.contains(notes.trim()) && !orphaned.contains("hunter2") && !again.text().contains("hunter2")
    );
}

#[tokio::test]
async fn what_an_edit_form_came_with_is_not_in_the_way() {
    let app = App::start(&[]).await;
    apply(&app, "Item", json!([field(1, "name", "text"), field(2, "notes", "text"), field(3, "n", "text")]))
        .await;
    let id = app.create("Item", json!({"name": "Old", "notes": "gone", "n": "n/a"})).await["id"].clone();
    let path = format!("/t/Item/{id}/edit");
    let page = app.get(&path, &[]).await;
    apply(&app, "Item", json!([field(1, "name", "text"), field(3, "n", "integer")])).await;
    assert_eq!(
        post(&app, &path, &page, &[("name", "New"), ("notes", "gone"), ("n", "n/a")]).await.status,
        303
    );
    app.call(Method::POST, "/api/versions/1/restore", Value::Null).await.expect(200);
    let record = app.get(&format!("/api/records/Item/{id}"), &[]).await.expect(200);
    assert_eq!([&record["name"], &record["notes"], &record["n"]], ["New", "gone", "n/a"]);
}
