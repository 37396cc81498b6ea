//! Four tickets and what they link to, for trying expressions on. The last ticket has only a name.

use serde_json::{Value as Json, json};
use typeloom_engine::Result;

use crate::fixture::App;

const MODULE: &str = r#"{
  "module": "shop",
  "types": [
    {"name": "Category", "parent": "parent", "fields": [
      {"name": "name", "kind": "text"},
      {"name": "labels", "kind": "text", "many": true},
      {"name": "parent", "kind": "link", "to": "Category", "inverse": "children"}]},
    {"name": "Tag", "fields": [{"name": "name", "kind": "text"}]},
    {"name": "Ticket", "fields": [
      {"name": "name", "kind": "text"},
      {"name": "status", "kind": "choice", "choices": ["New", "Urgent", "Complete"]},
      {"name": "n", "kind": "integer"},
      {"name": "cost", "kind": "decimal", "scale": 2},
      {"name": "ratio", "kind": "float"},
      {"name": "due", "kind": "date"},
      {"name": "at", "kind": "datetime"},
      {"name": "clock", "kind": "time"},
      {"name": "done", "kind": "boolean"},
      {"name": "labels", "kind": "text", "many": true},
      {"name": "in", "kind": "long_text"},
      {"name": "doc", "kind": "file"},
      {"name": "data", "kind": "json"},
      {"name": "pin", "kind": "secret"},
      {"name": "owner", "kind": "link", "to": "User"},
      {"name": "category", "kind": "link", "to": "Category", "inverse": "tickets"},
      {"name": "tags", "kind": "link", "to": "Tag", "many": true, "inverse": "tickets"}]},
    {"name": "Line", "fields": [
      {"name": "name", "kind": "text"},
      {"name": "price", "kind": "decimal", "scale": 2},
      {"name": "quantity", "kind": "integer"},
      {"name": "taxable", "kind": "boolean"},
      {"name": "ticket", "kind": "link", "to": "Ticket", "inverse": "lines"}]}],
  "records": {
    "Category": [
      {"_key": "work", "name": "Work", "labels": ["top"]},
      {"_key": "backend", "name": "Backend", "parent": "work", "labels": ["middle"]},
      {"_key": "database", "name": "Database", "parent": "backend"},
      {"_key": "home", "name": "Home"}],
    "Tag": [{"_key": "ui", "name": "UI"}, {"_key": "bug", "name": "bug"}],
    "Ticket": [
      {"_key": "a", "name": "Alpha", "status": "New", "n": 1, "cost": "10.50", "ratio": 0.5, "due": "2026-01-31",
       "at": "2026-01-31T23:30:00Z", "clock": "09:00", "done": true, "labels": ["red", "blue"], "in": "it's 100%",
       "doc": {"name": "plan.txt", "base64": "aGk="}, "data": {"a": 1}, "category": "database", "tags": ["ui", "bug"]},
      {"_key": "b", "name": "beta", "status": "Urgent", "n": 3, "cost": "0.10", "ratio": 2.5, "due": "2026-03-01",
       "at": "2026-03-01T02:00:00Z", "clock": "17:30", "done": false, "labels": ["Red"], "in": "a\\b",
       "category": "work", "tags": ["ui"]},
      {"_key": "e", "name": "Émile", "status": "Complete", "n": -4, "cost": "200.00", "ratio": -1.25,
       "due": "2024-02-29", "done": false, "category": "home"},
      {"_key": "z", "name": "Zoë"}],
    "Line": [
      {"_key": "1", "name": "bolt", "price": "2.50", "quantity": 4, "taxable": true, "ticket": "a"},
      {"_key": "2", "name": "Nut", "price": "0.05", "quantity": 10, "taxable": false, "ticket": "a"},
      {"_key": "3", "name": "gear", "price": "99.99", "quantity": 2, "taxable": true, "ticket": "b"}]}
}"#;

pub fn module() -> Json {
    serde_json::from_str(MODULE).unwrap()
}

/// The acting user owns the ticket `beta`.
pub async fn open() -> App {
    fill(App::empty().await).await
}

pub async fn fill(mut app: App) -> App {
    app.apply(module()).await.unwrap();
    let me = app.create("User", json!({"email": "me@example.com"})).await;
    app.update("Ticket", app.id("Ticket", "beta").await, json!({"owner": me})).await.unwrap();
    app.actor.user = Some(me);
    app
}

/// The tickets' initials, as in `AbÉZ`, or the refusal.
pub async fn initials(app: &App, filter: &str, sort: &str) -> String {
    let titles = app.titles("Ticket", filter, sort).await;
    or_refusal(titles.map(|titles| titles.iter().filter_map(|title| title.chars().next()).collect()))
}

/// The expression's value for each ticket, between bars, or the refusal.
pub async fn values(app: &App, expression: &str) -> String {
    let lines = app.totals("Ticket", &["id", expression], &["count()"]).await;
    let value = |line: &String| line.split_once('|').unwrap().1.strip_suffix("|1").unwrap().to_owned();
    or_refusal(lines.map(|lines| lines.iter().map(value).collect::<Vec<_>>().join("|")))
}

pub fn or_refusal(outcome: Result<String>) -> String {
    outcome.unwrap_or_else(|error| crate::fixture::refusal::<()>(Err(error)))
}
