//! Words the changes to a module's named entries: its choice lists, roles, views, dashboards, diagrams, scripts,
//! automations, forms, documents and rules.

use typeloom_messages::{Message, msg, quoted};

use crate::kind::ChoiceList;
use crate::{Aliases, Model, Module, Script};

enum ListChange<'a> {
    Added(&'a str),
    Changed(&'a str),
    Removed(&'a str),
    Reordered,
}

pub(super) fn entry_changes(after: &Model, old: &Module, new: &Module) -> Vec<Message> {
    use ListChange::{Added, Changed, Removed, Reordered};
    [
        choice_list_changes(&old.choice_lists, &new.choice_lists),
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
        script_changes(after, &old.scripts, &new.scripts),
        list_changes(
            &old.automations,
            &new.automations,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add automation {name}"),
                Changed(name) => msg!("Change automation {name}"),
                Removed(name) => msg!("Remove automation {name}"),
                Reordered => msg!("Reorder the automations"),
            },
        ),
        list_changes(
            &old.forms,
            &new.forms,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add form {name}"),
                Changed(name) => msg!("Change form {name}"),
                Removed(name) => msg!("Remove form {name}"),
                Reordered => msg!("Reorder the forms"),
            },
        ),
        list_changes(
            &old.documents,
            &new.documents,
            |it| &it.name,
            |change| match change {
                Added(name) => msg!("Add document {name}"),
                Changed(name) => msg!("Change document {name}"),
                Removed(name) => msg!("Remove document {name}"),
                Reordered => msg!("Reorder the documents"),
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

fn choice_list_changes(old: &[ChoiceList], new: &[ChoiceList]) -> Vec<Message> {
    let (mut renames, mut renamed) = (Vec::new(), old.to_vec());
    for list in &mut renamed {
        if let Some(now) = new.iter().find(|now| now.id == list.id && now.name != list.name) {
            renames.push(msg!("Rename choice list {old} to {name}", old = list.name, name = now.name));
            list.name.clone_from(&now.name);
        }
    }
    let others = list_changes(
        &renamed,
        new,
        |it| &it.name,
        |change| match change {
            ListChange::Added(name) => msg!("Add choice list {name}"),
            ListChange::Changed(name) => msg!("Change choice list {name}"),
            ListChange::Removed(name) => msg!("Remove choice list {name}"),
            ListChange::Reordered => msg!("Reorder the choice lists"),
        },
    );
    [renames, others].concat()
}

fn script_changes(after: &Model, old: &[Script], new: &[Script]) -> Vec<Message> {
    let earlier = |script: &Script| old.iter().find(|other| other.is_same(script));
    let (mut renames, mut aliases) = (Vec::new(), Vec::new());
    for (script, was) in new.iter().filter_map(|script| Some((script, earlier(script)?))) {
        let (name, before, now) = (&script.name, &was.aliases.0, &script.aliases.0);
        renames.extend((was.name != *name).then(|| msg!("Rename script {old} to {name}", old = was.name)));
        aliases.extend(now.iter().filter(|alias| !before.contains(alias)).map(|alias| {
            msg!(
                "In the script {name}, {alias} means {meaning}",
                meaning = alias.meaning.described(after),
                alias = quoted(&alias.name)
            )
        }));
        let dropped = before.iter().filter(|alias| now.iter().all(|other| other.name != alias.name));
        aliases.extend(dropped.map(|alias| {
            msg!("In the script {name}, {alias} is no longer an earlier name", alias = quoted(&alias.name))
        }));
    }
    // Names and aliases have their lines by now.
    let bare = |script: &Script| {
        let name = new.iter().find(|other| other.is_same(script)).unwrap_or(script).name.clone();
        Script { name, aliases: Aliases::default(), ..script.clone() }
    };
    let [old, new] = [old, new].map(|scripts| Vec::from_iter(scripts.iter().map(bare)));
    let others = list_changes(
        &old,
        &new,
        |it| &it.name,
        |change| match change {
            ListChange::Added(name) => msg!("Add script {name}"),
            ListChange::Changed(name) => msg!("Change script {name}"),
            ListChange::Removed(name) => msg!("Remove script {name}"),
            ListChange::Reordered => msg!("Reorder the scripts"),
        },
    );
    [renames, others, aliases].concat()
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
