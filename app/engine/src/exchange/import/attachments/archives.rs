//! The entries of ZIP files, and the tables among them.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use typeloom_messages::msg;
use zip::ZipArchive;

use super::{Attachment, TABLES, base_name, has_ending};
use crate::exchange::import::survey::split_notion_id;
use crate::{Error, Result};

/// Workbooks are ZIP files too, and have one of these.
const WORKBOOK_PARTS: [&str; 4] = ["[Content_Types].xml", "xl/workbook.xml", "mimetype", "content.xml"];

/// It keeps ZIP files open, since opening one reads its whole list of entries.
#[derive(Default)]
pub(super) struct OpenArchives(HashMap<PathBuf, ZipArchive<File>>);

impl OpenArchives {
    pub fn copy(&mut self, file: &Attachment, out: &mut File) -> Result<()> {
        let Some(entry) = file.entry else {
            return Ok(std::io::copy(&mut File::open(&file.path)?, out).map(drop)?);
        };
        let archive = match self.0.remove(&file.path) {
            Some(archive) => archive,
            None => ZipArchive::new(File::open(&file.path)?).map_err(damaged)?,
        };
        let content = self.0.entry(file.path.clone()).or_insert(archive).by_index(entry).map_err(damaged)?;
        // The checksum is compared only by a read at the end.
        match std::io::copy(&mut content.take(file.size.saturating_add(1)), out).map_err(damaged)? {
            copied if copied == file.size => Ok(()),
            _ => Err(damaged(msg!("its size is not as listed").translated())),
        }
    }

    /// Gives the path of a copy, which lasts as long as `copies` do.
    pub fn unpack(&mut self, file: &Attachment, copies: &mut Vec<NamedTempFile>) -> Result<PathBuf> {
        let mut copy = NamedTempFile::new()?;
        self.copy(file, copy.as_file_mut())?;
        let path = copy.path().to_owned();
        copies.push(copy);
        Ok(path)
    }
}

/// Gives nothing for a file that is no ZIP file, or is a workbook. One that holds nothing but ZIP files, as Notion's
/// export does, gives their entries.
pub(super) fn contents(
    path: &Path,
    limit: u64,
    copies: &mut Vec<NamedTempFile>,
) -> Result<Option<Vec<Attachment>>> {
    let Some(outer) = entries(path, limit)? else { return Ok(None) };
    if !outer.iter().all(|file| has_ending(&file.name, &["zip"])) {
        return Ok(Some(outer));
    }
    let (mut archives, mut found) = (OpenArchives::default(), Vec::new());
    for file in outer {
        let inner = entries(&archives.unpack(&file, copies)?, limit)?;
        found.extend(inner.unwrap_or_else(|| vec![file]));
    }
    within(limit, found).map(Some)
}

/// Parts the tables from the other files. Files of plain text count only if there are no other tables.
pub(super) fn tables_among(files: Vec<Attachment>) -> (Vec<Attachment>, Vec<Attachment>) {
    let is_table = |file: &Attachment, endings: &[&str]| {
        file.entry.is_some() && has_ending(&file.name, endings) && !file.name.starts_with("files/")
    };
    let endings = if files.iter().any(|file| is_table(file, &TABLES)) { &TABLES[..] } else { &["txt"] };
    files.into_iter().partition(|file| is_table(file, endings))
}

/// Notion exports a database twice: as its view shows it, and whole. Gives the name of the latter for the former.
pub(super) fn name_of_whole(name: &str) -> Option<String> {
    let stem = name.strip_suffix(".csv").filter(|stem| split_notion_id(stem).is_some())?;
    Some(format!("{stem}_all.csv"))
}

fn entries(path: &Path, limit: u64) -> Result<Option<Vec<Attachment>>> {
    let mut start = [0; 4];
    let file = File::open(path)
        .ok()
        .filter(|mut file| file.read_exact(&mut start).is_ok() && start == *b"PK\x03\x04");
    let archive = file.and_then(|file| ZipArchive::new(file).ok());
    let is_plain =
        |archive: &ZipArchive<File>| WORKBOOK_PARTS.iter().all(|part| archive.index_for_name(part).is_none());
    let Some(mut archive) = archive.filter(is_plain) else { return Ok(None) };
    let mut found = Vec::new();
    for at in 0..archive.len() {
        let entry = archive.by_index_raw(at).map_err(damaged)?;
        let name = entry.name().map_err(damaged)?.replace('\\', "/");
        // Operating systems leave files of their own in folders.
        let is_clutter =
            name.starts_with("__MACOSX/") || [".DS_Store", "Thumbs.db"].contains(&base_name(&name));
        found.extend((entry.is_file() && !is_clutter).then(|| Attachment {
            name,
            path: path.to_owned(),
            entry: Some(at),
            size: entry.size(),
        }));
    }
    within(limit, found).map(Some)
}

fn within(limit: u64, files: Vec<Attachment>) -> Result<Vec<Attachment>> {
    if files.iter().fold(0_u64, |size, file| size.saturating_add(file.size)) > limit {
        return Err(typeloom_formats::Error::over_import_limit(limit).into());
    }
    Ok(files)
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::BadRequest(msg!(
        "It cannot be unpacked: {error}.",
        error = error.to_string().trim_end_matches('.')
    ))
}
