//! Pairs the types or fields in a file with those that exist: by `id`, else by `was`, else by name.

use typeloom_messages::{msg, quoted};

use super::{Uid, problem};
use crate::FieldError;
use crate::name::{self};

/// How a file identifies a type or a field.
pub(super) struct Identity<'a> {
    pub id: Option<&'a Uid>,
    pub was: Option<&'a str>,
    pub name: &'a str,
}

/// For each entry of the file, the index of the existing `(uid, name)` that it continues.
pub(super) fn pair(entries: &[Identity], existing: &[(&str, &str)]) -> Vec<Option<usize>> {
    type Rule = fn(&Identity, (&str, &str)) -> bool;
    let rules: [Rule; 3] = [
        |entry, (uid, _)| entry.id.is_some_and(|id| id.0 == uid),
        |entry, (_, name)| entry.was == Some(name),
        |entry, (_, name)| entry.name == name,
    ];
    let mut pairs = vec![None; entries.len()];
    for (round, rule) in rules.into_iter().enumerate() {
        for (index, entry) in entries.iter().enumerate() {
            // After `b was a` has been applied beside a new `a`, applying it again must not rename that `a`.
            let is_spent = round == 1 && was_applied(entry, entries, existing);
            if pairs[index].is_none() && !is_spent {
                pairs[index] = (0..existing.len())
                    .find(|&old| rule(entry, existing[old]) && !pairs.contains(&Some(old)));
            }
        }
    }
    pairs
}

fn was_applied(entry: &Identity, entries: &[Identity], existing: &[(&str, &str)]) -> bool {
    let exists = |wanted: &str| existing.iter().any(|(_, name)| *name == wanted);
    let old_name_is_reused = entries.iter().any(|other| Some(other.name) == entry.was);
    old_name_is_reused && exists(entry.name) && last_name(entry, entries).is_some_and(exists)
}

/// The name at which a chain of renames ends, such as `c` for `b was a` beside `c was b`. `None` means that the
/// chain is a cycle.
fn last_name<'a>(entry: &Identity<'a>, entries: &[Identity<'a>]) -> Option<&'a str> {
    let mut name = entry.name;
    for _ in entries {
        match entries.iter().find(|other| other.was == Some(name) && other.name != name) {
            Some(next) => name = next.name,
            None => return Some(name),
        }
    }
    None
}

/// Names must be valid, and names and ids must not repeat. `path` is that of the list.
pub(super) fn check_identities(entries: &[Identity], path: &str, problems: &mut Vec<FieldError>) {
    for (index, entry) in entries.iter().enumerate() {
        let earlier = &entries[..index];
        if let Err(why) = name::check(entry.name) {
            problems.push(problem(format!("{path}[{index}].name"), why));
        } else if earlier.iter().any(|other| other.name == entry.name) {
            problems.push(problem(
                format!("{path}[{index}].name"),
                msg!("The name {name} is used twice.", name = quoted(entry.name)),
            ));
        } else if let Some(id) = entry.id.filter(|id| earlier.iter().any(|other| other.id == Some(id))) {
            let message = msg!("The id {id} is used twice. Leave it out of a copy.", id = quoted(&id.0));
            problems.push(problem(format!("{path}[{index}].id"), message));
        } else if entry.id.is_none() && last_name(entry, entries).is_none() {
            // Nothing tells whether such a file has been applied, so each time it would swap them back.
            let message =
                msg!("These names go round in a circle. To swap names, give each its “id” from an export.");
            problems.push(problem(format!("{path}[{index}].was"), message));
        }
    }
}

/// Checks that names are valid and do not repeat, for entries that have no id and no `was`.
pub(super) fn check_names<'a>(
    names: impl Iterator<Item = &'a str>,
    path: &str,
    problems: &mut Vec<FieldError>,
) {
    check_identities(
        &Vec::from_iter(names.map(|name| Identity { id: None, was: None, name })),
        path,
        problems,
    );
}
