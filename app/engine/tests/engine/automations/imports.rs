//! What an import starts, and what it says of that beforehand.

use serde_json::json;
use typeloom_engine::{ImportOptions, SheetOptions};

use crate::fixture::{App, in_english};
use crate::workshop::{noting, workshop};

async fn watched() -> App {
    let app = workshop(json!([
        {"name": "new", "type": "Job", "on": "created", "where": "hits > 1", "steps": noting("'new ' || name")},
        {"name": "many", "type": "Job", "on": "matches", "where": "hits > 2", "steps": noting("'many ' || name")},
        {"name": "late", "type": "Job", "on": "date", "at": "due", "where": "hits > 0", "steps": noting("'late ' || name")}]))
    .await;
    app.settle().await;
    let saved = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(24 * 30);
    typeloom_engine::testing::backdate_automations(&app.engine, saved).await;
    app
}

async fn import(app: &App, options: ImportOptions) -> Vec<String> {
    let days_ago = |days: i64| {
        jiff::tz::TimeZone::UTC.to_datetime(jiff::Timestamp::now()).date() - jiff::Span::new().days(days)
    };
    let (lately, long_ago, soon) = (days_ago(5), days_ago(50), days_ago(-5));
    let rows = format!("name,hits,due\nA,0,{lately}\nB,1,{lately}\nC,2,{long_ago}\nD,3,{soon}\n");
    let all = SheetOptions { type_name: Some("Job".to_owned()), ..SheetOptions::default() };
    let report = app.import_with(&[app.file("jobs.csv", rows)], ImportOptions { all, ..options }).await;
    in_english(&report.unwrap().run_lines())
}

#[tokio::test]
async fn an_import_starts_the_runs_that_its_dry_run_has_counted() {
    let app = watched().await;
    assert_eq!(
        import(&app, ImportOptions::default().for_trial()).await,
        [
            "It would start 1 run of the automation “Late”.",
            "It would start 1 run of the automation “Many”.",
            "It would start 2 runs of the automation “New”."
        ]
    );
    assert!(app.notes().await.is_empty());
    import(&app, ImportOptions::default()).await;
    assert_eq!(app.notes().await, ["new C", "new D", "many D", "late B"]);
}

#[tokio::test]
async fn an_import_can_start_none_and_later_changes_still_do() {
    let app = watched().await;
    let quiet = ImportOptions { is_quiet: true, ..ImportOptions::default() };
    assert!(import(&app, quiet.for_trial()).await.is_empty());
    import(&app, quiet).await;
    assert!(app.notes().await.is_empty());
    for name in ["B", "D"] {
        app.update("Job", app.id("Job", name).await, json!({"hits": 9})).await.unwrap();
    }
    assert_eq!(app.notes().await, ["many B"]);
}
