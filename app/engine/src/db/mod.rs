//! The two databases behind one small interface. Everything in which they differ is in this module.

mod conn;
mod dialect;
mod direct;
mod functions;
mod insert;
mod inspect;
mod lanes;
mod link;
mod migrate;
mod moving;
mod params;
mod postgres;
mod refusals;
mod row;
mod sqlite;
mod words;
mod writer;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use conn::{Conn, Lock, RowLock};
pub use dialect::Dialect;
pub use inspect::Column;
pub use migrate::FORMAT;
pub(crate) use migrate::refuse_newer;
pub(crate) use params::params;
pub use params::{Param, Params};
pub use row::Row;
pub use writer::Turn;

use crate::watch::Watch;
use crate::{Error, Result, Settings};
use conn::{Boxed, Held};
use lanes::{Lanes, Reader};

pub struct Db {
    backend: Backend,
    pub watch: Arc<Watch>,
}

/// On SQLite, of the readers. There is one more connection, which writes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pool {
    pub is_postgres: bool,
    pub open: u32,
    pub idle: u32,
    pub most: u32,
}

enum Backend {
    Sqlite { lanes: Arc<Lanes<sqlx::Sqlite>>, writer: writer::Queue },
    Postgres { lanes: Arc<Lanes<sqlx::Postgres>>, writers: sqlx::PgPool },
}

impl Db {
    pub async fn open(settings: &Settings) -> Result<Self> {
        let backend = match settings.database.as_deref() {
            None => sqlite::open(&settings.data.join("typeloom.db"), settings.query_timeout).await?,
            Some(url) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                postgres::open(url, settings.query_timeout).await?
            }
            Some(url) => {
                let unknown =
                    || Error::BadRequest("A database URL starts with postgres:// or sqlite:.".to_owned());
                let path =
                    url.strip_prefix("sqlite://").or(url.strip_prefix("sqlite:")).ok_or_else(unknown)?;
                sqlite::open(path.as_ref(), settings.query_timeout).await?
            }
        };
        let db = Db { backend, watch: Arc::default() };
        migrate::run(&db).await?;
        Ok(db)
    }

    /// For reading outside any transaction. It takes a connection when it needs one.
    pub fn read(&self) -> Conn {
        let held = match &self.backend {
            Backend::Sqlite { lanes, .. } => Held::SqliteReader(Reader::new(lanes.clone())),
            Backend::Postgres { lanes, .. } => Held::PostgresReader(Reader::new(lanes.clone())),
        };
        Conn::new(held, self.watch.clone())
    }

    /// On PostgreSQL, a connection that commits each statement by itself, beside a transaction that is open.
    pub async fn aside(&self) -> Result<Option<Conn>> {
        let Backend::Postgres { lanes, .. } = &self.backend else { return Ok(None) };
        Ok(Some(Conn::new(Held::Postgres(lanes.sessions.acquire().await?), self.watch.clone())))
    }

    /// A transaction that only reads, and sees the data as it was at its first statement.
    pub fn snapshot(&self) -> Boxed<'_, Conn> {
        Box::pin(async move {
            // Each in a task of its own, as in `write`.
            let begun = match &self.backend {
                Backend::Sqlite { lanes, .. } => {
                    let pool = lanes.sessions.clone();
                    tokio::spawn(async move { pool.begin().await.map(Held::SqliteSnapshot) })
                }
                Backend::Postgres { lanes, .. } => {
                    let (pool, begin) =
                        (lanes.sessions.clone(), "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
                    tokio::spawn(async move { pool.begin_with(begin).await.map(Held::PostgresSnapshot) })
                }
            };
            Ok(Conn::new(begun.await.map_err(Error::internal)??, self.watch.clone()))
        })
    }

    /// A transaction. Dropping it undoes it. On SQLite there is one at a time, so whoever holds
    /// one must not wait for another.
    pub fn write(&self, turn: Turn) -> Boxed<'_, Conn> {
        Box::pin(async move {
            let held = match &self.backend {
                Backend::Sqlite { writer, .. } => Held::SqliteWriter(writer.lease(turn).await?),
                Backend::Postgres { writers, .. } => {
                    // In a task of its own: a request dropped during BEGIN must not leave it open.
                    let pool = writers.clone();
                    Held::PostgresTransaction(
                        tokio::spawn(async move { pool.begin().await }).await.map_err(Error::internal)??,
                    )
                }
            };
            Ok(Conn::new(held, self.watch.clone()))
        })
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
            Backend::Sqlite { lanes, .. } => of(&lanes.pools(), false),
            Backend::Postgres { lanes, writers } => of(&[&lanes.pools()[..], &[writers]].concat(), true),
        }
    }

    pub async fn close(&self) {
        match &self.backend {
            Backend::Sqlite { lanes, writer } => {
                lanes.close().await;
                writer.close().await;
            }
            Backend::Postgres { lanes, writers } => {
                lanes.close().await;
                writers.close().await;
            }
        }
    }
}
