//! Scripts that run at the same time end as if they had run one after another.

use std::sync::atomic::{AtomicUsize, Ordering};

use futures::future::join_all;
use serde_json::{Value as Json, json};
use tokio::sync::Barrier;
use typeloom_engine::testing::Scratch;
use typeloom_engine::{Result, retried};

use crate::fixture::{App, draft};
use crate::scripts::act;

const CLIENTS: usize = 4;

fn module(scripts: Json) -> Json {
    json!({"module": "m", "scripts": scripts, "types": [
        {"name": "Event", "fields": [{"name": "total", "kind": "integer", "default": 0}]},
        {"name": "Seat", "fields": [{"name": "event", "kind": "link", "to": "Event"}]}]})
}

/// Each client makes its attempts one after another. Gives how many succeeded.
async fn race<T>(attempts: usize, attempt: impl AsyncFn() -> Result<T>) -> usize {
    let client = async || {
        let mut done = 0;
        for _ in 0..attempts {
            match attempt().await {
                Ok(_) => done += 1,
                Err(error) => assert_eq!(error.to_string(), "Sold out"),
            }
        }
        done
    };
    join_all((0..CLIENTS).map(|_| client())).await.into_iter().sum()
}

#[tokio::test]
async fn no_increment_of_an_action_is_lost() {
    let app = App::with(module(
        json!([{"name": "add", "on": "action", "type": "Event", "code": "record.total += 1"}]),
    ))
    .await;
    let ids = [app.create("Event", json!({})).await];
    assert_eq!(race(10, async || act(&app, "m", "add", &ids, json!({})).await).await, 40);
    assert_eq!(app.get("Event", ids[0]).await["total"], 40);
}

#[tokio::test]
async fn hooks_add_to_their_parent_and_give_away_no_seat_twice() {
    let app = App::with(module(json!([
        {"name": "cap", "on": "before_save", "type": "Seat", "code": r#"if count("Seat") >= 15 { throw "Sold out" }"#},
        {"name": "sum", "on": "after_save", "type": "Seat",
         "code": r#"update("Event", record.event, #{total: load("Event", record.event).total + 1})"#}])))
    .await;
    let event = app.create("Event", json!({})).await;
    assert_eq!(race(6, async || app.try_create("Seat", json!({"event": event})).await).await, 15);
    assert_eq!(app.get("Event", event).await["total"], 15);
}

#[tokio::test]
async fn a_script_does_not_overwrite_a_plain_edit_that_it_has_not_seen() {
    let codes = [
        "record.total += 1",
        r#"update("Event", record.id + 1, #{total: load("Event", record.id + 1).total + 1})"#,
        r#"for it in find("Event", `id > ${record.id}`) { update("Event", it.id, #{total: it.total + 1}); }"#,
    ];
    for (at, code) in codes.into_iter().enumerate() {
        let app =
            App::with(module(json!([{"name": "add", "on": "action", "type": "Event", "code": code}]))).await;
        let ids = app.create_all("Event", [json!({}), json!({})]).await.unwrap();
        let (edited, (access, subject)) = (ids[at.min(1)], app.subject("Event").await);
        let mut writer = access.write().await.unwrap();
        writer.update(subject, edited, draft(json!({"total": 100}))).await.unwrap();
        let commit = async {
            tokio::time::sleep(std::time::Duration::from_millis(200)).await;
            writer.commit().await.unwrap();
        };
        tokio::join!(act(&app, "m", "add", &ids[..1], json!({})), commit).0.unwrap();
        assert_eq!(app.get("Event", edited).await["total"], 101, "{code}");
    }
}

#[tokio::test]
async fn on_postgres_a_write_without_scripts_does_not_wait_for_one_with() {
    let app =
        App::with(module(json!([{"name": "idle", "on": "before_save", "type": "Seat", "code": "1"}]))).await;
    let (access, seat) = app.subject("Seat").await;
    let mut writer = access.write().await.unwrap();
    writer.create(seat, draft(json!({}))).await.unwrap();
    // SQLite has one writer, so there the other write comes after this one.
    let writer = app.scratch.settings.database.is_some().then_some(writer);
    app.create("Event", json!({})).await;
    assert_eq!(app.titles("Event", "", "").await.unwrap().len(), 1);
    drop(writer);
}

#[tokio::test]
async fn two_changes_that_wait_for_each_other_are_both_made() {
    let app = App::with(module(json!([]))).await;
    let ids = app.create_all("Event", [json!({}), json!({})]).await.unwrap();
    let (access, subject) = app.subject("Event").await;
    let is_postgres = app.scratch.settings.database.is_some();
    let (halfway, attempts) = (Barrier::new(2), AtomicUsize::new(0));
    let change = async |order: [usize; 2], total: i64| {
        let is_first = attempts.fetch_add(1, Ordering::SeqCst) < 2;
        let mut writer = access.write().await?;
        writer.update(subject, ids[order[0]], draft(json!({"total": total}))).await?;
        if is_first && is_postgres {
            halfway.wait().await;
        }
        writer.update(subject, ids[order[1]], draft(json!({"total": total}))).await?;
        writer.commit().await
    };
    tokio::try_join!(retried(|| change([0, 1], 1)), retried(|| change([1, 0], 2))).unwrap();
    // Both may give up their first wait at the same moment, so it is open how often they are made again.
    assert_eq!(attempts.into_inner() > 2, is_postgres);
    assert_eq!(app.totals("Event", &["total"], &["count()"]).await.unwrap().len(), 1);
}

#[tokio::test]
async fn the_databases_default_isolation_level_changes_nothing() {
    let mut scratch = Scratch::new().await;
    if let Some(url) = &mut scratch.settings.database {
        url.push_str("?options=-c%20default_transaction_isolation%3Drepeatable%5C%20read");
    }
    let app = App::on(scratch).await;
    let fields = |kind: &str| json!({"module": "m", "types": [{"name": "Item", "fields": [{"name": "size", "kind": kind}]}]});
    app.apply(fields("text")).await.unwrap();
    let create = async || app.try_create("Item", json!({"size": "7"})).await;
    let (created, applied) = tokio::join!(race(10, create), app.apply(fields("integer")));
    applied.unwrap();
    assert_eq!((created, app.titles("Item", "size = 7", "").await.unwrap().len()), (40, 40));
}
