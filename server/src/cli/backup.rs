//! `typeloom backup`, `typeloom restore` and `typeloom check`

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;
use typeloom_engine::{Access, Archive, Backup, Checked};
use typeloom_messages::{Message, msg, t};
use typeloom_model::kind::readable_size;

use super::{say, warn};

/// An earlier backup at that path is replaced once the new one is whole. Any other file is left alone.
pub async fn back_up(access: &Access, path: &Path) -> Result<()> {
    let cannot_write = || t!("Cannot write {path}", path = path.display());
    let is_taken = path.metadata().is_ok_and(|it| !it.is_file() || it.len() > 0);
    ensure!(
        !is_taken || Archive::is_one(path),
        t!("Cannot write {path}: something else is there, which is no backup.", path = path.display())
    );
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    ensure!(folder.is_dir(), t!("Cannot write {path}: its folder is not there.", path = path.display()));
    let file = NamedTempFile::new_in(folder).with_context(cannot_write)?;
    let backup = access.back_up(file.as_file().try_clone()?).await?;
    if (backup.model_version, backup.records) == (0, 0) {
        let doubt = t!("There is no model and no user here. Are --data and --database right?");
        ensure!(!is_taken, t!("{doubt} {path} was left as it is.", path = path.display()));
        warn(doubt);
    }
    let size = file.persist(path).with_context(cannot_write)?.metadata()?.len();
    let held = contents(backup.model_version, backup.records, backup.files);
    say(t!("Backed up {held} to {path} ({size})", path = path.display(), size = readable_size(size)))?;
    if backup.bytes > access.settings().max_import {
        warn(t!("To restore it, give --max-import {size}.", size = (backup.bytes >> 20) + 1));
    }
    require_files(
        &backup,
        msg!(
            "The store lacks {count} file that records use, in whole or in part."
                | "The store lacks {count} files that records use, in whole or in part.",
            count = backup.missing_files
        ),
    )
}

pub async fn restore(access: &Access, archive: Archive) -> Result<()> {
    let backup = access.restore_backup(archive).await?;
    say(t!("Restored {held}", held = contents(backup.model_version, backup.records, backup.files)))?;
    require_files(
        &backup,
        msg!(
            "The archive lacks {count} file that records use, in whole or in part."
                | "The archive lacks {count} files that records use, in whole or in part.",
            count = backup.missing_files
        ),
    )
}

fn require_files(backup: &Backup, lack: Message) -> Result<()> {
    let advice = msg!("“typeloom check” names them. Was --bucket left out of the backup?");
    ensure!(backup.missing_files == 0, lack.then(advice).translated());
    Ok(())
}

pub async fn check(access: &Access) -> Result<()> {
    let Checked { model_version, records, files, faults } = access.check().await?;
    if !faults.is_empty() {
        bail!(t!(
            "{faults}\nFound {count} kind of fault." | "{faults}\nFound {count} kinds of fault.",
            count = faults.len(),
            faults = Message::join("\n", &faults)
        ));
    }
    say(t!("Checked {held}, and found no fault", held = contents(model_version, records, files)))
}

fn contents(version: i64, records: u64, files: u64) -> String {
    let (records, files) = (
        t!("{count} record" | "{count} records", count = records),
        t!("{count} file" | "{count} files", count = files),
    );
    t!("version {version} of the model, {records} and {files}")
}
