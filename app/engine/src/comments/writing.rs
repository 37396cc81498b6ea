//! Adds, edits and deletes comments, and tells those whom they concern.

use jiff::Timestamp;
use serde_json::json;
use typeloom_messages::msg;
use typeloom_model::{Code, FileInfo, Invalid, RecordId, TypeId, Value};

use super::{Comment, load};
use crate::inbox::following::followers;
use crate::inbox::{Content, NewNotification};
use crate::read::RecordPermissions;
use crate::storage::comments::{self, SLOT};
use crate::storage::db::{RowLock, params};
use crate::storage::signals::{self, Signal};
use crate::{Access, Error, Result, Shape, Writer, boxed, files, retried};

const MAX_LENGTH: usize = 20_000;
const MAX_MENTIONS: usize = 50;
const MAX_FILES: usize = 20;

/// In an edit, what is absent stays as it is.
#[derive(Clone, Default)]
pub struct CommentDraft {
    pub text: Option<String>,
    pub mentions: Option<Vec<RecordId>>,
    /// The ids of uploads.
    pub files: Option<Vec<String>>,
}

impl Access {
    #[boxed]
    pub async fn add_comment(
        &self,
        subject: TypeId,
        record: RecordId,
        draft: CommentDraft,
    ) -> Result<Comment> {
        let add = || async {
            let mut writer = self.write().await?;
            let table = writer.admit_comment(subject, record, true).await?;
            let id = writer.conn.new_record_ids(1).await?[0];
            let blank = Comment {
                id,
                at: now(),
                edited: None,
                author: self.actor.user,
                text: String::new(),
                mentions: Vec::new(),
                files: Vec::new(),
            };
            let comment = writer.revised_comment(&blank, draft.clone()).await?;
            let sql = "INSERT INTO tl_comments (id, type_id, record, author, created, text, mentions, files) VALUES ($1, $2, $3, $4, $5, '', '[]', '[]')";
            writer.conn.run(sql, params![id, table.0, record, comment.author, comment.at]).await?;
            let others = writer.audience(record).await?;
            writer.store_comment((table, record), &comment, &[], others).await?;
            writer.commit().await.map(|()| comment)
        };
        retried(add).await.inspect(|_| self.engine.wake_worker())
    }

    /// Only those who are newly mentioned are told.
    #[boxed]
    pub async fn edit_comment(
        &self,
        subject: TypeId,
        record: RecordId,
        id: RecordId,
        draft: CommentDraft,
    ) -> Result<Comment> {
        let edit = || async {
            let mut writer = self.write().await?;
            let table = writer.admit_comment(subject, record, true).await?;
            let old = writer.own_comment(record, id, false).await?;
            let comment = writer.revised_comment(&old, draft.clone()).await?;
            if (&comment.text, &comment.mentions, &comment.files) == (&old.text, &old.mentions, &old.files) {
                return Ok(comment);
            }
            let comment = Comment { edited: Some(now()), ..comment };
            writer.unindex_comment(id).await?;
            writer.store_comment((table, record), &comment, &old.mentions, Vec::new()).await?;
            writer.commit().await.map(|()| comment)
        };
        retried(edit).await.inspect(|_| self.engine.wake_worker())
    }

    /// An admin can delete anyone's. The notifications about it go with it.
    #[boxed]
    pub async fn delete_comment(&self, subject: TypeId, record: RecordId, id: RecordId) -> Result<()> {
        retried(|| async {
            let mut writer = self.write().await?;
            let table = writer.admit_comment(subject, record, false).await?;
            writer.own_comment(record, id, self.actor.is_admin).await?;
            writer.unindex_comment(id).await?;
            writer.conn.run("DELETE FROM tl_comments WHERE id = $1", params![id]).await?;
            let told = writer
                .conn
                .ids(
                    "DELETE FROM tl_notifications WHERE record = $1 AND comment = $2 RETURNING user_id",
                    params![record, id],
                )
                .await?;
            let changed =
                Vec::from_iter(told.into_iter().map(Signal::Inbox).chain([Signal::Comments(table, record)]));
            signals::send(&mut writer.conn, &changed).await?;
            writer.commit().await
        })
        .await
    }
}

impl Writer {
    /// Gives the record's own type. The lock makes writes to one record's comments, and its merging, take turns.
    async fn admit_comment(
        &mut self,
        subject: TypeId,
        record: RecordId,
        needs_right: bool,
    ) -> Result<TypeId> {
        let access = self.access().clone();
        if access.actor.is_visitor() {
            return Err(access.refusal(typeloom_messages::Message::EMPTY));
        }
        self.whole.type_def(subject)?;
        self.lock(subject, vec![record], RowLock::Change).await?;
        let found = self.get_many(subject, &[record], &Shape::title()).await?.pop();
        let table = found.ok_or_else(|| access.no_record(subject, record))?.type_id;
        if needs_right
            && !RecordPermissions::of(&access, &mut self.conn, table, &[record]).await?.may_comment(record)
        {
            return Err(access.refusal(msg!("You may not comment on this record.")));
        }
        Ok(table)
    }

    async fn own_comment(&mut self, record: RecordId, id: RecordId, is_any_allowed: bool) -> Result<Comment> {
        let found = load(&mut self.conn, "id = $1 AND record = $2", params![id, record]).await?.pop();
        let comment = found
            .ok_or_else(|| Error::NotFound(msg!("There is no such comment. It may have been deleted.")))?;
        match is_any_allowed || comment.author == self.access().actor.user {
            true => Ok(comment),
            false => Err(Error::Forbidden(msg!("Only its author may change a comment."))),
        }
    }

    async fn revised_comment(&mut self, old: &Comment, draft: CommentDraft) -> Result<Comment> {
        let refused = |key: &str, code, why| Error::from(Invalid::new(code, why).at(key));
        let text =
            draft.text.map_or(old.text.clone(), |text| text.replace("\r\n", "\n").trim_end().to_owned());
        if text.chars().count() > MAX_LENGTH || text.contains('\0') {
            return Err(refused(
                "text",
                Code::Invalid,
                msg!("A text has at most {MAX_LENGTH} characters, and no NUL among them."),
            ));
        }
        let mut mentions = draft.mentions.unwrap_or(old.mentions.clone());
        mentions.sort();
        mentions.dedup();
        if mentions.len() > MAX_MENTIONS {
            return Err(refused("mentions", Code::Invalid, msg!("Mention at most {MAX_MENTIONS} users.")));
        }
        let users = self.lock(typeloom_model::USER_TYPE, mentions.clone(), RowLock::Keep).await?;
        if let Some(id) = mentions.iter().find(|id| !users.contains(id) && !old.mentions.contains(id)) {
            return Err(refused("mentions", Code::NotFound, msg!("There is no user {id}.")));
        }
        let files = match draft.files {
            Some(ids) if ids.len() > MAX_FILES => {
                return Err(refused("files", Code::Invalid, msg!("Attach at most {MAX_FILES} files.")));
            }
            Some(ids) => self
                .uploads(ids)
                .await?
                .ok_or_else(|| refused("files", Code::NotFound, msg!("There is no such file.")))?,
            None => old.files.clone(),
        };
        if text.trim().is_empty() && files.is_empty() {
            return Err(refused("text", Code::Required, msg!("Write something, or attach a file.")));
        }
        Ok(Comment { text, mentions, files, ..old.clone() })
    }

    /// In the order of the ids. It gives nothing if the actor may not have one of them.
    async fn uploads(&mut self, mut ids: Vec<String>) -> Result<Option<Vec<FileInfo>>> {
        let mut met = std::collections::HashSet::new();
        ids.retain(|id| met.insert(id.clone()));
        let (access, asked) =
            (self.access().clone(), ids.iter().map(|id| Value::Text(id.replace('\0', ""))).collect());
        let found = files::uploaded(&access, &mut self.conn, asked).await?;
        Ok(ids.iter().map(|id| found.iter().find(|file| file.id == *id).cloned()).collect())
    }

    /// Those who have commented on a record before, and those who follow it.
    async fn audience(&mut self, record: RecordId) -> Result<Vec<(RecordId, Content)>> {
        let sql = "SELECT DISTINCT author FROM tl_comments WHERE record = $1 AND NOT EXISTS \
                   (SELECT 1 FROM tl_follows WHERE record = $1 AND user_id = author AND NOT is_following)";
        let authors =
            self.conn.ids(sql, params![record]).await?.into_iter().map(|user| (user, Content::Reply));
        Ok(authors
            .chain(
                followers(&mut self.conn, vec![record])
                    .await?
                    .into_iter()
                    .map(|(_, user)| (user, Content::Comment)),
            )
            .collect())
    }

    async fn store_comment(
        &mut self,
        about: (TypeId, RecordId),
        comment: &Comment,
        told_before: &[RecordId],
        others: Vec<(RecordId, Content)>,
    ) -> Result<()> {
        let Comment { id, edited, author, text, mentions, files, .. } = comment;
        let sql = "UPDATE tl_comments SET edited = $1, text = $2, mentions = $3, files = $4 WHERE id = $5";
        self.conn
            .run(sql, params![*edited, &**text, json!(mentions).to_string(), json!(files).to_string(), *id])
            .await?;
        comments::add_words(&mut self.conn, *id, text, files).await?;
        let uses = files.iter().flat_map(|file| params![*id, SLOT, &*file.id]).collect();
        self.conn.insert("tl_file_uses (record, slot, file)", 3, uses, "", &[]).await?;
        let mut notifications: Vec<NewNotification> = Vec::new();
        for (user, content) in mentions.iter().map(|&user| (user, Content::Mention)).chain(others) {
            if Some(user) != *author
                && !told_before.contains(&user)
                && notifications.iter().all(|it| it.user != user)
            {
                notifications.push(NewNotification {
                    comment: Some(*id),
                    ..NewNotification::new(user, Some(about), content)
                });
            }
        }
        self.notify(notifications).await?;
        signals::send(&mut self.conn, &[Signal::Comments(about.0, about.1)]).await
    }

    async fn unindex_comment(&mut self, id: RecordId) -> Result<()> {
        for (table, column) in comments::BESIDE {
            self.conn.run(&format!("DELETE FROM {table} WHERE {column} = $1"), params![id]).await?;
        }
        Ok(())
    }
}

/// The database keeps microseconds, and an answer must give the time that a later read does.
fn now() -> Timestamp {
    let exact = Timestamp::now();
    Timestamp::from_microsecond(exact.as_microsecond()).unwrap_or(exact)
}
