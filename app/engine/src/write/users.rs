//! Ends the accounts of deleted users, and holds the rule that an admin who can sign in always remains.

use typeloom_messages::{Message, msg};
use typeloom_model::RecordId;

use crate::storage::db::{Conn, Lock, params};
use crate::storage::log::{self, Action};
use crate::{Access, Error, Result};

pub const HAS_IDENTITY: &str = "EXISTS (SELECT 1 FROM tl_identities WHERE user_id = account.user_id)";

/// Ends the accounts of users who are being deleted, unless that would lock everyone out.
pub async fn remove_accounts(access: &Access, conn: &mut Conn, users: &[RecordId]) -> Result<()> {
    access.require_admin()?;
    if access.actor.user.is_some_and(|me| users.contains(&me)) {
        return Err(Error::Conflict(msg!("You cannot delete yourself. Ask another admin.")));
    }
    conn.lock(Lock::Accounts).await?;
    keep_an_admin(conn, users, msg!("The last admin cannot be deleted.")).await?;
    let mut params = conn.params();
    let among = params.among_ids("user_id", users.to_vec());
    for user in conn.ids(&format!("DELETE FROM tl_accounts WHERE {among} RETURNING user_id"), params).await? {
        log::event(conn, access.actor.user, Action::Account, Some(user), msg!("Deleted the account")).await?;
    }
    Ok(())
}

/// An admin who is disabled, or only invited, is no way back in and so does not count.
pub async fn keep_an_admin(conn: &mut Conn, leaving: &[RecordId], refusal: Message) -> Result<()> {
    let sql = format!(
        "SELECT user_id FROM tl_accounts AS account \
         WHERE is_admin AND NOT is_disabled AND (password IS NOT NULL OR {HAS_IDENTITY})"
    );
    let admins = conn.ids(&sql, params![]).await?;
    if !admins.is_empty() && admins.iter().all(|admin| leaving.contains(admin)) {
        return Err(Error::Conflict(refusal));
    }
    Ok(())
}

/// A link that was sent to one address must not open the account of another, and its mail need not go out.
pub async fn end_links(conn: &mut Conn, user: RecordId, former_email: &str) -> Result<()> {
    conn.run("DELETE FROM tl_tokens WHERE user_id = $1 AND purpose = 'link'", params![user]).await?;
    let sql = "DELETE FROM tl_outbox WHERE target = $1 AND NOT is_shown AND due IS NOT NULL";
    conn.run(sql, params![former_email]).await.map(drop)
}
