//! Writes an archive, on a thread of its own while the next rows are read.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use bytes::Bytes;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use typeloom_messages::msg;
use typeloom_model::Value;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::archive::{self, MANIFEST, Manifest, SEAL_LENGTH};
use super::cells;
use crate::storage::progress;
use crate::{Error, Result};

pub struct Packer {
    pieces: mpsc::Sender<Piece>,
    work: JoinHandle<io::Result<u64>>,
}

pub enum Piece {
    /// Begins the table of this name.
    Table(String),
    Rows(Vec<Vec<Value>>),
    /// Begins the file that the store has at this path.
    File(String),
    Bytes(Bytes),
    End(Box<Manifest>),
}

impl Packer {
    pub fn start(out: File) -> Self {
        let (pieces, queue) = mpsc::channel(2);
        Self { pieces, work: tokio::task::spawn_blocking(move || pack(out, queue)) }
    }

    pub async fn add(&mut self, piece: Piece) -> Result<()> {
        progress::check()?;
        match self.pieces.send(piece).await {
            Ok(()) => Ok(()),
            Err(_) => self.outcome().await.map(drop),
        }
    }

    /// Once it is on disk, gives how many bytes it holds.
    pub async fn finish(mut self, manifest: Manifest) -> Result<u64> {
        self.add(Piece::End(Box::new(manifest))).await?;
        self.outcome().await
    }

    async fn outcome(&mut self) -> Result<u64> {
        let outcome = (&mut self.work).await.map_err(Error::internal)?;
        outcome.map_err(|error| Error::Unavailable(msg!("The backup cannot be written: {error}.")))
    }
}

fn pack(out: File, mut queue: mpsc::Receiver<Piece>) -> io::Result<u64> {
    let (mut zip, mut total) = (ZipWriter::new(BufWriter::new(out)), 0);
    let as_it_is =
        SimpleFileOptions::default().large_file(true).compression_method(CompressionMethod::Stored);
    let deflated = as_it_is.compression_method(CompressionMethod::Deflated).compression_level(Some(2));
    while let Some(piece) = queue.blocking_recv() {
        let mut content = Vec::new();
        match &piece {
            Piece::Table(name) => zip.start_file(archive::table_path(name), deflated)?,
            Piece::Rows(rows) => rows.iter().try_for_each(|row| cells::write(row, &mut content))?,
            Piece::File(path) => zip.start_file(archive::file_path(path), as_it_is)?,
            Piece::Bytes(bytes) => content.extend_from_slice(bytes),
            Piece::End(manifest) => {
                zip.start_file(MANIFEST, deflated)?;
                serde_json::to_writer_pretty(&mut content, manifest)?;
            }
        }
        zip.write_all(&content)?;
        total += content.len() as u64;
        if let Piece::End(_) = piece {
            zip.set_comment("0".repeat(SEAL_LENGTH))?;
            let mut file = zip.finish()?.into_inner()?;
            let seal = archive::seal(&mut file, &crate::Progress::default())?;
            file.seek(SeekFrom::End(-(SEAL_LENGTH as i64)))?;
            file.write_all(seal.as_bytes())?;
            return file.sync_all().map(|()| total);
        }
    }
    Err(io::ErrorKind::Interrupted.into())
}
