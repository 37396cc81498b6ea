//! Finds the address of a source's next page, in the many ways in which APIs give it.

use std::fmt;
use std::io::BufRead;

use reqwest::Url;
use reqwest::header::{HeaderMap, LINK};
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::Value as Json;
use typeloom_formats::export::BYTE_ORDER_MARK;
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{Source, json_text};

use crate::{Error, Result};

// Keys are compared in lower case, by their letters alone.
const NEXT_KEYS: [&str; 16] = [
    "next",
    "nextpage",
    "nexturl",
    "nexturi",
    "nexthref",
    "nextlink",
    "nextpageurl",
    "nextpageuri",
    "nextpagelink",
    "odatanextlink",
    "nextrecordsurl",
    "nextcursor",
    "nextpagecursor",
    "nexttoken",
    "nextpagetoken",
    "nextoffset",
];
/// These name the end of the present page, whether or not another follows.
const END_KEYS: [&str; 2] = ["endcursor", "after"];
/// The keys that say whether more follows, each with the value that means yes.
const FLAGS: [(&str, bool); 10] = [
    ("hasmore", true),
    ("hasmorepages", true),
    ("hasnext", true),
    ("hasnextpage", true),
    ("morerecords", true),
    ("moreitemsincollection", true),
    ("islast", false),
    ("islastpage", false),
    ("lastpage", false),
    ("last", false),
];
const PAGE_COUNTS: [&str; 3] = ["totalpages", "pagecount", "lastpage"];
/// The keys of the objects that may hold any of those.
const ENVELOPES: [&str; 13] = [
    "links",
    "paging",
    "pagination",
    "pages",
    "page",
    "pageinfo",
    "cursor",
    "cursors",
    "meta",
    "metadata",
    "info",
    "responsemetadata",
    "additionaldata",
];

/// A key that may tell of the next page.
struct Hint {
    key: String,
    plain: String,
    value: Json,
}

/// It fails if the page says that there is more, and not where.
pub fn next_page(
    url: &Url,
    headers: &HeaderMap,
    mut page: impl BufRead,
    source: &Source,
    is_first: bool,
) -> Result<Option<Url>> {
    if let Some(target) = linked_next(headers) {
        return leading_to(url, target);
    }
    if page.fill_buf()?.starts_with(BYTE_ORDER_MARK.as_bytes()) {
        page.consume(BYTE_ORDER_MARK.len());
    }
    let mut reader = serde_json::Deserializer::from_reader(page);
    // With one record on each line, the keys are a record's own.
    let hints = reader.deserialize_map(Hints).ok().filter(|_| reader.end().is_ok()).unwrap_or_default();
    let flag = hints.iter().find_map(|hint| {
        let (_, yes) = FLAGS.iter().find(|flag| flag.0 == hint.plain)?;
        Some((hint, hint.value.as_bool()? == *yes))
    });
    if matches!(flag, Some((_, false))) {
        return Ok(None);
    }
    let given =
        |keys: &[&str]| hints.iter().find(|hint| keys.contains(&&*hint.plain) && !is_nothing(&hint.value));
    // Airtable gives its cursor as a text under `offset`. Others say there, as a number, where this page begins.
    let offset =
        given(&["offset"]).filter(|it| it.value.as_str().is_some_and(|text| text.parse::<u64>().is_err()));
    let counted = given(&PAGE_COUNTS).filter(|it| is_first && it.value.as_u64() > Some(1));
    match (given(&NEXT_KEYS).or(offset).or(flag.and(given(&END_KEYS))), flag.map(|it| it.0).or(counted)) {
        (Some(next), _) => next.followed(url, source),
        (None, Some(sign)) => Err(cannot_follow(quoted(&sign.key))),
        (None, None) => Ok(None),
    }
}

impl Hint {
    fn followed(&self, url: &Url, source: &Source) -> Result<Option<Url>> {
        let Hint { key, value, .. } = self;
        let inner = ["href", "link", "uri", "url", "after"].iter().find_map(|key| value.get(key));
        let target = inner.unwrap_or(value);
        let text = json_text(target);
        let usual = match &**key {
            "nextPageToken" => Some("pageToken"),
            "offset" => Some("offset"),
            _ => None,
        };
        match source.cursor.as_deref().or(usual) {
            _ if target.is_null() => Ok(None),
            _ if text.starts_with("http://") || text.starts_with("https://") => leading_to(url, &text),
            Some(parameter) if target.is_string() || target.is_number() => {
                let mut next = url.clone();
                let others = url.query_pairs().filter(|(name, _)| name != parameter);
                next.query_pairs_mut().clear().extend_pairs(others).append_pair(parameter, &text);
                Ok(Some(next))
            }
            _ if text.starts_with('/') || text.contains('?') => leading_to(url, &text),
            _ => Err(cannot_follow(quoted(key))),
        }
    }
}

/// Gathers a page's hints, and passes over its rows without holding them.
struct Hints;

impl<'de> Visitor<'de> for Hints {
    type Value = Vec<Hint>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Vec<Hint>, A::Error> {
        let mut hints = Vec::new();
        while let Some(key) = members.next_key::<String>()? {
            let plain = plain(&key);
            let known =
                [&NEXT_KEYS[..], &END_KEYS, &FLAGS.map(|flag| flag.0), &PAGE_COUNTS, &ENVELOPES, &["offset"]];
            if known.iter().any(|keys| keys.contains(&&*plain)) {
                gather(key, members.next_value()?, &mut hints);
            } else {
                members.next_value::<IgnoredAny>()?;
            }
        }
        Ok(hints)
    }
}

fn gather(key: String, value: Json, hints: &mut Vec<Hint>) {
    let plain = plain(&key);
    match value {
        Json::Object(members) if ENVELOPES.contains(&&*plain) => {
            members.into_iter().for_each(|(key, value)| gather(key, value, hints))
        }
        Json::Array(links) if plain == "links" => {
            let next = links.into_iter().find(|link| link["rel"] == "next");
            next.into_iter().for_each(|link| gather("next".to_owned(), link, hints))
        }
        value => hints.push(Hint { key, plain, value }),
    }
}

fn plain(key: &str) -> String {
    key.chars().filter(char::is_ascii_alphabetic).map(|letter| letter.to_ascii_lowercase()).collect()
}

fn is_nothing(value: &Json) -> bool {
    value.is_null() || *value == false || *value == "" || *value == 0
}

fn leading_to(url: &Url, target: &str) -> Result<Option<Url>> {
    url.join(target).map(Some).map_err(|_| cannot_follow(quoted(target)))
}

/// The target of `Link: <…>; rel="next"`.
fn linked_next(headers: &HeaderMap) -> Option<&str> {
    let links =
        headers.get_all(LINK).iter().filter_map(|line| line.to_str().ok()).flat_map(|line| line.split('<'));
    let is_next = |parameter: &str| {
        parameter.split_once('=').is_some_and(|(name, value)| {
            let mut relations = value.trim_matches(['"', ',', ' ']).split(' ');
            name.trim().eq_ignore_ascii_case("rel") && relations.any(|it| it.eq_ignore_ascii_case("next"))
        })
    };
    links
        .filter_map(|link| link.split_once('>'))
        .find(|(_, rest)| rest.split(';').any(is_next))
        .map(|link| link.0)
}

fn cannot_follow(hint: Message) -> Error {
    Error::BadRequest(msg!(
        "The source has more pages, and its {hint} gives no address for the next. \
         If it gives a cursor, name the parameter that takes it as the source's “cursor”."
    ))
}
