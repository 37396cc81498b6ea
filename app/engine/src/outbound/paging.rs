//! Fetches a source's pages one after another, and joins them into one file.
//!
//! Records that no row names are deleted. So a page that says there is more, in a way that cannot be followed,
//! fails the whole refresh.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::{BufReader, Read, Seek, Write};
use std::time::Duration;

use reqwest::Url;

use serde_json::value::RawValue;
use typeloom_formats::export::BYTE_ORDER_MARK;
use typeloom_messages::msg;
use typeloom_model::Source;
use typeloom_model::kind::readable_size;

use super::next_page::next_page;
use super::web::{self, Get};
use crate::storage::progress;
use crate::{Engine, Error, Result};

const MAX_PAGES: usize = 20_000;
/// One of several pages is held in memory. A source that comes whole may be as large as an import.
const MAX_PAGE_BYTES: u64 = 64 << 20;
/// A source may take a while to put a report together before it sends the first byte.
const PATIENCE: Duration = Duration::from_secs(180);

type Members<'a> = BTreeMap<String, &'a RawValue>;

/// How the pages are put together, which the first one decides.
enum Joining {
    Json { is_empty: bool },
    Text { header: Vec<u8> },
}

pub async fn fetch_all(engine: &Engine, address: &str, source: &Source, out: &mut File) -> Result<()> {
    let (first, limit) = (web::destination(address, engine.settings())?, engine.settings().max_import);
    let get = |url, limit| Get {
        unpacks: true,
        url,
        headers: Some((first.origin(), &source.headers)),
        limit,
        patience: PATIENCE,
    };
    progress::begin(msg!("Fetching the source"), 0);
    let (mut url, mut headers) = web::fetch(engine, get(first.clone(), limit), out).await?;
    let (mut page, is_large) = (Vec::new(), out.stream_position()? > MAX_PAGE_BYTES);
    out.rewind()?;
    let mut next = next_page(&url, &headers, BufReader::new(&*out), source, true)?;
    if next.is_none() {
        return Ok(());
    } else if is_large {
        return Err(Error::TooLarge(msg!(
            "The source sent more than {limit}.",
            limit = readable_size(MAX_PAGE_BYTES)
        )));
    }

    out.rewind()?;
    out.read_to_end(&mut page)?;
    drop_mark(&mut page);
    out.set_len(0)?;
    out.rewind()?;
    let (mut joining, mut seen) = (Joining::begin(&page, out)?, HashSet::from([url]));
    while let Some(wanted) = next {
        if !seen.insert(wanted.clone()) {
            return Err(Error::BadRequest(msg!("The source's pages lead round in a circle.")));
        } else if seen.len() > MAX_PAGES {
            return Err(Error::TooLarge(msg!("The source is over the limit of {MAX_PAGES} pages.")));
        }
        joining.add(&std::mem::take(&mut page), source, out)?;
        if out.stream_position()? > limit {
            return Err(Error::TooLarge(msg!(
                "The source sent more than {limit}.",
                limit = readable_size(limit)
            )));
        }
        progress::advance(1);
        (url, headers) = web::fetch(engine, get(wanted, MAX_PAGE_BYTES), &mut page).await?;
        drop_mark(&mut page);
        // Some sources name a next page for ever, and end with an empty one.
        let is_empty = matches!(joining, Joining::Json { .. }) && rows(&page, source)?.is_empty();
        let is_counted = |next: &Url| is_empty && counts_on(&url, next);
        next = next_page(&url, &headers, &page[..], source, false)?.filter(|next| !is_counted(next));
    }
    joining.add(&page, source, out)?;
    Ok(out.write_all(if matches!(joining, Joining::Json { .. }) { b"]" } else { b"" })?)
}

fn drop_mark(page: &mut Vec<u8>) {
    if page.starts_with(BYTE_ORDER_MARK.as_bytes()) {
        page.drain(..BYTE_ORDER_MARK.len());
    }
}

impl Joining {
    fn begin(first: &[u8], out: &mut File) -> Result<Self> {
        if serde_json::from_slice::<&RawValue>(first).is_ok() {
            return Ok(out.write_all(b"[").map(|()| Joining::Json { is_empty: true })?);
        }
        let header = first.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        Ok(out.write_all(header).map(|()| Joining::Text { header: header.to_vec() })?)
    }

    fn add(&mut self, page: &[u8], source: &Source, out: &mut File) -> Result<()> {
        let mut bytes = Vec::new();
        match self {
            Joining::Json { is_empty } => {
                for row in rows(page, source)? {
                    bytes.extend((!std::mem::take(is_empty)).then_some(b','));
                    bytes.extend(row.get().bytes());
                }
            }
            Joining::Text { header } => {
                let rest = page.strip_prefix(&**header).or((page == header.trim_ascii_end()).then_some(&[]));
                bytes.extend(rest.unwrap_or(page));
                bytes.extend(bytes.last().filter(|&&last| last != b'\n').map(|_| b'\n'));
            }
        }
        Ok(out.write_all(&bytes)?)
    }
}

/// A page's list: the page itself, the one that the source names, or the only one that it has.
fn rows<'a>(page: &'a [u8], source: &Source) -> Result<Vec<&'a RawValue>> {
    if let Ok(rows) = serde_json::from_slice(page) {
        return Ok(rows);
    }
    let is_wanted =
        |key: &str| source.list.as_deref().map_or(key != "errors" && key != "links", |list| list == key);
    let members: Members = serde_json::from_slice(page).unwrap_or_default();
    let lists = members.into_iter().filter(|(key, _)| is_wanted(key));
    let lists = lists.filter_map(|(_, json)| serde_json::from_str::<Vec<&RawValue>>(json.get()).ok());
    let (empty, mut filled): (Vec<_>, Vec<_>) = lists
        .filter(|list| list.iter().all(|row| row.get().starts_with(['{', '['])))
        .partition(Vec::is_empty);
    match (filled.len(), empty.len()) {
        (1, _) | (0, 1..) => Ok(filled.pop().unwrap_or_default()),
        (0, 0) => Err(Error::BadRequest(msg!("One of the source's pages has no list of rows."))),
        _ => Err(Error::BadRequest(msg!("The source's pages have several lists. Name one as its “list”."))),
    }
}

/// Whether two addresses differ only in their numbers, as those of numbered pages do. Pages with cursors may be
/// empty and still be followed by more.
fn counts_on(url: &Url, next: &Url) -> bool {
    url.as_str().replace(char::is_numeric, "") == next.as_str().replace(char::is_numeric, "")
}
