//! Text whose digits sort as numbers.

use serde_json::{Value as Json, json};
use typeloom_engine::Query;
use typeloom_model::Code;

use crate::fixture::{App, Table, fault, faults, in_english};
use crate::lists::walk;

const ORDERED: [&str; 14] = [
    "0",
    "2",
    "10",
    "99999999",
    "100000000",
    "12345678901234567890123",
    "a",
    "A1",
    "A01",
    "a1 a",
    "A01 b",
    "É 9",
    "e 10",
    "e 10.2",
];

fn module(is_natural: bool) -> Json {
    json!({"module": "main", "types": [
        {"name": "Item", "fields": [
            {"name": "name", "kind": "text", "natural": is_natural, "unique": true, "ignore_case": true},
            {"name": "tags", "kind": "text", "natural": is_natural, "many": true},
            {"name": "plain", "kind": "long_text"},
            {"name": "loud", "kind": "computed", "formula": "upper(name)"}]},
        {"name": "Use", "title": "item.name || ''", "fields": [{"name": "item", "kind": "link", "to": "Item", "inverse": "uses"}]},
        {"name": "Thing", "includes": [{"type": "Item", "fields": {"label": "plain", "plain": "name"}}], "fields": [
            {"name": "label", "kind": "text", "natural": is_natural}, {"name": "plain", "kind": "text"}]}]})
}

async fn app(is_natural: bool) -> App {
    let app = App::with(module(is_natural)).await;
    let items = ORDERED.iter().rev().map(|name| json!({"name": name, "tags": [name], "plain": name}));
    let ids = app.create_all("Item", items).await.unwrap();
    app.create_all("Use", ids.iter().map(|id| json!({"item": id}))).await.unwrap();
    app
}

fn in_plain_order() -> Vec<&'static str> {
    let mut names = Vec::from(ORDERED);
    names.sort_by_key(|name| typeloom_model::folding::sort_key(name));
    names
}

#[tokio::test]
async fn it_holds_wherever_the_text_is_sorted() {
    let (app, mut table) = (app(true).await, Table::default());
    for (name, sorts) in [
        ("Item", &["name", "_title", "tags", "loud", "uses._title"][..]),
        ("Use", &["item", "item.name", "_title"]),
        ("Thing", &["label"]),
    ] {
        for sort in sorts {
            table.check((name, sort), app.titles(name, "", sort).await.unwrap(), ORDERED);
            let (access, query) = app.query(name, "", &format!("-{sort}")).await.unwrap();
            let all =
                Vec::from_iter(access.list(&query).await.unwrap().records.iter().map(|record| record.id));
            table.check((name, sort), walk(&access, &Query { limit: 4, ..query }).await, all);
        }
    }
    assert_eq!(app.titles("Thing", "", "plain").await.unwrap(), in_plain_order());
    assert_eq!(
        app.totals("Item", &["name"], &["count()"]).await.unwrap(),
        ORDERED.map(|name| format!("{name}|1"))
    );
    assert_eq!(app.totals("Item", &[], &["min(name)", "max(name)"]).await.unwrap(), ["0|e 10.2"]);
}

#[tokio::test]
async fn comparisons_follow_the_order_and_equality_stays_exact() {
    let (app, mut table) = (app(true).await, Table::default());
    for (filter, wanted) in [
        ("name > '0' and name < '11'", &["2", "10"][..]),
        ("name = 'A1'", &["A1"]),
        ("name in ('A01', '02')", &["A01"]),
        ("name between 'a1' and 'a1'", &["A1"]),
        // The database must work out the very keys that are stored.
        ("name between plain and plain", &ORDERED),
    ] {
        table.check(filter, app.titles("Item", filter, "name").await.unwrap(), wanted);
    }
    app.create("Item", json!({"name": "A001"})).await;
    assert_eq!(faults(app.try_create("Item", json!({"name": "a01"})).await), [fault("name", Code::Unique)]);
}

#[tokio::test]
async fn turning_it_on_and_off_rewrites_the_keys_and_no_value() {
    let app = app(false).await;
    let (values, sorted) = (app.values("Item").await, async || app.titles("Item", "", "name").await.unwrap());
    assert_eq!(sorted().await, in_plain_order());
    let lines = in_english(&app.apply(module(true)).await.unwrap().plan.lines());
    assert!(lines.contains(&"Change the settings of Item.name: natural".to_owned()), "{lines:?}");
    assert!(!lines.concat().contains("convert"), "{lines:?}");
    assert_eq!(sorted().await, ORDERED);
    assert_eq!(faults(app.try_create("Item", json!({"name": "a01"})).await), [fault("name", Code::Unique)]);
    app.apply(module(false)).await.unwrap();
    assert_eq!(sorted().await, in_plain_order());
    app.restore(2).await.unwrap();
    assert_eq!((sorted().await, app.values("Item").await), (ORDERED.map(str::to_owned).into(), values));
    assert_eq!(app.access().await.check().await.unwrap().faults, [""; 0]);
}

#[tokio::test]
async fn an_index_serves_it() {
    let app = App::with(module(false)).await;
    app.create_all("Item", (0..2000).map(|n| json!({"name": format!("Item {n}")}))).await.unwrap();
    app.apply(module(true)).await.unwrap();
    for (filter, sort) in [("", "name"), ("", "-_title"), ("name = 'Item 7'", "name")] {
        let (access, query) = app.query("Item", filter, sort).await.unwrap();
        let plan = access.explain(&Query { limit: 10, ..query }).await.unwrap().to_lowercase();
        assert!(plan.contains("index") && !plan.contains("temp b-tree"), "{filter} {sort}: {plan}");
    }
}

#[tokio::test]
async fn an_import_gives_it_to_new_text_fields() {
    let app = App::empty().await;
    app.import_all(&[("Item.csv", "name\nRoom 10\nRoom 2\n")]).await.unwrap();
    assert_eq!(app.titles("Item", "", "name").await.unwrap(), ["Room 2", "Room 10"]);
}
