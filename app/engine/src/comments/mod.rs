//! Comments on records. Whoever is signed in and may read a record reads its comments.

mod mentions;
mod writing;

use jiff::Timestamp;
use typeloom_messages::Message;
use typeloom_model::Scalar::{DateTime, Int, Text};
use typeloom_model::{FileInfo, RecordId, TypeId};

pub use writing::CommentDraft;

use crate::read;
use crate::storage::db::{Conn, DbRow, Param, params};
use crate::{Access, Error, Result, boxed};

#[derive(Clone, Debug)]
pub struct Comment {
    pub id: RecordId,
    pub at: Timestamp,
    pub edited: Option<Timestamp>,
    pub author: Option<RecordId>,
    /// It is Markdown.
    pub text: String,
    pub mentions: Vec<RecordId>,
    pub files: Vec<FileInfo>,
}

impl Access {
    /// Those after the id `after`, oldest first.
    #[boxed]
    pub async fn comments(
        &self,
        subject: TypeId,
        record: RecordId,
        after: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Comment>> {
        let mut conn = self.comment_reader(subject, record).await?;
        load(
            &mut conn,
            "record = $1 AND id > $2 ORDER BY id LIMIT $3",
            params![record, after.unwrap_or(0), limit as i64],
        )
        .await
    }

    /// Those before the id `before`, newest first.
    #[boxed]
    pub async fn latest_comments(
        &self,
        subject: TypeId,
        record: RecordId,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Comment>> {
        let mut conn = self.comment_reader(subject, record).await?;
        load(
            &mut conn,
            "record = $1 AND id < $2 ORDER BY id DESC LIMIT $3",
            params![record, before.unwrap_or(i64::MAX), limit as i64],
        )
        .await
    }

    async fn comment_reader(&self, subject: TypeId, record: RecordId) -> Result<Conn> {
        if self.actor.is_visitor() {
            return Err(self.refusal(Message::EMPTY));
        }
        let mut conn = self.reader();
        read::visible(self, &mut conn, subject, record)
            .await?
            .ok_or_else(|| self.no_record(subject, record))?;
        Ok(conn)
    }
}

/// `ending` is what follows WHERE.
async fn load(conn: &mut Conn, ending: &str, params: Vec<Param>) -> Result<Vec<Comment>> {
    let sql =
        format!("SELECT id, created, edited, author, text, mentions, files FROM tl_comments WHERE {ending}");
    let comment = |mut row: DbRow| {
        Ok(Comment {
            id: row.get()?,
            at: row.get()?,
            edited: row.get()?,
            author: row.get()?,
            text: row.get()?,
            mentions: serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?,
            files: serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?,
        })
    };
    conn.rows(&sql, params, &[Int, DateTime, DateTime, Int, Text, Text, Text])
        .await?
        .into_iter()
        .map(comment)
        .collect()
}
