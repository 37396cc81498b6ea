//! A module's `version`, and the versions of other modules that it `needs`.

use std::collections::BTreeSet;

use semver::{Version, VersionReq};
use typeloom_messages::{Message, msg, quoted};

use super::{ModuleFile, export, problem};
use crate::{FieldError, Model, Module, ModuleId, SYSTEM_MODULE};

const ANY: &str = "*";

/// The file to hand to another installation. It also needs each module whose types it uses.
pub fn export_whole(model: &Model, module: &Module) -> ModuleFile {
    let mut file = export(model, module);
    for id in used_by(model, module) {
        file.needs.entry(model[id].name.clone()).or_insert(ANY.to_owned());
    }
    file
}

/// Reads and checks a file's `version` and `needs`. This comes first, so that a missing module is named before
/// any of its types.
pub(super) fn read(
    current: &Model,
    file: &ModuleFile,
    problems: &mut Vec<FieldError>,
) -> Vec<(ModuleId, String)> {
    if let Some(version) = file.version.as_ref().filter(|it| Version::parse(it).is_err()) {
        problems.push(problem(
            "version",
            msg!("{version} is no version such as 1.2.0.", version = quoted(version)),
        ));
    }
    let need = |(name, wanted): (&String, &String)| {
        let found = match current.module_named(name) {
            _ if VersionReq::parse(wanted).is_err() => {
                Err(msg!("{wanted} is no range such as 1.2, >=1.2 or *.", wanted = quoted(wanted)))
            }
            _ if *name == file.module => Err(msg!("A module cannot need itself.")),
            Ok(module) => Ok((module.id, wanted.clone())),
            Err(_) => {
                Err(msg!("This module needs the module {name}. Install that first.", name = quoted(name)))
            }
        };
        found.map_err(|why| problems.push(problem("needs", why))).ok()
    };
    file.needs.iter().filter_map(need).collect()
}

/// The needs that a module declares, without those that [`export_whole`] adds by itself, so that applying an
/// exported file changes nothing.
pub(super) fn declared(model: &Model, module: &Module) -> Vec<(ModuleId, String)> {
    let used = used_by(model, module);
    module.needs.iter().filter(|(id, wanted)| wanted != ANY || !used.contains(id)).cloned().collect()
}

/// Lists each module whose need is not met, with the reason.
pub(super) fn faults(model: &Model) -> Vec<(Message, Message)> {
    let fault = |(id, wanted): &(ModuleId, String)| {
        let Some(other) = model.modules().find(|other| other.id == *id) else {
            return Some(msg!("It needs the module that would be removed."));
        };
        let version = other.version.as_deref().and_then(|it| Version::parse(it).ok());
        let is_met = wanted == ANY
            || version.zip(VersionReq::parse(wanted).ok()).is_some_and(|(it, range)| range.matches(&it));
        let module = &other.name;
        (!is_met).then(|| match &other.version {
            Some(version) => msg!("It needs version {wanted} of {module}, whose version would be {version}."),
            None => msg!("It needs version {wanted} of {module}, which states no version."),
        })
    };
    let of_module = |module: &Module| {
        Vec::from_iter(
            module
                .needs
                .iter()
                .filter_map(fault)
                .map(|why| (msg!("the module {module}", module = module.name), why)),
        )
    };
    model.modules().flat_map(of_module).collect()
}

fn used_by(model: &Model, module: &Module) -> BTreeSet<ModuleId> {
    let own = module.types.iter().flat_map(|def| def.fields.iter().chain(&def.inputs));
    let fields =
        own.chain(module.user_fields.iter().flatten()).chain(module.scripts.iter().flat_map(|it| &it.args));
    let kin = module
        .types
        .iter()
        .flat_map(|def| def.extends.iter().copied().chain(def.includes.iter().map(|it| it.source)));
    (fields.filter_map(|field| field.kind.target()).chain(kin))
        .chain(module.roles.iter().flat_map(|role| &role.grants).map(|grant| grant.target))
        .chain(module.views.iter().map(|view| view.source))
        .chain(module.forms.iter().map(|form| form.subject))
        .chain(
            module
                .documents
                .iter()
                .flat_map(|it| it.blocks.iter().filter_map(|block| Some(block.rows?.0)).chain([it.subject])),
        )
        .chain(
            module
                .dashboards
                .iter()
                .flat_map(|board| &board.widgets)
                .filter_map(|widget| widget.source.or(widget.button.as_ref()?.subject())),
        )
        .chain(
            module
                .roles
                .iter()
                .flat_map(|role| &role.menu)
                .flat_map(|group| &group.items)
                .filter_map(|entry| entry.to.subject()),
        )
        .chain(module.scripts.iter().filter_map(|script| script.subject))
        .chain(
            module
                .automations
                .iter()
                .flat_map(|it| it.steps.iter().filter_map(|step| step.action.other_type()).chain(it.subject)),
        )
        .chain(module.retention_rules.iter().map(|retention_rule| retention_rule.subject))
        .chain(module.diagrams.iter().flat_map(|diagram| &diagram.boxes).map(|it| it.0))
        .filter_map(|id| Some(model.find_type(id)?.module))
        .filter(|&id| id != module.id && id != SYSTEM_MODULE)
        .collect()
}
