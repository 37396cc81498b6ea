//! Writes many rows in the way that is quickest on each database.

use std::fmt::Write;

use typeloom_model::Scalar;

use super::conn::{Boxed, Raw, only_reads};
use super::{Conn, DbRow, Dialect, Param};
use crate::Result;

/// Below both databases' limits on the parameters of a statement.
const MAX_PARAMS: usize = 30_000;
const MAX_ROWS: usize = 250;

impl Conn {
    /// Inserts rows of `width` cells each into `target`, a table with its columns. `ending` may handle
    /// conflicts, and return `columns`. A failure may show only at the next statement, or at the commit.
    pub fn insert<'a>(
        &'a mut self,
        target: &'a str,
        width: usize,
        cells: Vec<Param>,
        ending: &'a str,
        columns: &'a [Scalar],
    ) -> Boxed<'a, Vec<DbRow>> {
        Box::pin(async move {
            if cells.is_empty() || self.dialect() == Dialect::Postgres {
                return self
                    .with_rows([&format!("INSERT INTO {target}"), ending], width, cells, columns)
                    .await;
            }
            // A row at a time, and with nothing for the statement to undo: it would first copy each page that it changes.
            let sql = format!("INSERT OR FAIL INTO {target} VALUES (?{}) {ending}", ",?".repeat(width - 1));
            let _timing = self.timing(&sql)?;
            let Raw::SqliteWriter(writer_conn) = self.raw() else { return Err(only_reads()) };
            writer_conn.insert(sql.clone(), width, cells, columns).await
        })
    }

    /// Sets columns of many rows in few statements. Each row's cells are its id, then its values.
    pub async fn update_each(&mut self, table: &str, columns: &[String], cells: Vec<Param>) -> Result<()> {
        let set: Vec<String> =
            columns.iter().zip(2..).map(|(name, at)| format!("{name} = given.column{at}")).collect();
        let (start, end) = (
            format!("UPDATE {table} SET {} FROM (", set.join(", ")),
            format!(") AS given WHERE {table}.id = given.column1"),
        );
        self.with_rows([&start, &end], columns.len() + 1, cells, &[]).await.map(drop)
    }

    /// Runs a statement that has `VALUES` between its two parts, as often as it takes.
    pub(super) async fn with_rows(
        &mut self,
        [start, ending]: [&str; 2],
        width: usize,
        cells: Vec<Param>,
        columns: &[Scalar],
    ) -> Result<Vec<DbRow>> {
        let (mut returned, mut cells) = (Vec::new(), cells.into_iter());
        while cells.len() > 0 {
            let batch = Vec::from_iter(cells.by_ref().take(width * (MAX_PARAMS / width).min(MAX_ROWS)));
            let mut sql = format!("{start} VALUES ");
            for index in 0..batch.len() {
                sql += match index {
                    0 => "(",
                    _ if index % width == 0 => "),(",
                    _ => ",",
                };
                match self.dialect() {
                    // SQLite looks numbered parameters up one by one, which is slow for thousands.
                    Dialect::Sqlite => sql.push('?'),
                    Dialect::Postgres => _ = write!(sql, "${}", index + 1),
                }
            }
            returned.extend(self.rows(&format!("{sql}) {ending}"), batch, columns).await?);
        }
        Ok(returned)
    }
}
