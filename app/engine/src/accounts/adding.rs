//! New accounts: with a password, or with a link through which their user sets one.

use typeloom_messages::msg;
use typeloom_model::{Code, Input, Invalid, RecordId, USER_TYPE};

use super::passwords::{INVITATION_LIFE, hashed, new_link};
use super::{powers, user_with_email};
use crate::storage::db::{Lock, params};
use crate::storage::log::{self, Action};
use crate::{Access, Draft, Result, Writer, boxed};

#[derive(Clone, Default)]
pub struct NewUser {
    pub email: String,
    pub name: String,
    pub password: String,
    pub is_admin: bool,
    /// Each role is named as `agent` or as `helpdesk.agent`.
    pub roles: Vec<String>,
    /// Input for the fields that modules have given `User`.
    pub values: Vec<(String, Input)>,
}

impl Access {
    #[boxed]
    pub async fn add_user(&self, user: NewUser) -> Result<RecordId> {
        self.require_admin()?;
        let password = hashed(&user.password).await?;
        let mut writer = self.write().await?;
        let id = writer.add_account(user, Some(password)).await?;
        writer.commit().await?;
        Ok(id)
    }

    /// Adds an account without a password. Gives its user, and the token of the link that sets one.
    #[boxed]
    pub async fn invite(&self, user: NewUser) -> Result<(RecordId, String)> {
        self.require_admin()?;
        let mut writer = self.write().await?;
        let id = writer.add_account(user, None).await?;
        let token = new_link(&mut writer.conn, id, INVITATION_LIFE).await?;
        writer.commit().await?;
        Ok((id, token))
    }
}

impl Writer {
    /// A `User` record that has this email and no account yet is given one.
    pub(super) async fn add_account(
        &mut self,
        user: NewUser,
        password: Option<Result<String, Invalid>>,
    ) -> Result<RecordId> {
        let (password, roles) = (password.transpose(), powers::roles_named(&self.whole.model, &user.roles));
        let refused = password.clone().err().map(|invalid| invalid.at("password"));
        let refused = refused.into_iter().chain(roles.clone().err()).collect();
        let mut draft = Draft { refused, inputs: user.values, ..Draft::default() };
        if !user.name.is_empty() {
            draft = draft.with("name", Input::text(user.name));
        }
        let id = match user_with_email(&self.whole, &mut self.conn, &user.email).await? {
            Some(id) => self.update(USER_TYPE, id, draft).await.map(|()| id)?,
            None => self.create(USER_TYPE, draft.with("email", Input::text(&user.email))).await?,
        };
        // After the record's lock, as in a delete, so that the two cannot deadlock.
        self.conn.lock(Lock::Accounts).await?;
        let hash = password.ok().flatten();
        let event = if hash.is_some() { msg!("Added the account") } else { msg!("Invited") };
        let sql = "INSERT INTO tl_accounts (user_id, password, is_admin) VALUES ($1, $2, FALSE) \
                   ON CONFLICT DO NOTHING";
        if self.conn.run(sql, params![id, hash]).await? == 0 {
            let taken =
                Invalid::new(Code::Unique, msg!("{email} already has an account.", email = user.email));
            return Err(taken.at("email").into());
        }
        log::event(&mut self.conn, self.whole.actor.user, Action::Account, Some(id), event).await?;
        self.store_powers(id, user.is_admin, roles?).await?;
        Ok(id)
    }
}
