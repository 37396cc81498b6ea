//! Finds the names in a script's code. It goes by the text alone, since Rhai has no types to go by.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

use super::Script;
use crate::name::continues_name;

static QUOTED_NAME: LazyLock<Regex> = LazyLock::new(|| pattern(r#"["'`]([\w.]+)["'`]"#));
static TYPE_ARGUMENT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"\b(?:load|find|count|create|update|delete)\s*\(\s*["`]([\w.]+)["`]\s*[,)]"#));
static PROPERTY: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r#"(?:^|[^\w.])(record|old|args)\s*\??(?:\.\s*(\w+)(\s*\()?|\[\s*"(\w+)"\s*\])"#)
});
/// A string is matched too, so that the `//` of an address in it starts no comment.
static STRING_OR_COMMENT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#""(?:\\.|[^"\\])*"|//.*|/\*(?s:.*?)\*/"#));

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

impl Script {
    /// Whether the name occurs in the script's code as a whole word.
    pub fn mentions(&self, name: &str) -> bool {
        self.code.split(|c| !continues_name(c)).any(|word| word == name)
    }

    pub(super) fn words(&self) -> BTreeSet<&str> {
        self.code.split(|c| !continues_name(c)).filter(|word| !word.is_empty()).collect()
    }

    /// Whether the code has this text as a string, as a literal of a filter, or as the key of a map.
    pub(super) fn quotes(&self, text: &str) -> bool {
        let spellings = [format!("{text:?}"), format!("`{text}`"), crate::expr::quote_text(text)];
        let is_key = || self.mentions(text) && self.code.contains(&format!("{text}:"));
        spellings.iter().any(|spelling| self.code.contains(spelling)) || is_key()
    }

    /// The strings that could be the names of types.
    pub(super) fn quoted_names(&self) -> BTreeSet<&str> {
        QUOTED_NAME.captures_iter(&self.code).map(|found| found.extract::<1>().1[0]).collect()
    }

    /// The names of types that the code gives to `load`, `find` and the like.
    pub(super) fn type_arguments(&self) -> BTreeSet<String> {
        let code = self.without_comments();
        TYPE_ARGUMENT.captures_iter(&code).map(|found| found[1].to_owned()).collect()
    }

    /// What the code reads or sets on `record`, `old` and `args`, as the variable and the name.
    pub(super) fn properties(&self) -> BTreeSet<(String, String)> {
        let code = self.without_comments();
        let strings = Vec::from_iter(STRING_OR_COMMENT.find_iter(&code).map(|string| string.range()));
        let property = |found: regex::Captures| {
            let (variable, is_method) = (found.get(1)?, found.get(3).is_some());
            let is_prose = strings.iter().any(|string| string.contains(&variable.start()));
            let name = found.get(2).or(found.get(4)).filter(|_| !is_method && !is_prose)?;
            Some((variable.as_str().to_owned(), name.as_str().to_owned()))
        };
        PROPERTY.captures_iter(&code).filter_map(property).collect()
    }

    fn without_comments(&self) -> String {
        let strings =
            |found: &regex::Captures| if found[0].starts_with('"') { &found[0] } else { " " }.to_owned();
        STRING_OR_COMMENT.replace_all(&self.code, strings).into_owned()
    }
}
