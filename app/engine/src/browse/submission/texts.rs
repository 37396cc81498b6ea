//! A field's value as the texts of a form's inputs, and back.

use jiff::tz::TimeZone;
use typeloom_model::{Field, Input, Kind, Value};

/// Gives one text for each item of the value, in the form that an input takes.
pub fn of_value(field: &Field, value: &Value, zone: &TimeZone) -> Vec<String> {
    let clock = |second: i8| if second == 0 { "%H:%M" } else { "%H:%M:%S" };
    let text = |item: &Value| match item {
        _ if field.kind.has_own_spelling() => field.spelled(item),
        Value::Time(time) => time.strftime(clock(time.second())).to_string(),
        Value::DateTime(instant) => {
            let local = zone.to_datetime(*instant);
            format!("{}T{}", local.date(), local.strftime(clock(local.second())))
        }
        Value::Json(json) => json.indented(),
        other => other.to_string().replace("\r\n", "\n").replace('\r', "\n"),
    };
    if field.kind == Kind::Secret {
        Vec::new()
    } else {
        normalized(field, value.items().iter().map(text).collect())
    }
}

/// Whether the form still says what it was given. Such a field is not written, so that what an
/// input cannot show, such as microseconds or the difference between "no" and empty, is kept.
pub fn is_unchanged(field: &Field, shown: &[String], posted: &[String]) -> bool {
    match field.kind {
        Kind::Boolean if field.is_checkbox() => {
            (shown == ["true"]) != (posted.is_empty() || posted == ["false"])
        }
        _ if field.kind.choices().is_some() => {
            shown.len() == posted.len() && shown.iter().all(|text| posted.contains(text))
        }
        _ => shown == posted,
    }
}

/// Reads what a field's input posted. An unticked box posts nothing, which means false.
pub fn input(field: &Field, posted: Vec<String>) -> Input {
    if posted.is_empty() && field.is_checkbox() { Input::text("false") } else { Input::Texts(posted) }
}

/// What was sent for a field, as one text for each item and without the blank ones.
pub fn normalized(field: &Field, mut texts: Vec<String>) -> Vec<String> {
    if field.many && field.kind.is_free_text() {
        texts = texts.iter().flat_map(|text| text.lines()).map(|line| line.trim().to_owned()).collect();
    }
    texts.retain(|text| !text.is_empty());
    // A newly chosen file comes after the one that it replaces.
    if !field.many && texts.len() > 1 {
        texts.drain(..texts.len() - 1);
    }
    texts
}
