//! One small table, saved in every way that people save it, gives the same records.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{Format, Formula, Workbook};
use serde_json::{Value as Json, json};
use typeloom_engine::{ExportFormat, ImportOptions, SheetOptions};

use super::with;
use crate::fixture::{App, Table, in_english, refusal};

const PLAIN: &str = "Name,Code,Price,Since,Active\n\
                     Café crème brûlée,0123,1234.50,2025-01-15,true\n\
                     Süßes Gebäck,0456,0.25,2025-01-09,false\n";

fn wanted() -> Json {
    json!([
        {"Name": "Café crème brûlée", "Code": "0123", "Price": "1234.50", "Since": "2025-01-15", "Active": true},
        {"Name": "Süßes Gebäck", "Code": "0456", "Price": "0.25", "Since": "2025-01-09", "Active": false}])
}

/// With these spellings in place of the plain ones.
fn spelled(delimiter: &str, changes: &[(&str, &str)]) -> Vec<u8> {
    changes
        .iter()
        .fold(PLAIN.replace(',', delimiter), |text, (plain, other)| text.replace(plain, other))
        .into()
}

fn wide(mark: &str, spell: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("{mark}{}", PLAIN.replace(',', "\t")).encode_utf16().flat_map(spell).collect()
}

/// Under a title, right of an empty column, after an empty sheet, and with a formula for one price.
fn xlsx() -> Vec<u8> {
    let (mut book, date) = (Workbook::new(), Format::new().set_num_format("dd/mm/yyyy"));
    book.add_worksheet();
    let sheet = book.add_worksheet().set_name("Goods").unwrap();
    sheet
        .write(0, 1, "Our goods")
        .unwrap()
        .write_row(2, 1, ["Name", "Code", "Price", "Since", "Active"])
        .unwrap();
    sheet
        .write_row(3, 1, ["Café crème brûlée", "0123"])
        .unwrap()
        .write_row(4, 1, ["Süßes Gebäck", "0456"])
        .unwrap();
    sheet.write(3, 3, 1234.5).unwrap().write(4, 3, Formula::new("=1/4").set_result("0.25")).unwrap();
    sheet.write_with_format(3, 4, 45672, &date).unwrap().write_with_format(4, 4, 45666, &date).unwrap();
    sheet.write(3, 5, true).unwrap().write(4, 5, false).unwrap().write(6, 1, "Source: the shop").unwrap();
    book.save_to_buffer().unwrap()
}

fn ods() -> Vec<u8> {
    let cell = |(at, text): (usize, &str), is_header: bool| match [
        "string", "string", "float", "date", "boolean",
    ][at]
    {
        kind if is_header || kind == "string" => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        ),
        "float" => format!(
            r#"<table:table-cell office:value-type="float" office:value="{text}"></table:table-cell>"#
        ),
        kind => format!(
            r#"<table:table-cell office:value-type="{kind}" office:{kind}-value="{text}"></table:table-cell>"#
        ),
    };
    let row = |(at, line): (usize, &str)| {
        format!(
            "<table:table-row>{}</table:table-row>",
            String::from_iter(line.split(',').enumerate().map(|it| cell(it, at == 0)))
        )
    };
    let rows = String::from_iter(PLAIN.lines().enumerate().map(row));
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet>
           <table:table table:name="Goods">{rows}</table:table>
           </office:spreadsheet></office:body></office:document-content>"#
    );
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>"),
        ("content.xml", &content),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[tokio::test]
async fn one_table_saved_in_many_ways_gives_the_same_records() {
    let json = wanted().to_string().replace("\"1234.50\"", "1234.50").replace("\"0.25\"", "0.25");
    let days = |first, second| [("2025-01-15", first), ("2025-01-09", second)];
    let files: Vec<(&str, Vec<u8>)> = vec![
        ("plain", PLAIN.into()),
        ("a byte-order mark", format!("\u{feff}{PLAIN}").into()),
        ("UTF-16 LE", wide("\u{feff}", u16::to_le_bytes)),
        ("UTF-16 BE", wide("\u{feff}", u16::to_be_bytes)),
        ("UTF-16 without a mark", wide("", u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(PLAIN).0.into()),
        ("tabs", spelled("\t", &[])),
        ("CRLF", spelled(",", &[("\n", "\r\n")])),
        ("CR", spelled(",", &[("\n", "\r")])),
        ("titles and notes", format!("Our goods\nAs of today\n\n{PLAIN}\nSource: the shop\n").into()),
        ("a row of units", PLAIN.replace("Active\n", "Active\n,,$,-,\n").into()),
        ("a row of totals", format!("{PLAIN}Total,,1234.75,,\n").into()),
        ("empty rows and columns", spelled(",,", &[("\n", ",\n,,,,,,,,,\n")])),
        ("padded headers", spelled(",", &[("Code", " Code "), ("Price", "Price\u{a0}")])),
        ("decimal commas", spelled(";", &[("1234.50", "1.234,50"), ("0.25", "0,25")])),
        ("dollars", spelled(",", &[("1234.50", "\"$1,234.50\""), ("0.25", "$0.25")])),
        ("euros", spelled(";", &[("1234.50", "1 234,50 €"), ("0.25", "0,25 €")])),
        ("percents", spelled(",", &[("1234.50", "1234.50%"), ("0.25", "0.25%")])),
        ("day first", spelled(",", &days("15-01-2025", "09-01-2025"))),
        ("month first", spelled(",", &days("1/15/2025", "1/9/2025"))),
        ("dots", spelled(",", &days("15.01.25", "09.01.25"))),
        ("names of months", spelled(",", &days("15 Jan 2025", "\"January 9, 2025\""))),
        ("midnight", spelled(",", &days("2025-01-15 00:00:00", "2025-01-09T00:00:00"))),
        ("yes and no", spelled(",", &[("true", "Yes"), ("false", "NO")])),
        ("XLSX", xlsx()),
        ("ODS", ods()),
        ("JSON", json.clone().into()),
        ("JSON in an envelope", format!("{{\"data\": {json}}}").into()),
        ("JSON lines", json.replace("},{", "}\n{").trim_matches(['[', ']']).into()),
    ];
    let mut fields = json!(["text", "text", "decimal", "date", "boolean"].map(|kind| json!({"kind": kind})));
    PLAIN.split([',', '\n']).zip(0..5).for_each(|(name, at)| fields[at]["name"] = name.into());
    let (app, mut table) = (App::with_fields(fields).await, Table::default());
    for (at, (way, content)) in files.into_iter().enumerate() {
        let name = format!("Goods{at}");
        match app.import(&name, &content).await {
            Ok(_) => table.check(way, app.values(&name).await, wanted()),
            Err(error) => table.check(way, error.to_string(), ""),
        }
        // The same file goes into a type that exists, too.
        table.check(way, app.import("Item", content).await.map_err(|error| error.to_string()), Ok(2));
    }
    assert!(app.values("Item").await.as_array().unwrap().chunks(2).all(|pair| json!(pair) == wanted()));
}

#[tokio::test]
async fn odd_files_keep_every_row_and_every_character() {
    let (app, mut table) = (App::empty().await, Table::default());
    let cases: [(&[u8], Json); 12] = [
        (b"a,b\n\"Heroes\" live,\"x, \"\"y\"\"\"\n", json!([{"a": "\"Heroes\" live", "b": "x, \"y\""}])),
        (
            b"a\tb\n\"Al\t1\r\n12\"\t2\r\n\"c\t3\n",
            json!([{"a": "\"Al", "b": 1}, {"a": "12\"", "b": 2}, {"a": "\"c", "b": 3}]),
        ),
        (b"a\tb\n\"two\nlines\"\t1\n", json!([{"a": "two\nlines", "b": 1}])),
        (b"a,b\nTea,\xa31.50\n", json!([{"a": "Tea", "b": "1.50"}])),
        (b"a,version\nx,1.10\ny,1.1\n", json!([{"a": "x", "version": "1.10"}, {"a": "y", "version": "1.1"}])),
        (b"a,b\nAnn,5\n\nCy,\n", json!([{"a": "Ann", "b": 5}, {"a": "Cy", "b": null}])),
        (b"# From, by\n# units, none\na,b\n1,2\n", json!([{"a": 1, "b": 2}])),
        (b"name\nDoe, Jane\nRoe, Al\n", json!([{"name": "Doe, Jane"}, {"name": "Roe, Al"}])),
        (
            b"a@example.com\nb@example.com\n",
            json!([{"column_1": "a@example.com"}, {"column_1": "b@example.com"}]),
        ),
        (b"a,b\nx,1\n_____\nSource: an office, 2024\n", json!([{"a": "x", "b": 1}])),
        (
            b"a,b\nx,1\ny,2\nz,3\n\nc,d\nw,4\n",
            json!([{"a": "x", "b": 1}, {"a": "y", "b": 2}, {"a": "z", "b": 3}]),
        ),
        (
            b"a,m,,w,\n,2020,2021,2020,2021\nx,1,2,3,4\ny,5,6,7,8\n",
            json!([
            {"a": "x", "m_2020": 1, "m_2021": 2, "w_2020": 3, "w_2021": 4},
            {"a": "y", "m_2020": 5, "m_2021": 6, "w_2020": 7, "w_2021": 8}]),
        ),
    ];
    for (at, (content, wanted)) in cases.into_iter().enumerate() {
        let name = format!("T{at}");
        let found = match app.import(&name, content).await {
            Ok(_) => app.values(&name).await,
            Err(error) => error.to_string().into(),
        };
        table.check(String::from_utf8_lossy(content), found, wanted);
    }
}

#[tokio::test]
async fn a_cell_with_a_date_format_is_a_date() {
    let (app, mut book) = (App::empty().await, Workbook::new());
    let sheet = book.add_worksheet().write_row(0, 0, ["day", "number"]).unwrap();
    sheet
        .write_with_format(1, 0, 45658, &Format::new().set_num_format("m/d/yy"))
        .unwrap()
        .write(1, 1, 45658)
        .unwrap();
    app.import("Day", book.save_to_buffer().unwrap()).await.unwrap();
    assert_eq!(app.values("Day").await, json!([{"day": "2025-01-01", "number": 45658}]));
}

#[tokio::test]
async fn a_damaged_or_oversized_file_is_named() {
    let mut scratch = typeloom_engine::testing::Scratch::new().await;
    scratch.settings.max_import = 10_000;
    let app = App::on(scratch).await;
    for (content, words) in [
        (xlsx()[..2000].to_vec(), "BadRequest: odd: It is damaged"),
        (xlsx(), "TooLarge: odd: "),
        (vec![b'a'; 10_001], "TooLarge: odd: It is over the limit"),
        (b"[{\"a\": 1}, {\"a\"".to_vec(), "BadRequest: odd: "),
    ] {
        let said = refusal(app.try_import(&[app.file("odd", content)], ImportOptions::default()).await);
        assert!(said.starts_with(words), "{said}");
    }
}

#[tokio::test]
async fn a_second_table_becomes_a_second_type_unless_one_type_is_named() {
    let app = App::empty().await;
    let file = [app.file("Stock.csv", "tool,cost\nAwl,1\nAxe,2\n\nFirms\nfirm,seat\nAcme,Ash\n")];
    let report = app.import_with(&file, ImportOptions::default()).await.unwrap();
    assert!(in_english(&report.tables[0].guesses).concat().contains("row 5, and is read as Stock.csv #2"));
    assert_eq!(app.values("Stock").await, json!([{"tool": "Awl", "cost": 1}, {"tool": "Axe", "cost": 2}]));
    let second = report.tables[1].type_name.clone();
    assert!(second.starts_with("main.Firm"), "{second}");
    assert_eq!(app.values(&second).await, json!([{"firm": "Acme", "seat": "Ash"}]));

    let named = with(SheetOptions { type_name: Some("Stock".to_owned()), ..SheetOptions::default() });
    let report = app.import_with(&file, named).await.unwrap();
    assert_eq!((report.tables.len(), report.tables[0].created), (1, 2));
    assert!(in_english(&report.tables[0].guesses).concat().contains("begins in row 5. It was passed over"));

    let left_out = SheetOptions { is_left_out: true, ..SheetOptions::default() };
    let options = ImportOptions { sheets: [("Stock.csv".to_owned(), left_out)].into(), ..Default::default() };
    let report = app.import_with(&file, options).await.unwrap();
    assert_eq!(Vec::from_iter(report.tables.iter().map(|table| &table.type_name)), [&second]);
}

#[tokio::test]
async fn repeated_headers_and_nested_objects_give_fields_and_import_again() {
    let app = App::empty().await;
    for (name, content, wanted) in [
        (
            "Issue",
            "job,note,note,n\nDig,\"wet;\ncold\",late,1\nMow,,,2\n",
            json!([{"job": "Dig", "note": ["wet;\ncold", "late"], "n": 1}, {"job": "Mow", "note": [], "n": 2}]),
        ),
        (
            "Tool",
            r#"{"records": [{"fields": {"name": "Awl", "tags": ["a", "b"], "size": {"cm": 9}}}]}"#,
            json!([{"name": "Awl", "tags": ["a", "b"], "size_cm": 9}]),
        ),
    ] {
        app.import(name, content).await.unwrap();
        assert_eq!(app.values(name).await, wanted);
        app.import(name, content).await.unwrap();
        let once = wanted.as_array().unwrap();
        assert_eq!(app.values(name).await, json!([&once[..], once].concat()));
    }
}

#[tokio::test]
async fn an_object_goes_whole_into_a_json_field_of_its_name() {
    let app =
        App::with_fields(json!([{"name": "extra", "kind": "json"}, {"name": "home_town", "kind": "text"}]))
            .await;
    app.import("Item", r#"[{"extra": {"a": 1}, "home": {"town": "Ash"}}]"#).await.unwrap();
    assert_eq!(app.values("Item").await, json!([{"extra": {"a": 1}, "home_town": "Ash"}]));
}

#[tokio::test]
async fn our_exports_import_unchanged_though_their_records_look_like_totals_and_marks() {
    let kinds = [("name", "text"), ("n", "integer"), ("code", "text"), ("day", "date"), ("extra", "json")];
    let app =
        App::with_fields(Json::from_iter(kinds.map(|(name, kind)| json!({"name": name, "kind": kind}))))
            .await;
    let records = json!([
        {"name": "Ash", "n": 1, "code": "1", "day": "1899-12-31", "extra": {"a": 1}},
        {"name": "'007", "n": 2, "code": "2", "day": "1900-02-28", "extra": {"a": 2}},
        {"name": "Ash Total", "n": 3, "code": "3"},
        {"name": "Grand Total", "n": 3, "code": "4"},
        {"name": "=\"0815\""},
        {"code": "see above"}]);
    app.import("Item", records.to_string()).await.unwrap();
    for format in [ExportFormat::Csv, ExportFormat::Xlsx, ExportFormat::Json] {
        let file = [app.file("Item", app.export("Item", "", "", format).await.unwrap())];
        let options = with(SheetOptions { key: Some("id".to_owned()), ..SheetOptions::default() });
        let table = &app.import_with(&file, options).await.unwrap().tables[0];
        assert_eq!((table.unchanged, table.updated, table.created), (6, 0, 0), "{format:?}");
    }
}
