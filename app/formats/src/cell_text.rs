//! How values are spelled in a CSV cell. Reading undoes exactly what writing does.

use std::borrow::Cow;

use serde_json::value::RawValue;

const SEPARATOR: char = ';';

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
