//! Files that are written here and read back.

use std::io::Write;

use jiff::tz::TimeZone;
use typeloom_formats::export::{BYTE_ORDER_MARK, Workbook, write_csv_line};
use typeloom_formats::{Error, Result, Sheet, SheetSource};
use typeloom_model::Value;

const MAX_BYTES: u64 = 100_000;

fn read(content: &[u8]) -> Result<Vec<Vec<String>>> {
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(content)?;
    let source = SheetSource {
        name: "items",
        path: file.path(),
        sheet: None,
        encoding: None,
        opens_envelopes: true,
        max_bytes: MAX_BYTES,
        max_held_bytes: MAX_BYTES / 2,
    };
    let mut rows = Vec::new();
    Sheet::all_in(&source, &mut Vec::new())?[0].scan(&mut |row| {
        rows.push(row.cells.iter().map(|cell| cell.unescaped().to_owned()).collect());
        true
    })?;
    Ok(rows)
}

#[test]
fn what_is_written_reads_back_as_the_same_texts() {
    let header = ["a", "b", "c", "d", "e"];
    let values = [
        Value::Text("=1+1".to_owned()),
        Value::Text("say \"a, b\";\nc".to_owned()),
        Value::Int(i64::MIN),
        Value::Date(jiff::civil::date(2026, 1, 31)),
        Value::Bool(true),
    ];
    let wanted = [header.map(str::to_owned), values.clone().map(|value| value.to_string())];

    let mut csv = Vec::from(BYTE_ORDER_MARK);
    write_csv_line(&mut csv, header.into_iter().map(|name| Value::Text(name.to_owned())));
    write_csv_line(&mut csv, values.iter().cloned());
    assert_eq!(read(&csv).unwrap(), wanted);

    let mut workbook = Workbook::new(&header, TimeZone::UTC).unwrap();
    workbook.add(values.into_iter()).unwrap();
    let mut xlsx = Vec::new();
    std::io::copy(&mut workbook.finish().unwrap(), &mut xlsx).unwrap();
    assert_eq!(read(&xlsx).unwrap(), wanted);
}

#[test]
fn a_file_that_cannot_be_read_says_why() {
    assert!(matches!(read(b"%PDF-1.7"), Err(Error::Unreadable(why)) if why.english().contains("not a CSV")));
    assert!(
        matches!(read(b"<html><table>"), Err(Error::Unreadable(why)) if why.english().contains("web page"))
    );
    assert!(matches!(read(b"PK\x03\x04"), Err(Error::Unreadable(why)) if why.english().contains("damaged")));
    assert!(
        matches!(read(&[b'a'; MAX_BYTES as usize + 1]), Err(Error::TooLarge(why)) if why.english().contains("limit"))
    );
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><table:table table:name=\"S\">{rows}</table:table></office:document-content>"
    );
    zipped(&[("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ("content.xml", &content)])
}

fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn an_open_document_is_read_with_its_repeats_and_without_its_comments() {
    let row = |times: u64, cells: &str| {
        format!("<table:table-row table:number-rows-repeated=\"{times}\">{cells}</table:table-row>")
    };
    let cell = |times: u64, inner: &str| {
        format!("<table:table-cell table:number-columns-repeated=\"{times}\">{inner}</table:table-cell>")
    };
    let text = "<office:annotation><text:p>No</text:p></office:annotation>\
                <text:p>a<text:s text:c=\"2\"/><text:span>&amp;</text:span></text:p><text:p>b</text:p>";
    let number = "<table:table-cell office:value=\"1.5\"><text:p>1,50 €</text:p></table:table-cell>";
    let rows = [
        row(1, &(cell(1, "<text:p>A</text:p>") + &cell(1, "<text:p>B</text:p>") + &cell(16_000, ""))),
        row(2, &(cell(1, text) + number)),
        row(1_000_000, &cell(16_000, "")),
        row(1, &cell(2, "<text:p>far</text:p>")),
    ];
    assert_eq!(
        read(&ods(&rows.concat())).unwrap(),
        [["A", "B"], ["a  &\nb", "1.5"], ["a  &\nb", "1.5"], ["far", "far"]]
    );
    for (rows, limit) in [
        (row(1, &cell(500_000, "<text:p>x</text:p>")), "16384 columns"),
        (row(4_000_000_000, &cell(1, "<text:p>x</text:p>")), "256 MB"),
    ] {
        let refused = read(&ods(&rows)).unwrap_err().to_string();
        assert!(refused.contains(limit), "{refused}");
    }
}

#[test]
fn a_workbook_whose_texts_would_not_fit_in_memory_is_refused() {
    let refused = read(&zipped(&[("xl/sharedStrings.xml", &"<si/>".repeat(5000))])).unwrap_err().to_string();
    assert!(refused.contains("Its texts and styles are over this server's limit"), "{refused}");
}

#[test]
fn the_records_in_a_json_object_are_found_beside_any_other_values() {
    let json = r#"{"rate": 1.5, "sizes": [1.5, {}], "none": [], "meta": {"a": [{}]}, "rows": [{"n": 1.50}, {"n": 2}], "ok": true}"#;
    assert_eq!(read(json.as_bytes()).unwrap(), [["1.50"], ["2"]]);
}
