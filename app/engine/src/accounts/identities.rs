//! Single sign-on: from whom a provider vouches for to an existing account.

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::RecordId;

use super::{is_current, sign_in, tokens, user_with_email};
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::{Access, Actor, Engine, Error, Result, boxed};

/// This is the limit that OpenID Connect sets.
const MAX_SUBJECT_BYTES: usize = 255;

/// What a provider has said, its signature checked.
#[derive(Clone, Debug)]
pub struct Identity {
    pub issuer: String,
    pub subject: String,
    /// It is present only if the provider has verified the address.
    pub email: Option<String>,
}

impl Engine {
    /// The email finds the account once. From then on only the subject counts, as an email can pass
    /// to someone else.
    #[boxed]
    pub async fn sign_in_as(&self, identity: &Identity) -> Result<Access> {
        let Identity { issuer, subject, .. } = identity;
        if subject.is_empty() || subject.len() > MAX_SUBJECT_BYTES || subject.contains('\0') {
            return Err(Error::Forbidden(msg!("The provider did not say who you are.")));
        }
        let system = self.access(Actor::system()).await?;
        let mut conn = self.lock_accounts().await?;
        let sql = "SELECT user_id FROM tl_identities WHERE issuer = $1 AND subject = $2";
        let found = match conn.ids(sql, params![&**issuer, &**subject]).await?.pop() {
            Some(user) => Ok(user),
            None => connect(&system, &mut conn, identity).await?,
        };
        match found {
            Ok(user) => sign_in::admit(self, conn, user, None, msg!("With single sign-on")).await,
            Err(why) => {
                log::event(&mut conn, None, Action::FailedSignIn, None, msg!("Single sign-on: {why}"))
                    .await?;
                conn.commit().await.and(Err(Error::Forbidden(why)))
            }
        }
    }
}

/// The user with the identity's email, or why there is none.
async fn connect(system: &Access, conn: &mut Conn, identity: &Identity) -> Result<Result<RecordId, Message>> {
    let Some(email) = &identity.email else {
        return Ok(Err(msg!("The provider has not verified your email, so your account cannot be found.")));
    };
    let user = user_with_email(system, conn, email).await?;
    let Some(user) =
        conn.ids("SELECT user_id FROM tl_accounts WHERE user_id = $1", params![user]).await?.pop()
    else {
        return Ok(Err(msg!(
            "No account has the email {email}. Ask an admin to invite you.",
            email = quoted(email)
        )));
    };
    // A disabled account is refused at the next step, and must stay as it is.
    if is_current(conn, user, None).await? {
        let sql =
            "INSERT INTO tl_identities (issuer, subject, user_id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        if conn.run(sql, params![&*identity.issuer, &*identity.subject, user]).await? == 0 {
            return Ok(Err(msg!(
                "The account of {email} belongs to someone else at this provider. Ask an admin for a reset link.",
                email = quoted(email)
            )));
        }
        tokens::end_links(conn, user).await?;
        let text = msg!("Connected to single sign-on at {issuer}", issuer = identity.issuer);
        log::event(conn, Some(user), Action::Account, Some(user), text).await?;
    }
    Ok(Ok(user))
}
