//! `_created_by` and `_updated_by`.

use serde_json::json;
use typeloom_engine::{Actor, Retention, Task};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, fault, faults};

const AUTHORS: [&str; 3] = ["name", "_created_by.name", "_updated_by.name"];

/// Ann has written the notes `a` and `both`, Bob has written `b` and edited `both`, and nobody has written `none`.
async fn notes() -> (App, [RecordId; 2]) {
    let mut app = App::with(json!({"module": "main", "types": [
        {"name": "Note", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "reviewer", "kind": "link", "to": "User"},
            {"name": "above", "kind": "link", "to": "Note", "inverse": "below"},
            {"name": "writer", "kind": "computed", "formula": "_created_by"}],
         "checks": [{"rule": "reviewer != _created_by", "message": "Someone else must review it."}]}],
        "roles": [{"name": "own", "grants": [
            {"type": "Note", "read": "_created_by = $me", "create": "_created_by = $me"},
            {"type": "User", "read": "id = $me.id"}]}]}))
    .await;
    let ann = app.create("User", json!({"name": "Ann", "email": "ann@example.com"})).await;
    let bob = app.create("User", json!({"name": "Bob", "email": "bob@example.com"})).await;
    app.create("Note", json!({"name": "none"})).await;
    app.actor.user = Some(ann);
    let first = app.create("Note", json!({"name": "a"})).await;
    let both = app.create("Note", json!({"name": "both"})).await;
    app.actor.user = Some(bob);
    app.create("Note", json!({"name": "b", "above": first})).await;
    app.update("Note", both, json!({"above": first})).await.unwrap();
    (app, [ann, bob])
}

#[tokio::test]
async fn they_are_links_to_users_that_outlast_the_history() {
    let (mut app, [ann, _]) = notes().await;
    let wanted = ["a|Ann|Ann|1", "b|Bob|Bob|1", "both|Ann|Bob|1", "none|||1"];
    assert_eq!(app.totals("Note", &AUTHORS, &["count()"]).await.unwrap(), wanted);
    for (filter, sort, titles) in [
        ("_updated_by = $me", "name", &["b", "both"][..]),
        ("_created_by = 'Ann' and _updated_by != _created_by", "", &["both"]),
        ("above._created_by.email like 'ann%'", "name", &["b", "both"]),
        ("join(below._created_by) = 'Ann, Bob'", "", &["a"]),
        ("writer is null", "", &["none"]),
        ("", "-_created_by,name", &["b", "a", "both", "none"]),
    ] {
        assert_eq!(app.titles("Note", filter, sort).await.unwrap(), titles, "{filter} {sort}");
    }

    let (access, note) = app.subject("Note").await;
    let both = app.id("Note", "both").await;
    access.set_retention(Retention { trash: None, history: Some(0), outbox: None }).await.unwrap();
    access.run_now(&Task::Tidy).await.unwrap().unwrap();
    assert!(access.history(note, both, None, 9).await.unwrap().is_empty());
    assert_eq!(app.totals("Note", &AUTHORS, &["count()"]).await.unwrap(), wanted);

    app.actor = Actor::system();
    app.update("Note", both, json!({"above": null})).await.unwrap();
    let filter = format!("_created_by = {ann} and _updated_by is null");
    assert_eq!(app.titles("Note", &filter, "").await.unwrap(), ["both"]);
}

#[tokio::test]
async fn checks_and_rules_know_the_author_of_a_new_record() {
    let (mut app, [ann, bob]) = notes().await;
    app.become_holder(ann, &["own"]).await;
    let reviewed_by_herself = app.try_create("Note", json!({"name": "new", "reviewer": ann})).await;
    assert_eq!(faults(reviewed_by_herself), [fault("reviewer", Code::Check)]);
    app.create("Note", json!({"name": "new"})).await;

    // She cannot read Bob, so the link to him has an id and nothing more.
    let seen = ["a|Ann|Ann|1", "both|Ann||1", "new|Ann|Ann|1"];
    assert_eq!(app.totals("Note", &AUTHORS, &["count()"]).await.unwrap(), seen);
    assert_eq!(app.titles("Note", "_updated_by = 'Bob'", "").await.unwrap(), [""; 0]);
    assert_eq!(app.titles("Note", &format!("_updated_by = {bob}"), "").await.unwrap(), ["both"]);
    assert_eq!(app.get("Note", app.id("Note", "a").await).await["_caveats"], json!({"writer": "partial"}));
}
