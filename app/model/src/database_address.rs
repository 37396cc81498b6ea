//! The address of a PostgreSQL database, and its password apart from it.

use percent_encoding::percent_decode_str;
use typeloom_messages::{Message, msg};
use url::Url;

const PASSWORD: &str = "password";

/// It has no `Debug`, so that no log can get the password.
pub struct DatabaseAddress {
    /// It has no password.
    pub url: Url,
    pub password: Option<String>,
}

impl DatabaseAddress {
    pub fn has_scheme(text: &str) -> bool {
        ["postgres://", "postgresql://"].iter().any(|scheme| text.starts_with(scheme))
    }

    pub fn parse(text: &str) -> Result<Self, Message> {
        // An @ after the host shows that a password has a # or a / that is not escaped. A part of it is then
        // taken for the path, and would be kept in clear.
        let is_cut_short = |url: &Url| url[url::Position::BeforePath..].contains('@');
        let mut url = Url::parse(text.trim())
            .ok()
            .filter(|url| Self::has_scheme(url.as_str()) && url.has_host() && !is_cut_short(url))
            .ok_or_else(Self::expected)?;
        let (given, others): (Vec<_>, Vec<_>) =
            url.query_pairs().into_owned().partition(|it| it.0 == PASSWORD);
        let password = url.password().map(decoded).or(given.into_iter().next().map(|it| it.1));
        url.set_password(None).map_err(|()| Self::expected())?;
        url.set_query(None);
        if !others.is_empty() {
            url.query_pairs_mut().extend_pairs(others);
        }
        Ok(Self { url, password })
    }

    /// It does not quote what was given, which may hold a password.
    pub fn expected() -> Message {
        msg!("Write the address as postgres://user:password@host/database.")
    }

    pub fn host(&self) -> String {
        decoded(self.url.host_str().unwrap_or_default().trim_matches(['[', ']']))
    }

    pub fn port(&self) -> u16 {
        self.url.port().unwrap_or(5432)
    }

    pub fn user(&self) -> String {
        Some(decoded(self.url.username()))
            .filter(|user| !user.is_empty())
            .unwrap_or_else(|| "postgres".to_owned())
    }

    pub fn database(&self) -> String {
        Some(decoded(self.url.path().trim_start_matches('/')))
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| self.user())
    }
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}
