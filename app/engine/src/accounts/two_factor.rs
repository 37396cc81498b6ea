//! Two-factor sign-in: codes from an authenticator app (TOTP), and recovery codes for when that is lost.

use std::net::IpAddr;

use jiff::Timestamp;
use totp_rs::{Builder, Secret};
use typeloom_messages::{msg, quoted};
use typeloom_model::{Code, Invalid, RecordId, Scalar, USER_EMAIL, USER_TYPE};

use super::prompt::Prompt;
use super::throttle::Throttle;
use super::{SecondStep, directory, ended, is_current, sign_in, tokens, user_with_email};
use crate::storage::db::{Conn, params};
use crate::storage::log::{self, Action};
use crate::storage::secrets;
use crate::{Access, Actor, Engine, Error, Result, Shape, SiteSettings, TwoFactorRule, boxed};

const RECOVERY_CODES: usize = 10;
const SECRET_BYTES: usize = 20;

/// A secret for an authenticator app, in base 32. It counts once a code made from it has been given.
pub fn new_totp_secret() -> String {
    Secret::new(hex::decode(secrets::random(SECRET_BYTES)).unwrap_or_default().into()).to_base32()
}

impl Engine {
    /// Takes a code from the user's app, or a recovery code. Each works once.
    #[boxed]
    pub async fn finish_sign_in(
        &self,
        step: &SecondStep,
        code: &str,
        address: Option<IpAddr>,
    ) -> Result<Access> {
        let throttle = Throttle::on_code(step.user).and_address(self, address).await?;
        let mut prompt = self.prompt().await?;
        step.check(&mut prompt.conn).await?;
        let prompt = spend(prompt, &throttle, step.user, code).await?;
        sign_in::admit(prompt, step.user, step.zone.as_deref(), msg!("With a password and a code")).await
    }

    /// Sets up the app of a user who is required to have one, and signs them in. Gives their recovery codes.
    #[boxed]
    pub async fn enrol(&self, step: &SecondStep, secret: &str, code: &str) -> Result<(Access, Vec<String>)> {
        let mut conn = self.lock_accounts().await?;
        step.check(&mut conn).await?;
        let (_, codes) = turn_on(&mut conn, step.user, secret, code).await?;
        let how = msg!("With a password and a code");
        Ok((sign_in::admit(Prompt::on(self, conn), step.user, step.zone.as_deref(), how).await?, codes))
    }

    #[boxed]
    pub async fn email_of(&self, step: &SecondStep) -> Result<String> {
        let user = self
            .access(Actor::system())
            .await?
            .get(USER_TYPE, step.user, &Shape::fields([USER_EMAIL]))
            .await?;
        Ok(user.value(USER_EMAIL).to_string())
    }
}

impl Access {
    /// Ends all that the password alone has given. Gives the access with which to go on, and the recovery codes.
    #[boxed]
    pub async fn turn_on_two_factor(&self, secret: &str, code: &str) -> Result<(Access, Vec<String>)> {
        let (mut conn, user) = self.change_own().await?;
        let (generation, codes) = turn_on(&mut conn, user, secret, code).await?;
        conn.commit().await.map(|()| (Access { generation, ..self.clone() }, codes))
    }

    #[boxed]
    pub async fn turn_off_two_factor(&self, code: &str) -> Result<()> {
        let (mut conn, user) = self.change_own().await?;
        if SiteSettings::read(&mut conn).await?.two_factor.applies(self.actor.is_admin) {
            return Err(Error::Conflict(msg!(
                "Two-factor sign-in is required here. For a new phone, ask an admin to reset it."
            )));
        }
        let mut prompt = spend(Prompt::on(&self.engine, conn), &Throttle::on_code(user), user, code).await?;
        remove(&mut prompt.conn, user).await?;
        log::event(
            &mut prompt.conn,
            Some(user),
            Action::Account,
            Some(user),
            msg!("Turned off two-factor sign-in"),
        )
        .await?;
        prompt.commit().await
    }

    /// The new codes replace all earlier ones.
    #[boxed]
    pub async fn renew_recovery_codes(&self, code: &str) -> Result<Vec<String>> {
        let (conn, user) = self.change_own().await?;
        let mut prompt = spend(Prompt::on(&self.engine, conn), &Throttle::on_code(user), user, code).await?;
        let codes = new_recovery_codes(&mut prompt.conn, user).await?;
        log::event(
            &mut prompt.conn,
            Some(user),
            Action::Account,
            Some(user),
            msg!("Made new recovery codes"),
        )
        .await?;
        prompt.commit().await.map(|()| codes)
    }

    /// For a user who has lost both their app and their codes. Their password works alone again, or lets them set
    /// up a new app where that is required.
    #[boxed]
    pub async fn reset_two_factor(&self, email: &str) -> Result<()> {
        self.require_admin()?;
        let mut writer = self.change_accounts().await?;
        let unknown = || Error::NotFound(msg!("No account has the email {email}.", email = quoted(email)));
        let user = user_with_email(&writer.whole, &mut writer.conn, email).await?.ok_or_else(unknown)?;
        if !directory::one(&mut writer.conn, user).await?.has_two_factor {
            return Err(Error::Conflict(msg!("This account does not use two-factor sign-in.")));
        }
        remove(&mut writer.conn, user).await?;
        tokens::end_sign_ins(&mut writer.conn, user).await?;
        log::event(
            &mut writer.conn,
            self.actor.user,
            Action::Account,
            Some(user),
            msg!("Reset two-factor sign-in"),
        )
        .await?;
        writer.commit().await
    }
}

impl SecondStep {
    async fn check(&self, conn: &mut Conn) -> Result<()> {
        let holds = self.expires > Timestamp::now() && is_current(conn, self.user, self.generation).await?;
        if holds { Ok(()) } else { Err(ended()) }
    }
}

const ONLY_A_PASSWORD: &str = "SELECT user_id FROM tl_accounts WHERE password IS NOT NULL \
                               AND user_id NOT IN (SELECT user_id FROM tl_second_factors)";

pub(super) async fn has_only_a_password(conn: &mut Conn, user: RecordId) -> Result<bool> {
    Ok(!conn.ids(&format!("{ONLY_A_PASSWORD} AND user_id = $1"), params![user]).await?.is_empty())
}

pub(crate) async fn sign_out_those_without_code(
    conn: &mut Conn,
    rule: TwoFactorRule,
    spared: Option<RecordId>,
) -> Result<()> {
    let sql = format!("{ONLY_A_PASSWORD} AND (CASE WHEN is_admin THEN $1 ELSE $2 END)");
    for user in conn.ids(&sql, params![rule.applies(true), rule.applies(false)]).await? {
        if Some(user) != spared {
            tokens::end_sign_ins(conn, user).await?;
        }
    }
    Ok(())
}

/// Gives the account's new generation, and the recovery codes.
async fn turn_on(
    conn: &mut Conn,
    user: RecordId,
    secret: &str,
    code: &str,
) -> Result<(Option<i64>, Vec<String>)> {
    let step = period_of(secret, &plain(code)).ok_or_else(wrong_code)?;
    let sql = "INSERT INTO tl_second_factors (user_id, secret, last_step) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
    if conn.run(sql, params![user, secret, step]).await? == 0 {
        return Err(Error::Conflict(msg!("Two-factor sign-in is on already.")));
    }
    log::event(conn, Some(user), Action::Account, Some(user), msg!("Turned on two-factor sign-in")).await?;
    Ok((tokens::end_sign_ins(conn, user).await?, new_recovery_codes(conn, user).await?))
}

async fn remove(conn: &mut Conn, user: RecordId) -> Result<()> {
    conn.run("DELETE FROM tl_recovery_codes WHERE user_id = $1", params![user]).await?;
    conn.run("DELETE FROM tl_second_factors WHERE user_id = $1", params![user]).await.map(drop)
}

/// Uses up a code, and gives the transaction back. A wrong one is counted and committed.
pub(super) async fn spend(
    mut prompt: Prompt,
    throttle: &Throttle,
    user: RecordId,
    code: &str,
) -> Result<Prompt> {
    let (engine, code) = (prompt.engine().clone(), plain(code));
    throttle.check(&engine, &mut prompt.conn).await?;
    let (hash, sql) =
        (secrets::digest(&code), "SELECT secret, last_step FROM tl_second_factors WHERE user_id = $1");
    let mark = format!("used {user} {hash}");
    let is_unused = engine.unstored_marks(&mark).is_empty();
    let mut row = prompt.conn.row(sql, params![user], &[Scalar::Text, Scalar::Int]).await?;
    let (secret, last_step): (Option<String>, Option<i64>) = (row.get()?, row.get()?);
    let step = secret.and_then(|secret| period_of(&secret, &code)).filter(|&step| Some(step) > last_step);
    let recovery = "FROM tl_recovery_codes WHERE user_id = $1 AND hash = $2";

    let conn = &mut prompt.conn;
    if is_unused && step.is_some() {
        conn.run("UPDATE tl_second_factors SET last_step = $1 WHERE user_id = $2", params![step, user])
            .await?;
    } else if is_unused
        && !conn.ids(&format!("SELECT user_id {recovery}"), params![user, &*hash]).await?.is_empty()
    {
        conn.run(&format!("DELETE {recovery}"), params![user, hash]).await?;
        log::event(conn, Some(user), Action::Account, Some(user), msg!("Used a recovery code")).await?;
    } else {
        return throttle.count(prompt, msg!("Wrong code")).await.and(Err(wrong_code()));
    }
    prompt.note_mark(mark, Timestamp::MAX);
    Ok(prompt)
}

async fn new_recovery_codes(conn: &mut Conn, user: RecordId) -> Result<Vec<String>> {
    conn.run("DELETE FROM tl_recovery_codes WHERE user_id = $1", params![user]).await?;
    let codes = Vec::from_iter((0..RECOVERY_CODES).map(|_| [(); 3].map(|()| secrets::random(2)).join("-")));
    let cells = codes.iter().flat_map(|code| params![user, secrets::digest(plain(code))]).collect();
    conn.insert("tl_recovery_codes (user_id, hash)", 2, cells, "", &[]).await.map(|_| codes)
}

/// The half minute that a code is from, if that is the present one or next to it.
fn period_of(secret: &str, code: &str) -> Option<i64> {
    let totp = Builder::new().with_secret(Secret::try_from_base32(secret).ok()?).with_skew(1).build().ok()?;
    totp.check(code, Timestamp::now().as_second().try_into().ok()?)?.try_into().ok()
}

/// People type codes with spaces and hyphens, and in either case.
fn plain(code: &str) -> String {
    code.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

fn wrong_code() -> Error {
    Invalid::new(Code::Invalid, msg!("This code is wrong, or has been used. Wait for the next one."))
        .at("code")
        .into()
}
