//! The actor's own notifications.

use typeloom_model::{Scalar, Value};

use super::{Notification, load, wording};
use crate::storage::db::params;
use crate::storage::signals::{self, Signal};
use crate::{Access, Result, boxed};

/// The unread ones are counted up to this many.
pub const MAX_UNREAD: usize = 100;
const AT_ONCE: usize = 100;
/// Every page shows the count, so it looks past only so many hundreds of notifications that the user may not see.
const MAX_COUNTED_PAGES: usize = 10;

impl Access {
    /// Those before the id `before`, newest first.
    #[boxed]
    pub async fn notifications(
        &self,
        before: Option<i64>,
        limit: usize,
        only_unread: bool,
    ) -> Result<Vec<Notification>> {
        let (user, mut conn) = (self.own_user()?, self.reader());
        let unread = if only_unread { "AND NOT is_read" } else { "" };
        let ending = format!(
            "user_id = $1 AND told.id < $2 {unread} ORDER BY told.id DESC LIMIT {}",
            limit.min(AT_ONCE)
        );
        let (mut found, mut before) = (Vec::new(), before.unwrap_or(i64::MAX));
        while found.len() < limit {
            let stored = load(&mut conn, &ending, params![user, before]).await?;
            let Some(last) = stored.last() else { break };
            before = last.id;
            found.extend(wording::in_words(self, &mut conn, &stored).await?);
        }
        found.truncate(limit);
        Ok(found)
    }

    /// It counts only those that the actor may see, and gives nothing for one who has no inbox.
    #[boxed]
    pub async fn unread_count(&self) -> Result<Option<usize>> {
        let (Ok(user), mut conn) = (self.own_user(), self.reader()) else { return Ok(None) };
        let ending =
            format!("user_id = $1 AND told.id < $2 AND NOT is_read ORDER BY told.id DESC LIMIT {AT_ONCE}");
        let (mut count, mut before) = (0, i64::MAX);
        for _ in 0..MAX_COUNTED_PAGES {
            let stored = load(&mut conn, &ending, params![user, before]).await?;
            count += wording::count_visible(self, &mut conn, &stored).await?;
            match stored.last() {
                Some(last) if stored.len() == AT_ONCE && count < MAX_UNREAD => before = last.id,
                _ => break,
            }
        }
        Ok(Some(count.min(MAX_UNREAD)))
    }

    /// Marks these as read, or without `ids` all up to the id `newest`.
    #[boxed]
    pub async fn mark_read(&self, ids: Option<&[i64]>, newest: Option<i64>) -> Result<()> {
        let (user, mut writer) = (self.own_user()?, self.write().await?);
        let mut params = writer.conn.params();
        let (own, newest) = (params.bind(user), params.bind(newest.unwrap_or(i64::MAX)));
        let among = ids.map_or("TRUE".to_owned(), |ids| {
            params.among("id", ids.iter().copied().map(Value::Int).collect(), Scalar::Int)
        });
        let sql = format!(
            "UPDATE tl_notifications SET is_read = TRUE WHERE user_id = {own} AND NOT is_read AND id <= {newest} AND {among}"
        );
        if writer.conn.run(&sql, params).await? > 0 {
            signals::send(&mut writer.conn, &[Signal::Inbox(user)]).await?;
        }
        writer.commit().await
    }
}
