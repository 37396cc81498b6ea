//! A link's page is drawn by the same code as the app's. This takes out every address that leads into the app, so that
//! no part of a view, now or later, can hand an outsider one. Such an address may spell out the view's filter.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Our markup escapes `<` in texts and `"` in attributes, so these two find no user's text but as an attribute's value.
static TAG: LazyLock<Regex> = LazyLock::new(|| pattern(r#"<[a-zA-Z](?:[^">]|"[^"]*")*>"#));
static ATTRIBUTE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"\s([\w:-]+)="([^"]*)""#));

/// Addresses that begin with `own_path` stay. `file_path` gives a file's address by its id.
pub fn seal(html: &str, own_path: &str, file_path: impl Fn(&str) -> String) -> String {
    let attribute = |found: &Captures| {
        let (whole, [name, value]) = found.extract();
        let is_address = ["href", "src"].contains(&name);
        match value.strip_prefix("/api/files/").filter(|_| is_address) {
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
    TAG.replace_all(html, |tag: &Captures| ATTRIBUTE.replace_all(&tag[0], &attribute).into_owned())
        .into_owned()
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}
