//! Plain-text mail, through the SMTP server that the operator has named.

use std::time::Duration;

use lettre::message::Mailbox;
use lettre::message::header::ContentType;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use serde::Deserialize;
use typeloom_model::name::quoted;

use crate::{Error, Result};

const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
}

#[derive(Clone)]
pub struct MailSettings {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
}

/// Why it was not delivered, and whether to try again.
pub(super) type Setback = (String, bool);

impl MailSettings {
    /// `url` is `smtps://user:password@host`, or `smtp://host:587?tls=required` for STARTTLS.
    pub fn new(url: &str, from: &str) -> Result<Self> {
        let unfit = |error| Error::BadRequest(format!("The SMTP address cannot be used: {error}."));
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url)
            .map_err(unfit)?
            .timeout(Some(PATIENCE))
            .build();
        Ok(Self { transport, from: mailbox(from)? })
    }

    /// The `id` is the same at each attempt, so that a reader can tell a repeat.
    pub(super) async fn send(&self, id: &str, mail: Mail) -> Result<(), Setback> {
        let to = mailbox(&mail.to).map_err(|error| (error.to_string(), false))?;
        let id = format!("<{id}@{}>", self.from.email.domain());
        let message = Message::builder().message_id(Some(id)).from(self.from.clone()).to(to);
        let message = message
            .subject(mail.subject.replace(char::is_control, " "))
            .header(ContentType::TEXT_PLAIN)
            .body(mail.text);
        let sent = self.transport.send(message.map_err(|error| (error.to_string(), false))?).await;
        sent.map(drop).map_err(|error| (error.to_string(), !error.is_permanent()))
    }
}

/// The password stays out of any log.
impl std::fmt::Debug for MailSettings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "mail from {}", self.from)
    }
}

pub(super) fn mailbox(text: &str) -> Result<Mailbox> {
    text.parse().map_err(|_| Error::BadRequest(format!("{} is no email address.", quoted(text))))
}
