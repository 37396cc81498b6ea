//! SQLite's functions of dates. A wall clock is ISO text: a date, with or without a time.

use std::ops::RangeInclusive;

use jiff::Span;
use jiff::civil::{Date, DateTime, date};
use jiff::tz::TimeZone;
use rusqlite::Connection;
use rusqlite::functions::Context;

use super::define_strict;
use crate::storage::db::functions::{days_after, instant, overflow, text};

/// Workdays are numbered from this Monday.
const FIRST_DAY: Date = date(1, 1, 1);

/// The microseconds from the start of the year 1 to the last instant that a value can hold, late in 9999.
const INSTANTS: RangeInclusive<i64> = -62_135_596_800_000_000..=253_402_207_200_000_000;

pub(super) fn register(conn: &Connection) -> rusqlite::Result<()> {
    define_strict(conn, "tl_wall_clock", 2, |call| {
        Ok(zone(call, 1)?.to_datetime(instant(call)?).to_string())
    })?;
    define_strict(conn, "tl_midnight", 2, |call| on_clocks_of(&zone(call, 1)?, wall_clock(call, 0)?))?;
    define_strict(conn, "tl_format_date", 2, |call| {
        jiff::fmt::strtime::format(text(call, 1)?, wall_clock(call, 0)?).map_err(|_| overflow())
    })?;
    define_strict(conn, "tl_add_months", 2, |call| {
        Ok(months_after(wall_clock(call, 0)?, call.get(1)?)?.date().to_string())
    })?;
    define_strict(conn, "tl_move_months", 3, |call| match (call.get(1)?, zone(call, 2)?) {
        (0, _) => call.get(0),
        (months, zone) => on_clocks_of(&zone, months_after(zone.to_datetime(instant(call)?), months)?),
    })?;
    define_strict(conn, "tl_add_seconds", 2, |call| {
        let later = i128::from(call.get::<i64>(0)?) + i128::from(call.get::<i64>(1)?) * 1_000_000;
        i64::try_from(later).ok().filter(|later| INSTANTS.contains(later)).ok_or_else(overflow)
    })?;
    define_strict(conn, "tl_months_between", 2, |call| {
        months_between(wall_clock(call, 0)?, wall_clock(call, 1)?)
    })?;
    define_strict(conn, "tl_days_between", 2, |call| {
        Ok(wall_clock(call, 1)?.duration_since(wall_clock(call, 0)?).as_hours() / 24)
    })?;
    define_strict(conn, "tl_workdays", 2, |call| {
        let (from, to) = (day_number(call, 0)?, day_number(call, 1)?);
        let count = workdays_before(from.max(to) + 1) - workdays_before(from.min(to));
        Ok(if from <= to { count } else { -count })
    })?;
    define_strict(conn, "tl_add_workdays", 2, add_workdays)
}

fn wall_clock(call: &Context, index: usize) -> rusqlite::Result<DateTime> {
    text(call, index)?.parse().map_err(|_| overflow())
}

fn zone(call: &Context, index: usize) -> rusqlite::Result<TimeZone> {
    Ok(TimeZone::get(text(call, index)?).unwrap_or(TimeZone::UTC))
}

/// The instant at which a zone's clocks show this. Where they change, PostgreSQL takes the later reading too.
fn on_clocks_of(zone: &TimeZone, clock: DateTime) -> rusqlite::Result<i64> {
    Ok(zone.to_ambiguous_timestamp(clock).later().map_err(|_| overflow())?.as_microsecond())
}

/// A day that the month lacks becomes its last one.
fn months_after(clock: DateTime, months: i64) -> rusqlite::Result<DateTime> {
    let later = Span::new().try_months(months).and_then(|months| clock.checked_add(months));
    later.ok().filter(|later| later.year() >= 1).ok_or_else(overflow)
}

/// How many months can be added to the earlier one without passing the later.
fn months_between(from: DateTime, to: DateTime) -> rusqlite::Result<i64> {
    if to < from {
        return Ok(-months_between(to, from)?);
    }
    let months = 12 * i64::from(to.year() - from.year()) + i64::from(to.month() - from.month());
    Ok(months - i64::from(months_after(from, months)? > to))
}

/// The days since [`FIRST_DAY`].
fn day_number(call: &Context, index: usize) -> rusqlite::Result<i64> {
    Ok(wall_clock(call, index)?.date().duration_since(FIRST_DAY).as_hours() / 24)
}

fn workdays_before(day: i64) -> i64 {
    day / 7 * 5 + (day % 7).min(5)
}

fn add_workdays(call: &Context) -> rusqlite::Result<String> {
    let (day, count) = (day_number(call, 0)?, call.get::<i64>(1)?);
    let workday = match count {
        0 => return call.get(0),
        1.. => workdays_before(day + 1).checked_add(count - 1),
        _ => Some(workdays_before(day) + count),
    };
    let workday = workday.and_then(|it| u32::try_from(it).ok()).map(i64::from).ok_or_else(overflow)?;
    Ok(days_after(FIRST_DAY, (workday / 5 * 7 + workday % 5) as f64)?.to_string())
}
