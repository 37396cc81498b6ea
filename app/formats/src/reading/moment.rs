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
/// The words for the halves of the day, each with its first hour. Google Forms writes them in its user's language.
const HALVES: [(&str, i16); 12] = [
    ("am", 0),
    ("a.m.", 0),
    ("a. m.", 0),
    ("a.\u{a0}m.", 0),
    ("a.\u{202f}m.", 0),
    ("vorm.", 0),
    ("pm", 12),
    ("p.m.", 12),
    ("p. m.", 12),
    ("p.\u{a0}m.", 12),
    ("p.\u{202f}m.", 12),
    ("nachm.", 12),
];
/// The names of zones that exports put after a time, with their offsets. `IST` and `AST` stand for too many.
const ZONES: [(&str, &str); 28] = [
    ("EST", "-05:00"),
    ("EDT", "-04:00"),
    ("CST", "-06:00"),
    ("CDT", "-05:00"),
    ("MST", "-07:00"),
    ("MDT", "-06:00"),
    ("PST", "-08:00"),
    ("PDT", "-07:00"),
    ("AKST", "-09:00"),
    ("AKDT", "-08:00"),
    ("HST", "-10:00"),
    ("WET", "+00:00"),
    ("WEST", "+01:00"),
    ("BST", "+01:00"),
    ("CET", "+01:00"),
    ("CEST", "+02:00"),
    ("MEZ", "+01:00"),
    ("MESZ", "+02:00"),
    ("EET", "+02:00"),
    ("EEST", "+03:00"),
    ("OEZ", "+02:00"),
    ("OESZ", "+03:00"),
    ("JST", "+09:00"),
    ("KST", "+09:00"),
    ("AEST", "+10:00"),
    ("AEDT", "+11:00"),
    ("NZST", "+12:00"),
    ("NZDT", "+13:00"),
];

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
    /// The name of a zone, such as `PST`, and the offset that it was taken for.
    pub named_zone: Option<(&'static str, &'static str)>,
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
    /// Moves a year of two digits into the hundred years that end with this day.
    pub fn in_century_until(mut self, last: Option<Date>) -> Self {
        if let Some(last) = last.filter(|_| self.has_short_year) {
            let is_later_in_year = (self.date.month(), self.date.day()) > (last.month(), last.day());
            let centuries = (last.year() - i16::from(is_later_in_year) - self.date.year()).div_euclid(100);
            self.date = self.date.saturating_add(jiff::Span::new().years(centuries * 100));
        }
        self
    }

    pub fn plain(&self) -> String {
        self.time.map_or(self.date.to_string(), |time| format!("{}T{time}{}", self.date, self.offset))
    }
}

pub fn read(text: &str, order: DateOrder) -> Option<Moment> {
    (6..96).contains(&text.len()).then_some(())?;
    let Some(colon) = text.find(':') else { return date(text, order) };
    let (day, clock) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (time, rest) = clock_of(clock)?;
    let day = day.trim_end().trim_end_matches(" at").trim_end_matches(['T', ',']);
    // Unix and Java write the year last: `Mon Mar 4 10:00:00 UTC 2024`.
    let (zone, year) = rest.rsplit_once(' ').unwrap_or(("", rest));
    let (rest, day) = match digits(year, 4..=4).filter(|_| day.starts_with(char::is_alphabetic)) {
        Some(_) => (zone, &*format!("{day} {year}")),
        None => (rest, day),
    };
    let zone = without_brackets(rest);
    let named_zone = ZONES.iter().copied().find(|(name, _)| *name == zone);
    let offset = offset(named_zone.map_or(zone, |(_, offset)| offset))?;
    Some(Moment { time: Some(time), offset, named_zone, ..date(day, order)? })
}

/// Gives `03.04.26` for `3.4.26`, which in a file passes for a version. It is for texts that are meant as dates.
pub fn padded_date(text: &str) -> Option<String> {
    let (day, clock) = text.trim().split_at(text.trim().find(' ').unwrap_or(text.trim().len()));
    let [first, second, year] = day.split('.').collect::<Vec<_>>()[..] else { return None };
    let (first, second, year) = (digits(first, 1..=2)?, digits(second, 1..=2)?, digits(year, 2..=2)?);
    Some(format!("{first:02}.{second:02}.{year:02}{clock}"))
}

pub fn time(text: &str) -> Option<Time> {
    text.as_bytes().get(1..3)?.contains(&b':').then_some(())?;
    clock_of(text).filter(|(_, rest)| rest.is_empty()).map(|(time, _)| time)
}

fn date(text: &str, order: DateOrder) -> Option<Moment> {
    text.ends_with(|c: char| c.is_ascii_digit() || "日일.".contains(c)).then_some(())?;
    // Every cell of a file comes here, and most texts have too few digits for a day and a year.
    text.bytes().filter(u8::is_ascii_digit).nth(2)?;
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
    Some(Moment {
        date,
        time: None,
        offset: String::new(),
        named_zone: None,
        is_ordered,
        has_short_year: short.is_some(),
    })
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
    for (word, from) in HALVES {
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

/// Notion writes the zone in brackets, and JavaScript adds its long name in brackets after the offset.
fn without_brackets(zone: &str) -> &str {
    match zone.strip_suffix(')').and_then(|zone| zone.split_once('(')) {
        Some(("", inside)) => inside,
        Some((before, _)) if before.starts_with("GMT") => before.trim_end(),
        _ => zone,
    }
}

fn offset(text: &str) -> Option<String> {
    let shift = text.trim_start_matches("UTC").trim_start_matches("GMT").trim();
    match shift {
        "" | "Z" | "z" => Some(if text.is_empty() { "" } else { "Z" }.to_owned()),
        _ => {
            let figures = shift.strip_prefix(['+', '-', '−'])?;
            let sign = if shift.starts_with('+') { '+' } else { '-' };
            let (hours, minutes) = match figures.split_once(':') {
                Some(parts) => parts,
                None if figures.len() > 2 => figures.split_at_checked(figures.len() - 2)?,
                None => (figures, "00"),
            };
            // Without `GMT` before it, `9:00-5` is more likely a span of hours.
            let fewest_digits = if shift.len() < text.len() { 1 } else { 2 };
            let hours = digits(hours, fewest_digits..=2)?;
            let minutes = digits(minutes, 2..=2)?;
            (hours < 24 && minutes < 60).then(|| format!("{sign}{hours:02}:{minutes:02}"))
        }
    }
}

fn digits(word: &str, length: std::ops::RangeInclusive<usize>) -> Option<i16> {
    word.parse()
        .ok()
        .filter(|_| length.contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_digit()))
}
