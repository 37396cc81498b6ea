//! A link's page is drawn by the same code as the app's. This takes out every address that leads into the app, so that
//! no part of a view, now or later, can hand an outsider one. Such an address may spell out the view's filter.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Our markup escapes `<` in texts and `"` in attributes, so these two find no user's text but as an attribute's value.
static TAG: LazyLock<Regex> = LazyLock::new(|| pattern(r#"<[a-zA-Z](?:[^">]|"[^"]*")*>"#));
static ATTRIBUTE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"\s([\w:-]+)="([^"]*)""#));

/// Addresses that begin with `own_path` stay. `file_path` gives a file's address by its id.
pub fn seal(html: &str, own_path: &str, file_path: impl Fn(&str) -> String) -> String {
    let attribute = |found: &Captures, shows_file: bool| {
        let (whole, [name, value]) = found.extract();
        let is_address = ["href", "src"].contains(&name);
        match value.strip_prefix("/api/files/").filter(|_| is_address && shows_file) {
            Some(file) => {
                let (id, query) = file.split_once('?').unwrap_or((file, ""));
                let path = file_path(id).replace('&', "&amp;");
                let joint = if query.is_empty() {
                    ""
                } else if path.contains('?') {
                    "&amp;"
                } else {
                    "?"
                };
                format!(r#" {name}="{path}{joint}{query}""#)
            }
            None if name == "data-follows" || (is_address && value.is_empty()) => String::new(),
            None if value.starts_with('/') && !value.starts_with(own_path) => String::new(),
            None => whole.to_owned(),
        }
    };
    let tag = |found: &Captures| {
        // A link in someone's Markdown has no class. It could name any file that the link's maker may read.
        let shows_file = found[0].starts_with("<img") || found[0].contains(" class=\"");
        ATTRIBUTE.replace_all(&found[0], |found: &Captures| attribute(found, shows_file)).into_owned()
    };
    TAG.replace_all(html, tag).into_owned()
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}
