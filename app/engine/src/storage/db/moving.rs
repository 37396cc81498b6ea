//! What a backup, a restore and a check must ask of each database in its own way.

use typeloom_messages::msg;
use typeloom_model::Scalar;

use super::{Conn, Dialect, params};
use crate::{Error, Result};

/// The columns that PostgreSQL counts up by itself.
const IDENTITIES: [(&str, &str); 6] = [
    ("tl_notifications", "id"),
    ("tl_runs", "id"),
    ("tl_shares", "id"),
    ("tl_log", "id"),
    ("tl_imports", "number"),
    ("tl_outbox", "id"),
];

impl Conn {
    /// Keeps these tables as this snapshot has them. On PostgreSQL, one that was built anew since would read as empty.
    pub async fn hold_tables(&mut self, tables: &[&str]) -> Result<()> {
        for &table in tables {
            if self.dialect() == Dialect::Sqlite {
                break;
            }
            self.script(&format!("LOCK TABLE {table} IN ACCESS SHARE MODE")).await?;
            let sql = "SELECT relname::text FROM pg_class WHERE oid = to_regclass($1)";
            if self.texts(sql, params![table]).await?.is_empty() {
                return Err(Error::Conflict(msg!("The model was changed just now. Try again.")));
            }
        }
        Ok(())
    }

    /// The highest id that a record has, or ever had.
    pub async fn last_record_id(&mut self) -> Result<i64> {
        let sql = match self.dialect() {
            Dialect::Sqlite => "SELECT value FROM tl_counters WHERE name = 'record'",
            Dialect::Postgres => "SELECT last_value FROM tl_record_ids WHERE is_called",
        };
        Ok(self.row(sql, params![], &[Scalar::Int]).await?.get::<Option<i64>>()?.unwrap_or_default())
    }

    /// Makes ids and other numbers go on past those of rows that were restored with their own.
    pub async fn resume_counters(&mut self, last_record_id: i64) -> Result<()> {
        self.script("DELETE FROM tl_counters WHERE name = 'record'").await?;
        if self.dialect() == Dialect::Sqlite {
            return self.count_up("record", last_record_id).await.map(drop);
        }
        self.run("SELECT setval('tl_record_ids', greatest($1, 1), $1 > 0)", params![last_record_id]).await?;
        for (table, column) in IDENTITIES {
            let sequence = format!("pg_get_serial_sequence('{table}', '{column}')");
            self.script(&format!(
                "SELECT setval({sequence}, coalesce(max({column}), 0) + 1, FALSE) FROM {table}"
            ))
            .await?;
        }
        Ok(())
    }

    /// What the database finds wrong with its own pages and indexes. PostgreSQL has no such look built in.
    pub async fn damage(&mut self) -> Result<Vec<String>> {
        if self.dialect() == Dialect::Postgres {
            return Ok(Vec::new());
        }
        let mut found = self.texts("PRAGMA integrity_check(10)", params![]).await?;
        found.retain(|line| line != "ok");
        Ok(found)
    }
}
