//! Stored values on their way to a field of another kind.

use jiff::tz::TimeZone;
use serde_json::json;
use typeloom_formats::{Conventions, DecimalMark, Reading};
use typeloom_model::Input;

use crate::fixture::field;

#[test]
fn a_conversion_reads_texts_and_only_texts_under_its_reading() {
    let german = Reading::Inferred(Conventions { decimal: DecimalMark::Comma, ..Conventions::default() });
    let texts = json!({"kind": "text", "many": true});
    // Each case gives the value under the plain reading and under the German one. A misfit has none.
    for (from, stored, to, wanted) in [
        (json!("text"), json!("1.200"), json!("decimal"), [Some(json!("1.20")), Some(json!("1200.00"))]),
        (json!("text"), json!("2,5"), json!("decimal"), [None, Some(json!("2.50"))]),
        (json!("text"), json!("31.01.2026"), json!("date"), [None, Some(json!("2026-01-31"))]),
        (json!("text"), json!("n/a"), json!("integer"), [None, Some(json!(null))]),
        (
            json!("text"),
            json!("Ann; Bob"),
            texts.clone(),
            [Some(json!(["Ann; Bob"])), Some(json!(["Ann", "Bob"]))],
        ),
        (json!("text"), json!(null), json!("integer"), [Some(json!(null)), Some(json!(null))]),
        (json!("text"), json!("'=1"), json!("long_text"), [Some(json!("'=1")), Some(json!("'=1"))]),
        (texts.clone(), json!(["1", "2"]), json!("integer"), [None, None]),
        (
            json!("float"),
            json!(1.125),
            json!({"kind": "decimal", "scale": 3}),
            [Some(json!("1.125")), Some(json!("1.125"))],
        ),
    ] {
        let from = field(from);
        let to = field(to);
        let value = from.read(&Input::Json(stored), &TimeZone::UTC).unwrap();
        let convert = |reading: Reading| reading.convert(&value, &from, &to).ok().map(|value| json!(value));
        assert_eq!([Reading::Plain, german].map(convert), wanted, "{value:?}");
    }
}
