//! What SQLite lacks and PostgreSQL has: Unicode case, exact numbers, time zones, a time limit.
//!
//! Only queries use these functions, never the schema, so any tool can open the file.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::time::{Duration, Instant};

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};
use rusqlite::config::DbConfig;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{ToSql, Value, ValueRef};
use rusqlite::{Connection, ffi};
use rust_decimal::{Decimal, RoundingStrategy};
use sqlx::SqliteConnection;
use typeloom_model::folding;
use typeloom_model::kind::{read_date, read_scaled};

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
        locked.set_progress_handler(100_000, move || STARTED.get().elapsed() < limit);
    }
    // SAFETY: as above. A connection made this way does not close the handle, and is dropped here.
    let borrowed = unsafe { Connection::from_handle(handle) };
    borrowed.and_then(|conn| register(&conn)).map_err(|error| sqlx::Error::Configuration(error.into()))
}

pub(super) fn register(conn: &Connection) -> rusqlite::Result<()> {
    // Otherwise SQLite plans a cached statement anew for each set of values.
    conn.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
    define(conn, "tl_fold", 1, |call| Ok(folding::fold(text(call, 0)?)))?;
    define(conn, "tl_sort_key", 1, |call| Ok(folding::sort_key(text(call, 0)?)))?;
    define(conn, "tl_lower", 1, |call| Ok(text(call, 0)?.to_lowercase()))?;
    define(conn, "tl_upper", 1, |call| Ok(text(call, 0)?.to_uppercase()))?;
    define(conn, "tl_float_text", 1, |call| Ok(float_text(call.get(0)?)))?;
    define(conn, "tl_whole", 1, |call| whole(call, 0))?;
    define(conn, "tl_finite", 1, |call| {
        Some(call.get::<f64>(0)?).filter(|n| n.is_finite()).ok_or_else(overflow)
    })?;
    define(conn, "tl_read_number", 2, |call| Ok(read_scaled(text(call, 0)?, call.get(1)?)))?;
    define(conn, "tl_read_float", 1, |call| {
        Ok(text(call, 0)?.trim().parse::<f64>().ok().filter(|n| n.is_finite()))
    })?;
    define(conn, "tl_read_date", 1, |call| Ok(read_date(text(call, 0)?).ok().map(|date| date.to_string())))?;
    define(conn, "tl_add_days", 2, add_days)?;
    define(conn, "tl_decimal_text", 2, |call| Ok(exact(call)?.to_string()))?;
    define(conn, "tl_round", 3, |call| {
        let places: u32 = call.get(2)?;
        let mut rounded = exact(call)?.round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero);
        rounded.rescale(places);
        i64::try_from(rounded.mantissa()).ok().filter(|_| rounded.scale() == places).ok_or_else(overflow)
    })?;
    define(conn, "tl_local", 2, |call| {
        let zone = TimeZone::get(text(call, 1)?).unwrap_or(TimeZone::UTC);
        let instant = Timestamp::from_microsecond(call.get(0)?).map_err(|_| overflow())?;
        Ok(zone.to_datetime(instant).strftime("%Y-%m-%d %H:%M").to_string())
    })
}

/// Each function gives null for a first argument of null.
fn define<T: ToSql + 'static>(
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

fn text<'a>(call: &'a Context, index: usize) -> rusqlite::Result<&'a str> {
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

/// A date or an instant some days later, within the years 1 to 9999.
fn add_days(call: &Context) -> rusqlite::Result<Value> {
    if call.get_raw(1) == ValueRef::Null {
        return Ok(Value::Null);
    }
    let days = Span::new().try_days(whole(call, 1)?).map_err(|_| overflow())?;
    let later = |date: Date| date.checked_add(days).ok().filter(|date| date.year() >= 1);
    let moved = match call.get_raw(0) {
        ValueRef::Integer(microsecond) => Timestamp::from_microsecond(microsecond).ok().and_then(|instant| {
            let utc = TimeZone::UTC.to_datetime(instant);
            let instant = TimeZone::UTC.to_timestamp(later(utc.date())?.to_datetime(utc.time())).ok()?;
            Some(Value::Integer(instant.as_microsecond()))
        }),
        _ => text(call, 0)?.parse().ok().and_then(later).map(|date| Value::Text(date.to_string())),
    };
    moved.ok_or_else(overflow)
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
        _ => Err(overflow()),
    }
}

fn overflow() -> rusqlite::Error {
    rusqlite::Error::UserFunctionError("integer overflow".into())
}
