//! Stretches of days: those between two dates, and those that go by today's date, such as "last month".

use jiff::Span;
use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};

/// Both days belong to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DateRange {
    pub first: Date,
    pub last: Date,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CalendarUnit {
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

/// Its name in a module file and in an address is its key.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct RelativeRange(usize);

/// Each has its key, its label, its unit, how many units after the present one it ends, and how many it has.
#[rustfmt::skip]
static RELATIVE: [(&str, Message, CalendarUnit, i32, i32); 20] = {
    use CalendarUnit::{Day, Month, Quarter, Week, Year};
    [
        ("today", msg!("Today"), Day, 0, 1),
        ("yesterday", msg!("Yesterday"), Day, -1, 1),
        ("tomorrow", msg!("Tomorrow"), Day, 1, 1),
        ("this_week", msg!("This week"), Week, 0, 1),
        ("last_week", msg!("Last week"), Week, -1, 1),
        ("next_week", msg!("Next week"), Week, 1, 1),
        ("this_month", msg!("This month"), Month, 0, 1),
        ("last_month", msg!("Last month"), Month, -1, 1),
        ("next_month", msg!("Next month"), Month, 1, 1),
        ("this_quarter", msg!("This quarter"), Quarter, 0, 1),
        ("last_quarter", msg!("Last quarter"), Quarter, -1, 1),
        ("this_year", msg!("This year"), Year, 0, 1),
        ("last_year", msg!("Last year"), Year, -1, 1),
        ("next_year", msg!("Next year"), Year, 1, 1),
        ("last_7_days", msg!("The last 7 days"), Day, 0, 7),
        ("last_30_days", msg!("The last 30 days"), Day, 0, 30),
        ("last_90_days", msg!("The last 90 days"), Day, 0, 90),
        ("last_12_months", msg!("The last 12 months"), Month, 0, 12),
        ("next_7_days", msg!("The next 7 days"), Day, 6, 7),
        ("next_30_days", msg!("The next 30 days"), Day, 29, 30),
    ]
};

impl DateRange {
    pub fn day_count(self) -> i32 {
        (self.last - self.first).get_days() + 1
    }

    pub fn days(self) -> impl Iterator<Item = Date> {
        self.first.series(Span::new().days(1)).take_while(move |day| *day <= self.last)
    }

    pub fn contains(self, day: Date) -> bool {
        (self.first..=self.last).contains(&day)
    }

    /// As many whole months just before it, if it is whole months, and else as many days.
    pub fn before(self) -> DateRange {
        let DateRange { first, last } = self;
        let length = match first == first.first_of_month() && last == last.last_of_month() {
            true => Span::new().months(
                12 * i32::from(last.year() - first.year()) + i32::from(last.month() - first.month()) + 1,
            ),
            false => Span::new().days(self.day_count()),
        };
        DateRange { first: first.saturating_sub(length), last: first.saturating_sub(Span::new().days(1)) }
    }
}

impl CalendarUnit {
    pub const ALL: [CalendarUnit; 5] = [Self::Day, Self::Week, Self::Month, Self::Quarter, Self::Year];

    pub fn key(self) -> &'static str {
        ["day", "week", "month", "quarter", "year"][self as usize]
    }

    pub fn label(self) -> Message {
        match self {
            Self::Day => msg!("a stretch of time": "Day"),
            Self::Week => msg!("a stretch of time": "Week"),
            Self::Month => msg!("a stretch of time": "Month"),
            Self::Quarter => msg!("a stretch of time": "Quarter"),
            Self::Year => msg!("a stretch of time": "Year"),
        }
    }

    pub fn named(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.key() == key)
    }

    /// The one that holds this day, or the one so many later.
    pub fn around(self, day: Date, later: i32, week_start: Weekday) -> DateRange {
        let start = match self {
            Self::Day => day,
            Self::Week => day.saturating_sub(Span::new().days(day.weekday().since(week_start))),
            Self::Month => day.first_of_month(),
            Self::Quarter => day.first_of_month().saturating_sub(Span::new().months((day.month() - 1) % 3)),
            Self::Year => day.first_of_year(),
        };
        let first = start.saturating_add(self.span(later));
        let last = first.checked_add(self.span(1)).and_then(Date::yesterday).unwrap_or(Date::MAX);
        DateRange { first, last }
    }

    fn span(self, count: i32) -> Span {
        match self {
            Self::Day => Span::new().days(count),
            Self::Week => Span::new().weeks(count),
            Self::Month => Span::new().months(count),
            Self::Quarter => Span::new().months(3 * count),
            Self::Year => Span::new().years(count),
        }
    }
}

impl RelativeRange {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..RELATIVE.len()).map(Self)
    }

    pub fn named(key: &str) -> Option<Self> {
        Self::all().find(|range| range.key() == key)
    }

    pub fn key(self) -> &'static str {
        RELATIVE[self.0].0
    }

    pub fn label(self) -> Message {
        RELATIVE[self.0].1.clone()
    }

    /// Weeks begin on Monday, as they do in expressions.
    pub fn on(self, today: Date) -> DateRange {
        let (_, _, unit, end, count) = RELATIVE[self.0];
        let [first, last] = [end - count + 1, end].map(|later| unit.around(today, later, Weekday::Monday));
        DateRange { first: first.first, last: last.last }
    }
}

impl TryFrom<String> for RelativeRange {
    type Error = String;

    fn try_from(key: String) -> Result<Self, String> {
        let keys = || Vec::from_iter(Self::all().map(Self::key)).join(", ");
        Self::named(&key).ok_or_else(|| format!("a period is one of {}", keys()))
    }
}

impl From<RelativeRange> for String {
    fn from(range: RelativeRange) -> String {
        range.key().to_owned()
    }
}
