//! A value that is typed as it is, and the expression that stands for it. A text can have fields in braces.

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use typeloom_engine::Access;
use typeloom_model::expr::{quote_text, split_concatenation, text_literal};
use typeloom_model::{Field, Scalar};

/// The offer that stands for a value in an input of its own.
pub const FIXED: &str = "=";

pub fn is_template(field: &Field) -> bool {
    field.scalar() == Scalar::Text && field.value_kind().choices().is_none()
}

/// Whether the field's own input can give a value that an expression can say.
pub fn can_be_fixed(field: &Field) -> bool {
    is_template(field)
        || (!field.many && !matches!(field.scalar(), Scalar::Text | Scalar::Bool | Scalar::File))
}

/// A number is typed in the admin's notation, and a moment in their time zone, as in a record's form.
pub fn expression(access: &Access, field: &Field, typed: &str) -> String {
    let plain = match field.scalar() {
        Scalar::DateTime => {
            let moment = typed.parse().and_then(|local| access.actor().zone.to_timestamp(local));
            moment.ok().map(|moment| moment.to_string())
        }
        _ if has_notation(field) => access.locale().notation().typed(typed),
        _ => None,
    };
    let typed = plain.as_deref().unwrap_or(typed);
    let is_number = typed.trim().parse::<f64>().is_ok_and(f64::is_finite);
    match field.scalar() {
        _ if typed.trim().is_empty() => "null".to_owned(),
        _ if is_template(field) => concatenation(typed),
        Scalar::Int | Scalar::Decimal(_) | Scalar::Float | Scalar::Link(_) if is_number => {
            typed.trim().to_owned()
        }
        _ => quote_text(typed.trim()),
    }
}

/// What to type for an expression, if typing it gives that very expression back.
pub fn typed(access: &Access, field: &Field, source: &str) -> Option<String> {
    let part = |part: &str| match text_literal(part) {
        Some(text) => text.replace('{', "{{").replace('}', "}}"),
        None => {
            format!("{{{}}}", part.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(part))
        }
    };
    let parts = split_concatenation(source);
    let typed = match is_template(field) {
        true if parts.iter().all(|part| text_literal(part).is_none()) => return None,
        true => parts.into_iter().map(part).collect(),
        false => input_text(access, field, text_literal(source).unwrap_or(source.to_owned()))?,
    };
    (can_be_fixed(field) && source != "null" && expression(access, field, &typed) == source).then_some(typed)
}

/// It gives nothing for a date or a time that a browser's input would drop for its spelling.
fn input_text(access: &Access, field: &Field, plain: String) -> Option<String> {
    match field.scalar() {
        Scalar::DateTime => {
            let moment = plain.parse::<Timestamp>().ok().filter(|moment| moment.subsec_nanosecond() == 0)?;
            Some(access.actor().zone.to_datetime(moment).to_string())
        }
        Scalar::Date => plain.parse::<Date>().is_ok_and(|day| day.to_string() == plain).then_some(plain),
        Scalar::Time => {
            let spelled = plain.parse::<Time>().ok()?.strftime("%T").to_string();
            (plain == spelled || plain == spelled[..5]).then_some(plain)
        }
        _ if has_notation(field) => Some(access.locale().notation().spell(&plain)),
        _ => Some(plain),
    }
}

fn has_notation(field: &Field) -> bool {
    field.scalar().is_number() && !field.kind.has_own_spelling()
}

/// A text that is no template, as with a brace left open, is taken as it is.
fn concatenation(template: &str) -> String {
    let part = |(is_expression, text): (bool, String)| match is_expression {
        true if text.contains([' ', '|', '=', '<', '>']) => format!("({text})"),
        true => text,
        false => quote_text(&text),
    };
    let parts = typeloom_model::expr::template_parts(&template.replace("\r\n", "\n")).ok();
    parts.map_or(quote_text(template), |parts| {
        Vec::from_iter(parts.into_iter().map(|it| part((it.is_expression, it.text)))).join(" || ")
    })
}
