//! Mails a link to whoever has forgotten their password. Neither the answer nor the time that it takes tells
//! whether an email has an account.

use std::net::IpAddr;

use jiff::{SignedDuration, Timestamp};
use typeloom_messages::{Language, msg};
use typeloom_model::{USER_EMAIL, USER_TYPE};

use super::tokens::{self, Purpose};
use super::user_with_email;
use crate::outbound::letter::Letter;
use crate::outbound::{Mail, outbox};
use crate::storage::db::params;
use crate::storage::log::{self, Action};
use crate::write::users::HAS_IDENTITY;
use crate::{Actor, Branding, Engine, Error, Result, Shape, boxed};

const LINK_LIFE: SignedDuration = SignedDuration::from_hours(1);
/// Nobody can have more mail sent to someone than this allows.
const MOST_LINKS: i64 = 3;

impl Engine {
    #[boxed]
    pub async fn request_reset(
        &self,
        email: &str,
        own_address: Option<&str>,
        from: Option<IpAddr>,
    ) -> Result<()> {
        self.count_visitor_write(from).await?;
        let installation = self.installation().await?;
        let Some(origin) = installation.origin_for_mail(own_address) else {
            return Err(Error::Conflict(msg!("No mail can be sent from here.")));
        };
        let origin = origin.trim_end_matches('/').to_owned();
        let (engine, email, branding) = (self.clone(), email.to_owned(), installation.stored.branding());
        tokio::spawn(Language::current().scope(async move {
            if let Err(error) = engine.mail_reset_link(&email, &origin, &branding).await {
                tracing::warn!("could not mail a link for a forgotten password: {error}");
            }
        }));
        Ok(())
    }

    /// Earlier links stay valid, or a stranger could void an invitation. Someone who only has single sign-on gets
    /// none: a password would let them in after the provider has shut them out.
    async fn mail_reset_link(&self, email: &str, origin: &str, branding: &Branding) -> Result<()> {
        let system = self.access(Actor::system()).await?;
        let Some(user) = user_with_email(&system, &mut self.db().read(), email).await? else { return Ok(()) };
        let to =
            system.get(USER_TYPE, user, &Shape::fields([USER_EMAIL])).await?.value(USER_EMAIL).to_string();
        let mut conn = self.lock_accounts().await?;
        let sql = format!(
            "SELECT user_id FROM tl_accounts AS account WHERE user_id = $1 AND NOT is_disabled \
             AND (password IS NOT NULL OR NOT {HAS_IDENTITY}) \
             AND (SELECT count(*) FROM tl_tokens WHERE user_id = $1 AND purpose = 'link' AND created > $2) < $3"
        );
        let is_due =
            !conn.ids(&sql, params![user, Timestamp::now() - LINK_LIFE, MOST_LINKS]).await?.is_empty();
        // The email may have been changed meanwhile.
        if !is_due || user_with_email(&system, &mut conn, &to).await? != Some(user) {
            return Ok(());
        }
        let link = format!(
            "{origin}/reset?token={}",
            tokens::issue(&mut conn, Purpose::Link, Some(user), None, Some(LINK_LIFE)).await?
        );
        let text = msg!(
            "Someone has asked to set a new password for your account. If that was you, do it here:\n\n{link}\n\nThe link works once, and holds for an hour. If you have not asked, there is nothing to do.\n"
        );
        let subject = msg!("Reset your {name} password", name = branding.name).translated();
        let mail = Mail { to, ..Letter::around_link(branding, subject, text.translated(), &link) };
        outbox::add_mail(&mut conn, &mail, false).await?;
        log::event(
            &mut conn,
            None,
            Action::SignIn,
            Some(user),
            msg!("Mailed a link for a forgotten password"),
        )
        .await?;
        conn.commit().await
    }
}
