//! Roles: a grid of types by roles for each module, and a page for one grant's rules and fields.

pub mod grant;
pub mod grid;
pub mod menu;
mod menu_draft;
mod ready;
pub mod rename;
mod save;
mod warnings;

use serde_json::Value as Json;
use typeloom_kit::failure::refusal;
use typeloom_kit::serving::Crumb;
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, msg, quoted, t};
use typeloom_model::module_file::{GrantFile, ModuleFile, RoleFile, label_or_name};

/// Each right's key and label.
const RIGHTS: [(&str, Message); 4] = [
    ("read", msg!("a role's right": "Read")),
    ("create", msg!("a role's right": "Create")),
    ("update", msg!("a role's right": "Update")),
    ("delete", msg!("a role's right": "Delete")),
];

pub const GRID: &str = "/admin/roles";

pub fn grid_crumb() -> Crumb {
    Crumb::new(t!("Roles"), GRID)
}

fn role_path(module: &str, role: &str) -> String {
    format!("{GRID}/{}/{}", urls::encode_segment(module), urls::encode_segment(role))
}

pub fn find_role<'a>(file: &'a mut ModuleFile, name: &str) -> Result<&'a mut RoleFile, Failure> {
    let role = file.roles.iter_mut().find(|role| role.name == name);
    role.ok_or_else(|| Failure::new(404, t!("There is no role {name}.", name = quoted(name))))
}

/// Labels that differ only by case count as the same. `own` is the role that is to have this one.
fn refuse_taken_label(file: &ModuleFile, label: &str, own: Option<&str>, input: &str) -> Result<(), Failure> {
    let others = file.roles.iter().filter(|role| Some(&*role.name) != own);
    let mut labels = others.map(|role| label_or_name(&role.label, &role.name));
    match labels.find(|other| other.to_lowercase() == label.to_lowercase()) {
        Some(taken) => {
            Err(refusal(input, t!("This module already has a role {label}.", label = quoted(&taken))))
        }
        None => Ok(()),
    }
}

/// The role's first grant on a type, which is added if it has none.
fn grant_on<'a>(role: &'a mut RoleFile, target: &str) -> &'a mut GrantFile {
    let at = role.grants.iter().position(|grant| grant.target == target).unwrap_or_else(|| {
        role.grants.push(GrantFile { target: target.to_owned(), ..GrantFile::default() });
        role.grants.len() - 1
    });
    &mut role.grants[at]
}

/// A grant's rules, in the order of [`RIGHTS`].
fn rules(grant: &mut GrantFile) -> [&mut Option<Json>; 4] {
    [&mut grant.read, &mut grant.create, &mut grant.update, &mut grant.delete]
}

fn drop_idle_grants(role: &mut RoleFile) {
    role.grants.retain(|grant| *grant != GrantFile { target: grant.target.clone(), ..GrantFile::default() });
}
