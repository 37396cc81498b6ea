//! Periods that go by today's date. They become expressions of `today()`, so a saved view stays relative.

use typeloom_messages::{Message, msg};
use typeloom_model::expr::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Period {
    unit: Unit,
    /// It is 0 for the present one, -1 for the one before, and 1 for the next.
    offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    Day,
    Week,
    Month,
    Year,
}

/// Each period's name in an address, and the words for a date in it.
const NAMES: [(&str, Message); 12] = [
    ("yesterday", msg!("is yesterday")),
    ("today", msg!("is today")),
    ("tomorrow", msg!("is tomorrow")),
    ("last_week", msg!("is last week")),
    ("this_week", msg!("is this week")),
    ("next_week", msg!("is next week")),
    ("last_month", msg!("is last month")),
    ("this_month", msg!("is this month")),
    ("next_month", msg!("is next month")),
    ("last_year", msg!("is last year")),
    ("this_year", msg!("is this year")),
    ("next_year", msg!("is next year")),
];

impl Period {
    pub fn all() -> impl Iterator<Item = Period> {
        let units = [Unit::Day, Unit::Week, Unit::Month, Unit::Year].into_iter();
        units.flat_map(|unit| (-1..=1).map(move |offset| Period { unit, offset }))
    }

    pub fn key(self) -> &'static str {
        self.names().0
    }

    pub fn label(self) -> Message {
        self.names().1
    }

    pub(super) fn contains(self, date: Term) -> Term {
        let (function, longest) = match self.unit {
            Unit::Day => return date.equals(today().plus_days(self.offset)),
            Unit::Week => ("start_of_week", 7),
            Unit::Month => ("start_of_month", 31),
            Unit::Year => ("start_of_year", 366),
        };
        let present = || Term::call(function, [today()]);
        let start = |offset: i32| match offset {
            0 => present(),
            ..0 => Term::call(function, [present().plus_days(-1)]),
            _ => Term::call(function, [present().plus_days(offset * longest)]),
        };
        date.between(start(self.offset), start(self.offset + 1).plus_days(-1))
    }

    fn names(self) -> (&'static str, Message) {
        NAMES[3 * self.unit as usize + (self.offset + 1) as usize].clone()
    }
}

pub(super) fn today() -> Term {
    Term::call("today", [])
}
