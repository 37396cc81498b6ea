//! Pictures and other files that come with a table: beside it, in a ZIP file, or as addresses in its cells.

mod uploads;

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use typeloom_formats::cell_text::{split, split_addressed, split_commas};
use typeloom_messages::msg;
use typeloom_model::kind::is_web_address;
use zip::ZipArchive;

pub use uploads::Uploads;

use super::{ImportFile, about};
use crate::{Error, Result};

const TABLES: [&str; 7] = ["csv", "tsv", "xlsx", "xls", "ods", "json", "sqlite"];
const DOCUMENTS: [&str; 7] = ["pdf", "doc", "docx", "odt", "ppt", "pptx", "odp"];
const PICTURES: [&str; 5] = ["png", "jpg", "jpeg", "gif", "webp"];
/// Workbooks are ZIP files too, and have one of these.
const WORKBOOK_PARTS: [&str; 3] = ["[Content_Types].xml", "xl/workbook.xml", "mimetype"];

#[derive(Default)]
pub struct Attachments {
    files: Vec<Attachment>,
    /// The files of each path and of each name, in lower case.
    by_name: HashMap<String, Vec<usize>>,
    by_stem: HashMap<String, Vec<usize>>,
    /// The tables that were taken out of ZIP files.
    unpacked: Vec<NamedTempFile>,
}

struct Attachment {
    /// For an entry of a ZIP file, it has its folders.
    name: String,
    path: PathBuf,
    entry: Option<usize>,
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
        let (mut tables, mut found) = (Vec::new(), Vec::new());
        for file in files {
            if is_never_a_table(&file.name) {
                found.push(Attachment { name: file.name.clone(), path: file.path.clone(), entry: None });
            } else if let Some(entries) = entries(&file.path, limit).map_err(about(&file.name))? {
                found.extend(entries);
            } else {
                tables.push(file.clone());
            }
        }
        let (mut attachments, wants_tables) = (Self::default(), tables.is_empty());
        for file in found {
            if wants_tables && has_ending(&file.name, &TABLES) && !file.name.starts_with("files/") {
                let mut copy = NamedTempFile::new()?;
                file.copy_to(&mut HashMap::new(), copy.as_file_mut()).map_err(about(&file.name))?;
                tables.push(ImportFile { name: file.name, path: copy.path().to_owned() });
                attachments.unpacked.push(copy);
            } else {
                attachments.add(file);
            }
        }
        // The reader of tables can say what is wrong with them.
        Ok(if tables.is_empty() { (files.to_vec(), Self::default()) } else { (tables, attachments) })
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
        let found = self.by_stem.get(&key.trim().to_lowercase()).into_iter().flatten();
        found
            .map(|&at| Named { text: self.name(at).to_owned(), origin: Some(Origin::Attached(at)) })
            .collect()
    }

    /// A name that several files have names none of them.
    fn find(&self, text: &str) -> Option<usize> {
        let path = percent_encoding::percent_decode_str(text).decode_utf8_lossy().replace('\\', "/");
        let names =
            [text, &path, base_name(&path)].into_iter().take(if is_web_address(text) { 0 } else { 3 });
        let found = names.filter_map(|name| self.by_name.get(&name.to_lowercase())).next()?;
        if let [only] = found[..] { Some(only) } else { None }
    }

    fn add(&mut self, file: Attachment) {
        let (at, path) = (self.files.len(), file.name.to_lowercase());
        let name = base_name(&path);
        for key in [&*path].into_iter().chain((name != path).then_some(name)) {
            self.by_name.entry(key.to_owned()).or_default().push(at);
        }
        self.by_stem.entry(name.rsplit_once('.').map_or(name, |it| it.0).to_owned()).or_default().push(at);
        self.files.push(file);
    }
}

impl Attachment {
    /// `archives` keeps the ZIP files open, since opening one reads its whole list of entries.
    fn copy_to(&self, archives: &mut HashMap<PathBuf, ZipArchive<File>>, out: &mut File) -> Result<()> {
        let Some(entry) = self.entry else {
            return Ok(std::io::copy(&mut File::open(&self.path)?, out).map(drop)?);
        };
        let archive = match archives.remove(&self.path) {
            Some(archive) => archive,
            None => ZipArchive::new(File::open(&self.path)?).map_err(damaged)?,
        };
        let content =
            archives.entry(self.path.clone()).or_insert(archive).by_index(entry).map_err(damaged)?;
        // The checksum is compared only by a read at the end.
        let size = content.size();
        match std::io::copy(&mut content.take(size.saturating_add(1)), out).map_err(damaged)? {
            copied if copied == size => Ok(()),
            _ => Err(damaged(msg!("its size is not as listed").translated())),
        }
    }
}

/// Gives nothing for a file that is no ZIP file, or is a workbook.
fn entries(path: &Path, limit: u64) -> Result<Option<Vec<Attachment>>> {
    let mut start = [0; 4];
    let file = File::open(path)
        .ok()
        .filter(|mut file| file.read_exact(&mut start).is_ok() && start == *b"PK\x03\x04");
    let archive = file.and_then(|file| ZipArchive::new(file).ok());
    let is_plain =
        |archive: &ZipArchive<File>| WORKBOOK_PARTS.iter().all(|part| archive.index_for_name(part).is_none());
    let Some(mut archive) = archive.filter(is_plain) else { return Ok(None) };
    let (mut found, mut size) = (Vec::new(), 0_u64);
    for at in 0..archive.len() {
        let entry = archive.by_index_raw(at).map_err(damaged)?;
        let name = entry.name().map_err(damaged)?.replace('\\', "/");
        size = size.saturating_add(entry.size());
        // Operating systems leave files of their own in folders.
        let is_clutter =
            name.starts_with("__MACOSX/") || [".DS_Store", "Thumbs.db"].contains(&base_name(&name));
        found.extend((entry.is_file() && !is_clutter).then(|| Attachment {
            name,
            path: path.to_owned(),
            entry: Some(at),
        }));
    }
    if size > limit {
        return Err(typeloom_formats::Error::over_import_limit(limit).into());
    }
    Ok(Some(found))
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

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::BadRequest(msg!(
        "It cannot be unpacked: {error}.",
        error = error.to_string().trim_end_matches('.')
    ))
}
