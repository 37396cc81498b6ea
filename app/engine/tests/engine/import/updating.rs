//! Keys, skipped rows, rights, and undoing.

use serde_json::json;
use typeloom_engine::{CellChange, ImportOptions, Report, SheetOptions};

use super::{by_key, with};
use crate::fixture::{App, items, refusal};

async fn stock() -> App {
    let mut module =
        items(json!([{"name": "name", "kind": "text", "unique": true}, {"name": "n", "kind": "integer"},
            {"name": "note", "kind": "text"}]));
    module["roles"] = json!([{"name": "clerk", "grants": [{"type": "Item", "read": true, "create": "n < 10",
        "update": "n < 10", "hide": ["note"]}]}]);
    let app = App::with(module).await;
    app.import("Item", "name,n,note\na,1,kept\nb,2,\nbig,50,\n").await.unwrap();
    app
}

async fn by_name(app: &App, csv: &str) -> Report {
    let options = with(SheetOptions { key: Some("name".to_owned()), ..SheetOptions::default() });
    app.import_with(&[app.file("Item.csv", csv)], ImportOptions { skip_bad_rows: true, ..options })
        .await
        .unwrap()
}

async fn lines(app: &App) -> Vec<String> {
    app.totals("Item", &["name"], &["sum(n)"]).await.unwrap()
}

#[tokio::test]
async fn a_key_updates_and_an_undo_gives_the_earlier_values_back() {
    let app = stock().await;
    let report = by_name(&app, "name,n\na,5\nb,2\nc,3\nc,4\nbig,60\n").await;
    assert_eq!(report.tables[0].counts(), ["1 record", "3 records updated", "1 record unchanged"]);
    assert_eq!(lines(&app).await, ["a|5", "b|2", "big|60", "c|4"]);
    assert_eq!(app.titles("Item", "note = 'kept'", "").await.unwrap(), ["a"]);

    app.update("Item", app.id("Item", "big").await, json!({"n": 70})).await.unwrap();
    let (access, number) = (app.access().await, report.number.unwrap());
    let told = access.undo_import(number, Default::default()).await.unwrap().lines;
    assert_eq!(
        told,
        [
            "Moved 1 record to the trash.",
            "Gave 1 record the earlier values back.",
            "Left 1 record alone that someone has edited since."
        ]
    );
    assert_eq!(lines(&app).await, ["a|1", "b|2", "big|70"]);
    assert!(refusal(access.undo_import(number, Default::default()).await).starts_with("Conflict"));
}

#[tokio::test]
async fn an_undo_removes_the_types_that_the_import_made() {
    let app = App::empty().await;
    let files = [
        ("Team.csv", "id,name,person_id\n1,Red,2\n"),
        ("Person.csv", "id,name,team_id,manager_id\n1,Ann,1,2\n2,Bo,1,\n"),
    ];
    let number = app.import_all(&files).await.unwrap().number.unwrap();
    let told = app.access().await.undo_import(number, Default::default()).await.unwrap().lines;
    assert_eq!(told, ["Moved 3 records to the trash.", "Removed 2 types, and the dashboard."]);
    assert!(app.access().await.model().module_named("main").is_err());
    assert_eq!(app.import_all(&files).await.unwrap().tables.len(), 2);
}

#[tokio::test]
async fn refused_rows_come_back_as_a_file_that_can_be_corrected() {
    let app = stock().await;
    let skipping = ImportOptions { skip_bad_rows: true, ..ImportOptions::default() };
    let mut imported =
        app.try_import(&[app.file("Item.csv", "name;n\nc;3\n=d;lots\ne;5\n")], skipping).await.unwrap();
    assert_eq!(imported.report.tables[0].counts(), ["2 records", "1 row refused"]);
    let rejected = std::io::read_to_string(imported.rejected.remove(0).unwrap()).unwrap();
    assert!(
        rejected.starts_with("\u{feff}_problem;name;n\nRow 3: n: “lots”")
            && rejected.ends_with(";'=d;lots\n"),
        "{rejected}"
    );
    app.import("Item", rejected.replace(";lots", ";4")).await.unwrap();
    assert_eq!(app.titles("Item", "n > 2 and n < 6", "n").await.unwrap(), ["c", "=d", "e"]);
}

#[tokio::test]
async fn an_import_does_only_what_its_user_may() {
    let mut app = stock().await;
    let user = app.create("User", json!({"email": "clerk@example.com"})).await;
    app.become_holder(user, &["clerk"]).await;
    let report = by_name(&app, "name,n\na,5\nb,20\nbig,1\nc,3\nd,30\ne,4\n").await;
    assert_eq!(Vec::from_iter(report.tables[0].faults.iter().map(|fault| fault.row)), [3, 4, 6]);
    assert_eq!(lines(&app).await, ["a|5", "b|2", "big|50", "c|3", "e|4"]);
    assert!(refusal(app.import("Item", "name,n,note\nf,1,x\n").await).contains("It is not a field of Item"));
    assert!(refusal(app.import("Other", "name\nf\n").await).contains("only an admin can create one"));
    assert_eq!(
        refusal(app.access().await.undo_import(1, Default::default()).await),
        "NotFound: There is no import 1."
    );
}

#[tokio::test]
async fn a_dry_run_finds_the_key_and_shows_old_beside_new() {
    let app = stock().await;
    let options = ImportOptions { finds_keys: true, ..ImportOptions::default() }.for_trial();
    let file = app.file("Item.csv", "n,name\n5,a \n2, b\n3,c \n4,\n");
    let table = app.import_with(&[file], options).await.unwrap().tables.remove(0);
    assert_eq!([table.created, table.updated, table.unchanged, table.bad_rows], [1, 1, 1, 1]);
    let [record, field, old, new] = ["a", "N", "1", "5"].map(str::to_owned);
    assert_eq!(table.changes, [CellChange { row: 2, record, field, old, new }]);
    assert_eq!(
        (table.faults[0].row, table.faults[0].error.message.english()),
        (5, "This row has no key.".to_owned())
    );
    assert_eq!(lines(&app).await, ["a|1", "b|2", "big|50"]);
}

#[tokio::test]
async fn a_type_is_widened_for_a_file_only_if_that_is_asked_for() {
    let app = App::with_fields(json!([{"name": "name", "kind": "text", "unique": true, "max_length": 2},
        {"name": "size", "kind": "choice", "choices": ["S"], "many": true}, {"name": "price", "kind": "decimal", "scale": 1},
        {"name": "n", "kind": "integer"}]))
    .await;
    app.import("Item", "name,size,price,n\na,S,1.5,2\n").await.unwrap();
    let files = [app.file("Item.csv", "name,size,price,n,Due on\nlong,\"S,M\",1.25,0.5,2026-01-02\n")];
    assert!(refusal(app.import_with(&files, by_key("name")).await).contains("It is not a field"));
    let (before, widening) =
        (app.access().await.model().version(), ImportOptions { widens: true, ..by_key("name") });
    assert_eq!(app.import_with(&files, widening.for_trial()).await.unwrap().tables[0].created, 1);
    assert_eq!(app.access().await.model().version(), before);
    app.import_with(&files, widening).await.unwrap();
    let wanted = json!([{"name": "a", "size": ["S"], "price": "1.50", "n": "2.0", "due_on": null},
        {"name": "long", "size": ["S", "M"], "price": "1.25", "n": "0.5", "due_on": "2026-01-02"}]);
    assert_eq!(app.values("Item").await, wanted);
}
