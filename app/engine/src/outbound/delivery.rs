//! Sends what is due in the outbox, at least once. Any number of servers can do so side by side.

use std::time::SystemTime;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use jiff::{SignedDuration, Timestamp};
use reqwest::header::{HeaderMap, RETRY_AFTER};
use sha2::Sha256;
use typeloom_messages::{Message, msg};
use typeloom_model::Scalar;

use super::lanes::Lanes;
use super::letter::Letter;
use super::mail::{self, Mail, Undelivered};
use super::outbox::{self, MAIL};
use super::web;
use crate::storage::db::{Turn, params};
use crate::storage::secrets;
use crate::{Access, Engine, Error, Result, boxed};

const MAX_ATTEMPTS: i64 = 12;
const LONGEST_WAIT: SignedDuration = SignedDuration::from_hours(6);
/// A receiver that asks for a longer pause gets this one.
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_hours(24);
/// An entry whose server died during an attempt is due again after this.
const LEASE: SignedDuration = SignedDuration::from_secs(45);
/// The first few of what is due for each destination, so that a long queue for one hides no other. All mail has one.
const DUE: &str = "SELECT id, destination FROM (SELECT id, destination, due, \
                   row_number() OVER (PARTITION BY destination ORDER BY due, id) AS place FROM \
                   (SELECT id, due, CASE WHEN kind = $2 THEN kind ELSE target END AS destination FROM tl_outbox \
                   WHERE due <= $1) AS entries) AS ranked \
                   WHERE place <= 64 ORDER BY destination <> $2, place, due, id LIMIT 5000";

struct Claimed {
    uid: String,
    attempt: i64,
    is_mail: bool,
    mail: Mail,
}

impl Engine {
    /// Tries what is due and not under way yet, and gives how many that was. Calls may overlap, so that none has to
    /// wait for a silent receiver of another. Mail waits until an SMTP server is set.
    #[boxed]
    pub async fn deliver_due(&self) -> Result<usize> {
        let rows =
            self.db().read().rows(DUE, params![Timestamp::now(), MAIL], &[Scalar::Int, Scalar::Text]).await?;
        let mut due: Vec<(i64, String)> =
            rows.into_iter().map(|mut row| Ok((row.get()?, row.get()?))).collect::<Result<_>>()?;
        if due.iter().any(|(_, destination)| destination == MAIL) && self.installation().await?.mail.is_none()
        {
            due.retain(|(_, destination)| destination != MAIL);
        }
        let lanes = self.extension::<Lanes>();
        let places = due.iter().filter_map(|(id, destination)| lanes.join(*id, destination));
        let attempts = places.map(|place| async move {
            let _turn = place.turn().await;
            self.attempt(place.id).await
        });
        let outcomes = futures::future::join_all(Vec::from_iter(attempts)).await;
        outcomes.into_iter().collect::<Result<Vec<()>>>().map(|all| all.len())
    }

    async fn attempt(&self, id: i64) -> Result<()> {
        let Some(Claimed { uid, attempt, is_mail, mail }) = self.claim(id).await? else { return Ok(()) };
        let target = mail.to.clone();
        let outcome = match is_mail {
            true => mail::in_time(mail::send(self, &uid, mail)).await,
            false => mail::in_time(self.post(&uid, &target, mail.text)).await,
        };
        // 1 s, 4 s, 16 s and so on: about a day and a half in all.
        let wait =
            SignedDuration::from_secs(4_i64.pow(attempt.clamp(1, MAX_ATTEMPTS) as u32 - 1)).min(LONGEST_WAIT);
        let (now, failure) = (Timestamp::now(), outcome.as_ref().err());
        let pause = failure.and_then(|failure| failure.pause).map(|pause| pause.min(LONGEST_PAUSE));
        let due = failure
            .filter(|it| !it.is_final && attempt < MAX_ATTEMPTS)
            .map(|_| now + wait.max(pause.unwrap_or_default()));
        if let Some(pause) = pause {
            let sql = "UPDATE tl_outbox SET due = $1 WHERE target = $2 AND due < $1";
            self.db().run(sql, params![now + pause, target]).await?;
        }
        let said = failure.map_or(msg!("Delivered."), |failure| failure.why.clone());
        let line = outbox::log_line(Timestamp::now(), &said)?;
        let sql = "UPDATE tl_outbox SET due = $1, is_sent = $2, log = log || $3, \
                   body = CASE WHEN is_shown OR $4 THEN body END, \
                   html = CASE WHEN is_shown OR $4 THEN html END WHERE id = $5";
        self.db().run(sql, params![due, outcome.is_ok(), line, due.is_some(), id]).await.map(drop)
    }

    /// Takes a delivery for this server. It gives nothing if another server was quicker.
    async fn claim(&self, id: i64) -> Result<Option<Claimed>> {
        let sql = "UPDATE tl_outbox SET due = $1, attempts = attempts + 1 WHERE id = $2 AND due <= $3 \
                   RETURNING attempts, uid, kind, target, subject, body, html, attachments";
        let (mut conn, now) = (self.db().write(Turn::Shared).await?, Timestamp::now());
        let columns = [&[Scalar::Int][..], &[Scalar::Text; 7]].concat();
        let mut row = conn.row(sql, params![now + LEASE, id, now], &columns).await?;
        conn.commit().await?;
        let attempt: Option<i64> = row.get()?;
        let mut next_text = || row.get::<Option<String>>().map(Option::unwrap_or_default);
        let [uid, kind, to, subject, text] =
            [next_text()?, next_text()?, next_text()?, next_text()?, next_text()?];
        let html = row.get()?;
        let attachments = row
            .get::<Option<String>>()?
            .and_then(|json| serde_json::from_str(&json).ok())
            .unwrap_or_default();
        Ok(attempt.map(|attempt| Claimed {
            uid,
            attempt,
            is_mail: kind == MAIL,
            mail: Mail { to, subject, text, html, attachments },
        }))
    }

    /// Signed as Standard Webhooks are.
    async fn post(&self, uid: &str, url: &str, body: String) -> Result<(), Undelivered> {
        let failure = |error: Error| Undelivered::for_now(error);
        let (id, time, key) =
            (format!("msg_{uid}"), Timestamp::now().as_second(), self.webhook_key().await.map_err(failure)?);
        let mac = Hmac::<Sha256>::new_from_slice(&key)
            .map_err(|error| Undelivered::for_good(Message::verbatim(error)))?;
        let signature =
            STANDARD.encode(mac.chain_update(format!("{id}.{time}.{body}")).finalize().into_bytes());
        let request =
            (self.web().map_err(failure)?.post(web::destination(url, self.settings()).map_err(failure)?))
                .header("content-type", "application/json")
                .header("webhook-id", id)
                .header("webhook-timestamp", time)
                .header("webhook-signature", format!("v1,{signature}"));
        let response = request.timeout(web::PATIENCE).body(body).send().await;
        let response = response.map_err(|error| Undelivered::for_now(web::cause(error)))?;
        match response.status() {
            status if status.is_success() => Ok(()),
            status => Err(Undelivered {
                why: msg!("It answered {status}.", status = status.to_string()),
                is_final: status.as_u16() == 410,
                pause: asked_pause(response.headers()),
            }),
        }
    }
}

impl Access {
    /// Sends a mail at once, past the outbox. The inner error is what the mail server said.
    #[boxed]
    pub async fn send_test_mail(&self, to: &str) -> Result<Result<(), Message>> {
        self.require_admin()?;
        self.require_writable()?;
        let branding = self.engine.installation().await?.stored.branding();
        let mut letter = Letter::new(None, &branding);
        letter.paragraph(&msg!("If you can read this, mail is set up.").translated());
        let subject = msg!("A test from {name}", name = branding.name).translated();
        let mail = Mail { to: to.to_owned(), ..letter.finish(subject) };
        Ok(mail::in_time(mail::send(&self.engine, &secrets::random(12), mail))
            .await
            .map_err(|failure| failure.why))
    }
}

/// `Retry-After` has a number of seconds, or a date.
fn asked_pause(headers: &HeaderMap) -> Option<SignedDuration> {
    let text = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    let until =
        || httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok()?.try_into().ok();
    text.parse::<u32>().ok().map(|seconds| SignedDuration::from_secs(seconds.into())).or_else(until)
}
