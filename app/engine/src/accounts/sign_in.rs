//! From a password, a session or a token to an [`Access`].

use std::net::IpAddr;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg};
use typeloom_model::{RecordId, Scalar};

use super::directory::{self, ROLES, roles_in};
use super::own::zone_named;
use super::prompt::Prompt;
use super::throttle::Throttle;
use super::tokens::Purpose;
use super::{Status, disabled, ended, user_with_email};
use crate::access::zone;
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::storage::secrets;
use crate::{Access, Actor, Engine, Error, Locale, Result, SiteSettings, boxed};

const SECOND_STEP_LIFE: SignedDuration = SignedDuration::from_mins(15);

/// What a right password leads to.
pub enum Entry {
    Admitted(Box<Access>),
    SecondStep(SecondStep),
}

/// Proves that a user has given their password, and has yet to give a code. It must stay on the server.
#[derive(Clone, Serialize, Deserialize)]
pub struct SecondStep {
    /// Whether they must first set up an authenticator app.
    pub must_enrol: bool,
    pub(super) user: RecordId,
    pub(super) generation: Option<i64>,
    pub(super) zone: Option<String>,
    pub(super) expires: Timestamp,
}

impl Entry {
    /// For callers that cannot ask for a code.
    pub fn admitted(self) -> Result<Access> {
        match self {
            Entry::Admitted(access) => Ok(*access),
            Entry::SecondStep(step) if step.must_enrol => Err(Error::Forbidden(msg!(
                "This account must use two-factor sign-in. Sign in with a browser to set that up."
            ))),
            Entry::SecondStep(_) => Err(Error::NotSignedIn(msg!(
                "This account uses two-factor sign-in. Send its “code” too, or use a named API token."
            ))),
        }
    }
}

/// What a request shows to prove whose it is.
#[derive(Clone, Copy)]
pub enum Credential<'a> {
    /// The user of a browser session that has been checked.
    Session(RecordId),
    Token(&'a str),
}

impl Engine {
    /// Signs in with a password alone.
    #[boxed]
    pub async fn sign_in(&self, email: &str, password: &str, zone: Option<&str>) -> Result<Access> {
        self.begin_sign_in(email, password, zone, None).await?.admitted()
    }

    /// Checks a password. A valid `zone`, as a browser reports it, holds unless the user has chosen one.
    #[boxed]
    pub async fn begin_sign_in(
        &self,
        email: &str,
        password: &str,
        zone: Option<&str>,
        address: Option<IpAddr>,
    ) -> Result<Entry> {
        let system = self.access(Actor::system()).await?;
        let user = user_with_email(&system, &mut self.db().read(), email).await?;
        let throttle = Throttle::on_password(user, email).and_address(self, address).await?;
        let matched = self.verify(&throttle, password).await?;

        let mut prompt = self.prompt().await?;
        throttle.check(self, &mut prompt.conn).await?;
        // The password may have been changed while it was being verified.
        let sql = "SELECT user_id FROM tl_accounts WHERE user_id = $1 AND password = $2";
        if let Some(user) = prompt.conn.ids(sql, params![user, matched]).await?.pop() {
            return enter(prompt, user, zone, msg!("With a password")).await;
        }
        // An unknown email is not logged: it may be a password in the wrong box.
        throttle
            .count(prompt, if user.is_some() { msg!("Wrong password") } else { msg!("Unknown email") })
            .await?;
        Err(Error::NotSignedIn(msg!("The email or the password is wrong.")))
    }

    /// Looks up the credential and the model's version in one query.
    #[boxed]
    pub async fn authenticate<'a>(&'a self, credential: Credential<'a>) -> Result<Access> {
        use Scalar::{Bool, Int, Text};
        let of_user =
            |user| ("CAST(NULL AS TEXT), FALSE", "WHERE account.user_id = $2", params![zone::SETTING, user]);
        let mut unstored = None;
        let (token, whose, params) = match credential {
            Credential::Session(user) => of_user(Some(user)),
            Credential::Token(token) => {
                let hash = secrets::digest(token);
                unstored = self.unstored_pass(&hash).flatten().filter(|pass| pass.purpose == Purpose::Login);
                match &unstored {
                    Some(pass) => of_user(pass.user),
                    None => (
                        "coalesce(token.data, ''), is_read_only",
                        "JOIN tl_tokens AS token ON token.user_id = account.user_id \
                 WHERE hash = $2 AND purpose IN ('named', 'login') AND (expires IS NULL OR expires > $3)",
                        params![zone::SETTING, hash, Timestamp::now()],
                    ),
                }
            }
        };
        let sql = format!(
            "SELECT account.user_id, (SELECT value FROM tl_settings WHERE name = $1), is_admin, \
             coalesce(chosen_zone, reported_zone), {ROLES}, generation, chosen_locale, {token}, \
             (SELECT max(version) FROM tl_versions) FROM tl_accounts AS account {whose} AND NOT is_disabled"
        );
        let mut conn = self.db().read();
        let mut row =
            conn.row(&sql, params, &[Int, Text, Bool, Text, Text, Int, Text, Text, Bool, Int]).await?;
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
        let (token, is_read_only): (Option<String>, _) = (row.get()?, row.get()?);
        if unstored.as_ref().is_some_and(|pass| pass.generation != generation) {
            return Err(ended());
        }
        let token = token.or(unstored.map(|_| String::new()));
        let model = self.model_at(&mut conn, row.get()?).await?;
        Ok(Access {
            generation,
            locale,
            home_zone,
            token,
            is_read_only,
            ..Access::new(self.clone(), model, actor)
        })
    }

    /// The stored hash, if the password fits it. No connection is held during the slow part.
    pub(super) async fn verify(&self, throttle: &Throttle, password: &str) -> Result<Option<String>> {
        let mut conn = self.db().read();
        throttle.check(self, &mut conn).await?;
        let sql = "SELECT password FROM tl_accounts WHERE user_id = $1";
        let hash = conn.row(sql, params![throttle.user], &[Scalar::Text]).await?.get::<Option<String>>()?;
        drop(conn);
        let is_right = secrets::verify_password(password.to_owned(), hash.clone()).await?;
        Ok(hash.filter(|_| is_right))
    }
}

/// For a user who has given their password, or has just set one. It commits.
pub(super) async fn enter(
    mut prompt: Prompt,
    user: RecordId,
    zone: Option<&str>,
    how: Message,
) -> Result<Entry> {
    let account = directory::one(&mut prompt.conn, user).await?;
    let is_required = SiteSettings::read(&mut prompt.conn).await?.two_factor.applies(account.is_admin);
    if account.status == Status::Disabled || !(account.has_two_factor || is_required) {
        return admit(prompt, user, zone, how).await.map(|access| Entry::Admitted(Box::new(access)));
    }
    let step = SecondStep {
        must_enrol: !account.has_two_factor,
        user,
        generation: generation(&mut prompt.conn, user).await?,
        zone: zone.and_then(zone_named),
        expires: Timestamp::now() + SECOND_STEP_LIFE,
    };
    prompt.commit().await.map(|()| Entry::SecondStep(step))
}

/// The last step of every way in, for a user who has proved who they are. It commits.
pub(super) async fn admit(
    mut prompt: Prompt,
    user: RecordId,
    zone: Option<&str>,
    how: Message,
) -> Result<Access> {
    let (engine, conn) = (prompt.engine().clone(), &mut prompt.conn);
    let generation = generation(conn, user).await?;
    if generation.is_none() {
        log::event(conn, None, Action::FailedSignIn, Some(user), msg!("The account is disabled")).await?;
        return prompt.commit().await.and(Err(disabled()));
    }
    let sql = "UPDATE tl_accounts SET last_sign_in = $1, reported_zone = coalesce($2, reported_zone) WHERE user_id = $3";
    conn.run(sql, params![Timestamp::now(), zone.and_then(zone_named), user]).await?;
    log::event(conn, Some(user), Action::SignIn, Some(user), how).await?;
    prompt.commit().await?;
    Ok(Access { generation, ..engine.authenticate(Credential::Session(user)).await? })
}

/// It is absent for an account that is disabled.
async fn generation(conn: &mut Conn, user: RecordId) -> Result<Option<i64>> {
    let sql = "SELECT generation FROM tl_accounts WHERE user_id = $1 AND NOT is_disabled";
    conn.row(sql, params![user], &[Scalar::Int]).await?.get()
}
