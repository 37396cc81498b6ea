//! How each database is spoken to about the word index: FTS5 on SQLite, a `tsvector` on PostgreSQL.
//!
//! Neither splits or folds any text. Terms come ready, and hold no space, quote or other ASCII sign.

use super::Dialect::{self, Postgres, Sqlite};
use crate::search::index::Term;

impl Dialect {
    /// What stands around rows of a record's id and its terms.
    pub fn add_words(self) -> [&'static str; 2] {
        match self {
            Sqlite => ["INSERT INTO tl_words (rowid, terms)", ""],
            Postgres => [
                "INSERT INTO tl_words SELECT column1, array_to_tsvector(string_to_array(column2, ' ')) FROM (",
                ") AS given",
            ],
        }
    }

    /// For one term out of each list.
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
        match (self, is_leading) {
            (Postgres, true) => format!("{id} = ANY(ARRAY(SELECT rowid FROM tl_words WHERE {test}))"),
            _ => format!("{id} IN (SELECT rowid FROM tl_words WHERE {test})"),
        }
    }
}
