//! Opens an archive, and refuses one that is damaged, too large or too new.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use typeloom_messages::{ToMessage, msg};
use typeloom_model::kind::readable_size;
use zip::ZipArchive;

use super::encryption;
use crate::storage::db::FORMAT;
use crate::storage::progress;
use crate::storage::stored::Table;
use crate::{Error, Progress, Result, boxed};

pub(super) const MANIFEST: &str = "manifest.json";
/// The file ends in a ZIP comment of this length: the SHA-256 of all before it, in hex.
pub(super) const SEAL_LENGTH: usize = 64;
const MAX_MANIFEST: u64 = 256 << 20;

trait Content: Read + Seek + Send + Sync {}

impl<T: Read + Seek + Send + Sync> Content for T {}

pub struct Archive {
    zip: ZipArchive<Box<dyn Content>>,
    pub(super) manifest: Manifest,
    pub(super) bytes: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    /// The format of the database that the archive was taken from.
    pub format: usize,
    pub typeloom: String,
    pub created: Timestamp,
    pub last_record_id: i64,
    /// An archive of format 1 has no change sets.
    #[serde(default)]
    pub last_change_set: i64,
    pub tables: Vec<TableEntry>,
    /// The paths of the archive's files in the file store.
    pub files: Vec<String>,
    pub missing_files: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct TableEntry {
    pub name: String,
    pub columns: Vec<String>,
    pub rows: u64,
}

/// The one key that every later format keeps.
#[derive(Deserialize)]
struct Format {
    format: usize,
}

impl Archive {
    /// Reads all of it. `limit` is on its bytes once it is unpacked. The passphrase is used only if it is encrypted.
    #[boxed]
    pub async fn open(path: &Path, limit: u64, passphrase: Option<String>) -> Result<Self> {
        let (path, watched) = (path.to_owned(), Progress::current());
        let read =
            tokio::task::spawn_blocking(move || Self::read(&path, limit, passphrase.as_deref(), &watched));
        let outcome = read.await.map_err(Error::internal)?;
        progress::check().and(outcome)
    }

    fn read(path: &Path, limit: u64, passphrase: Option<&str>, watched: &Progress) -> Result<Self> {
        let cannot_read =
            |error| Error::BadRequest(msg!("Cannot read {path}: {error}.", path = path.display()));
        let file = File::open(path).map_err(cannot_read)?;
        watched.begin(msg!("Checking the archive"), file.metadata()?.len() >> 20);
        let mut content: Box<dyn Content> =
            match (start_of(path).map_err(cannot_read)?.starts_with(encryption::START), passphrase) {
                (false, _) => Box::new(file),
                (true, Some(passphrase)) => Box::new(encryption::decrypting(file, passphrase)?),
                (true, None) => {
                    return Err(Error::BadRequest(msg!(
                        "The backup is encrypted. Give its passphrase in TYPELOOM_BACKUP_PASSPHRASE."
                    )));
                }
            };
        let checksum = seal(&mut content, watched).map_err(unreadable)?;
        let mut zip =
            ZipArchive::new(content).map_err(|_| damaged(msg!("it is cut short, or no ZIP file")))?;
        let bytes = (0..zip.len())
            .try_fold(0_u64, |sum, at| zip.by_index_raw(at).map(|it| sum.saturating_add(it.size())));
        let bytes = bytes.map_err(unreadable)?;
        if bytes > limit {
            return Err(Error::TooLarge(msg!(
                "The archive holds {size} unpacked, which is over the limit of {limit}. Raise that with --max-import.",
                size = readable_size(bytes),
                limit = readable_size(limit)
            )));
        }
        let mut text = Vec::new();
        entry(&mut zip, MANIFEST)?.take(MAX_MANIFEST).read_to_end(&mut text).map_err(unreadable)?;
        refuse_newer_archive(serde_json::from_slice::<Format>(&text).map_err(unreadable)?.format)?;
        if checksum.as_bytes() != zip.comment() {
            return Err(damaged(msg!("its content does not match its checksum")));
        }
        Ok(Self { manifest: serde_json::from_slice(&text).map_err(unreadable)?, zip, bytes })
    }

    /// Whether a file is a backup. It looks only at the beginning, so a damaged backup counts too.
    pub fn is_one(path: &Path, passphrase: Option<&str>) -> bool {
        /// Where a ZIP file has the name of its first entry.
        const NAME: usize = 30;
        let start = match passphrase.filter(|_| Self::is_encrypted(path)) {
            Some(passphrase) => File::open(path).and_then(|file| {
                start_in(encryption::decrypting(file, passphrase).map_err(io::Error::other)?)
            }),
            None => start_of(path),
        };
        start.is_ok_and(|start| {
            start.starts_with(b"PK") && start.get(NAME..).is_some_and(|name| name.starts_with(b"tables/tl_"))
        })
    }

    /// Whether a file is in the age format. Without its passphrase, nothing tells whether it is a backup.
    pub fn is_encrypted(path: &Path) -> bool {
        start_of(path).is_ok_and(|start| start.starts_with(encryption::START))
    }

    pub(super) fn entry<'a>(&'a mut self, path: &str) -> Result<impl BufRead + use<'a>> {
        entry(&mut self.zip, path)
    }
}

impl TableEntry {
    pub fn of(table: &Table) -> Self {
        Self {
            name: table.name.clone(),
            columns: table.names().into_iter().map(str::to_owned).collect(),
            rows: 0,
        }
    }
}

pub(super) fn table_path(name: &str) -> String {
    format!("tables/{name}.jsonl")
}

pub(super) fn file_path(path: &str) -> String {
    format!("files/{path}")
}

fn start_of(path: &Path) -> io::Result<Vec<u8>> {
    start_in(File::open(path)?)
}

fn start_in(content: impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    content.take(100).read_to_end(&mut start).map(|_| start)
}

pub(super) fn seal(file: &mut (impl Read + Seek), watched: &Progress) -> io::Result<String> {
    let length = file.seek(SeekFrom::End(0))?.saturating_sub(SEAL_LENGTH as u64);
    file.rewind()?;
    let (mut content, mut hash, mut chunk) = (file.take(length), Sha256::new(), Vec::new());
    while !watched.is_cancelled() && (&mut content).take(1 << 20).read_to_end(&mut chunk)? > 0 {
        hash.update(&chunk);
        chunk.clear();
        watched.advance(1);
    }
    Ok(hex::encode(hash.finalize()))
}

pub(super) fn damaged(why: impl ToMessage) -> Error {
    Error::BadRequest(msg!(
        "The archive is damaged, or is no backup of Typeloom: {why}. Nothing was changed."
    ))
}

/// No more of it than it says that it has, which is what the limit was held to.
fn entry<'a>(zip: &'a mut ZipArchive<Box<dyn Content>>, path: &str) -> Result<impl BufRead + use<'a>> {
    let found = zip.by_name(path).map_err(|_| damaged(msg!("it lacks {path}")))?;
    let size = found.size();
    Ok(BufReader::with_capacity(256 << 10, found.take(size)))
}

pub(super) fn unreadable(error: impl std::fmt::Display) -> Error {
    damaged(error.to_string())
}

fn refuse_newer_archive(format: usize) -> Result<()> {
    if format > FORMAT {
        return Err(Error::Unavailable(msg!(
            "This archive is in format {format}, from a newer Typeloom. This one reads up to format {FORMAT}."
        )));
    }
    Ok(())
}
