//! The calendar and Berlin's clocks, worked out by counting. An instant is in seconds since 1970.

use jiff::civil::{Date, Weekday, date};
use jiff::{Timestamp, ToSpan};

const EPOCH: Date = date(1970, 1, 1);
const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

/// Month ends, leap days, weekends, the days on which the clocks change, and days in another year's week.
#[rustfmt::skip]
pub const AWKWARD_DAYS: [Date; 15] = [
    date(2024, 1, 31), date(2024, 2, 29), date(2023, 2, 28), date(2024, 3, 30), date(2024, 3, 31), date(2024, 10, 27),
    date(2023, 12, 31), date(2024, 12, 30), date(2021, 1, 3), date(2020, 2, 29), date(2025, 2, 28), date(2024, 8, 31),
    date(2023, 1, 30), date(2024, 4, 30), date(2026, 1, 1),
];

/// A day, and the seconds since its midnight.
pub type Clock = (Date, i64);

/// Night hours at a change of the clocks, or a day, a week or a month from one.
pub fn awkward_instant(number: usize) -> i64 {
    #[rustfmt::skip]
    let days = [
        date(2024, 3, 31), date(2024, 10, 27), date(2024, 3, 30), date(2024, 10, 26), date(2024, 1, 31),
        date(2024, 9, 27), date(2024, 2, 29), date(2024, 4, 7),
    ];
    day_number(days[number % 8]) * DAY + [90 * 60, 30 * 60, -45 * 60 + 7][number / 8 % 3]
}

pub fn spelled(instant: i64) -> String {
    Timestamp::from_second(instant).unwrap().to_string()
}

pub fn clock(instant: i64) -> Clock {
    let local = instant + offset(instant);
    (EPOCH + local.div_euclid(DAY).days(), local.rem_euclid(DAY))
}

/// Of a time that comes twice this is the second, and a time that is skipped is read as winter time.
pub fn instant((day, seconds): Clock) -> i64 {
    let in_winter = day_number(day) * DAY + seconds - HOUR;
    let is_summer = offset(in_winter) > HOUR && offset(in_winter - HOUR) > HOUR;
    if is_summer { in_winter - HOUR } else { in_winter }
}

pub fn add_to_day(day: Date, count: i64, unit: &str) -> Date {
    let months = match unit {
        "year" => 12 * count,
        "month" => count,
        "week" => return day + (7 * count).days(),
        _ => return day + count.days(),
    };
    let month = 12 * i64::from(day.year()) + i64::from(day.month()) - 1 + months;
    (1..=day.day())
        .rev()
        .find_map(|it| Date::new((month / 12) as i16, (month % 12 + 1) as i8, it).ok())
        .unwrap()
}

pub fn add_to_instant(at: i64, count: i64, unit: &str) -> i64 {
    let (day, seconds) = clock(at);
    match seconds_in(unit) {
        Some(each) => at + count * each,
        None if count == 0 => at,
        None => instant((add_to_day(day, count, unit), seconds)),
    }
}

/// The whole years, months, weeks or days from one reading of the clock to another.
pub fn units_between(from: Clock, to: Clock, unit: &str) -> i64 {
    if to < from {
        return -units_between(to, from, unit);
    }
    (1..).take_while(|&count| (add_to_day(from.0, count, unit), from.1) <= to).count() as i64
}

pub fn seconds_in(unit: &str) -> Option<i64> {
    [("hour", HOUR), ("minute", 60), ("second", 1)].iter().find(|it| it.0 == unit).map(|it| it.1)
}

/// A week belongs to the year of its Thursday.
pub fn week(day: Date) -> i64 {
    let thursday = day + (4 - day.weekday().to_monday_one_offset()).days();
    i64::from(thursday.day_of_year() - 1) / 7 + 1
}

pub fn workdays(from: Date, to: Date) -> i64 {
    if to < from {
        return -workdays(to, from);
    }
    from.series(1.day()).take_while(|day| *day <= to).filter(is_workday).count() as i64
}

pub fn add_workdays(day: Date, count: i64) -> Date {
    let days = day.series((if count < 0 { -1 } else { 1 }).days()).skip(1);
    days.filter(is_workday).take(count.unsigned_abs() as usize).last().unwrap_or(day)
}

fn is_workday(day: &Date) -> bool {
    !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)
}

fn day_number(day: Date) -> i64 {
    (day - EPOCH).get_days().into()
}

/// Summer time lasts from the last Sunday of March to that of October, each at 01:00 UTC.
fn offset(instant: i64) -> i64 {
    let year = (EPOCH + (instant / DAY).days()).year();
    let [start, end] = [3, 10].map(|month| {
        let mut days = (25..=31).map(|day| date(year, month, day));
        day_number(days.find(|day| day.weekday() == Weekday::Sunday).unwrap()) * DAY + HOUR
    });
    if (start..end).contains(&instant) { 2 * HOUR } else { HOUR }
}
