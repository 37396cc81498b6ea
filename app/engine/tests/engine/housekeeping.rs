//! Rules that delete, retention, and what diagnostics tell.

use serde_json::json;
use typeloom_engine::{Engine, Retention, Task, stats};
use typeloom_messages::Message;

use crate::fixture::App;

#[tokio::test]
async fn a_rule_runs_once_for_two_servers_and_leaves_what_is_held() {
    let app = App::with(json!({"module": "m", "types": [
        {"name": "Item", "fields": [{"name": "n", "kind": "integer"}]},
        {"name": "Pin", "fields": [{"name": "item", "kind": "link", "to": "Item"}]}],
        "housekeeping": [{"name": "low", "type": "Item", "where": "n < 450", "every": "1h"}]}))
    .await;
    let ids = app.create_all("Item", (0..500).map(|n| json!({"n": n}))).await.unwrap();
    app.create("Pin", json!({"item": ids[250]})).await;
    let other = Engine::open(app.scratch.settings.clone()).await.unwrap();
    tokio::try_join!(app.engine.run_due_tasks(), other.run_due_tasks()).unwrap();
    app.create("Item", json!({"n": 1})).await;
    other.run_due_tasks().await.unwrap();
    assert_eq!(app.totals("Item", &["n < 450"], &["count()"]).await.unwrap(), ["false|50", "true|2"]);
    let access = app.access().await;
    let said = access.tasks().await.unwrap().remove(0).outcome.unwrap().unwrap();
    assert!(said.english().starts_with("Deleted 449 records. 1 record had to stay."), "{said:?}");

    let tidy = async |days| {
        access.set_retention(Retention { trash: days, history: days, outbox: days }).await.unwrap();
        access.run_now(&Task::Tidy).await.unwrap().unwrap()
    };
    for days in [None, Some(1)] {
        assert!(tidy(days).await.english().starts_with("Ended 0 records in the trash, 0 log entries"));
    }
    assert!(tidy(Some(0)).await.english().starts_with("Ended 449 records in the trash"));
    let (_, item) = app.subject("Item").await;
    assert!(access.history(item, ids[499], None, 9).await.unwrap().is_empty());
    assert_eq!(app.get("Item", ids[499]).await["n"], 499);
}

#[tokio::test]
async fn diagnostics_name_tables_and_where_slow_work_came_from() {
    let app = App::with(
        json!({"module": "m", "scripts": [{"name": "busy", "on": "before_save", "type": "Item", "code": "1"}],
        "types": [{"name": "Item", "indexes": [["n"]], "fields": [{"name": "n", "kind": "integer"}]}]}),
    )
    .await;
    stats::within(Message::verbatim("POST /t/Item/new"), app.create("Item", json!({"n": 1}))).await;
    let found = app.access().await.diagnostics().await.unwrap();
    let table = found.tables.iter().find(|it| it.holds.as_ref().is_some_and(|it| it == "m.Item")).unwrap();
    assert!(
        table.bytes > 0 && table.indexes.iter().any(|(name, bytes)| name == "n" && *bytes > 0),
        "{:?}",
        table.indexes
    );
    assert_eq!(
        (&*found.slowest_scripts[0].what, &*found.slowest_scripts[0].origin.english()),
        ("busy", "POST /t/Item/new")
    );
    assert!(
        found.slowest_statements.is_sorted_by(|a, b| a.microseconds >= b.microseconds)
            && found.slowest_statements.len() == 20
    );
}
