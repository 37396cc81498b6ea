//! Opens SQLite, and moves values in and out of it.
//!
//! Decimals are integers scaled by their places, dates and times are ISO text, and instants are
//! microseconds since 1970.

use std::path::Path;
use std::time::Duration;

use jiff::Timestamp;
use rust_decimal::Decimal;
use sqlx::sqlite::{SqliteArguments, SqliteConnectOptions, SqlitePoolOptions, SqliteRow, SqliteSynchronous};
use sqlx::{Arguments, ConnectOptions, Row, SqliteConnection, TypeInfo, ValueRef};
use typeloom_model::{RecordId, Scalar, Value};

use super::{Backend, Param, functions, overflow, writer};
use crate::{Error, Result};

const READERS: u32 = 6;
/// How long a write waits for another process's, such as an import's.
const BUSY_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) async fn open(path: &Path, query_timeout: Duration) -> Result<Backend> {
    let options = SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(BUSY_TIMEOUT)
        .row_buffer_size(1024)
        .disable_statement_logging();
    let cannot_open =
        |error| Error::Unavailable(format!("Cannot open the database {}: {error}.", path.display()));
    let writing = options
        .clone()
        .create_if_missing(true)
        .pragma("cache_size", "-16000")
        .pragma("analysis_limit", "1000");
    let mut conn = writing.connect().await.map_err(cannot_open)?;
    use_wal(&mut conn).await.map_err(cannot_open)?;
    functions::install(&mut conn, None).await?;
    let readers = SqlitePoolOptions::new()
        .max_connections(READERS)
        .test_before_acquire(false)
        .after_connect(move |conn, _| Box::pin(functions::install(conn, Some(query_timeout))))
        .connect_lazy_with(options.pragma("query_only", "true"));
    Ok(Backend::Sqlite { readers, writer: writer::Queue::start(conn) })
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

pub(super) fn arguments(params: Vec<Param>) -> Result<SqliteArguments> {
    let mut arguments = SqliteArguments::default();
    for Param { value, .. } in params {
        match value {
            Value::Null => arguments.add(None::<i64>),
            Value::Bool(value) => arguments.add(value),
            Value::Int(number) | Value::Link(RecordId(number)) => arguments.add(number),
            Value::Decimal(number) => {
                arguments.add(i64::try_from(number.mantissa()).map_err(|_| overflow())?)
            }
            Value::Float(number) => arguments.add(number),
            Value::Text(text) => arguments.add(text),
            Value::DateTime(instant) => arguments.add(instant.as_microsecond()),
            Value::List(items) => {
                // `Value` would write a large integer as a string.
                let item = |item: &Value| {
                    item.as_text()
                        .map_or_else(|| item.to_string(), |text| serde_json::json!(text).to_string())
                };
                arguments.add(format!("[{}]", items.iter().map(item).collect::<Vec<_>>().join(",")))
            }
            Value::Date(_) | Value::Time(_) | Value::File(_) | Value::Json(_) => {
                arguments.add(value.to_string())
            }
        }
        .map_err(Error::Internal)?;
    }
    Ok(arguments)
}

pub(super) fn decode(row: &SqliteRow, columns: &[Scalar]) -> Result<Vec<Value>> {
    columns.iter().enumerate().map(|(index, &scalar)| cell(row, index, scalar)).collect()
}

fn cell(row: &SqliteRow, index: usize, scalar: Scalar) -> Result<Value> {
    let raw = row.try_get_raw(index)?;
    if raw.is_null() {
        return Ok(Value::Null);
    }
    // Integer arithmetic that overflows goes on in floating point, without a word.
    let int = || {
        if raw.type_info().name() == "REAL" {
            Err(overflow())
        } else {
            Ok(row.try_get_unchecked::<i64, _>(index)?)
        }
    };
    let text = || row.try_get_unchecked::<&str, _>(index);
    Ok(match scalar {
        Scalar::Bool => Value::Bool(int()? != 0),
        Scalar::Int => Value::Int(int()?),
        Scalar::Link(_) => Value::Link(RecordId(int()?)),
        Scalar::Decimal(places) => Value::Decimal(Decimal::new(int()?, places.into())),
        Scalar::Float => Value::Float(
            Some(row.try_get_unchecked::<f64, _>(index)?).filter(|n| n.is_finite()).ok_or_else(overflow)?,
        ),
        Scalar::Date => Value::Date(text()?.parse().map_err(|_| overflow())?),
        Scalar::Time => Value::Time(text()?.parse().map_err(Error::internal)?),
        Scalar::DateTime => Value::DateTime(Timestamp::from_microsecond(int()?).map_err(|_| overflow())?),
        Scalar::Empty | Scalar::Text | Scalar::File | Scalar::Json | Scalar::Secret => {
            Value::Text(text()?.to_owned())
        }
    })
}
