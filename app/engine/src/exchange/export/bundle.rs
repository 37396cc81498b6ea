//! A ZIP file with a table of records and the files that they hold. It grows in temporary files.

use std::collections::HashSet;
use std::fs::File;
use std::io::{Seek, Write};

use futures::TryStreamExt;
use typeloom_model::FileInfo;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::{Access, Error, Result, Variant};

pub struct Bundle {
    table_name: String,
    /// The table as CSV. It goes into the archive last.
    pub table: File,
    archive: ZipWriter<File>,
    added: HashSet<String>,
}

impl Bundle {
    pub fn new(type_name: &str) -> Result<Self> {
        let (table, archive) = (tempfile::tempfile()?, ZipWriter::new(tempfile::tempfile()?));
        Ok(Self { table_name: format!("{type_name}.csv"), table, archive, added: HashSet::new() })
    }

    /// Where a file lies in the archive. No name leads out of its folder.
    pub fn path_of(file: &FileInfo) -> String {
        let name = file.name.replace(['/', '\\', ':'], "_");
        format!(
            "files/{}/{}",
            file.id,
            if name.trim_matches(['.', ' ']).is_empty() { "_" } else { name.trim() }
        )
    }

    pub async fn add(&mut self, access: &Access, file: &FileInfo) -> Result<()> {
        if !self.added.insert(file.id.clone()) {
            return Ok(());
        }
        // Most files are compressed already.
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        self.archive
            .start_file(Self::path_of(file), options.large_file(file.size >= u32::MAX.into()))
            .map_err(Error::internal)?;
        let mut content = access.download(&file.id, Variant::Original).await?.content;
        while let Some(chunk) = content.try_next().await? {
            self.archive.write_all(&chunk)?;
        }
        Ok(())
    }

    /// Gives the archive, ready to be read from its start.
    pub fn finish(mut self) -> Result<File> {
        let options =
            SimpleFileOptions::default().large_file(self.table.stream_position()? >= u32::MAX.into());
        self.archive.start_file(self.table_name, options).map_err(Error::internal)?;
        self.table.rewind()?;
        std::io::copy(&mut self.table, &mut self.archive)?;
        let mut file = self.archive.finish().map_err(Error::internal)?;
        file.rewind()?;
        Ok(file)
    }
}
