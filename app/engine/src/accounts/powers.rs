//! Who is an admin, and who holds which roles.

use typeloom_messages::{msg, quoted};
use typeloom_model::{Code, FieldError, Invalid, Model, PUBLIC_ROLE, RecordId, RoleName};

use super::{directory, tokens, two_factor};
use crate::storage::db::params;
use crate::storage::log::{self, Action};
use crate::write::users::keep_an_admin;
use crate::{Access, Result, SiteSettings, TwoFactorRule, Writer, boxed};

#[derive(Clone, Debug, Default)]
pub struct Powers {
    pub is_admin: bool,
    /// Each role is named as `agent` or as `helpdesk.agent`.
    pub roles: Vec<String>,
}

impl Access {
    /// Replaces what the user had. It holds from their next request.
    #[boxed]
    pub async fn set_powers(&self, user: RecordId, powers: Powers) -> Result<()> {
        self.require_admin()?;
        let mut writer = self.change_accounts().await?;
        let roles = roles_named(&writer.whole.model, &powers.roles)?;
        if !powers.is_admin {
            keep_an_admin(&mut writer.conn, &[user], msg!("The last admin cannot be demoted.")).await?;
        }
        writer.store_powers(user, powers.is_admin, roles).await?;
        writer.commit().await
    }
}

impl Writer {
    pub(super) async fn store_powers(
        &mut self,
        user: RecordId,
        is_admin: bool,
        roles: Vec<RoleName>,
    ) -> Result<()> {
        let (conn, model) = (&mut self.conn, &self.whole.model);
        let account = directory::one(conn, user).await?;
        let (before, after) =
            (described(model, account.is_admin, &account.roles), described(model, is_admin, &roles));
        if before == after {
            return Ok(());
        }
        conn.run("UPDATE tl_accounts SET is_admin = $1 WHERE user_id = $2", params![is_admin, user]).await?;
        if is_admin && !account.is_admin {
            let rule = SiteSettings::read(conn).await?.two_factor;
            // With a rule for everyone, they have been held to it all along.
            if rule == TwoFactorRule::Admins && two_factor::has_only_a_password(conn, user).await? {
                tokens::end_sign_ins(conn, user).await?;
            }
        }
        conn.run("DELETE FROM tl_account_roles WHERE user_id = $1", params![user]).await?;
        let cells = roles.into_iter().flat_map(|(module, role)| params![user, module.0, role]).collect();
        conn.insert("tl_account_roles (user_id, module_id, role)", 3, cells, "ON CONFLICT DO NOTHING", &[])
            .await?;
        let text = msg!("Roles\nBefore: {before}\nAfter: {after}");
        log::event(conn, self.whole.actor.user, Action::Rights, Some(user), text).await
    }
}

pub(super) fn roles_named(model: &Model, names: &[String]) -> Result<Vec<RoleName>, FieldError> {
    names.iter().map(|name| role_named(model, name).map_err(|invalid| invalid.at("roles"))).collect()
}

fn role_named(model: &Model, name: &str) -> Result<RoleName, Invalid> {
    if name.rsplit('.').next() == Some(PUBLIC_ROLE) {
        let why =
            msg!("Everyone holds the role {role}, so it cannot be assigned.", role = quoted(PUBLIC_ROLE));
        return Err(Invalid::new(Code::Invalid, why));
    }
    let mut found = all_roles(model).filter(|((_, short), full)| short == name || full == name);
    match (found.next(), found.next()) {
        (Some((role, _)), None) => Ok(role),
        (None, _) => {
            Err(Invalid::new(Code::NotFound, msg!("No module has a role {name}.", name = quoted(name))))
        }
        _ => Err(Invalid::new(
            Code::Ambiguous,
            msg!("Several modules have a role {role}. Write it as module.{name}.", role = quoted(name)),
        )),
    }
}

/// Every role of every module, with its full name.
fn all_roles(model: &Model) -> impl Iterator<Item = (RoleName, String)> {
    model.modules().flat_map(|module| {
        module
            .roles
            .iter()
            .map(|role| ((module.id, role.name.clone()), format!("{}.{}", module.name, role.name)))
    })
}

/// Lists a user's powers for the log, as in "admin, helpdesk.agent".
fn described(model: &Model, is_admin: bool, roles: &[RoleName]) -> String {
    let held = all_roles(model).filter(|(role, _)| roles.contains(role)).map(|(_, name)| name);
    let names: Vec<String> = is_admin.then(|| "admin".to_owned()).into_iter().chain(held).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}
