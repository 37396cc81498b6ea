//! What an admin sets for the whole installation.

use jiff::tz::TimeZone;
use typeloom_messages::{Message, ToMessage, msg};
use typeloom_model::{Code, Invalid};
use url::Url;

use crate::access::{installation, zone};
use crate::settings::mailbox;
use crate::storage::log::{self, Action};
use crate::{Access, Error, Result, Rgb, SiteSettings, TwoFactorRule, accounts, boxed};

const MAX_TEXT_LENGTH: usize = 200;

impl Access {
    /// The settings as they were entered, without the flags. They hold the mail server's password.
    #[boxed]
    pub async fn site_settings(&self) -> Result<SiteSettings> {
        self.require_admin()?;
        SiteSettings::read(&mut self.reader()).await
    }

    /// It leaves the logo as it is.
    ///
    /// Whoever must now give a code, and has none, is signed out. The admin who sets this is spared until their next sign-in.
    #[boxed]
    pub async fn set_site_settings(&self, settings: &SiteSettings) -> Result<()> {
        self.require_admin()?;
        check(settings)?;
        let mut writer = self.change_accounts().await?;
        let before = SiteSettings::read(&mut writer.conn).await?;
        if before.two_factor != settings.two_factor {
            accounts::sign_out_those_without_code(&mut writer.conn, settings.two_factor, self.actor.user)
                .await?;
        }
        let changes = [
            (
                (&before.name, &before.contact) != (&settings.name, &settings.contact),
                msg!("Changed the installation's name, or whom to ask"),
            ),
            (
                (&before.smtp, &before.address) != (&settings.smtp, &settings.address),
                msg!("Changed the settings for mail"),
            ),
            (
                before.two_factor != settings.two_factor,
                match settings.two_factor {
                    TwoFactorRule::Optional => msg!("Made two-factor sign-in optional"),
                    TwoFactorRule::Admins => msg!("Required two-factor sign-in of admins"),
                    TwoFactorRule::Everyone => msg!("Required two-factor sign-in of everyone"),
                },
            ),
            (
                (before.failed_sign_ins, before.visitor_writes)
                    != (settings.failed_sign_ins, settings.visitor_writes),
                msg!("Changed the limits by network address"),
            ),
            (before.accent != settings.accent, msg!("Changed the accent colour")),
            (before.map_tiles != settings.map_tiles, msg!("Changed where map tiles come from")),
            (before.sign_on != settings.sign_on, msg!("Changed the settings for single sign-on")),
        ];
        for (_, text) in changes.into_iter().filter(|(is_changed, _)| *is_changed) {
            log::event(&mut writer.conn, self.actor.user, Action::Rights, None, text).await?;
        }
        let settings = SiteSettings { logo: before.logo, ..settings.clone() };
        writer.conn.set(installation::SETTING, serde_json::json!(settings).to_string()).await?;
        writer.commit().await.map(|()| self.engine.forget_branding())
    }

    #[boxed]
    pub async fn set_home_zone(&self, name: &str) -> Result<()> {
        self.require_admin()?;
        let unknown = || Invalid::not_a(name, msg!("a time zone such as Europe/Paris")).at("time_zone");
        let zone =
            TimeZone::get(name).ok().and_then(|it| it.iana_name().map(str::to_owned)).ok_or_else(unknown)?;
        let mut writer = self.write().await?;
        let text = msg!("Set the installation's time zone to {zone}");
        log::event(&mut writer.conn, self.actor.user, Action::Rights, None, text).await?;
        writer.conn.set(zone::SETTING, zone).await?;
        writer.commit().await
    }
}

fn check(settings: &SiteSettings) -> Result<()> {
    let mut faults = Vec::new();
    let mut refuse = |key: &str, why: Message| faults.push(Invalid::new(Code::Invalid, why).at(key));
    for (key, text) in [("name", &settings.name), ("contact", &settings.contact)] {
        if text
            .as_ref()
            .is_some_and(|it| it.chars().count() > MAX_TEXT_LENGTH || it.contains(char::is_control))
        {
            refuse(key, msg!("Use one line of at most {MAX_TEXT_LENGTH} characters."));
        }
    }
    if settings.accent.as_deref().is_some_and(|accent| Rgb::parse(accent).is_none()) {
        refuse("accent", msg!("Give a colour such as #0b7a53."));
    }
    if settings.map_tiles.as_ref().is_some_and(|tiles| tiles.origin().is_none()) {
        refuse(
            "map_tiles",
            msg!("Give an address such as {example}.", example = "https://tiles.example.com/{z}/{x}/{y}.png"),
        );
    }
    let is_origin =
        |url: Url| matches!(url.scheme(), "http" | "https") && url.path() == "/" && url.query().is_none();
    if settings.address.as_ref().is_some_and(|address| !Url::parse(address).is_ok_and(is_origin)) {
        refuse("address", msg!("Give an address such as https://records.example.com, without a path."));
    }
    if let Some(smtp) = &settings.smtp {
        smtp.url().err().into_iter().for_each(|error| refuse("smtp_host", error.to_message()));
        mailbox(&smtp.from).err().into_iter().for_each(|error| refuse("mail_from", error.to_message()));
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::Invalid(faults)) }
}
