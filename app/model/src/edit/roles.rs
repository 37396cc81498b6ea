//! Upgrades a module, and keeps the roles that its admin has set up.

use crate::module_file::{GrantFile, ModuleFile, RoleFile, export};
use crate::{Model, ModuleId};

/// Puts the stored roles in the place of the file's. They still get the file's grants on the types that it adds
/// and its limits on the fields that it adds, and its new roles are added. What the file removes is taken out of them.
pub fn keep_roles(model: &Model, file: &mut ModuleFile) {
    let module = file.was.iter().chain([&file.module]).find_map(|name| model.module_named(name).ok());
    let Some(module) = module else { return };
    let Ok(after) = super::apply_in_memory(model, file) else { return };
    let (mut kept, stored) = (export(model, module).roles, module);

    let is_in = |model: &Model, name: &str| model.type_named_from(stored.id, name).is_ok();
    for role in &mut kept {
        role.grants.retain(|grant| is_in(&after, &grant.target));
        for grant in &mut role.grants {
            let Ok(def) = after.type_named_from(stored.id, &grant.target) else { continue };
            grant.hide.retain(|name| def.field_named(name).is_some());
            grant.readonly.retain(|name| def.field_named(name).is_some());
        }
        super::references::forget_types(role, |name| !is_in(&after, name));
    }
    for role in std::mem::take(&mut file.roles) {
        let is_new = |name: &str| {
            after.type_named_from(stored.id, name).is_ok_and(|def| model.find_type(def.id).is_none())
        };
        match kept.iter_mut().find(|it| it.name == role.name || Some(&it.name) == role.was.as_ref()) {
            Some(own) => {
                let (added, others): (Vec<_>, Vec<_>) =
                    role.grants.into_iter().partition(|grant| is_new(&grant.target));
                others.iter().for_each(|grant| limit_new_fields([model, &after], stored.id, own, grant));
                own.grants.extend(added);
            }
            None => kept.push(role),
        }
    }
    file.roles = kept;
    super::forget_missing(file);
}

/// A new field that the file hides from a role, or makes read-only, is so in the kept role too.
fn limit_new_fields([before, after]: [&Model; 2], home: ModuleId, kept: &mut RoleFile, given: &GrantFile) {
    let Ok(def) = after.type_named_from(home, &given.target) else { return };
    let is_new =
        |name: &&String| def.field_named(name).is_some_and(|field| before.find_field(field.id).is_none());
    let is_same =
        |grant: &&mut GrantFile| after.type_named_from(home, &grant.target).is_ok_and(|it| it.id == def.id);
    for grant in kept.grants.iter_mut().filter(is_same) {
        grant.hide.extend(given.hide.iter().filter(is_new).cloned());
        grant.readonly.extend(given.readonly.iter().filter(is_new).cloned());
    }
}
