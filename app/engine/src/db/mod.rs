//! The two databases behind one small interface. Everything in which they differ is in this module.

mod conn;
mod dialect;
mod functions;
mod inspect;
mod migrate;
mod params;
mod postgres;
mod sqlite;
mod words;
mod writer;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use conn::{Conn, Lock, Row, RowLock};
pub use dialect::Dialect;
pub use inspect::Column;
pub(crate) use params::params;
pub use params::{Param, Params};
pub use writer::Turn;

use crate::watch::Watch;
use crate::{Error, Result, Settings};
use conn::Held;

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
    Sqlite { readers: sqlx::SqlitePool, writer: writer::Queue },
    Postgres(sqlx::PgPool),
}

impl Db {
    pub async fn open(settings: &Settings) -> Result<Self> {
        let backend = match settings.database.as_deref() {
            None => sqlite::open(&settings.data.join("typeloom.db"), settings.query_timeout).await?,
            Some(url) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
                Backend::Postgres(postgres::open(url, settings.query_timeout).await?)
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

    /// A connection for reading, outside any transaction.
    pub async fn read(&self) -> Result<Conn> {
        let held = match &self.backend {
            Backend::Sqlite { readers, .. } => Held::SqliteReader(readers.acquire().await?),
            Backend::Postgres(pool) => Held::Postgres(pool.acquire().await?),
        };
        Ok(Conn::new(held, self.watch.clone()))
    }

    /// A transaction that only reads, and sees the data as it was at its first statement.
    pub async fn snapshot(&self) -> Result<Conn> {
        // Each in a task of its own, as in `write`.
        let begun = match &self.backend {
            Backend::Sqlite { readers, .. } => {
                let readers = readers.clone();
                tokio::spawn(async move { readers.begin().await.map(Held::SqliteSnapshot) })
            }
            Backend::Postgres(pool) => {
                let (pool, begin) = (pool.clone(), "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
                tokio::spawn(async move { pool.begin_with(begin).await.map(Held::PostgresSnapshot) })
            }
        };
        Ok(Conn::new(begun.await.map_err(Error::internal)??, self.watch.clone()))
    }

    /// A transaction. Dropping it undoes it. On SQLite there is one at a time, so whoever holds
    /// one must not wait for another.
    pub async fn write(&self, turn: Turn) -> Result<Conn> {
        let held = match &self.backend {
            Backend::Sqlite { writer, .. } => Held::SqliteWriter(writer.lease(turn).await?),
            Backend::Postgres(pool) => {
                // In a task of its own: a request dropped during BEGIN must not leave it open.
                let pool = pool.clone();
                Held::PostgresTransaction(
                    tokio::spawn(async move { pool.begin().await }).await.map_err(Error::internal)??,
                )
            }
        };
        Ok(Conn::new(held, self.watch.clone()))
    }

    /// Runs one statement in a transaction of its own, and gives the number of rows it changed.
    pub async fn run(&self, sql: &str, params: Vec<Param>) -> Result<u64> {
        let mut conn = self.write(Turn::Shared).await?;
        let changed = conn.run(sql, params).await?;
        conn.commit().await?;
        Ok(changed)
    }

    pub fn pool(&self) -> Pool {
        fn of<D: sqlx::Database>(pool: &sqlx::Pool<D>, is_postgres: bool) -> Pool {
            Pool {
                is_postgres,
                open: pool.size(),
                idle: pool.num_idle() as u32,
                most: pool.options().get_max_connections(),
            }
        }
        match &self.backend {
            Backend::Sqlite { readers, .. } => of(readers, false),
            Backend::Postgres(pool) => of(pool, true),
        }
    }

    pub async fn close(&self) {
        match &self.backend {
            Backend::Sqlite { readers, writer } => {
                readers.close().await;
                writer.close().await;
            }
            Backend::Postgres(pool) => pool.close().await,
        }
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        let Some(refusal) = error.as_database_error() else {
            return match error {
                sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed | sqlx::Error::Io(_) => {
                    Error::Unavailable(format!("The database cannot be reached: {error}."))
                }
                other => Error::internal(other),
            };
        };
        let says = |words: &str| refusal.message().contains(words);
        // PostgreSQL's codes have five characters; SQLite's are small numbers.
        match refusal.code().as_deref().unwrap_or_default() {
            "57014" | "9" => {
                Error::Unavailable("The query reached its time limit. Narrow it, or add an index.".to_owned())
            }
            "40P01" | "40001" => {
                Error::Conflict("Another change got in the way of this one. Try again.".to_owned())
            }
            "5" => {
                Error::Unavailable("The database is busy with a long change. Try again shortly.".to_owned())
            }
            "53100" | "13" => Error::Unavailable("The database's disk is full.".to_owned()),
            "22003" | "22008" => overflow(),
            _ if says("integer overflow") => overflow(),
            "22023" if says("time zone") => {
                Error::Unavailable(format!("PostgreSQL needs newer time zone data: {}.", refusal.message()))
            }
            "54000" if says("row is too big") => Error::TooLarge(
                "This record is over PostgreSQL's limit of 8 kB for a row, in which each text counts \
                 up to 48 bytes. Fill in fewer fields, or move some to a linked type."
                    .to_owned(),
            ),
            code if code == "54011" || says("too many columns") => Error::Conflict(
                "During a change a table has its old columns and its new ones, and this one has no room for so many. \
                 Change fewer fields at a time."
                    .to_owned(),
            ),
            _ if says("pattern too complex") => {
                Error::BadRequest("A pattern for “like” is too long.".to_owned())
            }
            _ if says("tables in a join") || says("tree is too large") => Error::BadRequest(
                "The expression is too complex for the database. Use fewer terms and links.".to_owned(),
            ),
            _ => Error::internal(error),
        }
    }
}

fn overflow() -> Error {
    Error::BadRequest("A calculated number or date is too large to be exact.".to_owned())
}
