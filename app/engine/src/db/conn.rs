//! A connection or a transaction on either database.

use std::sync::Arc;
use std::time::Instant;

use jiff::Timestamp;
use sqlx::pool::PoolConnection;
use sqlx::{AssertSqlSafe, PgConnection, Postgres, Sqlite, SqliteConnection, Transaction};
use typeloom_model::{RecordId, Scalar, TypeId, Value};

use super::writer::Lease;
use super::{Dialect, Param, Params, params, postgres, sqlite};
use crate::Result;
use crate::watch::Watch;

/// Below both databases' limits on the parameters of a statement.
const MAX_PARAMS: usize = 30_000;
const MAX_INSERTED_ROWS: usize = 250;

pub struct Conn {
    held: Held,
    watch: Arc<Watch>,
    is_caching: bool,
    /// The import that the log notes on each change to a record.
    pub import: Option<i64>,
}

pub(super) enum Held {
    SqliteReader(PoolConnection<Sqlite>),
    SqliteWriter(Lease),
    SqliteSnapshot(Transaction<'static, Sqlite>),
    PostgresSnapshot(Transaction<'static, Postgres>),
    Postgres(PoolConnection<Postgres>),
    PostgresTransaction(Transaction<'static, Postgres>),
}

enum Raw<'a> {
    Sqlite(&'a mut SqliteConnection),
    Postgres(&'a mut PgConnection),
}

/// The values of one row, taken from left to right.
pub struct Row(std::vec::IntoIter<Value>);

/// Held to the end of the transaction. SQLite's one writer needs none of them.
#[derive(Clone, Copy)]
pub enum Lock {
    /// The model stays as it is.
    KeepModel,
    /// No other write runs, however long this one takes.
    Everything,
    /// No other record of this tree is moved.
    Tree(TypeId),
    /// No other transaction changes an account, or judges a password.
    Accounts,
}

/// What a transaction needs of rows that it has read.
#[derive(Clone, Copy)]
pub enum RowLock {
    Keep,
    Change,
    Delete,
}

impl Conn {
    pub(super) fn new(held: Held, watch: Arc<Watch>) -> Self {
        Self { held, watch, is_caching: true, import: None }
    }

    pub fn dialect(&self) -> Dialect {
        match self.held {
            Held::SqliteReader(_) | Held::SqliteWriter(_) | Held::SqliteSnapshot(_) => Dialect::Sqlite,
            Held::Postgres(_) | Held::PostgresTransaction(_) | Held::PostgresSnapshot(_) => Dialect::Postgres,
        }
    }

    /// For a change of the model. If it is undone, its tables and columns may come again with other
    /// types, and PostgreSQL holds a prepared statement to the types that it first had.
    pub fn stop_caching(&mut self) {
        self.is_caching = false;
    }

    pub fn is_snapshot(&self) -> bool {
        matches!(self.held, Held::SqliteSnapshot(_) | Held::PostgresSnapshot(_))
    }

    pub async fn setting(&mut self, name: &str) -> Result<Option<String>> {
        Ok(self.texts("SELECT value FROM tl_settings WHERE name = $1", params![name]).await?.pop())
    }

    pub fn params(&self) -> Params {
        Params::new(self.dialect())
    }

    /// `columns` are the types of what the statement gives.
    pub async fn rows(
        &mut self,
        sql: &str,
        params: impl Into<Vec<Param>>,
        columns: &[Scalar],
    ) -> Result<Vec<Row>> {
        let _timing = Timing::of(&self.watch, sql);
        let (sql, params, is_caching) = (AssertSqlSafe(sql), params.into(), self.is_caching);
        let row = |values: Vec<Value>| Row(values.into_iter());
        match self.raw() {
            Raw::Sqlite(conn) => {
                let rows = sqlx::query_with(sql, sqlite::arguments(params)?).fetch_all(conn).await?;
                rows.iter().map(|raw| sqlite::decode(raw, columns).map(row)).collect()
            }
            Raw::Postgres(conn) => {
                let rows = sqlx::query_with(sql, postgres::arguments(params)?)
                    .persistent(is_caching)
                    .fetch_all(conn)
                    .await?;
                rows.iter().map(|raw| postgres::decode(raw, columns).map(row)).collect()
            }
        }
    }

    /// The first row, or one of nulls.
    pub async fn row(&mut self, sql: &str, params: impl Into<Vec<Param>>, columns: &[Scalar]) -> Result<Row> {
        Ok(self.rows(sql, params, columns).await?.into_iter().next().unwrap_or(Row(Vec::new().into_iter())))
    }

    pub async fn ids(&mut self, sql: &str, params: impl Into<Vec<Param>>) -> Result<Vec<RecordId>> {
        Ok(self.rows(sql, params, &[Scalar::Int]).await?.iter_mut().filter_map(Row::id).collect())
    }

    pub async fn texts(&mut self, sql: &str, params: impl Into<Vec<Param>>) -> Result<Vec<String>> {
        Ok(self.rows(sql, params, &[Scalar::Text]).await?.iter_mut().filter_map(Row::text).collect())
    }

    /// Gives the number of rows changed.
    pub async fn run(&mut self, sql: &str, params: impl Into<Vec<Param>>) -> Result<u64> {
        let _timing = Timing::of(&self.watch, sql);
        let (sql, params, is_caching) = (AssertSqlSafe(sql), params.into(), self.is_caching);
        Ok(match self.raw() {
            Raw::Sqlite(conn) => {
                sqlx::query_with(sql, sqlite::arguments(params)?).execute(conn).await?.rows_affected()
            }
            Raw::Postgres(conn) => sqlx::query_with(sql, postgres::arguments(params)?)
                .persistent(is_caching)
                .execute(conn)
                .await?
                .rows_affected(),
        })
    }

    /// Statements without parameters, such as DDL. They are not cached.
    pub async fn script(&mut self, sql: &str) -> Result<()> {
        let _timing = Timing::of(&self.watch, sql);
        let sql = sqlx::raw_sql(AssertSqlSafe(sql));
        match self.raw() {
            Raw::Sqlite(conn) => sql.execute(conn).await?.rows_affected(),
            Raw::Postgres(conn) => sql.execute(conn).await?.rows_affected(),
        };
        Ok(())
    }

    /// Inserts rows of `width` cells each into `target`, a table with its columns, in few
    /// statements. `ending` may handle conflicts, and return `columns`.
    pub async fn insert(
        &mut self,
        target: &str,
        width: usize,
        cells: Vec<Param>,
        ending: &str,
        columns: &[Scalar],
    ) -> Result<Vec<Row>> {
        self.with_rows([&format!("INSERT INTO {target}"), ending], width, cells, columns).await
    }

    /// Sets columns of many rows in few statements. Each row's cells are its id, then its values.
    pub async fn update_each(&mut self, table: &str, columns: &[String], cells: Vec<Param>) -> Result<()> {
        let set: Vec<String> =
            columns.iter().zip(2..).map(|(name, at)| format!("{name} = given.column{at}")).collect();
        let (start, end) = (
            format!("UPDATE {table} SET {} FROM (", set.join(", ")),
            format!(") AS given WHERE {table}.id = given.column1"),
        );
        self.with_rows([&start, &end], columns.len() + 1, cells, &[]).await.map(drop)
    }

    /// Runs a statement that has `VALUES` between its two parts, as often as it takes.
    pub async fn with_rows(
        &mut self,
        [start, ending]: [&str; 2],
        width: usize,
        cells: Vec<Param>,
        columns: &[Scalar],
    ) -> Result<Vec<Row>> {
        let mut returned = Vec::new();
        let mut cells = cells.into_iter();
        while cells.len() > 0 {
            let batch: Vec<Param> =
                cells.by_ref().take(width * (MAX_PARAMS / width).min(MAX_INSERTED_ROWS)).collect();
            let mut sql = format!("{start} VALUES ");
            for index in 0..batch.len() {
                sql += if index == 0 {
                    "("
                } else if index % width == 0 {
                    "),("
                } else {
                    ","
                };
                match self.dialect() {
                    // SQLite looks numbered parameters up one by one, which is slow for thousands.
                    Dialect::Sqlite => sql.push('?'),
                    Dialect::Postgres => sql += &format!("${}", index + 1),
                }
            }
            returned.extend(self.rows(&format!("{sql}) {ending}"), batch, columns).await?);
        }
        Ok(returned)
    }

    /// Raises a counter by `by`, and gives its new value.
    pub async fn count_up(&mut self, counter: &str, by: i64) -> Result<i64> {
        let sql = "INSERT INTO tl_counters (name, value) VALUES ($1, $2) \
                   ON CONFLICT (name) DO UPDATE SET value = tl_counters.value + $2 RETURNING value";
        Ok(self.row(sql, params![counter, by], &[Scalar::Int]).await?.int().unwrap_or(by))
    }

    pub async fn new_record_ids(&mut self, count: usize) -> Result<Vec<RecordId>> {
        let count = count as i64;
        match self.dialect() {
            Dialect::Sqlite => {
                let last = self.count_up("record", count).await?;
                Ok((last - count + 1..=last).map(RecordId).collect())
            }
            Dialect::Postgres => {
                self.ids("SELECT nextval('tl_record_ids') FROM generate_series(1, $1)", params![count]).await
            }
        }
    }

    pub async fn lock(&mut self, lock: Lock) -> Result<()> {
        if self.dialect() == Dialect::Sqlite {
            return Ok(());
        }
        // The first key keeps clear of other programs' advisory locks: it spells "TLOM".
        self.script(&match lock {
            Lock::KeepModel => "SELECT pg_advisory_xact_lock_shared(1414287181, 0)".to_owned(),
            Lock::Everything => {
                "SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock(1414287181, 0)".to_owned()
            }
            Lock::Tree(id) => format!("SELECT pg_advisory_xact_lock(1414287181, {id})"),
            Lock::Accounts => "SELECT pg_advisory_xact_lock(1414287181, -1)".to_owned(),
        })
        .await
    }

    /// Returns once the change is on disk.
    pub async fn commit(self) -> Result<()> {
        match self.held {
            Held::SqliteWriter(lease) => lease.commit().await,
            Held::PostgresTransaction(transaction) => Ok(transaction.commit().await?),
            Held::SqliteReader(_)
            | Held::SqliteSnapshot(_)
            | Held::Postgres(_)
            | Held::PostgresSnapshot(_) => Ok(()),
        }
    }

    fn raw(&mut self) -> Raw<'_> {
        match &mut self.held {
            Held::SqliteReader(conn) => Raw::Sqlite(conn),
            Held::SqliteWriter(lease) => Raw::Sqlite(lease.conn()),
            Held::Postgres(conn) => Raw::Postgres(conn),
            Held::SqliteSnapshot(transaction) => Raw::Sqlite(transaction),
            Held::PostgresTransaction(transaction) | Held::PostgresSnapshot(transaction) => {
                Raw::Postgres(transaction)
            }
        }
    }
}

/// Notes a statement when it ends, also if it fails or its request is dropped.
struct Timing<'a>(Arc<Watch>, &'a str, Instant);

impl<'a> Timing<'a> {
    fn of(watch: &Arc<Watch>, sql: &'a str) -> Self {
        tracing::trace!(sql);
        Self(watch.clone(), sql, Instant::now())
    }
}

impl Drop for Timing<'_> {
    fn drop(&mut self) {
        self.0.statements.note(self.1, self.2.elapsed());
    }
}

impl Row {
    pub fn value(&mut self) -> Value {
        self.0.next().unwrap_or_default()
    }

    pub fn values(&mut self, count: usize) -> Vec<Value> {
        self.0.by_ref().take(count).collect()
    }

    pub fn int(&mut self) -> Option<i64> {
        if let Value::Int(number) = self.value() { Some(number) } else { None }
    }

    pub fn id(&mut self) -> Option<RecordId> {
        self.int().map(RecordId)
    }

    pub fn text(&mut self) -> Option<String> {
        if let Value::Text(text) = self.value() { Some(text) } else { None }
    }

    pub fn instant(&mut self) -> Option<Timestamp> {
        if let Value::DateTime(instant) = self.value() { Some(instant) } else { None }
    }

    pub fn is_true(&mut self) -> bool {
        self.value() == Value::Bool(true)
    }
}
