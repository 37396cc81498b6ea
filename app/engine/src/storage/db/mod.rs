//! The two databases behind one small interface. Everything in which they differ is in this module.

mod allowance;
mod announcing;
mod conn;
mod decimals;
mod dialect;
mod direct;
mod formulas;
mod functions;
mod insert;
mod inspect;
mod listening;
mod migrate;
mod moving;
mod numbering;
mod params;
mod postgres;
mod postgres_link;
mod postgres_pools;
mod read_pools;
mod refusals;
mod retrying;
mod row;
mod sqlite;
mod waiting;
mod wal;
mod words;
mod writer;
mod writer_conn;
mod zones;

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use typeloom_messages::msg;

pub use allowance::{COPIES, largest_read};
pub use conn::{Conn, Deferred, Lock, RowLock};
pub use dialect::Dialect;
pub use inspect::Column;
pub use listening::{Announcement, Listener};
pub use migrate::FORMAT;
pub(crate) use params::params;
pub use params::{Param, Params};

pub use retrying::retried;
pub use row::{DbRow, FromColumn, Rows};
pub use words::Term;
pub use writer::Turn;

use super::stats::QueryStats;
use crate::{Error, Result, Settings};
use announcing::Notifier;
use conn::{Boxed, Held};
use read_pools::{Driver, ReadPools, Reader};
use sqlx::Postgres;
use tokio::sync::Semaphore;

pub struct Db {
    backend: Backend,
    wait_timeout: Duration,
    pub stats: Arc<QueryStats>,
    /// Carries the numbers of the change sets that this process commits.
    committed: tokio::sync::broadcast::Sender<i64>,
}

/// The state of the connection pools. On SQLite it counts the readers; one more connection writes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pool {
    pub is_postgres: bool,
    pub open: u32,
    pub idle: u32,
    pub most: u32,
}

enum Backend {
    Sqlite {
        read_pools: Arc<ReadPools<sqlx::Sqlite>>,
        writer: writer::Queue,
    },
    Postgres {
        read_pools: Arc<ReadPools<sqlx::Postgres>>,
        writers: sqlx::PgPool,
        patient_writers: Arc<Semaphore>,
        notifier: Notifier,
    },
}

impl Db {
    pub async fn open(settings: &Settings) -> Result<Self> {
        let backend = match settings.database.as_deref() {
            None => sqlite::open(&settings.data.join("typeloom.db"), settings).await?,
            Some(url) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                postgres_pools::open(url, settings).await?
            }
            Some(url) => {
                let unknown =
                    || Error::BadRequest(msg!("A database URL starts with postgres:// or sqlite:."));
                let path =
                    url.strip_prefix("sqlite://").or(url.strip_prefix("sqlite:")).ok_or_else(unknown)?;
                sqlite::open(path.as_ref(), settings).await?
            }
        };
        let db = Db {
            backend,
            wait_timeout: settings.wait_timeout,
            stats: Arc::default(),
            committed: announcing::channel(),
        };
        migrate::run(&db).await?;
        Ok(db)
    }

    /// Gives a handle for reading outside any transaction. It takes a connection when it needs one.
    pub fn read(&self) -> Conn {
        let held = match &self.backend {
            Backend::Sqlite { read_pools, .. } => Held::SqliteReader(Reader::new(read_pools.clone())),
            Backend::Postgres { read_pools, .. } => Held::PostgresReader(Reader::new(read_pools.clone())),
        };
        Conn::new(held, self.stats.clone())
    }

    /// On PostgreSQL, a connection that commits each statement by itself, beside a transaction that is open.
    pub async fn autocommit(&self) -> Result<Option<Conn>> {
        let Backend::Postgres { read_pools, .. } = &self.backend else { return Ok(None) };
        let link = Postgres::link(read_pools.sessions.acquire().await?, read_pools.time_limit);
        Ok(Some(Conn::new(Held::Postgres(link), self.stats.clone())))
    }

    /// A transaction that only reads, and sees the data as it was at its first statement.
    pub fn snapshot(&self) -> Boxed<'_, Conn> {
        self.snapshot_for(None)
    }

    /// A snapshot for long work, such as a backup. Those who have to wait for it are told its name.
    pub fn snapshot_for<'a>(&'a self, name: Option<&'a str>) -> Boxed<'a, Conn> {
        Box::pin(async move {
            let held = match &self.backend {
                Backend::Sqlite { read_pools, .. } => {
                    // It begins in a task of its own, so that a request which is dropped during BEGIN cannot leave it open.
                    let pool = read_pools.sessions.clone();
                    Held::SqliteSnapshot(
                        tokio::spawn(async move { pool.begin().await }).await.map_err(Error::internal)??,
                        read_pools.time_limit,
                    )
                }
                Backend::Postgres { read_pools, .. } => {
                    let mut link =
                        Postgres::link(read_pools.sessions.acquire().await?, read_pools.time_limit);
                    link.begin("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
                    if let Some(name) = name {
                        link.prolong(name, &read_pools.brief).await?;
                    }
                    Held::PostgresSnapshot(link)
                }
            };
            Ok(Conn::new(held, self.stats.clone()))
        })
    }

    /// A transaction. Dropping it undoes it. On SQLite there is one at a time, so whoever holds
    /// one must not wait for another.
    pub fn write(&self, turn: Turn) -> Boxed<'_, Conn> {
        Box::pin(async move {
            let wait = retrying::time_left(self.wait_timeout)?;
            let held = match &self.backend {
                Backend::Sqlite { writer, .. } => Held::SqliteWriter(writer.lease(turn, wait).await?),
                Backend::Postgres { writers, patient_writers, read_pools, .. } => {
                    // A wait for a lock must end before the statement's time limit, which would name the wrong cause.
                    let longest = wait.min(read_pools.time_limit.mul_f32(0.9));
                    let (wait, patience) = retrying::lock_wait(patient_writers, longest).await;
                    let mut link = Postgres::link(writers.acquire().await?, read_pools.time_limit);
                    link.patience = patience;
                    // The level is named, because each statement must see what was committed while it waited for a lock.
                    let begin = "BEGIN ISOLATION LEVEL READ COMMITTED";
                    link.begin(&format!("{begin}; SET LOCAL lock_timeout = {}", wait.as_millis().max(1)))
                        .await?;
                    if turn == Turn::Alone {
                        link.prolong("typeloom long change", &read_pools.brief).await?;
                    }
                    Held::Postgres(link)
                }
            };
            Ok(Conn::new(held, self.stats.clone()))
        })
    }

    /// A transaction that holds a lock. It waits for [`Lock::Everything`] without holding up other writes.
    pub async fn write_under(&self, lock: Lock, turn: Turn) -> Result<Conn> {
        let mut waiting = self.waiting();
        loop {
            let mut conn = self.write(turn).await?;
            match conn.lock(lock).await {
                Err(Error::Blocked) if matches!(lock, Lock::Everything) || !retrying::is_retried() => {
                    drop(conn)
                }
                outcome => return outcome.map(|()| conn),
            }
            Box::pin(waiting.wait()).await?;
        }
    }

    /// Runs one statement in a transaction of its own, and gives the number of rows it changed.
    pub async fn run(&self, sql: &str, params: Vec<Param>) -> Result<u64> {
        let mut conn = self.write(Turn::Shared).await?;
        let changed = conn.run(sql, params).await?;
        conn.commit().await?;
        Ok(changed)
    }

    pub fn pool(&self) -> Pool {
        fn of<D: sqlx::Database>(pools: &[&sqlx::Pool<D>], is_postgres: bool) -> Pool {
            let sum = |count: fn(&sqlx::Pool<D>) -> u32| pools.iter().map(|pool| count(pool)).sum();
            Pool {
                is_postgres,
                open: sum(|pool| pool.size()),
                idle: sum(|pool| pool.num_idle() as u32),
                most: sum(|pool| pool.options().get_max_connections()),
            }
        }
        match &self.backend {
            Backend::Sqlite { read_pools, .. } => of(&read_pools.pools(), false),
            Backend::Postgres { read_pools, writers, .. } => {
                of(&[&read_pools.pools()[..], &[writers]].concat(), true)
            }
        }
    }

    pub async fn close(&self) {
        match &self.backend {
            Backend::Sqlite { read_pools, writer } => {
                read_pools.close().await;
                writer.close().await;
            }
            Backend::Postgres { read_pools, writers, notifier, .. } => {
                // The last commits leave numbers to notify of, and those are sent through a read pool.
                writers.close().await;
                notifier.close().await;
                read_pools.close().await;
            }
        }
    }
}
