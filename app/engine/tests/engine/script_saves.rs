//! What a hook sees of a save, in a trial and for real, and the saves that a delete makes.

use serde_json::{Value as Json, json};
use typeloom_model::RecordId;

use crate::fixture::{App, refusal};

fn orders(on: &str, code: &str) -> Json {
    json!({"module": "m",
        "types": [
            {"name": "Order", "fields": [
                {"name": "name", "kind": "text"}, {"name": "total", "kind": "computed", "formula": "sum(lines, amount)"}]},
            {"name": "Line", "title": "name || ' x ' || qty", "fields": [
                {"name": "name", "kind": "text", "required": true}, {"name": "qty", "kind": "integer"},
                {"name": "price", "kind": "decimal", "scale": 2},
                {"name": "order", "kind": "link", "to": "Order", "inverse": "lines"},
                {"name": "amount", "kind": "computed", "formula": "qty * price"},
                {"name": "whole", "kind": "computed", "formula": "order.total"}]}],
        "scripts": [{"name": "guard", "on": on, "type": "Line", "code": code}]})
}

/// The result and the refusal of a trial of the module's last script.
async fn tried(app: &App, id: Option<RecordId>, values: Json) -> (Option<String>, Option<String>) {
    let access = app.access().await;
    let script = access.model().module_named("m").unwrap().scripts.last().unwrap();
    let trial = access.try_script(script, id, values).await.unwrap();
    (trial.result, trial.refusal)
}

#[tokio::test]
async fn a_hook_sees_computed_values_as_they_are_about_to_be() {
    let code = r#"if record.amount > 1000 || record.whole > 1500 {
        throw `${record._title}: ${old?.amount} to ${record.amount} of ${record.whole}` }"#;
    let app = App::with(orders("before_save", code)).await;
    let order = app.create("Order", json!({"name": "A"})).await;
    let line = |qty: i64| json!({"name": "Bolt", "qty": qty, "price": "100", "order": order});
    assert_eq!(refusal(app.try_create("Line", line(11)).await), "Script: Bolt x 11:  to 1100.00 of 1100.00");
    let id = app.create("Line", line(10)).await;
    assert_eq!(refusal(app.try_create("Line", line(6)).await), "Script: Bolt x 6:  to 600.00 of 1600.00");
    let more = json!({"qty": 12});
    let why = "Bolt x 12: 1000.00 to 1200.00 of 1200.00";
    assert_eq!(refusal(app.update("Line", id, more.clone()).await), format!("Script: {why}"));
    assert_eq!(tried(&app, Some(id), more).await.1.unwrap(), why);
    assert!(refusal(app.import("Line", "name,qty,price\nNut,1,1\nNut,2,501\n").await).contains("to 1002.00"));

    // Looking ahead leaves no trace.
    app.update("Line", id, json!({"qty": 9})).await.unwrap();
    assert_eq!(app.titles("Line", "_rev = 2", "").await.unwrap(), ["Bolt x 9"]);
    assert_eq!(app.get("Order", order).await["total"], "900.00");
    assert_eq!(app.access().await.check().await.unwrap().faults, [""; 0]);
}

#[tokio::test]
async fn a_record_that_breaks_a_new_hook_can_be_corrected() {
    let app = App::with(orders("before_save", "")).await;
    let id = app.create("Line", json!({"name": "Bolt", "qty": 20, "price": "100"})).await;
    app.apply(orders("before_save", r#"if record.amount > 1000 { throw "Too much" }"#)).await.unwrap();
    assert_eq!(tried(&app, Some(id), json!({})).await.1.unwrap(), "Too much");
    app.update("Line", id, json!({"qty": 2})).await.unwrap();
}

#[tokio::test]
async fn a_trial_sees_what_earlier_hooks_did_and_meets_what_a_real_save_meets() {
    for on in ["before_save", "after_save"] {
        let mut file = orders(on, "record.amount");
        let first = json!({"name": "double", "on": "before_save", "type": "Line", "code": "record.qty *= 2"});
        file["scripts"].as_array_mut().unwrap().insert(0, first);
        let app = App::with(file).await;
        let values = json!({"name": "Bolt", "qty": 2, "price": "1.50"});
        assert_eq!(tried(&app, None, values).await, (Some("\"6.00\"".to_owned()), None));
        assert_eq!(tried(&app, None, json!({"qty": 2})).await.1.unwrap(), "name: Name is required.");
        assert_eq!(app.titles("Line", "", "").await.unwrap(), [""; 0]);
    }
}

fn tasks(checks: Json, scripts: Json) -> Json {
    let link = |name: &str| json!({"name": name, "kind": "link", "to": "Person", "on_delete": "clear"});
    json!({"module": "m", "scripts": scripts, "types": [
        {"name": "Person", "fields": [{"name": "name", "kind": "text"}]},
        {"name": "Task", "checks": checks, "fields": [
            {"name": "name", "kind": "text"}, {"name": "state", "kind": "text"}, link("assignee"), link("reviewer")]}]})
}

#[tokio::test]
async fn a_delete_is_refused_where_a_cleared_link_would_break_a_check() {
    let checks = json!([
        {"rule": "state != 'doing' or assignee is not null", "message": "Work needs someone."},
        {"rule": "(assignee is null) = (reviewer is null)", "message": "Name both or neither."}]);
    let app = App::with(tasks(checks, json!([]))).await;
    let ann = app.create("Person", json!({"name": "Ann"})).await;
    let task = app
        .create("Task", json!({"name": "Paint", "state": "doing", "assignee": ann, "reviewer": ann}))
        .await;
    assert_eq!(
        refusal(app.delete("Person", &[ann]).await),
        "Conflict: This cannot be deleted, because the task “Paint” would lose its assignee. Work needs someone."
    );
    assert_eq!(app.get("Task", task).await["assignee"], json!(ann));
    app.update("Task", task, json!({"state": "open"})).await.unwrap();
    app.delete("Person", &[ann]).await.unwrap();
    assert_eq!(app.titles("Task", "assignee is null and reviewer is null", "").await.unwrap(), ["Paint"]);
}

#[tokio::test]
async fn a_cleared_link_runs_the_hooks_of_its_holder() {
    let code = r#"if old?.assignee != () && record.assignee == () {
        switch record.name {
            "Refuse" => throw "Hand it over first.",
            "Cling" => record.assignee = old.assignee,
            _ => record.state = `left by ${load("Person", old.assignee).name}`,
        } }"#;
    let app = App::with(tasks(
        json!([]),
        json!([{"name": "h", "on": "before_save", "type": "Task", "code": code}]),
    ))
    .await;
    let ann = app.create("Person", json!({"name": "Ann"})).await;
    let task = app.create("Task", json!({"name": "Refuse", "assignee": ann})).await;
    assert_eq!(
        refusal(app.delete("Person", &[ann]).await),
        "Script: This cannot be deleted, because the task “Refuse” would lose its assignee. Hand it over first."
    );
    app.update("Task", task, json!({"name": "Cling"})).await.unwrap();
    assert!(refusal(app.delete("Person", &[ann]).await).contains("A script links to it again."));
    app.update("Task", task, json!({"name": "Paint"})).await.unwrap();
    app.delete("Person", &[ann]).await.unwrap();
    let stored = app.get("Task", task).await;
    assert_eq!([&stored["assignee"], &stored["state"]], [&Json::Null, &json!("left by Ann")]);
}
