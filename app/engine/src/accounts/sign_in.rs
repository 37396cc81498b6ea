//! From a password, a session or a token to an [`Access`].

use jiff::Timestamp;
use jiff::tz::TimeZone;
use typeloom_model::{ModuleId, RecordId, Scalar};

use super::user_with_email;
use crate::db::params;
use crate::{Access, Actor, Engine, Error, Result, secrets};

/// What a request shows to prove whose it is.
#[derive(Clone, Copy)]
pub enum Credential<'a> {
    /// The user of a browser session that has been checked.
    Session(RecordId),
    Token(&'a str),
}

impl Engine {
    /// Checks a password. A valid `zone`, as a browser reports it, becomes the user's time zone.
    pub async fn sign_in(&self, email: &str, password: &str, zone: Option<&str>) -> Result<Access> {
        let system = self.access(Actor::system()).await?;
        let mut conn = self.db().read().await?;
        let user = user_with_email(&system, &mut conn, email).await?;
        let hash = conn
            .row("SELECT password FROM tl_accounts WHERE user_id = $1", params![user], &[Scalar::Text])
            .await?
            .text();
        drop(conn);
        let is_right = secrets::verify_password(password.to_owned(), hash).await?;
        let user = user
            .filter(|_| is_right)
            .ok_or_else(|| Error::NotSignedIn("The email or the password is wrong.".to_owned()))?;
        if let Some(zone) =
            zone.and_then(|name| TimeZone::get(name).ok()).filter(|zone| zone.iana_name().is_some())
        {
            self.db()
                .run(
                    "UPDATE tl_accounts SET time_zone = $1 WHERE user_id = $2",
                    params![zone.iana_name(), user],
                )
                .await?;
        }
        self.authenticate(Credential::Session(user)).await
    }

    /// One query, which also brings the model's version.
    pub async fn authenticate(&self, credential: Credential<'_>) -> Result<Access> {
        let (whose, params) = match credential {
            Credential::Session(user) => ("$1", params![user]),
            Credential::Token(token) => (
                "(SELECT user_id FROM tl_tokens WHERE hash = $1 AND purpose = 'api' AND expires > $2)",
                params![secrets::digest(token), Timestamp::now()],
            ),
        };
        let sql = format!(
            "SELECT user_id, is_admin, time_zone, (SELECT max(version) FROM tl_versions), \
             (SELECT string_agg(CAST(module_id AS TEXT) || '.' || role, ' ' ORDER BY module_id, role) \
             FROM tl_account_roles WHERE user_id = account.user_id) \
             FROM tl_accounts AS account WHERE user_id = {whose}"
        );
        let mut conn = self.db().read().await?;
        let mut row = conn
            .row(&sql, params, &[Scalar::Int, Scalar::Bool, Scalar::Text, Scalar::Int, Scalar::Text])
            .await?;
        let user = row.id().ok_or_else(|| {
            Error::NotSignedIn("This sign-in has expired or was ended. Sign in again.".to_owned())
        })?;
        let (is_admin, zone) = (row.is_true(), row.text().and_then(|name| TimeZone::get(&name).ok()));
        let model = self.model_at(&mut conn, row.int().unwrap_or_default()).await?;
        let role = |text: &str| {
            text.split_once('.')
                .and_then(|(module, name)| Some((ModuleId(module.parse().ok()?), name.to_owned())))
        };
        let roles = row.text().unwrap_or_default().split(' ').filter_map(role).collect();
        let actor =
            Actor { user: Some(user), is_admin, roles, zone: zone.unwrap_or(TimeZone::UTC), viewer: None };
        Ok(Access::new(self.clone(), model, actor))
    }
}
