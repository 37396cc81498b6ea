//! An import is undone as its change set is, and takes its types along.

use serde_json::json;
use typeloom_engine::{ImportOptions, JobState, SheetOptions};
use typeloom_messages::ToMessage;

use super::{DRY_RUN, WHOLE, WITH_LOSS};
use crate::fixture::{App, refusal};

async fn ranks() -> App {
    let fields = json!([{"name": "name", "kind": "text", "unique": true}, {"name": "rank", "kind": "integer", "unique": true}]);
    let app = App::with_fields(fields).await;
    app.import("Item", "name,rank\na,1\nb,2\nc,3\n").await.unwrap();
    app
}

async fn update(app: &App, csv: &str) -> i64 {
    let all = SheetOptions { key: Some("name".to_owned()), ..SheetOptions::default() };
    let options = ImportOptions { all, ..ImportOptions::default() };
    app.import_with(&[app.file("Item.csv", csv)], options).await.unwrap().number.unwrap()
}

#[tokio::test]
async fn imports_that_shifted_a_unique_value_are_undone_newest_first() {
    let app = ranks().await;
    let first = update(&app, "name,rank\nc,4\nb,3\na,2\n").await;
    let second = update(&app, "name,rank\nc,5\nb,4\na,3\n").await;
    let access = app.access().await;
    for (number, expected) in [(second, [2, 3, 4]), (first, [1, 2, 3])] {
        let undone = access.undo_import(number, WHOLE).await.unwrap();
        assert_eq!(undone.lines, ["Gave 3 records the earlier values back."]);
        assert_eq!(app.column("rank").await, json!(expected));
    }
    assert_eq!(access.undo_import(1, WHOLE).await.unwrap().lines, ["Moved 3 records to the trash."]);
}

#[tokio::test]
async fn an_import_stands_or_falls_with_its_change_set() {
    let app = ranks().await;
    let access = app.access().await;
    let is_undone = async || matches!(access.import_job(1).await.unwrap().state, JobState::Undone(_));
    let undo = app.undo_whole(access.import_job(1).await.unwrap().latest_set.unwrap().id).await;
    assert!(is_undone().await && refusal(access.undo_import(1, WHOLE).await).contains("undone already"));
    app.undo_whole(undo).await;
    assert!(!is_undone().await);
    assert_eq!(access.undo_import(1, WHOLE).await.unwrap().records.counts.deleted, 3);
    assert!(is_undone().await);
}

#[tokio::test]
async fn later_edits_fields_and_widgets_are_named_and_go_only_with_consent() {
    let app = App::empty().await;
    app.import("Client", "name,city\nAnn,Rome\nBo,Oslo\n").await.unwrap();
    let mut file = app.module("main").await;
    file["types"][0]["fields"].as_array_mut().unwrap().push(json!({"name": "vip", "kind": "boolean"}));
    let widget = json!({"kind": "number", "label": "Mine", "type": "Client"});
    file["dashboards"][0]["widgets"].as_array_mut().unwrap().push(widget);
    app.apply(file).await.unwrap();
    app.update("Client", app.id("Client", "Ann").await, json!({"city": "Bern"})).await.unwrap();

    let access = app.access().await;
    for options in [DRY_RUN, WHOLE] {
        let undone = access.undo_import(1, options).await.unwrap().records;
        let told = Vec::from_iter(undone.conflicts.listed.iter().map(|it| it.to_message().english()));
        assert!(undone.is_refused && told.len() == 3, "{told:?}");
        assert!(
            told[0].contains("“Ann”") && told[1].contains("“Vip”") && told[2].contains("“Mine”"),
            "{told:?}"
        );
        assert_eq!(app.titles("Client", "", "").await.unwrap(), ["Ann", "Bo"]);
    }
    let lines = access.undo_import(1, WITH_LOSS).await.unwrap().lines;
    assert_eq!(lines, ["Moved 2 records to the trash.", "Removed 1 type, and the dashboard."]);
}

#[tokio::test]
async fn earlier_imports_are_listed_a_page_at_a_time() {
    let app = ranks().await;
    update(&app, "name,rank\na,7\n").await;
    update(&app, "name,rank\na,8\n").await;
    let access = app.access().await;
    let page = async |before| {
        Vec::from_iter(access.import_jobs(before, 2).await.unwrap().iter().map(|it| it.number))
    };
    assert_eq!([page(None).await, page(Some(2)).await], [vec![3, 2], vec![1]]);
}
