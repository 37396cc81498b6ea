//! API tokens and the tokens in one-time links. Only their hashes are stored.

use jiff::{SignedDuration, Timestamp};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{Code, Invalid, RecordId, Scalar};

use super::prompt::Pass;
use super::{ended, is_current};
use crate::storage::db::{Conn, DbRow, params};
use crate::storage::log::{self, Action};
use crate::storage::secrets;
use crate::{Access, Engine, Error, Result, boxed};

const LOGIN_LIFE: SignedDuration = SignedDuration::from_hours(30 * 24);
const MAX_NAMED: usize = 50;
const MAX_NAME_LENGTH: usize = 100;

/// A token that its user made and named. It lasts until it expires, or is revoked.
#[derive(Clone, Debug)]
pub struct ApiToken {
    pub name: String,
    pub created: Timestamp,
    pub limits: TokenLimits,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TokenLimits {
    pub is_read_only: bool,
    pub expires: Option<Timestamp>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Session,
    /// What the API gives for a password: a program's session.
    Login,
    Named,
    Link,
    Setup,
}

impl Purpose {
    pub fn key(self) -> &'static str {
        match self {
            Purpose::Session => "session",
            Purpose::Login => "login",
            Purpose::Named => "named",
            Purpose::Link => "link",
            Purpose::Setup => "setup",
        }
    }
}

impl Access {
    /// A token for the API that acts as this user, and ends when their sessions do.
    #[boxed]
    pub async fn issue_token(&self) -> Result<String> {
        let (user, token) = (self.own_user()?, secrets::random(24));
        self.require_writable()?;
        let mut prompt = self.engine.prompt().await?;
        if !is_current(&mut prompt.conn, user, self.generation).await? {
            return Err(ended());
        }
        let (generation, expires) = (self.generation, Timestamp::now() + LOGIN_LIFE);
        let pass = Pass { purpose: Purpose::Login, user: Some(user), generation, data: None, expires };
        prompt.add_pass(secrets::digest(&token), pass).await?;
        prompt.commit().await.map(|()| token)
    }

    /// Lists the actor's own tokens, oldest first.
    #[boxed]
    pub async fn api_tokens(&self) -> Result<Vec<ApiToken>> {
        let user = self.own_user()?;
        named(&mut self.reader(), user).await
    }

    /// Gives the secret, which cannot be had again.
    #[boxed]
    pub async fn create_api_token(&self, name: &str, limits: TokenLimits) -> Result<String> {
        let (mut conn, user) = self.change_own().await?;
        let name = name.trim();
        check_name(name, &named(&mut conn, user).await?).map_err(|invalid| invalid.at("name"))?;
        if limits.expires.is_some_and(|expires| expires <= Timestamp::now()) {
            return Err(Invalid::new(Code::OutOfRange, msg!("This day is over.")).at("expires").into());
        }
        let token = issue(&mut conn, Purpose::Named, Some(user), Some(name), None).await?;
        let sql = "UPDATE tl_tokens SET is_read_only = $1, expires = $2 WHERE hash = $3";
        conn.run(sql, params![limits.is_read_only, limits.expires, secrets::digest(&token)]).await?;
        let text = msg!("Made the API token {name}", name = quoted(name));
        log::event(&mut conn, Some(user), Action::Account, Some(user), text).await?;
        conn.commit().await.map(|()| token)
    }

    #[boxed]
    pub async fn revoke_api_token(&self, name: &str) -> Result<()> {
        let (conn, user) = self.change_own().await?;
        self.revoke(conn, user, name, msg!("You have no token {name}.", name = quoted(name))).await
    }

    /// Whether the actor is an admin, or has made a token.
    #[boxed]
    pub async fn uses_api(&self) -> Result<bool> {
        match self.actor.user {
            Some(user) if !self.actor.is_admin => Ok(!named(&mut self.reader(), user).await?.is_empty()),
            _ => Ok(self.actor.is_admin),
        }
    }

    #[boxed]
    pub async fn api_tokens_of(&self, user: RecordId) -> Result<Vec<ApiToken>> {
        self.require_admin()?;
        named(&mut self.reader(), user).await
    }

    #[boxed]
    pub async fn revoke_api_token_of(&self, user: RecordId, name: &str) -> Result<()> {
        self.require_admin()?;
        self.require_writable()?;
        let missing = msg!("This user has no token {name}.", name = quoted(name));
        self.revoke(self.engine.lock_accounts().await?, user, name, missing).await
    }

    async fn revoke(&self, mut conn: Conn, user: RecordId, name: &str, missing: Message) -> Result<()> {
        let sql = "DELETE FROM tl_tokens WHERE user_id = $1 AND purpose = 'named' AND data = $2";
        if name.contains('\0') || conn.run(sql, params![user, name]).await? == 0 {
            return Err(Error::NotFound(missing));
        }
        let text = msg!("Revoked the API token {name}", name = quoted(name));
        log::event(&mut conn, self.actor.user, Action::Account, Some(user), text).await?;
        conn.commit().await
    }
}

impl Engine {
    /// Deletes what has expired, and gives the number of sessions, tokens and links among it.
    #[boxed]
    pub async fn sweep_tokens(&self) -> Result<u64> {
        self.db().run("DELETE FROM tl_guesses WHERE expires < $1", params![Timestamp::now()]).await?;
        // A named token stays listed, so that its user can see why a program has stopped.
        self.db()
            .run("DELETE FROM tl_tokens WHERE expires < $1 AND purpose <> 'named'", params![Timestamp::now()])
            .await
    }
}

pub(super) async fn issue(
    conn: &mut Conn,
    purpose: Purpose,
    user: Option<RecordId>,
    name: Option<&str>,
    life: Option<SignedDuration>,
) -> Result<String> {
    let (token, now) = (secrets::random(24), Timestamp::now());
    let sql = "INSERT INTO tl_tokens (hash, purpose, user_id, data, created, expires) VALUES ($1, $2, $3, $4, $5, $6)";
    conn.run(
        sql,
        params![secrets::digest(&token), purpose.key(), user, name, now, life.map(|life| now + life)],
    )
    .await?;
    Ok(token)
}

/// Ends all but the named tokens, and gives the account's new generation.
pub(super) async fn end_sign_ins(conn: &mut Conn, user: RecordId) -> Result<Option<i64>> {
    conn.run("DELETE FROM tl_tokens WHERE user_id = $1 AND purpose <> 'named'", params![user]).await?;
    let sql = "UPDATE tl_accounts SET generation = generation + 1 WHERE user_id = $1 RETURNING generation";
    conn.row(sql, params![user], &[Scalar::Int]).await?.get()
}

pub(super) async fn end_all(conn: &mut Conn, user: RecordId) -> Result<()> {
    end_sign_ins(conn, user).await?;
    conn.run("DELETE FROM tl_tokens WHERE user_id = $1", params![user]).await.map(drop)
}

pub(super) async fn end_links(conn: &mut Conn, user: RecordId) -> Result<()> {
    conn.run("DELETE FROM tl_tokens WHERE user_id = $1 AND purpose = 'link'", params![user]).await.map(drop)
}

async fn named(conn: &mut Conn, user: RecordId) -> Result<Vec<ApiToken>> {
    let sql = "SELECT data, created, is_read_only, expires FROM tl_tokens \
           WHERE user_id = $1 AND purpose = 'named' ORDER BY created";
    let rows = conn
        .rows(sql, params![user], &[Scalar::Text, Scalar::DateTime, Scalar::Bool, Scalar::DateTime])
        .await?;
    let token = |mut row: DbRow| {
        let (name, created) = (row.get()?, row.get()?);
        Ok(ApiToken { name, created, limits: TokenLimits { is_read_only: row.get()?, expires: row.get()? } })
    };
    rows.into_iter().map(token).collect()
}

fn check_name(name: &str, others: &[ApiToken]) -> Result<(), Invalid> {
    let (code, why) = if name.is_empty() {
        (Code::Required, msg!("Give the token a name."))
    } else if name.chars().count() > MAX_NAME_LENGTH {
        (Code::TooLong, msg!("Use at most {MAX_NAME_LENGTH} characters."))
    } else if name.contains(char::is_control) {
        (Code::Invalid, msg!("Use one line of plain text."))
    } else if others.iter().any(|other| other.name == name) {
        (Code::Unique, msg!("You already have a token {name}.", name = quoted(name)))
    } else if others.len() >= MAX_NAMED {
        (Code::OutOfRange, msg!("You can have {MAX_NAMED} tokens. Revoke one first."))
    } else {
        return Ok(());
    };
    Err(Invalid::new(code, why))
}
