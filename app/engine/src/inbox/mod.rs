//! Each user's notifications. They are stored as facts, and put into words (`wording`) only when they are shown
//! (`reading`) or mailed (`mailing`), under the rights that their user has then.

pub(crate) mod following;
pub(crate) mod mailing;
mod reading;
mod wording;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use typeloom_model::Scalar::{Bool, DateTime, Int, Text};
use typeloom_model::expr::Stored;
use typeloom_model::{LineageId, RecordId, TypeId};

pub use following::Following;
pub use mailing::Mailing;
pub use reading::MAX_UNREAD;
pub(crate) use wording::WITHHELD;
pub use wording::{Notification, NotifiedRecord};

use crate::storage::db::{Conn, Db, Param, params};
use crate::storage::signals::{self, Signal};
use crate::{Error, Result, Writer};

/// How long a notification is kept once it has been read, counted from when it came.
const LIFE: SignedDuration = SignedDuration::from_hours(90 * 24);

/// This is part of the data format.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Content {
    Mention,
    Reply,
    Comment,
    Changed {
        by: Option<RecordId>,
        fields: Vec<LineageId>,
    },
    Deleted {
        by: Option<RecordId>,
    },
    /// An automation's text. `starter` is its `$me`.
    Told {
        parts: Vec<ToldPart>,
        starter: Option<RecordId>,
    },
    /// Each of these names an automation by its uid.
    Paused(String),
    Looped(String),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum ToldPart {
    Text(String),
    /// What an expression gave under the user's rights at the time. It has no text if they could not read that.
    Value {
        source: Stored,
        text: Option<String>,
    },
}

pub(crate) struct NewNotification {
    pub user: RecordId,
    pub about: Option<(TypeId, RecordId)>,
    pub comment: Option<RecordId>,
    pub content: Content,
    pub is_mailed: bool,
}

struct StoredNotification {
    id: i64,
    at: Timestamp,
    about: Option<(TypeId, RecordId)>,
    is_read: bool,
    is_mail_due: bool,
    content: Content,
    /// The author and the beginning of the comment that it is about.
    comment: Option<(Option<RecordId>, String)>,
}

impl NewNotification {
    pub fn new(user: RecordId, about: Option<(TypeId, RecordId)>, content: Content) -> Self {
        Self { user, about, comment: None, content, is_mailed: true }
    }
}

impl Writer {
    /// Users without an account, or with a disabled one, are left out.
    pub(crate) async fn notify(&mut self, notifications: Vec<NewNotification>) -> Result<()> {
        if notifications.is_empty() {
            return Ok(());
        }
        let users = Vec::from_iter(notifications.iter().map(|it| it.user));
        let times = mailing::due_times(&mut self.conn, &users, &self.whole.home_zone).await?;
        let (mut cells, now) = (Vec::new(), Timestamp::now());
        for NewNotification { user, about, comment, content, is_mailed } in notifications {
            let Some(due) = times.get(&user) else { continue };
            let (table, record) = about.map(|(table, record)| (table.0, record)).unzip();
            let content = serde_json::to_string(&content).map_err(Error::internal)?;
            cells.extend(params![user, now, table, record, comment, content, due.filter(|_| is_mailed)]);
        }
        self.conn
            .insert(
                "tl_notifications (user_id, created, type_id, record, comment, content, mail_due)",
                7,
                cells,
                "",
                &[],
            )
            .await?;
        signals::send(&mut self.conn, &Vec::from_iter(times.into_keys().map(Signal::Inbox))).await
    }

    /// Tells each admin, unless they have not yet read the same.
    pub(crate) async fn notify_admins(&mut self, content: Content) -> Result<()> {
        let sql = "SELECT user_id FROM tl_accounts AS account WHERE is_admin AND NOT EXISTS \
                   (SELECT 1 FROM tl_notifications WHERE user_id = account.user_id AND NOT is_read AND content = $1)";
        let admins = self.conn.ids(sql, params![serde_json::json!(content).to_string()]).await?;
        self.notify(
            admins.into_iter().map(|admin| NewNotification::new(admin, None, content.clone())).collect(),
        )
        .await
    }
}

pub(crate) async fn sweep(db: &Db) -> Result<()> {
    db.run("DELETE FROM tl_notifications WHERE is_read AND created < $1", params![Timestamp::now() - LIFE])
        .await?;
    signals::sweep(db).await
}

/// `ending` is what follows WHERE, with the table under the name `told`.
async fn load(conn: &mut Conn, ending: &str, params: Vec<Param>) -> Result<Vec<StoredNotification>> {
    let sql = format!(
        "SELECT told.id, told.created, told.type_id, told.record, is_read, mail_due IS NOT NULL, content, author, substr(text, 1, 2000) \
         FROM tl_notifications AS told LEFT JOIN tl_comments ON tl_comments.id = told.comment WHERE {ending}"
    );
    let rows = conn.rows(&sql, params, &[Int, DateTime, Int, Int, Bool, Bool, Text, Int, Text]).await?;
    let notification = |mut row: crate::storage::db::DbRow| {
        let (id, at, table, record): (_, _, Option<TypeId>, Option<RecordId>) =
            (row.get()?, row.get()?, row.get()?, row.get()?);
        let (is_read, is_mail_due) = (row.get()?, row.get()?);
        let content = serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?;
        let (author, text): (_, Option<String>) = (row.get()?, row.get()?);
        Ok(StoredNotification {
            id,
            at,
            about: table.zip(record),
            is_read,
            is_mail_due,
            content,
            comment: text.map(|text| (author, text)),
        })
    };
    rows.into_iter().map(notification).collect()
}
