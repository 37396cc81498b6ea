//! The kinds `date`, `time` and `datetime`. Only the last knows about time zones.

use jiff::civil::{Date, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};
use typeloom_messages::msg;

use super::{Abilities, KindSpec, Rules};
use crate::{Invalid, Kind, KindName, Scalar, Value};

pub(super) static DATE: KindSpec = KindSpec {
    key: "date",
    label: msg!("Date"),
    purpose: msg!("A day, the same in every time zone."),
    setting_keys: &[],
    widgets: &[],
    abilities: Abilities::USUAL,
    build: |_, _| Ok(Kind::Date),
};

pub(super) static TIME: KindSpec = KindSpec {
    key: "time",
    label: msg!("Time"),
    purpose: msg!("A time of day."),
    setting_keys: &[],
    widgets: &[],
    abilities: Abilities::USUAL,
    build: |_, _| Ok(Kind::Time),
};

pub(super) static DATETIME: KindSpec = KindSpec {
    key: "datetime",
    label: msg!("Date and time"),
    purpose: msg!("A moment, shown in each user's time zone."),
    setting_keys: &[],
    widgets: &[],
    abilities: Abilities::USUAL,
    build: |_, _| Ok(Kind::DateTime),
};

pub(super) struct DateRules;
pub(super) struct TimeRules;
pub(super) struct DateTimeRules;

/// `2026-01-31`. A time of midnight may follow, as databases print it; any other would be lost.
pub fn read_date(text: &str) -> Result<Date, Invalid> {
    let is_midnight = |pieces: &Pieces| pieces.time().is_none_or(|time| time == Time::midnight());
    let date = pieces(text).filter(is_midnight).map(|pieces| pieces.date());
    date.ok_or_else(|| Invalid::not_a(text, msg!("a date such as 2026-01-31")))
}

/// `14:30` or `14:30:00`, kept to the microsecond as PostgreSQL does.
pub fn read_time(text: &str) -> Result<Time, Invalid> {
    let trimmed = text.trim();
    let padded = if trimmed.find(':') == Some(1) { format!("0{trimmed}") } else { trimmed.to_owned() };
    let is_plain =
        padded.contains(':') && padded.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
    let time = padded
        .parse::<Time>()
        .ok()
        .filter(|_| is_plain)
        .and_then(|time| time.with().nanosecond(0).build().ok());
    time.ok_or_else(|| Invalid::not_a(text, msg!("a time such as 14:30")))
}

/// `2026-01-31T14:30:00Z`, to the microsecond. Without an offset it is a time in `zone`.
pub fn read_datetime(text: &str, zone: &TimeZone) -> Result<Timestamp, Invalid> {
    let read = || {
        let pieces = pieces(text)?;
        let time = pieces.time().unwrap_or(Time::midnight()).with().nanosecond(0).build().ok()?;
        let local = pieces.date().to_datetime(time);
        let instant = match pieces.to_numeric_offset() {
            Some(offset) => offset.to_timestamp(local).ok()?,
            // `14:30[Europe/Paris]` is not a time in `zone`.
            None if pieces.time_zone_annotation().is_some() => return None,
            None => zone.to_timestamp(local).ok()?,
        };
        (TimeZone::UTC.to_datetime(instant).year() >= 1).then_some(instant)
    };
    read().ok_or_else(|| Invalid::not_a(text, msg!("a date and time such as 2026-01-31T14:30:00Z")))
}

/// A default that follows the clock: `today()` or `now()`, with days added or taken, as in `today() + 7`.
pub(crate) fn moment_from_now(text: &str, scalar: Scalar, now: Timestamp, zone: &TimeZone) -> Option<Value> {
    let text = text.to_lowercase().replace(char::is_whitespace, "");
    let (start, days) = match text.split_once("()")? {
        ("today", days) => (zone.to_datetime(now).start_of_day(), days),
        ("now", days) => (zone.to_datetime(now).with().subsec_nanosecond(0).build().ok()?, days),
        _ => return None,
    };
    let days: i16 =
        if days.starts_with(['+', '-']) { days.parse().ok()? } else { days.is_empty().then_some(0)? };
    let moment = start.checked_add(Span::new().days(days)).ok()?;
    match scalar {
        Scalar::Date => Some(Value::Date(moment.date())),
        Scalar::Time => Some(Value::Time(moment.time())),
        // In the hour that the clocks repeat, a local time would not say which.
        Scalar::DateTime if text == "now()" => {
            Timestamp::from_second(now.as_second()).ok().map(Value::DateTime)
        }
        Scalar::DateTime => zone.to_timestamp(moment).ok().map(Value::DateTime),
        _ => None,
    }
}

fn pieces(text: &str) -> Option<Pieces<'_>> {
    let text = text.trim();
    Pieces::parse(text)
        .ok()
        .filter(|pieces| pieces.date().year() >= 1 && text.as_bytes().get(4) == Some(&b'-'))
}

impl Rules for DateRules {
    fn name(&self) -> KindName {
        KindName::Date
    }

    fn scalar(&self) -> Scalar {
        Scalar::Date
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        read_date(text).map(Value::Date)
    }
}

impl Rules for TimeRules {
    fn name(&self) -> KindName {
        KindName::Time
    }

    fn scalar(&self) -> Scalar {
        Scalar::Time
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        read_time(text).map(Value::Time)
    }
}

impl Rules for DateTimeRules {
    fn name(&self) -> KindName {
        KindName::Datetime
    }

    fn scalar(&self) -> Scalar {
        Scalar::DateTime
    }

    fn read_text(&self, text: &str, zone: &TimeZone) -> Result<Value, Invalid> {
        read_datetime(text, zone).map(Value::DateTime)
    }
}
