//! Asks the database which tables, columns and indexes it has.

use typeloom_model::Scalar;

use super::{Conn, Dialect, params};
use crate::Result;

pub struct Column {
    pub name: String,
    /// The column's type as `CREATE TABLE` takes it.
    pub sql_type: String,
    /// PostgreSQL counts a dropped column towards its limit until the table is built anew.
    pub is_dropped: bool,
}

impl Conn {
    /// The oldest first. None if there is no such table.
    pub async fn columns(&mut self, table: &str) -> Result<Vec<Column>> {
        let sql = match self.dialect() {
            Dialect::Sqlite => "SELECT name, type, FALSE FROM pragma_table_info($1) ORDER BY cid",
            Dialect::Postgres => {
                "SELECT attname::text, replace(format_type(atttypid, atttypmod), 'text', 'text COLLATE \"C\"'), \
                 attisdropped FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 ORDER BY attnum"
            }
        };
        let rows = self.rows(sql, params![table], &[Scalar::Text, Scalar::Text, Scalar::Bool]).await?;
        let columns = rows.into_iter().map(|mut row| {
            Ok(Column {
                name: row.get::<Option<String>>()?.unwrap_or_default(),
                sql_type: row.get::<Option<String>>()?.unwrap_or_default(),
                is_dropped: row.get()?,
            })
        });
        columns.collect()
    }

    pub async fn indexes(&mut self, table: &str) -> Result<Vec<String>> {
        let sql = match self.dialect() {
            Dialect::Sqlite => "SELECT name FROM sqlite_schema WHERE type = 'index' AND tbl_name = $1",
            Dialect::Postgres => {
                "SELECT relname::text FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = to_regclass($1)"
            }
        };
        self.texts(sql, params![table]).await
    }

    /// Lists each table and index with its table's name and its bytes on disk.
    pub async fn sizes(&mut self) -> Result<Vec<(String, String, u64)>> {
        let sql = match self.dialect() {
            Dialect::Sqlite => {
                "SELECT name, tbl_name, pgsize FROM dbstat JOIN sqlite_schema USING (name) WHERE aggregate = TRUE"
            }
            Dialect::Postgres => {
                "SELECT c.relname::text, coalesce(t.relname, c.relname)::text, pg_table_size(c.oid) FROM pg_class AS c \
                 LEFT JOIN pg_index ON indexrelid = c.oid LEFT JOIN pg_class AS t ON t.oid = indrelid \
                 WHERE c.relnamespace = to_regnamespace(quote_ident(current_schema())) AND c.relkind IN ('r', 'i')"
            }
        };
        let rows = self.rows(sql, params![], &[Scalar::Text, Scalar::Text, Scalar::Int]).await?;
        let mut sizes = Vec::new();
        for mut row in rows {
            // PostgreSQL gives no size for a table that is being dropped.
            if let (table, name, Some(size)) = (row.get()?, row.get()?, row.get()?) {
                sizes.push((table, name, size));
            }
        }
        Ok(sizes)
    }

    pub async fn has_more_rows(&mut self, table: &str, than: i64) -> Result<bool> {
        Ok(!self.ids(&format!("SELECT id FROM {table} LIMIT 1 OFFSET $1"), params![than]).await?.is_empty())
    }

    /// Without statistics, SQLite takes an index that leaves out the trash for half as long as its table, and
    /// scans through it. PostgreSQL keeps its own. A small table may soon be large, and is better off without.
    pub async fn renew_statistics(&mut self, table: &str) -> Result<()> {
        if self.dialect() == Dialect::Sqlite && self.has_more_rows(table, 1000).await? {
            // Other connections read them again only after a change of the schema.
            self.script(&format!(
                "ANALYZE {table}; CREATE VIEW tl_renewed AS SELECT 1; DROP VIEW tl_renewed"
            ))
            .await?;
        }
        Ok(())
    }

    pub async fn tables(&mut self) -> Result<Vec<String>> {
        let sql = match self.dialect() {
            Dialect::Sqlite => "SELECT name FROM sqlite_schema WHERE type = 'table'",
            Dialect::Postgres => "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()",
        };
        self.texts(sql, params![]).await
    }
}
