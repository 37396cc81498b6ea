//! CSV into existing types.

use serde_json::json;
use typeloom_engine::{Error, ImportOptions};
use typeloom_model::Code;

use crate::fixture::{App, Table, fault, refusal, row_faults};

async fn library() -> App {
    App::with(json!({"module": "main", "types": [
        {"name": "Book", "fields": [
            {"name": "name", "kind": "text", "unique": true},
            {"name": "page_count", "kind": "integer", "label": "Pages"},
            {"name": "state", "kind": "choice", "choices": ["In", "Out"], "required": true, "default": "In"},
            {"name": "number", "kind": "serial"},
            {"name": "shelf", "kind": "link", "to": "Shelf", "match": "code"},
            {"name": "topics", "kind": "link", "to": "Topic", "many": true},
            {"name": "sequel", "kind": "link", "to": "Book"}]},
        {"name": "Shelf", "fields": [{"name": "name", "kind": "text"}, {"name": "code", "kind": "integer"}]},
        {"name": "Topic", "fields": [{"name": "name", "kind": "text"}]}]}))
    .await
}

#[tokio::test]
async fn headers_and_cells_are_read_as_spreadsheets_write_them() {
    let app = library().await;
    let mut table = Table::default();
    for (csv, wanted) in [
        ("name,page_count\n0123,5", "0123|5"),
        ("\u{feff}\"name\",Pages\r\n🦓,5\r\n", "🦓|5"),
        ("PAGES; Name \n5;a,b\n", "a,b|5"),
        ("Pages, name, state\n5, \"a, \"\"b\"\", c\",  In \n  \n", "a, \"b\", c|5"),
        ("sep=|\r\nname|Pages|\r\na,b|5|\r\n", "a,b|5"),
        ("name,Pages\nTotal,5", "Total|5"),
        ("\nname\tpage_count\ra\t5\r", "a|5"),
        ("id,_rev,name,state\n77,3,\"a \"\"b\"\"\r\n\r\nc\",\n,,,\n", "a \"b\"\r\n\r\nc|"),
    ] {
        table.check(csv, app.import("Book", csv).await.map_err(|error| error.to_string()), Ok(1));
        let found = app.totals("Book", &["name", "page_count", "state"], &["count()"]).await.unwrap();
        table.check(csv, found, [format!("{wanted}|In|1")]);
        let (access, query) = app.query("Book", "", "").await.unwrap();
        let ids = Vec::from_iter(access.list(&query).await.unwrap().records.iter().map(|record| record.id));
        app.delete("Book", &ids).await.unwrap();
    }
}

#[tokio::test]
async fn a_file_that_cannot_be_read_says_why() {
    let app = library().await;
    let mut table = Table::default();
    for (csv, wanted) in [
        (&b""[..], "BadRequest: file: It is empty. It needs a header row."),
        (
            b"name,\na,b",
            "BadRequest: file: column “Column 2”: It is not a field of Book. The nearest is “number”. \
             Use --map #2=FIELD, or --map #2= to leave it out.",
        ),
        (
            b"nmae\na",
            "BadRequest: file: column “nmae”: It is not a field of Book. Did you mean “name”? \
             Use --map nmae=FIELD, or --map nmae= to leave it out.",
        ),
        (
            b"page_count,Pages\n1,1",
            "BadRequest: file: column “Pages”: Another column is for page_count too. \
             Use --map Pages=FIELD, or --map Pages= to leave it out.",
        ),
        (b"name,Pages\n\"a,1\nb,2\n\"c\",3", "InvalidRows: row 2: A stray quote joins the lines 2 to 4."),
        (b"name,Pages\na,1,2", "InvalidRows: row 2: Line 2 has 3 cells, and the header has 2."),
        (b"name\na\n\"b\nc\nd\n", "InvalidRows: row 3: A quote opens in this row and is never closed."),
    ] {
        let outcome = app.import("Book", csv).await;
        table.check(
            String::from_utf8_lossy(csv),
            if outcome.is_ok() { String::new() } else { refusal(outcome) },
            wanted,
        );
    }
}

#[tokio::test]
async fn an_error_names_only_its_row_and_nothing_is_kept() {
    let app = library().await;
    app.create("Book", json!({"name": "a"})).await;
    let outcome = app.import("Book", "name\nb\na\nc\n").await;
    assert_eq!(refusal(outcome), "InvalidRows: row 3: name: Another book already has this name.");
    assert_eq!(app.titles("Book", "", "").await.unwrap(), ["a"]);
}

#[tokio::test]
async fn rows_are_numbered_as_a_spreadsheet_shows_them() {
    let app = library().await;
    let csv = "\nname,Pages\na,x\n\n\n\"two\n\nlines\",x\n,\n\nb,x\nc,x";
    for ending in ["\n", "\r\n", "\r"] {
        let rows = row_faults(app.import("Book", csv.replace('\n', ending)).await);
        assert_eq!(rows, [3, 6, 9, 10].map(|row| (row, fault("page_count", Code::Invalid))), "{ending:?}");
    }
}

#[tokio::test]
async fn bad_rows_are_all_counted_and_the_first_are_listed() {
    let app = library().await;
    let csv: String = (0..1500).map(|n| if n % 2 == 0 { "a,x\n" } else { "a,1,too many\n" }).collect();
    let Err(Error::InvalidRows { bad_rows, errors }) = app.import("Book", format!("name,Pages\n{csv}")).await
    else {
        panic!("expected faults by row");
    };
    let mut rows = Vec::from_iter(errors.iter().map(|error| error.row));
    rows.dedup();
    assert_eq!((bad_rows, errors.len()), (1500, 100));
    assert_eq!(rows, Vec::from_iter((2..).take(rows.len())));
}

#[tokio::test]
async fn links_are_found_by_match_or_title_in_files_of_any_order() {
    let app = library().await;
    let files = [
        ("Book", "name,shelf,topics,sequel\nOne,07,Sea; Sky,Two\nTwo,,Sky,\n"),
        ("Topic", "name\nSky\nSea\n"),
        ("Shelf", "name,code\nTop,7\n"),
    ];
    for dry_run in [true, false] {
        assert_eq!(app.titles("Topic", "", "").await.unwrap(), [""; 0]);
        let files = files.map(|(name, csv)| app.file(&format!("{name}.csv"), csv));
        let imported = app
            .import_with(&files, ImportOptions { dry_run, ..ImportOptions::default() })
            .await
            .unwrap()
            .tables;
        let created = Vec::from_iter(imported.iter().map(|file| (&*file.name, file.created)));
        assert_eq!(created, [("Topic.csv", 2), ("Shelf.csv", 1), ("Book.csv", 2)]);
    }
    let found = app.totals("Book", &["name", "shelf.name", "sequel.name"], &["count(topics)"]).await.unwrap();
    assert_eq!(found, ["One|Top|Two|2", "Two|||1"]);
}

#[tokio::test]
async fn files_may_link_to_each_other() {
    let def = |name: &str, to: &str, required: bool| {
        let link = json!({"name": "other", "kind": "link", "to": to, "required": required});
        json!({"name": name, "fields": [{"name": "name", "kind": "text"}, link]})
    };
    let app = App::with(
        json!({"module": "main", "types": [def("Person", "Team", true), def("Team", "Person", false)]}),
    )
    .await;
    app.import_all(&[("Person.csv", "name,other\nAnn,Red\n"), ("Team.csv", "name,other\nRed,Ann\n")])
        .await
        .unwrap();
    assert_eq!(app.titles("Person", "other.other = id", "").await.unwrap(), ["Ann"]);

    let outcome = app
        .import_all(&[("Person.csv", "name,other\nBo,Blue\n"), ("Team.csv", "name,other\nBlue,Cy\n")])
        .await;
    assert_eq!(refusal(outcome), "InvalidRows: row 2: other: No person has the title “Cy”.");
}

#[tokio::test]
async fn a_link_must_name_exactly_one_record() {
    let app = library().await;
    app.import("Topic", "name\nTwin\nTwin\n").await.unwrap();
    let outcome = app.import("Book", "name,shelf,topics,sequel\na,9,,\nb,x,Twin,\nc,,,z\n").await;
    let wanted = [
        (2, fault("shelf", Code::NotFound)),
        (3, fault("shelf", Code::NotFound)),
        (3, fault("topics", Code::Ambiguous)),
        (4, fault("sequel", Code::NotFound)),
    ];
    assert_eq!(row_faults(outcome), wanted);
}

#[tokio::test]
async fn a_row_is_not_blamed_for_linking_to_a_bad_one() {
    let app = library().await;
    let outcome = app.import("Book", "name,Pages,sequel\na,1,b\nb,x,\n").await;
    assert_eq!(row_faults(outcome), [(3, fault("page_count", Code::Invalid))]);
}

#[tokio::test]
async fn an_import_may_bring_its_own_serials() {
    let app = library().await;
    app.import("Book", "name,number\na,\nb,40\n").await.unwrap();
    app.create("Book", json!({"name": "c"})).await;
    assert_eq!(app.totals("Book", &["name"], &["min(number)"]).await.unwrap(), ["a|41", "b|40", "c|42"]);
    assert_eq!(row_faults(app.import("Book", "number\n40\n").await), [(2, fault("number", Code::Unique))]);
}
