//! What is to be sent. An entry is written in the transaction that causes it, so nothing is sent for a change that was undone.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, msg};
use typeloom_model::Scalar;

use super::mail::Mail;
use crate::settings::mailbox;
use crate::storage::db::{Conn, DbRow, Param, params};
use crate::storage::secrets;
use crate::{Access, Engine, Error, Result, boxed};

pub(super) const MAIL: &str = "mail";
const WEBHOOK: &str = "webhook";
const MAX_EXCERPT: usize = 300;
const SECRET: &str = "webhook secret";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Delivery {
    pub id: i64,
    pub created: Timestamp,
    pub is_mail: bool,
    /// An email or a web address.
    pub target: String,
    pub subject: Option<String>,
    /// It is absent if the text holds a link that sets a password.
    pub body: Option<String>,
    pub state: DeliveryState,
    /// It has a line for each attempt.
    pub log: Message,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum DeliveryState {
    /// It waits for its next attempt, which is due at this time.
    Waiting(Timestamp),
    Sent,
    Failed,
}

/// Without `is_shown`, its text is never displayed, and is erased once it is done with.
pub async fn add_mail(conn: &mut Conn, mail: &Mail, is_shown: bool) -> Result<()> {
    mailbox(&mail.to)?;
    add(conn, MAIL, mail, is_shown).await
}

pub async fn add_webhook(conn: &mut Conn, url: &str, payload: &Json) -> Result<()> {
    add(conn, WEBHOOK, &Mail { to: url.to_owned(), text: payload.to_string(), ..Mail::default() }, true).await
}

async fn add(conn: &mut Conn, kind: &str, mail: &Mail, is_shown: bool) -> Result<()> {
    let sql = "INSERT INTO tl_outbox (uid, created, due, kind, target, subject, body, html, attachments, is_shown) \
               VALUES ($1, $2, $2, $3, $4, $5, $6, $7, $8, $9)";
    let texts = [Some(&mail.subject).filter(|_| kind == MAIL), Some(&mail.text), mail.html.as_ref()];
    let [subject, body, html] = texts.map(|text| text.map(|it| it.replace('\0', "")));
    let attachments = (!mail.attachments.is_empty()).then(|| serde_json::json!(mail.attachments).to_string());
    let row = params![
        secrets::random(12),
        Timestamp::now(),
        kind,
        &*mail.to,
        subject,
        body,
        html,
        attachments,
        is_shown
    ];
    conn.run(sql, row).await.map(drop)
}

impl Access {
    /// Lists the deliveries, newest first.
    #[boxed]
    pub async fn deliveries(&self, before: Option<i64>, limit: usize) -> Result<Vec<Delivery>> {
        self.deliveries_where("id < $2", params![limit as i64, before.unwrap_or(i64::MAX)]).await
    }

    /// The mail that was made for a link that sets a password.
    #[boxed]
    pub async fn link_delivery(&self, email: &str, made: Timestamp) -> Result<Option<Delivery>> {
        let condition = "target = $2 AND NOT is_shown AND created >= $3";
        Ok(self.deliveries_where(condition, params![1_i64, email, made]).await?.pop())
    }

    /// The first parameter is the limit.
    async fn deliveries_where(&self, condition: &str, params: Vec<Param>) -> Result<Vec<Delivery>> {
        self.require_admin()?;
        let sql = format!(
            "SELECT id, created, kind, target, subject, CASE WHEN is_shown THEN substr(body, 1, 2000) END, \
             due, is_sent, log FROM tl_outbox WHERE {condition} ORDER BY id DESC LIMIT $1"
        );
        let (text, instant) = (Scalar::Text, Scalar::DateTime);
        let columns = [Scalar::Int, instant, text, text, text, text, instant, Scalar::Bool, text];
        let rows = self.reader().rows(&sql, params, &columns).await?;
        let delivery = |mut row: DbRow| {
            Ok(Delivery {
                id: row.get()?,
                created: row.get()?,
                is_mail: row.get::<String>()? == MAIL,
                target: row.get()?,
                subject: row.get()?,
                body: row.get()?,
                state: match (row.get()?, row.get()?) {
                    (Some(due), _) => DeliveryState::Waiting(due),
                    (_, true) => DeliveryState::Sent,
                    _ => DeliveryState::Failed,
                },
                log: read_log(&row.get::<String>()?),
            })
        };
        rows.into_iter().map(delivery).collect()
    }

    /// Makes it due now, with a new round of attempts.
    #[boxed]
    pub async fn send_again(&self, id: i64) -> Result<()> {
        self.require_admin()?;
        let sql =
            "UPDATE tl_outbox SET due = $1, attempts = 0 WHERE id = $2 AND NOT is_sent AND body IS NOT NULL";
        let mut writer = self.write().await?;
        if writer.conn.run(sql, params![Timestamp::now(), id]).await? == 0 {
            return Err(Error::Conflict(msg!("This has been sent, or its text has been erased.")));
        }
        writer.commit().await
    }

    /// The signing secret, in the form that receivers of Standard Webhooks take.
    #[boxed]
    pub async fn webhook_secret(&self) -> Result<String> {
        self.require_admin()?;
        Ok(format!("whsec_{}", STANDARD.encode(self.engine.webhook_key().await?)))
    }
}

impl Engine {
    /// The signing key, which is made when it is first needed.
    pub(super) async fn webhook_key(&self) -> Result<Vec<u8>> {
        loop {
            if let Some(key) = self.db().read().setting(SECRET).await? {
                return hex::decode(key).map_err(Error::internal);
            }
            let sql = "INSERT INTO tl_settings (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING";
            self.db().run(sql, params![SECRET, secrets::random(32)]).await?;
        }
    }

    #[boxed]
    pub async fn waiting_deliveries(&self) -> Result<u64> {
        let sql = "SELECT count(*) FROM tl_outbox WHERE due IS NOT NULL";
        self.db().read().row(sql, params![], &[Scalar::Int]).await?.get()
    }
}

/// One attempt as the log stores it: its time, two spaces, and its outcome as a stored message.
pub(super) fn log_line(at: Timestamp, outcome: &Message) -> Result<String> {
    Ok(format!("{at:.0}  {}\n", typeloom_messages::to_stored(outcome).map_err(Error::internal)?))
}

/// What another host or a library said, on one line and cut if long.
pub(super) fn excerpt_of(said: &impl ToString) -> Message {
    let start: String = said.to_string().chars().take(MAX_EXCERPT).collect();
    Message::verbatim(start.replace(char::is_control, " "))
}

fn read_log(stored: &str) -> Message {
    let line = |line: &str| {
        let (at, outcome) = line.split_once("  ").unwrap_or_default();
        Message::join(
            "",
            [Message::verbatim(format!("{at}  ")), Message::from_stored(outcome), Message::verbatim("\n")],
        )
    };
    Message::join("", stored.lines().map(line))
}
