//! Who can sign in. An account belongs to a record of the type `User`.

mod setup;
mod sign_in;
mod tokens;

use typeloom_model::name::quoted;
use typeloom_model::{Code, Input, Invalid, ModuleId, RecordId, Scalar, USER_EMAIL, USER_TYPE};

pub use sign_in::Credential;
pub use tokens::StoredSession;

use crate::db::{Conn, params};
use crate::write::claims::Rule;
use crate::{Access, Draft, Error, Result, Writer, secrets};

const MIN_PASSWORD_LENGTH: usize = 8;

#[derive(Clone, Default)]
pub struct NewUser {
    pub email: String,
    pub name: String,
    pub password: String,
    pub is_admin: bool,
    /// `agent`, or `helpdesk.agent`.
    pub roles: Vec<String>,
}

impl Access {
    pub async fn add_user(&self, user: NewUser) -> Result<RecordId> {
        self.require_admin()?;
        let password = hashed(&user.password).await?;
        let mut writer = self.write().await?;
        let id = writer.add_account(user, password).await?;
        writer.commit().await?;
        Ok(id)
    }

    /// Also signs the user out everywhere.
    pub async fn reset_password(&self, email: &str, password: &str) -> Result<()> {
        self.require_admin()?;
        let hash = hashed(password).await?.map_err(|invalid| invalid.at("password"))?;
        let mut writer = self.write().await?;
        let user = user_with_email(self, &mut writer.conn, email).await?;
        if writer
            .conn
            .run("UPDATE tl_accounts SET password = $1 WHERE user_id = $2", params![hash, user])
            .await?
            == 0
        {
            return Err(Error::NotFound(format!("No account has the email {}.", quoted(email))));
        }
        writer.conn.run("DELETE FROM tl_tokens WHERE user_id = $1", params![user]).await?;
        writer.commit().await
    }
}

impl Writer {
    /// A `User` record that has this email and no account yet is given one.
    async fn add_account(&mut self, user: NewUser, password: Result<String, Invalid>) -> Result<RecordId> {
        let roles: Vec<(ModuleId, String)> =
            user.roles.iter().map(|name| self.role_named(name)).collect::<Result<_>>()?;
        let refused = password.clone().err().map(|invalid| invalid.at("password")).into_iter().collect();
        let mut draft = Draft { refused, ..Draft::default() }.with("email", Input::text(&user.email));
        if !user.name.is_empty() {
            draft = draft.with("name", Input::text(user.name));
        }
        let id = match user_with_email(&self.whole, &mut self.conn, &user.email).await? {
            Some(id) => self.update(USER_TYPE, id, draft).await.map(|()| id)?,
            None => self.create(USER_TYPE, draft).await?,
        };
        let sql = "INSERT INTO tl_accounts (user_id, password, is_admin) VALUES ($1, $2, $3) \
                   ON CONFLICT DO NOTHING";
        if self.conn.run(sql, params![id, password.ok(), user.is_admin]).await? == 0 {
            return Err(Invalid::new(Code::Unique, format!("{} already has an account.", user.email))
                .at("email")
                .into());
        }
        let cells = roles.into_iter().flat_map(|(module, role)| params![id, module.0, role]).collect();
        self.conn
            .insert("tl_account_roles (user_id, module_id, role)", 3, cells, "ON CONFLICT DO NOTHING", &[])
            .await?;
        Ok(id)
    }

    fn role_named(&self, name: &str) -> Result<(ModuleId, String)> {
        let roles =
            self.whole.model.modules().flat_map(|module| module.roles.iter().map(move |role| (module, role)));
        let found: Vec<_> = roles
            .filter(|(module, role)| role.name == name || format!("{}.{}", module.name, role.name) == name)
            .collect();
        match found[..] {
            [(module, role)] => Ok((module.id, role.name.clone())),
            [] => Err(Error::NotFound(format!("No module has a role {}.", quoted(name)))),
            _ => Err(Error::BadRequest(format!(
                "Several modules have a role {}. Write it as module.{name}.",
                quoted(name)
            ))),
        }
    }
}

/// Ends the accounts of users who are being deleted, unless that would lock everyone out.
pub(crate) async fn remove(access: &Access, conn: &mut Conn, users: &[RecordId]) -> Result<()> {
    access.require_admin()?;
    if access.actor.user.is_some_and(|me| users.contains(&me)) {
        return Err(Error::Conflict("You cannot delete yourself. Ask another admin.".to_owned()));
    }
    let locking = conn.dialect().row_lock(crate::db::RowLock::Delete);
    let admins = conn
        .ids(&format!("SELECT user_id FROM tl_accounts WHERE is_admin ORDER BY user_id {locking}"), params![])
        .await?;
    if !admins.is_empty() && admins.iter().all(|admin| users.contains(admin)) {
        return Err(Error::Conflict("The last admin cannot be deleted.".to_owned()));
    }
    let mut params = conn.params();
    let among = params.among_ids("user_id", users.to_vec());
    conn.run(&format!("DELETE FROM tl_accounts WHERE {among}"), params).await.map(drop)
}

async fn has_admin(conn: &mut Conn) -> Result<bool> {
    Ok(conn
        .row("SELECT EXISTS (SELECT 1 FROM tl_accounts WHERE is_admin)", params![], &[Scalar::Bool])
        .await?
        .is_true())
}

async fn user_with_email(access: &Access, conn: &mut Conn, email: &str) -> Result<Option<RecordId>> {
    Rule::new(&access.model[USER_TYPE], &[USER_EMAIL])
        .holder(conn, email.trim().replace('\0', "").as_str())
        .await
}

/// The hash, or why this is no password.
async fn hashed(password: &str) -> Result<Result<String, Invalid>> {
    if password.chars().count() < MIN_PASSWORD_LENGTH {
        return Ok(Err(Invalid::new(
            Code::Invalid,
            format!("Use at least {MIN_PASSWORD_LENGTH} characters."),
        )));
    }
    secrets::hash_password(password.to_owned()).await.map(Ok)
}
