//! A value that is typed as it is, and the expression that stands for it. A text can have fields in braces.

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

pub fn expression(field: &Field, typed: &str) -> String {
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
pub fn typed(field: &Field, source: &str) -> Option<String> {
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
        false => text_literal(source).unwrap_or(source.to_owned()),
    };
    (can_be_fixed(field) && source != "null" && expression(field, &typed) == source).then_some(typed)
}

/// A text that is no template, as with a brace left open, is taken as it is.
fn concatenation(template: &str) -> String {
    let part = |(is_expression, text): (bool, String)| match is_expression {
        true if text.contains([' ', '|']) => format!("({text})"),
        true => text,
        false => quote_text(&text),
    };
    let parts = typeloom_model::expr::template_parts(&template.replace("\r\n", "\n")).ok();
    parts.map_or(quote_text(template), |parts| {
        Vec::from_iter(parts.into_iter().map(|it| part((it.is_expression, it.text)))).join(" || ")
    })
}
