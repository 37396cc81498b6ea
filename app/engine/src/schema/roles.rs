//! What follows from a change to a module's roles.

use std::collections::BTreeSet;

use typeloom_messages::{Message, list, msg};
use typeloom_model::module_file::{self, RoleFile};
use typeloom_model::{Model, Module, ModuleId, Role};

use crate::storage::db::params;
use crate::storage::log::{self, Action};
use crate::{Access, Result, Writer};

/// Logs the grants that changed in each role, before and after.
pub(super) async fn log_changes(before: &Access, writer: &mut Writer) -> Result<()> {
    let (old, new) = (&before.model, writer.whole.model.clone());
    let mut changed: Vec<(&Module, &str)> = Vec::new();
    for (module, other) in
        old.modules().map(|module| (module, &new)).chain(new.modules().map(|module| (module, old)))
    {
        let counterparts =
            other.modules().find(|other| other.id == module.id).map_or(&[][..], |other| &other.roles);
        // A menu gives no right.
        let rights = |role: &Role| Role { home: None, menu: Vec::new(), ..role.clone() };
        for role in
            module.roles.iter().filter(|role| counterparts.iter().all(|other| rights(other) != rights(role)))
        {
            if !changed.iter().any(|(known, name)| (known.id, *name) == (module.id, &role.name)) {
                changed.push((module, &role.name));
            }
        }
    }
    for (module, name) in changed {
        let [was, is] = [old, &new].map(|model| role_file(model, module.id, name));
        let text = msg!(
            "Role {module}.{name}\nBefore: {before}\nAfter: {after}",
            module = module.name,
            before = difference(was.as_ref(), is.as_ref()),
            after = difference(is.as_ref(), was.as_ref())
        );
        log::event(&mut writer.conn, before.actor.user, Action::Rights, None, text).await?;
    }
    Ok(())
}

/// Accounts hold a role by its name. Those of a role that goes or is renamed are set aside under its key, and a role
/// that comes gets those of its own key. So a restored role has its holders again, and a new one of its name has none.
pub(super) async fn move_holders(writer: &mut Writer, old: &Model, new: &Model) -> Result<()> {
    let roles = |model: &Model| {
        let of = |module: &Module| {
            Vec::from_iter(
                module.roles.iter().map(|role| (module.id.0, role.name.clone(), role.key().to_owned())),
            )
        };
        BTreeSet::from_iter(model.modules().flat_map(of))
    };
    let (had, has) = (roles(old), roles(new));
    for (module, name, key) in had.difference(&has) {
        let sql = "INSERT INTO tl_former_holders (user_id, module_id, role) SELECT user_id, module_id, $3 \
                   FROM tl_account_roles WHERE module_id = $1 AND role = $2 ON CONFLICT DO NOTHING";
        writer.conn.run(sql, params![*module, &**name, &**key]).await?;
        let sql = "DELETE FROM tl_account_roles WHERE module_id = $1 AND role = $2";
        writer.conn.run(sql, params![*module, &**name]).await?;
    }
    for (module, name, key) in has.difference(&had) {
        let sql = "INSERT INTO tl_account_roles (user_id, module_id, role) SELECT user_id, module_id, $3 \
                   FROM tl_former_holders WHERE module_id = $1 AND role = $2 ON CONFLICT DO NOTHING";
        writer.conn.run(sql, params![*module, &**key, &**name]).await?;
        let sql = "DELETE FROM tl_former_holders WHERE module_id = $1 AND role = $2";
        writer.conn.run(sql, params![*module, &**key]).await?;
    }
    Ok(())
}

fn role_file(model: &Model, module: ModuleId, name: &str) -> Option<RoleFile> {
    let module = model.modules().find(|other| other.id == module)?;
    module_file::export(model, module).roles.into_iter().find(|role| role.name == name)
}

/// What `role` has and `other` has not.
fn difference(role: Option<&RoleFile>, other: Option<&RoleFile>) -> Message {
    let Some(role) = role else { return msg!("no such role") };
    let (mut parts, common) = (described(role), other.map(described).unwrap_or_default());
    parts.retain(|part| !common.contains(part));
    if parts.is_empty() { Message::verbatim("–") } else { Message::join("; ", parts) }
}

/// "Ticket: read where owner = $me.id, create, hide cost", "dashboard overview"
fn described(role: &RoleFile) -> Vec<Message> {
    let grants = role.grants.iter().map(|grant| {
        let rules = [
            (msg!("a right": "read"), &grant.read),
            (msg!("a right": "create"), &grant.create),
            (msg!("a right": "update"), &grant.update),
            (msg!("a right": "delete"), &grant.delete),
        ];
        let rules = rules.into_iter().filter_map(|(right, rule)| {
            Some(rule.as_ref()?.as_str().map_or(right.clone(), |rule| msg!("{right} where {rule}")))
        });
        let limits =
            [(msg!("a right": "hide"), &grant.hide), (msg!("a right": "read-only"), &grant.readonly)]
                .into_iter()
                .filter(|(_, fields)| !fields.is_empty());
        let parts: Vec<Message> = rules
            .chain(limits.map(|(what, fields)| {
                what.then(Message::join(msg!("between the names of fields": " and "), fields))
            }))
            .collect();
        msg!("{type_name}: {rights}", type_name = grant.target, rights = list(parts))
    });
    let views = role.views.iter().map(|name| msg!("view {name}"));
    let actions = role.actions.iter().map(|name| msg!("action {name}"));
    grants
        .chain(views)
        .chain(actions)
        .chain(role.share_views.then(|| msg!("a right": "share views")))
        .chain(role.dashboards.iter().map(|name| msg!("dashboard {name}")))
        .collect()
}
