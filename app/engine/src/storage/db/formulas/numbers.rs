//! SQLite's functions of numbers. An exact number is given as its digits, as in `decimals`.

use std::cmp::Ordering;

use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context};
use rusqlite::types::{Value, ValueRef};

use super::{FLAGS, define_strict};
use crate::storage::db::decimals::{checked, digits, stored};
use crate::storage::db::functions::overflow;

/// From here on a float does not hold every whole number, so a remainder would be made up.
const LARGEST_QUOTIENT: f64 = 9_007_199_254_740_992.0;

/// A power whose natural logarithm is below this counts as 0. PostgreSQL would refuse it.
const SMALLEST_LOGARITHM: f64 = -700.0;

/// The aggregate that adds the two values in the middle. Of an odd number of values, it takes the middle one twice.
struct MiddleTwo<T> {
    read: fn(ValueRef) -> rusqlite::Result<T>,
    add: fn(T, T) -> Value,
}

pub(super) fn register(conn: &Connection) -> rusqlite::Result<()> {
    define_strict(conn, "tl_floor", 2, |call| made_whole(call, f64::floor, i128::div_euclid))?;
    define_strict(conn, "tl_ceil", 2, |call| made_whole(call, f64::ceil, |a, unit| -(-a).div_euclid(unit)))?;
    define_strict(conn, "tl_trunc", 2, |call| made_whole(call, f64::trunc, |a, unit| a / unit))?;
    define_strict(conn, "tl_mod", 2, |call| {
        let (dividend, divisor) = (digits(call.get_raw(0))?, digits(call.get_raw(1))?);
        Ok(dividend.checked_rem(divisor).map(|rest| stored((rest + divisor) % divisor)))
    })?;
    define_strict(conn, "tl_power", 2, |call| checked(digits(call.get_raw(0))?.checked_pow(call.get(1)?)))?;
    define_strict(conn, "tl_float_mod", 2, |call| float_mod(call.get(0)?, call.get(1)?))?;
    define_strict(conn, "tl_float_power", 2, |call| float_power(call.get(0)?, call.get(1)?))?;
    define_strict(conn, "tl_sqrt", 1, |call| {
        Ok(Some(call.get::<f64>(0)?).filter(|number| *number >= 0.0).map(f64::sqrt))
    })?;
    for (name, wanted) in [("tl_greatest", Ordering::Greater), ("tl_least", Ordering::Less)] {
        define_extreme(conn, name, wanted, digits)?;
        define_extreme(conn, &format!("{name}_float"), wanted, float)?;
        define_extreme(conn, &format!("{name}_text"), wanted, |cell| Ok(cell.as_str()?.to_owned()))?;
    }
    let numbers = MiddleTwo { read: digits, add: |a, b| stored(a + b) };
    conn.create_aggregate_function("tl_middle_numbers", 1, FLAGS, numbers)?;
    let floats = MiddleTwo { read: float, add: |a, b| Value::Real(a + b) };
    conn.create_aggregate_function("tl_middle_floats", 1, FLAGS, floats)
}

fn float(cell: ValueRef) -> rusqlite::Result<f64> {
    Ok(rusqlite::types::FromSql::column_result(cell)?)
}

/// The first argument is a float, or a decimal with the second's places.
fn made_whole(
    call: &Context,
    of_float: fn(f64) -> f64,
    divide: fn(i128, i128) -> i128,
) -> rusqlite::Result<i64> {
    let whole = match call.get_raw(0) {
        ValueRef::Real(number) => of_float(number) as i128,
        exact => divide(digits(exact)?, 10_i128.pow(call.get(1)?)),
    };
    whole.try_into().map_err(|_| overflow())
}

fn float_mod(dividend: f64, divisor: f64) -> rusqlite::Result<Option<f64>> {
    if divisor == 0.0 {
        return Ok(None);
    }
    let quotient = (dividend / divisor).floor();
    if quotient.abs() >= LARGEST_QUOTIENT {
        return Err(overflow());
    }
    // Rounding can leave a tiny rest of the wrong sign.
    let rest = dividend - divisor * quotient;
    Ok(Some(if rest != 0.0 && rest.signum() == divisor.signum() { rest } else { 0.0 }))
}

fn float_power(base: f64, exponent: f64) -> rusqlite::Result<Option<f64>> {
    if (base == 0.0 && exponent < 0.0) || (base < 0.0 && exponent.fract() != 0.0) {
        return Ok(None);
    }
    if base != 0.0 && exponent * base.abs().ln() < SMALLEST_LOGARITHM {
        return Ok(Some(0.0));
    }
    Some(base.powf(exponent)).filter(|power| power.is_finite()).map(Some).ok_or_else(overflow)
}

/// Defines a function that gives the argument whose key is furthest in the `wanted` direction.
fn define_extreme<K: PartialOrd + 'static>(
    conn: &Connection,
    name: &str,
    wanted: Ordering,
    key: fn(ValueRef) -> rusqlite::Result<K>,
) -> rusqlite::Result<()> {
    conn.create_scalar_function(name, -1, FLAGS, move |call| {
        let mut best: Option<(K, usize)> = None;
        for index in (0..call.len()).filter(|&index| call.get_raw(index) != ValueRef::Null) {
            let next = key(call.get_raw(index))?;
            if best.as_ref().is_none_or(|(so_far, _)| next.partial_cmp(so_far) == Some(wanted)) {
                best = Some((next, index));
            }
        }
        best.map(|(_, index)| call.get::<Value>(index)).transpose()
    })
}

impl<T> Aggregate<Vec<T>, Option<Value>> for MiddleTwo<T>
where
    T: Copy + PartialOrd + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
{
    fn init(&self, _: &mut Context) -> rusqlite::Result<Vec<T>> {
        Ok(Vec::new())
    }

    fn step(&self, call: &mut Context, values: &mut Vec<T>) -> rusqlite::Result<()> {
        if call.get_raw(0) != ValueRef::Null {
            values.push((self.read)(call.get_raw(0))?);
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context, values: Option<Vec<T>>) -> rusqlite::Result<Option<Value>> {
        let Some(mut values) = values.filter(|values| !values.is_empty()) else { return Ok(None) };
        let [lower, upper] = [(values.len() - 1) / 2, values.len() / 2].map(|place| {
            *values.select_nth_unstable_by(place, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal)).1
        });
        Ok(Some((self.add)(lower, upper)))
    }
}
