//! Setting a password: with the old one, through a one-time link, or as an admin.

use jiff::{SignedDuration, Timestamp};
use typeloom_messages::{msg, quoted};
use typeloom_model::{Code, Invalid, RecordId, Scalar, USER_EMAIL, USER_TYPE};

use super::prompt::Prompt;
use super::throttle::Throttle;
use super::tokens::{self, Purpose};
use super::{Entry, Status, directory, sign_in, two_factor, user_with_email};
use crate::outbound::letter::Letter;
use crate::outbound::{Mail, outbox};
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::storage::secrets;
use crate::{Access, Actor, Engine, Error, Result, Shape, boxed};

const MIN_PASSWORD_LENGTH: usize = 8;
pub(super) const INVITATION_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);
const RESET_LIFE: SignedDuration = SignedDuration::from_hours(24);

impl Access {
    /// Sets the password, and ends the user's sessions and tokens.
    #[boxed]
    pub async fn reset_password(&self, email: &str, password: &str) -> Result<()> {
        self.require_admin()?;
        let hash = hashed(password).await?.map_err(|invalid| invalid.at("password"))?;
        let mut writer = self.change_accounts().await?;
        let unknown = || Error::NotFound(msg!("No account has the email {email}.", email = quoted(email)));
        let user = user_with_email(&writer.whole, &mut writer.conn, email).await?.ok_or_else(unknown)?;
        if !reset(&mut writer.conn, user, hash).await? {
            return Err(unknown());
        }
        log::event(
            &mut writer.conn,
            self.actor.user,
            Action::Account,
            Some(user),
            msg!("Reset the password"),
        )
        .await?;
        writer.commit().await
    }

    /// The token of a link that sets the user's password. Until it is used, the old password works.
    #[boxed]
    pub async fn reset_link(&self, user: RecordId) -> Result<String> {
        self.require_admin()?;
        let mut writer = self.change_accounts().await?;
        let (life, event) = match directory::one(&mut writer.conn, user).await?.status {
            Status::Invited => (INVITATION_LIFE, msg!("Made a new invitation link")),
            Status::Active => (RESET_LIFE, msg!("Made a reset link")),
            Status::Disabled => return Err(Error::Conflict(msg!("Enable the account first."))),
        };
        let token = new_link(&mut writer.conn, user, life).await?;
        log::event(&mut writer.conn, self.actor.user, Action::Account, Some(user), event).await?;
        writer.commit().await.map(|()| token)
    }

    /// When the user's link was made, if they have one that still works.
    #[boxed]
    pub async fn link_made(&self, user: RecordId) -> Result<Option<Timestamp>> {
        self.require_admin()?;
        let sql = "SELECT created FROM tl_tokens WHERE user_id = $1 AND purpose = 'link' AND expires > $2 \
                   ORDER BY created DESC";
        self.reader().row(sql, params![user, Timestamp::now()], &[Scalar::DateTime]).await?.get()
    }

    /// Mails a user the link that sets their password. Without an SMTP server it does nothing.
    #[boxed]
    pub async fn mail_link(&self, user: RecordId, link: &str) -> Result<()> {
        self.require_admin()?;
        let installation = self.engine.installation().await?;
        if installation.mail.is_none() {
            return Ok(());
        }
        let branding = installation.stored.branding();
        let name = &branding.name;
        let to = self.get(USER_TYPE, user, &Shape::default()).await?.value(USER_EMAIL).to_string();
        let mut writer = self.write().await?;
        let (subject, text) = match directory::one(&mut writer.conn, user).await?.status {
            Status::Invited => (
                msg!("Your invitation to {name}"),
                msg!(
                    "You have been invited. Choose a password here:\n\n{link}\n\nThe link works once, and holds for a week.\n"
                ),
            ),
            _ => (
                msg!("Reset your {name} password"),
                msg!(
                    "An admin has made you a link to set a new password:\n\n{link}\n\nThe link works once, and holds for a day.\n"
                ),
            ),
        };
        // The request's language is the admin's, and the recipient's is not known.
        let mail = Mail { to, ..Letter::around_link(&branding, subject.english(), text.english(), link) };
        outbox::add_mail(&mut writer.conn, &mail, false).await?;
        writer.commit().await
    }

    /// Ends every session of the user. Gives the access with which to begin the next.
    #[boxed]
    pub async fn change_password(&self, old: &str, new: &str) -> Result<Access> {
        let user = self.own_user()?;
        self.require_writable()?;
        let throttle = Throttle::on_password(Some(user), "");
        let is_right = self.engine.verify(&throttle, old).await?.is_some();
        let hash = hashed(new).await?.map_err(|invalid| invalid.at("password"));
        let (mut conn, _) = self.change_own().await?;
        throttle.check(&self.engine, &mut conn).await?;
        if !is_right {
            throttle
                .count(Prompt::on(&self.engine, conn), msg!("Wrong password, given to change it"))
                .await?;
            let wrong =
                Invalid::new(Code::Invalid, msg!("This is not your current password.")).at("old_password");
            return Err(Error::Invalid([wrong].into_iter().chain(hash.err()).collect()));
        }
        conn.run("UPDATE tl_accounts SET password = $1 WHERE user_id = $2", params![hash?, user]).await?;
        let generation = tokens::end_sign_ins(&mut conn, user).await?;
        log::event(&mut conn, Some(user), Action::Account, Some(user), msg!("Changed the password")).await?;
        conn.commit().await?;
        Ok(Access { generation, ..self.clone() })
    }
}

impl Engine {
    /// The email of the user whose link this is.
    #[boxed]
    pub async fn check_link(&self, token: &str) -> Result<String> {
        let user = link_user(&mut self.db().read(), token).await?;
        let record = self.access(Actor::system()).await?.get(USER_TYPE, user, &Shape::default()).await?;
        Ok(record.value(USER_EMAIL).to_string())
    }

    /// Sets the password, ends all that the old one gave, and signs in. It does not replace a code.
    #[boxed]
    pub async fn use_link(
        &self,
        token: &str,
        password: &str,
        code: &str,
        zone: Option<&str>,
    ) -> Result<Entry> {
        link_user(&mut self.db().read(), token).await?;
        let hash = hashed(password).await?.map_err(|invalid| invalid.at("password"))?;
        let mut conn = self.lock_accounts().await?;
        let user = link_user(&mut conn, token).await?;
        let has_two_factor = directory::one(&mut conn, user).await?.has_two_factor;
        let mut prompt = Prompt::on(self, conn);
        // Otherwise whoever can read the user's mail could lock them out, and end their tokens.
        if has_two_factor {
            prompt = two_factor::spend(prompt, &Throttle::on_code(user), user, code).await?;
        }
        reset(&mut prompt.conn, user, hash).await?;
        log::event(
            &mut prompt.conn,
            Some(user),
            Action::Account,
            Some(user),
            msg!("Set a password through a link"),
        )
        .await?;
        let how = msg!("With a one-time link");
        match has_two_factor {
            true => {
                sign_in::admit(prompt, user, zone, how).await.map(|access| Entry::Admitted(Box::new(access)))
            }
            false => sign_in::enter(prompt, user, zone, how).await,
        }
    }

    /// Whether the link works only with a code, since its user has two-factor sign-in.
    #[boxed]
    pub async fn link_needs_code(&self, token: &str) -> Result<bool> {
        let mut conn = self.db().read();
        let user = link_user(&mut conn, token).await?;
        Ok(directory::one(&mut conn, user).await?.has_two_factor)
    }
}

/// The hash, or why this is no password.
pub(super) async fn hashed(password: &str) -> Result<Result<String, Invalid>> {
    if password.chars().count() < MIN_PASSWORD_LENGTH {
        return Ok(Err(Invalid::new(Code::Invalid, msg!("Use at least {MIN_PASSWORD_LENGTH} characters."))));
    }
    secrets::hash_password(password.to_owned()).await.map(Ok)
}

/// It replaces any earlier link of the user.
pub(super) async fn new_link(conn: &mut Conn, user: RecordId, life: SignedDuration) -> Result<String> {
    tokens::end_links(conn, user).await?;
    tokens::issue(conn, Purpose::Link, Some(user), None, Some(life)).await
}

/// Closes every other way into the account, since it may have been in the wrong hands.
/// Tells whether there is such an account.
async fn reset(conn: &mut Conn, user: RecordId, hash: String) -> Result<bool> {
    tokens::end_all(conn, user).await?;
    conn.run("DELETE FROM tl_identities WHERE user_id = $1", params![user]).await?;
    Ok(conn.run("UPDATE tl_accounts SET password = $1 WHERE user_id = $2", params![hash, user]).await? > 0)
}

async fn link_user(conn: &mut Conn, token: &str) -> Result<RecordId> {
    let sql = "SELECT user_id FROM tl_tokens WHERE hash = $1 AND purpose = 'link' AND expires > $2";
    let user = conn.ids(sql, params![secrets::digest(token), Timestamp::now()]).await?.pop();
    user.ok_or_else(|| {
        Error::Forbidden(msg!(
            "This link has been used, has expired or was replaced. Ask an admin for a new one."
        ))
    })
}
