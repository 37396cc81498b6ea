//! SQLite's functions of text. They count characters.

use jiff::civil::Date;
use rusqlite::Connection;
use rusqlite::functions::Context;

use super::define_strict;
use crate::storage::db::functions::{overflow, text};

/// No function makes a text longer than this, or a few nested calls could fill the memory.
const MAX_GROWN_LENGTH: usize = 1_000_000;

pub(super) fn register(conn: &Connection) -> rusqlite::Result<()> {
    define_strict(conn, "tl_mid", 3, |call| {
        let Some(skipped) = count(call, 1)?.checked_sub(1) else { return Ok(None) };
        Ok(Some(String::from_iter(text(call, 0)?.chars().skip(skipped).take(count(call, 2)?))))
    })?;
    define_strict(conn, "tl_right", 2, |call| {
        let whole = text(call, 0)?;
        Ok(String::from_iter(whole.chars().skip(whole.chars().count().saturating_sub(count(call, 1)?))))
    })?;
    define_strict(conn, "tl_starts_with", 2, |call| Ok(text(call, 0)?.starts_with(text(call, 1)?)))?;
    define_strict(conn, "tl_ends_with", 2, |call| Ok(text(call, 0)?.ends_with(text(call, 1)?)))?;
    define_strict(conn, "tl_replace", 3, replace)?;
    define_strict(conn, "tl_pad_left", 3, pad_left)?;
    define_strict(conn, "tl_read_float", 1, |call| Ok(read_float(text(call, 0)?.trim())))?;
    define_strict(conn, "tl_to_date", 1, |call| Ok(read_date(text(call, 0)?).map(|date| date.to_string())))
}

/// A negative count is 0.
fn count(call: &Context, index: usize) -> rusqlite::Result<usize> {
    Ok(usize::try_from(call.get::<i64>(index)?).unwrap_or_default())
}

fn replace(call: &Context) -> rusqlite::Result<String> {
    let (whole, old, new) = (text(call, 0)?, text(call, 1)?, text(call, 2)?);
    if old.is_empty() {
        return Ok(whole.to_owned());
    }
    let growth = new.chars().count().saturating_sub(old.chars().count()) * whole.matches(old).count();
    if growth > 0 && whole.chars().count() + growth > MAX_GROWN_LENGTH {
        return Err(overflow());
    }
    Ok(whole.replace(old, new))
}

fn pad_left(call: &Context) -> rusqlite::Result<String> {
    let (whole, width, filler) = (text(call, 0)?, count(call, 1)?, text(call, 2)?);
    let missing = width.saturating_sub(whole.chars().count());
    if missing > 0 && width > MAX_GROWN_LENGTH {
        return Err(overflow());
    }
    Ok(filler.chars().cycle().take(missing).chain(whole.chars()).collect())
}

/// Takes the spellings and the range that PostgreSQL's function does.
fn read_float(spelled: &str) -> Option<f64> {
    let (digits, exponent) = spelled.split_once(['e', 'E']).unwrap_or((spelled, ""));
    let is_short = |part: &str, most: usize| part.trim_start_matches(['+', '-']).len() <= most;
    if !is_short(exponent, 3) || !digits.split('.').all(|part| is_short(part, 255)) {
        return None;
    }
    let number: f64 = spelled.parse().ok().filter(|number: &f64| number.is_finite())?;
    if !digits.contains(|digit| ('1'..='9').contains(&digit)) {
        return Some(0.0);
    }
    (1e-307..=1e308).contains(&number.abs()).then_some(number)
}

/// `2026-01-31`, which a time of day may follow.
fn read_date(spelled: &str) -> Option<Date> {
    let shape = String::from_iter(spelled.chars().map(|it| if it.is_ascii_digit() { '0' } else { it }));
    let time = shape.strip_prefix("0000-00-00")?;
    if !time.is_empty() {
        let rest = time.strip_prefix(['T', ' '])?.strip_prefix("00:00")?;
        if !rest.chars().all(|it| "0:.+Z-".contains(it)) {
            return None;
        }
    }
    spelled[..10].parse().ok().filter(|date: &Date| date.year() >= 1)
}
