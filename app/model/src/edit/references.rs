//! Views, dashboards and actions are known by their names alone. This keeps all that names one in step with it.

use typeloom_messages::{Message, msg};

use crate::module_file::{ModuleFile, RoleFile, WidgetFile};
use crate::{Event, Trigger};

/// Takes the views, dashboards and actions that the file no longer has off its roles, menus, cards and pages.
/// Gives a line for each widget that goes.
pub fn forget_missing(file: &mut ModuleFile) -> Vec<Message> {
    let views = Vec::from_iter(file.views.iter().map(|view| view.name.clone()));
    let boards = Vec::from_iter(file.dashboards.iter().map(|board| board.name.clone()));
    let scripts = file.scripts.iter().filter(|it| it.on == Trigger::Action).map(|it| &it.name);
    let buttons = file.automations.iter().filter(|it| it.on == Event::Button).map(|it| &it.name);
    let actions = Vec::from_iter(scripts.chain(buttons).cloned());
    for role in &mut file.roles {
        role.views.retain(|name| views.contains(name));
        role.dashboards.retain(|name| boards.contains(name));
        role.actions.retain(|name| actions.contains(name));
        keep_in_menu(role, [&views, &boards, &actions]);
    }
    file.views.iter_mut().for_each(|view| view.buttons.retain(|it| is_among(&it.action, &actions)));
    let is_lost =
        |widget: &WidgetFile| !is_among(&widget.view, &views) || !is_among(&widget.action, &actions);
    let mut lines = Vec::new();
    for board in 0..file.dashboards.len() {
        while let Some(at) = file.dashboards[board].widgets.iter().position(is_lost) {
            let place = file.place(&format!("dashboards[{board}].widgets[{at}]"));
            lines.extend(place.map(|place| msg!("{place} goes too.")));
            file.dashboards[board].widgets.remove(at);
        }
    }
    lines
}

/// Takes what a role is no longer given out of its menu, where naming it would give it again.
pub fn fit_menu(role: &mut RoleFile) {
    let given = [role.views.clone(), role.dashboards.clone(), role.actions.clone()];
    keep_in_menu(role, [&given[0], &given[1], &given[2]]);
}

/// Has all that names an action call it by its new name.
pub fn rename_action(file: &mut ModuleFile, old: &str, new: &str) {
    let of_roles = file.roles.iter_mut().flat_map(|RoleFile { actions, menu, .. }| {
        actions
            .iter_mut()
            .chain(menu.iter_mut().flat_map(|group| &mut group.items).flat_map(|entry| &mut entry.action))
    });
    let on_cards =
        file.views.iter_mut().flat_map(|view| &mut view.buttons).flat_map(|button| &mut button.action);
    let on_pages =
        file.dashboards.iter_mut().flat_map(|board| &mut board.widgets).flat_map(|widget| &mut widget.action);
    of_roles
        .chain(on_cards)
        .chain(on_pages)
        .filter(|name| *name == old)
        .for_each(|name| *name = new.to_owned());
}

pub fn remove_filter(file: &mut ModuleFile, board: usize, at: usize) {
    let board = &mut file.dashboards[board];
    let gone = board.filters.remove(at).name;
    board.widgets.iter_mut().for_each(|widget| drop(widget.selects.take_if(|name| *name == gone)));
}

/// Takes the entries for the types that `is_gone` names out of a role's menu.
pub(super) fn forget_types(role: &mut RoleFile, is_gone: impl Fn(&str) -> bool) {
    for group in &mut role.menu {
        group.items.retain(|entry| !entry.list.iter().chain(&entry.new).any(|name| is_gone(name)));
    }
}

fn keep_in_menu(role: &mut RoleFile, [views, boards, actions]: [&[String]; 3]) {
    role.home.take_if(|name| !boards.contains(name));
    for group in &mut role.menu {
        group.items.retain(|it| {
            is_among(&it.view, views) && is_among(&it.dashboard, boards) && is_among(&it.action, actions)
        });
    }
}

fn is_among(name: &Option<String>, known: &[String]) -> bool {
    name.as_ref().is_none_or(|name| known.contains(name))
}
