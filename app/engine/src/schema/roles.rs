//! What follows from a change to a module's roles.

use typeloom_model::module_file::{self, RoleFile};
use typeloom_model::{Model, Module, ModuleId};

use crate::storage::db::params;
use crate::storage::log::{self, Action};
use crate::{Access, Result, Writer};

/// Logs the grants that changed in each role, before and after. A removed role is taken from its
/// holders, so that a later role of the same name starts with none.
pub(super) async fn apply_role_changes(before: &Access, writer: &mut Writer) -> Result<()> {
    let (old, new) = (&before.model, writer.whole.model.clone());
    let mut changed: Vec<(&Module, &str)> = Vec::new();
    for (module, other) in
        old.modules().map(|module| (module, &new)).chain(new.modules().map(|module| (module, old)))
    {
        let counterparts =
            other.modules().find(|other| other.id == module.id).map_or(&[][..], |other| &other.roles);
        for role in module.roles.iter().filter(|role| !counterparts.contains(role)) {
            if !changed.iter().any(|(known, name)| (known.id, *name) == (module.id, &role.name)) {
                changed.push((module, &role.name));
            }
        }
    }
    for (module, name) in changed {
        let [was, is] = [old, &new].map(|model| role_file(model, module.id, name));
        let text = format!(
            "Role {}.{name}\nBefore: {}\nAfter: {}",
            module.name,
            difference(was.as_ref(), is.as_ref()),
            difference(is.as_ref(), was.as_ref())
        );
        log::event(&mut writer.conn, before.actor.user, Action::Rights, None, &text).await?;
        if is.is_none() {
            let sql = "DELETE FROM tl_account_roles WHERE module_id = $1 AND role = $2";
            writer.conn.run(sql, params![module.id.0, name]).await?;
        }
    }
    Ok(())
}

fn role_file(model: &Model, module: ModuleId, name: &str) -> Option<RoleFile> {
    let module = model.modules().find(|other| other.id == module)?;
    module_file::export(model, module).roles.into_iter().find(|role| role.name == name)
}

/// What `role` has and `other` has not.
fn difference(role: Option<&RoleFile>, other: Option<&RoleFile>) -> String {
    let Some(role) = role else { return "no such role".to_owned() };
    let (mut parts, common) = (described(role), other.map(described).unwrap_or_default());
    parts.retain(|part| !common.contains(part));
    if parts.is_empty() { "–".to_owned() } else { parts.join("; ") }
}

/// "Ticket: read where owner = $me.id, create, hide cost", "dashboard overview"
fn described(role: &RoleFile) -> Vec<String> {
    let grants = role.grants.iter().map(|grant| {
        let rules = [
            ("read", &grant.read),
            ("create", &grant.create),
            ("update", &grant.update),
            ("delete", &grant.delete),
        ];
        let rules = rules.into_iter().filter_map(|(right, rule)| {
            Some(rule.as_ref()?.as_str().map_or(right.to_owned(), |rule| format!("{right} where {rule}")))
        });
        let limits = [("hide", &grant.hide), ("read-only", &grant.readonly)]
            .into_iter()
            .filter(|(_, fields)| !fields.is_empty());
        let parts: Vec<String> =
            rules.chain(limits.map(|(what, fields)| format!("{what} {}", fields.join(" and ")))).collect();
        format!("{}: {}", grant.target, parts.join(", "))
    });
    let views = role.views.iter().map(|name| format!("view {name}"));
    let actions = role.actions.iter().map(|name| format!("action {name}"));
    grants
        .chain(views)
        .chain(actions)
        .chain(role.dashboards.iter().map(|name| format!("dashboard {name}")))
        .collect()
}
