//! A key is a name followed by directives, `name @a @b(x, y)`, with any spacing.

use serde_json::Value as Json;
use typeloom_messages::{msg, quoted};

use super::bad;
use crate::Result;
use crate::write::nested::items;

/// These need no `@` as a key of their own.
const BARE: [&str; 3] = ["where", "select", "orderBy"];

pub struct Key {
    /// It is blank where the key is a directive alone.
    pub name: String,
    pub directives: Vec<Directive>,
}

#[derive(Clone)]
pub struct Directive {
    pub name: String,
    pub args: Vec<Json>,
}

impl Key {
    pub fn parse(key: &str) -> Result<Self> {
        let mut parts = split(key, '@')
            .ok_or_else(|| bad(msg!("A bracket or a quote in {key} is not closed.", key = quoted(key))))?;
        let name = parts.remove(0).trim().to_owned();
        let directive = |text: &str| {
            let unreadable = || {
                bad(msg!(
                    "{text} is no directive such as @take(10).",
                    text = quoted(&format!("@{}", text.trim()))
                ))
            };
            let (name, rest) =
                text.split_once('(').map_or((text, ")"), |(name, rest)| (name, rest.trim_end()));
            let (name, inner) = (name.trim(), rest.strip_suffix(')').ok_or_else(unreadable)?);
            // The client library writes `@take10`.
            let counted = ["take", "skip"]
                .into_iter()
                .find_map(|it| Some((it, name.strip_prefix(it)?.parse::<u64>().ok()?)));
            Ok(match counted {
                _ if name.is_empty() => return Err(unreadable()),
                Some((name, count)) => Directive { name: name.to_owned(), args: vec![count.into()] },
                None if name == "where" => Directive { name: name.to_owned(), args: vec![inner.into()] },
                None => Directive { name: name.to_owned(), args: arguments(inner).ok_or_else(unreadable)? },
            })
        };
        Ok(Key { name, directives: parts.into_iter().map(directive).collect::<Result<_>>()? })
    }

    /// Parses a key of a query, in which `"@b": [x, y]` and `"where": "…"` give a directive their value.
    pub fn with_value(key: &str, value: &Json) -> Result<Self> {
        let mut key =
            Key::parse(&if BARE.contains(&key.trim()) { format!("@{key}") } else { key.to_owned() })?;
        if let Some(last) = key.directives.last_mut().filter(|_| key.name.is_empty()) {
            let is_flag = value.is_boolean() || value.as_object().is_some_and(|it| it.is_empty());
            if !is_flag && !value.is_null() {
                last.args.retain(|arg| arg != "");
                last.args.extend(items(value).iter().cloned());
            }
            key.directives.truncate(key.directives.len() - usize::from(*value == false));
        }
        Ok(key)
    }
}

impl Directive {
    pub fn number(&self, at: usize) -> Result<usize> {
        let number =
            self.args.get(at).and_then(|arg| arg.as_u64().or_else(|| arg.as_str()?.trim().parse().ok()));
        let number = number.filter(|&number| number <= u64::from(u32::MAX));
        number.map(|it| it as usize).ok_or_else(|| {
            bad(msg!(
                "Argument {number} of @{name} is a whole number from 0 to 4,294,967,295.",
                number = at + 1,
                name = self.name
            ))
        })
    }

    /// Each argument may itself be a list between commas.
    pub fn names(&self) -> Result<Vec<String>> {
        let texts = self
            .args
            .iter()
            .map(|arg| arg.as_str().ok_or_else(|| bad(msg!("@{name} takes names.", name = self.name))));
        let texts = texts.collect::<Result<Vec<&str>>>()?;
        Ok(texts
            .iter()
            .flat_map(|text| text.split(','))
            .map(|name| name.trim().to_owned())
            .filter(|it| !it.is_empty())
            .collect())
    }
}

/// A number or a boolean as such, and anything else as text, with or without quotes.
fn arguments(text: &str) -> Option<Vec<Json>> {
    let argument = |text: &str| {
        let inner = ['\'', '"'].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote));
        let plain = serde_json::from_str::<Json>(text).ok().filter(|it| it.is_number() || it.is_boolean());
        plain.unwrap_or_else(|| inner.unwrap_or(text).into())
    };
    Some(split(text, ',')?.into_iter().map(str::trim).filter(|text| !text.is_empty()).map(argument).collect())
}

/// Splits at each separator that is outside brackets and quotes. An apostrophe within a word is no quote.
fn split(text: &str, separator: char) -> Option<Vec<&str>> {
    let (mut parts, mut start, mut depth, mut quote, mut previous) = (Vec::new(), 0, 0_usize, None, ' ');
    for (at, c) in text.char_indices() {
        match (c, quote) {
            (_, Some(open)) => quote = Some(open).filter(|&open| open != c),
            ('\'' | '"', None) if !previous.is_alphanumeric() => quote = Some(c),
            ('(', None) => depth += 1,
            (')', None) => depth = depth.checked_sub(1)?,
            _ if c == separator && depth == 0 => parts.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
        previous = c;
    }
    parts.push(&text[start..]);
    (depth == 0 && quote.is_none()).then_some(parts)
}
