//! What admins set for the whole installation, and what holds once the operator's flags are laid over that.

use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};
use typeloom_model::ModuleId;
use url::Url;

use super::branding::{Logo, MapTiles};
use crate::storage::db::Conn;
use crate::{Engine, Error, MailSettings, Result, Settings, boxed};

pub(crate) const SETTING: &str = "installation";

const FAILED_SIGN_INS: u32 = 30;
const VISITOR_WRITES: u32 = 120;

/// The settings as an admin has entered them.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SiteSettings {
    pub name: Option<String>,
    /// As `#rrggbb`.
    pub accent: Option<String>,
    pub logo: Option<Logo>,
    pub map_tiles: Option<MapTiles>,
    /// The name of the uploaded font for documents.
    pub font: Option<String>,
    /// Whom people ask for help with signing in.
    pub contact: Option<String>,
    /// Where the links in mail lead. A request's own host will not do, since a stranger can choose that.
    pub address: Option<String>,
    pub smtp: Option<SmtpServer>,
    pub two_factor: TwoFactorRule,
    /// Whether share links work only if an admin has made them.
    pub only_admins_share: bool,
    /// These two are for each network address and minute. With 0 there is no limit, and without any the usual one.
    pub failed_sign_ins: Option<u32>,
    pub visitor_writes: Option<u32>,
    pub sign_on: SignOnRules,
    /// Whether the data began in a release that had no limits by address.
    pub is_upgraded: bool,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SmtpServer {
    pub host: String,
    pub port: Option<u16>,
    pub security: SmtpSecurity,
    pub user: String,
    pub password: String,
    pub from: String,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SmtpSecurity {
    #[default]
    Starttls,
    Tls,
    Plain,
}

/// Who must give a code besides their password.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TwoFactorRule {
    #[default]
    Optional,
    Admins,
    Everyone,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SignOnRules {
    pub creates_accounts: bool,
    /// If there are any, only emails at these domains get a new account.
    pub domains: Vec<String>,
    /// The claim whose values decide a user's roles at each sign-in.
    pub roles_claim: Option<String>,
    /// For a role, by its module and key, the values that give it. One that is not listed goes by its own name.
    pub role_values: Vec<(ModuleId, String, Vec<String>)>,
    /// The values that make an admin. If there are none, the claim has no say in that.
    pub admin_values: Vec<String>,
}

/// The settings that hold.
pub struct Installation {
    /// The flags have been applied to these.
    pub stored: SiteSettings,
    pub mail: Option<MailSettings>,
    /// It is false where all requests may seem to come from one address, which is a proxy's.
    pub knows_addresses: bool,
}

impl Engine {
    #[boxed]
    pub async fn installation(&self) -> Result<Installation> {
        Installation::read(&mut self.db().read(), self.settings()).await
    }
}

impl SiteSettings {
    pub(crate) async fn read(conn: &mut Conn) -> Result<Self> {
        let stored = conn.setting(SETTING).await?;
        stored.map_or(Ok(Self::default()), |json| serde_json::from_str(&json).map_err(Error::internal))
    }
}

impl Installation {
    pub(crate) async fn read(conn: &mut Conn, settings: &Settings) -> Result<Self> {
        let (mut stored, flags) = (SiteSettings::read(conn).await?, settings.overrides.clone());
        let knows_addresses = flags.trusts_proxy || (flags.public_url.is_none() && !stored.is_upgraded);
        stored.name = flags.name.or(stored.name);
        stored.address = flags.public_url.or(stored.address);
        stored.failed_sign_ins = flags.failed_sign_ins.or(stored.failed_sign_ins);
        stored.visitor_writes = flags.visitor_writes.or(stored.visitor_writes);
        stored.sign_on.creates_accounts |= flags.creates_accounts;
        stored.sign_on.roles_claim = flags.roles_claim.or(stored.sign_on.roles_claim);
        if let Some((smtp, from)) = stored.smtp.as_mut().zip(flags.mail_from) {
            smtp.from = from;
        }
        let mail = settings.mail.clone().or_else(|| stored.smtp.as_ref()?.settings().ok());
        Ok(Self { stored, mail, knows_addresses })
    }

    /// Where the links in mail lead, if mail with links can be sent. The server's own address counts only if neither
    /// the operator nor an admin has given one.
    pub fn origin_for_mail<'a>(&'a self, own_address: Option<&'a str>) -> Option<&'a str> {
        self.stored.address.as_deref().or(own_address).filter(|_| self.mail.is_some())
    }

    /// The most failed sign-ins from one address in a minute, or 0 for no limit.
    pub fn failed_sign_ins(&self) -> u32 {
        self.stored.failed_sign_ins.unwrap_or(self.usual_limits()[0])
    }

    pub fn visitor_writes(&self) -> u32 {
        self.stored.visitor_writes.unwrap_or(self.usual_limits()[1])
    }

    /// What the two limits are where nobody has set them.
    pub fn usual_limits(&self) -> [u32; 2] {
        if self.knows_addresses { [FAILED_SIGN_INS, VISITOR_WRITES] } else { [0; 2] }
    }
}

impl TwoFactorRule {
    pub fn applies(self, is_admin: bool) -> bool {
        self == Self::Everyone || (self == Self::Admins && is_admin)
    }
}

impl SmtpServer {
    pub(crate) fn settings(&self) -> Result<MailSettings> {
        MailSettings::new(self.url()?.as_str(), &self.from)
    }

    pub(crate) fn url(&self) -> Result<Url> {
        let unfit = || Error::BadRequest(msg!("{host} is no host name.", host = quoted(&self.host)));
        let host = url::Host::parse(&self.host).map_err(|_| unfit())?;
        let (scheme, port, query) = match self.security {
            SmtpSecurity::Starttls => ("smtp", 587, "?tls=required"),
            SmtpSecurity::Tls => ("smtps", 465, ""),
            SmtpSecurity::Plain => ("smtp", 25, ""),
        };
        let mut url = Url::parse(&format!("{scheme}://{host}:{}{query}", self.port.unwrap_or(port)))
            .map_err(|_| unfit())?;
        if !self.user.is_empty() {
            // The setters encode all but the percent sign.
            url.set_username(&self.user.replace('%', "%25")).map_err(|()| unfit())?;
            url.set_password(Some(&self.password.replace('%', "%25"))).map_err(|()| unfit())?;
        }
        Ok(url)
    }
}
