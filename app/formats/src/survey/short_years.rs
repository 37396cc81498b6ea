//! Decides for a whole column whether its years of two digits may lie in the future.

use jiff::civil::Date;

/// Parts of the headers of columns whose dates have all passed.
const PAST: [&str; 14] = [
    "birth",
    "born",
    "geburt",
    "geboren",
    "naissance",
    "nacimiento",
    "nascita",
    "nascimento",
    "рожден",
    "death",
    "died",
    "hired",
    "founded",
    "joined",
];
/// Parts of the headers of columns whose dates may be still to come.
const FUTURE: [&str; 9] =
    ["due", "expir", "expect", "until", "matur", "valid", "deadline", "renew", "retire"];

/// A column's dates with years of two digits, as they are usually read.
#[derive(Default)]
pub struct ShortYears {
    earliest: Option<Date>,
    latest: Option<Date>,
    /// Has a bit for each year of two digits that occurs.
    seen: u128,
}

impl ShortYears {
    pub fn add(&mut self, date: Date) {
        self.earliest = Some(self.earliest.map_or(date, |earliest| earliest.min(date)));
        self.latest = self.latest.max(Some(date));
        self.seen |= 1 << date.year().rem_euclid(100);
    }

    pub fn is_empty(&self) -> bool {
        self.seen == 0
    }

    /// Whether the dates after `today` belong a century earlier. The header tells, or else which reading keeps the
    /// dates closer together: 39, 48 and 72 are all in one century, and 95, 05 and 30 are not.
    pub fn are_all_past(&self, header: &str, today: Date) -> bool {
        let Some((earliest, latest)) = self.earliest.zip(self.latest).filter(|(_, latest)| *latest > today)
        else {
            return false;
        };
        let header = header.to_lowercase();
        let words = || header.split(|c: char| !c.is_alphabetic());
        if FUTURE.iter().any(|part| header.contains(part))
            || words().any(|word| ["end", "ends"].contains(&word))
        {
            return false;
        }
        if PAST.iter().any(|part| header.contains(part)) || words().any(|word| word == "dob") {
            return true;
        }
        let past = || (today.year() - 99..=today.year()).filter(|year| self.seen & 1 << (year % 100) != 0);
        let span = past().next_back().zip(past().next()).map(|(last, first)| last - first);
        span.is_some_and(|span| span < latest.year() - earliest.year())
    }
}
