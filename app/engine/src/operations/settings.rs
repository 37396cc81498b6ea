//! What an admin sets for the whole installation.

use jiff::tz::TimeZone;
use typeloom_messages::msg;
use typeloom_model::Invalid;

use crate::access::zone;
use crate::storage::log::{self, Action};
use crate::{Access, Result, boxed};

impl Access {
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
