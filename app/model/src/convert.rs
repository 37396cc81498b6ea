//! Converts a value from one definition of a field to another: in a change of kind, in a restore, and for a
//! client of an earlier version. Days and instants meet in the zone that the change of kind was made in. Texts
//! must be in the plain spelling; the formats crate reads any other before it calls this.

use std::collections::HashSet;

use jiff::tz::TimeZone;
use rust_decimal::{Decimal, RoundingStrategy};

use typeloom_messages::{Message, msg, quoted};

use crate::RawJson;
use crate::{Field, Input, Invalid, Kind, Scalar, Value};

/// Why a value does not come through whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Misfit {
    pub why: Message,
    /// The nearest value that does fit, such as a rounded number, a day without its time or the first of
    /// several. It may be null.
    pub nearest: Value,
}

/// Whether every value that the one field can hold is, as it stands, one of the other's.
pub fn is_verbatim(from: &Field, to: &Field) -> bool {
    from.many == to.many
        && match (from.value_kind(), to.value_kind()) {
            (Kind::Choice(old), Kind::Choice(new)) => old.choices.iter().all(|choice| {
                new.successor(old, &choice.value).is_some_and(|other| other.value == choice.value)
            }),
            (Kind::Link(_), Kind::Link(_)) | (Kind::Lookup(_), Kind::Lookup(_)) => true,
            (old, new) => old.loosened() == new.loosened() && (old == new || *new == new.loosened()),
        }
}

/// Links come through as they are: whether their targets still count is for the engine to say.
pub fn convert(value: &Value, from: &Field, to: &Field) -> Result<Value, Misfit> {
    let mut items = Vec::new();
    let mut why = None;
    let zone = zone_between(from, to);
    for given in value.items() {
        items.push(item(given, from.value_kind(), to.value_kind(), &zone).unwrap_or_else(|misfit| {
            why.get_or_insert(misfit.why);
            misfit.nearest
        }));
    }
    let mut seen = HashSet::new();
    let may_repeat = to.value_kind().is_free_text() && to.many;
    items.retain(|item| !item.is_null() && (may_repeat || seen.insert(item.to_string())));
    if !to.many && items.len() > 1 {
        why = Some(msg!(
            "It has {count} value, and there is room for one."
                | "It has {count} values, and there is room for one.",
            count = items.len()
        ));
    }
    let nearest = if to.many { Value::list(items) } else { items.into_iter().next().unwrap_or_default() };
    match why {
        None => Ok(nearest),
        Some(why) => Err(Misfit { why, nearest }),
    }
}

/// The zone in which the days of one definition meet the instants of the other.
pub fn zone_between(a: &Field, b: &Field) -> TimeZone {
    let later = if a.slot.0 > b.slot.0 { a } else { b };
    later.converted_in.as_deref().and_then(|name| TimeZone::get(name).ok()).unwrap_or(TimeZone::UTC)
}

/// People know a choice by its label, so that is what a field of another kind gets. Where only the choice's value
/// can be read in that kind, as with `1` labelled "Low", it gets the value.
pub fn labelled(value: &Value, from: &Field, to: &Field) -> Value {
    let (Kind::Choice(rules), None) = (from.value_kind(), to.value_kind().choices()) else {
        return value.clone();
    };
    let takes_any = matches!(to.scalar(), Scalar::Text | Scalar::Json | Scalar::Link(_));
    let fits = |text: &str| to.value_kind().loosened().rules().read_text(text, &TimeZone::UTC).is_ok();
    with_texts(value, |text| {
        let label = rules.named(text).map_or(text, |choice| &choice.label);
        (if takes_any || fits(label) || !fits(text) { label } else { text }).to_owned()
    })
}

fn with_texts(value: &Value, change: impl Fn(&str) -> String + Copy) -> Value {
    match value {
        Value::List(items) => Value::List(items.iter().map(|item| with_texts(item, change)).collect()),
        Value::Text(text) => Value::Text(change(text)),
        other => other.clone(),
    }
}

/// Today's value in the kind that the field had in an earlier version. That version's bounds and its
/// list of choices do not count: a client can do more with such a value than with an error.
pub fn downgrade(value: &Value, now: &Field, then: &Field) -> Result<Value, Message> {
    let to = if then.scalar() == Scalar::Text { then.as_text() } else { then.loosened() };
    let value = convert(value, now, &to).map_err(|misfit| misfit.why)?;
    Ok(match (now.value_kind().choices(), then.value_kind().choices()) {
        (None, Some(earlier)) => {
            with_texts(&value, |text| earlier.labelled(text).map_or(text, |choice| &choice.value).to_owned())
        }
        _ => translate_choices(value, now, then),
    })
}

/// Reads input in the kind that the field had in an earlier version, as loosely as [`downgrade`] gives it.
/// Gives the field that the value is one of, for [`convert`].
pub fn read_earlier(
    input: &Input,
    then: &Field,
    now: &Field,
    zone: &TimeZone,
) -> Result<(Field, Value), Invalid> {
    let is_text = then.scalar() == Scalar::Text && then.kind.target().is_none();
    let from = if is_text { then.as_text() } else { then.loosened() };
    let value = labelled(&from.read(input, zone)?, then, now);
    Ok((from, translate_choices(value, then, now)))
}

/// If both fields are choices, replaces each value with its counterpart among the choices of `to`.
fn translate_choices(value: Value, from: &Field, to: &Field) -> Value {
    let (Kind::Choice(old), Kind::Choice(new)) = (from.value_kind(), to.value_kind()) else { return value };
    with_texts(&value, |text| new.successor(old, text).map_or(text, |choice| &choice.value).to_owned())
}

fn item(value: &Value, from: &Kind, to: &Kind, zone: &TimeZone) -> Result<Value, Misfit> {
    let unfit = |why: Message| Misfit { why, nearest: Value::Null };
    let scalar = to.rules().scalar();
    // A day or a time of day is read off the zone's clocks.
    let on_the_clocks = match (value, scalar) {
        (Value::DateTime(instant), Scalar::Date | Scalar::Time) => {
            TimeZone::UTC.to_timestamp(zone.to_datetime(*instant)).ok().map(Value::DateTime)
        }
        _ => None,
    };
    let value = on_the_clocks.as_ref().unwrap_or(value);
    let text = match (value, from, to) {
        (_, Kind::Secret, Kind::Secret) | (_, Kind::Link(_), Kind::Link(_)) | (_, Kind::Json, Kind::Json) => {
            return Ok(value.clone());
        }
        (Value::File(file), _, Kind::File(rules)) => {
            return rules.check(file).map(|()| value.clone()).map_err(|invalid| unfit(invalid.message));
        }
        _ if from.rules().scalar().is_opaque() || scalar.is_opaque() => {
            let from = from.rules().scalar().described();
            return Err(unfit(msg!("There is no way from {from} to {to}.", to = scalar.described())));
        }
        (Value::Text(text), Kind::Choice(old), Kind::Choice(new)) => {
            let choice = new.successor(old, text).map(|choice| Value::Text(choice.value.clone()));
            return choice
                .ok_or_else(|| unfit(msg!("{text} is not one of the choices.", text = quoted(text))));
        }
        (Value::Text(text), _, Kind::Choice(new)) => {
            let choice = new.named(text).or_else(|| new.labelled(text.trim()));
            choice.map_or(text, |choice| &choice.value).clone()
        }
        (_, _, Kind::Json) => return Ok(Value::Json(as_json(value))),
        _ if from.has_own_spelling() && !scalar.is_number() => from.spelled(value),
        (Value::Json(json), ..) => json.unquoted(),
        (Value::Bool(is_true), ..) if scalar.is_number() => u8::from(*is_true).to_string(),
        (Value::Decimal(number), _, Kind::Boolean) => number.normalize().to_string(),
        _ => value.to_string(),
    };
    if text.is_empty() || (text.trim().is_empty() && !to.is_free_text()) {
        return Ok(Value::Null);
    }
    let read = |text: &str| to.rules().read_text(text, zone);
    let converted = read(&text).map_err(|invalid| Misfit {
        why: invalid.message,
        nearest: coarser(value, scalar).and_then(|text| read(&text).ok()).unwrap_or_default(),
    })?;
    let exact = |text: &str| Decimal::from_str_exact(text.trim()).ok();
    if scalar == Scalar::Float
        && exact(&text).is_some_and(|given| exact(&converted.to_string()) != Some(given))
    {
        return Err(Misfit {
            why: msg!("A floating-point number cannot hold all its digits."),
            nearest: converted,
        });
    }
    Ok(converted)
}

/// Whether a text such as `0123` or `+49` loses its leading signs by becoming this number.
pub fn is_respelled(given: &Value, converted: &Value) -> bool {
    let has_lead = |text: &str| matches!(text.trim().as_bytes(), [b'+', ..] | [b'0', b'0'..=b'9', ..]);
    given.as_text().is_some_and(has_lead)
        && matches!(converted, Value::Int(_) | Value::Decimal(_) | Value::Float(_))
}

/// Text that is JSON already is taken as such.
fn as_json(value: &Value) -> RawJson {
    let read = value.as_text().and_then(|text| RawJson::read(text).ok()).filter(|json| !json.is_null());
    read.unwrap_or_else(|| RawJson::of(&serde_json::json!(value)))
}

fn coarser(value: &Value, to: Scalar) -> Option<String> {
    let places = match (value, to) {
        (Value::DateTime(instant), Scalar::Date) => {
            return Some(TimeZone::UTC.to_datetime(*instant).date().to_string());
        }
        (Value::DateTime(instant), Scalar::Time) => {
            return Some(TimeZone::UTC.to_datetime(*instant).time().to_string());
        }
        (Value::Decimal(_) | Value::Float(_), Scalar::Int) => 0,
        (Value::Decimal(_) | Value::Float(_), Scalar::Decimal(places)) => places,
        _ => return None,
    };
    let number: Decimal = value.to_string().parse().ok()?;
    Some(number.round_dp_with_strategy(places.into(), RoundingStrategy::MidpointAwayFromZero).to_string())
}
