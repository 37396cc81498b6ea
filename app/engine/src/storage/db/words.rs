//! How each database is spoken to about the word index: FTS5 on SQLite, a `tsvector` on PostgreSQL.
//!
//! Neither splits or folds any text. Terms come ready, and hold no space, quote or other ASCII sign.

use typeloom_model::{RecordId, Scalar};

use super::Dialect::{self, Postgres, Sqlite};
use super::conn::Raw;
use super::{Conn, Param, params};
use crate::Result;

/// The start of some terms, or with `is_whole` just one.
pub struct Term {
    pub text: String,
    pub is_whole: bool,
}

impl Conn {
    /// The cells are each record's id and its terms, between spaces.
    pub async fn add_words(&mut self, cells: Vec<Param>) -> Result<()> {
        let around = [
            "INSERT INTO tl_words SELECT column1, array_to_tsvector(string_to_array(column2, ' ')) FROM (",
            ") AS given",
        ];
        match self.raw() {
            Raw::SqliteWriter(writer_conn) => writer_conn.add_words(cells).await,
            _ => self.with_rows(around, 2, cells, &[]).await.map(drop),
        }
    }

    /// Goes through the whole index, in no order.
    pub async fn each_word(&mut self, mut visit: impl FnMut(RecordId, &str)) -> Result<()> {
        let (sql, mut after) = match self.dialect() {
            Sqlite => (
                "SELECT term, term, group_concat(doc, ' ') FROM tl_word_places \
                 WHERE term > $1 GROUP BY term ORDER BY term LIMIT 500",
                Param::from(""),
            ),
            Postgres => (
                "SELECT rowid, array_to_string(tsvector_to_array(terms), ' '), rowid::text AS ids FROM tl_words \
                 WHERE rowid > $1 ORDER BY rowid LIMIT 2000",
                Param::from(0_i64),
            ),
        };
        loop {
            let rows =
                self.rows(sql, params![after.clone()], &[after.scalar, Scalar::Text, Scalar::Text]).await?;
            if rows.is_empty() {
                return Ok(());
            }
            for mut row in rows {
                after.value = row.value();
                let (terms, ids): (String, String) = (row.get()?, row.get()?);
                for id in ids.split(' ').filter_map(|id| id.parse().ok()) {
                    terms.split(' ').for_each(|term| visit(RecordId(id), term));
                }
            }
        }
    }
}

impl Dialect {
    /// The query that matches a record with at least one term out of each list.
    pub fn word_query(self, lists: &[Vec<Term>]) -> String {
        let (and, or, prefix) = if self == Sqlite { (" AND ", " OR ", "*") } else { (" & ", " | ", ":*") };
        let quote = if self == Sqlite { '"' } else { '\'' };
        let term =
            |term: &Term| format!("{quote}{}{quote}{}", term.text, if term.is_whole { "" } else { prefix });
        let any = |terms: &Vec<Term>| format!("({})", Vec::from_iter(terms.iter().map(term)).join(or));
        Vec::from_iter(lists.iter().map(any)).join(and)
    }

    /// With `is_leading` the records are to be found from the index. PostgreSQL might otherwise walk
    /// the whole table in the page's order, hoping for an early match.
    pub fn has_words(self, id: &str, query: &str, is_leading: bool) -> String {
        let test = if self == Sqlite {
            format!("tl_words MATCH {query}")
        } else {
            format!("terms @@ {query}::tsquery")
        };
        self.is_among(id, &format!("SELECT rowid FROM tl_words WHERE {test}"), is_leading)
    }

    /// The same for a few records. PostgreSQL then reads their own terms, and not all records with a common word.
    /// FTS5 would read all of those for each record, and so reads them once.
    pub fn looks_words_up(self, id: &str, query: &str) -> String {
        match self {
            Sqlite => self.has_words(id, query, false),
            Postgres => format!(
                "coalesce((SELECT terms @@ {query}::tsquery FROM tl_words WHERE rowid = {id}), FALSE)"
            ),
        }
    }

    /// Whether a statement gives the id. `is_leading` is as for [`Dialect::has_words`].
    pub fn is_among(self, id: &str, select: &str, is_leading: bool) -> String {
        match (self, is_leading) {
            (Postgres, true) => format!("{id} = ANY(ARRAY({select}))"),
            _ => format!("{id} IN ({select})"),
        }
    }
}
