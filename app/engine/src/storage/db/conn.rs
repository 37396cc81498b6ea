//! A connection or a transaction on either database.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::TryFutureExt;
use sqlx::{Postgres, Sqlite, SqliteConnection, Transaction};
use typeloom_model::{RecordId, Scalar, TypeId};

use super::allowance::Allowance;
use super::params::Fetch;
use super::postgres_link::Link;
use super::read_pools::Reader;
use super::refusals::too_slow;
use super::writer::Lease;
use super::writer_conn::WriterConnection;
use super::{DbRow, Dialect, Param, Params, Rows, params, sqlite};
use crate::storage::budget::{self, Purpose};
use crate::storage::progress;
use crate::storage::stats::QueryStats;
use crate::{Error, Result};

/// While a change of the schema waits for a lock, all who come after it wait too. So it gives up this soon.
const BRIEF_LOCK_WAIT: &str = "SET LOCAL lock_timeout = 400";

/// A statement that may have had the calling thread for so long is followed by a turn for other tasks.
const FAIR_SHARE: Duration = Duration::from_micros(500);

/// Unboxed, the drivers' futures would be part of every caller's, and be compiled again in each crate above.
pub(super) type Boxed<'a, T> = futures::future::BoxFuture<'a, Result<T>>;

pub struct Conn {
    held: Held,
    stats: Arc<QueryStats>,
    is_caching: bool,
    /// If it is set, changes are noted here, and not made.
    pub deferred: Option<Vec<Deferred>>,
}

/// A statement with its values, to be run later.
pub type Deferred = (String, Vec<Param>);

pub(super) enum Held {
    SqliteReader(Reader<Sqlite>),
    PostgresReader(Reader<Postgres>),
    SqliteWriter(Lease),
    /// With the time limit of its statements.
    SqliteSnapshot(Transaction<'static, Sqlite>, Duration),
    PostgresSnapshot(Link),
    Postgres(Link),
}

pub(super) enum Raw<'a> {
    SqliteReader(&'a mut Reader<Sqlite>),
    PostgresReader(&'a mut Reader<Postgres>),
    SqliteSnapshot(&'a mut SqliteConnection, Duration),
    SqliteWriter(&'a mut WriterConnection),
    Postgres(&'a mut Link),
}

/// Held to the end of the transaction. SQLite's one writer needs none of them.
#[derive(Clone, Copy)]
pub enum Lock {
    /// The model stays as it is.
    KeepModel,
    /// No other write runs, however long this one takes.
    Everything,
    /// No other record of this tree is moved.
    Tree(TypeId),
    /// No other transaction judges whether the periods of this type's records overlap.
    Periods(TypeId),
    /// No other transaction changes an account, or judges a password.
    Accounts,
    /// No other transaction runs a script.
    Scripts,
    /// No other transaction queues or performs the runs of automations, or mails notifications.
    Automations,
}

/// What a transaction needs of rows that it has read.
#[derive(Clone, Copy)]
pub enum RowLock {
    Keep,
    Change,
    Delete,
}

impl Conn {
    pub(super) fn new(held: Held, stats: Arc<QueryStats>) -> Self {
        Self { held, stats, is_caching: true, deferred: None }
    }

    pub fn dialect(&self) -> Dialect {
        match self.held {
            Held::SqliteReader(_) | Held::SqliteWriter(_) | Held::SqliteSnapshot(..) => Dialect::Sqlite,
            _ => Dialect::Postgres,
        }
    }

    /// Stops preparing statements for reuse, which a change of the model must do. If it is undone, its tables
    /// and columns may come again with other types, and PostgreSQL holds a prepared statement to the types
    /// that it first had.
    pub fn stop_caching(&mut self) {
        self.is_caching = false;
    }

    pub fn is_snapshot(&self) -> bool {
        matches!(self.held, Held::SqliteSnapshot(..) | Held::PostgresSnapshot(_))
    }

    pub fn is_writing(&self) -> bool {
        matches!(self.held, Held::SqliteWriter(_) | Held::Postgres(_))
    }

    /// Whether a statement that fails takes its whole transaction along.
    pub fn fails_as_a_whole(&self) -> bool {
        matches!(&self.held, Held::PostgresSnapshot(link) | Held::Postgres(link) if link.is_in_transaction)
    }

    /// One that holds bytes, in Base64. An empty one counts as none.
    pub async fn binary_setting(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        let stored = self.setting(name).await?.filter(|text| !text.is_empty());
        stored
            .map(|text| {
                base64::Engine::decode(&base64::prelude::BASE64_STANDARD, text)
                    .map_err(crate::Error::internal)
            })
            .transpose()
    }

    pub async fn setting(&mut self, name: &str) -> Result<Option<String>> {
        Ok(self.texts("SELECT value FROM tl_settings WHERE name = $1", params![name]).await?.pop())
    }

    pub async fn set(&mut self, setting: &str, value: String) -> Result<()> {
        let sql = "INSERT INTO tl_settings (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        self.run(sql, params![setting, value]).await.map(drop)
    }

    pub fn params(&self) -> Params {
        Params::new(self.dialect())
    }

    /// `columns` are the types of what the statement gives.
    pub fn rows<'a>(
        &'a mut self,
        sql: &'a str,
        params: impl Into<Vec<Param>>,
        columns: &'a [Scalar],
    ) -> Boxed<'a, Vec<DbRow>> {
        Box::pin(self.fetch(sql, params.into(), columns, usize::MAX).map_ok(|found| found.rows))
    }

    /// The first rows, up to the one with which they pass a number of bytes.
    pub fn rows_within<'a>(
        &'a mut self,
        sql: &'a str,
        params: impl Into<Vec<Param>>,
        columns: &'a [Scalar],
        most_bytes: usize,
    ) -> Boxed<'a, Rows> {
        let params = params.into();
        if !self.is_snapshot() {
            return self.fetch(sql, params, columns, most_bytes);
        }
        Box::pin(async move {
            let mut allowance = Allowance::new(most_bytes);
            loop {
                let rows = self.fetch(sql, params.clone(), columns, allowance.most_bytes).await?;
                let Some(needed) = allowance.lacking(&rows) else { return Ok(rows) };
                drop(rows);
                budget::reserve(Purpose::Rows, needed).await?;
            }
        })
    }

    fn fetch<'a>(
        &'a mut self,
        sql: &'a str,
        params: Vec<Param>,
        columns: &'a [Scalar],
        most_bytes: usize,
    ) -> Boxed<'a, Rows> {
        Box::pin(async move {
            let (timing, is_caching) = (self.timing(sql)?, self.is_caching);
            let statement = Fetch { sql, params: &params, columns, most_bytes };
            let rows = match self.raw() {
                Raw::SqliteReader(reader) => Some(reader.rows(statement).await?),
                Raw::PostgresReader(reader) => Some(reader.rows(statement).await?),
                Raw::SqliteWriter(writer_conn) => Some(Box::pin(writer_conn.rows(statement)).await?),
                Raw::SqliteSnapshot(conn, limit) => {
                    Box::pin(sqlite::fetch_while_wanted(conn, statement, limit)).await?
                }
                Raw::Postgres(link) => Box::pin(link.fetch(statement, is_caching)).await?,
            };
            let took = timing.2.elapsed();
            drop(timing);
            if took > FAIR_SHARE && self.dialect() == Dialect::Sqlite {
                tokio::task::yield_now().await;
            }
            rows.ok_or_else(too_slow)
        })
    }

    /// Gives the first row. If there is none, it gives a row of NULLs.
    pub async fn row(
        &mut self,
        sql: &str,
        params: impl Into<Vec<Param>>,
        columns: &[Scalar],
    ) -> Result<DbRow> {
        Ok(self.rows(sql, params, columns).await?.into_iter().next().unwrap_or(DbRow::new(Vec::new())))
    }

    /// The one column of each row, without the NULLs.
    pub async fn ids(&mut self, sql: &str, params: impl Into<Vec<Param>>) -> Result<Vec<RecordId>> {
        self.rows(sql, params, &[Scalar::Int])
            .await?
            .iter_mut()
            .filter_map(|row| row.get().transpose())
            .collect()
    }

    /// The one column of each row, without the NULLs.
    pub async fn texts(&mut self, sql: &str, params: impl Into<Vec<Param>>) -> Result<Vec<String>> {
        self.rows(sql, params, &[Scalar::Text])
            .await?
            .iter_mut()
            .filter_map(|row| row.get().transpose())
            .collect()
    }

    /// Gives the number of rows changed.
    pub fn run<'a>(&'a mut self, sql: &'a str, params: impl Into<Vec<Param>>) -> Boxed<'a, u64> {
        self.execute(sql, params.into())
    }

    fn execute<'a>(&'a mut self, sql: &'a str, params: Vec<Param>) -> Boxed<'a, u64> {
        Box::pin(async move {
            if let Some(deferred) = &mut self.deferred {
                deferred.push((sql.to_owned(), params));
                return Ok(0);
            }
            let (_timing, is_caching) = (self.timing(sql)?, self.is_caching);
            match self.raw() {
                Raw::SqliteWriter(writer_conn) => writer_conn.run(sql, Some(&params)).await,
                Raw::Postgres(link) => link.execute(sql, &params, is_caching).await,
                _ => Err(only_reads()),
            }
        })
    }

    /// Statements without parameters, such as DDL. They are not cached.
    pub fn script<'a>(&'a mut self, sql: &'a str) -> Boxed<'a, ()> {
        Box::pin(async move {
            let _timing = self.timing(sql)?;
            match self.raw() {
                Raw::SqliteWriter(writer_conn) => writer_conn.run(sql, None).await.map(drop),
                Raw::Postgres(link) => link.script(sql).await,
                _ => Err(only_reads()),
            }
        })
    }

    /// Sets or releases a savepoint. On SQLite that is too short to be worth a change of thread.
    pub async fn mark(&mut self, sql: &str) -> Result<()> {
        match self.raw() {
            Raw::SqliteWriter(writer_conn) => writer_conn.run_at_once(sql, &[]).await,
            _ => self.script(sql).await,
        }
    }

    /// Changes a table, or fails with [`Error::Blocked`] if a long read is in the way.
    pub async fn alter(&mut self, sql: &str) -> Result<()> {
        match self.dialect() {
            Dialect::Sqlite => self.script(sql).await,
            Dialect::Postgres => self.script(&format!("{BRIEF_LOCK_WAIT}; {sql}")).await,
        }
    }

    /// Raises a counter by `by`, and gives its new value.
    pub async fn count_up(&mut self, counter: &str, by: i64) -> Result<i64> {
        let raise = "INTO tl_counters (name, value) VALUES ($1, $2) \
                     ON CONFLICT (name) DO UPDATE SET value = tl_counters.value + $2";
        let (sql, params) = match self.raw() {
            // With RETURNING, SQLite would set a savepoint, and so make the word index write out what it has gathered.
            Raw::SqliteWriter(writer_conn) => {
                writer_conn.run_at_once(&format!("INSERT {raise}"), &[counter.into(), by.into()]).await?;
                ("SELECT value FROM tl_counters WHERE name = $1".to_owned(), params![counter])
            }
            _ => (format!("INSERT {raise} RETURNING value"), params![counter, by]),
        };
        Ok(self.row(&sql, params, &[Scalar::Int]).await?.get::<Option<i64>>()?.unwrap_or(by))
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
                format!("SET LOCAL statement_timeout = 0; {BRIEF_LOCK_WAIT}; SELECT pg_advisory_xact_lock(1414287181, 0)")
            }
            Lock::Tree(id) | Lock::Periods(id) => format!("SELECT pg_advisory_xact_lock(1414287181, {id})"),
            Lock::Scripts => "SELECT pg_advisory_xact_lock(1414287181, -2)".to_owned(),
            Lock::Automations => "SELECT pg_advisory_xact_lock(1414287181, -3)".to_owned(),
Lock::Accounts => "SELECT pg_advisory_xact_lock(1414287181, -1)".to_owned(),
        })
        .await
    }

    /// Returns once the change is on disk.
    pub async fn commit(self) -> Result<()> {
        match self.held {
            Held::SqliteWriter(lease) => lease.commit().await,
            Held::Postgres(link) if link.is_in_transaction => link.commit().await,
            _ => Ok(()),
        }
    }

    /// Comes before each statement, and so is where cancelled work ends. Outside a transaction reading goes on, for
    /// the page that tells of it.
    pub(super) fn timing<'a>(&self, sql: &'a str) -> Result<Timing<'a>> {
        if self.is_writing() || self.is_snapshot() {
            progress::check()?;
        }
        tracing::trace!(sql);
        Ok(Timing(self.stats.clone(), sql, Instant::now()))
    }

    pub(super) fn raw(&mut self) -> Raw<'_> {
        match &mut self.held {
            Held::SqliteReader(reader) => Raw::SqliteReader(reader),
            Held::PostgresReader(reader) => Raw::PostgresReader(reader),
            Held::SqliteWriter(lease) => Raw::SqliteWriter(lease.writer_conn()),
            Held::Postgres(link) | Held::PostgresSnapshot(link) => Raw::Postgres(link),
            Held::SqliteSnapshot(transaction, limit) => Raw::SqliteSnapshot(transaction, *limit),
        }
    }
}

pub(super) fn only_reads() -> Error {
    Error::internal("a change on a connection for reading")
}

/// Notes a statement when it ends, also if it fails or its request is dropped.
pub(super) struct Timing<'a>(Arc<QueryStats>, &'a str, Instant);

impl Drop for Timing<'_> {
    fn drop(&mut self) {
        self.0.statements.note(self.1, self.2.elapsed());
    }
}
