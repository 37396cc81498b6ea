//! SQLite's writing connection, and the three ways to run a statement on it: at once on the calling
//! thread, on sqlx's thread, and behind the caller's back while it prepares the next rows.

use std::sync::Arc;

use sqlx::{AssertSqlSafe, Connection, SqliteConnection};
use tokio::sync::{Mutex, MutexGuard};
use tokio::task::JoinHandle;
use typeloom_model::Scalar;

use super::direct::Direct;
use super::params::Fetch;
use super::{DbRow, Param, Rows, sqlite};
use crate::{Error, Result};

/// More rows than this are inserted on another thread.
const FEW_ROWS: usize = 32;
/// How many inserts may wait, each with its rows in memory.
const MOST_BEHIND: usize = 6;

/// The limits on the search terms that are held back until the commit.
const MOST_HELD: usize = 128;
const MOST_HELD_BYTES: usize = 8 << 10;
const ADD_WORDS: &str = "INSERT OR FAIL INTO tl_words (rowid, terms) VALUES (?, ?)";

pub(super) struct WriterConnection {
    ends: Arc<Mutex<Ends>>,
    /// The last of the inserts that have been left to run. Each waits for the one before.
    behind: Option<JoinHandle<Result<()>>>,
    count_behind: usize,
    /// New records' ids and terms. At each savepoint the word index writes out what it has been given, as
    /// a piece that must be merged later, so the changes of one commit give it theirs together. That happens
    /// before any statement that goes to sqlx's thread, as each one does that reads the index, undoes or commits.
    pub held_words: Vec<Param>,
}

struct Ends {
    /// This field comes first so that it is dropped before the connection.
    direct: Direct,
    conn: SqliteConnection,
    /// Whether sqlx's thread may still be at a statement whose caller has gone.
    may_be_busy: bool,
}

impl WriterConnection {
    /// `conn` has been opened as serialized.
    #[allow(unsafe_code)]
    pub async fn new(mut conn: SqliteConnection) -> Result<Self> {
        // SAFETY: `Ends` keeps the two together, and drops `direct` first.
        let direct = unsafe { Direct::beside(&mut conn) }.await?;
        let ends = Arc::new(Mutex::new(Ends { direct, conn, may_be_busy: false }));
        Ok(Self { ends, behind: None, count_behind: 0, held_words: Vec::new() })
    }

    pub async fn rows(&mut self, statement: Fetch<'_>) -> Result<Rows> {
        if let Some(rows) = self.idle().await?.direct.attempt(statement)? {
            return Ok(rows);
        }
        let mut ends = self.up_to_date().await?;
        ends.may_be_busy = true;
        let rows = sqlite::fetch(&mut ends.conn, statement).await?;
        let rows = rows.ok_or_else(|| Error::internal("the writer was interrupted"))?;
        ends.may_be_busy = rows.is_cut;
        Ok(rows)
    }

    /// Gives the number of rows changed. Without `params`, it may be several statements, and is not cached.
    pub async fn run(&mut self, sql: &str, params: Option<&[Param]>) -> Result<u64> {
        let mut ends = self.up_to_date().await?;
        ends.may_be_busy = true;
        let done = match params.map(sqlite::arguments).transpose()? {
            Some(arguments) => {
                sqlx::query_with(AssertSqlSafe(sql), arguments).execute(&mut ends.conn).await?
            }
            None => sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut ends.conn).await?,
        };
        ends.may_be_busy = false;
        Ok(done.rows_affected())
    }

    /// Runs a statement that is known to be short on the calling thread.
    pub async fn run_at_once(&mut self, sql: &str, params: &[Param]) -> Result<()> {
        self.idle().await?.direct.run(sql, params)
    }

    /// Runs `sql` for each `width` cells. If it gives nothing back, this may return before it has run,
    /// and its failure is then that of the next call.
    pub async fn insert(
        &mut self,
        sql: String,
        width: usize,
        cells: Vec<Param>,
        columns: &[Scalar],
    ) -> Result<Vec<DbRow>> {
        if cells.len() <= FEW_ROWS * width || !columns.is_empty() {
            let mut rows = Vec::new();
            for some in cells.chunks(FEW_ROWS * width) {
                rows.extend(self.idle().await?.direct.each(&sql, some.chunks(width), columns)?);
            }
            return Ok(rows);
        }
        if self.behind.is_none() || self.count_behind == MOST_BEHIND {
            drop(self.idle().await?);
        }
        let (before, ends) = (self.behind.take(), self.ends.clone());
        self.count_behind += 1;
        self.behind = Some(tokio::spawn(async move {
            if let Some(before) = before {
                before.await.map_err(Error::internal)??;
            }
            let ends = ends.lock_owned().await;
            let work = move || ends.direct.each(&sql, cells.chunks(width), &[]).map(drop);
            tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
        }));
        Ok(Vec::new())
    }

    /// The cells are each record's id and its terms.
    pub async fn add_words(&mut self, cells: Vec<Param>) -> Result<()> {
        let is_short = |cell: &Param| cell.value.as_text().is_none_or(|terms| terms.len() < MOST_HELD_BYTES);
        if self.held_words.len() + cells.len() <= 2 * MOST_HELD && cells.iter().all(is_short) {
            self.held_words.extend(cells);
            return Ok(());
        }
        self.insert(ADD_WORDS.to_owned(), 2, cells, &[]).await.map(drop)
    }

    /// Waits for the inserts that were left to run.
    pub async fn catch_up(&mut self) -> Result<()> {
        let Some(behind) = &mut self.behind else { return Ok(()) };
        let outcome = behind.await;
        (self.behind, self.count_behind) = (None, 0);
        outcome.map_err(Error::internal)?
    }

    pub async fn close(self) {
        if let Some(Ends { direct, conn, .. }) = Arc::into_inner(self.ends).map(Mutex::into_inner) {
            drop(direct);
            conn.close().await.ok();
        }
    }

    async fn up_to_date(&mut self) -> Result<MutexGuard<'_, Ends>> {
        if !self.held_words.is_empty() {
            let words = self.held_words.clone();
            self.idle().await?.direct.each(ADD_WORDS, words.chunks(2), &[])?;
            self.held_words.clear();
        }
        self.idle().await
    }

    async fn idle(&mut self) -> Result<MutexGuard<'_, Ends>> {
        self.catch_up().await?;
        let mut ends = self.ends.lock().await;
        if ends.may_be_busy {
            ends.conn.ping().await?;
            ends.may_be_busy = false;
        }
        Ok(ends)
    }
}
