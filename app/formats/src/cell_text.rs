//! How values are spelled in a CSV cell. Reading undoes exactly what writing does.

use std::borrow::Cow;

use serde_json::value::RawValue;
use typeloom_model::kind::is_web_address;

const SEPARATOR: char = ';';
/// A bracket is looked for this many characters from a comma.
const LONGEST_ASIDE: usize = 100;

/// Puts several values into one cell, as `a; b`, or as a JSON list where that would not read back the same.
pub fn join(items: &[String]) -> String {
    let joined = items.join(&format!("{SEPARATOR} "));
    if split(&joined) == items { joined } else { serde_json::json!(items).to_string() }
}

pub fn split(cell: &str) -> Vec<String> {
    let plain =
        || cell.split(SEPARATOR).map(str::trim).filter(|item| !item.is_empty()).map(str::to_owned).collect();
    let text = |item: &RawValue| serde_json::from_str(item.get()).unwrap_or_else(|_| item.get().to_owned());
    serde_json::from_str::<Vec<&RawValue>>(cell)
        .map_or_else(|_| plain(), |items| items.into_iter().map(text).collect())
}

/// Splits a list as other programs write it: with commas, and with quotes around an item that has one.
pub fn split_commas(cell: &str) -> Vec<String> {
    let (mut items, mut rest) = (Vec::new(), cell.trim());
    while !rest.is_empty() {
        let (item, after) = quoted_item(rest).unwrap_or_else(|| {
            let comma = rest.match_indices(',').map(|(at, _)| at).find(|&at| !is_in_brackets(rest, at));
            let (item, after) = comma.map_or((rest, ""), |at| (&rest[..at], &rest[at + 1..]));
            (item.trim().to_owned(), after)
        });
        items.extend((!item.is_empty()).then_some(item));
        rest = after.trim_start();
    }
    items
}

/// Whether the comma at this place is one as in `Shell (bash, zsh)`. Google Forms puts no quotes around such an item.
fn is_in_brackets(list: &str, at: usize) -> bool {
    let (before, after) = list.split_at(at);
    let is_bracket = |c: &char| matches!(c, '(' | ')');
    after.starts_with(", ")
        && before.chars().rev().take(LONGEST_ASIDE).find(is_bracket) == Some('(')
        && after.chars().take(LONGEST_ASIDE).find(is_bracket) == Some(')')
}

/// The item in quotes with which a list begins, and what follows its comma.
fn quoted_item(list: &str) -> Option<(String, &str)> {
    let (mut item, mut rest) = (String::new(), list.strip_prefix('"')?);
    loop {
        let (part, after) = rest.split_once('"')?;
        item += part;
        match after.strip_prefix('"') {
            Some(after) => rest = after,
            None if after.is_empty() => return Some((item, after)),
            None => return Some((item, after.trim_start().strip_prefix(',')?)),
        }
        item.push('"');
    }
}

/// The names and addresses in a cell such as `a.png (https://…), b.png (https://…)`. Airtable writes attachments
/// so, and Notion writes links so.
pub fn split_addressed(cell: &str) -> Option<Vec<(&str, &str)>> {
    let is_address = |text: &str| {
        !text.contains(' ')
            && (is_web_address(text) || [".md", ".csv", ".html"].iter().any(|it| text.ends_with(it)))
    };
    let (cell, mut items, mut start) = (cell.trim(), Vec::new(), 0);
    for (end, _) in cell.match_indices(')').filter(|_| cell.ends_with(')')) {
        let is_last = matches!(cell[end + 1..].chars().next(), None | Some(','));
        let item = cell.get(start..end).filter(|_| is_last).and_then(|item| item.rsplit_once(" ("));
        if let Some((name, address)) = item.filter(|item| is_address(item.1)) {
            items.push((name.trim(), address));
            start = end + 2;
        }
    }
    (start > cell.len()).then_some(items)
}

/// The titles of the records that a cell of another program's export links to.
pub fn split_titles(cell: &str) -> Vec<String> {
    match split_addressed(cell) {
        Some(items) => items.into_iter().map(|(title, _)| title.to_owned()).collect(),
        None => split_commas(cell),
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub fn escape_formula(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

pub fn unescape_formula(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}

/// Apostrophes in front count too, so that text which starts with `'=` comes back unchanged.
fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}
