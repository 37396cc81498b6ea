//! Words the changes to a module's named entries: its roles, views, dashboards, diagrams, scripts and rules.

use typeloom_messages::{Message, msg};

use crate::Module;

enum ListChange<'a> {
    Added(&'a str),
    Changed(&'a str),
    Removed(&'a str),
    Reordered,
}

pub(super) fn entry_changes(old: &Module, new: &Module) -> Vec<Message> {
    use ListChange::{Added, Changed, Removed, Reordered};
    [
        list_changes(
            &old.roles,
            &new.roles,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add role {name}"),
                Changed(name) => msg!("Change role {name}"),
                Removed(name) => msg!("Remove role {name}"),
                Reordered => msg!("Reorder the roles"),
            },
        ),
        list_changes(
            &old.views,
            &new.views,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add view {name}"),
                Changed(name) => msg!("Change view {name}"),
                Removed(name) => msg!("Remove view {name}"),
                Reordered => msg!("Reorder the views"),
            },
        ),
        list_changes(
            &old.dashboards,
            &new.dashboards,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add dashboard {name}"),
                Changed(name) => msg!("Change dashboard {name}"),
                Removed(name) => msg!("Remove dashboard {name}"),
                Reordered => msg!("Reorder the dashboards"),
            },
        ),
        list_changes(
            &old.diagrams,
            &new.diagrams,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add diagram {name}"),
                Changed(name) => msg!("Change diagram {name}"),
                Removed(name) => msg!("Remove diagram {name}"),
                Reordered => msg!("Reorder the diagrams"),
            },
        ),
        list_changes(
            &old.scripts,
            &new.scripts,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add script {name}"),
                Changed(name) => msg!("Change script {name}"),
                Removed(name) => msg!("Remove script {name}"),
                Reordered => msg!("Reorder the scripts"),
            },
        ),
        list_changes(
            &old.retention_rules,
            &new.retention_rules,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add housekeeping rule {name}"),
                Changed(name) => msg!("Change housekeeping rule {name}"),
                Removed(name) => msg!("Remove housekeeping rule {name}"),
                Reordered => msg!("Reorder the housekeeping rules"),
            },
        ),
    ]
    .concat()
}

fn list_changes<T: PartialEq>(
    old: &[T],
    new: &[T],
    name: fn(&T) -> &String,
    word: fn(ListChange) -> Message,
) -> Vec<Message> {
    let is_among = |item: &T, list: &[T]| list.iter().any(|other| name(other) == name(item));
    let changed = new.iter().filter(|item| !old.contains(item)).map(|item| {
        if is_among(item, old) { ListChange::Changed(name(item)) } else { ListChange::Added(name(item)) }
    });
    let removed = old.iter().filter(|item| !is_among(item, new)).map(|item| ListChange::Removed(name(item)));
    let mut lines: Vec<Message> = changed.chain(removed).map(word).collect();
    if lines.is_empty() && old != new {
        lines.push(word(ListChange::Reordered));
    }
    lines
}
