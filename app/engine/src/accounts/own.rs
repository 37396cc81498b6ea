//! What users settle for themselves: their time zone and locale, and where they are signed in.

use jiff::tz::TimeZone;
use typeloom_messages::msg;
use typeloom_model::Invalid;

use super::tokens;
use crate::storage::db::params;
use crate::storage::log::{self, Action};
use crate::{Access, Locale, Result, boxed};

impl Access {
    /// Where either is absent, what the browser says holds again.
    #[boxed]
    pub async fn choose_region(&self, zone: Option<&str>, locale: Option<&str>) -> Result<()> {
        let unknown = |name| Invalid::not_a(name, msg!("a time zone such as Europe/Paris")).at("time_zone");
        let zone = zone.map(|name| zone_named(name).ok_or_else(|| unknown(name))).transpose()?;
        let unknown = |tag| Invalid::not_a(tag, msg!("a locale such as fr-FR")).at("locale");
        let locale = locale.map(|tag| Locale::named(tag).ok_or_else(|| unknown(tag))).transpose()?;
        let (mut conn, user) = self.change_own().await?;
        let sql = "UPDATE tl_accounts SET chosen_zone = $1, chosen_locale = $2 WHERE user_id = $3";
        conn.run(sql, params![zone, locale.as_ref().map(Locale::tag), user]).await?;
        conn.commit().await
    }

    /// Named API tokens stay: they are revoked one by one.
    #[boxed]
    pub async fn sign_out_everywhere(&self) -> Result<()> {
        let (mut conn, user) = self.change_own().await?;
        tokens::end_sign_ins(&mut conn, user).await?;
        log::event(&mut conn, Some(user), Action::Account, Some(user), msg!("Signed out everywhere")).await?;
        conn.commit().await
    }
}

/// The name of a time zone as the time zone database spells it.
pub(super) fn zone_named(name: &str) -> Option<String> {
    TimeZone::get(name).ok()?.iana_name().map(str::to_owned)
}
