//! Brings the system tables up to this program's format. Released migrations are never edited.

use typeloom_messages::msg;
use typeloom_model::Scalar;

use super::{Conn, Db, Dialect, Lock, Turn, params};
use crate::{Error, Result};

/// For SQLite and for PostgreSQL. A database's format is how many of these it has had.
const MIGRATIONS: [(&str, &str); 2] = [
    (
        include_str!("../../../../../migrations/sqlite/0001_system.sql"),
        include_str!("../../../../../migrations/postgres/0001_system.sql"),
    ),
    (
        include_str!("../../../../../migrations/sqlite/0002_change_sets.sql"),
        include_str!("../../../../../migrations/postgres/0002_change_sets.sql"),
    ),
];

pub const FORMAT: usize = MIGRATIONS.len();

pub(super) async fn run(db: &Db) -> Result<()> {
    // Starting up need not wait for another process's long write.
    if format(&mut db.read()).await.ok() == Some(FORMAT) {
        return Ok(());
    }
    let mut waiting = db.waiting();
    loop {
        let mut conn = db.write_under(Lock::Everything, Turn::Alone).await?;
        match conn.migrate_to(FORMAT).await {
            Ok(()) => return conn.commit().await,
            Err(Error::Blocked) => drop(conn),
            Err(error) => return Err(error),
        }
        waiting.wait().await?;
    }
}

impl Conn {
    /// Runs the migrations that the database lacks, up to those of this format.
    pub async fn migrate_to(&mut self, wanted: usize) -> Result<()> {
        self.script("CREATE TABLE IF NOT EXISTS tl_format (format BIGINT NOT NULL)").await?;
        let found = format(self).await?;
        if found > FORMAT {
            return Err(Error::Unavailable(msg!(
                "This data is in format {found}, from a newer Typeloom. This one reads up to format {FORMAT}."
            )));
        }
        for (index, (sqlite, postgres)) in MIGRATIONS.into_iter().enumerate().take(wanted).skip(found) {
            self.script(if self.dialect() == Dialect::Sqlite { sqlite } else { postgres }).await?;
            self.run("INSERT INTO tl_format (format) VALUES ($1)", params![index as i64 + 1]).await?;
        }
        Ok(())
    }

    /// Drops all that the migrations have made, which is whatever has a name that starts with `tl_`.
    /// The system tables must be empty.
    pub async fn drop_system_schema(&mut self) -> Result<()> {
        let mut tables = self.tables().await?;
        tables.retain(|name| name.starts_with("tl_"));
        if self.dialect() == Dialect::Sqlite {
            // By name, a virtual table comes before the tables that hold its data, and takes those with it.
            tables.sort();
            let drops: String = tables.iter().map(|name| format!("DROP TABLE IF EXISTS {name};")).collect();
            return self.script(&drops).await;
        }
        // Tables that are dropped by one statement may refer to each other.
        self.script(&format!("DROP TABLE {}", tables.join(", "))).await?;
        let sql = "WITH own AS (SELECT to_regnamespace(quote_ident(current_schema())) AS namespace) \
                   SELECT 'DROP SEQUENCE ' || oid::regclass FROM pg_class, own \
                   WHERE relnamespace = namespace AND relkind = 'S' AND starts_with(relname, 'tl_') \
                   UNION ALL SELECT 'DROP FUNCTION ' || oid::regprocedure FROM pg_proc, own \
                   WHERE pronamespace = namespace AND starts_with(proname, 'tl_')";
        let drops = self.texts(sql, params![]).await?;
        self.script(&drops.join("; ")).await
    }
}

async fn format(conn: &mut Conn) -> Result<usize> {
    let mut row = conn.row("SELECT max(format) FROM tl_format", params![], &[Scalar::Int]).await?;
    Ok(row.get::<Option<i64>>()?.unwrap_or_default() as usize)
}
