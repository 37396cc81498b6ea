//! What a hook sees of a save, in a trial and for real, and the saves that a delete makes.

use serde_json::{Value as Json, json};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, fault, faults, refusal};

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

#[tokio::test]
async fn a_hook_on_a_tree_with_a_path_does_not_keep_a_cycle_from_being_refused() {
    let fields = json!([{"name": "name", "kind": "text"}, {"name": "up", "kind": "link", "to": "Node"},
        {"name": "trail", "kind": "computed", "formula": "path()"}]);
    let app = App::with(json!({"module": "m", "types": [{"name": "Node", "parent": "up", "fields": fields}],
        "scripts": [{"name": "idle", "on": "before_save", "type": "Node", "code": "record.trail"}]}))
    .await;
    let top = app.create("Node", json!({"name": "Top"})).await;
    let below = app.create("Node", json!({"name": "Below", "up": top})).await;
    assert_eq!(faults(app.update("Node", top, json!({"up": below})).await), [fault("up", Code::Cycle)]);
}

#[tokio::test]
async fn the_old_record_counts_the_trash_no_more_than_the_new_one() {
    let mut module =
        orders("before_save", r#"if old != () && record.total != old.total { throw "It differs." }"#);
    module["scripts"][0]["type"] = json!("Order");
    let app = App::with(module).await;
    let order = app.create("Order", json!({"name": "A"})).await;
    let line = app.create("Line", json!({"name": "Bolt", "qty": 1, "price": "1", "order": order})).await;
    app.delete("Line", &[line]).await.unwrap();
    app.update("Order", order, json!({"name": "B"})).await.unwrap();
}

#[tokio::test]
async fn a_refused_delete_does_not_quote_a_record_that_cannot_be_read() {
    let mut module =
        orders("before_save", r#"if record.order == () { throw `${record.name} needs an order` }"#);
    module["types"][1]["fields"][3]["on_delete"] = json!("clear");
    let grants =
        json!([{"type": "Order", "read": true, "delete": true}, {"type": "Line", "read": "qty > 5"}]);
    module["roles"] = json!([{"name": "clerk", "grants": grants}]);
    let mut app = App::with(module).await;
    let order = app.create("Order", json!({"name": "A"})).await;
    app.create("Line", json!({"name": "Secret", "qty": 1, "order": order})).await;
    app.become_holder(app.create("User", json!({"email": "ann@example.com"})).await, &["clerk"]).await;
    assert_eq!(
        refusal(app.delete("Order", &[order]).await),
        "Script: This cannot be deleted, because a line that you cannot see needs it."
    );
}

#[tokio::test]
async fn a_modules_own_type_name_means_its_own_type_where_another_had_it_first() {
    let module = |name: &str| {
        json!({"module": name, "types": [{"name": "Item", "fields": [{"name": "name", "kind": "text"}]}],
            "scripts": [{"name": "sign", "on": "before_save", "type": "Item",
                "code": r#"if record._type == "Item" { record.name = "Signed" }"#}]})
    };
    let app = App::with(module("a")).await;
    app.apply(module("b")).await.unwrap();
    app.create("b.Item", json!({})).await;
    assert_eq!(app.titles("b.Item", "_type = 'Item'", "").await.unwrap(), ["Signed"]);
}
