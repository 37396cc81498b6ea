//! What the operator has set: where the data lies, the limits, and the mail server.

use std::path::PathBuf;
use std::time::Duration;

use lettre::message::Mailbox;
use lettre::{AsyncSmtpTransport, Tokio1Executor};
use typeloom_messages::{msg, quoted};

use crate::{Error, Result};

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
    /// How long anything waits for a lock, or for memory.
    pub wait_timeout: Duration,
    pub backup_passphrase: Option<String>,
    pub overrides: Overrides,
    /// It wins over the mail server that an admin has set.
    pub mail: Option<MailSettings>,
    /// Whether webhooks and sources may lead to private and loopback addresses.
    pub allow_private_destinations: bool,
    /// The installation's time zone. It wins over the one that an admin has set.
    pub zone: Option<jiff::tz::TimeZone>,
}

/// The flags that win over what an admin sets in the browser.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub name: Option<String>,
    /// Where people reach the server, through a proxy.
    pub public_url: Option<String>,
    pub mail_from: Option<String>,
    /// Whether proxies have been named, from which the callers' own addresses can be learnt.
    pub trusts_proxy: bool,
    pub failed_sign_ins: Option<u32>,
    pub visitor_writes: Option<u32>,
    pub creates_accounts: bool,
    pub roles_claim: Option<String>,
}

#[derive(Clone)]
pub struct MailSettings {
    pub(crate) url: String,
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
            wait_timeout: Duration::from_secs(60),
            backup_passphrase: None,
            overrides: Overrides::default(),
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
        AsyncSmtpTransport::<Tokio1Executor>::from_url(url).map_err(unfit)?;
        Ok(Self { url: url.to_owned(), from: mailbox(from)? })
    }
}

/// The password stays out of any log.
impl std::fmt::Debug for MailSettings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "mail from {}", self.from)
    }
}

/// The domain is put into Punycode, which every mail server takes.
pub(crate) fn mailbox(text: &str) -> Result<Mailbox> {
    let unfit = || Error::BadRequest(msg!("{text} is no email address.", text = quoted(text)));
    let mut mailbox: Mailbox = text.parse().map_err(|_| unfit())?;
    if !mailbox.email.domain().is_ascii() {
        let domain = url::Host::parse(mailbox.email.domain()).map_err(|_| unfit())?;
        mailbox.email =
            lettre::Address::new(mailbox.email.user(), domain.to_string()).map_err(|_| unfit())?;
    }
    Ok(mailbox)
}
