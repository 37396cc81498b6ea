//! `typeloom backup`, `typeloom restore` and `typeloom check`

use std::fs::File;
use std::io::{IsTerminal, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;
use typeloom_engine::{Access, Archive, Backup, Checked};
use typeloom_messages::{Message, msg, t};
use typeloom_model::kind::readable_size;

use super::watching::watched;
use super::{say, warn};

/// An earlier backup at that path is replaced once the new one is whole. Any other file is left alone.
pub async fn back_up(access: &Access, path: &Path, must_encrypt: bool) -> Result<()> {
    let passphrase = match access.settings().backup_passphrase.clone() {
        None if must_encrypt => {
            let passphrase = ask_passphrase()?;
            ensure!(
                passphrase == rpassword::prompt_password(t!("Once more: "))?,
                t!("The two passphrases differ.")
            );
            Some(passphrase)
        }
        given => given,
    };
    let cannot_write = || t!("Cannot write {path}", path = path.display());
    let is_taken = path.metadata().is_ok_and(|it| !it.is_file() || it.len() > 0);
    ensure!(
        !is_taken || Archive::is_one(path, passphrase.as_deref()),
        t!("Cannot write {path}: something else is there, which is no backup.", path = path.display())
    );
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    ensure!(folder.is_dir(), t!("Cannot write {path}: its folder is not there.", path = path.display()));
    // The file has no name until it is whole, so a backup that is killed leaves nothing behind.
    let file = tempfile::tempfile_in(folder).with_context(cannot_write)?;
    let backup = watched(access.back_up_with(file.try_clone()?, passphrase)).await?;
    if (backup.model_version, backup.records) == (0, 0) {
        let doubt = t!("There is no model and no user here. Are --data and --database right?");
        ensure!(!is_taken, t!("{doubt} {path} was left as it is.", path = path.display()));
        warn(doubt);
    }
    let size = file.metadata()?.len();
    give_name(file, folder, path).with_context(cannot_write)?;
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

/// Linux can link a file that has no name. Elsewhere it is copied.
fn give_name(mut file: File, folder: &Path, path: &Path) -> std::io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};
        let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
        let link = |name: &Path| Ok(linkat(CWD, &own, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        if let Ok(linked) = tempfile::Builder::new().make_in(folder, link) {
            file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
            return Ok(linked.persist(path)?);
        }
    }
    let mut copy = NamedTempFile::new_in(folder)?;
    file.rewind()?;
    std::io::copy(&mut file, &mut copy)?;
    copy.as_file().sync_all()?;
    Ok(copy.persist(path).map(drop)?)
}

/// Asks for the passphrase of an encrypted archive, if none is set and there is a terminal.
pub async fn open(path: &Path, limit: u64, passphrase: Option<String>) -> Result<Archive> {
    let must_ask = passphrase.is_none() && Archive::is_encrypted(path) && std::io::stdin().is_terminal();
    let passphrase = if must_ask { Some(ask_passphrase()?) } else { passphrase };
    Ok(watched(Archive::open(path, limit, passphrase)).await?)
}

fn ask_passphrase() -> Result<String> {
    ensure!(
        std::io::stdin().is_terminal(),
        t!("There is no terminal to ask for the passphrase on. Set TYPELOOM_BACKUP_PASSPHRASE.")
    );
    let passphrase = rpassword::prompt_password(t!("Passphrase: "))?;
    ensure!(!passphrase.is_empty(), t!("The passphrase is empty."));
    Ok(passphrase)
}

pub async fn restore(access: &Access, archive: Archive) -> Result<()> {
    let backup = watched(access.restore_backup(archive)).await?;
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
    let Checked { model_version, records, files, faults } = watched(access.check()).await?;
    if !faults.is_empty() {
        bail!(t!(
            "{faults}\nFound {count} kind of fault." | "{faults}\nFound {count} kinds of fault.",
            count = faults.len(),
            faults = Message::join("\n", &faults)
        ));
    }
    if (model_version, records) == (0, 0) {
        warn(t!("There is no model and no user here. Are --data and --database right?"));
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
