//! Opens PostgreSQL, and moves values in and out of it in their native types.

use std::sync::Arc;
use std::time::Duration;

use jiff::civil::{Date, Time, date};
use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;
use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArgumentBuffer, PgArguments, PgConnectOptions, PgPoolOptions, PgRow, PgTypeInfo};
use sqlx::{
    Arguments, AssertSqlSafe, ConnectOptions, Connection, Encode, PgConnection, Postgres, Row as _, Type,
    ValueRef,
};
use typeloom_messages::msg;
use typeloom_model::{RecordId, Scalar, Value};

use super::announcing::Notifier;
use super::read_pools::{BRIEF, Driver, LONG_CONNECTIONS, ReadPools};
use super::refusals::{overflow, unless_late};
use super::{Backend, DbRow, Param};
use crate::{Error, Result};

const BRIEF_CONNECTIONS: u32 = 8;
const SESSIONS: u32 = 5;
const WRITERS: u32 = 12;
/// How long a request waits for a database that does not answer.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);
/// A connection that has been idle for longer is tried before it is used: the server may have been restarted.
const TRUSTED_IDLE: Duration = Duration::from_millis(250);

// On the wire, dates and instants count from 2000-01-01.
const FIRST_DAY: Date = date(2000, 1, 1);
const FIRST_MICROSECOND: i64 = 946_684_800_000_000;

pub(super) async fn open(url: &str, query_timeout: Duration) -> Result<Backend> {
    let cannot_open = |error: sqlx::Error| {
        let why = error
            .as_database_error()
            .map_or_else(|| error.to_string(), |refusal| refusal.message().to_owned());
        Error::Unavailable(msg!("Cannot open the PostgreSQL database: {why}."))
    };
    let options = url.parse::<PgConnectOptions>().map_err(cannot_open)?.disable_statement_logging();
    // A pool would hide why it cannot connect behind a time-out.
    let mut first = options.connect().await.map_err(cannot_open)?;
    let is_fit = "SELECT current_setting('server_encoding') = 'UTF8' \
                  AND current_setting('server_version_num')::int >= 130000 \
                  AND EXISTS (SELECT 1 FROM pg_collation WHERE collname = 'und-x-icu')";
    if !sqlx::query_scalar::<_, bool>(is_fit).fetch_one(&mut first).await? {
        let needs = msg!(
            "Typeloom needs PostgreSQL 13 or later, built with ICU, and a database in the UTF8 encoding."
        );
        return Err(Error::Unavailable(needs));
    }
    first.close().await?;
    let pool = |most: u32, time_limit: Duration, wait: Duration| {
        // Compiling takes longer than most of our queries run.
        let settings = [("statement_timeout", &*time_limit.as_millis().to_string()), ("jit", "off")];
        PgPoolOptions::new()
            .max_connections(most)
            .acquire_timeout(wait)
            .test_before_acquire(false)
            .before_acquire(|conn, known| {
                Box::pin(async move { Ok(known.idle_for < TRUSTED_IDLE || conn.ping().await.is_ok()) })
            })
            .connect_lazy_with(options.clone().options(settings))
    };
    let [long, sessions, writers] = [LONG_CONNECTIONS, SESSIONS, WRITERS]
        .map(|most| pool(most, query_timeout, query_timeout.max(PATIENCE)));
    let brief = pool(BRIEF_CONNECTIONS, BRIEF, PATIENCE);
    let notifier = Notifier::start(brief.clone());
    let pools = [brief, long, sessions];
    Ok(Backend::Postgres {
        read_pools: Arc::new(ReadPools::new(None, pools, query_timeout)),
        writers,
        notifier,
    })
}

impl Driver for Postgres {
    async fn fetch(
        conn: &mut PgConnection,
        sql: &str,
        params: &[Param],
        columns: &[Scalar],
    ) -> Result<Option<Vec<DbRow>>> {
        fetch(conn, sql, params, columns, true).await
    }
}

pub(super) async fn fetch(
    conn: &mut PgConnection,
    sql: &str,
    params: &[Param],
    columns: &[Scalar],
    is_cached: bool,
) -> Result<Option<Vec<DbRow>>> {
    let query = sqlx::query_with(AssertSqlSafe(sql), arguments(params)?).persistent(is_cached);
    let decode = |row: &PgRow| {
        let values = columns.iter().enumerate().map(|(index, &scalar)| cell(row, index, scalar));
        values.collect::<Result<_>>().map(DbRow::new)
    };
    unless_late(query.fetch_all(conn).await)?.map(|rows| rows.iter().map(decode).collect()).transpose()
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
