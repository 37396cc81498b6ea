//! Change sets under retention, in a backup, and in the check.

use serde_json::json;
use typeloom_engine::testing::{Scratch, tamper};
use typeloom_engine::{Retention, Task};

use super::{committed, module};
use crate::backups::{back_up, restore};
use crate::fixture::{App, Table};

async fn keep_history_for(app: &App, days: u16) {
    let access = app.access().await;
    access.set_retention(Retention { trash: None, history: Some(days), outbox: None }).await.unwrap();
    access.run_now(&Task::Tidy).await.unwrap().unwrap();
}

#[tokio::test]
async fn a_number_is_not_given_out_again_after_pruning_or_after_a_restore() {
    let app = App::with(module()).await;
    app.create("Item", json!({})).await;
    let last = committed(app.create("Item", json!({}))).await;
    keep_history_for(&app, 1).await;
    assert_eq!(app.change_sets().await.len(), 2);
    keep_history_for(&app, 0).await;
    assert_eq!(app.change_sets().await, []);

    let between = App::on(Scratch::on_sqlite()).await;
    restore(&between, &back_up(&app).await).await.unwrap();
    let back = App::empty().await;
    restore(&back, &back_up(&between).await).await.unwrap();
    for app in [app, between, back] {
        let next = committed(app.create("Item", json!({}))).await;
        assert!(next > last, "{next} after {last}");
        assert_eq!(app.entries(next).await.len(), 1);
        app.assert_sound().await;
    }
}

#[tokio::test]
async fn retention_leaves_no_set_without_some_of_its_entries() {
    let app = App::with(module()).await;
    let old = committed(app.create_all("Item", [json!({}), json!({})])).await;
    let young = committed(app.create_all("Item", [json!({}), json!({})])).await;
    let long_ago = if app.engine.pool().is_postgres { "'2001-01-01'" } else { "0" };
    tamper(&app.engine, &format!("UPDATE tl_change_sets SET created = {long_ago} WHERE number = {old}"))
        .await;
    let first_entries = "SELECT first_entry FROM tl_change_sets";
    tamper(&app.engine, &format!("UPDATE tl_log SET created = {long_ago} WHERE id IN ({first_entries})"))
        .await;
    keep_history_for(&app, 1).await;
    assert_eq!(Vec::from_iter(app.change_sets().await.iter().map(|set| set.id)), [young]);
    assert_eq!(app.entries(young).await.len(), 2);
    app.assert_sound().await;
}

#[tokio::test]
async fn a_backup_carries_the_sets_with_their_entries_to_either_database() {
    let app = App::with(module()).await;
    let ids = app.create_all("Item", (0..3).map(|n| json!({"n": n}))).await.unwrap();
    app.delete("Item", &ids[1..]).await.unwrap();
    let between = App::on(Scratch::on_sqlite()).await;
    restore(&between, &back_up(&app).await).await.unwrap();
    let back = App::empty().await;
    restore(&back, &back_up(&between).await).await.unwrap();
    let sets = app.change_sets().await;
    assert_eq!(sets.len(), 2);
    for copy in [between, back] {
        assert_eq!(copy.change_sets().await, sets);
        for set in &sets {
            assert_eq!(copy.entries(set.id).await, app.entries(set.id).await);
        }
    }
}

#[tokio::test]
async fn the_check_finds_sets_that_do_not_fit_the_log() {
    let mut table = Table::default();
    // The log's first entry is the change of the model, and the two records' entries follow.
    for (damage, wanted) in [
        ("DELETE FROM tl_change_sets", "Log entries belong to a change set that is not there: 2, 3."),
        ("UPDATE tl_log SET change_set = NULL WHERE id = 3", "Change sets lack log entries: 1."),
        (
            "UPDATE tl_change_sets SET last_entry = 2",
            "Log entries lie outside the range of their change set: 3.",
        ),
        (
            "UPDATE tl_change_sets SET number = 9",
            "Change sets have numbers that would be given out again: 9.",
        ),
    ] {
        let mut app = App::with(module()).await;
        app.scratch.is_sound = false;
        app.create_all("Item", [json!({}), json!({})]).await.unwrap();
        tamper(&app.engine, damage).await;
        let faults = app.access().await.check().await.unwrap().faults;
        table.check((damage, &faults), faults.iter().any(|fault| fault == wanted), true);
    }
}
