//! A field's value as a form's texts, and back.

use jiff::tz::TimeZone;
use typeloom_model::{Field, Input, Kind, TypeDef, Value};

use crate::serving::Pairs;

/// Names each field that the form showed. Unticked boxes send nothing, so this is how they say so.
pub const SHOWN: &str = "_shown";
/// Names each field that is to be emptied, where a blank input means "leave it".
pub const CLEAR: &str = "_clear";
/// Names each field whose input must never go back to the browser.
pub const SECRET: &str = "_secret";

/// One for each item, as inputs want them.
pub fn of_value(field: &Field, value: &Value, zone: &TimeZone) -> Vec<String> {
    let clock = |second: i8| if second == 0 { "%H:%M" } else { "%H:%M:%S" };
    let text = |item: &Value| match item {
        Value::Time(time) => time.strftime(clock(time.second())).to_string(),
        Value::DateTime(instant) => {
            let local = zone.to_datetime(*instant);
            format!("{}T{}", local.date(), local.strftime(clock(local.second())))
        }
        Value::Json(json) => format!("{json:#}"),
        other => other.to_string().replace("\r\n", "\n").replace('\r', "\n"),
    };
    if field.kind == Kind::Secret {
        Vec::new()
    } else {
        tidied(field, value.items().iter().map(text).collect())
    }
}

/// What was sent for a field, if the form had it.
pub fn posted(field: &Field, form: &Pairs) -> Option<Vec<String>> {
    let is_sent = form.has(&field.name) || form.all(SHOWN).contains(&field.name);
    is_sent.then(|| tidied(field, form.all(&field.name)))
}

/// Whether the form still says what it was given. Such a field is not written, so that what an
/// input cannot show, such as microseconds or the difference between "no" and empty, is kept.
pub fn is_unchanged(field: &Field, shown: &[String], posted: &[String]) -> bool {
    match field.kind {
        Kind::Boolean if is_checkbox(field) => {
            (shown == ["true"]) != (posted.is_empty() || posted == ["false"])
        }
        Kind::Choice(_) => shown.len() == posted.len() && shown.iter().all(|text| posted.contains(text)),
        _ => shown == posted,
    }
}

/// A field may have been renamed while the form was open.
pub fn under_current_names(def: &TypeDef, mut form: Pairs) -> Pairs {
    for (key, value) in &mut form.0 {
        let name = if key == SHOWN || key == CLEAR { value } else { key };
        if let Some(field) = def.field_named(name) {
            name.clone_from(&field.name);
        }
    }
    form
}

/// An unticked box says no.
pub fn input(field: &Field, posted: Vec<String>) -> Input {
    if posted.is_empty() && is_checkbox(field) { Input::text("false") } else { Input::Texts(posted) }
}

pub fn is_checkbox(field: &Field) -> bool {
    field.kind == Kind::Boolean && !field.has_widget("yes_no")
}

fn tidied(field: &Field, mut texts: Vec<String>) -> Vec<String> {
    if field.many && matches!(field.kind, Kind::Text(_)) {
        texts = texts.iter().flat_map(|text| text.lines()).map(|line| line.trim().to_owned()).collect();
    }
    texts.retain(|text| !text.is_empty());
    // A newly chosen file comes after the one that it replaces.
    if !field.many && texts.len() > 1 {
        texts.drain(..texts.len() - 1);
    }
    texts
}
