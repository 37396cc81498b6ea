//! Pictures and other files that come with a table.

use std::io::Write;

use serde_json::{Value as Json, json};
use typeloom_engine::{ExportFormat, ImportFile, ImportOptions, Report};

use super::{by_key, guesses};
use crate::fixture::{App, refusal};

fn archive(entries: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn zipped(app: &App, entries: &[(&str, &str)]) -> ImportFile {
    app.file("papers.zip", archive(entries))
}

/// The name and size of each record's files.
async fn held(app: &App, field: &str) -> Json {
    let files = |record: &Json| {
        let files = record[field]
            .as_array()
            .cloned()
            .unwrap_or_else(|| Vec::from_iter(record[field].as_object().map(|_| record[field].clone())));
        Json::from_iter(
            files.iter().map(|file| format!("{} {}", file["name"].as_str().unwrap(), file["size"])),
        )
    };
    app.values("Part").await.as_array().unwrap().iter().map(files).collect()
}

fn counts(report: &Report) -> [u64; 4] {
    let table = &report.tables[0];
    [table.created, table.updated, table.unchanged, table.missing_files]
}

#[tokio::test]
async fn a_column_names_the_files_of_a_zip_and_what_does_not_match_is_told() {
    let app = App::empty().await;
    let table = app.file("Part.csv", "sku,papers\nA,\"a.txt, B.TXT\"\nB,gone.txt\nC,\nD,old/c.txt\n");
    let entries = |text| {
        [("x/a.txt", text), ("x/b.txt", "bb"), ("old/c.txt", "ccc"), ("new/c.txt", "c"), ("__MACOSX/._a", "")]
    };
    let report = app
        .import_with(&[table.clone(), zipped(&app, &entries("a"))], ImportOptions::default())
        .await
        .unwrap();
    assert_eq!(held(&app, "papers").await, json!([["a.txt 1", "b.txt 2"], [], [], ["c.txt 3"]]));
    assert_eq!((counts(&report), report.tables[0].faults[0].row), ([4, 0, 0, 1], 3));
    assert!(guesses(&report).contains("1 file that no row names, “c.txt”"), "{}", guesses(&report));

    for (text, wanted) in [("a", [0, 0, 4, 1]), ("z", [0, 1, 3, 1])] {
        let report =
            app.import_with(&[table.clone(), zipped(&app, &entries(text))], by_key("sku")).await.unwrap();
        assert_eq!(counts(&report), wanted);
    }
}

#[tokio::test]
async fn loose_files_are_matched_by_key_and_travel_in_an_export() {
    let app = App::empty().await;
    app.import("Part", "sku,n\nA1,1\nB2,2\n").await.unwrap();
    let files = [app.file("Part.csv", "sku\nA1\nB2\n"), app.file("b2.pdf", "%PDF-")];
    assert_eq!(counts(&app.import_with(&files, by_key("sku")).await.unwrap()), [0, 1, 1, 0]);
    assert_eq!(held(&app, "file").await, json!([[], ["b2.pdf 5"]]));

    let bundle = app.export("Part", "", "", ExportFormat::Zip).await.unwrap();
    assert_eq!(
        counts(&app.import_with(&[app.file("all.zip", &bundle)], by_key("id")).await.unwrap()),
        [0, 0, 2, 0]
    );
    let other = App::empty().await;
    other.import_with(&[other.file("all.zip", &bundle)], ImportOptions::default()).await.unwrap();
    assert_eq!(held(&other, "file").await, held(&app, "file").await);
}

#[tokio::test]
async fn airtables_attachments_are_fetched_under_the_rule_for_private_addresses() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let host = listener.local_addr().unwrap();
    tokio::spawn(async move {
        while let Ok((mut stream, _)) = listener.accept().await {
            let mut request = [0; 4096];
            let length = stream.read(&mut request).await.unwrap();
            let status = if request[..length].starts_with(b"GET /ok") { "200 OK" } else { "410 Gone" };
            let answer = format!("HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: 4\r\n\r\ntext");
            stream.write_all(answer.as_bytes()).await.unwrap();
        }
    });
    let text = format!(
        "Name,Papers\nA,\"a b.txt (http://{host}/ok1),c.txt (http://{host}/ok2)\"\nB,d.txt (http://{host}/expired)\n"
    );
    for (is_allowed, wanted, missing, why) in
        [(true, json!([["a b.txt 4", "c.txt 4"], []]), 1, "410"), (false, json!([[], []]), 3, "private")]
    {
        let mut scratch = typeloom_engine::testing::Scratch::new().await;
        scratch.settings.allow_private_destinations = is_allowed;
        let app = App::on(scratch).await;
        let report = app.import_all(&[("Part-Grid view.csv", &text)]).await.unwrap();
        assert_eq!((held(&app, "Papers").await, counts(&report)), (wanted, [2, 0, 0, missing]));
        let told = report.tables[0].faults.last().unwrap().error.message.english();
        assert!(told.contains("/expired: ") && told.contains(why), "{told}");
    }
}

#[tokio::test]
async fn notions_export_is_read_as_it_is_downloaded() {
    let (app, stem) = (App::empty().await, "Part 0123456789abcdef0123456789abcdef");
    let whole = "Name,Papers\nA,Part/Caf%C3%A9%201/scan.txt\nB,Part/B%202/scan.txt\n";
    let part = archive(&[
        (&format!("Shared/{stem}.csv"), "Name\nA\n"),
        (&format!("Shared/{stem}_all.csv"), whole),
        ("Shared/Part/Cafe\u{301} 1/scan.txt", "a"),
        ("Shared/Part/B 2/scan.txt", "bb"),
    ]);
    let file = app.file("Export.zip", archive(&[("Export-Part-1.zip", part)]));
    let report = app.import_with(&[file], ImportOptions::default()).await.unwrap();
    assert_eq!(
        (report.tables.len(), held(&app, "Papers").await),
        (1, json!([["scan.txt 1"], ["scan.txt 2"]]))
    );
    assert!(guesses(&report).contains("another file has all the rows"), "{}", guesses(&report));
}

#[tokio::test]
async fn pictures_without_a_table_are_refused_with_advice() {
    let app = App::empty().await;
    for file in [app.file("a.jpg", "\0a\0b"), zipped(&app, &[("a.pdf", "%PDF-")])] {
        let told = refusal(app.import_with(&[file], ImportOptions::default()).await);
        assert!(told.contains("No table came with these files"), "{told}");
    }
}

#[tokio::test]
async fn a_file_that_its_field_does_not_take_is_missing_and_its_row_is_stored() {
    let fields = json!([{"name": "sku", "kind": "text"}, {"name": "photo", "kind": "image"}]);
    let app = App::empty().await;
    app.apply(json!({"module": "main", "types": [{"name": "Part", "fields": fields}]})).await.unwrap();
    let files = [app.file("Part.csv", "sku,photo\nA,a.jpg\n"), app.file("a.jpg", "<html>")];
    let report = app.import_with(&files, ImportOptions::default()).await.unwrap();
    assert_eq!(counts(&report), [1, 0, 0, 1]);
    assert!(report.tables[0].faults[0].error.message.english().contains("is not a PNG"));
}

#[tokio::test]
async fn a_dry_run_counts_what_the_files_would_do() {
    let fields =
        json!([{"name": "sku", "kind": "text"}, {"name": "paper", "kind": "file", "required": true}]);
    let app = App::empty().await;
    app.apply(json!({"module": "main", "types": [{"name": "Part", "fields": fields}]})).await.unwrap();
    let table = app.file("Part.csv", "sku,paper\nA,a.txt\nB,b.txt\n");
    for (text, wanted, changes) in [("b", [2, 0, 0, 0], 0), ("b", [0, 0, 2, 0], 0), ("bb", [0, 1, 1, 0], 1)] {
        let files = [table.clone(), zipped(&app, &[("a.txt", "a"), ("b.txt", text)])];
        let tried = app.import_with(&files, ImportOptions { dry_run: true, ..by_key("sku") }).await.unwrap();
        assert_eq!((counts(&tried), tried.tables[0].changes.len()), (wanted, changes));
        assert_eq!(counts(&app.import_with(&files, by_key("sku")).await.unwrap()), wanted);
    }
}

#[tokio::test]
async fn a_column_of_names_gets_its_files_though_most_are_still_to_come() {
    let app = App::empty().await;
    let files = [app.file("Part.csv", "sku,paper\nA,x.pdf\nB,y.pdf\nC,z.pdf\n"), app.file("z.pdf", "%PDF-")];
    let report = app.import_with(&files, ImportOptions::default()).await.unwrap();
    assert_eq!((held(&app, "paper").await, counts(&report)), (json!([[], [], ["z.pdf 5"]]), [3, 0, 0, 2]));
}

#[tokio::test]
async fn an_exported_file_is_unchanged_though_the_archive_spells_its_name_otherwise() {
    let app = App::empty().await;
    let files = [app.file("Part.csv", "sku,paper\nA,9:30.pdf\n"), app.file("9:30.pdf", "%PDF-")];
    app.import_with(&files, ImportOptions::default()).await.unwrap();
    let bundle = [app.file("all.zip", app.export("Part", "", "", ExportFormat::Zip).await.unwrap())];
    for dry_run in [true, false] {
        let report = app.import_with(&bundle, ImportOptions { dry_run, ..by_key("id") }).await.unwrap();
        assert_eq!(counts(&report), [0, 0, 1, 0]);
    }
}
