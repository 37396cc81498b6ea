//! A few values before and after their conversion, for the preview.

use jiff::tz::TimeZone;
use typeloom_formats::Parts;
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::convert::zone_between;
use typeloom_model::{Field, Value};

use super::Change;

const SHOWN: usize = 5;
const LONGEST: usize = 80;

#[derive(Default)]
pub(super) struct Samples {
    /// Those whose spelling changes, which tell more than the others.
    telling: Vec<Message>,
    others: Vec<Message>,
}

impl Samples {
    pub fn add(&mut self, change: &Change, (from, before): (&Field, &Value), (to, after): (&Field, &Value)) {
        let is_converted = from.slot != to.slot && !after.is_null() && !from.scalar().is_opaque();
        if !is_converted || self.telling.len() == SHOWN {
            return;
        }
        let is_respelled = from.spelled(before) != to.spelled(after);
        let is_telling = before.items().len() != after.items().len() || is_respelled;
        let samples = if is_telling { &mut self.telling } else { &mut self.others };
        if samples.len() == SHOWN || !(is_telling || change.options.is_local) {
            return;
        }
        let zone = zone_between(from, to);
        let shown = |field: &Field, value: &Value| {
            list(value.items().iter().map(|item| quoted(&spelled(change, field, item, &zone))))
        };
        let sample =
            msg!("{before} becomes {after}.", before = shown(from, before), after = shown(to, after));
        if !samples.contains(&sample) {
            samples.push(sample);
        }
    }

    pub fn sentences(self) -> Vec<Message> {
        self.telling.into_iter().chain(self.others).take(SHOWN).collect()
    }
}

/// An admin in the browser gets a value as their pages show it.
fn spelled(change: &Change, field: &Field, value: &Value, zone: &TimeZone) -> String {
    let locale = change.before.locale();
    match value {
        _ if field.kind.has_own_spelling() => field.spelled(value),
        Value::Int(_) | Value::Decimal(_) | Value::Float(_) if change.options.is_local => {
            locale.grouped(&value.to_string())
        }
        Value::Date(date) if change.options.is_local => locale.moment(*date, Parts::Date),
        Value::DateTime(instant) if change.options.is_local => {
            locale.moment(zone.to_datetime(*instant), Parts::DateAndTime)
        }
        _ => value.to_string().chars().take(LONGEST).collect(),
    }
}
