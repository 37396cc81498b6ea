//! Computed fields and checks.

use serde_json::{Value as Json, json};
use typeloom_model::Code;

use crate::fixture::{App, Table, fault, faults, items, refusal, row_faults};
use crate::modules::ALLOW_LOSS;

fn computed(name: &str, formula: &str) -> Json {
    json!({"name": name, "kind": "computed", "formula": formula})
}

fn desk() -> Json {
    json!({"module": "main",
        "types": [
            {"name": "Category", "parent": "parent", "fields": [
                {"name": "name", "kind": "text"}, {"name": "parent", "kind": "link", "to": "Category"},
                computed("full", "path()"), computed("load", "count(tickets)"), computed("mean", "avg(tickets, progress)")]},
            {"name": "Ticket", "fields": [
                {"name": "name", "kind": "text"}, {"name": "status", "kind": "choice", "choices": ["New", "Complete"]},
                {"name": "cost", "kind": "decimal"}, {"name": "category", "kind": "link", "to": "Category", "inverse": "tickets"},
                computed("progress",
                    "if(total = 0, if(status = 'Complete', 100, 0), round(100 * count(subtasks where done) / total))"),
                computed("total", "count(subtasks)"), computed("gross", "cost * 1.5"), computed("place", "category.full")]},
            {"name": "SubTask", "fields": [
                {"name": "done", "kind": "boolean"}, {"name": "ticket", "kind": "link", "to": "Ticket", "inverse": "subtasks"},
                computed("state", "ticket.status")]}],
        "roles": [{"name": "agent", "grants": [
            {"type": "Ticket", "read": true, "hide": ["cost"]}, {"type": "SubTask", "read": "done"}]}]})
}

#[tokio::test]
async fn formulas_are_never_stale_and_work_like_any_field() {
    let app = App::with(desk()).await;
    let work = app.create("Category", json!({"name": "Work"})).await;
    let backend = app.create("Category", json!({"name": "Backend", "parent": work})).await;
    let third = app.create("Ticket", json!({"name": "third", "category": backend, "cost": "2.00"})).await;
    app.create("Ticket", json!({"name": "whole", "status": "Complete", "category": backend})).await;
    app.create("Ticket", json!({"name": "none"})).await;
    app.create_all("SubTask", [true, false, false].map(|done| json!({"done": done, "ticket": third})))
        .await
        .unwrap();
    let record = app.get("Ticket", third).await;
    assert_eq!(
        [&record["progress"], &record["gross"], &record["place"]],
        [&json!(33), &json!("3.000"), &json!("Work / Backend")]
    );
    assert_eq!(app.titles("Ticket", "progress > 0", "-progress").await.unwrap(), ["whole", "third"]);
    assert_eq!(
        app.totals("Ticket", &["place"], &["sum(progress)"]).await.unwrap(),
        ["Work / Backend|133", "|0"]
    );
    assert_eq!(app.get("Category", backend).await["mean"], 66.5);

    app.update("Category", work, json!({"name": "Job"})).await.unwrap();
    app.update("Ticket", third, json!({"category": work})).await.unwrap();
    assert_eq!(
        app.totals("Category", &["full", "load"], &["count()"]).await.unwrap(),
        ["Job|1|1", "Job / Backend|1|1"]
    );
    let (access, query) = app.query("Ticket", "", "").await.unwrap();
    let before = app.engine.statements_run();
    access.list(&query).await.unwrap();
    assert_eq!(app.engine.statements_run() - before, 1);
}

#[tokio::test]
async fn a_computed_value_can_be_sent_back_but_not_set() {
    let app = App::with(desk()).await;
    let id = app.create("Ticket", json!({"name": "t", "cost": "2.00"})).await;
    let mut record = app.get("Ticket", id).await;
    record["cost"] = json!("4.00");
    app.update("Ticket", id, record).await.unwrap();
    assert_eq!(
        faults(app.update("Ticket", id, json!({"gross": "1"})).await),
        [fault("gross", Code::ReadOnly)]
    );
    assert_eq!(app.get("Ticket", id).await["gross"], "6.000");
}

#[tokio::test]
async fn a_formula_counts_only_what_its_viewer_may_read() {
    let mut app = App::with(desk()).await;
    let category = app.create("Category", json!({"name": "Secret"})).await;
    let id = app.create("Ticket", json!({"name": "t", "cost": "2.00", "category": category})).await;
    app.create_all("SubTask", [true, false].map(|done| json!({"done": done, "ticket": id}))).await.unwrap();
    app.become_holder(app.create("User", json!({"email": "a@example.com"})).await, &["agent"]).await;
    let record = app.get("Ticket", id).await;
    assert_eq!([&record["total"], &record["gross"], &record["place"]], [&json!(1), &Json::Null, &Json::Null]);
    assert_eq!(app.titles("Ticket", "gross > 0 or place like 'S%'", "").await.unwrap(), [""; 0]);
}

#[tokio::test]
async fn a_formula_follows_a_renamed_field_and_a_renamed_choice() {
    let number = |name: &str| json!({"name": name, "kind": "integer"});
    let app = App::with_fields(json!([number("a"), number("b"), computed("share", "a / (a + b)")])).await;
    let id = app.create("Item", json!({"a": 1, "b": 3})).await;
    let mut file = app.module("main").await;
    file["types"][0]["fields"][0]["name"] = json!("first");
    assert!(
        app.apply(file)
            .await
            .unwrap()
            .plan
            .lines()
            .iter()
            .any(|line| line == "Item.first is used by the formula of Item.share.")
    );
    assert_eq!(app.get("Item", id).await["share"], 0.25);
    assert_eq!(app.module("main").await["types"][0]["fields"][2]["formula"], "first / (first + b)");

    let app = App::with(desk()).await;
    let id = app.create("Ticket", json!({"status": "Complete"})).await;
    let mut file = desk();
    file["types"][1]["fields"][1]["choices"][1] = json!({"value": "Done", "was": "Complete"});
    app.apply(file.clone()).await.unwrap();
    assert_eq!(
        (app.get("Ticket", id).await["progress"].take(), app.apply(file).await.unwrap().version),
        (json!(100), 2)
    );
    assert!(
        app.module("main").await["types"][1]["fields"][4]["formula"]
            .as_str()
            .unwrap()
            .contains("status = 'Done'")
    );
}

#[tokio::test]
async fn a_formula_that_would_never_end_is_refused_by_name() {
    let (app, mut table) = (App::empty().await, Table::default());
    let doubling = (0..14).map(|n| {
        computed(&format!("f{n}"), &if n == 13 { "1".to_owned() } else { format!("f{0} + f{0}", n + 1) })
    });
    for (file, wanted) in [
        (
            items(json!([computed("a", "a + 1")])),
            "types[0].fields[0].formula: This is a cycle: Item.a uses Item.a.",
        ),
        (
            items(json!([computed("c", "a"), computed("a", "b"), computed("b", "a")])),
            "Item.a uses Item.b uses Item.a.",
        ),
        (
            json!({"module": "main", "types": [{"name": "Item", "title": "a", "fields": [computed("a", "_title")]}]}),
            "the title of Item uses Item.a",
        ),
        (items(doubling.collect()), "over 5000 terms"),
        (items(json!([computed("a", "1 +")])), "(at position 4)"),
    ] {
        let refused = refusal(app.apply(file).await);
        table.check(&refused, refused.contains(wanted), true);
    }
}

#[tokio::test]
async fn a_computed_field_that_becomes_a_stored_one_keeps_its_results() {
    let number = |name: &str| json!({"name": name, "kind": "integer"});
    let app = App::with_fields(json!([number("a"), computed("b", "a * 2")])).await;
    let id = app.create("Item", json!({"a": 2})).await;
    app.apply(items(json!([number("a"), number("b")]))).await.unwrap();
    app.update("Item", id, json!({"a": 5})).await.unwrap();
    assert_eq!(app.get("Item", id).await["b"], 4);
    app.restore(1).await.unwrap();
    assert_eq!(app.get("Item", id).await["b"], 10);
}

#[tokio::test]
async fn a_check_refuses_records_that_make_it_false() {
    let mut file =
        items(json!([{"name": "name", "kind": "text", "unique": true}, {"name": "start", "kind": "date"},
            {"name": "end", "kind": "date"}]));
    let app = App::with(file.clone()).await;
    let backwards = json!({"name": "b", "start": "2026-02-01", "end": "2026-01-01"});
    let old = app.create("Item", backwards.clone()).await;
    file["types"][0]["checks"] = json!([{"rule": "end >= start", "message": "It ends before it starts."}]);
    assert!(
        refusal(app.apply(file.clone()).await)
            .contains("Item: the check “end >= start” fails in 1 record: Item 1 (“b”).")
    );
    app.apply_with(file, ALLOW_LOSS).await.unwrap();
    assert_eq!(
        refusal(app.update("Item", old, json!({"name": "c"})).await),
        "Invalid: end: It ends before it starts."
    );
    app.update("Item", old, json!({"name": "c", "end": null})).await.unwrap();
    assert_eq!(
        faults(app.update("Item", old, json!({"start": "2026-03-01", "end": "2026-01-01"})).await),
        [fault("end", Code::Check)]
    );
    assert_eq!(
        row_faults(app.create_all("Item", [json!({}), backwards]).await),
        [(1, fault("end", Code::Check))]
    );
    assert_eq!(
        row_faults(app.import("Item", "name,start,end\nx,2026-02-01,2026-01-01\n").await),
        [(2, fault("end", Code::Check))]
    );
    assert_eq!(app.titles("Item", "", "").await.unwrap(), ["c"]);
}
