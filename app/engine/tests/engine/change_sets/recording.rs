//! Each transaction that changes records leaves exactly one change set, and no other leaves any.

use serde_json::{Value as Json, json};
use typeloom_engine::{
    ApplyOptions, ChangeSource, ImportOptions, Retention, SheetOptions, Task, track_change_set,
};

use super::{committed, module, module_with};
use crate::accounts::admin;
use crate::fixture::{App, draft};
use crate::modules::ALLOW_LOSS;
use crate::scripts::LENDING;

const NONE: [&str; 0] = [];

async fn import_by_name(app: &App, csv: &str, options: ImportOptions) -> Option<i64> {
    let all = SheetOptions { key: Some("name".to_owned()), ..SheetOptions::default() };
    let files = [app.file("Item.csv", csv)];
    app.try_import(&files, ImportOptions { all, ..options }).await.unwrap().report.number
}

#[tokio::test]
async fn a_records_life_leaves_one_set_for_each_step_with_its_cascades_and_cleared_links() {
    let app = App::with(module()).await;
    assert_eq!(app.sets_of(app.create("Folder", json!({"name": "f"}))).await, ["command +1 ~0 -0 Folder"]);
    let folder = app.id("Folder", "f").await;
    let items =
        [json!({"folder": folder}), json!({"folder": folder}), json!({"name": "p", "pinned": folder})];
    assert_eq!(app.sets_of(app.create_all("Item", items)).await, ["command +3 ~0 -0 Item"]);
    let pinned = app.id("Item", "p").await;
    assert_eq!(app.sets_of(app.update("Item", pinned, json!({"n": 1}))).await, ["command +0 ~1 -0 Item"]);
    assert_eq!(app.sets_of(app.delete("Folder", &[folder])).await, ["command +0 ~1 -3 Folder Item"]);

    let (access, folders) = app.subject("Folder").await;
    let restore = async {
        let mut writer = access.with_source(ChangeSource::Form).write().await.unwrap();
        writer.restore(folders, folder).await.unwrap();
        writer.commit().await.unwrap();
    };
    assert_eq!(app.sets_of(restore).await, ["form +3 ~1 -0 Folder Item"]);
    app.delete("Folder", &[folder]).await.unwrap();
    assert_eq!(app.sets_of(app.purge("Folder", folder)).await, ["command +0 ~0 -3 Folder Item"]);
    app.assert_sound().await;
}

#[tokio::test]
async fn a_record_counts_once_by_what_became_of_it() {
    let app = App::with(module()).await;
    let old = app.create_all("Item", [json!({}), json!({})]).await.unwrap();
    let (access, item) = app.subject("Item").await;
    let work = async {
        let mut writer = access.write().await.unwrap();
        let new = writer.create_all(item, vec![draft(json!({})); 2]).await.unwrap();
        for n in 1..=2 {
            writer.update_all(item, &[old[0], old[1], new[0], new[1]], draft(json!({"n": n}))).await.unwrap();
        }
        writer.delete(item, &[old[1], new[1]]).await.unwrap();
        writer.commit().await.unwrap();
    };
    assert_eq!(app.sets_of(work).await, ["command +1 ~1 -2 Item"]);
    assert_eq!(app.entries(app.change_sets().await[1].id).await.len(), 12);
}

#[tokio::test]
async fn what_changes_no_record_or_is_rolled_back_leaves_no_set() {
    let app = App::with(module()).await;
    let id = app.create("Item", json!({"name": "a", "n": 1})).await;
    let (access, item) = app.subject("Item").await;
    let work = async {
        app.update("Item", id, json!({"n": 1})).await.unwrap();
        app.create_all("Item", [json!({"name": "b"}), json!({"name": "a"})]).await.unwrap_err();
        let mut dropped = access.write().await.unwrap();
        dropped.create(item, draft(json!({}))).await.unwrap();
        drop(dropped);
        access.set_retention(Retention { trash: None, history: None, outbox: None }).await.unwrap();
        let dry_run = ImportOptions { dry_run: true, ..ImportOptions::default() };
        assert_eq!(import_by_name(&app, "name,n\nc,1\n", dry_run).await, None);
        assert_eq!(import_by_name(&app, "name,n\nc,1\nd,x\n", ImportOptions::default()).await, None);
        assert!(import_by_name(&app, "name,n\na,1\n", ImportOptions::default()).await.is_some());
    };
    let tracked = async { assert_eq!(track_change_set(work).await.1, None) };
    assert_eq!(app.sets_of(tracked).await, NONE);
}

#[tokio::test]
async fn hooks_actions_documents_and_users_each_join_the_set_of_their_transaction() {
    let scripts = json!([
        {"name": "file", "on": "after_save", "type": "Item", "code": r#"create("Folder", #{});"#},
        {"name": "bump", "on": "action", "type": "Item", "code": "record.n = 9;"}]);
    let app = App::with(module_with("scripts", scripts)).await;
    let api = app.access().await.with_source(ChangeSource::Api);
    let post = api.post_documents(json!({"Item": [{"name": "a"}, {"name": "b"}]}));
    assert_eq!(app.sets_of(post).await, ["api +4 ~0 -0 Folder Item"]);
    let ids = [app.id("Item", "a").await, app.id("Item", "b").await];
    let action = api.run_action("main", "bump", &ids, draft(json!({})));
    assert_eq!(app.sets_of(action).await, ["action +2 ~2 -0 Folder Item"]);

    let token = app.engine.new_setup_token().await.unwrap();
    assert_eq!(app.sets_of(app.engine.set_up(&token, admin("a@example.com"))).await, ["form +1 ~0 -0 User"]);
    assert_eq!(app.sets_of(api.add_user(admin("b@example.com"))).await, ["api +1 ~0 -0 User"]);
    app.assert_sound().await;
}

#[tokio::test]
async fn an_import_and_its_undo_are_one_set_each_without_the_rows_that_were_skipped() {
    let refuse = r#"if record.n == 13 { create("Folder", #{}); throw "Unlucky" }"#;
    let scripts = json!([{"name": "refuse", "on": "after_save", "type": "Item", "code": refuse}]);
    let app = App::with(module_with("scripts", scripts)).await;
    let old = app.create_all("Item", ["a", "b"].map(|name| json!({"name": name}))).await.unwrap();
    let skipping = ImportOptions { skip_bad_rows: true, ..ImportOptions::default() };
    let all_refused = import_by_name(&app, "name,n\na,13\nc,13\n", skipping.clone());
    assert_eq!(app.sets_of(all_refused).await, NONE);

    let import = import_by_name(&app, "name,n\na,13\nb,2\nc,13\nd,4\n", skipping);
    assert_eq!(app.sets_of(import).await, ["import +1 ~1 -0 Item"]);
    let new = app.id("Item", "d").await;
    assert_eq!(
        app.entries(app.change_sets().await[1].id).await,
        [format!("update {}@2 n", old[1]), format!("create {new}@1 name n")]
    );
    let access = app.access().await;
    let number = access.import_jobs(None, 1).await.unwrap()[0].number;
    assert_eq!(app.sets_of(access.undo_import(number, Default::default())).await, ["undo +0 ~1 -1 Item"]);
    app.assert_sound().await;
}

#[tokio::test]
async fn a_large_import_that_links_its_rows_afterwards_counts_each_once() {
    let app = App::empty().await;
    let rows: String = (1..=1200).map(|n| format!("{n},Person {n},{}\n", 1 + n % 50)).collect();
    let csv = format!("id,name,manager_id\n{rows}");
    assert_eq!(app.sets_of(app.import_all(&[("Person.csv", &csv)])).await, ["import +1200 ~0 -0 Person"]);
    let access = app.access().await;
    let set = app.change_sets().await[0].id;
    let second_page = access.change_set_entries(set, None, 1000).await.unwrap().next;
    let entries = access.change_set_entries(set, second_page, 1000).await.unwrap().entries;
    assert_eq!((entries[199].revision, entries[200].revision), (1, 2));
    app.assert_sound().await;
}

#[tokio::test]
async fn a_change_of_the_model_has_a_set_only_if_it_rewrites_values_or_brings_records() {
    let app = App::with(module()).await;
    app.create_all("Item", [json!({"note": "1"}), json!({"note": "x"}), json!({})]).await.unwrap();
    let with_note = |note: Json| {
        let mut file = module();
        file["types"][1]["fields"][2] = note;
        file
    };
    let relabelled = with_note(json!({"name": "note", "kind": "text", "label": "Remark"}));
    assert_eq!(app.sets_of(async { app.apply(relabelled).await.unwrap() }).await, NONE);
    let converted = with_note(json!({"name": "note", "kind": "integer"}));
    let dry_run = ApplyOptions { dry_run: true, ..ALLOW_LOSS };
    assert_eq!(app.sets_of(app.apply_with(converted.clone(), dry_run)).await, NONE);
    assert_eq!(app.sets_of(app.apply_with(converted, ALLOW_LOSS)).await, ["model +0 ~2 -0 Item"]);
    assert_eq!(app.entries(app.change_sets().await[1].id).await, NONE);
    assert_eq!(app.sets_of(app.restore(1)).await, ["model +0 ~2 -0 Item"]);

    let mut file = with_note(json!({"name": "number", "kind": "serial"}));
    file["records"] = json!({"Folder": [{"_key": "f", "name": "Starter"}]});
    assert_eq!(app.sets_of(app.apply_with(file, ALLOW_LOSS)).await, ["model +1 ~3 -0 Folder Item"]);
    app.assert_sound().await;
}

#[tokio::test]
async fn a_housekeeping_rule_counts_only_what_it_could_delete_and_retention_has_its_own_set() {
    let hold = r#"if record.n == 2 { throw "It stays" } create("Folder", #{});"#;
    let mut file = module_with(
        "scripts",
        json!([{"name": "hold", "on": "before_delete", "type": "Item", "code": hold}]),
    );
    file["housekeeping"] = json!([{"name": "all", "type": "Item", "where": "n >= 0"}]);
    let app = App::with(file).await;
    app.create_all("Item", (0..4).map(|n| json!({"n": n}))).await.unwrap();
    let access = app.access().await;
    let rule = access.tasks().await.unwrap().remove(0).task;
    assert_eq!(app.sets_of(access.run_now(&rule)).await, ["job +3 ~0 -3 Folder Item"]);
    assert_eq!(app.sets_of(access.run_now(&rule)).await, NONE);
    access.set_retention(Retention { trash: Some(0), history: None, outbox: None }).await.unwrap();
    assert_eq!(app.sets_of(access.run_now(&Task::Tidy)).await, ["job +0 ~0 -3 Item"]);
    app.assert_sound().await;
}

#[tokio::test]
async fn the_refresh_of_a_source_has_a_set_only_if_the_source_has_changed() {
    let app = App::with(serde_json::from_str(LENDING).unwrap()).await;
    let (access, client) = app.subject("Client").await;
    let refresh = async || access.run_now(&Task::Refresh(client)).await.unwrap().unwrap();
    assert_eq!(app.sets_of(refresh()).await, NONE);
    let csv = "Code;Name;Parent\nHB;Bath Bakery;NW\nNW;New Wharf;\nHF;Harbour Foods;\n";
    std::fs::write(app.scratch.settings.data.join("files/sources/clients.csv"), csv).unwrap();
    assert_eq!(app.sets_of(refresh()).await, ["job +1 ~2 -3 Client"]);
}

#[tokio::test]
async fn tracking_gives_the_first_set_of_its_own_work_also_to_the_tracking_around_it() {
    let app = App::with(module()).await;
    let create = || app.create("Item", json!({}));
    let (inner, outer) =
        track_change_set(async { [committed(create()).await, committed(create()).await] }).await;
    assert_eq!(Vec::from_iter(app.change_sets().await.iter().map(|set| set.id)), inner);
    assert_eq!(outer, Some(inner[0]));
}
