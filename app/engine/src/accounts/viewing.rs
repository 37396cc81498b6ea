//! An admin looks at the app with another user's rights, and can change nothing meanwhile.

use typeloom_messages::msg;
use typeloom_model::RecordId;

use super::{Credential, Status, directory};
use crate::storage::log::{self, Action};
use crate::{Access, Error, Result, boxed};

impl Access {
    /// Checks and logs the start. The caller remembers the user, and asks [`Access::view_as`] each time.
    #[boxed]
    pub async fn start_viewing(&self, user: RecordId) -> Result<()> {
        self.require_admin()?;
        if self.actor.user == Some(user) {
            return Err(Error::Conflict(msg!("You already see the app as yourself.")));
        }
        let (mut conn, viewer) = self.change_own().await?;
        if directory::one(&mut conn, user).await?.status == Status::Disabled {
            return Err(Error::Conflict(msg!("A disabled user sees nothing. Enable the account first.")));
        }
        log::event(&mut conn, Some(viewer), Action::Account, Some(user), msg!("Began to view as this user"))
            .await?;
        conn.commit().await
    }

    /// The user's access, for reading only.
    #[boxed]
    pub async fn view_as(&self, user: RecordId) -> Result<Access> {
        self.require_admin()?;
        let viewer = self.own_user()?;
        let mut access = self.engine.authenticate(Credential::Session(user)).await?;
        access.actor.viewer = Some(viewer);
        Ok(access)
    }

    /// Logs the end, if this is a view.
    #[boxed]
    pub async fn stop_viewing(&self) -> Result<()> {
        let Some(viewer) = self.actor.viewer else { return Ok(()) };
        let mut conn = self.engine.lock_accounts().await?;
        log::event(
            &mut conn,
            Some(viewer),
            Action::Account,
            self.actor.user,
            msg!("Stopped viewing as this user"),
        )
        .await?;
        conn.commit().await
    }
}
