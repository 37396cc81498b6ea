//! Disables and enables accounts.

use typeloom_messages::msg;
use typeloom_model::RecordId;

use super::{Status, directory, tokens};
use crate::storage::db::params;
use crate::storage::log::{self, Action};
use crate::write::users::keep_an_admin;
use crate::{Access, Error, Result, boxed};

impl Access {
    /// Ends the user's sessions, tokens and links. Enabling brings none of them back.
    #[boxed]
    pub async fn disable(&self, user: RecordId) -> Result<()> {
        self.require_admin()?;
        if self.actor.user == Some(user) {
            return Err(Error::Conflict(msg!("You cannot disable yourself. Ask another admin.")));
        }
        let mut writer = self.change_accounts().await?;
        let conn = &mut writer.conn;
        if directory::one(conn, user).await?.status != Status::Disabled {
            keep_an_admin(conn, &[user], msg!("The last admin cannot be disabled.")).await?;
            conn.run("UPDATE tl_accounts SET is_disabled = TRUE WHERE user_id = $1", params![user]).await?;
            tokens::end_all(conn, user).await?;
            log::event(conn, self.actor.user, Action::Account, Some(user), msg!("Disabled the account"))
                .await?;
        }
        writer.commit().await
    }

    #[boxed]
    pub async fn enable(&self, user: RecordId) -> Result<()> {
        self.require_admin()?;
        let mut writer = self.change_accounts().await?;
        let conn = &mut writer.conn;
        if directory::one(conn, user).await?.status == Status::Disabled {
            conn.run("UPDATE tl_accounts SET is_disabled = FALSE WHERE user_id = $1", params![user]).await?;
            log::event(conn, self.actor.user, Action::Account, Some(user), msg!("Enabled the account"))
                .await?;
        }
        writer.commit().await
    }
}
