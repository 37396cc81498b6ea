//! The kind `duration`: a length of time in whole seconds, which people type as `1:30` or `1h 30m`.

use jiff::tz::TimeZone;
use rust_decimal::Decimal;
use typeloom_messages::{Message, msg};

use super::decimal::{Unfit, scaled};
use super::{Abilities, KindSpec, Rules};
use crate::{Code, Invalid, Kind, KindName, Scalar, Value};

/// A longer one would no longer be a number in JSON.
const LONGEST: i64 = 1 << 53;
/// The seconds of each unit with its spellings, from the largest down.
const UNITS: [(i64, &[&str]); 5] = [
    (604_800, &["w", "week", "weeks"]),
    (86_400, &["d", "day", "days"]),
    (3600, &["h", "hr", "hrs", "hour", "hours"]),
    (60, &["m", "min", "mins", "minute", "minutes"]),
    (1, &["s", "sec", "secs", "second", "seconds"]),
];
const HOURS: usize = 2;
const MINUTES: usize = 3;

pub(super) static DURATION: KindSpec = KindSpec {
    key: "duration",
    label: msg!("Duration"),
    purpose: msg!("A length of time, such as 1:30."),
    setting_keys: &[],
    widgets: &[],
    abilities: Abilities { can_be_title: false, has_own_spelling: true, ..Abilities::USUAL },
    build: |_, _| Ok(Kind::Duration),
};

/// Gives the seconds. A bare number is seconds, because that is how programs, exports and the log spell a duration.
pub fn read_duration(text: &str) -> Result<i64, Invalid> {
    let too_long = || Invalid::new(Code::OutOfRange, msg!("A duration has at most {LONGEST} seconds."));
    let too_fine = || {
        let why = msg!("A duration is whole seconds. For an hour and a half, write 1:30 or 1.5h.");
        Invalid::new(Code::Precision, why)
    };
    let seconds = match scaled(text, 0) {
        Ok(seconds) => i64::try_from(seconds).ok(),
        Err(Unfit::TooManyPlaces) => return Err(too_fine()),
        Err(Unfit::TooLarge) => None,
        Err(Unfit::NotANumber) => {
            let wanted = msg!("a duration such as 1:30 or 1h 30m");
            let seconds = spelled(text).ok_or_else(|| Invalid::not_a(text, wanted))?;
            if !seconds.is_integer() {
                return Err(too_fine());
            }
            i64::try_from(seconds).ok()
        }
    };
    seconds.filter(|seconds| (-LONGEST..=LONGEST).contains(seconds)).ok_or_else(too_long)
}

/// A number of seconds as people read it, such as "1h 30m". An average is rounded to the second.
pub fn readable_duration(value: &Value) -> Option<Message> {
    let (sign, [hours, minutes, seconds]) = split(value)?;
    let parts = [
        (hours > 0).then(|| msg!("in a duration": "{hours}h", hours = hours.to_string())),
        (minutes > 0 || hours + seconds == 0).then(|| msg!("in a duration": "{minutes}m")),
        (seconds > 0).then(|| msg!("in a duration": "{seconds}s")),
    ];
    Some(Message::join("", [Message::verbatim(sign), Message::join(" ", parts.into_iter().flatten())]))
}

pub(super) struct DurationRules;

impl Rules for DurationRules {
    fn name(&self) -> KindName {
        KindName::Duration
    }

    fn scalar(&self) -> Scalar {
        Scalar::Int
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        read_duration(text).map(Value::Int)
    }

    /// It is written as on a clock, which is the same in every language and which spreadsheets understand.
    fn own_spelling(&self, value: &Value) -> Option<String> {
        Some(match split(value)? {
            (sign, [hours, minutes, 0]) => format!("{sign}{hours}:{minutes:02}"),
            (sign, [hours, minutes, seconds]) => format!("{sign}{hours}:{minutes:02}:{seconds:02}"),
        })
    }

    fn is_searched(&self) -> bool {
        false
    }
}

/// The sign, and the hours, minutes and seconds.
fn split(value: &Value) -> Option<(&'static str, [u64; 3])> {
    let signed: i64 = value.as_f64().and_then(|_| value.rounded(0).to_string().parse().ok())?;
    let seconds = signed.unsigned_abs();
    Some((if signed < 0 { "-" } else { "" }, [seconds / 3600, seconds / 60 % 60, seconds % 60]))
}

fn spelled(text: &str) -> Option<Decimal> {
    let text = text.trim().to_lowercase();
    let unsigned = text.strip_prefix(['-', '−', '+']).unwrap_or(&text).trim_start();
    let seconds = if unsigned.contains(':') { on_a_clock(unsigned) } else { with_units(unsigned) }?;
    Some(if text.starts_with(['-', '−']) { -seconds } else { seconds })
}

/// Reads `1:30`, `1:30 h` and `36:00:05`.
fn on_a_clock(text: &str) -> Option<Decimal> {
    let (hours, rest) = text.strip_suffix('h').unwrap_or(text).trim_end().split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let (seconds, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
    let sixtieths = |text: &str| digits(text).filter(|part| text.len() == 2 && *part < 60.into());
    let within_hour = sixtieths(minutes)? * Decimal::from(60) + sixtieths(seconds)?;
    let fraction = digits(fraction).and_then(|_| Decimal::from_str_exact(&format!("0.{fraction}")).ok())?;
    digits(hours)?.checked_mul(3600.into())?.checked_add(within_hour + fraction)
}

/// Reads `1h 30m`, `1h30`, `1.5 hours` and `PT1H30M`. Each unit comes once, and the larger ones first.
fn with_units(text: &str) -> Option<Decimal> {
    let text = match text.strip_prefix('p').map(|iso| iso.split_once('t').unwrap_or((iso, ""))) {
        // Before the T of ISO 8601, an M stands for months, which have no fixed length.
        Some((days, _)) if days.contains('m') => return None,
        Some((days, time)) => format!("{days}{time}"),
        None => text.to_owned(),
    };
    let (mut rest, mut total, mut last) = (&*text, Decimal::ZERO, None);
    while !rest.is_empty() {
        let (number, after) =
            rest.split_at(rest.find(|c: char| !"0123456789.,".contains(c)).unwrap_or(rest.len()));
        let after = after.trim_start();
        let (word, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let unit = match word {
            "" if last == Some(HOURS) && number.len() == 2 && after.is_empty() => MINUTES,
            _ => UNITS.iter().position(|(_, spellings)| spellings.contains(&word))?,
        };
        if last >= Some(unit) {
            return None;
        }
        total = total.checked_add(amount(number)?.checked_mul(UNITS[unit].0.into())?)?;
        (rest, last) = (after.trim_start_matches(|c: char| c.is_whitespace() || c == ','), Some(unit));
    }
    last.map(|_| total)
}

/// Either mark may stand before decimals. So `1,500` and `1.500` could each be two numbers, and are refused.
fn amount(text: &str) -> Option<Decimal> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let is_ambiguous = fraction.len() == 3 && !whole.trim_start_matches('0').is_empty();
    digits(fraction).filter(|_| !is_ambiguous && !text.is_empty())?;
    Decimal::from_str_exact(&format!("0{whole}.{fraction}")).ok()
}

fn digits(text: &str) -> Option<Decimal> {
    Decimal::from_str_exact(text).ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}
