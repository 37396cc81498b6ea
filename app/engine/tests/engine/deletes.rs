//! What each delete rule does, and that the preview says the same.

use serde_json::json;
use typeloom_engine::Error;
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, fault, faults, refusal};

/// Tasks go with their project, bills guard both, and notes let go of them.
async fn projects() -> (App, RecordId, RecordId) {
    let name = json!({"name": "name", "kind": "text"});
    let link =
        |name: &str, to: &str, rule: &str| json!({"name": name, "kind": "link", "to": to, "on_delete": rule});
    let mut tasks = link("tasks", "Task", "clear");
    tasks["many"] = json!(true);
    let app = App::with(json!({"module": "main", "types": [
        {"name": "Project", "fields": [name]},
        {"name": "Task", "fields": [name, link("project", "Project", "cascade"), link("after", "Task", "cascade")]},
        {"name": "Bill", "fields": [name, link("task", "Task", "restrict"), link("project", "Project", "cascade")]},
        {"name": "Note", "fields": [name, link("project", "Project", "clear"), tasks]}]}))
    .await;
    let project = app.create("Project", json!({"name": "Roof"})).await;
    let task = app.create("Task", json!({"name": "Tiles", "project": project})).await;
    (app, project, task)
}

#[tokio::test]
async fn a_cascade_goes_all_the_way_and_other_links_are_cleared() {
    let (app, project, task) = projects().await;
    let follower = app.create("Task", json!({"after": task})).await;
    app.update("Task", task, json!({"after": follower})).await.unwrap();
    let kept = app.create("Task", json!({"name": "Kept"})).await;
    let note = app.create("Note", json!({"project": project, "tasks": [task, kept, follower]})).await;
    // It guards the task, but goes with the project.
    let bill = app.create("Bill", json!({"task": task, "project": project})).await;

    let (access, subject) = app.subject("Project").await;
    let preview = access.preview_delete(subject, &[project]).await.unwrap();
    assert_eq!(Vec::from_iter(preview.removed.values().flatten().copied()), [project, task, follower, bill]);
    assert_eq!(Vec::from_iter(preview.cleared.values().flatten().copied()), [note, note]);
    assert!(preview.blockers.is_empty());
    assert_eq!(app.titles("Task", "", "").await.unwrap().len(), 3);

    app.delete("Project", &[project]).await.unwrap();
    assert_eq!(app.titles("Task", "", "").await.unwrap(), ["Kept"]);
    let note = app.get("Note", note).await;
    assert_eq!((&note["project"], &note["tasks"]), (&json!(null), &json!([kept])));
    assert_ne!(note["_rev"], 1);
}

#[tokio::test]
async fn a_guard_anywhere_in_the_cascade_says_what_blocks() {
    let (app, project, task) = projects().await;
    app.create_all("Bill", (1..=6).map(|n| json!({"name": format!("B{n}"), "task": task}))).await.unwrap();
    let (access, subject) = app.subject("Project").await;
    let blockers = access.preview_delete(subject, &[project]).await.unwrap().blockers;
    assert_eq!(
        Vec::from_iter(blockers.iter().map(|blocker| (blocker.count, blocker.examples.len()))),
        [(6, 5)]
    );
    assert_eq!(
        refusal(app.delete("Project", &[project]).await),
        "Conflict: This cannot be deleted. It is in use as the task of 6 bills (Bill.task): \
         “B1”, “B2”, “B3”, “B4”, “B5” and others."
    );
    assert_eq!(app.titles("Task", "", "").await.unwrap(), ["Tiles"]);
}

#[tokio::test]
async fn deleting_what_is_not_there_deletes_nothing() {
    let (app, project, task) = projects().await;
    let outcome = app.delete("Project", &[project, task]).await;
    assert_eq!(refusal(outcome), format!("NotFound: There is no project {task}. It may have been deleted."));
    app.delete("Project", &[]).await.unwrap();
    assert_eq!(app.titles("Project", "", "").await.unwrap(), ["Roof"]);
}

#[tokio::test]
async fn a_delete_that_races_a_new_link_leaves_none_dangling() {
    let (app, ..) = projects().await;
    for _ in 0..20 {
        let task = app.create("Task", json!({})).await;
        let tasks = [task];
        match tokio::join!(app.try_create("Bill", json!({"task": task})), app.delete("Task", &tasks)) {
            (Ok(_), deleted) => assert!(matches!(deleted, Err(Error::Conflict(_))), "{deleted:?}"),
            (linked, deleted) => {
                assert_eq!((faults(linked), deleted.unwrap()), (vec![fault("task", Code::NotFound)], ()))
            }
        }
    }
}
