//! What keeps comments in step with their records and with the word index.

use std::collections::BTreeSet;

use typeloom_model::Scalar::{Int, Text};
use typeloom_model::{FileInfo, RecordId, TypeId, Value, words};

use super::db::{Conn, Term, params};
use super::signals::{self, Signal};
use super::stored::Table;
use crate::Result;

/// No field has this slot. It marks a comment's words and the uses of its files.
pub const SLOT: u32 = 0;

/// The tables that have rows under a comment's id, each with the column for that.
pub const BESIDE: [(&str, &str); 2] = [("tl_words", "rowid"), ("tl_file_uses", "record")];

pub fn term(beginning: &str) -> Term {
    Term { text: format!("{SLOT}x{beginning}"), is_whole: false }
}

pub async fn add_words(conn: &mut Conn, id: RecordId, text: &str, files: &[FileInfo]) -> Result<()> {
    let mut terms = BTreeSet::new();
    for text in files.iter().map(|file| &*file.name).chain([text]) {
        words::of_text(text, |word| terms.extend([term(word).text]));
    }
    if terms.is_empty() { Ok(()) } else { conn.add_words(params![id, Vec::from_iter(terms).join(" ")]).await }
}

/// Indexes all comments, none of which is in the index yet.
pub async fn fill_index(conn: &mut Conn) -> Result<()> {
    let mut pages =
        Table::new("tl_comments".to_owned(), 1, &[("id", Int), ("text", Text), ("files", Text)]).pages();
    while let Some(rows) = pages.next(conn).await? {
        for row in rows {
            let [Value::Int(id), Value::Text(text), Value::Text(files)] = &row[..] else { continue };
            let files: Vec<FileInfo> = serde_json::from_str(files).map_err(crate::Error::internal)?;
            add_words(conn, RecordId(*id), text, &files).await?;
        }
    }
    Ok(())
}

/// Gives a record the comments and the followers of those that are merged into it.
pub async fn merge(conn: &mut Conn, table: TypeId, into: RecordId, others: &[RecordId]) -> Result<()> {
    let mut params = conn.params();
    let (kept, among) = (params.bind(into), params.among_ids("record", others.to_vec()));
    let follows = format!(
        "INSERT INTO tl_follows (record, user_id, is_following) SELECT DISTINCT {kept}, user_id, TRUE FROM tl_follows \
         WHERE {among} AND is_following ON CONFLICT DO NOTHING"
    );
    conn.run(&follows, params.clone()).await?;
    conn.run(
        &format!("UPDATE tl_notifications SET record = {kept} WHERE {among} AND comment IS NOT NULL"),
        params.clone(),
    )
    .await?;
    let sql = format!(
        "UPDATE tl_comments SET merged_from = coalesce(merged_from, record), record = {kept} WHERE {among}"
    );
    match conn.run(&sql, params).await? {
        0 => Ok(()),
        _ => signals::send(conn, &[Signal::Comments(table, into)]).await,
    }
}

/// Gives restored records back the comments that a merge has taken from them.
pub async fn unmerge(conn: &mut Conn, restored: &[RecordId]) -> Result<()> {
    let mut params = conn.params();
    let among = params.among_ids("merged_from", restored.to_vec());
    let notifications = format!(
        "UPDATE tl_notifications SET record = (SELECT merged_from FROM tl_comments WHERE id = comment) \
         WHERE (record, comment) IN (SELECT record, id FROM tl_comments WHERE {among})"
    );
    conn.run(&notifications, params.clone()).await?;
    conn.run(
        &format!("UPDATE tl_comments SET record = merged_from, merged_from = NULL WHERE {among}"),
        params,
    )
    .await
    .map(drop)
}
