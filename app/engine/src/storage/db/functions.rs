//! What SQLite lacks and PostgreSQL has: Unicode case, exact numbers, time zones, a time limit.
//!
//! Only queries use these functions, never the schema, so any tool can open the file.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};
use rusqlite::config::DbConfig;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{ToSql, ValueRef};
use rusqlite::{Connection, ffi};
use rust_decimal::{Decimal, RoundingStrategy};
use sqlx::SqliteConnection;
use typeloom_model::folding;
use typeloom_model::kind::{read_date, read_scaled};

use super::decimals;

const STEPS_BETWEEN_LOOKS: i32 = 100_000;

thread_local! {
    /// When the running statement began. sqlx gives each connection a thread of its own.
    static STARTED: Cell<Instant> = Cell::new(Instant::now());
}

#[allow(unsafe_code)]
pub(super) async fn install(conn: &mut SqliteConnection, time_limit: Option<Duration>) -> sqlx::Result<()> {
    extern "C" fn note_start(_: c_uint, _: *mut c_void, _: *mut c_void, _: *mut c_void) -> c_int {
        STARTED.set(Instant::now());
        0
    }
    let mut locked = conn.lock_handle().await?;
    let handle = locked.as_raw_handle().as_ptr();
    if let Some(limit) = time_limit {
        // SAFETY: the handle is open and ours while it is locked; the callback ignores its pointers.
        unsafe {
            ffi::sqlite3_trace_v2(handle, ffi::SQLITE_TRACE_STMT, Some(note_start), std::ptr::null_mut())
        };
        locked.set_progress_handler(STEPS_BETWEEN_LOOKS, move || STARTED.get().elapsed() < limit);
    }
    // SAFETY: as above. A connection made this way does not close the handle, and is dropped here.
    let borrowed = unsafe { Connection::from_handle(handle) };
    borrowed.and_then(|conn| register(&conn)).map_err(|error| sqlx::Error::Configuration(error.into()))
}

/// Lets the connection's next statement run within its time limit, and only while the result of this is kept.
pub(super) async fn run_while_wanted(conn: &mut SqliteConnection, limit: Duration) -> sqlx::Result<Arc<()>> {
    let wanted = Arc::new(());
    let watched = Arc::downgrade(&wanted);
    let goes_on = move || watched.strong_count() > 0 && STARTED.get().elapsed() < limit;
    conn.lock_handle().await?.set_progress_handler(STEPS_BETWEEN_LOOKS, goes_on);
    Ok(wanted)
}

pub(super) fn register(conn: &Connection) -> rusqlite::Result<()> {
    // Otherwise SQLite plans a cached statement anew for each set of values.
    conn.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    decimals::register(conn)?;
    super::formulas::register(conn)?;
    define(conn, "tl_fold", 1, |call| Ok(folding::fold(text(call, 0)?)))?;
    define(conn, "tl_sort_key", 1, |call| Ok(folding::sort_key(text(call, 0)?)))?;
    define(conn, "tl_natural_key", 1, |call| Ok(typeloom_model::natural_key(text(call, 0)?)))?;
    define(conn, "tl_lower", 1, |call| Ok(text(call, 0)?.to_lowercase()))?;
    define(conn, "tl_upper", 1, |call| Ok(text(call, 0)?.to_uppercase()))?;
    define(conn, "tl_float_text", 1, |call| Ok(float_text(call.get(0)?)))?;
    define(conn, "tl_whole", 1, |call| whole(call, 0))?;
    define(conn, "tl_finite", 1, |call| {
        Some(call.get::<f64>(0)?).filter(|n| n.is_finite()).ok_or_else(overflow)
    })?;
    define(conn, "tl_read_number", 2, |call| Ok(read_scaled(text(call, 0)?, call.get(1)?)))?;

    define(conn, "tl_read_date", 1, |call| Ok(read_date(text(call, 0)?).ok().map(|date| date.to_string())))?;
    define(conn, "tl_add_days", 2, add_days)?;
    define(conn, "tl_move_instant", 3, move_instant)?;
    define(conn, "tl_since_midnight", 1, |call| {
        let time: Time = text(call, 0)?.parse().map_err(|_| overflow())?;
        Ok(time.duration_since(Time::midnight()).as_micros() as i64)
    })?;
    define(conn, "tl_decimal_text", 2, |call| Ok(exact(call)?.to_string()))?;
    define(conn, "tl_round", 3, |call| {
        let places: u32 = call.get(2)?;
        let mut rounded = exact(call)?.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero);
        rounded.rescale(places);
        (rounded.scale() == places).then(|| decimals::stored(rounded.mantissa())).ok_or_else(overflow)
    })?;
    define(conn, "tl_local", 2, |call| {
        let zone = TimeZone::get(text(call, 1)?).unwrap_or(TimeZone::UTC);
        Ok(zone.to_datetime(instant(call)?).strftime("%Y-%m-%d %H:%M").to_string())
    })
}

/// Each function gives null for a first argument of null.
pub(super) fn define<T: ToSql + 'static>(
    conn: &Connection,
    name: &str,
    arity: c_int,
    function: fn(&Context) -> rusqlite::Result<T>,
) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    conn.create_scalar_function(name, arity, flags, move |call| match call.get_raw(0) {
        ValueRef::Null => Ok(None),
        _ => function(call).map(Some),
    })
}

pub(super) fn text<'a>(call: &'a Context, index: usize) -> rusqlite::Result<&'a str> {
    Ok(call.get_raw(index).as_str()?)
}

fn whole(call: &Context, index: usize) -> rusqlite::Result<i64> {
    call.get_raw(index).as_i64().map_err(|_| overflow())
}

/// Prints a number as PostgreSQL does: `0.25`, but `2.5e+15` and `5e-05`.
fn float_text(number: f64) -> String {
    let scientific = format!("{number:e}");
    let parts =
        scientific.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?)));
    match parts {
        Some((digits, power)) if !(-4..15).contains(&power) => format!("{digits}e{power:+03}"),
        _ => number.to_string(),
    }
}

/// The day that the second argument's days lead to from the start of a date.
fn add_days(call: &Context) -> rusqlite::Result<Option<String>> {
    let (date, days) = (text(call, 0)?.parse().map_err(|_| overflow())?, call.get::<Option<f64>>(1)?);
    days.map(|days| Ok(days_after(date, days.floor())?.to_string())).transpose()
}

/// An instant some days later. Whole days keep the time on the zone's clocks, and the rest is time that passes.
fn move_instant(call: &Context) -> rusqlite::Result<Option<i64>> {
    let Some(days) = call.get::<Option<f64>>(1)? else { return Ok(None) };
    let (mut instant, zone) = (instant(call)?, TimeZone::get(text(call, 2)?).unwrap_or(TimeZone::UTC));
    if days.trunc() != 0.0 {
        let local = zone.to_datetime(instant);
        let moved = days_after(local.date(), days.trunc())?.to_datetime(local.time());
        // Where the clocks change, PostgreSQL takes the later reading too.
        instant = zone.to_ambiguous_timestamp(moved).later().map_err(|_| overflow())?;
    }
    Ok(Some(instant.as_microsecond() + (days.fract() * 86_400e6).round_ties_even() as i64))
}

/// The result must be within the years 1 to 9999.
pub(super) fn days_after(date: Date, days: f64) -> rusqlite::Result<Date> {
    let later = Span::new().try_days(days as i64).and_then(|days| date.checked_add(days));
    later.ok().filter(|date| date.year() >= 1).ok_or_else(overflow)
}

pub(super) fn instant(call: &Context) -> rusqlite::Result<Timestamp> {
    Timestamp::from_microsecond(call.get(0)?).map_err(|_| overflow())
}

/// The first argument: an integer scaled by the second, or a float to 15 digits as PostgreSQL takes it.
fn exact(call: &Context) -> rusqlite::Result<Decimal> {
    match (call.get_raw(0), call.get(1)?) {
        (ValueRef::Integer(scaled), places) => Ok(Decimal::new(scaled, places)),
        (ValueRef::Real(number), 0) => {
            // Rust prints the shortest digits that give the float back, never with an exponent.
            let to_15_digits: f64 = format!("{number:.14e}").parse().map_err(|_| overflow())?;
            to_15_digits.to_string().parse().map_err(|_| overflow())
        }
        (ValueRef::Real(_), _) => Err(overflow()),
        (wide, places) => {
            Decimal::try_from_i128_with_scale(decimals::digits(wide)?, places).map_err(|_| overflow())
        }
    }
}

pub(super) fn overflow() -> rusqlite::Error {
    rusqlite::Error::UserFunctionError("integer overflow".into())
}
