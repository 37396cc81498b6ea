//! `initial`.

use serde_json::json;
use typeloom_engine::{UndoOptions, Unsaved};

use super::{Firm, module};
use crate::change_sets::committed;
use crate::fixture::App;

#[tokio::test]
async fn it_is_copied_once_and_again_when_its_link_changes() {
    let firm = Firm::new().await;
    let (app, booking) = (&firm.app, firm.booking("a", 1, 2).await);
    let line = firm.line(booking, firm.drill).await.unwrap();
    let rate = async || app.get("Line", line).await["rate"].clone();
    assert_eq!(rate().await, "12.50");

    app.update("Item", firm.drill, json!({"rate": "99.00"})).await.unwrap();
    app.update("Line", line, json!({"item": firm.drill})).await.unwrap();
    assert_eq!(rate().await, "12.50");
    app.update("Line", line, json!({"item": firm.saw})).await.unwrap();
    assert_eq!(rate().await, "20.00");
    app.update("Line", line, json!({"item": firm.drill, "rate": "20.00"})).await.unwrap();
    assert_eq!(rate().await, "20.00");

    let given = app.create("Line", json!({"booking": booking, "item": firm.saw, "rate": "0"})).await;
    assert_eq!(app.get("Line", given).await["rate"], "0.00");
}

#[tokio::test]
async fn an_import_gets_it_where_a_cell_is_blank() {
    let firm = Firm::new().await;
    firm.booking("a", 1, 2).await;
    firm.app.import("Line", "booking,item,rate\na,Drill,\na,Saw,5\n").await.unwrap();
    assert_eq!(
        firm.app.totals("Line", &["item.name"], &["sum(rate)"]).await.unwrap(),
        ["Drill|12.50", "Saw|5.00"]
    );
}

#[tokio::test]
async fn it_fills_a_field_that_the_user_may_not_set() {
    let mut module = module();
    module["roles"][0]["grants"][4]["readonly"] = json!(["rate"]);
    let mut firm = Firm::with(module).await;
    firm.hire("clerk").await;
    let line = firm.line(firm.booking("a", 1, 2).await, firm.drill).await.unwrap();
    firm.app.update("Line", line, json!({"item": firm.saw})).await.unwrap();
    assert_eq!(firm.app.get("Line", line).await["rate"], "20.00");
}

#[tokio::test]
async fn one_can_read_another_and_satisfies_required() {
    let app = App::with_fields(json!([
        {"name": "due", "kind": "date", "initial": "sent + 14", "required": true},
        {"name": "sent", "kind": "date", "initial": "made + 1"},
        {"name": "made", "kind": "date"}]))
    .await;
    let id = app.create("Item", json!({"made": "2031-02-27"})).await;
    assert_eq!(app.get("Item", id).await["due"], "2031-03-14");
    assert!(app.try_create("Item", json!({})).await.is_err());
}

#[tokio::test]
async fn it_waits_for_the_serial_number_that_it_reads() {
    let app = App::with_fields(json!([
        {"name": "label", "kind": "text", "initial": "reference || '!'"},
        {"name": "reference", "kind": "text", "initial": "'RF' || number", "pattern": "RF[0-9]+", "required": true, "unique": true},
        {"name": "number", "kind": "serial", "format": "{number:3}"}]))
    .await;
    for label in ["RF001!", "RF002!"] {
        assert_eq!(app.get("Item", app.create("Item", json!({})).await).await["label"], label);
    }
}

#[tokio::test]
async fn it_follows_only_the_records_own_links_and_moves_no_locked_value_or_status() {
    let app = App::with(json!({"module": "main", "types": [{"name": "Item",
        "locked": {"when": "name = 'locked'", "except": ["parent"]},
        "fields": [
            {"name": "name", "kind": "text"},
            {"name": "parent", "kind": "link", "to": "Item"},
            {"name": "twin", "kind": "link", "to": "Item"},
            {"name": "note", "kind": "text", "initial": "parent.twin.name"},
            {"name": "status", "kind": "choice", "choices": ["A", "B"], "initial": "parent.status",
             "transitions": [{"from": ["B"], "to": "A"}]}]}]}))
    .await;
    let twin = app.create("Item", json!({"name": "twin"})).await;
    let parent = app.create("Item", json!({"twin": twin, "status": "B"})).await;
    for (name, change, note) in [
        ("open", json!({"twin": twin}), "own"),
        ("open", json!({"parent": parent}), "twin"),
        ("locked", json!({"parent": parent}), "own"),
    ] {
        let id = app.create("Item", json!({"name": name, "note": "own", "status": "A"})).await;
        app.update("Item", id, change).await.unwrap();
        let item = app.get("Item", id).await;
        assert_eq!(json!([item["note"], item["status"]]), json!([note, "A"]), "{name}");
    }
}

#[tokio::test]
async fn it_goes_back_with_its_link_for_a_user_who_may_not_set_it() {
    for limit in ["readonly", "hide"] {
        let mut module = module();
        module["roles"][0]["grants"][4][limit] = json!(["rate"]);
        let mut firm = Firm::with(module).await;
        let (admin, booking) = (firm.app.access().await, firm.booking("a", 1, 2).await);
        let line = firm.app.create("Line", json!({"booking": booking, "item": firm.drill, "rate": 7})).await;
        firm.hire("clerk").await;
        let (app, (clerk, subject)) = (&firm.app, firm.app.subject("Line").await);
        let rate = async || {
            let record = admin.get(subject, line, &Default::default()).await.unwrap();
            record.value(admin.model()[subject].field_named("rate").unwrap().id).to_string()
        };
        let swap = || committed(async { app.update("Line", line, json!({"item": firm.saw})).await.unwrap() });
        assert!(clerk.undo(swap().await, UndoOptions::default()).await.unwrap().id.is_some());
        assert_eq!(rate().await, "7.00");

        swap().await;
        let mut writer = clerk.write().await.unwrap();
        writer.revert(subject, line, 1).await.unwrap();
        writer.commit().await.unwrap();
        assert_eq!(rate().await, "12.50");
    }
}

#[tokio::test]
async fn a_form_is_told_it_only_where_its_user_could_read_it() {
    let mut module = module();

    module["roles"][0]["grants"][4]["hide"] = json!(["rate"]);
    module["roles"][1]["grants"] = json!([{"type": "Line", "read": "item.name = 'Saw'"}]);
    let intake = json!([{"type": "Line", "create": true}, {"type": "Item", "read": true, "hide": ["rate"]}]);
    module["roles"].as_array_mut().unwrap().push(json!({"name": "intake", "grants": intake}));
    let mut firm = Firm::with(module).await;
    let booking = firm.booking("a", 1, 2).await;
    let lines = [firm.line(booking, firm.drill).await.unwrap(), firm.line(booking, firm.saw).await.unwrap()];
    let user = firm.app.create("User", json!({"name": "u", "email": "u@example.com"})).await;
    for (roles, wanted) in
        [(&["clerk", "driver"][..], ["", "20.00", "", "20.00"].as_slice()), (&["intake"], &["", ""])]
    {
        firm.app.become_holder(user, roles).await;
        let (access, subject) = firm.app.subject("Line").await;
        let new = [firm.drill, firm.saw]
            .map(|item| Unsaved::new(subject, None, vec![("item".into(), vec![item.to_string()])]));
        let stored = lines.map(|id| Unsaved::new(subject, Some(id), Vec::new()));
        for (unsaved, wanted) in new.iter().chain(&stored).zip(wanted) {
            let told = access.applied_rules(unsaved).await.unwrap().initial;
            assert_eq!(
                String::from_iter(told.iter().map(|it| it.1.to_string())),
                *wanted,
                "{roles:?} {unsaved:?}"
            );
        }
    }
}
