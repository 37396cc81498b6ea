//! Created records go to the trash and deleted ones come back, without taking later work along.

use serde_json::json;
use typeloom_engine::track_change_set;

use super::{PARTIAL, WHOLE, WITH_LOSS, conflicts};
use crate::change_sets::{committed, module, module_with};
use crate::fixture::{App, refusal};

#[tokio::test]
async fn a_delete_is_undone_and_redone_with_its_cascade_and_its_cleared_links() {
    let app = App::with(module()).await;
    let folder = app.create("Folder", json!({"name": "f"})).await;
    let items = [json!({"name": "in", "folder": folder}), json!({"name": "pin", "pinned": folder})];
    app.create_all("Item", items).await.unwrap();
    let before = app.values("Item").await;
    let mut set = committed(app.delete("Folder", &[folder])).await;
    let after = app.values("Item").await;
    for expected in [&before, &after, &before, &after] {
        set = app.undo_whole(set).await;
        assert_eq!(app.values("Item").await, *expected);
    }
    // After a redo, the trash brings all of it back as it does after a delete.
    let (access, subject) = app.subject("Folder").await;
    let mut writer = access.write().await.unwrap();
    writer.restore(subject, folder).await.unwrap();
    writer.commit().await.unwrap();
    assert_eq!(app.values("Item").await, before);
    app.assert_sound().await;
}

#[tokio::test]
async fn later_work_on_created_records_is_named_and_goes_only_with_consent() {
    for options in [PARTIAL, WITH_LOSS] {
        let app = App::with(module()).await;
        let folders = ["filled", "pinned", "edited", "unused"].map(|name| json!({"name": name}));
        let (ids, set) = track_change_set(app.create_all("Folder", folders)).await;
        let (ids, set) = (ids.unwrap(), set.unwrap());
        app.create("Item", json!({"name": "in", "folder": ids[0]})).await;
        app.create("Item", json!({"name": "pin", "pinned": ids[1]})).await;
        app.update("Folder", ids[2], json!({"name": "mine"})).await.unwrap();

        let refused = app.undo(set, WHOLE).await;
        assert_eq!(conflicts(&refused), ["Loss in folder", "Loss mine name", "Loss pin pinned"]);
        assert_eq!(app.titles("Folder", "", "").await.unwrap().len(), 4);

        let undone = app.undo(set, options).await;
        let left =
            [app.titles("Folder", "", "").await.unwrap(), app.titles("Item", "", "").await.unwrap()].concat();
        if options.allows_loss {
            assert_eq!((left, undone.losses.total), (vec!["pin".to_owned()], 3));
            app.undo_whole(undone.id.unwrap()).await;
            assert_eq!(app.column("pinned").await, json!([null, ids[1]]));
        } else {
            assert_eq!(left, ["filled", "pinned", "mine", "in", "pin"]);
        }
        app.assert_sound().await;
    }
}

#[tokio::test]
async fn records_that_cannot_come_back_are_named_and_the_others_do() {
    let app = App::with(module()).await;
    let folder = app.create("Folder", json!({"name": "f"})).await;
    let items = [
        json!({"name": "taken"}),
        json!({"name": "orphan", "folder": folder}),
        json!({"name": "purged"}),
        json!({"name": "fine"}),
    ];
    let ids = app.create_all("Item", items).await.unwrap();
    let set = committed(app.delete("Item", &ids)).await;
    app.create("Item", json!({"name": "taken"})).await;
    app.delete("Folder", &[folder]).await.unwrap();
    let purge = committed(app.purge("Item", ids[2])).await;

    let undone = app.undo(set, PARTIAL).await;
    assert_eq!(conflicts(&undone), ["Edited ? ?", "Refused orphan ?", "Refused taken name"]);
    assert_eq!(app.column("name").await, json!(["fine", "taken"]));
    assert!(refusal(app.access().await.undo(purge, PARTIAL).await).contains("deleted for good"));
    app.assert_sound().await;
}

#[tokio::test]
async fn a_record_that_a_hook_will_not_let_go_stays_alone() {
    let code = r#"if record.name == "b" { throw "It is billed."; }"#;
    let script = json!([{"name": "guard", "on": "before_delete", "type": "Item", "code": code}]);
    let app = App::with(module_with("scripts", script)).await;
    let set = committed(app.create_all("Item", ["a", "b", "c"].map(|name| json!({"name": name})))).await;
    let undone = app.undo(set, PARTIAL).await;
    assert_eq!(undone.conflicts.listed[0].why.english(), "It is billed.");
    assert_eq!(app.column("name").await, json!(["b"]));
}

#[tokio::test]
async fn many_records_come_out_of_the_trash_as_one_change() {
    let app = App::with(module()).await;
    let ids = app.create_all("Item", (0..30).map(|n| json!({"n": n}))).await.unwrap();
    app.delete("Item", &ids[..10]).await.unwrap();
    app.delete("Item", &ids[10..]).await.unwrap();
    let (access, subject) = app.subject("Item").await;
    let restore = async {
        let mut writer = access.write().await.unwrap();
        assert_eq!(writer.restore_all(subject, &ids).await.unwrap(), 30);
        writer.commit().await.unwrap();
    };
    assert_eq!(app.sets_of(restore).await, ["command +30 ~0 -0 Item"]);
}

/// Its sizes cross those at which the log is paged, and at which deletes and restores are divided.
#[tokio::test]
async fn a_set_of_many_pages_is_undone_and_redone() {
    let count = if std::env::var_os("TYPELOOM_TEST_LONG").is_some() { 25_000 } else { 1100 };
    let app = App::with(module()).await;
    let folder = app.create("Folder", json!({})).await;
    app.create_all("Item", (0..count).map(|n| json!({"name": n.to_string(), "folder": folder})))
        .await
        .unwrap();
    let mut set = committed(app.delete("Folder", &[folder])).await;
    for expected in [count, 0] {
        set = app.undo_whole(set).await;
        assert_eq!(app.totals("Item", &[], &["count()"]).await.unwrap(), [expected.to_string()]);
    }
}
