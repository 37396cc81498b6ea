//! Who can sign in. An account belongs to a record of the type `User`.
//!
//! Every transaction here holds `Lock::Accounts`, so what it has read stays true until it commits.

mod adding;
mod directory;
mod drafts;
mod forgotten;
mod identities;
mod managing;
mod own;
mod passwords;
mod pictures;
mod powers;
mod prompt;
mod sessions;
mod setup;
mod sign_in;
mod stamps;
mod throttle;
mod tokens;
mod two_factor;
mod viewing;

use typeloom_messages::msg;
use typeloom_model::{RecordId, USER_EMAIL, USER_TYPE};

pub use adding::NewUser;
pub use directory::{Account, Status};
pub use identities::Identity;
pub use pictures::Person;
pub use powers::Powers;
pub use sessions::StoredSession;
pub use sign_in::{Credential, Entry, SecondStep};
pub(crate) use stamps::SignIn;
pub use tokens::{ApiToken, TokenLimits};
pub use two_factor::new_totp_secret;
pub(crate) use two_factor::sign_out_those_without_code;

use crate::storage::db::{Conn, Lock, Turn, params};
use crate::write::claims::Rule;
use crate::{Access, Engine, Error, Result, Writer};

impl Writer {
    /// A user's own rights under this transaction's model. One who has no account, or a disabled one, has none.
    pub(crate) async fn access_of(&mut self, user: RecordId) -> Result<Option<Access>> {
        match self.whole.engine.authenticate(Credential::Session(user)).await {
            Err(Error::NotSignedIn(_)) => Ok(None),
            access => Ok(Some(access?.under(self.whole.model.clone()))),
        }
    }
}

impl Engine {
    async fn lock_accounts(&self) -> Result<Conn> {
        let mut conn = self.db().write(Turn::Shared).await?;
        conn.lock(Lock::Accounts).await?;
        Ok(conn)
    }
}

impl Access {
    /// Rises whenever the user's sessions are ended. What was proved under a lower one is void.
    pub fn generation(&self) -> Option<i64> {
        self.generation
    }

    /// The actor's account, which is closed to an admin who views the app as them.
    pub(crate) fn own_user(&self) -> Result<RecordId> {
        if self.actor.viewer.is_some() {
            return Err(Error::Forbidden(msg!(
                "An account is private to its user. Stop viewing as someone else to open your own."
            )));
        }
        self.actor.user.ok_or_else(|| self.refusal(msg!("Only a user has an account.")))
    }

    /// A transaction on the actor's own account, unless they were signed out while it waited.
    pub(crate) async fn change_own(&self) -> Result<(Conn, RecordId)> {
        let user = self.own_user()?;
        self.require_writable()?;
        let mut conn = self.engine.lock_accounts().await?;
        if is_current(&mut conn, user, self.generation).await? { Ok((conn, user)) } else { Err(ended()) }
    }

    pub(crate) async fn change_accounts(&self) -> Result<Writer> {
        let mut writer = self.write().await?;
        writer.conn.lock(Lock::Accounts).await?;
        Ok(writer)
    }
}

/// Whether the account is enabled, and still of this generation.
async fn is_current(conn: &mut Conn, user: RecordId, generation: Option<i64>) -> Result<bool> {
    let sql = "SELECT user_id FROM tl_accounts \
               WHERE user_id = $1 AND NOT is_disabled AND generation = coalesce($2, generation)";
    Ok(!conn.ids(sql, params![user, generation]).await?.is_empty())
}

pub(crate) async fn user_with_email(
    access: &Access,
    conn: &mut Conn,
    email: &str,
) -> Result<Option<RecordId>> {
    Rule::new(&access.model[USER_TYPE], &[USER_EMAIL]).holder(conn, &as_stored(email)).await
}

fn as_stored(email: &str) -> String {
    email.trim().replace('\0', "")
}

fn ended() -> Error {
    Error::NotSignedIn(msg!("This sign-in has expired or was ended. Sign in again."))
}

fn disabled() -> Error {
    Error::Forbidden(msg!("This account is disabled. Ask an admin to enable it."))
}
