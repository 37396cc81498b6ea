//! An admin's SQL query as the source of an external type: what both databases share, and how it runs on SQLite.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode};
use tempfile::NamedTempFile;
use typeloom_messages::{msg, quoted};

use super::{DatabaseCopy, too_large, unreadable};
use crate::{Error, ImportFile, Result};

pub(super) const QUERY_TIME: Duration = Duration::from_mins(10);
/// The name of the copy's table.
pub(super) const RESULT_TABLE: &str = "query";
const PAGE_BYTES: u64 = 4096;

impl DatabaseCopy {
    /// Copies the rows that a query gives. `source` must be a copy itself, since its journal is changed.
    pub(crate) async fn of_sqlite_query(source: &ImportFile, query: &str, limit: u64) -> Result<Self> {
        let file = NamedTempFile::new()?;
        let conn = open(&source.path, file.path(), limit).map_err(unreadable)?;
        let (interrupt, query) = (conn.get_interrupt_handle(), subquery(query));
        let mut running = tokio::task::spawn_blocking(move || run(&conn, &query, limit));
        let Ok(outcome) = tokio::time::timeout(QUERY_TIME, &mut running).await else {
            interrupt.interrupt();
            let minutes = QUERY_TIME.as_secs() / 60;
            return Err(Error::BadRequest(msg!("The query was stopped after {minutes} minutes.")));
        };
        outcome.map_err(Error::internal)??;
        Ok(Self { name: source.name.clone(), file })
    }
}

/// Nothing but a query can stand in these brackets. The line break ends a comment at its end.
pub(super) fn subquery(query: &str) -> String {
    format!("({}\n)", query.trim_end_matches(|it: char| it == ';' || it.is_whitespace()))
}

pub(super) fn query_failed(why: &str) -> Error {
    Error::BadRequest(msg!("The query cannot be run: {why}.", why = why.trim_end_matches('.')))
}

pub(super) fn repeated_column(name: &str) -> Error {
    Error::BadRequest(msg!(
        "The query gives two columns named {name}. Rename one with AS.",
        name = quoted(name)
    ))
}

fn open(source: &Path, copy: &Path, limit: u64) -> rusqlite::Result<Connection> {
    let conn = Connection::open(source)?;
    conn.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
    conn.execute("ATTACH ?1 AS typeloom_copy", [copy.to_string_lossy()])?;
    conn.execute_batch(&format!(
        "PRAGMA typeloom_copy.page_size = {PAGE_BYTES}; PRAGMA journal_mode = OFF; \
         PRAGMA typeloom_copy.synchronous = OFF; PRAGMA typeloom_copy.max_page_count = {}",
        limit.div_ceil(PAGE_BYTES)
    ))?;
    Ok(conn)
}

fn run(conn: &Connection, subquery: &str, limit: u64) -> Result<()> {
    let failed = |error: rusqlite::Error| match error {
        _ if error.sqlite_error_code() == Some(ErrorCode::DiskFull) => too_large(limit),
        rusqlite::Error::SqlInputError { msg, .. } => query_failed(&msg),
        other => query_failed(&other.to_string()),
    };
    let select = format!("SELECT * FROM {subquery}");
    // SQLite calls the second column of a name `name:1`.
    let statement = conn.prepare(&select).map_err(failed)?;
    let names = Vec::from_iter(statement.column_names());
    if let Some(name) = names.iter().filter_map(|it| it.strip_suffix(":1")).find(|it| names.contains(it)) {
        return Err(repeated_column(name));
    }
    conn.execute(&format!("CREATE TABLE typeloom_copy.\"{RESULT_TABLE}\" AS {select}"), [])
        .map(drop)
        .map_err(failed)
}
