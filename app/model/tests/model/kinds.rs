//! What each kind accepts and refuses. Every kind passes the same checks.

use jiff::tz::TimeZone;
use serde_json::{Value as Json, json};
use typeloom_model::{Code, Field, Input, KindName, Scalar};

use crate::fixture::{items, model};

/// A field; inputs with what they become; inputs with why they are refused.
const CASES: &str = r#"[
  [{"kind": "text", "max_length": 3}, [["é🦓a", "é🦓a"], [" a ", " a "], ["012", "012"]],
   [["abcd", "too_long"], ["a\u0000", "invalid"], [12, "invalid"], [["a"], "invalid"]]],
  [{"kind": "text", "pattern": "[A-Z]+|\\d"}, [["AB", "AB"], ["1", "1"]], [["AB1", "pattern"], ["A\n", "pattern"]]],
  [{"kind": "text", "many": true}, [[["b", "", null, "a", "b"], ["b", "a", "b"]], ["a", ["a"]], [[], null]],
   [[["a", 1], "invalid"]]],
  [{"kind": "long_text"}, [["a\r\n\tb", "a\r\n\tb"]], [[{}, "invalid"]]],
  [{"kind": "email"}, [[" Ann@example.com ", "Ann@example.com"], ["名@例.jp", "名@例.jp"], [" ", null]],
   [["ann", "invalid"], ["a b@example.com", "invalid"], ["a@b@c", "invalid"], ["a@b..c", "invalid"]]],
  [{"kind": "url"}, [["https://example.com/é?a=1", "https://example.com/é?a=1"], ["tel:+123", "tel:+123"]],
   [["example.com", "invalid"], ["javascript:alert(1)", "invalid"], ["data:text/html,a", "invalid"]]],
  [{"kind": "integer"},
   [[0, 0], [" +7 ", 7], [1e3, 1000], ["2.0", 2], [9007199254740992, 9007199254740992],
    [9007199254740993, "9007199254740993"], ["-9223372036854775808", "-9223372036854775808"]],
   [[1.5, "invalid"], ["1,000", "invalid"], ["-", "invalid"], [true, "invalid"], ["9223372036854775808", "out_of_range"],
    ["1e2000000000", "out_of_range"]]],
  [{"kind": "integer", "min": -1, "max": 1}, [[-1, -1], [1, 1]], [[-2, "out_of_range"], [2, "out_of_range"]]],
  [{"kind": "decimal", "scale": 2},
   [[12.5, "12.50"], [1218913.73, "1218913.73"], ["-0", "0.00"], [".5", "0.50"], ["1.2300", "1.23"], ["125e-2", "1.25"],
    [9999999999999999.99, "9999999999999999.99"]],
   [["1.234", "precision"], ["1e-40", "precision"], ["10000000000000000", "out_of_range"], ["1,5", "invalid"]]],
  [{"kind": "decimal", "scale": 18, "min": "0.1"}, [["0.1", "0.100000000000000000"]],
   [["0.099999999999999999", "out_of_range"], [1, "out_of_range"]]],
  [{"kind": "float", "max": 1e301}, [["0.1", 0.1], ["-0", 0.0], [3, 3.0], ["2.5e-9", 2.5e-9]],
   [["NaN", "invalid"], ["inf", "invalid"], ["1e999", "invalid"], [2e301, "out_of_range"]]],
  [{"kind": "phone"}, [[" +49 (0)30 123-456 ", "+49 (0)30 123-456"], ["(555) 010-0199 ext. 7", "(555) 010-0199 ext. 7"], ["112", "112"], [" ", null]],
      [["call me", "invalid"], ["12", "invalid"], ["555\n0199", "invalid"], ["ann123@example.com", "invalid"], [5550199, "invalid"]]],
    [{"kind": "rating"}, [[0, 0], [5, 5], ["3/5", 3], ["★★☆☆☆", 2]], [[6, "out_of_range"], [-1, "out_of_range"], [2.5, "invalid"], ["3/10", "invalid"]]],
    [{"kind": "rating", "max": 10}, [[10, 10]], [[11, "out_of_range"]]],
    [{"kind": "duration"}, [[5400, 5400], [0, 0], ["5400", 5400], ["1:30", 5400], ["36:00:05", 129605], ["-0:15", -900], ["1:30 h", 5400],
        ["1h 30m", 5400], ["1H30", 5400], ["90 min", 5400], ["1.5h", 5400], ["1,5 hours", 5400], [".25h", 900], ["2d, 45s", 172845], ["PT1H30M", 5400]],
      [[1.5, "precision"], ["0.5s", "precision"], ["0:00:01.5", "precision"], ["1:60", "invalid"], ["1:5", "invalid"], ["1,500h", "invalid"],
        ["30m 1h", "invalid"], ["1h 1h", "invalid"], ["P1M", "invalid"], ["h", "invalid"], ["1h x", "invalid"], ["-", "invalid"], [true, "invalid"],
        ["9007199254740993", "out_of_range"], ["99999999999999999999h", "out_of_range"]]],
    [{"kind": "boolean"}, [[true, true], [false, false]], [["maybe", "invalid"], [2, "invalid"]]],
  [{"kind": "date"}, [["2024-02-29", "2024-02-29"], ["1962-02-18 00:00:00", "1962-02-18"]],
   [["2026-02-29", "invalid"], ["31/01/2026", "invalid"], ["2026-01-31T10:00", "invalid"], ["0000-01-01", "invalid"],
    ["20260131", "invalid"], [20260131, "invalid"]]],
  [{"kind": "time"}, [["9:05", "09:05:00"], ["23:59:59.1234567", "23:59:59.123456"]],
   [["24:00", "invalid"], ["1430", "invalid"], ["14:30+02:00", "invalid"]]],
  [{"kind": "datetime"},
   [["2026-01-31T14:30:00Z", "2026-01-31T14:30:00Z"], ["2026-01-31 14:30-08:00", "2026-01-31T22:30:00Z"],
    ["2026-01-31T14:30", "2026-01-31T13:30:00Z"], ["2026-07-01", "2026-06-30T22:00:00Z"],
    ["2026-03-29T02:30", "2026-03-29T01:30:00Z"]],
   [["14:30", "invalid"], ["0001-01-01T00:00+01:00", "invalid"], ["2026-01-31T14:30[Asia/Tokyo]", "invalid"]]],
  [{"kind": "choice", "choices": ["New", {"value": "done", "label": "Done"}]}, [["done", "done"]],
   [["new", "choice"], ["Done", "choice"]]],
  [{"kind": "choice", "many": true, "choices": ["a", "b"]}, [[["b", "a", "b"], ["b", "a"]]], [[["a", "c"], "choice"]]],
  [{"kind": "lookup", "to": "Item"}, [["A title", "A title"]], [[true, "invalid"], ["\u0000", "invalid"]]],
  [{"kind": "link", "to": "Item"}, [[7, 7], ["7", 7], [{"id": 7, "name": "a"}, 7]],
   [["seven", "invalid"], [7.5, "invalid"], [[7], "invalid"], [{"name": "a"}, "invalid"]]],
  [{"kind": "link", "to": "Item", "many": true}, [[[2, "1", {"id": 2}], [2, 1]]], [[[[1]], "invalid"]]],
  [{"kind": "file"}, [["ab12", "ab12"], [{"id": "ab12", "name": "a"}, "ab12"]], [[12, "invalid"]]],
  [{"kind": "image", "many": true}, [[["a", {"id": "b"}], ["a", "b"]]], [[[{}], "invalid"]]],
  [{"kind": "serial"}, [[1, 1]], [[0, "out_of_range"], ["a", "invalid"]]],
  [{"kind": "json"}, [[{"b": 0.10, "a": [null]}, {"b": 0.10, "a": [null]}], ["a", "a"], [false, false], [[], []]], []],
  [{"kind": "location"}, [[{"lon": 13.40, "lat": "52.5"}, {"lat": 52.5, "lon": 13.4}], [{"latitude": -90, "lng": 180}, {"lat": -90, "lon": 180}],
        ["52.5, 13.4", {"lat": 52.5, "lon": 13.4}], ["-0,0", {"lat": 0, "lon": 0}], ["52,5; -13,4", {"lat": 52.5, "lon": -13.4}],
        ["52,5 13,4", {"lat": 52.5, "lon": 13.4}], ["52,5, 13,4", {"lat": 52.5, "lon": 13.4}], ["33.9° s, 70.6° W", {"lat": -33.9, "lon": -70.6}],
        ["52°30'N 13°24'36\"E", {"lat": 52.5, "lon": 13.41}], ["1e-9, 1", {"lat": 1e-9, "lon": 1}], ["", null]],
      [[{"lat": 91, "lon": 0}, "out_of_range"], ["0, -180.5", "out_of_range"], [{"lat": "NaN", "lon": 0}, "out_of_range"], [{"lat": 1}, "invalid"],
        [{"lat": 1, "lon": 2, "alt": 3}, "invalid"], [{"lat": null, "lon": 2}, "invalid"], [[52.5, 13.4], "invalid"], ["52.5", "invalid"],
        ["52,13,100", "invalid"], ["-52.5 S, 13.4", "invalid"], ["Berlin", "invalid"], [5, "invalid"]]],
    [{"kind": "secret"}, [[" hush ", " hush "]], [[1234, "invalid"]]],
  [{"kind": "computed", "formula": "0.5 * 3"}, [[1.5, "1.5"]], [["x", "invalid"]]]
]"#;

type Case = (Json, Vec<(Json, Json)>, Vec<(Json, Code)>);

fn cases() -> Vec<Case> {
    serde_json::from_str(CASES).unwrap()
}

fn field(mut file: Json) -> Field {
    file["name"] = json!("v");
    model(&items(json!([file]))).type_named("Item").unwrap().fields[0].clone()
}

fn read(field: &Field, input: Input) -> Result<Json, Code> {
    let zone = TimeZone::get("Europe/Berlin").unwrap();
    field.read(&input, &zone).map(|value| json!(value)).map_err(|invalid| invalid.code)
}

#[test]
fn the_cases_leave_no_kind_out() {
    for kind in KindName::ALL {
        assert!(cases().iter().any(|case| case.0["kind"] == kind.key()), "{kind:?}");
    }
}

#[test]
fn each_kind_accepts_and_refuses_the_right_input() {
    for (file, accepted, refused) in cases() {
        let field = field(file.clone());
        let outcomes = accepted.into_iter().map(|(input, value)| (input, Ok(value)));
        for (input, wanted) in outcomes.chain(refused.into_iter().map(|(input, code)| (input, Err(code)))) {
            assert_eq!(read(&field, Input::Json(input.clone())), wanted, "{input} for {file}");
        }
    }
}

#[test]
fn a_value_reads_back_from_its_json_and_from_its_text() {
    for (file, accepted, _) in cases() {
        let field = field(file);
        for (input, wanted) in accepted {
            let value = field.read(&Input::Json(wanted.clone()), &TimeZone::UTC).unwrap();
            let texts = Input::Texts(value.items().iter().map(ToString::to_string).collect());
            assert_eq!((json!(value), read(&field, texts)), (wanted.clone(), Ok(wanted)), "{input}");
        }
    }
}

#[test]
fn nothing_is_empty_and_fails_a_requirement() {
    for (mut file, ..) in cases() {
        let optional = field(file.clone());
        let is_given = file["kind"] == "serial" || file["kind"] == "computed";
        file["required"] = json!(file["kind"] != "computed");
        let refusal = if is_given { Ok(Json::Null) } else { Err(Code::Required) };
        for nothing in [Input::Json(Json::Null), Input::text(""), Input::Texts(Vec::new())] {
            assert_eq!(read(&optional, nothing.clone()), Ok(Json::Null), "{file}");
            assert_eq!(read(&field(file.clone()), nothing), refusal, "{file}");
        }
    }
}

#[test]
fn forms_and_cells_have_spellings_of_their_own() {
    for (kind, texts, wanted) in [
        ("boolean", &["on"][..], Ok(json!(true))),
        ("boolean", &[" No "], Ok(json!(false))),
        ("boolean", &["2"], Err(Code::Invalid)),
        ("json", &["[1, {}]"], Ok(json!([1, {}]))),
        ("json", &["null"], Ok(Json::Null)),
        ("json", &["{a}"], Err(Code::Invalid)),
        ("text", &["", "a"], Ok(json!("a"))),
        ("text", &["a", "b"], Err(Code::Invalid)),
    ] {
        let input = Input::Texts(texts.iter().map(ToString::to_string).collect());
        assert_eq!(read(&field(json!({"kind": kind})), input), wanted, "{texts:?}");
    }
}

#[test]
fn a_kinds_settings_survive_an_export() {
    for (mut file, ..) in cases() {
        file["name"] = json!("v");
        let before = model(&items(json!([file])));
        let after = crate::fixture::try_apply(&before, &crate::fixture::exported(&before)).unwrap();
        assert_eq!(before.catalog(), after.catalog());
    }
}

#[test]
fn a_kind_has_one_name_in_module_files_and_in_the_model() {
    for kind in KindName::ALL {
        assert_eq!(json!(kind), kind.key());
    }
    for (file, ..) in cases() {
        assert_eq!(file["kind"], field(file.clone()).kind.name().key());
    }
}

#[test]
fn a_module_file_is_held_to_what_each_kind_says_that_it_can_be() {
    for (mut file, ..) in cases() {
        let kind = field(file.clone()).kind;
        file["name"] = json!("v");
        for (key, is_allowed) in [
            ("many", kind.can_be_many()),
            ("unique", kind.can_be_unique()),
            ("required", kind.can_be_required()),
        ] {
            let mut file = file.clone();
            file[key] = json!(true);
            let outcome = crate::fixture::try_apply(&crate::fixture::built_in(), &items(json!([file])));
            assert_eq!(outcome.is_ok(), is_allowed, "{file}");
        }
    }
}

#[test]
fn a_kinds_abilities_agree_with_how_it_is_stored() {
    for (file, ..) in cases() {
        let field = field(file.clone());
        assert_eq!(field.kind.holds_files(), field.scalar() == Scalar::File, "{file}");
        assert_eq!(field.kind.is_readable(), field.scalar() != Scalar::Secret, "{file}");
        assert!(field.kind.is_readable() || !field.is_searched(), "{file}");
        assert!(field.kind.is_writable() || !field.kind.can_have_default(), "{file}");
        assert!(field.kind.title_rank().is_none() || field.scalar() == Scalar::Text, "{file}");
    }
}

#[test]
fn a_value_reads_back_from_the_way_that_people_type_it() {
    for (file, accepted, _) in cases() {
        let field = field(file);
        for (input, wanted) in accepted {
            let value = field.read(&Input::Json(wanted.clone()), &TimeZone::UTC).unwrap();
            let texts = Input::Texts(value.items().iter().map(|item| field.spelled(item)).collect());
            assert_eq!(read(&field, texts), Ok(wanted), "{input}");
        }
    }
}

#[test]
fn a_phone_number_is_dialled_without_its_punctuation_and_its_notes() {
    for (typed, address) in [
        ("+49 (0)30 123-456", "tel:+4930123456"),
        ("030 / 123456", "tel:030123456"),
        ("Tel. (555) 010.0199 (Mobile, after 5)", "tel:5550100199"),
        ("555-0199, ext. 12", "tel:5550199;ext=12"),
        ("555-0199X12", "tel:5550199;ext=12"),
        ("555-0199 #12", "tel:5550199;ext=12"),
        ("555-0199 / 555-0100", "tel:5550199"),
        ("1-800-FLOWERS", "tel:18003569377"),
        ("*100#", "tel:*100%23"),
        ("＋٩٧١ ４ 123", "tel:+9714123"),
        ("javascript:alert(123)", "tel:123"),
    ] {
        assert_eq!(typeloom_model::kind::phone_address(typed), address, "{typed}");
    }
}

#[test]
fn a_duration_is_shown_in_hours_minutes_and_seconds() {
    use typeloom_model::Value::{Float, Int};
    for (seconds, shown) in [
        (Int(5400), "1h 30m"),
        (Int(0), "0m"),
        (Int(-45), "-45s"),
        (Int(360_005), "100h 5s"),
        (Float(59.6), "1m"),
    ] {
        assert_eq!(typeloom_model::kind::readable_duration(&seconds).unwrap().english(), shown);
    }
}
