//! Disabling and ending accounts, and the rule that an admin who can sign in always remains.

use typeloom_model::RecordId;

use super::directory::{self, HAS_IDENTITY};
use super::{Status, tokens};
use crate::db::{Conn, Lock, params};
use crate::log::{self, Action};
use crate::{Access, Error, Result};

impl Access {
    /// Ends the user's sessions, tokens and links. Enabling brings none of them back.
    pub async fn disable(&self, user: RecordId) -> Result<()> {
        self.require_admin()?;
        if self.actor.user == Some(user) {
            return Err(Error::Conflict("You cannot disable yourself. Ask another admin.".to_owned()));
        }
        let mut writer = self.change_accounts().await?;
        let conn = &mut writer.conn;
        if directory::one(conn, user).await?.status != Status::Disabled {
            keep_an_admin(conn, &[user], "disabled").await?;
            conn.run("UPDATE tl_accounts SET is_disabled = TRUE WHERE user_id = $1", params![user]).await?;
            tokens::end_all(conn, user).await?;
            log::event(conn, self.actor.user, Action::Account, Some(user), "Disabled the account").await?;
        }
        writer.commit().await
    }

    pub async fn enable(&self, user: RecordId) -> Result<()> {
        self.require_admin()?;
        let mut writer = self.change_accounts().await?;
        let conn = &mut writer.conn;
        if directory::one(conn, user).await?.status == Status::Disabled {
            conn.run("UPDATE tl_accounts SET is_disabled = FALSE WHERE user_id = $1", params![user]).await?;
            log::event(conn, self.actor.user, Action::Account, Some(user), "Enabled the account").await?;
        }
        writer.commit().await
    }
}

/// Ends the accounts of users who are being deleted, unless that would lock everyone out.
pub(crate) async fn remove(access: &Access, conn: &mut Conn, users: &[RecordId]) -> Result<()> {
    access.require_admin()?;
    if access.actor.user.is_some_and(|me| users.contains(&me)) {
        return Err(Error::Conflict("You cannot delete yourself. Ask another admin.".to_owned()));
    }
    conn.lock(Lock::Accounts).await?;
    keep_an_admin(conn, users, "deleted").await?;
    let mut params = conn.params();
    let among = params.among_ids("user_id", users.to_vec());
    for user in conn.ids(&format!("DELETE FROM tl_accounts WHERE {among} RETURNING user_id"), params).await? {
        log::event(conn, access.actor.user, Action::Account, Some(user), "Deleted the account").await?;
    }
    Ok(())
}

/// An admin who is disabled, or only invited, is no way back in and so does not count.
pub(super) async fn keep_an_admin(conn: &mut Conn, leaving: &[RecordId], fate: &str) -> Result<()> {
    let sql = format!(
        "SELECT user_id FROM tl_accounts AS account \
         WHERE is_admin AND NOT is_disabled AND (password IS NOT NULL OR {HAS_IDENTITY})"
    );
    let admins = conn.ids(&sql, params![]).await?;
    if !admins.is_empty() && admins.iter().all(|admin| leaving.contains(admin)) {
        return Err(Error::Conflict(format!("The last admin cannot be {fate}.")));
    }
    Ok(())
}
