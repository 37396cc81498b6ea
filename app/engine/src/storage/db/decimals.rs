//! Exact decimal arithmetic for SQLite. A decimal is an integer, scaled by its places. A product has the places of
//! both factors, and so soon outgrows 64 bits. Such a result goes on as the text of its digits.

use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};
use rusqlite::types::{Value, ValueRef};

use super::functions::{define, overflow};

/// The most digits of a calculated decimal, its places included.
pub(super) const MAX_DIGITS: u32 = 28;

/// Reduces the numbers that are not null.
struct Fold(fn(i128, i128) -> Option<i128>);

pub(super) fn register(conn: &Connection) -> rusqlite::Result<()> {
    define(conn, "tl_add", 2, |call| calculate(call, i128::checked_add))?;
    define(conn, "tl_subtract", 2, |call| calculate(call, i128::checked_sub))?;
    define(conn, "tl_multiply", 2, |call| calculate(call, i128::checked_mul))?;
    define(conn, "tl_abs", 1, |call| Ok(stored(digits(call.get_raw(0))?.abs())))?;
    define(conn, "tl_more_places", 2, |call| {
        digits(call.get_raw(0))?.checked_mul(10_i128.pow(call.get(1)?)).map(stored).ok_or_else(overflow)
    })?;
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    conn.create_aggregate_function("tl_sum", 1, flags, Fold(i128::checked_add))?;
    conn.create_aggregate_function("tl_min", 1, flags, Fold(|a, b| Some(a.min(b))))?;
    conn.create_aggregate_function("tl_max", 1, flags, Fold(|a, b| Some(a.max(b))))
}

pub(super) fn digits(cell: ValueRef) -> rusqlite::Result<i128> {
    match cell {
        ValueRef::Integer(number) => Ok(number.into()),
        _ => cell.as_str().ok().and_then(|text| text.parse().ok()).ok_or_else(overflow),
    }
}

pub(super) fn stored(digits: i128) -> Value {
    i64::try_from(digits).map_or_else(|_| Value::Text(digits.to_string()), Value::Integer)
}

pub(super) fn checked(digits: Option<i128>) -> rusqlite::Result<Value> {
    digits.filter(|it| it.unsigned_abs() < 10_u128.pow(MAX_DIGITS)).map(stored).ok_or_else(overflow)
}

fn calculate(call: &Context, operation: fn(i128, i128) -> Option<i128>) -> rusqlite::Result<Value> {
    match call.get_raw(1) {
        ValueRef::Null => Ok(Value::Null),
        second => checked(operation(digits(call.get_raw(0))?, digits(second)?)),
    }
}

impl Aggregate<Option<i128>, Value> for Fold {
    fn init(&self, _: &mut Context) -> rusqlite::Result<Option<i128>> {
        Ok(None)
    }

    fn step(&self, call: &mut Context, so_far: &mut Option<i128>) -> rusqlite::Result<()> {
        if call.get_raw(0) != ValueRef::Null {
            let next = digits(call.get_raw(0))?;
            *so_far = Some(so_far.map_or(Some(next), |so_far| self.0(so_far, next)).ok_or_else(overflow)?);
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context, so_far: Option<Option<i128>>) -> rusqlite::Result<Value> {
        so_far.flatten().map_or(Ok(Value::Null), |digits| checked(Some(digits)))
    }
}
