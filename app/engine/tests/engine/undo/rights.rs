//! An undo has its user's present rights, and its conflicts tell nothing that those hide.

use serde_json::{Value as Json, json};
use typeloom_engine::{Actor, ChangeSetFilter, track_change_set};

use super::{PARTIAL, WHOLE, WITH_LOSS, conflicts};
use crate::change_sets::{committed, module_with};
use crate::fixture::{App, refusal};

fn with_grant(mut items: Json) -> Json {
    items["type"] = json!("Item");
    let folders = json!({"type": "Folder", "read": true, "create": true, "delete": true});
    module_with("roles", json!([{"name": "clerk", "grants": [folders, items]}]))
}

/// Gives the clerk, and goes on as an admin.
async fn start(items: Json) -> (App, Actor) {
    let mut app = App::with(with_grant(items)).await;
    let user = app.create("User", json!({"email": "clerk@example.com"})).await;
    app.become_holder(user, &["clerk"]).await;
    let clerk = std::mem::replace(&mut app.actor, Actor::system());
    (app, clerk)
}

#[tokio::test]
async fn a_user_has_only_their_own_sets_and_only_the_rights_of_today() {
    let (mut app, clerk) = start(json!({"read": true, "update": true})).await;
    let (ids, others) =
        track_change_set(app.create_all("Item", ["a", "b", "c"].map(|it| json!({"name": it})))).await;
    let ids = ids.unwrap();
    app.actor = clerk.clone();
    let set = app
        .edit([(ids[0], json!({"n": 1, "note": "x"})), (ids[1], json!({"n": 2})), (ids[2], json!({"n": 3}))])
        .await;
    let access = app.access().await;
    assert!(refusal(access.undo(others.unwrap(), WHOLE).await).starts_with("NotFound"));
    let listed = access.change_sets(ChangeSetFilter::default(), 9).await.unwrap();
    assert_eq!(Vec::from_iter(listed.iter().map(|it| it.id)), [set]);

    app.actor = Actor::system();
    app.apply(with_grant(json!({"read": "name != 'c'", "update": "name = 'a'", "hide": ["note"]})))
        .await
        .unwrap();
    app.actor = clerk;
    let undone = app.undo(set, PARTIAL).await;
    assert_eq!(conflicts(&undone), ["Refused ? ?", "Refused a ?", "Refused b n"]);
    app.actor = Actor::system();
    assert_eq!(
        [app.column("n").await, app.column("note").await],
        [json!([null, 2, 3]), json!(["x", null, null])]
    );
}

#[tokio::test]
async fn hidden_records_are_neither_named_nor_counted_nor_taken_along() {
    let (mut app, clerk) = start(json!({"read": "n = 1", "delete": true})).await;
    app.actor = clerk.clone();
    let (folder, set) = track_change_set(app.create("Folder", json!({"name": "f"}))).await;
    app.actor = Actor::system();
    app.create_all("Item", ["x", "y"].map(|name| json!({"name": name, "pinned": folder}))).await.unwrap();
    app.actor = clerk;
    let undone = app.undo(set.unwrap(), WITH_LOSS).await;
    assert_eq!((undone.is_refused, undone.conflicts.total, undone.losses.total), (true, 1, 0));
    assert_eq!(conflicts(&undone), ["Refused ? ?"]);
}

#[tokio::test]
async fn links_that_a_delete_cleared_come_and_go_without_a_right_to_their_holders() {
    let (mut app, clerk) = start(json!({"read": "n = 1"})).await;
    let folder = app.create("Folder", json!({"name": "f"})).await;
    app.create("Item", json!({"name": "hidden", "pinned": folder})).await;
    app.actor = clerk;
    let mut set = committed(app.delete("Folder", &[folder])).await;
    for _ in 0..3 {
        set = app.undo_whole(set).await;
    }
    app.actor = Actor::system();
    assert_eq!(app.column("pinned").await, json!([folder]));
}
