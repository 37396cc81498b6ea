//! Plain-text mail, through the SMTP server that the operator has named.

use lettre::message::header::ContentType;
use lettre::{AsyncTransport, Message};
use serde::Deserialize;
use typeloom_messages::ToMessage;

use super::outbox::excerpt_of;
use crate::settings::mailbox;
use crate::{MailSettings, Result};

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
}

/// Why it was not delivered, and whether to try again.
pub(super) type DeliveryFailure = (typeloom_messages::Message, bool);

impl MailSettings {
    /// The `id` is the same at each attempt, so that a reader can tell a repeat.
    pub(super) async fn send(&self, id: &str, mail: Mail) -> Result<(), DeliveryFailure> {
        let to = mailbox(&mail.to).map_err(|error| (error.to_message(), false))?;
        let id = format!("<{id}@{}>", self.from.email.domain());
        let message = Message::builder().message_id(Some(id)).from(self.from.clone()).to(to);
        let message = message
            .subject(mail.subject.replace(char::is_control, " "))
            .header(ContentType::TEXT_PLAIN)
            .body(mail.text);
        let sent = self.transport.send(message.map_err(|error| (excerpt_of(&error), false))?).await;
        sent.map(drop).map_err(|error| (excerpt_of(&error), !error.is_permanent()))
    }
}
