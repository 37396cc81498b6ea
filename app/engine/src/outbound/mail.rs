//! Mail, through the SMTP server that the operator or an admin has named.

use std::time::Duration;

use jiff::SignedDuration;
use lettre::message::header::{ContentType, MIME_VERSION_1_0};
use lettre::message::{Attachment, MultiPart};
use lettre::transport::smtp::extension::ClientId;
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};
use object_store::ObjectStoreExt;
use serde::Deserialize;
use typeloom_messages::{Message, ToMessage, msg, quoted};
use typeloom_model::FileInfo;
use url::{Host, Url};

use super::outbox::excerpt_of;
use crate::settings::mailbox;
use crate::{Engine, Error, MailSettings, Result, Variant, files};

/// The limit on one attempt to deliver anything.
pub(super) const ATTEMPT_LIMIT: Duration = Duration::from_secs(30);

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
    #[serde(skip)]
    pub html: Option<String>,
    #[serde(skip)]
    pub attachments: Vec<FileInfo>,
}

/// Why something was not delivered.
pub(super) struct Undelivered {
    pub why: Message,
    /// Whether another attempt would be in vain.
    pub is_final: bool,
    /// How long the receiver wants to be left alone.
    pub pause: Option<SignedDuration>,
}

impl Undelivered {
    pub fn for_now(why: impl ToMessage) -> Self {
        Self { why: why.to_message(), is_final: false, pause: None }
    }

    pub fn for_good(why: impl ToMessage) -> Self {
        Self { is_final: true, ..Self::for_now(why) }
    }
}

pub(super) async fn in_time(
    attempt: impl Future<Output = Result<(), Undelivered>>,
) -> Result<(), Undelivered> {
    let late = |_| Err(Undelivered::for_now(msg!("No answer came in time.")));
    tokio::time::timeout(ATTEMPT_LIMIT, attempt).await.unwrap_or_else(late)
}

/// The `id` is the same at each attempt, so that a reader can tell a repeat.
pub(super) async fn send(engine: &Engine, id: &str, mail: Mail) -> Result<(), Undelivered> {
    let installation = engine.installation().await.map_err(Undelivered::for_now)?;
    let settings =
        installation.mail.as_ref().ok_or_else(|| Undelivered::for_now(msg!("No mail server is set.")))?;
    let (to, from) = (mailbox(&mail.to).map_err(Undelivered::for_good)?, settings.from.clone());
    let head = lettre::Message::builder()
        .message_id(Some(format!("<{id}@{}>", from.email.domain())))
        .from(from)
        .to(to)
        .subject(mail.subject.replace(char::is_control, " "));
    let message = match mail.html {
        None => head.header(MIME_VERSION_1_0).header(ContentType::TEXT_PLAIN).body(mail.text),
        Some(html) => head.multipart(
            with_attachments(engine, MultiPart::alternative_plain_html(mail.text, html), &mail.attachments)
                .await?,
        ),
    };
    let message = message.map_err(|error| Undelivered::for_good(excerpt_of(&error)))?;
    let transport = transport(settings, installation.stored.address.as_deref());
    let sent = async { transport?.send(message).await };
    sent.await.map(drop).map_err(|error| {
        // The codes from 550 on are about this mail. Lower ones, as for a wrong password, pass with the settings.
        let is_final = error.status().is_some_and(|code| u16::from(code) >= 550);
        Undelivered { is_final, ..Undelivered::for_now(explained(&error, settings)) }
    })
}

async fn with_attachments(
    engine: &Engine,
    body: MultiPart,
    files: &[FileInfo],
) -> Result<MultiPart, Undelivered> {
    if files.is_empty() {
        return Ok(body);
    }
    let mut all = MultiPart::mixed().multipart(body);
    for file in files {
        let read =
            async { engine.store().get(&files::key(&file.id, Variant::Original)).await?.bytes().await };
        let content = read.await.map_err(|error| match error {
            object_store::Error::NotFound { .. } => {
                Undelivered::for_good(msg!("The file {name} is not there.", name = quoted(&file.name)))
            }
            other => Undelivered::for_now(Error::from(other)),
        })?;
        let media_type = ContentType::parse(&file.media_type).unwrap_or(ContentType::TEXT_PLAIN);
        // As bytes, a text's line ends are not changed on the way.
        all = all.singlepart(
            Attachment::new(file.name.replace(char::is_control, " ")).body(Vec::from(content), media_type),
        );
    }
    Ok(all)
}

/// A refusal is in the server's own words. Any other error says little by itself.
fn explained(error: &lettre::transport::smtp::Error, settings: &MailSettings) -> Message {
    let (said, url) = (excerpt_of(error), Url::parse(&settings.url).ok());
    let Some(host) = url.as_ref().and_then(Url::host_str).filter(|_| error.status().is_none()) else {
        return said.to_message();
    };
    let place = url.as_ref().and_then(Url::port).map_or(host.to_owned(), |port| format!("{host}:{port}"));
    msg!("There is no connection to {place}. Check the host, the port and the encryption. ({said})")
}

/// Servers distrust a greeting that names no host. It names the one in the URL's path, or the public one, or else
/// the sender's domain.
fn transport(
    settings: &MailSettings,
    address: Option<&str>,
) -> Result<AsyncSmtpTransport<Tokio1Executor>, lettre::transport::smtp::Error> {
    let builder = AsyncSmtpTransport::<Tokio1Executor>::from_url(&settings.url)?.timeout(Some(ATTEMPT_LIMIT));
    if Url::parse(&settings.url).is_ok_and(|url| url.path().len() > 1) {
        return Ok(builder.build());
    }
    let name = match address.and_then(|address| Url::parse(address).ok()?.host().map(|host| host.to_owned()))
    {
        Some(Host::Domain(name)) if name != "localhost" => name,
        _ => settings.from.email.domain().to_owned(),
    };
    Ok(builder.hello_name(ClientId::Domain(name)).build())
}
