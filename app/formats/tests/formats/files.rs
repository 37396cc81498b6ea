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
    let source =
        SheetSource { name: "items", path: file.path(), sheet: None, encoding: None, max_bytes: MAX_BYTES };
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
    assert!(matches!(read(b"PK\x03\x04"), Err(Error::Unreadable(why)) if why.english().contains("damaged")));
    assert!(
        matches!(read(&[b'a'; MAX_BYTES as usize + 1]), Err(Error::TooLarge(why)) if why.english().contains("limit"))
    );
}
