//! What a column of texts means for a field, under each kind of reading.

use jiff::tz::TimeZone;
use serde_json::{Value as Json, json};
use typeloom_formats::{
    Ask, CellType, ColumnSurvey, Conventions, DateOrder, DecimalMark, Hints, Inference, Notation,
    Preferences, Reading, SheetCell,
};
use typeloom_model::{Field, Input, Scalar};

use crate::fixture::{NO_HINTS, NO_PREFERENCES, field};

const REFUSED: &str = "refused";

fn survey(texts: &[&str]) -> ColumnSurvey {
    ColumnSurvey::of(&Vec::from_iter(texts.iter().copied().map(SheetCell::text)))
}

fn infer(scalar: Scalar, texts: &[&str], hints: Hints) -> Inference {
    survey(texts).infer(scalar, &hints)
}

fn value(reading: Reading, field: &Field, cell: &SheetCell) -> Json {
    let input = Input::Texts(reading.texts(field, cell));
    field.read(&input, &TimeZone::UTC).map_or(json!(REFUSED), |value| json!(value))
}

#[test]
fn the_same_text_means_what_its_reading_says() {
    let german = Conventions { decimal: DecimalMark::Comma, ..Conventions::default() };
    let readings = [
        Reading::Plain,
        Reading::Typed(Notation::Point),
        Reading::Typed(Notation::Comma),
        Reading::Inferred(german),
    ];
    for (kind, text, wanted) in [
        ("decimal", "1.200", json!(["1.20", "1.20", "1200.00", "1200.00"])),
        ("decimal", "1,200", json!([REFUSED, "1200.00", "1.20", "1.20"])),
        ("decimal", "2,5", json!([REFUSED, REFUSED, "2.50", "2.50"])),
        ("decimal", "12.50", json!(["12.50", "12.50", "12.50", "12.50"])),
        ("decimal", "2,50 €", json!([REFUSED, REFUSED, REFUSED, "2.50"])),
        ("integer", "n/a", json!([REFUSED, REFUSED, REFUSED, null])),
        ("integer", "", json!([null, null, null, null])),
        ("date", "2026-01-31", json!(["2026-01-31", "2026-01-31", "2026-01-31", "2026-01-31"])),
        ("date", "31.01.2026", json!([REFUSED, REFUSED, REFUSED, "2026-01-31"])),
        ("time", "2:30 pm", json!([REFUSED, REFUSED, REFUSED, "14:30:00"])),
        ("boolean", "nein", json!([REFUSED, REFUSED, REFUSED, false])),
        ("text", " 1,5 ", json!([" 1,5 ", " 1,5 ", " 1,5 ", " 1,5 "])),
        ("text", "n/a", json!(["n/a", "n/a", "n/a", "n/a"])),
    ] {
        let values = readings.map(|reading| value(reading, &field(kind), &SheetCell::text(text)));
        assert_eq!(json!(values), wanted, "{text:?} as {kind}");
    }
}

#[test]
fn a_whole_column_is_read_in_the_one_way_that_fits_it() {
    for (entry, texts, wanted) in [
        (json!("decimal"), &["1.200", "2,5"][..], json!(["1200.00", "2.50"])),
        (json!("decimal"), &["1.200", "2.5"], json!(["1.20", "2.50"])),
        (json!("decimal"), &["$1,200.50", "($3)", "-"], json!(["1200.50", "-3.00", null])),
        (json!("decimal"), &["$1", "€2", "3"], json!([REFUSED, REFUSED, "3.00"])),
        (
            json!("decimal"),
            &[" $ (850.00)", "$ 2,100.50 ", " $ -   ", "-"],
            json!(["-850.00", "2100.50", "0.00", null]),
        ),
        (json!("decimal"), &["(1.200,50) €", "- €", "(1) (2)"], json!(["-1200.50", "0.00", REFUSED])),
        (json!("decimal"), &["１，２３４．５０", "－７"], json!(["1234.50", "-7.00"])),
        (
            json!("decimal"),
            &["1,200.00 CR", "$3.50Dr", "0.00 DR", "7"],
            json!(["1200.00", "-3.50", "0.00", "7.00"]),
        ),
        (json!("decimal"), &["12,50", "4,00 CR"], json!(["12.50", "-4.00"])),
        (
            json!("decimal"),
            &["4.00 CR", "0.00", "5 CR", "-1.00 DR"],
            json!(["4.00", "0.00", REFUSED, REFUSED]),
        ),
        (json!("integer"), &["12,34,567", "seven"], json!([1234567, REFUSED])),
        (json!("date"), &["01/02/2026", "13/02/2026"], json!(["2026-02-01", "2026-02-13"])),
        (json!("date"), &["01/02/2026", "02/13/2026"], json!(["2026-01-02", "2026-02-13"])),
        (json!("date"), &["3. März 2026", "Jan 5th, 2026"], json!(["2026-03-03", "2026-01-05"])),
        (json!("datetime"), &["31/01/2026 14:30 +01:00"], json!(["2026-01-31T13:30:00Z"])),
        (json!("boolean"), &["Oui", "non", "maybe"], json!([true, false, REFUSED])),
        (
            json!({"kind": "text", "many": true}),
            &["Ann; Bob", r#"["a;b"]"#],
            json!([["Ann", "Bob"], ["a;b"]]),
        ),
    ] {
        let field = field(entry);
        let inference = infer(field.scalar(), texts, NO_HINTS);
        let values = texts.iter().map(|&text| value(inference.reading(), &field, &SheetCell::text(text)));
        assert_eq!(Json::from_iter(values), wanted, "{texts:?}");
        assert_eq!(inference.ambiguity, None, "{texts:?}");
    }
}

#[test]
fn an_open_decimal_mark_is_decided_by_the_user_then_the_table_then_custom() {
    use DecimalMark::{Comma, Point};
    for (chosen, usual, delimiter, wanted) in [
        (Some(Comma), Some(Point), b',', Some(Comma)),
        (None, Some(Comma), b',', Some(Comma)),
        (None, None, b',', Some(Point)),
        (None, None, b';', None),
        (None, None, b'\t', None),
    ] {
        let hints = Hints {
            chosen: Preferences { decimal: chosen, ..NO_PREFERENCES },
            usual: Preferences { decimal: usual, ..NO_PREFERENCES },
            delimiter: Some(delimiter),
            ..NO_HINTS
        };
        let inference = infer(Scalar::Float, &["1,200", "3"], hints);
        let decided = inference.ambiguity.is_none().then_some(inference.conventions.decimal);
        assert_eq!(
            (inference.ask, decided),
            (Some(Ask::Decimal), wanted),
            "{chosen:?} {usual:?} {delimiter}"
        );
    }
}

#[test]
fn an_open_date_order_is_decided_by_the_user_then_the_table_then_custom() {
    use DateOrder::{Dmy, Mdy};
    for (text, chosen, usual, ask, wanted) in [
        ("01/02/2026", Some(Dmy), Some(Mdy), Some(Ask::DateOrder), Some(Dmy)),
        ("01/02/2026", None, Some(Mdy), Some(Ask::DateOrder), Some(Mdy)),
        ("01.02.2026", None, None, Some(Ask::DateOrder), Some(Dmy)),
        ("01/02/2026", None, None, Some(Ask::DateOrder), None),
        // No hint overrides what the values themselves show.
        ("13/02/2026", Some(Mdy), Some(Mdy), None, Some(Dmy)),
    ] {
        let hints = Hints {
            chosen: Preferences { order: chosen, ..NO_PREFERENCES },
            usual: Preferences { order: usual, ..NO_PREFERENCES },
            ..NO_HINTS
        };
        let inference = infer(Scalar::Date, &[text], hints);
        let decided = inference.ambiguity.is_none().then_some(inference.conventions.order);
        assert_eq!((inference.ask, decided), (ask, wanted), "{text} {chosen:?} {usual:?}");
    }
}

#[test]
fn columns_agree_only_where_none_contradicts_the_others() {
    for (columns, decimal, order) in [
        (["2,5", "1.200", "02/13/2026"], Some(DecimalMark::Comma), Some(DateOrder::Mdy)),
        (["2,5", "2.5", "01/02/2026"], None, None),
        (["2.5", "13/02/2026", "02/13/2026"], Some(DecimalMark::Point), None),
    ] {
        let agreed = Preferences::agreed_by(&columns.map(|text| survey(&[text])));
        assert_eq!(agreed, Preferences { decimal, order }, "{columns:?}");
    }
}

#[test]
fn the_notes_say_how_a_column_is_read() {
    for (scalar, texts, notes) in [
        (Scalar::Float, &["1", "2.5"][..], &[][..]),
        (Scalar::Float, &["1.234,5 €"], &["“1.234,5 €” is read as 1234.5", "“€” is left off its numbers"]),
        (Scalar::Int, &["1", "n/a", "?"], &["read as empty: 2 cells such as “n/a”"]),
        (
            Scalar::Float,
            &["1.00 CR", "2.00 DR"],
            &["amounts with CR are positive, and those with DR negative"],
        ),
        (Scalar::Float, &["1.00 CR", "2"], &["amounts with CR are negative"]),
        (Scalar::Text, &["a", "n/a"], &[]),
        (Scalar::DateTime, &["2026-01-31 14:30"], &["times without an offset are in UTC"]),
        (
            Scalar::Date,
            &["31/01/99"],
            &["dates are day first, so “31/01/99” is 31 January 1999", "years of two digits count from 1950"],
        ),
    ] {
        assert_eq!(infer(scalar, texts, NO_HINTS).notes, notes, "{texts:?}");
    }
}

#[test]
fn what_a_file_says_of_a_cell_comes_before_the_columns_conventions() {
    let reading = Reading::Inferred(Conventions { decimal: DecimalMark::Comma, ..Conventions::default() });
    for (kind, text, cell_type, wanted) in [
        ("decimal", "1.200", CellType::Plain, json!("1.20")),
        ("float", "0.3", CellType::Float(0.1 + 0.2), json!(0.1 + 0.2)),
        ("json", "12", CellType::JsonText, json!("12")),
        ("json", "", CellType::Nested, json!([])),
        ("file", r#"{"id": "ab12"}"#, CellType::Nested, json!("ab12")),
        ("text", "'=1+1", CellType::Untyped, json!("=1+1")),
        ("text", "'=1+1", CellType::Text, json!("'=1+1")),
    ] {
        let cell = SheetCell { text: text.to_owned(), cell_type };
        assert_eq!(value(reading, &field(kind), &cell), wanted, "{cell:?} as {kind}");
    }
}

#[test]
fn times_are_read_as_other_tools_export_them() {
    for (text, wanted) in [
        ("2026/03/14 9:05:12 AM GMT+2", "2026-03-14T07:05:12Z"),
        ("2026/03/14 9:05:12\u{202f}PM GMT+5:30", "2026-03-14T15:35:12Z"),
        ("2026/03/14 9:05:12 AM EST", "2026-03-14T14:05:12Z"),
        ("March 14, 2026 9:05 AM (GMT-3)", "2026-03-14T12:05:00Z"),
        ("March 14, 2026 9:05 (UTC)", "2026-03-14T09:05:00Z"),
        ("Sat Mar 14 2026 09:05:00 GMT+0100 (Central European Standard Time)", "2026-03-14T08:05:00Z"),
        ("14/Mar/26 9:05 AM", "2026-03-14T09:05:00Z"),
        ("3/14/2026 9:05pm", "2026-03-14T21:05:00Z"),
        ("2026/03/14 9:05:12 p.\u{a0}m. GMT-5", "2026-03-15T02:05:12Z"),
        ("2026/03/14 9:05:12 nachm. OEZ", "2026-03-14T19:05:12Z"),
        ("Sat Mar 14 09:05:00 +0100 2026", "2026-03-14T08:05:00Z"),
        ("Wed Mar  4 09:05:00 2026", "2026-03-04T09:05:00Z"),
        ("3/14/2026 9:00-5", REFUSED),
        ("3/14/2026 9:05 (late)", REFUSED),
    ] {
        let reading = infer(Scalar::DateTime, &[text], NO_HINTS).reading();
        assert_eq!(value(reading, &field("datetime"), &SheetCell::text(text)), wanted, "{text}");
    }
    let notes = infer(Scalar::DateTime, &["2026-03-14 9:05 CST"], NO_HINTS).notes;
    assert_eq!(notes, ["“CST” is read as UTC-06:00"]);
}

#[test]
fn a_column_decides_whether_years_of_two_digits_may_lie_in_the_future() {
    for (header, texts, wanted) in [
        ("Date of birth", &["14/03/48", "25/11/05"][..], &["1948-03-14", "2005-11-25"][..]),
        ("", &["14/03/48", "25/11/72", "14/03/2048"], &["1948-03-14", "1972-11-25", "2048-03-14"]),
        ("", &["14/03/48", "25/11/15"], &["2048-03-14", "2015-11-25"]),
        ("Due", &["14/03/48", "25/11/72"], &["2048-03-14", "1972-11-25"]),
    ] {
        let mut column = survey(texts);
        column.header = header.to_owned();
        let inference = column.infer(Scalar::Date, &NO_HINTS);
        let values =
            texts.iter().map(|&text| value(inference.reading(), &field("date"), &SheetCell::text(text)));
        assert_eq!(Json::from_iter(values), json!(wanted), "{header} {texts:?}");
        let says_so =
            inference.notes.iter().any(|note| note.english().contains("no date lies in the future"));
        assert_eq!(says_so, wanted[0].starts_with("19"), "{header} {texts:?}");
    }
}

#[test]
fn the_century_of_years_of_two_digits_can_be_chosen() {
    let texts = ["14/03/05", "25/11/72", "14/03/1820"];
    for (first_year, wanted) in [
        (1900, ["1905-03-14", "1972-11-25", "1820-03-14"]),
        (1972, ["2005-03-14", "1972-11-25", "1820-03-14"]),
        (2000, ["2005-03-14", "2072-11-25", "1820-03-14"]),
    ] {
        let inference = infer(Scalar::Date, &texts, Hints { first_year: Some(first_year), ..NO_HINTS });
        let values = texts.map(|text| value(inference.reading(), &field("date"), &SheetCell::text(text)));
        assert_eq!(values, wanted);
        assert_eq!(inference.notes[1].english(), format!("years of two digits count from {first_year}"));
    }
}
