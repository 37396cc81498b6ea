//! Long work that is cancelled midway changes nothing, and can then be done again.

use std::fs::File;

use serde_json::json;
use typeloom_engine::{Error, ExportFormat, ImportOptions, Progress, Result};

use crate::backups::{back_up, restore};
use crate::fixture::{App, items};

/// Cancels the work as this stage begins.
async fn cancel_at<T>(stage: &'static str, work: impl Future<Output = Result<T>>) {
    let progress = Progress::observed(move |progress| {
        if progress.now().label.english().starts_with(stage) {
            assert!(progress.cancel(), "{stage}");
        }
    });
    let outcome = progress.scope(work).await.map(drop);
    assert!(matches!(outcome, Err(Error::Cancelled)), "{stage}: {outcome:?}");
}

async fn everything(app: &App) -> String {
    let access = app.access().await;
    let types = Vec::from_iter(access.model().types().iter().map(|def| &def.name));
    let records = app.export("Item", "", "", ExportFormat::Json).await.unwrap();
    format!("{types:?} {} {records:?} {:?}", access.model().version(), app.change_sets().await)
}

#[tokio::test]
async fn each_kind_of_long_work_can_be_cancelled() {
    let fields = |kind| items(json!([{"name": "name", "kind": "text"}, {"name": "size", "kind": kind}]));
    let app = App::with(fields("text")).await;
    let rows: String = (0..1000).map(|n| format!("Item {n},{n}\n")).collect();
    let rows = format!("name,size\n{rows}");
    app.import("Item", &rows).await.unwrap();
    let (access, before) = (app.access().await, everything(&app).await);

    cancel_at("Going through the values", app.apply(fields("integer"))).await;
    cancel_at("Undoing", access.undo_import(1, Default::default())).await;
    let (files, options) = ([app.file("Other.csv", &rows)], ImportOptions::default());
    cancel_at("Importing", async { access.import(&files, &options, &Progress::current()).await }).await;
    let unfinished = File::create_new(app.scratch.settings.data.join("unfinished.zip")).unwrap();
    cancel_at("Backing up", access.back_up(unfinished)).await;
    assert!(everything(&app).await == before);
    assert_eq!(access.check().await.unwrap().faults, [""; 0]);

    let (copy, archive) = (App::empty().await, back_up(&app).await);
    let blank = copy.access().await.check().await.unwrap();
    for stage in ["Restoring the records", "Building the indexes"] {
        cancel_at(stage, restore(&copy, &archive)).await;
        assert_eq!(copy.access().await.check().await.unwrap(), blank);
    }
    restore(&copy, &archive).await.unwrap();
    assert!(everything(&copy).await == before);

    app.apply(fields("integer")).await.unwrap();
    assert_eq!(app.values("Item").await[7]["size"], 7);
}
