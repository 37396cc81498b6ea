//! Following a record: its followers hear of its comments, its changes and its deletion.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use typeloom_model::{FieldId, RecordId, Scalar, TypeId};

use super::{Content, NewNotification, load};
use crate::read::RecordPermissions;
use crate::storage::db::{Conn, RowLock, params};
use crate::{Access, Result, Shape, Writer, boxed};

/// Changes that come so soon after one that is still unread get no mail of their own.
const QUIET_TIME: SignedDuration = SignedDuration::from_hours(1);

/// What a user hears of a record, besides being mentioned on it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Following {
    Nothing,
    /// They have commented on it, and have chosen nothing.
    Replies,
    Everything,
}

impl Access {
    /// It gives nothing for one who has no inbox.
    #[boxed]
    pub async fn following(&self, record: RecordId) -> Result<Option<Following>> {
        let Ok(user) = self.own_user() else { return Ok(None) };
        let sql = "SELECT (SELECT is_following FROM tl_follows WHERE record = $1 AND user_id = $2), \
                   EXISTS (SELECT 1 FROM tl_comments WHERE record = $1 AND author = $2)";
        let mut row = self.reader().row(sql, params![record, user], &[Scalar::Bool; 2]).await?;
        Ok(Some(match (row.get::<Option<bool>>()?, row.get::<bool>()?) {
            (Some(true), _) => Following::Everything,
            (None, true) => Following::Replies,
            _ => Following::Nothing,
        }))
    }

    /// Whoever stops following a record no longer hears of replies on it either. Mentions still reach them.
    #[boxed]
    pub async fn set_following(&self, subject: TypeId, record: RecordId, is_following: bool) -> Result<()> {
        let (user, mut writer) = (self.own_user()?, self.write().await?);
        writer.lock(subject, vec![record], RowLock::Keep).await?;
        writer
            .get_many(subject, &[record], &Shape::title())
            .await?
            .pop()
            .ok_or_else(|| self.no_record(subject, record))?;
        let sql = "INSERT INTO tl_follows (record, user_id, is_following) VALUES ($1, $2, $3) \
                   ON CONFLICT (record, user_id) DO UPDATE SET is_following = $3";
        writer.conn.run(sql, params![record, user, is_following]).await?;
        writer.commit().await
    }
}

/// Gives each record with each of its followers.
pub(crate) async fn followers(conn: &mut Conn, records: Vec<RecordId>) -> Result<Vec<(RecordId, RecordId)>> {
    let mut params = conn.params();
    let sql = format!(
        "SELECT record, user_id FROM tl_follows WHERE {} AND is_following",
        params.among_ids("record", records)
    );
    conn.rows(&sql, params, &[Scalar::Int; 2])
        .await?
        .into_iter()
        .map(|mut row| Ok((row.get()?, row.get()?)))
        .collect()
}

impl Writer {
    /// Tells a follower of those changes that they may see. An earlier change that they have not read is folded in.
    pub(crate) async fn tell_of_change(
        &mut self,
        user: RecordId,
        (table, record): (TypeId, RecordId),
        by: Option<RecordId>,
        changed: &[FieldId],
    ) -> Result<()> {
        let Some(reader) = self.access_of(user).await? else { return Ok(()) };
        let permissions = RecordPermissions::of(&reader, &mut self.conn, table, &[record]).await?;
        let def = &reader.model[table];
        let shown =
            changed.iter().filter(|&&field| def.field(field).is_some() && permissions.shows(record, field));
        let mut fields = Vec::from_iter(shown.map(|&field| def.field_lineage(field)));
        if fields.is_empty() {
            return Ok(());
        }
        let mut is_mailed = true;
        for earlier in
            load(&mut self.conn, "told.record = $1 AND user_id = $2 AND NOT is_read", params![record, user])
                .await?
        {
            let Content::Changed { by: earlier_by, fields: mut known } = earlier.content else { continue };
            if earlier_by == by {
                known.retain(|field| !fields.contains(field));
                fields.splice(0..0, known);
                is_mailed = earlier.is_mail_due || earlier.at < Timestamp::now() - QUIET_TIME;
                self.conn.run("DELETE FROM tl_notifications WHERE id = $1", params![earlier.id]).await?;
            }
        }
        let new = NewNotification::new(user, Some((table, record)), Content::Changed { by, fields });
        self.notify(vec![NewNotification { is_mailed, ..new }]).await
    }
}
