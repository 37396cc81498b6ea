//! Numbers and moments as text, in the viewer's locale.

use typeloom_engine::{Access, Parts};
use typeloom_model::{Field, Kind, Value};

/// A number with its field's currency or percent sign. Only money gets separators, since a year or a code
/// must not have any.
pub fn number_text(access: &Access, field: &Field, value: &Value) -> String {
    let plain = match value {
        Value::Float(number) if field.computed().is_some() => shortened(*number),
        _ if field.computed().is_some() && currency(field).is_some() => in_cents(value.to_string()),
        _ => value.to_string(),
    };
    match currency(field) {
        Some(sign) => {
            let (minus, digits) = plain.strip_prefix('-').map_or(("", &*plain), |digits| ("-", digits));
            format!("{minus}{sign}{}", access.locale().grouped(digits))
        }
        None => access.locale().notation().spell(&plain) + if is_percent(field) { "%" } else { "" },
    }
}

/// A price times a quantity has the places of both. Zeros past the second say nothing.
pub fn in_cents(mut plain: String) -> String {
    let cents = plain.find('.').map_or(plain.len(), |point| point + 3);
    plain.truncate(plain.trim_end_matches('0').len().max(cents));
    plain
}

/// The result of a division, to four places, or to four digits if it is small.
pub fn shortened(number: f64) -> String {
    let rounded = if number.abs() < 0.1 { format!("{number:.3e}") } else { format!("{number:.4}") };
    Value::Float(rounded.parse().unwrap_or(number)).to_string()
}

/// The sign of a field that is shown as money. It may be blank.
pub fn currency(field: &Field) -> Option<&str> {
    let sign = match &field.kind {
        Kind::Decimal(rules) => rules.currency.as_deref(),
        Kind::Computed(rules) => rules.currency.as_deref(),
        _ => None,
    };
    sign.or(field.has_widget("money").then_some(""))
}

pub fn is_percent(field: &Field) -> bool {
    field.has_widget("percent") || field.has_widget("progress")
}

pub fn moment_text(access: &Access, value: &Value) -> String {
    let locale = access.locale();
    match value {
        Value::Date(date) => locale.moment(*date, Parts::Date),
        Value::Time(time) if time.subsec_nanosecond() == 0 => locale
            .moment(time.on(2000, 1, 1), if time.second() == 0 { Parts::Minutes } else { Parts::Seconds }),
        Value::DateTime(instant) => {
            locale.moment(access.actor().zone.to_datetime(*instant), Parts::DateAndTime)
        }
        Value::Decimal(_) | Value::Float(_) => locale.notation().spell(&value.to_string()),
        other => other.to_string(),
    }
}
