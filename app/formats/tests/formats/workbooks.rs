//! What workbooks have that text files lack: merged cells, number formats, and a calendar of their own.

use std::io::{Cursor, Read, Write};

use jiff::civil::date;
use jiff::tz::TimeZone;
use rust_xlsxwriter::{Format, Workbook};
use typeloom_model::Value;

use crate::fixture::tables;

/// LibreOffice Calc wrote both from the same sheet, which has a title, a header of two rows, a merged cell, a date,
/// postal codes with a format, and a total.
const XLS: &[u8] = include_bytes!("../samples/harvest.xls");
const ODS: &[u8] = include_bytes!("../samples/harvest.ods");
const HARVEST: &str = "Farm,Crop,Sown,Postcode,Tonnes 2024,Tonnes 2025 \
                       / Åsgård,Rye,2024-03-15,02134-0001,4.5,5 \
                       / Åsgård,Oats,2024-04-02,12345-6789,2,3 \
                       / Elm,Rye,2024-03-20,00000-0123,1,1.25";

#[test]
fn workbooks_that_libreoffice_wrote_are_read() {
    let found = &tables(ODS)[0];
    assert_eq!(found.text, HARVEST);
    for words in ["1 row above it", "goes on in row 4", "1 row of totals", "merged downwards, as in row 5"] {
        assert!(found.notes.contains(words), "{}", found.notes);
    }
    // The reader of XLS files gives no number formats.
    let unformatted = HARVEST.replace("02134-", "2134").replace("12345-", "12345").replace("00000-0", "");
    assert_eq!(tables(XLS)[0].text, unformatted);
}

#[test]
fn an_archive_inside_an_old_workbook_is_not_taken_for_the_workbook() {
    let mut theme = zip::ZipWriter::new(Cursor::new(Vec::new()));
    theme.start_file("theme/theme/theme1.xml", zip::write::SimpleFileOptions::default()).unwrap();
    theme.write_all(b"<a:theme/>").unwrap();
    let mut themed = [XLS, theme.finish().unwrap().get_ref()].concat();
    themed.resize(themed.len().next_multiple_of(512), 0);
    assert!(zip::ZipArchive::new(Cursor::new(&themed)).is_ok());
    assert_eq!(tables(themed)[0].text, tables(XLS)[0].text);
}

#[test]
fn merged_cells_are_filled_downwards_and_say_how_far_a_label_reaches() {
    let mut book = Workbook::new();
    let plain = Format::new();
    let sheet = book.add_worksheet();
    sheet.merge_range(0, 0, 0, 4, "Our rota", &plain).unwrap();
    sheet.merge_range(1, 2, 1, 3, "Hours", &plain).unwrap();
    sheet.write_row(2, 0, ["Team", "Name", "Day", "Night", "Note"]).unwrap();
    sheet.merge_range(3, 0, 4, 0, "Red", &plain).unwrap();
    for (row, name) in (3..).zip(["Ann", "Bo", "Cy"]) {
        sheet.write(row, 1, name).unwrap().write_row(row, 2, [row, 1]).unwrap().write(row, 4, "ok").unwrap();
    }
    assert_eq!(
        tables(book.save_to_buffer().unwrap())[0].text,
        "Team,Name,Hours Day,Hours Night,Note / Red,Ann,3,1,ok / Red,Bo,4,1,ok / ,Cy,5,1,ok"
    );
}

#[test]
fn a_code_arrives_as_its_format_shows_it() {
    for (number, format, wanted) in [
        (123.0, "00000", "00123"),
        (1234567.0, "00000", "1234567"),
        (21340001.0, r"00000\-0000", "02134-0001"),
        (2134.0, r"[<=99999]00000;00000\-0000", "02134"),
        (21340001.0, r"[<=99999]00000;00000\-0000", "02134-0001"),
        (42.0, r#""INV-"0000"#, "INV-0042"),
        (5.0, "0.00", "5"),
        (5.0, "#,##0", "5"),
        (5.0, r#"00" kg""#, "5"),
        (1.5, "000", "1.5"),
    ] {
        let mut book = Workbook::new();
        let sheet = book.add_worksheet().write(0, 0, "code").unwrap();
        sheet.write_with_format(1, 0, number, &Format::new().set_num_format(format)).unwrap();
        assert_eq!(tables(book.save_to_buffer().unwrap())[0].text, format!("code / {wanted}"), "{format}");
    }
}

#[test]
fn an_export_writes_the_days_that_a_cell_would_change_as_text() {
    for (day, is_text) in [
        (date(1899, 12, 30), true),
        (date(1899, 12, 31), true),
        (date(1900, 2, 28), true),
        (date(1900, 3, 1), false),
        (date(9999, 12, 31), false),
    ] {
        let mut book = typeloom_formats::export::Workbook::new(&["day"], TimeZone::UTC).unwrap();
        book.add([Value::Date(day)].into_iter()).unwrap();
        let mut bytes = Vec::new();
        book.finish().unwrap().read_to_end(&mut bytes).unwrap();
        assert_eq!(tables(&bytes)[0].text, format!("day / {day}"));
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
        let xml = std::io::read_to_string(archive.by_name("xl/worksheets/sheet1.xml").unwrap()).unwrap();
        assert_eq!(xml.contains(&day.to_string()), is_text, "{day}");
    }
}

#[test]
fn a_merged_remark_above_a_whole_header_is_no_part_of_it() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().write(0, 0, "Draft").unwrap();
    sheet.merge_range(0, 1, 0, 2, "do not share", &Format::new()).unwrap();
    sheet.write_row(1, 0, ["Name", "Day", "Night", "Rest"]).unwrap();
    sheet.write(2, 0, "Ann").unwrap().write_row(2, 1, [4, 2, 7]).unwrap();
    assert_eq!(tables(book.save_to_buffer().unwrap())[0].text, "Name,Day,Night,Rest / Ann,4,2,7");
}
