//! A serial number with a format, such as `{year}-{number:4}`. It is stored as text.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use super::serial::LARGEST;
use super::{BadSetting, Rules, refuse_nul};
use crate::module_file::Settings;
use crate::{Code, Invalid, KindName, Model, ModuleId, Scalar, Value};

const MAX_LENGTH: usize = 100;
const MAX_WIDTH: usize = 15;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NumberFormat {
    format: String,
    restart: Option<Restart>,
}

/// When the count begins again at 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Restart {
    Year,
    Month,
}

#[derive(Clone, Copy, PartialEq)]
enum Part<'a> {
    Text(&'a str),
    /// With the number of its last digits that are shown.
    Year(usize),
    Month,
    Day,
    /// With the width that zeros fill it to.
    Number(usize),
}

impl NumberFormat {
    pub(super) fn from_settings(settings: &Settings) -> Result<Option<Self>, BadSetting> {
        let (format, restart) = match (&settings.format, settings.restart) {
            (None, None) => return Ok(None),
            (format, restart) => (format.clone().unwrap_or("{number}".to_owned()), restart),
        };
        let parts = parts(&format).map_err(|why| ("format", why))?;
        let has_year = parts.iter().any(|part| matches!(part, Part::Year(_)));
        let why = match restart {
            _ if format.chars().count() > MAX_LENGTH || format.contains(char::is_control) => {
                msg!("A format is one line of at most {MAX_LENGTH} characters.")
            }
            _ if parts.iter().filter(|part| matches!(part, Part::Number(_))).count() != 1 => {
                msg!("A format has {part} exactly once.", part = "{number}")
            }
            Some(_) if !has_year => would_repeat("{year}"),
            Some(Restart::Month) if !parts.contains(&Part::Month) => would_repeat("{month}"),
            _ => return Ok(Some(Self { format, restart })),
        };
        Err(("format", why))
    }

    /// What tells the count that runs on this day from the others. It is blank if the count never begins again.
    pub fn period(&self, day: Date) -> String {
        self.period_of(day.year().into(), day.month().into())
    }

    pub fn spell(&self, day: Date, number: i64) -> String {
        let spelled = |part: Part| match part {
            Part::Text(text) => text.to_owned(),
            Part::Year(width) => format!("{:0width$}", i64::from(day.year()) % 10_i64.pow(width as u32)),
            Part::Month => format!("{:02}", day.month()),
            Part::Day => format!("{:02}", day.day()),
            Part::Number(width) => format!("{number:0width$}"),
        };
        parts(&self.format).unwrap_or_default().into_iter().map(spelled).collect()
    }

    /// The period and the count in a number that was brought along, if it has this format. A count that never begins
    /// again also goes on from the plain numbers that the field had before.
    pub fn count_in(&self, text: &str) -> Option<(String, i64)> {
        let plain = || Some((String::new(), digits(text).filter(|_| self.restart.is_none())?));
        self.read(text).or_else(plain).filter(|(_, number)| *number <= LARGEST)
    }

    fn read(&self, mut text: &str) -> Option<(String, i64)> {
        let parts = parts(&self.format).ok()?;
        let width = |part: &Part| match *part {
            Part::Text(text) => text.len(),
            Part::Year(width) => width,
            Part::Month | Part::Day => 2,
            Part::Number(_) => 0,
        };
        let number_width = text.len().checked_sub(parts.iter().map(width).sum())?;
        let (mut year, mut month, mut number) = (0, 0, 0);
        for part in &parts {
            let own;
            (own, text) =
                text.split_at_checked(if let Part::Number(_) = part { number_width } else { width(part) })?;
            match part {
                Part::Text(wanted) => (own == *wanted).then_some(())?,
                Part::Year(_) => year = digits(own)?,
                Part::Month => month = digits(own)?,
                Part::Day => _ = digits(own)?,
                Part::Number(_) => number = digits(own)?,
            }
        }
        Some((self.period_of(year, month), number))
    }

    /// A year goes by its last two digits, as a format may show no more.
    fn period_of(&self, year: i64, month: i64) -> String {
        match self.restart {
            None => String::new(),
            Some(Restart::Year) => format!(" {:02}", year % 100),
            Some(Restart::Month) => format!(" {:02}-{month:02}", year % 100),
        }
    }
}

impl Rules for NumberFormat {
    fn name(&self) -> KindName {
        KindName::Serial
    }

    fn scalar(&self) -> Scalar {
        Scalar::Text
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        refuse_nul(text)?;
        let limit = 2 * MAX_LENGTH;
        match text.trim() {
            text if text.chars().count() > limit => {
                Err(Invalid::new(Code::TooLong, msg!("A serial number has at most {limit} characters.")))
            }
            "" => Ok(Value::Null),
            text => Ok(Value::Text(text.to_owned())),
        }
    }

    fn read_json(&self, json: &serde_json::Value, zone: &TimeZone) -> Result<Value, Invalid> {
        match json.is_string() || json.is_number() {
            true => self.read_text(&crate::json_text(json), zone),
            false => Err(Invalid::not_a(&json.to_string(), Scalar::Text.described())),
        }
    }

    fn is_natural(&self) -> bool {
        true
    }

    fn settings(&self, _: &Model, _: ModuleId) -> Settings {
        Settings { format: Some(self.format.clone()), restart: self.restart, ..Settings::default() }
    }
}

fn parts(mut format: &str) -> Result<Vec<Part<'_>>, Message> {
    let mut parts = Vec::new();
    while let Some((text, rest)) = format.split_once('{') {
        let (name, after) = rest.split_once('}').unwrap_or((rest, ""));
        let width = || name.strip_prefix("number:")?.parse().ok().filter(|width| *width <= MAX_WIDTH);
        let part = match name {
            "year" | "year:4" => Some(Part::Year(4)),
            "year:2" => Some(Part::Year(2)),
            "month" | "month:2" => Some(Part::Month),
            "day" | "day:2" => Some(Part::Day),
            "number" => Some(Part::Number(0)),
            _ => width().map(Part::Number),
        };
        let unknown = || {
            let known = "{number}, {number:4}, {year}, {year:2}, {month}, {day}";
            msg!("A format has no part {name}. It can have these: {known}.", name = quoted(name))
        };
        parts.extend([Part::Text(text), part.filter(|_| rest.contains('}')).ok_or_else(unknown)?]);
        format = after;
    }
    parts.push(Part::Text(format));
    Ok(parts)
}

fn digits(text: &str) -> Option<i64> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

fn would_repeat(part: &str) -> Message {
    msg!("Numbers that begin again need {part} in their format, or they would repeat.")
}
