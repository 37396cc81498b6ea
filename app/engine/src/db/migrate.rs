//! Brings the system tables up to this program's format. Released migrations are never edited.

use typeloom_model::Scalar;

use super::{Conn, Db, Dialect, Lock, Turn, params};
use crate::{Error, Result};

/// For SQLite and for PostgreSQL. A database's format is how many of these it has had.
const MIGRATIONS: [(&str, &str); 1] = [(
    include_str!("../../../../migrations/sqlite/0001_system.sql"),
    include_str!("../../../../migrations/postgres/0001_system.sql"),
)];

pub const FORMAT: usize = MIGRATIONS.len();

pub(super) async fn run(db: &Db) -> Result<()> {
    // Starting up need not wait for another process's long write.
    if format(&mut db.read()).await.ok() == Some(FORMAT) {
        return Ok(());
    }
    let mut conn = db.write(Turn::Alone).await?;
    conn.lock(Lock::Everything).await?;
    conn.script("CREATE TABLE IF NOT EXISTS tl_format (format BIGINT NOT NULL)").await?;
    let found = format(&mut conn).await?;
    refuse_newer("This data", found)?;
    for (index, (sqlite, postgres)) in MIGRATIONS.into_iter().enumerate().skip(found) {
        conn.script(if conn.dialect() == Dialect::Sqlite { sqlite } else { postgres }).await?;
        conn.run("INSERT INTO tl_format (format) VALUES ($1)", params![index as i64 + 1]).await?;
    }
    conn.commit().await
}

pub(crate) fn refuse_newer(what: &str, found: usize) -> Result<()> {
    if found > FORMAT {
        let why =
            format!("is in format {found}, from a newer Typeloom. This one reads up to format {FORMAT}.");
        return Err(Error::Unavailable(format!("{what} {why}")));
    }
    Ok(())
}

async fn format(conn: &mut Conn) -> Result<usize> {
    let mut row = conn.row("SELECT max(format) FROM tl_format", params![], &[Scalar::Int]).await?;
    Ok(row.int().unwrap_or(0) as usize)
}
