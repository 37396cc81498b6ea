//! JSON that stays text reads as it would if it were parsed.

use serde_json::Value as Json;
use typeloom_model::RawJson;

#[test]
fn a_large_value_is_tidied_as_a_small_one_is() {
    let item = r#"{ "a b" : [1, true, null], "\u00e9": "say \"x, y\" \\" }"#;
    for count in [1, 10_000] {
        let text = format!("[ {} ]", vec![item; count].join(" ,\n"));
        let parsed: Json = serde_json::from_str(&text).unwrap();
        assert!(RawJson::read(&text).unwrap().text() == serde_json::to_string(&parsed).unwrap(), "{count}");
        for broken in [&text[..text.len() - 1], &format!("{text} 1"), &text.replace("00e9", "d800")] {
            assert!(RawJson::read(broken).unwrap_err().english().starts_with("This is not JSON"));
        }
    }
}
