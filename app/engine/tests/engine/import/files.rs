//! Pictures and other files that come with a table.

use std::io::Write;

use serde_json::{Value as Json, json};
use typeloom_engine::{ExportFormat, ImportFile, ImportOptions, Report};

use super::{by_key, guesses};
use crate::fixture::App;

fn zipped(app: &App, entries: &[(&str, &str)]) -> ImportFile {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    app.file("papers.zip", archive.finish().unwrap().into_inner())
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
