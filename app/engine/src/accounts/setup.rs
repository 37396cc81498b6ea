//! The first admin. Whoever can read the server's output holds the token that creates them.

use jiff::{SignedDuration, Timestamp};
use typeloom_messages::msg;
use typeloom_model::{RecordId, Scalar};

use super::NewUser;
use super::passwords::hashed;
use super::tokens::{self, Purpose};
use crate::storage::db::{Conn, Lock, Turn, params};
use crate::storage::secrets;
use crate::{Actor, ChangeSource, Engine, Error, Result, boxed};

const TOKEN_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

impl Engine {
    #[boxed]
    pub async fn needs_setup(&self) -> Result<bool> {
        Ok(!has_admin(&mut self.db().read()).await?)
    }

    #[boxed]
    pub async fn new_setup_token(&self) -> Result<String> {
        let mut conn = self.db().write(Turn::Shared).await?;
        let token = tokens::issue(&mut conn, Purpose::Setup, None, None, Some(TOKEN_LIFE)).await?;
        conn.commit().await.map(|()| token)
    }

    #[boxed]
    pub async fn check_setup_token(&self, token: &str) -> Result<()> {
        check(&mut self.db().read(), token).await
    }

    /// Creates the first admin, after which no set-up token works.
    #[boxed]
    pub async fn set_up(&self, token: &str, admin: NewUser) -> Result<RecordId> {
        self.check_setup_token(token).await?;
        let password = hashed(&admin.password).await?;
        let access = self.access(Actor::system()).await?.with_source(ChangeSource::Form);
        let mut writer = access.begin(Lock::Everything, Turn::Shared).await?;
        check(&mut writer.conn, token).await?;
        let id = writer.add_account(NewUser { is_admin: true, ..admin }, Some(password)).await?;
        writer.conn.run("DELETE FROM tl_tokens WHERE purpose = 'setup'", params![]).await?;
        writer.commit().await?;
        Ok(id)
    }
}

async fn check(conn: &mut Conn, token: &str) -> Result<()> {
    if has_admin(conn).await? {
        return Err(Error::Forbidden(msg!("Typeloom is already set up. Sign in instead.")));
    }
    let sql = "SELECT user_id FROM tl_tokens WHERE hash = $1 AND purpose = 'setup' AND expires > $2";
    if conn.rows(sql, params![secrets::digest(token), Timestamp::now()], &[]).await?.is_empty() {
        return Err(Error::Forbidden(msg!(
            "This set-up link is not valid. Open the one that the server printed when it started."
        )));
    }
    Ok(())
}

async fn has_admin(conn: &mut Conn) -> Result<bool> {
    let sql = "SELECT EXISTS (SELECT 1 FROM tl_accounts WHERE is_admin)";
    conn.row(sql, params![], &[Scalar::Bool]).await?.get()
}
