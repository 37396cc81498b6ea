//! Gives change sets their numbers.
//!
//! PostgreSQL has a sequence, on which no transaction waits for another. SQLite has one writer, which
//! only has to look at the highest number ever stored: storing the set is what takes the next one.

use typeloom_model::Scalar::Int;

use super::{Conn, Dialect, Param, params};
use crate::Result;

const LAST_ON_SQLITE: &str = "coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'tl_change_sets'), 0)";
const NEXT_ON_POSTGRES: &str = "nextval('tl_change_set_numbers')";

impl Conn {
    /// The highest number that a change set has, or ever had.
    pub async fn last_change_set(&mut self) -> Result<i64> {
        let sql = match self.dialect() {
            Dialect::Sqlite => &format!("SELECT {LAST_ON_SQLITE}"),
            Dialect::Postgres => "SELECT last_value FROM tl_change_set_numbers WHERE is_called",
        };
        Ok(self.row(sql, params![], &[Int]).await?.get::<Option<i64>>()?.unwrap_or_default())
    }

    /// The number for this transaction's change set.
    pub async fn next_change_set(&mut self) -> Result<i64> {
        if self.dialect() == Dialect::Sqlite {
            return Ok(self.last_change_set().await? + 1);
        }
        self.row(&format!("SELECT {NEXT_ON_POSTGRES}"), params![], &[Int]).await?.get()
    }

    /// Writes the log entry that opens a change set, and gives the set's number and the entry's id. On PostgreSQL
    /// that takes one round trip. `target` is the log with its columns. `cells` lacks the last, which is the number.
    pub async fn insert_first_entry(&mut self, target: &str, mut cells: Vec<Param>) -> Result<(i64, i64)> {
        if self.dialect() == Dialect::Postgres {
            let places: String = (1..=cells.len()).map(|place| format!("${place}, ")).collect();
            let sql =
                format!("INSERT INTO {target} VALUES ({places}{NEXT_ON_POSTGRES}) RETURNING change_set, id");
            let mut row = self.row(&sql, cells, &[Int, Int]).await?;
            return Ok((row.get()?, row.get()?));
        }
        // With RETURNING, SQLite would set a savepoint, and so make the word index write out what it has gathered.
        let sql = format!("SELECT {LAST_ON_SQLITE} + 1, coalesce((SELECT max(id) FROM tl_log), 0) + 1");
        let mut row = self.row(&sql, params![], &[Int, Int]).await?;
        let (number, entry): (i64, i64) = (row.get()?, row.get()?);
        cells.push(number.into());
        self.insert(target, cells.len(), cells, "", &[]).await?;
        Ok((number, entry))
    }

    /// Makes sure that no number up to `last` is given out again.
    pub async fn skip_change_sets(&mut self, last: i64) -> Result<()> {
        if last <= self.last_change_set().await? {
            return Ok(());
        }
        let sql = match self.dialect() {
            Dialect::Sqlite => {
                self.script("DELETE FROM sqlite_sequence WHERE name = 'tl_change_sets'").await?;
                "INSERT INTO sqlite_sequence (name, seq) VALUES ('tl_change_sets', $1)"
            }
            Dialect::Postgres => "SELECT setval('tl_change_set_numbers', $1)",
        };
        self.run(sql, params![last]).await.map(drop)
    }
}
