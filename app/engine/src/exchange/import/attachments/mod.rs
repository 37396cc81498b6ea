//! Pictures and other files that come with a table: beside it, in a ZIP file, or as addresses in its cells.

mod archives;
mod uploads;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use tempfile::NamedTempFile;
use typeloom_formats::cell_text::{split, split_addressed, split_commas};
use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::folding::{compose, fold};
use typeloom_model::kind::is_web_address;

pub use uploads::{Uploads, fetched_name};

use super::{ImportFile, about};
use crate::{Error, Result};
use archives::OpenArchives;

const TABLES: [&str; 12] =
    ["csv", "tsv", "xlsx", "xlsm", "xls", "ods", "json", "jsonl", "ndjson", "sqlite", "sqlite3", "db"];
const DOCUMENTS: [&str; 7] = ["pdf", "doc", "docx", "odt", "ppt", "pptx", "odp"];
const PICTURES: [&str; 5] = ["png", "jpg", "jpeg", "gif", "webp"];
const MOST_FOLDERS: usize = 4;

#[derive(Default)]
pub struct Attachments {
    files: Vec<Attachment>,
    /// The files of each path, with all its folders and with fewer, as [`comparable`] spells it.
    by_name: HashMap<String, Vec<usize>>,
    by_stem: HashMap<String, Vec<usize>>,
    /// What was taken out of ZIP files to be read.
    unpacked: Vec<NamedTempFile>,
    /// Tells of the tables in ZIP files that were passed over.
    pub note: Option<Message>,
}

struct Attachment {
    /// For an entry of a ZIP file, it has its folders.
    name: String,
    path: PathBuf,
    entry: Option<usize>,
    size: u64,
}

/// Where the content of a file that a cell names comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    Attached(usize),
    Address(String),
}

/// One of the files that a cell names.
pub struct Named {
    /// The file's name, or whatever else the cell has for it.
    pub text: String,
    pub origin: Option<Origin>,
}

impl Attachments {
    /// Sets the attachments apart, and gives the tables with them. A ZIP file's tables count only if no others came.
    pub fn among(files: &[ImportFile], limit: u64) -> Result<(Vec<ImportFile>, Self)> {
        let (mut tables, mut found, mut attachments) = (Vec::new(), Vec::new(), Self::default());
        for file in files {
            let (name, path) = (file.name.clone(), file.path.clone());
            if is_never_a_table(&name) {
                found.push(Attachment { name, size: path.metadata()?.len(), path, entry: None });
            } else if let Some(entries) =
                archives::contents(&path, limit, &mut attachments.unpacked).map_err(about(&name))?
            {
                found.extend(entries);
            } else {
                tables.push(file.clone());
            }
        }
        if tables.is_empty() {
            let (packed, others) = archives::tables_among(found);
            (tables, found) = (attachments.unpack_tables(packed)?, others);
        }
        if !tables.is_empty() {
            found.into_iter().for_each(|file| attachments.add(file));
            Ok((tables, attachments))
        } else if found.iter().any(|file| file.entry.is_some() || is_picture(&file.name)) {
            Err(Error::BadRequest(msg!(
                "No table came with these files. Send them together with a table that has a column of their names, \
                 or of the keys that they are named after."
            )))
        } else {
            // A table may have an ending that media files have too, so its reader decides.
            Ok((files.to_vec(), Self::default()))
        }
    }

    fn unpack_tables(&mut self, files: Vec<Attachment>) -> Result<Vec<ImportFile>> {
        let names = HashSet::<String>::from_iter(files.iter().map(|file| file.name.clone()));
        let is_view =
            |file: &Attachment| archives::name_of_whole(&file.name).is_some_and(|it| names.contains(&it));
        let (views, files): (Vec<_>, Vec<_>) = files.into_iter().partition(is_view);
        self.note = (!views.is_empty()).then(|| {
            let names = list(views.iter().map(|file| quoted(base_name(&file.name))));
            msg!("Passed over, since another file has all the rows of each: {names}.")
        });
        let mut archives = OpenArchives::default();
        let unpack = |file: Attachment| {
            let path = archives.unpack(&file, &mut self.unpacked).map_err(about(&file.name))?;
            Ok(ImportFile { name: file.name, path })
        };
        files.into_iter().map(unpack).collect()
    }

    pub fn len(&self) -> usize {
        self.files.len()
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// A file's name without its folders.
    pub fn name(&self, at: usize) -> &str {
        base_name(&self.files[at].name)
    }

    pub fn size(&self, at: usize) -> u64 {
        self.files[at].size
    }

    /// The files that a cell names.
    pub fn named_in(&self, cell: &str) -> Vec<Named> {
        let named = |text: &str, address: &str| {
            let origin = self.find(text).map(Origin::Attached);
            let address = (address.starts_with("http") && is_web_address(address))
                .then(|| Origin::Address(address.to_owned()));
            Named { text: text.to_owned(), origin: origin.or(address) }
        };
        if let Some(items) = split_addressed(cell) {
            return items.into_iter().map(|(name, address)| named(name, address)).collect();
        }
        let all = |texts: Vec<String>| Vec::from_iter(texts.iter().map(|text| named(text, text)));
        let ways = [split(cell), split_commas(cell), vec![cell.trim().to_owned()]].map(all);
        let is_whole = |way: &Vec<Named>| way.iter().all(|it| it.origin.is_some());
        let best =
            ways.iter().position(|way| way.len() > 1 && is_whole(way)).or(ways.iter().rposition(is_whole));
        ways.into_iter()
            .nth(best.unwrap_or(0))
            .into_iter()
            .flatten()
            .filter(|it| !it.text.is_empty())
            .collect()
    }

    /// The files that are named after a key, as `A1.jpg` is after `A1`.
    pub fn named_after(&self, key: &str) -> Vec<Named> {
        let found = self.by_stem.get(&comparable(key.trim())).into_iter().flatten();
        found
            .map(|&at| Named { text: self.name(at).to_owned(), origin: Some(Origin::Attached(at)) })
            .collect()
    }

    /// A name that several files have names none of them.
    fn find(&self, text: &str) -> Option<usize> {
        let path = percent_encoding::percent_decode_str(text).decode_utf8_lossy().replace('\\', "/");
        let mut names = [text].into_iter().chain(tails(&path)).filter(|_| !is_web_address(text));
        let found = names.find_map(|name| self.by_name.get(&comparable(name)))?;
        // The whole path of one file may be the end of another's.
        let whole = || found.iter().copied().find(|&at| path.contains('/') && self.files[at].name == path);
        if let [only] = found[..] { Some(only) } else { whole() }
    }

    fn add(&mut self, file: Attachment) {
        let (at, path) = (self.files.len(), comparable(&file.name));
        let name = base_name(&path);
        for key in tails(&path) {
            self.by_name.entry(key.to_owned()).or_default().push(at);
        }
        self.by_stem.entry(name.rsplit_once('.').map_or(name, |it| it.0).to_owned()).or_default().push(at);
        self.files.push(file);
    }
}

fn comparable(name: &str) -> String {
    fold(&compose(name))
}

/// `a/b/c.png` gives itself, `b/c.png` and `c.png`. Of a deep path, only the ends with a few folders count.
fn tails(path: &str) -> impl Iterator<Item = &str> {
    let shorter =
        Vec::from_iter(path.rmatch_indices('/').take(MOST_FOLDERS + 1).map(|(at, _)| &path[at + 1..]));
    [path].into_iter().chain(shorter.into_iter().rev())
}

fn is_never_a_table(name: &str) -> bool {
    let is_media = |it: mime_guess::Mime| ["image", "audio", "video"].contains(&it.type_().as_str());
    mime_guess::from_path(name).first().is_some_and(is_media) || has_ending(name, &DOCUMENTS)
}

/// Whether a text ends as the files do that people attach. A host's name, such as `example.com`, does not.
pub fn is_file_name(text: &str) -> bool {
    is_never_a_table(text) || has_ending(text, &TABLES) || has_ending(text, &["txt", "zip"])
}

pub fn is_picture(name: &str) -> bool {
    has_ending(name.split(['?', '#']).next().unwrap_or(name), &PICTURES)
}

fn has_ending(name: &str, endings: &[&str]) -> bool {
    name.rsplit_once('.').is_some_and(|(_, ending)| endings.contains(&&*ending.to_lowercase()))
}

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
