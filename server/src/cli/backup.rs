//! `typeloom backup`, `typeloom restore` and `typeloom check`

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;
use typeloom_engine::{Access, Archive, Backup, Checked};
use typeloom_model::kind::readable_size;
use typeloom_model::name::counted;

use super::say;

/// An earlier backup at that path is replaced once the new one is whole. Any other file is left alone.
pub async fn back_up(access: &Access, path: &Path) -> Result<()> {
    let cannot_write = || format!("Cannot write {}", path.display());
    let is_taken = path.metadata().is_ok_and(|it| !it.is_file() || it.len() > 0);
    ensure!(
        !is_taken || Archive::is_one(path),
        "{}: something else is there, which is no backup.",
        cannot_write()
    );
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    ensure!(folder.is_dir(), "{}: its folder is not there.", cannot_write());
    let file = NamedTempFile::new_in(folder).with_context(cannot_write)?;
    let backup = access.back_up(file.as_file().try_clone()?).await?;
    if (backup.model_version, backup.records) == (0, 0) {
        let doubt = "There is no model and no user here. Are --data and --database right?";
        ensure!(!is_taken, "{doubt} {} was left as it is.", path.display());
        eprintln!("{doubt}");
    }
    let size = file.persist(path).with_context(cannot_write)?.metadata()?.len();
    let held = contents(backup.model_version, backup.records, backup.files);
    say(format_args!("Backed up {held} to {} ({})", path.display(), readable_size(size)))?;
    if backup.bytes > access.settings().max_import {
        eprintln!("To restore it, give --max-import {}.", (backup.bytes >> 20) + 1);
    }
    require_files(&backup, "The store lacks")
}

pub async fn restore(access: &Access, archive: Archive) -> Result<()> {
    let backup = access.restore_backup(archive).await?;
    say(format_args!("Restored {}", contents(backup.model_version, backup.records, backup.files)))?;
    require_files(&backup, "The archive lacks")
}

fn require_files(backup: &Backup, lacks: &str) -> Result<()> {
    let missing = counted(backup.missing_files, "file", "files");
    ensure!(
        backup.missing_files == 0,
        "{lacks} {missing} that records use, in whole or in part. “typeloom check” names them. \
         Was --bucket left out of the backup?"
    );
    Ok(())
}

pub async fn check(access: &Access) -> Result<()> {
    let Checked { model_version, records, files, faults } = access.check().await?;
    if !faults.is_empty() {
        bail!(
            "{}\nFound {}.",
            faults.join("\n"),
            counted(faults.len() as u64, "kind of fault", "kinds of fault")
        );
    }
    say(format_args!("Checked {}, and found no fault", contents(model_version, records, files)))
}

fn contents(version: i64, records: u64, files: u64) -> String {
    let (records, files) = (counted(records, "record", "records"), counted(files, "file", "files"));
    format!("version {version} of the model, {records} and {files}")
}
