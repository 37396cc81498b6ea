//! From a password, a session or a token to an [`Access`].

use jiff::Timestamp;
use jiff::tz::TimeZone;
use typeloom_messages::{Message, msg};
use typeloom_model::{RecordId, Scalar};

use super::directory::{ROLES, roles_in};
use super::own::zone_named;
use super::throttle::Target;
use super::{disabled, ended, user_with_email};
use crate::access::zone;
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::storage::secrets;
use crate::{Access, Actor, Engine, Error, Locale, Result, boxed};

/// What a request shows to prove whose it is.
#[derive(Clone, Copy)]
pub enum Credential<'a> {
    /// The user of a browser session that has been checked.
    Session(RecordId),
    Token(&'a str),
}

impl Engine {
    /// Checks a password. A valid `zone`, as a browser reports it, holds unless the user has chosen one.
    #[boxed]
    pub async fn sign_in(&self, email: &str, password: &str, zone: Option<&str>) -> Result<Access> {
        let system = self.access(Actor::system()).await?;
        let user = user_with_email(&system, &mut self.db().read(), email).await?;
        let target = user.map_or(Target::Unknown(email), Target::User);
        let matched = self.verify(&target, password).await?;
        let mut conn = self.lock_accounts().await?;
        target.check(&mut conn).await?;
        // The password may have been changed while it was being verified.
        let sql = "SELECT user_id FROM tl_accounts WHERE user_id = $1 AND password = $2";
        if let Some(user) = conn.ids(sql, params![user, matched]).await?.pop() {
            return admit(self, conn, user, zone, msg!("With a password")).await;
        }
        // An unknown email is not logged: it may be a password in the wrong box.
        target
            .count(&mut conn, if user.is_some() { msg!("Wrong password") } else { msg!("Unknown email") })
            .await?;
        conn.commit().await?;
        Err(Error::NotSignedIn(msg!("The email or the password is wrong.")))
    }

    /// Looks up the credential and the model's version in one query.
    #[boxed]
    pub async fn authenticate<'a>(&'a self, credential: Credential<'a>) -> Result<Access> {
        use Scalar::{Bool, Int, Text};
        let (token, whose, params) = match credential {
            Credential::Session(user) => ("NULL", "WHERE account.user_id = $2", params![zone::SETTING, user]),
            Credential::Token(token) => (
                "coalesce(token.data, '')",
                "JOIN tl_tokens AS token ON token.user_id = account.user_id \
                 WHERE hash = $2 AND (purpose = 'named' OR (purpose = 'login' AND expires > $3))",
                params![zone::SETTING, secrets::digest(token), Timestamp::now()],
            ),
        };
        let sql = format!(
            "SELECT account.user_id, (SELECT value FROM tl_settings WHERE name = $1), is_admin, \
             coalesce(chosen_zone, reported_zone), {ROLES}, generation, chosen_locale, CAST({token} AS TEXT), \
             (SELECT max(version) FROM tl_versions) FROM tl_accounts AS account {whose} AND NOT is_disabled"
        );
        let mut conn = self.db().read();
        let mut row = conn.row(&sql, params, &[Int, Text, Bool, Text, Text, Int, Text, Text, Int]).await?;
        let user = row.get::<Option<RecordId>>()?.ok_or_else(ended)?;
        let home_zone = self.home_zone(row.get()?).unwrap_or(TimeZone::UTC);
        let actor = Actor {
            user: Some(user),
            is_admin: row.get()?,
            zone: row
                .get::<Option<String>>()?
                .and_then(|name| TimeZone::get(&name).ok())
                .unwrap_or(home_zone.clone()),
            roles: roles_in(row.get()?),
            viewer: None,
        };
        let (generation, locale) =
            (row.get()?, row.get::<Option<String>>()?.and_then(|tag| Locale::named(&tag)));
        let token = row.get()?;
        let model = self.model_at(&mut conn, row.get()?).await?;
        Ok(Access { generation, locale, home_zone, token, ..Access::new(self.clone(), model, actor) })
    }

    /// The stored hash, if the password fits it. No connection is held during the slow part.
    pub(super) async fn verify(&self, target: &Target<'_>, password: &str) -> Result<Option<String>> {
        let mut conn = self.db().read();
        target.check(&mut conn).await?;
        let sql = "SELECT password FROM tl_accounts WHERE user_id = $1";
        let hash = conn.row(sql, params![target.user()], &[Scalar::Text]).await?.get::<Option<String>>()?;
        drop(conn);
        let is_right = secrets::verify_password(password.to_owned(), hash.clone()).await?;
        Ok(hash.filter(|_| is_right))
    }
}

/// The last step of every way in, for a user who has proved who they are. It commits `conn`.
pub(super) async fn admit(
    engine: &Engine,
    mut conn: Conn,
    user: RecordId,
    zone: Option<&str>,
    how: Message,
) -> Result<Access> {
    let sql = "UPDATE tl_accounts SET last_sign_in = $1, reported_zone = coalesce($2, reported_zone) \
               WHERE user_id = $3 AND NOT is_disabled RETURNING generation";
    let params = params![Timestamp::now(), zone.and_then(zone_named), user];
    let generation = conn.row(sql, params, &[Scalar::Int]).await?.get::<Option<i64>>()?;
    if generation.is_none() {
        log::event(&mut conn, None, Action::FailedSignIn, Some(user), msg!("The account is disabled"))
            .await?;
        return conn.commit().await.and(Err(disabled()));
    }
    log::event(&mut conn, Some(user), Action::SignIn, Some(user), how).await?;
    conn.commit().await?;
    Ok(Access { generation, ..engine.authenticate(Credential::Session(user)).await? })
}
