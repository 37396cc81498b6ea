//! A PostgreSQL connection that is in use, with deadlines on our side.
//!
//! After a failover a connection may stay open and never answer, so nothing here waits for ever. A connection
//! that is dropped during a statement is closed, which ends the statement and frees its place in the pool.

use std::time::Duration;

use futures::future::BoxFuture;
use sqlx::pool::PoolConnection;
use sqlx::{AssertSqlSafe, PgConnection, PgPool, Postgres};
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{sleep, timeout};
use typeloom_messages::msg;
use typeloom_model::Scalar;

use super::params::Fetch;
use super::read_pools::{BRIEF, Driver};
use super::{Param, Rows, postgres};
use crate::storage::progress;
use crate::{Error, Result};

/// How long a database that does not answer is waited for, beyond a statement's own time limit.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);
/// A long statement is given up once its session has not been seen at work so many times in a row.
const MISSES: usize = 6;

pub(super) struct Link {
    /// It is absent only while the link is dropped.
    conn: Option<PoolConnection<Postgres>>,
    deadline: Deadline,
    is_busy: bool,
    pub is_in_transaction: bool,
    /// Its place among the writers that may wait long for a lock.
    pub patience: Option<OwnedSemaphorePermit>,
}

enum Deadline {
    After(Duration),
    /// For statements that may take any time. Another connection looks whether this process is still at work.
    WhileActive(PgPool, i64),
}

impl Driver for Postgres {
    type Link = Link;

    fn link(conn: PoolConnection<Self>, time_limit: Duration) -> Link {
        let deadline = Deadline::After(time_limit + PATIENCE);
        Link { conn: Some(conn), deadline, is_busy: false, is_in_transaction: false, patience: None }
    }

    async fn fetch(link: &mut Link, statement: Fetch<'_>) -> Result<Option<Rows>> {
        link.fetch(statement, true).await
    }
}

impl Link {
    pub async fn begin(&mut self, sql: &str) -> Result<()> {
        self.is_in_transaction = true;
        self.script(sql).await
    }

    pub async fn commit(mut self) -> Result<()> {
        self.script("COMMIT").await?;
        self.is_in_transaction = false;
        Ok(())
    }

    /// Lets the transaction's statements take any time, and gives its session a name that those who wait for it see.
    pub async fn prolong(&mut self, name: &str, watchers: &PgPool) -> Result<()> {
        let sql = "SELECT pg_backend_pid()::bigint, set_config('application_name', $1, TRUE), \
                   set_config('idle_in_transaction_session_timeout', '0', TRUE)";
        let statement =
            Fetch { sql, params: &[name.into()], columns: &[Scalar::Int], most_bytes: usize::MAX };
        if let Some(mut row) = self.fetch(statement, true).await?.and_then(|mut found| found.rows.pop()) {
            self.deadline = Deadline::WhileActive(watchers.clone(), row.get()?);
        }
        Ok(())
    }

    /// Gives nothing if the statement reached its time limit.
    pub async fn fetch(&mut self, statement: Fetch<'_>, is_cached: bool) -> Result<Option<Rows>> {
        let (conn, deadline) = self.start();
        let outcome = deadline.holds_for(postgres::fetch(conn, statement, is_cached)).await?;
        self.is_busy = matches!(&outcome, Ok(Some(rows)) if rows.is_cut);
        outcome
    }

    pub async fn execute(&mut self, sql: &str, params: &[Param], is_cached: bool) -> Result<u64> {
        let query = sqlx::query_with(AssertSqlSafe(sql), postgres::arguments(params)?).persistent(is_cached);
        let (conn, deadline) = self.start();
        let outcome = deadline.holds_for(query.execute(conn)).await?;
        self.is_busy = false;
        Ok(outcome?.rows_affected())
    }

    pub async fn script(&mut self, sql: &str) -> Result<()> {
        let (conn, deadline) = self.start();
        let outcome =
            deadline.holds_for(sqlx::Executor::execute(conn, sqlx::raw_sql(AssertSqlSafe(sql)))).await?;
        self.is_busy = false;
        Ok(outcome.map(drop)?)
    }

    fn start(&mut self) -> (&mut PgConnection, &Deadline) {
        self.is_busy = true;
        (self.conn.as_mut().expect("a link has its connection until it is dropped"), &self.deadline)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let Some(mut conn) = self.conn.take() else { return };
        let Ok(runtime) = tokio::runtime::Handle::try_current() else { return drop(conn.detach()) };
        let (grace, must_undo) = (if self.is_busy { BRIEF } else { PATIENCE }, self.is_in_transaction);
        runtime.spawn(async move {
            let undo = sqlx::raw_sql("ROLLBACK");
            if must_undo
                && !matches!(timeout(grace, sqlx::Executor::execute(&mut *conn, undo)).await, Ok(Ok(_)))
            {
                return drop(conn.detach());
            }
            // Left to itself, sqlx would wait for ever for the answer to its last ping.
            timeout(grace, conn.return_to_pool()).await.ok();
        });
    }
}

impl Deadline {
    async fn holds_for<T>(&self, work: impl Future<Output = T>) -> Result<T> {
        let silent = || Error::Unavailable(msg!("The database has stopped answering. Try again shortly."));
        match self {
            Deadline::After(limit) => timeout(*limit, work).await.map_err(|_| silent()),
            Deadline::WhileActive(watchers, process) => tokio::select! {
                biased;
                outcome = progress::unless_cancelled(work) => outcome,
                () = inactivity(watchers, *process) => Err(silent()),
            },
        }
    }
}

/// Ends once the database's process is gone, idle, or out of reach.
fn inactivity(watchers: &PgPool, process: i64) -> BoxFuture<'_, ()> {
    Box::pin(async move {
        let mut misses = 0;
        while misses < MISSES {
            sleep(PATIENCE).await;
            misses = if is_active(watchers, process).await.unwrap_or(false) { 0 } else { misses + 1 };
        }
    })
}

async fn is_active(watchers: &PgPool, process: i64) -> Result<bool> {
    let sql = "SELECT 1 FROM pg_stat_activity WHERE pid = $1 AND state NOT LIKE 'idle%'";
    let statement = Fetch { sql, params: &[process.into()], columns: &[], most_bytes: usize::MAX };
    let found = Postgres::link(watchers.acquire().await?, BRIEF).fetch(statement, true).await?;
    Ok(found.is_none_or(|found| !found.rows.is_empty()))
}
