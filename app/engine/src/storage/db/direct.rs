//! Runs a short SQLite statement on the calling thread.
//!
//! sqlx hands each statement to its connection's thread, and each row back. That costs several times
//! what a look-up by id does. Whatever may take long still goes that way, since it would hold up other requests here.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags, Statement, ffi};
use sqlx::SqliteConnection;
use typeloom_model::Scalar;

use super::params::Fetch;
use super::{DbRow, Param, Rows, functions, sqlite};
use crate::{Error, Result};

pub(super) const PATIENCE: Duration = Duration::from_millis(5);
/// Copying a long value is one step, so time alone would not cut such a statement short.
const MOST_BYTES: usize = 1 << 20;
const STEPS_BETWEEN_LOOKS: c_int = 500;
const CACHED_STATEMENTS: usize = 128;
/// One step in these tables can take any time, so a statement on them cannot be cut short.
const UNBOUNDED: [&str; 2] = ["tl_word", "dbstat"];

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
}

pub(super) struct Direct(Connection);

impl Direct {
    /// A connection of its own, for reading. It never waits for a lock.
    pub fn open(path: &Path) -> Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let conn = Connection::open_with_flags(path, flags)?;
        conn.busy_timeout(Duration::ZERO)?;
        conn.pragma_update(None, "query_only", true)?;
        functions::register(&conn)?;
        Ok(Self::new(conn))
    }

    /// A second way into one of sqlx's connections.
    ///
    /// # Safety
    /// `conn` must have been opened as serialized, and must outlive the result.
    pub async unsafe fn beside(conn: &mut SqliteConnection) -> Result<Self> {
        let mut locked = conn.lock_handle().await?;
        // SAFETY: the handle is open, and a connection made this way does not close it.
        Ok(Self::new(unsafe { Connection::from_handle(locked.as_raw_handle().as_ptr()) }?))
    }

    /// Gives nothing if the statement writes, or does not end in time. It has then had no effect.
    pub fn attempt(&self, Fetch { sql, params, columns, most_bytes }: Fetch) -> Result<Option<Rows>> {
        if UNBOUNDED.iter().any(|table| sql.contains(table)) {
            return Ok(None);
        }
        let mut statement = match self.0.prepare_cached(sql) {
            Err(error) if is_put_off(&error) => return Ok(None),
            prepared => prepared?,
        };
        if !statement.readonly() {
            return Ok(None);
        }
        bind(&mut statement, params)?;
        DEADLINE.set(Some(Instant::now() + PATIENCE));
        let outcome = fetch(&mut statement, columns, most_bytes.min(MOST_BYTES));
        DEADLINE.set(None);
        match outcome {
            Err(error) if is_put_off(&error) => {
                // The time may have gone on reading a changed schema, which has no deadline when it is prepared anew.
                statement.discard();
                Ok(None)
            }
            outcome => Ok(Some(outcome??).filter(|rows| !rows.is_cut || most_bytes <= MOST_BYTES)),
        }
    }

    /// Runs a statement to its end, once for each list of values.
    pub fn each<'a>(
        &self,
        sql: &str,
        lists: impl IntoIterator<Item = &'a [Param]>,
        columns: &[Scalar],
    ) -> Result<Vec<DbRow>> {
        let (mut statement, mut rows) = (self.0.prepare_cached(sql)?, Vec::new());
        for params in lists {
            bind(&mut statement, params)?;
            rows.extend(fetch(&mut statement, columns, usize::MAX)??.rows);
        }
        Ok(rows)
    }

    pub fn run(&self, sql: &str, params: &[Param]) -> Result<()> {
        self.each(sql, [params], &[]).map(drop)
    }

    fn new(conn: Connection) -> Self {
        extern "C" fn is_late(_: *mut c_void) -> c_int {
            DEADLINE.get().is_some_and(|deadline| Instant::now() > deadline).into()
        }
        conn.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
        // SAFETY: the handle is open, and the callback ignores its pointer.
        unsafe {
            ffi::sqlite3_progress_handler(
                conn.handle(),
                STEPS_BETWEEN_LOOKS,
                Some(is_late),
                std::ptr::null_mut(),
            )
        };
        Self(conn)
    }
}

/// To SQLite `$2` is a name, and has the place at which it first stands.
fn bind(statement: &mut Statement, params: &[Param]) -> Result<()> {
    for place in 1..=statement.parameter_count() {
        let number = statement.parameter_name(place).and_then(|name| name[1..].parse().ok()).unwrap_or(place);
        let param = params.get(number - 1).ok_or_else(|| Error::internal("a parameter without a value"))?;
        statement.raw_bind_parameter(place, sqlite::stored(&param.value)?)?;
    }
    Ok(())
}

/// The outer error is SQLite's, and the inner one a value's.
fn fetch(statement: &mut Statement, columns: &[Scalar], most_bytes: usize) -> rusqlite::Result<Result<Rows>> {
    let (mut found, mut rows) = (Rows::default(), statement.raw_query());
    while let Some(row) = rows.next()?
        && found.has_room(most_bytes)
    {
        let mut values = Vec::with_capacity(columns.len());
        for (index, &scalar) in columns.iter().enumerate() {
            match sqlite::value(row.get_ref(index)?, scalar) {
                Ok(value) => values.push(value),
                Err(error) => return Ok(Err(error)),
            }
        }
        found.push(values);
    }
    Ok(Ok(found))
}

fn is_put_off(error: &rusqlite::Error) -> bool {
    matches!(error.sqlite_error_code(), Some(ErrorCode::OperationInterrupted | ErrorCode::DatabaseBusy))
}

/// Settings of the whole library. They hold only if nothing in this process has used it yet.
pub(super) fn configure() {
    /// Up to here, what a savepoint must be able to undo stays in memory. One write has some dozen pages.
    /// Beyond it, SQLite writes all that out in one piece, which fails as if the disk were full from 128 kB on.
    const UNDO_BYTES: c_int = 120 << 10;
    static ONCE: std::sync::Once = std::sync::Once::new();
    // SAFETY: each of these options takes one integer, and every connection of ours is opened after this.
    ONCE.call_once(|| unsafe {
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_STMTJRNL_SPILL, UNDO_BYTES);
        // Counting memory takes a lock that all connections share.
        ffi::sqlite3_config(ffi::SQLITE_CONFIG_MEMSTATUS, 0);
    });
}
