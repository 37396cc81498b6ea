//! Dates and times, in any order and with months by number or by name.

use jiff::civil::{Date, Time};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};

/// A year of two digits is read as one of the hundred years that start with this one.
pub const FIRST_SHORT_YEAR: i16 = 1950;
/// The months in English, German, French and Spanish. A prefix of three or more letters names a month if it
/// fits only one.
const MONTHS: [&str; 12] = [
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    #[default]
    Dmy,
    Mdy,
    /// This order matters only where the year has two digits. A leading year of four is always recognized.
    Ymd,
}

#[derive(PartialEq)]
pub struct Moment {
    pub date: Date,
    pub time: Option<Time>,
    /// The offset from UTC, such as `Z` or `+01:00`. It is empty if the text has none.
    pub offset: String,
    /// Only their positions tell the day from the month, so the reading depends on a [`DateOrder`].
    pub is_ordered: bool,
    pub has_short_year: bool,
}

impl DateOrder {
    pub const ALL: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

    pub fn described(self) -> Message {
        [msg!("day first"), msg!("month first"), msg!("year first")][self as usize].clone()
    }
}

impl Moment {
    pub fn plain(&self) -> String {
        self.time.map_or(self.date.to_string(), |time| format!("{}T{time}{}", self.date, self.offset))
    }
}

pub fn read(text: &str, order: DateOrder) -> Option<Moment> {
    (6..64).contains(&text.len()).then_some(())?;
    let Some(colon) = text.find(':') else { return date(text, order) };
    let (day, clock) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (time, rest) = clock_of(clock)?;
    let day = day.trim_end().trim_end_matches(" at").trim_end_matches(['T', ',']);
    Some(Moment { time: Some(time), offset: offset(rest)?, ..date(day, order)? })
}

/// Gives `03.04.26` for `3.4.26`, which in a file passes for a version. It is for texts that are meant as dates.
pub fn padded_date(text: &str) -> Option<String> {
    let (day, clock) = text.trim().split_at(text.trim().find(' ').unwrap_or(text.trim().len()));
    let [first, second, year] = day.split('.').collect::<Vec<_>>()[..] else { return None };
    let (first, second, year) = (digits(first, 1..=2)?, digits(second, 1..=2)?, digits(year, 2..=2)?);
    Some(format!("{first:02}.{second:02}.{year:02}{clock}"))
}

pub fn time(text: &str) -> Option<Time> {
    clock_of(text).filter(|(_, rest)| rest.is_empty()).map(|(time, _)| time)
}

fn date(text: &str, order: DateOrder) -> Option<Moment> {
    text.ends_with(|c: char| c.is_ascii_digit() || "日일.".contains(c)).then_some(())?;
    let is_name = |word: &str, names: &str| {
        word.chars().count() > 2 && names.split(' ').any(|name| name.starts_with(word))
    };
    let lower = text.to_lowercase();
    let words = lower.split(['-', '/', '.', ',', ' ', '年', '月', '日', '년', '월', '일']);
    let mut words = words.filter(|word| !["", "de", "of"].contains(word) && !is_name(word, WEEKDAYS));
    let ([Some(a), Some(b), Some(c)], None) = ([words.next(), words.next(), words.next()], words.next())
    else {
        return None;
    };
    let named = |word: &str| {
        let mut months = MONTHS.iter().zip(1..).filter(|(names, _)| is_name(word, names));
        months.next().filter(|_| months.next().is_none()).map(|(_, month)| month)
    };
    let is_numeric = !lower.contains(|c: char| c.is_ascii_alphabetic());
    let (year, month, day) = match (a.len(), order) {
        _ if !is_numeric && named(a).is_some() => (c, a, b),
        (4, _) if a.bytes().all(|byte| byte.is_ascii_digit()) => (a, b, c),
        _ if !is_numeric => (c, b, a),
        (_, DateOrder::Dmy) => (c, b, a),
        (_, DateOrder::Mdy) => (c, a, b),
        (_, DateOrder::Ymd) => (a, b, c),
    };
    // `1.2.10` is a version, and `1 2 2020` three numbers.
    let is_version = year.len() == 2 && lower.contains('.') && lower.len() < 8;
    if is_numeric && (is_version || !lower.contains(['-', '/', '.', '年', '년']) || lower.starts_with('-'))
    {
        return None;
    }
    let small = |word: &str| digits(word, 1..=2).map(|number| number as i8);
    let day = ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    let short = digits(year, 2..=2).map(|year| FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR).rem_euclid(100));
    let full = digits(year, 4..=4).filter(|&full| full >= if year == a { 1 } else { 1000 });
    let date = Date::new(short.or(full)?, small(month).or_else(|| named(month))?, small(day)?).ok()?;
    let is_ordered = is_numeric && a.len() < 4;
    Some(Moment { date, time: None, offset: String::new(), is_ordered, has_short_year: short.is_some() })
}

/// The time at the start of a text, and what follows it. One finer than a microsecond could not be kept.
fn clock_of(text: &str) -> Option<(Time, &str)> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len()));
    let (hour, clock) = clock.split_once(':')?;
    let (minute, second) = clock.split_once(':').unwrap_or((clock, "00"));
    let (second, fraction) = second.split_once(['.', ',']).unwrap_or((second, ""));
    let micros: i32 =
        Some(format!("{:0<6}", fraction.trim_end_matches('0'))).filter(|it| it.len() == 6)?.parse().ok()?;
    let mut hour = digits(hour, 1..=2)?;
    let mut rest = rest.trim_start();
    for (word, from) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)) {
            (hour, rest) =
                (Some(hour).filter(|hour| *hour <= 12)? % 12 + from, rest[word.len()..].trim_start());
        }
    }
    Some((
        Time::new(hour as i8, digits(minute, 2..=2)? as i8, digits(second, 2..=2)? as i8, micros * 1000)
            .ok()?,
        rest,
    ))
}

fn offset(text: &str) -> Option<String> {
    let shift = text.trim_start_matches("UTC").trim_start_matches("GMT").trim();
    match shift {
        "" | "Z" | "z" => Some(if text.is_empty() { "" } else { "Z" }.to_owned()),
        _ => {
            let figures = shift.strip_prefix(['+', '-'])?.replace(':', "");
            let (hours, minutes) = figures.split_at_checked(2)?;
            let hours = digits(hours, 2..=2)?;
            let minutes = if minutes.is_empty() { 0 } else { digits(minutes, 2..=2)? };
            (hours < 24 && minutes < 60).then(|| format!("{}{hours:02}:{minutes:02}", &shift[..1]))
        }
    }
}

fn digits(word: &str, length: std::ops::RangeInclusive<usize>) -> Option<i16> {
    word.parse()
        .ok()
        .filter(|_| length.contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_digit()))
}
