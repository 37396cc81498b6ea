//! Moves values in and out of PostgreSQL in their native types.

use futures::TryStreamExt;
use jiff::civil::{Date, Time, date};
use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;
use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArgumentBuffer, PgArguments, PgRow, PgTypeInfo};
use sqlx::{Arguments, AssertSqlSafe, Encode, PgConnection, Postgres, Row as _, Type, ValueRef};
use typeloom_model::{RecordId, Scalar, Value};

use super::params::Fetch;
use super::refusals::{overflow, unless_late};
use super::{Param, Rows};
use crate::{Error, Result};

// On the wire, dates and instants count from 2000-01-01.
const FIRST_DAY: Date = date(2000, 1, 1);
const FIRST_MICROSECOND: i64 = 946_684_800_000_000;

/// Gives nothing if the statement reached its time limit. If the rows are cut short, the rest are still on their way.
pub(super) async fn fetch(
    conn: &mut PgConnection,
    statement: Fetch<'_>,
    is_cached: bool,
) -> Result<Option<Rows>> {
    let query =
        sqlx::query_with(AssertSqlSafe(statement.sql), arguments(statement.params)?).persistent(is_cached);
    let (mut stream, mut rows) = (query.fetch(conn), Rows::default());
    loop {
        let Some(next) = unless_late(stream.try_next().await)? else { return Ok(None) };
        let Some(row) = next.filter(|_| rows.has_room(statement.most_bytes)) else { return Ok(Some(rows)) };
        let values = statement.columns.iter().enumerate().map(|(index, &scalar)| cell(&row, index, scalar));
        rows.push(values.collect::<Result<_>>()?);
    }
}

pub(super) fn arguments(params: &[Param]) -> Result<PgArguments> {
    let mut arguments = PgArguments::default();
    for Param { value, scalar } in params {
        match (value, *scalar) {
            (Value::List(items), Scalar::Text) => {
                arguments.add(items.iter().map(Value::to_string).collect::<Vec<_>>())
            }
            (Value::List(items), _) => arguments.add(items.iter().filter_map(integer).collect::<Vec<_>>()),
            (value, Scalar::Date | Scalar::Time | Scalar::DateTime) => {
                arguments.add(Temporal(value.clone(), *scalar))
            }
            (value, Scalar::Int | Scalar::Link(_)) => arguments.add(integer(value)),
            (value, Scalar::Float) => arguments.add(value.as_f64()),
            (Value::Bool(value), _) => arguments.add(value),
            (Value::Decimal(number), _) => arguments.add(number),
            (Value::Text(text), _) => arguments.add(text),
            (_, Scalar::Bool) => arguments.add(None::<bool>),
            (_, Scalar::Decimal(_)) => arguments.add(None::<Decimal>),
            (_, Scalar::Empty | Scalar::Text | Scalar::File | Scalar::Json | Scalar::Secret) => {
                arguments.add(None::<String>)
            }
        }
        .map_err(Error::Internal)?;
    }
    Ok(arguments)
}

fn cell(row: &PgRow, index: usize, scalar: Scalar) -> Result<Value> {
    if row.try_get_raw(index)?.is_null() {
        return Ok(Value::Null);
    }
    let wire = || row.try_get_unchecked::<i64, _>(index);
    Ok(match scalar {
        Scalar::Bool => Value::Bool(row.try_get(index)?),
        Scalar::Int => Value::Int(row.try_get(index)?),
        Scalar::Link(_) => Value::Link(RecordId(row.try_get(index)?)),
        Scalar::Float => Value::Float(row.try_get(index)?),
        Scalar::Decimal(places) => {
            let mut number: Decimal = row.try_get(index).map_err(|_| overflow())?;
            number.rescale(places.into());
            if number.scale() != u32::from(places) {
                return Err(overflow());
            }
            Value::Decimal(number)
        }
        Scalar::Date => {
            let days = SignedDuration::from_hours(24 * i64::from(row.try_get_unchecked::<i32, _>(index)?));
            Value::Date(FIRST_DAY.checked_add(days).map_err(|_| overflow())?)
        }
        Scalar::Time => Value::Time(Time::midnight().wrapping_add(SignedDuration::from_micros(wire()?))),
        Scalar::DateTime => {
            let microsecond = wire()?.saturating_add(FIRST_MICROSECOND);
            Value::DateTime(Timestamp::from_microsecond(microsecond).map_err(|_| overflow())?)
        }
        Scalar::Empty | Scalar::Text | Scalar::File | Scalar::Json | Scalar::Secret => {
            Value::Text(row.try_get(index)?)
        }
    })
}

fn integer(value: &Value) -> Option<i64> {
    if let Value::Int(number) | Value::Link(RecordId(number)) = value { Some(*number) } else { None }
}

/// A date, time or instant, or the null of one. sqlx has no encoders for this version of jiff.
struct Temporal(Value, Scalar);

impl Type<Postgres> for Temporal {
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_oid(Oid(1184))
    }
}

impl Encode<'_, Postgres> for Temporal {
    fn encode_by_ref(&self, out: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
        match &self.0 {
            Value::Date(day) => {
                out.extend(((day.duration_since(FIRST_DAY).as_hours() / 24) as i32).to_be_bytes())
            }
            Value::Time(time) => {
                out.extend((time.duration_since(Time::midnight()).as_micros() as i64).to_be_bytes())
            }
            Value::DateTime(instant) => {
                out.extend((instant.as_microsecond() - FIRST_MICROSECOND).to_be_bytes())
            }
            _ => return Ok(IsNull::Yes),
        }
        Ok(IsNull::No)
    }

    fn produces(&self) -> Option<PgTypeInfo> {
        match self.1 {
            Scalar::Date => Some(PgTypeInfo::with_oid(Oid(1082))),
            Scalar::Time => Some(PgTypeInfo::with_oid(Oid(1083))),
            _ => None,
        }
    }
}
