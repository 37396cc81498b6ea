//! Sends what is due in the outbox, at least once. Any number of servers can do so side by side.

use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use futures::{StreamExt, TryStreamExt, stream};
use hmac::{Hmac, KeyInit, Mac};
use jiff::{SignedDuration, Timestamp};
use sha2::Sha256;
use typeloom_messages::{Message, ToMessage, msg};
use typeloom_model::Scalar;

use super::mail::{DeliveryFailure, Mail};
use super::outbox;
use super::outbox::MAIL;
use super::web;
use crate::storage::db::{Turn, params};
use crate::{Engine, Error, Result, boxed};

const MAX_ATTEMPTS: i64 = 12;
const LONGEST_WAIT: SignedDuration = SignedDuration::from_hours(6);
const ATTEMPT_LIMIT: Duration = Duration::from_secs(30);
/// An entry whose server died during an attempt is due again after this.
const LEASE: SignedDuration = SignedDuration::from_secs(45);
const AT_ONCE: usize = 8;

struct Claimed {
    uid: String,
    attempt: i64,
    is_mail: bool,
    mail: Mail,
}

impl Engine {
    /// Gives how many it tried. Mail waits until an SMTP server is set.
    #[boxed]
    pub async fn deliver_due(&self) -> Result<usize> {
        let sql = "SELECT id FROM tl_outbox WHERE due <= $1 AND (kind <> $2 OR $3) ORDER BY due, id LIMIT 64";
        let due = self
            .db()
            .read()
            .ids(sql, params![Timestamp::now(), MAIL, self.settings().mail.is_some()])
            .await?;
        let attempts = stream::iter(due).map(|id| self.attempt(id.0)).buffer_unordered(AT_ONCE);
        Ok(attempts.try_collect::<Vec<()>>().await?.len())
    }

    async fn attempt(&self, id: i64) -> Result<()> {
        let Some(Claimed { uid, attempt, is_mail, mail }) = self.claim(id).await? else { return Ok(()) };
        let sending = async {
            match self.settings().mail.as_ref().filter(|_| is_mail) {
                Some(smtp) => smtp.send(&uid, mail).await,
                None => self.post(&uid, &mail.to, mail.text).await,
            }
        };
        let outcome = tokio::time::timeout(ATTEMPT_LIMIT, sending)
            .await
            .unwrap_or(Err((msg!("No answer came in time."), true)));
        // 1 s, 4 s, 16 s and so on: about a day and a half in all.
        let wait =
            SignedDuration::from_secs(4_i64.pow(attempt.clamp(1, MAX_ATTEMPTS) as u32 - 1)).min(LONGEST_WAIT);
        let due =
            matches!(outcome, Err((_, true)) if attempt < MAX_ATTEMPTS).then(|| Timestamp::now() + wait);
        let said = outcome.as_ref().map_or_else(|(why, _)| why.clone(), |()| msg!("Delivered."));
        let line = outbox::log_line(Timestamp::now(), &said)?;
        let sql = "UPDATE tl_outbox SET due = $1, is_sent = $2, log = log || $3, \
                   body = CASE WHEN is_shown OR $4 THEN body END WHERE id = $5";
        self.db().run(sql, params![due, outcome.is_ok(), line, due.is_some(), id]).await.map(drop)
    }

    /// Takes a delivery for this server. It gives nothing if another server was quicker.
    async fn claim(&self, id: i64) -> Result<Option<Claimed>> {
        let sql = "UPDATE tl_outbox SET due = $1, attempts = attempts + 1 WHERE id = $2 AND due <= $3 \
                   RETURNING attempts, uid, kind, target, subject, body";
        let (mut conn, now) = (self.db().write(Turn::Shared).await?, Timestamp::now());
        let columns = [&[Scalar::Int][..], &[Scalar::Text; 5]].concat();
        let mut row = conn.row(sql, params![now + LEASE, id, now], &columns).await?;
        conn.commit().await?;
        let attempt: Option<i64> = row.get()?;
        let mut next_text = || row.get::<Option<String>>().map(Option::unwrap_or_default);
        let [uid, kind, to, subject, text] =
            [next_text()?, next_text()?, next_text()?, next_text()?, next_text()?];
        Ok(attempt.map(|attempt| Claimed {
            uid,
            attempt,
            is_mail: kind == MAIL,
            mail: Mail { to, subject, text },
        }))
    }

    /// Signed as Standard Webhooks are.
    async fn post(&self, uid: &str, url: &str, body: String) -> Result<(), DeliveryFailure> {
        let failure = |error: Error| (error.to_message(), true);
        let (id, time, key) =
            (format!("msg_{uid}"), Timestamp::now().as_second(), self.webhook_key().await.map_err(failure)?);
        let mac = Hmac::<Sha256>::new_from_slice(&key).map_err(|error| (Message::verbatim(error), false))?;
        let signature =
            STANDARD.encode(mac.chain_update(format!("{id}.{time}.{body}")).finalize().into_bytes());
        let request =
            (self.web().map_err(failure)?.post(web::destination(url, self.settings()).map_err(failure)?))
                .header("content-type", "application/json")
                .header("webhook-id", id)
                .header("webhook-timestamp", time)
                .header("webhook-signature", format!("v1,{signature}"));
        match request.body(body).send().await.map_err(|error| (web::cause(error), true))?.status() {
            status if status.is_success() => Ok(()),
            status => {
                Err((msg!("It answered {status}.", status = status.to_string()), status.as_u16() != 410))
            }
        }
    }
}
