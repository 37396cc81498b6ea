//! Names: which are valid, how they become labels and back, and which one a typo meant.

use heck::{ToPascalCase, ToSnakeCase};
use typeloom_messages::{Message, msg, quoted};

pub const MAX_LENGTH: usize = 100;

pub fn check(name: &str) -> Result<(), Message> {
    let mut chars = name.chars();
    if !chars.next().is_some_and(starts_name) || !chars.all(continues_name) {
        Err(msg!(
            "{name} is not a name. Use letters, digits and _, starting with a letter.",
            name = quoted(name)
        ))
    } else if name.chars().count() > MAX_LENGTH {
        Err(msg!("A name has at most {MAX_LENGTH} characters."))
    } else {
        Ok(())
    }
}

/// `due_date` and `DueDate` both read "Due date".
pub fn readable(name: &str) -> String {
    let is_acronym = name.chars().all(|c| !c.is_lowercase() && c != '_');
    if is_acronym {
        return name.to_owned();
    }
    let mut words = String::new();
    let mut previous = ' ';
    for c in name.chars().map(|c| if c == '_' { ' ' } else { c }) {
        if c.is_uppercase() && previous.is_lowercase() {
            words.push(' ');
        }
        if words.is_empty() {
            words.extend(c.to_uppercase());
        } else if c != ' ' || previous != ' ' {
            words.extend(c.to_lowercase());
        }
        previous = c;
    }
    words.trim_end().to_owned()
}

/// The regular English plural. Labels that do not end in a Latin letter stay as they are.
pub fn plural(label: &str) -> String {
    let ends = |endings: &[&str]| endings.iter().any(|ending| label.ends_with(ending));
    if !label.ends_with(|c: char| c.is_ascii_alphabetic()) {
        label.to_owned()
    } else if ends(&["ss", "us", "x", "z", "ch", "sh"]) {
        format!("{label}es")
    } else if ends(&["s"]) {
        label.to_owned()
    } else if let Some(stem) = label.strip_suffix('y').filter(|_| !ends(&["ay", "ey", "oy", "uy"])) {
        format!("{stem}ies")
    } else {
        format!("{label}s")
    }
}

/// The label whose regular English plural this is, or else the label as it is.
pub fn singular(label: &str) -> String {
    let ends = |endings: &[&str]| endings.iter().any(|ending| label.to_lowercase().ends_with(ending));
    let cut = |count: usize| label[..label.len() - count].to_owned();
    match label.strip_suffix("ies") {
        _ if !label.ends_with('s')
            || label.len() < 4
            || ends(&["ss", "us", "is", "news", "series", "species", "ics"]) =>
        {
            label.to_owned()
        }
        Some(stem) if !ends(&["movies", "cookies", " ties", "pies"]) => format!("{stem}y"),
        _ if ends(&["sses", "xes", "ches", "shes", "statuses", "buses"]) => cut(2),
        _ => cut(1),
    }
}

/// `Ticket` for `helpdesk.Ticket`.
pub fn bare(full: &str) -> &str {
    full.rsplit('.').next().unwrap_or_default()
}

#[derive(Clone, Copy)]
pub enum Case {
    /// For fields, modules and dashboards: `due_date`.
    Snake,
    /// For types: `SupportTicket`.
    Pascal,
}

/// Derives a valid name from any label, numbered if `taken` says that it is in use.
pub fn from_label(label: &str, case: Case, taken: impl Fn(&str) -> bool) -> String {
    let cased = |word: &str| match (word.chars().all(char::is_alphanumeric), case) {
        // heck would split a word at combining marks, which many scripts are full of.
        (false, _) => word.to_owned(),
        (true, Case::Snake) => word.to_snake_case(),
        (true, Case::Pascal) => word.to_pascal_case(),
    };
    let (separator, filler) = match case {
        Case::Snake => ("_", "field"),
        Case::Pascal => ("", "Type"),
    };
    let mut words: Vec<String> =
        label.split(|c| c == '_' || !continues_name(c)).filter(|word| !word.is_empty()).map(cased).collect();
    if !words.first().is_some_and(|word| word.starts_with(starts_name)) {
        words.insert(0, filler.to_owned());
    }
    let stem: String = words.join(separator).chars().take(64).collect();
    let mut name = stem.clone();
    let mut number = 1;
    while name == "id" || taken(&name) {
        number += 1;
        name = format!("{stem}{separator}{number}");
    }
    name
}

/// "Did you mean “status”?", to follow a message. It is empty when there are no candidates.
pub fn suggestion<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Message {
    let wrong: String = wrong.chars().take(MAX_LENGTH).flat_map(char::to_lowercase).collect();
    let closeness = |name: &str| strsim::normalized_damerau_levenshtein(&wrong, &name.to_lowercase());
    let nearest = candidates
        .into_iter()
        .map(|name| (closeness(name), name))
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    match nearest {
        Some((closeness, name)) if closeness >= 0.4 => msg!("Did you mean “{name}”?"),
        Some((_, name)) => msg!("The nearest is “{name}”."),
        None => Message::EMPTY,
    }
}

pub(crate) fn starts_name(c: char) -> bool {
    unicode_ident::is_xid_start(c)
}

pub(crate) fn continues_name(c: char) -> bool {
    unicode_ident::is_xid_continue(c)
}
