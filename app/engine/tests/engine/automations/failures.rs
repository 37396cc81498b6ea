//! Runs that fail, and loops.

use serde_json::json;
use typeloom_engine::RunStatus::{Done, Failed, Stopped};

use crate::workshop::{noting, workshop};

#[tokio::test]
async fn a_failed_run_changes_nothing_and_can_be_run_again() {
    let steps = json!([{"do": "update", "set": {"hits": "hits + 1"}}, {"do": "mail", "to": "'a@example.com'", "subject": "Hi"}, noting("name")[0]]);
    let app = workshop(json!([{"name": "a", "type": "Job", "on": "created", "steps": steps}])).await;
    let job = app.create("Job", json!({})).await;
    let failed = app.runs("a").await.remove(0);
    assert_eq!((failed.status, failed.change_set, failed.steps.len()), (Failed, None, 3));
    assert!(failed.steps[2].error.as_ref().unwrap().english().contains("Text is required"));
    assert_eq!((&app.get("Job", job).await["hits"], app.sent().await.len()), (&json!(0), 0));

    app.update("Job", job, json!({"name": "Mended"})).await.unwrap();
    let access = app.access().await;
    access.run_again(access.automation("m", "a").unwrap(), failed.id, None).await.unwrap();
    assert_eq!(app.notes().await, ["Mended"]);
    assert_eq!((&app.get("Job", job).await["hits"], app.sent().await.len()), (&json!(1), 1));
}

#[tokio::test]
async fn one_that_keeps_failing_is_paused_and_loses_no_event() {
    let app = workshop(json!([
        {"name": "a", "type": "Job", "on": "created", "steps": noting("name")},
        {"name": "b", "type": "Job", "on": "created", "where": "name = 'Last'", "steps": noting("'Another'")}]))
    .await;
    let (ann, bo) = (app.hire("Ann", "").await, app.hire("Bo", "mechanic").await);
    app.create_all("Job", (0..6).map(|_| json!({})).chain([json!({"name": "Last"})])).await.unwrap();
    assert_eq!(app.runs("a").await.len(), 5);
    assert_eq!(app.inbox(ann).await, ["The automation “A” keeps failing, and has been paused"]);
    assert_eq!((app.inbox(bo).await.len(), app.notes().await), (0, vec!["Another".to_owned()]));

    let access = app.access().await;
    let automation = access.automation("m", "a").unwrap();
    let state = access.automation_state(automation).await.unwrap();
    assert_eq!((state.is_paused, state.waiting), (true, 2));
    access.set_paused(automation, false, false).await.unwrap();
    assert_eq!(app.notes().await, ["Another", "Last"]);
    access.set_paused(automation, true, false).await.unwrap();
    app.create("Job", json!({"name": "Dropped"})).await;
    app.settle().await;
    access.set_paused(automation, false, true).await.unwrap();
    assert_eq!(app.notes().await.len(), 2);
}

#[tokio::test]
async fn a_condition_that_cannot_be_worked_out_fails_no_save_and_holds_up_no_other_record() {
    let app = workshop(json!([{"name": "a", "type": "Job", "on": "created", "where": "due + hits > today()", "steps": noting("name")}])).await;
    let jobs = [("Far", 9_000_000_000_i64), ("Near", 1)]
        .map(|(name, hits)| json!({"name": name, "due": "2999-01-01", "hits": hits}));
    app.create_all("Job", jobs).await.unwrap();
    assert_eq!(app.notes().await, ["Near"]);
    assert_eq!(Vec::from_iter(app.runs("a").await.iter().map(|run| run.status)), [Failed, Done]);
}

#[tokio::test]
async fn a_loop_is_stopped_and_reported() {
    let app = workshop(json!([
        {"name": "ping", "type": "Job", "on": "changed", "steps": [{"do": "update", "target": "customer", "set": {"count": "count + 1"}}]},
        {"name": "pong", "type": "Customer", "on": "changed", "steps": [{"do": "update", "target": "jobs", "set": {"hits": "hits + 1"}}]}]))
    .await;
    let (ann, customer) = (app.hire("Ann", "").await, app.create("Customer", json!({})).await);
    let job = app.create("Job", json!({"customer": customer})).await;
    for round in 1..=2 {
        app.update("Job", job, json!({"name": round.to_string()})).await.unwrap();
        assert_eq!(app.runs("ping").await.last().unwrap().status, Stopped);
        assert_eq!(app.get("Job", job).await["hits"], 10 * round);
    }
    assert_eq!(app.inbox(ann).await, ["The automation “Ping” ran in a loop, which has been stopped"]);
}

#[tokio::test]
async fn a_loop_that_widens_or_goes_through_a_date_is_stopped_too() {
    let copy = json!({"do": "create", "type": "Note", "set": {"text": "text"}});
    let app = workshop(json!([
        {"name": "wide", "type": "Note", "on": "created", "steps": vec![copy; 12]},
        {"name": "late", "type": "Job", "on": "date", "at": "moment", "steps": [{"do": "update", "set": {"moment": "date_add(moment, 1, 'second')"}}]}]))
    .await;
    let start = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(1);
    typeloom_engine::testing::backdate_automations(&app.engine, start - jiff::SignedDuration::from_hours(1))
        .await;
    app.create("Job", json!({"moment": start})).await;
    assert_eq!(
        Vec::from_iter(app.runs("late").await.iter().map(|run| run.status)),
        [vec![Done; 10], vec![Stopped]].concat()
    );
    app.create("Note", json!({"text": "Again"})).await;
    let runs = app.runs("wide").await;
    assert!(runs.len() < 400 && runs.last().unwrap().status == Stopped, "{}", runs.len());
}
