//! Mails notifications, at once or as a daily digest, as each user has chosen.

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::civil::Time;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::msg;
use typeloom_model::Scalar::{Int, Text};
use typeloom_model::{RecordId, USER_EMAIL, USER_TYPE, shortened};

use super::{Notification, load, wording};
use crate::outbound::letter::Letter;
use crate::outbound::{Mail, outbox};
use crate::settings::mailbox;
use crate::storage::db::{Conn, Lock, params};
use crate::{Access, Branding, Installation, Result, Shape, Writer, boxed};

/// When the digest goes out, in each user's own zone.
const DIGEST_TIME: Time = Time::constant(7, 0, 0, 0);
const AT_ONCE: usize = 100;
const SUBJECT_LENGTH: usize = 150;
const INBOX: &str = "/inbox";

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mailing {
    #[default]
    AtOnce,
    Daily,
    Never,
}

impl Mailing {
    pub const ALL: [Mailing; 3] = [Mailing::AtOnce, Mailing::Daily, Mailing::Never];

    pub fn key(self) -> &'static str {
        match self {
            Mailing::AtOnce => "at_once",
            Mailing::Daily => "daily",
            Mailing::Never => "never",
        }
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.key() == key)
    }

    fn due(self, zone: &TimeZone) -> Option<Timestamp> {
        let now = Timestamp::now();
        let today = zone.to_datetime(now).date();
        let mut mornings = [Some(today), today.tomorrow().ok()]
            .into_iter()
            .filter_map(|day| zone.to_timestamp(day?.to_datetime(DIGEST_TIME)).ok());
        match self {
            Mailing::AtOnce => Some(now),
            Mailing::Daily => mornings.find(|morning| *morning > now),
            Mailing::Never => None,
        }
    }
}

impl Access {
    #[boxed]
    pub async fn mailing(&self) -> Result<Mailing> {
        mailing_of(&mut self.reader(), self.own_user()?).await
    }

    /// It also holds for what still waits to be mailed.
    #[boxed]
    pub async fn choose_mailing(&self, mailing: Mailing) -> Result<()> {
        let (mut conn, user) = self.change_own().await?;
        conn.run("UPDATE tl_accounts SET mailing = $1 WHERE user_id = $2", params![mailing.key(), user])
            .await?;
        let sql = "UPDATE tl_notifications SET mail_due = $1 WHERE user_id = $2 AND mail_due IS NOT NULL";
        conn.run(sql, params![mailing.due(&self.actor.zone), user]).await?;
        conn.commit().await
    }
}

/// For each of the users who can sign in, when a notification that comes now is to be mailed.
pub(super) async fn due_times(
    conn: &mut Conn,
    users: &[RecordId],
    home_zone: &TimeZone,
) -> Result<HashMap<RecordId, Option<Timestamp>>> {
    let mut params = conn.params();
    let among = params.among_ids("user_id", users.to_vec());
    let sql = format!(
        "SELECT user_id, mailing, coalesce(chosen_zone, reported_zone) FROM tl_accounts WHERE {among} AND NOT is_disabled"
    );
    let rows = conn.rows(&sql, params, &[Int, Text, Text]).await?.into_iter();
    rows.map(|mut row| {
        let (user, key, zone): (_, Option<String>, Option<String>) = (row.get()?, row.get()?, row.get()?);
        let zone = zone.and_then(|name| TimeZone::get(&name).ok()).unwrap_or(home_zone.clone());
        Ok((user, key.as_deref().and_then(Mailing::from_key).unwrap_or_default().due(&zone)))
    })
    .collect()
}

/// Puts what is due for one user into the outbox. Without a mail server, nothing is kept back for later.
pub(crate) async fn mail_next(system: &Access, own_address: Option<&str>) -> Result<()> {
    let (mut writer, now) = (system.write().await?, Timestamp::now());
    writer.conn.lock(Lock::Automations).await?;
    let installation = Installation::read(&mut writer.conn, system.settings()).await?;
    if installation.mail.is_none() {
        writer
            .conn
            .run("UPDATE tl_notifications SET mail_due = NULL WHERE mail_due <= $1", params![now])
            .await?;
        return writer.commit().await;
    }
    let sql = "SELECT user_id FROM tl_notifications WHERE mail_due <= $1 ORDER BY mail_due LIMIT 1";
    let Some(user) = writer.conn.ids(sql, params![now]).await?.pop() else { return Ok(()) };
    let is_digest = mailing_of(&mut writer.conn, user).await? == Mailing::Daily;
    let unread = if is_digest { "AND NOT is_read" } else { "" };
    let ending = format!("user_id = $1 AND mail_due <= $2 {unread} ORDER BY told.id LIMIT {AT_ONCE}");
    let stored = load(&mut writer.conn, &ending, params![user, now]).await?;
    if let Some(reader) = writer.access_of(user).await? {
        // Outside the transaction, a value that cannot be worked out does not end it.
        let told = wording::in_words(&reader, &mut reader.reader(), &stored).await?;
        let (origin, sender) = (installation.origin_for_mail(own_address), &installation.stored.branding());
        let mails = match is_digest {
            true => Vec::from_iter((!told.is_empty()).then(|| digest(&told, origin, sender))),
            false => told.iter().map(|it| single(it, origin, sender)).collect(),
        };
        send(&mut writer, user, mails).await?;
    }
    let last = stored.last().filter(|_| !is_digest).map_or(i64::MAX, |it| it.id);
    let sql =
        "UPDATE tl_notifications SET mail_due = NULL WHERE user_id = $1 AND mail_due <= $2 AND id <= $3";
    writer.conn.run(sql, params![user, now, last]).await?;
    writer.commit().await
}

async fn send(writer: &mut Writer, user: RecordId, mails: Vec<Mail>) -> Result<()> {
    let record = writer.get_many(USER_TYPE, &[user], &Shape::fields([USER_EMAIL])).await?.pop();
    let Some(to) = record.map(|it| it.value(USER_EMAIL).to_string()).filter(|to| mailbox(to).is_ok()) else {
        return Ok(());
    };
    for mail in mails {
        outbox::add_mail(&mut writer.conn, &Mail { to: to.clone(), ..mail }, true).await?;
    }
    Ok(())
}

fn single(notification: &Notification, origin: Option<&str>, branding: &Branding) -> Mail {
    let (mut letter, text) = (Letter::new(origin, branding), notification.text.translated());
    write(&mut letter, notification);
    letter.link(&msg!("Choose how you are mailed").translated(), INBOX);
    letter.finish(shortened(text.lines().next().unwrap_or_default(), SUBJECT_LENGTH))
}

fn digest(all: &[Notification], origin: Option<&str>, branding: &Branding) -> Mail {
    let (mut letter, sender) = (Letter::new(origin, branding), &branding.name);
    all.iter().for_each(|notification| write(&mut letter, notification));
    letter.link(&msg!("Open your inbox").translated(), INBOX);
    let subject = match all.len() {
        AT_ONCE => msg!("{AT_ONCE} or more notifications in {sender}"),
        count => msg!("{count} notification in {sender}" | "{count} notifications in {sender}"),
    };
    letter.finish(subject.translated())
}

fn write(letter: &mut Letter, notification: &Notification) {
    letter.paragraph(&notification.text.translated());
    notification.quotation.iter().for_each(|text| letter.quotation(text));
    if let Some(path) = &notification.path {
        let label = notification
            .record
            .as_ref()
            .map_or(msg!("See its runs"), |it| msg!("Open {title}", title = it.title));
        letter.link(&label.translated(), path);
    }
}

async fn mailing_of(conn: &mut Conn, user: RecordId) -> Result<Mailing> {
    let key = conn.texts("SELECT mailing FROM tl_accounts WHERE user_id = $1", params![user]).await?.pop();
    Ok(key.as_deref().and_then(Mailing::from_key).unwrap_or_default())
}
