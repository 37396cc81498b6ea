//! What the operator has set: where the data lies, the limits, and the mail server.

use std::path::PathBuf;
use std::time::Duration;

use lettre::message::Mailbox;
use lettre::{AsyncSmtpTransport, Tokio1Executor};
use typeloom_messages::{msg, quoted};

use crate::{Error, Result};

const SMTP_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone, Debug)]
pub struct Settings {
    /// Holds the uploads, and the SQLite database unless `database` names another.
    pub data: PathBuf,
    /// `postgres://…` or `sqlite:PATH`.
    pub database: Option<String>,
    /// `s3://NAME/PREFIX`, to hold the uploads and the backups in place of the data folder.
    pub bucket: Option<String>,
    /// The most bytes in one upload.
    pub max_upload: u64,
    /// The most bytes in one imported file, and in a workbook once it is unpacked.
    pub max_import: u64,
    pub query_timeout: Duration,
    pub script_timeout: Duration,
    pub mail: Option<MailSettings>,
    /// Whether webhooks and sources may lead to private and loopback addresses.
    pub allow_private_destinations: bool,
    /// The installation's time zone. It wins over the one that an admin has set.
    pub zone: Option<jiff::tz::TimeZone>,
}

#[derive(Clone)]
pub struct MailSettings {
    pub(crate) transport: AsyncSmtpTransport<Tokio1Executor>,
    pub(crate) from: Mailbox,
}

impl Settings {
    pub fn new(data: impl Into<PathBuf>) -> Self {
        Self {
            data: data.into(),
            database: None,
            bucket: None,
            max_upload: 100 << 20,
            max_import: 2 << 30,
            query_timeout: Duration::from_secs(30),
            script_timeout: Duration::from_secs(10),
            mail: None,
            allow_private_destinations: false,
            zone: None,
        }
    }
}

impl MailSettings {
    /// `url` is `smtps://user:password@host`, or `smtp://host:587?tls=required` for STARTTLS.
    pub fn new(url: &str, from: &str) -> Result<Self> {
        let unfit = |error: lettre::transport::smtp::Error| {
            Error::BadRequest(msg!("The SMTP address cannot be used: {error}.", error = error.to_string()))
        };
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url)
            .map_err(unfit)?
            .timeout(Some(SMTP_TIMEOUT))
            .build();
        Ok(Self { transport, from: mailbox(from)? })
    }
}

/// The password stays out of any log.
impl std::fmt::Debug for MailSettings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "mail from {}", self.from)
    }
}

pub(crate) fn mailbox(text: &str) -> Result<Mailbox> {
    text.parse().map_err(|_| Error::BadRequest(msg!("{text} is no email address.", text = quoted(text))))
}
