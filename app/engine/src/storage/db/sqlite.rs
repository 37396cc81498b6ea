//! Opens SQLite, and moves values in and out of it.
//!
//! Decimals are integers scaled by their places, dates and times are ISO text, and instants are
//! microseconds since 1970.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use futures::TryStreamExt;
use jiff::Timestamp;
use rusqlite::types::{ToSqlOutput, ValueRef};
use rust_decimal::Decimal;
use sqlx::pool::PoolConnection;
use sqlx::sqlite::{SqliteArguments, SqliteConnectOptions, SqlitePoolOptions, SqliteRow, SqliteSynchronous};
use sqlx::{
    Arguments, AssertSqlSafe, ConnectOptions, Row as _, Sqlite, SqliteConnection, TypeInfo, ValueRef as _,
};
use typeloom_messages::msg;
use typeloom_model::{RecordId, Scalar, Value};

use super::decimals;
use super::direct::{self, Direct};
use super::params::Fetch;
use super::read_pools::{BRIEF, Driver, LONG_CONNECTIONS, ReadPools};
use super::refusals::{overflow, unless_late};
use super::{Backend, Param, Rows, functions, wal, writer};
use crate::{Error, Result, Settings};

const BRIEF_CONNECTIONS: u32 = 4;
const SESSIONS: u32 = 6;
/// How long SQLite waits for a lock by itself. The writer tries again for as long as anyone waits for it.
const BUSY_TIMEOUT: Duration = Duration::from_millis(250);
/// Readers meet a lock only while another process recovers or closes the database.
const READERS_BUSY_TIMEOUT: Duration = Duration::from_secs(30);
/// How many rows sqlx's thread may be ahead by. Each can be megabytes long.
const ROWS_AHEAD: usize = 32;

/// A pooled connection, and the time limit of its statements.
pub(super) struct Link {
    conn: PoolConnection<Sqlite>,
    time_limit: Duration,
}

pub(super) async fn open(path: &Path, settings: &Settings) -> Result<Backend> {
    let query_timeout = settings.query_timeout;
    direct::configure();
    let options = SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(READERS_BUSY_TIMEOUT)
        .row_buffer_size(ROWS_AHEAD)
        .disable_statement_logging();
    let cannot_open = |error: sqlx::Error| {
        Error::Unavailable(msg!(
            "Cannot open the database {path}: {error}.",
            error = error.to_string(),
            path = path.display()
        ))
    };
    let writing = options
        .clone()
        .create_if_missing(true)
        .serialized(true)
        .pragma("cache_size", "-16000")
        .pragma("analysis_limit", "1000")
        // This counts pages. A checkpoint flushes twice, and writes each page once however often it changed.
        .pragma("wal_autocheckpoint", "8000")
        .pragma("journal_size_limit", wal::LIMIT.to_string());
    let mut conn = writing.connect().await.map_err(cannot_open)?;
    use_wal(&mut conn).await.map_err(cannot_open)?;
    functions::install(&mut conn, None).await?;
    sqlx::raw_sql(AssertSqlSafe(format!("PRAGMA busy_timeout = {}", BUSY_TIMEOUT.as_millis())))
        .execute(&mut conn)
        .await?;
    let pool = |(most, time_limit): (u32, Duration)| {
        SqlitePoolOptions::new()
            .max_connections(most)
            .acquire_timeout(query_timeout.max(settings.wait_timeout))
            .test_before_acquire(false)
            .after_connect(move |conn, _| Box::pin(functions::install(conn, Some(time_limit))))
            .connect_lazy_with(options.clone().pragma("query_only", "true"))
    };
    let pools = [(BRIEF_CONNECTIONS, BRIEF), (LONG_CONNECTIONS, query_timeout), (SESSIONS, query_timeout)];
    let threads = tokio::runtime::Handle::current().metrics().num_workers();
    let direct = (0..threads).map(|_| Direct::open(path)).collect::<Result<_>>()?;
    let read_pools = Arc::new(ReadPools::new(Some(direct), pools.map(pool), query_timeout));
    Ok(Backend::Sqlite {
        read_pools,
        writer: writer::Queue::start(conn, wal::Wal::beside(path, settings.wait_timeout)).await?,
    })
}

/// Switching to WAL ignores the busy timeout, so two first starts at once must take turns.
async fn use_wal(conn: &mut SqliteConnection) -> sqlx::Result<()> {
    let mut tries = 0;
    loop {
        match sqlx::query("PRAGMA journal_mode = WAL").execute(&mut *conn).await {
            Err(sqlx::Error::Database(error)) if error.code().as_deref() == Some("5") && tries < 100 => {
                tries += 1
            }
            outcome => return outcome.map(drop),
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

impl Driver for Sqlite {
    type Link = Link;

    fn link(conn: PoolConnection<Self>, time_limit: Duration) -> Link {
        Link { conn, time_limit }
    }

    async fn fetch(link: &mut Link, statement: Fetch<'_>) -> Result<Option<Rows>> {
        fetch_while_wanted(&mut link.conn, statement, link.time_limit).await
    }
}

pub(super) async fn fetch_while_wanted(
    conn: &mut SqliteConnection,
    statement: Fetch<'_>,
    time_limit: Duration,
) -> Result<Option<Rows>> {
    // A long statement is interrupted once this is dropped, as it is when its request has gone.
    let _wanted = match time_limit > BRIEF {
        true => Some(functions::run_while_wanted(conn, time_limit).await?),
        false => None,
    };
    fetch(conn, statement).await
}

/// Gives nothing if the statement reached its connection's time limit.
pub(super) async fn fetch(conn: &mut SqliteConnection, statement: Fetch<'_>) -> Result<Option<Rows>> {
    let mut stream = sqlx::query_with(AssertSqlSafe(statement.sql), arguments(statement.params)?).fetch(conn);
    let mut rows = Rows::default();
    loop {
        let Some(next) = unless_late(stream.try_next().await)? else { return Ok(None) };
        let Some(row) = next.filter(|_| rows.has_room(statement.most_bytes)) else { return Ok(Some(rows)) };
        let values =
            statement.columns.iter().enumerate().map(|(index, &scalar)| value(cell(&row, index)?, scalar));
        rows.push(values.collect::<Result<_>>()?);
    }
}

pub(super) fn arguments(params: &[Param]) -> Result<SqliteArguments> {
    let mut arguments = SqliteArguments::default();
    for param in params {
        let stored = stored(&param.value)?;
        let cell = match &stored {
            ToSqlOutput::Borrowed(cell) => *cell,
            ToSqlOutput::Owned(cell) => cell.into(),
            _ => ValueRef::Null,
        };
        match cell {
            ValueRef::Integer(number) => arguments.add(number),
            ValueRef::Real(number) => arguments.add(number),
            ValueRef::Text(text) => arguments.add(String::from_utf8_lossy(text).into_owned()),
            ValueRef::Null | ValueRef::Blob(_) => arguments.add(None::<i64>),
        }
        .map_err(Error::Internal)?;
    }
    Ok(arguments)
}

pub(super) fn stored(value: &Value) -> Result<ToSqlOutput<'_>> {
    Ok(match value {
        Value::Null => ToSqlOutput::Borrowed(ValueRef::Null),
        Value::Bool(value) => (*value).into(),
        Value::Int(number) | Value::Link(RecordId(number)) => (*number).into(),
        Value::Decimal(number) => ToSqlOutput::Owned(decimals::stored(number.mantissa())),
        Value::Float(number) => (*number).into(),
        Value::Text(text) => text.as_str().into(),
        Value::DateTime(instant) => instant.as_microsecond().into(),
        Value::List(items) => {
            // `Value` would write a large integer as a string.
            let item = |item: &Value| {
                item.as_text().map_or_else(|| item.to_string(), |text| serde_json::json!(text).to_string())
            };
            format!("[{}]", items.iter().map(item).collect::<Vec<_>>().join(",")).into()
        }
        Value::Date(_) | Value::Time(_) | Value::File(_) | Value::Json(_) => value.to_string().into(),
    })
}

pub(super) fn value(cell: ValueRef, scalar: Scalar) -> Result<Value> {
    let int = || match cell {
        // Integer arithmetic that overflows goes on in floating point, without a word.
        ValueRef::Real(_) => Err(overflow()),
        _ => cell.as_i64().map_err(Error::internal),
    };
    let text = || cell.as_str().map_err(Error::internal);
    Ok(match (scalar, cell) {
        (_, ValueRef::Null) => Value::Null,
        (Scalar::Bool, _) => Value::Bool(int()? != 0),
        (Scalar::Int, _) => Value::Int(int()?),
        (Scalar::Link(_), _) => Value::Link(RecordId(int()?)),
        (Scalar::Decimal(places), _) => {
            let exact = Decimal::try_from_i128_with_scale(decimals::digits(cell)?, places.into());
            Value::Decimal(exact.map_err(|_| overflow())?)
        }
        (Scalar::Float, ValueRef::Real(number)) if number.is_finite() => Value::Float(number),
        (Scalar::Float, _) => Value::Float(int()? as f64),
        (Scalar::Date, _) => Value::Date(text()?.parse().map_err(|_| overflow())?),
        (Scalar::Time, _) => Value::Time(text()?.parse().map_err(Error::internal)?),
        (Scalar::DateTime, _) => {
            Value::DateTime(Timestamp::from_microsecond(int()?).map_err(|_| overflow())?)
        }
        (_, ValueRef::Integer(number)) => Value::Text(number.to_string()),
        (Scalar::Empty | Scalar::Text | Scalar::File | Scalar::Json | Scalar::Secret, _) => {
            Value::Text(text()?.to_owned())
        }
    })
}

fn cell(row: &SqliteRow, index: usize) -> Result<ValueRef<'_>> {
    let raw = row.try_get_raw(index)?;
    Ok(match raw.type_info().name() {
        _ if raw.is_null() => ValueRef::Null,
        "INTEGER" => ValueRef::Integer(row.try_get_unchecked(index)?),
        "REAL" => ValueRef::Real(row.try_get_unchecked(index)?),
        _ => ValueRef::Text(row.try_get_unchecked::<&str, _>(index)?.as_bytes()),
    })
}
