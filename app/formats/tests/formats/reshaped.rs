//! Columns that are joined or spread, and cells that lose a mark.

use serde_json::json;
use typeloom_formats::ExpectedColumns;

use crate::fixture::{check_tables, csv, tables, tables_with};

fn existing(headers: &[&str], lists: &[&str]) -> ExpectedColumns {
    let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
    ExpectedColumns {
        has_type: true,
        headers: owned(headers),
        lists: owned(lists),
        ..ExpectedColumns::default()
    }
}

#[test]
fn columns_with_one_header_are_one_list_unless_they_are_different_things() {
    check_tables(&[
        (
            "job,Tag,Tag,n / Dig,out,wet,1 / Mow,out,,2 / Nap,,,3",
            r#"job,Tag,,n / Dig,["out","wet"],,1 / Mow,["out"],,2 / Nap,,,3"#,
            "several values: “Tag”",
        ),
        (
            "job,Tag,Tag,Fix,Fix / Dig,out,,1.1,1.2 / Mow,in,wet,1.2,",
            r#"job,Tag,,Fix, / Dig,["out"],,["1.1","1.2"], / Mow,["in","wet"],,["1.2"],"#,
            "“Tag”, “Fix”",
        ),
        ("job,Tags,Tags / Dig,out,wet", r#"job,Tags, / Dig,["out","wet"],"#, "“Tags”"),
        ("job,Total,Total / Dig,1,2 / Mow,3,", "", ""),
        ("Name,Name,n / Ann,Lee,1 / Bo,Day,2", "", ""),
        ("Note,n,Note / x,1, / y,2,x", "", ""),
    ]);
}

#[test]
fn columns_stay_apart_for_fields_of_one_value_and_when_named_by_number() {
    let file = csv("job,Tag,Tag / Dig,out,wet / Mow,out,");
    let by_number = ExpectedColumns { numbered: vec![2], ..ExpectedColumns::default() };
    for (expected, header) in [
        (existing(&["tag"], &[]), "job,Tag,Tag / "),
        (by_number, "job,Tag,Tag / "),
        (existing(&["tag"], &["tag"]), "job,Tag, / "),
    ] {
        assert!(tables_with(&file, None, &expected)[0].text.starts_with(header), "{expected:?}");
    }
}

#[test]
fn nested_objects_become_columns() {
    let days = Vec::from_iter((0..9).map(|day| json!({"n": {format!("d{day}"): 1}})));
    let nothing = ExpectedColumns::default();
    for (records, expected, wanted) in [
        (
            json!([{"id": "r1", "fields": {"Name": "Awl", "id": 7}}, {"id": "r2", "fields": {"Tags": ["a"]}}]),
            &nothing,
            r#"id,,Name,fields id,Tags / r1,,Awl,7, / r2,,,,["a"]"#,
        ),
        (
            json!([{"home": {"town": "Ash", "geo": {"lat": 1.5}}, "n": 1}, {"home": null, "n": 2}]),
            &nothing,
            ",n,home town,home geo lat / ,1,Ash,1.5 / ,2,,",
        ),
        (json!([{"v": {"a": 1}}, {"v": 2}]), &nothing, r#"v / {"a":1} / 2"#),
        (json!(days), &nothing, r#"n / {"d0":1} / "#),
        (json!([{"_type": "T", "_rev": 1, "v": {"a": 1}}]), &nothing, r#"_type,_rev,v / T,1,{"a":1}"#),
        (json!([{"v": {"a": 1}, "w": {"b": 2}}]), &existing(&["V"], &[]), r#"v,,w b / {"a":1},,2"#),
    ] {
        let found = &tables_with(records.to_string(), None, expected)[0];
        assert!(found.text.starts_with(wanted), "{}", found.text);
        assert_eq!(found.notes.contains("columns of their own"), wanted.contains(",,"), "{records}");
    }
}

#[test]
fn the_marks_that_keep_digits_as_text_are_left_off_unless_the_file_is_ours() {
    check_tables(&[
        ("what,code / Awl,'007 / Axe,=\"0815\"", "what,code / Awl,007 / Axe,0815", "as in “'007”"),
        ("what,code / '90s,'5'", "", ""),
    ]);
    assert_eq!(tables("\u{feff}id,code\n1,'007\n")[0].text, "id,code / 1,'007");
    assert_eq!(tables("\u{feff}id,code\r\n1,'007\r\n")[0].text, "id,code / 1,007");
}

#[test]
fn the_records_are_found_inside_the_envelope_of_an_api() {
    for (json, stem, wanted) in [
        (r#"{"data": {"items": [{"a": 1}, {"a": 2}], "n": 2}}"#, "file", "a / 1 / 2"),
        (r#"{"data": {"shop": {"orders": [{"a": 1}]}}}"#, "shop orders", "a / 1"),
        (r#"{"data": {"x": [{"a": 1}]}, "rows": [{"b": 2}]}"#, "rows", "b / 2"),
        (r#"{"home": {"rooms": [{"a": 1}]}}"#, "file", r#",home rooms / ,[{"a": 1}]"#),
    ] {
        let found = tables(json);
        assert_eq!((found.len(), &*found[0].stem, &*found[0].text), (1, stem, wanted));
    }
}
