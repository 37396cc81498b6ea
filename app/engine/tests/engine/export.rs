//! Records out as CSV, JSON and workbooks.

use serde_json::{Value as Json, json};
use typeloom_engine::ExportFormat;

use crate::fixture::{App, refusal};
use crate::kinds::{every_kind, nth};

async fn export(app: &App, filter: &str, sort: &str, format: ExportFormat) -> Vec<u8> {
    app.export("Item", filter, sort, format).await.unwrap()
}

/// In each format: exports all items, deletes them, imports the file, and checks that the same values are back.
/// Gives the CSV.
async fn round_trip(app: &App) -> String {
    let (before, csv) = (app.values("Item").await, export(app, "", "", ExportFormat::Csv).await);
    for format in [ExportFormat::Csv, ExportFormat::Xlsx, ExportFormat::Json] {
        let (file, (access, query)) =
            (export(app, "", "", format).await, app.query("Item", "", "").await.unwrap());
        let ids = Vec::from_iter(access.list(&query).await.unwrap().records.iter().map(|record| record.id));
        app.delete("Item", &ids).await.unwrap();
        app.import("Item", file).await.unwrap();
        assert_eq!(before, app.values("Item").await, "{format:?}");
    }
    String::from_utf8(csv).unwrap()
}

#[tokio::test]
async fn moments_come_back_in_any_time_zone() {
    let mut app = App::with_fields(json!([{"name": "at", "kind": "datetime"}])).await;
    app.move_to("Europe/Berlin");
    // Clocks there show the first two alike.
    let moments =
        ["2025-10-26T00:30:00Z", "2025-10-26T01:30:00Z", "2025-06-01T22:00:00Z", "1850-01-01T12:00:00Z"];
    app.create_all("Item", moments.map(|at| json!({"at": at}))).await.unwrap();
    assert!(round_trip(&app).await.contains(moments[2]));
}

#[tokio::test]
async fn every_kind_imports_again_unchanged() {
    let (app, samples) = every_kind().await;
    let untitled = app.create("Tag", json!({})).await;
    let odd = app.create("Tag", json!({"name": "=a; b"})).await;
    let links = json!({"link": untitled, "links": [odd, untitled], "lookup": untitled, "secret": "hush"});
    app.create_all("Item", (0..3).map(|n| nth(&samples, n)).chain([json!({}), links])).await.unwrap();
    assert!(!round_trip(&app).await.contains("secret"));
}

#[tokio::test]
async fn formulas_stay_text() {
    let app = App::with_fields(
        json!([{"name": "id_2", "label": "id", "kind": "text"}, {"name": "n", "kind": "integer"}]),
    )
    .await;
    let texts = ["é", "=1+1", "'=1", "@a", "-1", "'a", " a "];
    app.create_all("Item", texts.map(|text| json!({"id_2": text, "n": -1}))).await.unwrap();
    let wanted = "\u{feff}id,id_2,n\n1,é,-1\n2,'=1+1,-1\n3,''=1,-1\n4,'@a,-1\n5,'-1,-1\n6,'a,-1\n7, a ,-1\n";
    assert_eq!(round_trip(&app).await, wanted);
}

#[tokio::test]
async fn an_export_follows_its_filter_and_sort_across_pages() {
    let app = App::with_fields(json!([{"name": "n", "kind": "integer"}])).await;
    app.create_all("Item", (0..2100).map(|n| json!({"n": n}))).await.unwrap();
    let records: Vec<Json> =
        serde_json::from_slice(&export(&app, "n >= 50", "-n", ExportFormat::Json).await).unwrap();
    assert!(records.iter().map(|record| record["n"].as_i64().unwrap()).eq((50..2100).rev()));
    assert_eq!(export(&app, "false", "", ExportFormat::Json).await, b"[\n]\n");
}

#[tokio::test]
async fn an_export_holds_more_links_than_an_answer_may() {
    let app = App::with_fields(json!([{"name": "others", "kind": "link", "to": "Item", "many": true}])).await;
    let targets = app.create_all("Item", vec![json!({}); 320]).await.unwrap();
    app.create_all("Item", vec![json!({"others": targets}); 320]).await.unwrap();
    let csv = String::from_utf8(export(&app, "", "", ExportFormat::Csv).await).unwrap();
    assert_eq!(csv.matches("Item ").count(), 320 * 320);
}

#[tokio::test]
async fn a_workbook_takes_every_kind_and_names_what_does_not_fit() {
    let (app, samples) = every_kind().await;
    app.create_all("Item", (0..3).map(|n| nth(&samples, n))).await.unwrap();
    let workbook = export(&app, "", "", ExportFormat::Xlsx).await;
    assert!(
        workbook.starts_with(b"PK")
            && String::from_utf8_lossy(&workbook).contains("xl/worksheets/sheet1.xml")
    );
    app.create("Item", json!({"long_text": "a".repeat(40_000)})).await;
    let outcome = app.export("Item", "", "", ExportFormat::Xlsx).await;
    assert!(refusal(outcome).starts_with("TooLarge: These records do not fit a workbook"));
}
