//! Writes what the grid of roles sent into the module's file.

use leptos::prelude::*;
use leptos::server_fn::codec;
use serde_json::Value as Json;
use typeloom_kit::Failure;
use typeloom_kit::editing::change::{self, VERSION};
use typeloom_kit::failure::refusal;
use typeloom_kit::serving::{Pairs, admin};
use typeloom_messages::{quoted, t};
use typeloom_model::module_file::{ModuleFile, RoleFile, type_reference};
use typeloom_model::name::{self, Case};
use typeloom_model::{Module, Role, edit};

use super::grid::{ADD, GRANTED, MODULE, NEW_ROLE, ROLE, SHARE_VIEWS, tick_value, types};
use super::{RIGHTS, drop_idle_grants, grant_on, refuse_taken_label, rules};

/// Saves a grid's boxes, and adds the role that was typed below it. Gives what to tell the admin.
#[server(prefix = "/_fn", endpoint = "save_roles", input = codec::Json)]
pub async fn save_roles(form: Pairs) -> Result<String, Failure> {
    let access = admin()?;
    let (model, module) = (access.model(), access.model().module_named(form.text(MODULE))?);
    let mut file = change::export(model, &module.name)?;
    // A module without roles has no grid, and so sends no version.
    if form.has(VERSION) {
        let targets: Vec<String> =
            types(model, module).map(|def| type_reference(model, module.id, def.id)).collect();
        let (only, ticked) = (form.filled(ROLE), form.all(GRANTED));
        for role in file.roles.iter_mut().filter(|role| only.as_ref().is_none_or(|only| *only == role.name)) {
            apply_ticks(role, module, &targets, &ticked);
        }
    }
    let done = match form.filled(NEW_ROLE) {
        Some(label) => add_role(&mut file, label)?,
        None if form.has(ADD) || !form.has(VERSION) => {
            return Err(refusal(NEW_ROLE, t!("Type a label first.")));
        }
        None => t!("Saved the rights").to_owned(),
    };
    let is_homeless = |role: &&Role| {
        role.home.is_some() && file.roles.iter().any(|it| it.name == role.name && it.home.is_none())
    };
    let done = module.roles.iter().filter(is_homeless).fold(done, |done, role| {
        t!(
            "{done}. The role {role} no longer has a start page.",
            done = done.trim_end_matches('.'),
            role = quoted(&role.label)
        )
    });
    Ok(change::notice(&change::save(&access, &file, "", &form).await?, done))
}

fn add_role(file: &mut ModuleFile, label: String) -> Result<String, Failure> {
    refuse_taken_label(file, &label, None, NEW_ROLE)?;
    let name = name::from_label(&label, Case::Snake, |name| {
        file.roles.iter().any(|role| role.name.eq_ignore_ascii_case(name))
    });
    let done = t!("Added {label}", label = quoted(&label));
    file.roles.push(RoleFile { name, label: Some(label), ..RoleFile::default() });
    Ok(done)
}

/// A right keeps its rule, even while it is not ticked.
fn apply_ticks(role: &mut RoleFile, module: &Module, targets: &[String], ticked: &[String]) {
    let name = role.name.clone();
    for (target, (index, (right, _))) in
        targets.iter().flat_map(|target| RIGHTS.into_iter().enumerate().map(move |right| (target, right)))
    {
        let is_ticked = ticked.contains(&tick_value(&name, target, right));
        let mut grants = Vec::from_iter(role.grants.iter_mut().filter(|grant| grant.target == *target));
        if is_ticked && grants.iter_mut().any(|grant| rules(grant)[index].is_some()) {
            continue;
        }
        let mut is_back = false;
        for grant in grants {
            if is_ticked {
                let kept = grant.unticked.remove(right);
                is_back |= kept.is_some();
                *rules(grant)[index] = kept.map(Json::from);
            } else if let Some(Json::String(rule)) = rules(grant)[index].take() {
                grant.unticked.insert(right.to_owned(), rule);
            }
        }
        if is_ticked && !is_back {
            *rules(grant_on(role, target))[index] = Some(true.into());
        }
    }
    drop_idle_grants(role);
    let is_ticked = |view: &String| ticked.contains(&tick_value(&name, view, "open"));
    role.views.retain(is_ticked);
    let added = Vec::from_iter(
        module.views.iter().map(|it| it.name.clone()).filter(|it| is_ticked(it) && !role.views.contains(it)),
    );
    role.views.extend(added);
    role.share_views = ticked.contains(&tick_value(&name, "", SHARE_VIEWS));
    let boards = module.dashboards.iter().map(|board| board.name.clone());
    role.dashboards = boards.filter(|board| ticked.contains(&tick_value(&name, board, "view"))).collect();
    role.actions = module
        .actions()
        .map(|(name, _)| name.clone())
        .filter(|it| ticked.contains(&tick_value(&name, it, "run")))
        .collect();
    edit::fit_menu(role);
}
