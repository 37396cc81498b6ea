//! What there is to know about accounts, without their secrets.

use std::collections::HashMap;

use jiff::Timestamp;
use typeloom_messages::msg;
use typeloom_model::{ModuleId, RecordId, RoleName, Scalar};

use crate::storage::db::{Conn, DbRow};
use crate::write::users::HAS_IDENTITY;
use crate::{Access, Error, Result, boxed};

/// An account's roles as one text, for [`roles_in`]. It needs the table under the name `account`.
pub(super) const ROLES: &str = "(SELECT string_agg(CAST(module_id AS TEXT) || '.' || role, ' ') \
                                FROM tl_account_roles WHERE user_id = account.user_id)";

#[derive(Clone, Debug, PartialEq)]
pub struct Account {
    pub status: Status,
    pub is_admin: bool,
    pub roles: Vec<RoleName>,
    pub has_password: bool,
    pub has_two_factor: bool,
    /// How many are left.
    pub recovery_codes: u64,
    pub last_sign_in: Option<Timestamp>,
    /// What the browser said at the last sign-in. It holds until a zone is chosen.
    pub reported_zone: Option<String>,
    pub chosen_zone: Option<String>,
    pub chosen_locale: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// Has neither set a password nor come in through single sign-on.
    Invited,
    Active,
    Disabled,
}

impl Access {
    /// The accounts of these users. A user without an account is left out.
    #[boxed]
    pub async fn accounts(&self, users: &[RecordId]) -> Result<HashMap<RecordId, Account>> {
        self.require_admin()?;
        many(&mut self.reader(), users).await
    }

    #[boxed]
    pub async fn own_account(&self) -> Result<Account> {
        let user = self.own_user()?;
        one(&mut self.reader(), user).await
    }
}

pub(super) async fn one(conn: &mut Conn, user: RecordId) -> Result<Account> {
    let account = many(conn, &[user]).await?.remove(&user);
    account.ok_or_else(|| Error::NotFound(msg!("This user has no account.")))
}

pub(super) fn roles_in(text: Option<String>) -> Vec<RoleName> {
    let role = |text: &str| {
        let (module, name) = text.split_once('.')?;
        Some((ModuleId(module.parse().ok()?), name.to_owned()))
    };
    // SQLite would open a temporary table to sort them, on every request.
    let mut roles = Vec::from_iter(text.unwrap_or_default().split(' ').filter_map(role));
    roles.sort();
    roles
}

async fn many(conn: &mut Conn, users: &[RecordId]) -> Result<HashMap<RecordId, Account>> {
    use Scalar::{Bool, DateTime, Int, Text};
    let mut params = conn.params();
    let among = params.among_ids("user_id", users.to_vec());
    let sql = format!(
        "SELECT user_id, is_disabled, password IS NOT NULL, {HAS_IDENTITY}, is_admin, {ROLES}, last_sign_in, \
         reported_zone, chosen_zone, chosen_locale, \
         EXISTS (SELECT 1 FROM tl_second_factors WHERE user_id = account.user_id), \
         (SELECT count(*) FROM tl_recovery_codes WHERE user_id = account.user_id) FROM tl_accounts AS account WHERE {among}"
    );
    let rows = conn
        .rows(&sql, params, &[Int, Bool, Bool, Bool, Bool, Text, DateTime, Text, Text, Text, Bool, Int])
        .await?;
    rows.into_iter().map(|mut row| Ok((row.get()?, account(row)?))).collect()
}

fn account(mut row: DbRow) -> Result<Account> {
    let (is_disabled, has_password, has_identity): (bool, bool, bool) = (row.get()?, row.get()?, row.get()?);
    Ok(Account {
        status: match (is_disabled, has_password || has_identity) {
            (true, _) => Status::Disabled,
            (false, true) => Status::Active,
            (false, false) => Status::Invited,
        },
        has_password,
        is_admin: row.get()?,
        roles: roles_in(row.get()?),
        last_sign_in: row.get()?,
        reported_zone: row.get()?,
        chosen_zone: row.get()?,
        chosen_locale: row.get()?,
        has_two_factor: row.get()?,
        recovery_codes: row.get()?,
    })
}
