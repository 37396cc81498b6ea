//! Backups: all the data as it was at one moment, in one archive that either database can take in.
//!
//! The archive is a ZIP file. It has each of the `stored` tables as lines of JSON, the uploads and the
//! sources' files as they are, and a manifest.

mod archive;
mod cells;
mod encryption;
mod kept;
mod packer;
mod restore;

use std::fs::File;

use futures::TryStreamExt;
use jiff::Timestamp;
use object_store::ObjectStoreExt;
use object_store::path::Path;
use sha2::{Digest, Sha256};
use typeloom_messages::msg;
use typeloom_model::{FileInfo, Scalar};

pub use archive::Archive;
pub(crate) use kept::run;
pub use kept::{BackupSchedule, KeptBackup};

use crate::storage::db::{Conn, FORMAT, params};
use crate::storage::stored::{self, Contents, Table};
use crate::storage::{file_store, layout, progress};
use crate::{Access, Result, Variant, boxed, files};
use archive::{Manifest, TableEntry};
use packer::{Packer, Piece};

/// What an archive holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Backup {
    pub model_version: i64,
    /// This includes the records in the trash, and those of removed types.
    pub records: u64,
    /// The number of uploads.
    pub files: u64,
    /// The archive's size once it is unpacked.
    pub bytes: u64,
    /// How many uploads that records use are not in it, or not whole.
    pub missing_files: u64,
}

impl Access {
    /// As [`Access::back_up`], but with a passphrase it is encrypted.
    #[boxed]
    pub async fn back_up_with(&self, out: File, passphrase: Option<String>) -> Result<Backup> {
        let Some(passphrase) = passphrase else { return self.back_up(out).await };
        // The archive is written in the data folder, because the system's temporary folder is often small.
        let plain = tempfile::tempfile_in(&self.settings().data)?;
        let backup = self.back_up(plain.try_clone()?).await?;
        encryption::encrypt(plain, out, passphrase).await.map(|()| backup)
    }

    /// Writes go on meanwhile, and are not in it. `out` is empty, and open for reading too.
    #[boxed]
    pub async fn back_up(&self, out: File) -> Result<Backup> {
        self.require_admin()?;
        let (mut conn, mut packer) =
            (self.engine.db().snapshot_for(Some("typeloom backup")).await?, Packer::start(out));
        let contents = Contents::of(&mut conn).await?;
        let tables = [Table::of_system(), contents.tables()].concat();
        conn.hold_tables(&Vec::from_iter(tables.iter().map(|table| &*table.name))).await?;
        let mut manifest = Manifest {
            format: FORMAT,
            typeloom: env!("CARGO_PKG_VERSION").to_owned(),
            created: Timestamp::now(),
            last_record_id: conn.last_record_id().await?,
            last_change_set: conn.last_change_set().await?,
            tables: Vec::new(),
            files: Vec::new(),
            missing_files: 0,
        };
        let mut rows = 0;
        for table in &tables {
            rows += conn
                .row(&format!("SELECT count(*) FROM {}", table.name), params![], &[Scalar::Int])
                .await?
                .get::<u64>()?;
        }
        progress::begin(msg!("Backing up the records and their history"), rows);
        for table in tables {
            manifest.tables.push(pack_table(&mut conn, &mut packer, table).await?);
        }
        // An upload that no record uses may be swept away at any time.
        let sized = |(file, is_used): (FileInfo, bool)| {
            (files::key(&file.id, Variant::Original), is_used.then_some(file.size))
        };
        let mut wanted = Vec::from_iter(stored::uploads(&mut conn).await?.into_iter().map(sized));
        wanted.extend(self.source_files().await?);
        let hashes = files::noted_hashes(&mut conn).await?;
        drop(conn);
        progress::begin(msg!("Backing up the files"), wanted.len() as u64);
        for (path, used_size) in wanted {
            progress::advance(1);
            let found = match self.engine.store().get(&path).await {
                Err(object_store::Error::NotFound { .. }) => None,
                found => Some(found?),
            };
            let is_lacking = used_size.is_some() && used_size != found.as_ref().map(|it| it.meta.size);
            manifest.missing_files += u64::from(is_lacking);
            let Some(mut content) = found.map(|it| it.into_stream()) else { continue };
            packer.add(Piece::File(path.to_string())).await?;
            let mut hash = Sha256::new();
            while let Some(chunk) = content.try_next().await? {
                hash.update(&chunk);
                packer.add(Piece::Bytes(chunk)).await?;
            }
            // A file whose content has changed is as good as missing, and must not push sound backups out.
            let noted =
                path.filename().and_then(|id| hashes.get(id)).filter(|_| used_size.is_some() && !is_lacking);
            manifest.missing_files +=
                u64::from(noted.is_some_and(|noted| *noted != hex::encode(hash.finalize())));
            manifest.files.push(path.to_string());
        }
        let backup = Backup::of(&contents, &manifest);
        Ok(Backup { bytes: packer.finish(manifest).await?, ..backup })
    }

    async fn source_files(&self) -> Result<Vec<(Path, Option<u64>)>> {
        let listed = self.engine.store().list(Some(&Path::from(file_store::SOURCES)));
        Ok(listed.map_ok(|file| (file.location, None)).try_collect().await?)
    }
}

impl Backup {
    fn of(contents: &Contents, manifest: &Manifest) -> Self {
        let has_records =
            |table: &&TableEntry| contents.types.iter().any(|def| layout::table(def.id) == table.name);
        Backup {
            model_version: contents.model.version(),
            records: manifest.tables.iter().filter(has_records).map(|table| table.rows).sum(),
            files: manifest.files.iter().filter(|path| !path.starts_with(file_store::SOURCES)).count() as u64,
            missing_files: manifest.missing_files,
            ..Backup::default()
        }
    }
}

async fn pack_table(conn: &mut Conn, packer: &mut Packer, table: Table) -> Result<TableEntry> {
    let mut entry = TableEntry::of(&table);
    packer.add(Piece::Table(table.name.clone())).await?;
    let mut pages = table.pages();
    while let Some(rows) = pages.next(conn).await? {
        entry.rows += rows.len() as u64;
        progress::advance(rows.len());
        packer.add(Piece::Rows(rows)).await?;
    }
    Ok(entry)
}
