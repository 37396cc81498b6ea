//! The types that are made from files: kinds, keys, links and trees.

use serde_json::{Value as Json, json};
use typeloom_engine::{DateOrder, ImportOptions, SheetOptions};

use super::with;
use crate::fixture::in_english;
use crate::fixture::{App, Table, refusal};

fn kinds(def: &Json) -> Vec<String> {
    let kind = |field: &Json| {
        format!("{} {}", field["name"], field.get("to").unwrap_or(&field["kind"])).replace('"', "")
    };
    def["fields"].as_array().unwrap().iter().map(kind).collect()
}

#[tokio::test]
async fn a_column_gets_the_narrowest_kind_that_loses_nothing() {
    let (app, mut table) = (App::empty().await, Table::default());
    let cases = [
        ("0123|7", "text", json!(["0123", "7"])),
        ("1|NULL|n/a|.|-2", "integer", json!([1, null, null, null, -2])),
        ("NULL|n/a|.|Oslo", "text", json!(["NULL", "n/a", ".", "Oslo"])),
        ("9007199254740993|1", "integer", json!(["9007199254740993", 1])),
        ("123456789012345678901234|1", "text", json!(["123456789012345678901234", "1"])),
        ("1.5|2.25|3", "decimal", json!(["1.50", "2.25", "3.00"])),
        ("1e-9|2.5", "float", json!([1e-9, 2.5])),
        ("$5|€6", "text", json!(["$5", "€6"])),
        ("1|2|three", "text", json!(["1", "2", "three"])),
        ("+4712345678|+4787654321", "text", json!(["+4712345678", "+4787654321"])),
        ("Y|n|", "boolean", json!([true, false, null])),
        ("15-01-2025|09-01-2025|n/a", "date", json!(["2025-01-15", "2025-01-09", null])),
        (
            "2025-01-15|2025-01-09 2:30 PM",
            "datetime",
            json!(["2025-01-15T00:00:00Z", "2025-01-09T14:30:00Z"]),
        ),
        ("2025-01-09T14:30:00+02:00", "datetime", json!(["2025-01-09T12:30:00Z"])),
        ("13/01/2025|01/13/2025", "text", json!(["13/01/2025", "01/13/2025"])),
        ("9:05|2:30 pm", "time", json!(["09:05:00", "14:30:00"])),
        ("a@example.com|b@example.com", "email", json!(["a@example.com", "b@example.com"])),
        ("https://example.com/a", "url", json!(["https://example.com/a"])),
        ("in|out|in|in|out|in|in|out", "choice", json!(["in", "out", "in", "in", "out", "in", "in", "out"])),
        ("🦓|a", "text", json!(["🦓", "a"])),
    ];
    for (at, (cells, kind, values)) in cases.into_iter().enumerate() {
        let rows =
            String::from_iter(cells.split('|').zip(1..).map(|(cell, row)| format!("row {row},{cell}\n")));
        let name = format!("T{at}");
        app.import(&name, format!("\u{feff}name,v\n{rows}")).await.unwrap();
        table.check(cells, app.definition(&name).await["fields"][1]["kind"].clone(), kind);
        table.check(
            cells,
            Json::from_iter(app.values(&name).await.as_array().unwrap().iter().map(|it| it["v"].clone())),
            values,
        );
    }
}

#[tokio::test]
async fn the_last_row_counts_as_much_as_the_first() {
    let app = App::empty().await;
    let rows = String::from_iter((1..=5000).map(|n| format!("{n},{n},01/02/2025\n")));
    app.import("Late", format!("a,b,day\n{rows}007,0.5,01/13/2025\n")).await.unwrap();
    assert_eq!(kinds(&app.definition("Late").await), ["a text", "b decimal", "day date"]);
    assert_eq!(
        app.totals("Late", &["day"], &["count()"]).await.unwrap(),
        ["2025-01-02|5000", "2025-01-13|1"]
    );
}

#[tokio::test]
async fn an_ambiguous_column_stops_the_import_and_names_the_flag() {
    let app = App::empty().await;
    let file = [app.file("visits.csv", "name,Seen on\na,01/02/2025\nb,03/04/2025\n")];
    let said = refusal(app.import_with(&file, ImportOptions::default()).await);
    assert!(said.contains("visits.csv: column “Seen on”") && said.contains("--date-order"), "{said}");
    assert_eq!(app.access().await.model().version(), 0);
    let report = app
        .import_with(
            &file,
            with(SheetOptions { date_order: Some(DateOrder::Mdy), ..SheetOptions::default() }),
        )
        .await
        .unwrap();
    assert!(
        in_english(&report.tables[0].guesses).concat().contains("“01/02/2025” is 2 January 2025"),
        "{report:?}"
    );
    assert_eq!(app.totals("visits", &[], &["min(seen_on)"]).await.unwrap(), ["2025-01-02"]);
    assert!(refusal(app.import("Price", "name;v\na;1,234\n").await).contains("--decimal"));
}

#[tokio::test]
async fn odd_headers_and_short_rows_lose_nothing() {
    let app = App::empty().await;
    app.import("Odd", "id,Unit price (€),,x,x,名前\n7,1,2,3,4,太郎\n8,5\n").await.unwrap();
    let (access, id) = app.subject("Odd").await;
    let fields = &access.model()[id].fields;
    assert_eq!(
        Vec::from_iter(fields.iter().map(|field| &field.label)),
        ["id", "Unit price (€)", "Column 3", "x", "x", "名前"]
    );
    let records = app.values("Odd").await;
    let row = |at: usize| Json::from_iter(fields.iter().map(|field| records[at][&field.name].clone()));
    assert_eq!([row(0), row(1)], [json!([7, 1, 2, 3, 4, "太郎"]), json!([8, 5, null, null, null, null])]);
}

#[tokio::test]
async fn a_refused_or_dry_import_leaves_no_type_behind() {
    let app = App::empty().await;
    let said = refusal(app.import("Long", "name,n\n\"a\nb\",1\nc,d,2\ne,3\n").await);
    assert_eq!(said, "InvalidRows: row 3: Line 4 has 3 cells, and the header has 2.");
    let dry = ImportOptions { dry_run: true, ..ImportOptions::default() };
    assert_eq!(
        app.import_with(&[app.file("Long.csv", "name\na\n")], dry).await.unwrap().tables[0].created,
        1
    );
    assert_eq!(app.access().await.model().version(), 0);
    assert_eq!(app.import("Long", "n\n1\n").await.unwrap(), 1);
}

#[tokio::test]
async fn links_need_a_name_or_a_fit_that_is_no_coincidence() {
    let app = App::empty().await;
    app.import_all(&[
        (
            "orders.csv",
            "id,customer_id,quantity,item,shipper_id\n1,2,1,AB-1,1\n2,NULL,2,CD-2,9\n3,2,3,AB-1,1\n",
        ),
        ("customers.csv", "id,name\n1,Ann\n2,Bo\n3,Cy\n"),
        ("products.csv", "sku,name\nAB-1,Nail\nCD-2,Screw\n"),
        ("shippers.csv", "id,name\n1,Post\n"),
    ])
    .await
    .unwrap();
    let wanted =
        ["id_2 integer", "customer_id customers", "quantity integer", "item products", "shipper_id integer"];
    assert_eq!(kinds(&app.definition("orders").await), wanted);
    assert_eq!(
        app.totals("orders", &["customer_id.name", "item.name"], &["count()"]).await.unwrap(),
        ["Bo|Nail|2", "|Screw|1"]
    );
    assert_eq!(app.definition("products").await["fields"][0]["unique"], true);

    app.import_all(&[("Visit.csv", "customer,stars\n3,1\n1,2\n")]).await.unwrap();
    assert_eq!(kinds(&app.definition("Visit").await), ["customer customers", "stars integer"]);
}

#[tokio::test]
async fn a_link_to_its_own_file_is_a_tree_unless_it_has_a_cycle() {
    let app = App::empty().await;
    app.import("Unit", "id,name,parent_id\n1,Leaf,2\n2,Branch,3\n3,Root,\n").await.unwrap();
    assert_eq!(app.breadcrumbs("Unit", app.id("Unit", "Leaf").await).await, ["Root", "Branch"]);
    app.import("Ring", "id,name,parent_id\n1,A,2\n2,B,1\n").await.unwrap();
    assert_eq!(app.definition("Ring").await["parent"], Json::Null);
    assert_eq!(app.titles("Ring", "parent_id.name = 'A'", "").await.unwrap(), ["B"]);
}

#[tokio::test]
async fn days_that_are_written_as_numbers_go_into_fields_for_dates() {
    let app = App::empty().await;
    let report = app.import_all(&[("Raw.csv", "n,Due date\n1,45365\n")]).await.unwrap();
    assert!(super::guesses(&report).contains("could be days"));
    app.import("Job", "due,seen\n2020-01-01,2020-01-01 08:00\n").await.unwrap();
    app.import("Job", "due,seen\n45365,45365.3958333333\n20240229,n/a\n").await.unwrap();
    let jobs = app.values("Job").await;
    assert_eq!(jobs[1], json!({"due": "2024-03-14", "seen": "2024-03-14T09:30:00Z"}));
    assert_eq!(jobs[2], json!({"due": "2024-02-29", "seen": null}));
    for cells in ["2024", "20241301", "2024-03-14\n45365"] {
        assert!(app.import("Job", format!("due\n{cells}\n")).await.is_err(), "{cells}");
    }
}
