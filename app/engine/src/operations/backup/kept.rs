//! The backups that the server takes, on a schedule or when an admin asks, and keeps in its store.

use std::io::Seek;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::kind::readable_size;
use typeloom_model::{Code, Interval, Invalid};

use crate::storage::log::{self, Action};
use crate::storage::{file_store, progress};
use crate::{Access, Error, Export, Result, boxed, files};

const SETTING: &str = "backups";
const PASSPHRASE: &str = "backup passphrase";
const MIN_PASSPHRASE_LENGTH: usize = 12;
/// It follows the other endings.
const ENCRYPTED: &str = ".age";
const FOLDER: &str = "backups";
/// With this pattern, names sort by time.
const NAME: &str = "typeloom-%Y-%m-%d-%H%M%S";
/// The first is for a whole backup, and the second for one that lacks files.
const ENDINGS: [&str; 2] = [".zip", "-incomplete.zip"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BackupSchedule {
    /// If it is absent, backups are taken only on demand.
    pub every: Option<Interval>,
    /// Older ones are deleted once a new one is stored.
    pub kept: u16,
}

#[derive(Clone, Debug)]
pub struct KeptBackup {
    pub name: String,
    pub created: Timestamp,
    pub size: u64,
    pub lacks_files: bool,
}

impl Access {
    #[boxed]
    pub async fn backup_schedule(&self) -> Result<BackupSchedule> {
        self.require_admin()?;
        let stored = self.reader().setting(SETTING).await?;
        stored.map_or(Ok(BackupSchedule { every: None, kept: 7 }), |json| {
            serde_json::from_str(&json).map_err(Error::internal)
        })
    }

    #[boxed]
    pub async fn set_backup_schedule(&self, schedule: &BackupSchedule) -> Result<()> {
        self.require_admin()?;
        let mut writer = self.write().await?;
        writer.conn.set(SETTING, serde_json::json!(schedule).to_string()).await?;
        let text = match &schedule.every {
            Some(every) => msg!(
                "Back up every {interval}, and keep {count} backup"
                    | "Back up every {interval}, and keep {count} backups",
                count = schedule.kept,
                interval = every.text()
            ),
            None => msg!(
                "Back up on demand, and keep {count} backup" | "Back up on demand, and keep {count} backups",
                count = schedule.kept
            ),
        };
        log::event(&mut writer.conn, self.actor.user, Action::Model, None, text).await?;
        writer.commit().await
    }

    /// Whether the backups that are kept from now on are encrypted.
    #[boxed]
    pub async fn encrypts_backups(&self) -> Result<bool> {
        self.require_admin()?;
        Ok(self.backup_passphrase().await?.is_some())
    }

    /// Without one, backups are no longer encrypted. Those that are kept already stay as they are.
    #[boxed]
    pub async fn set_backup_passphrase(&self, passphrase: Option<&str>) -> Result<()> {
        self.require_admin()?;
        if passphrase
            .is_some_and(|it| it.chars().count() < MIN_PASSPHRASE_LENGTH || it.contains(char::is_control))
        {
            let why = msg!("Use one line of at least {MIN_PASSPHRASE_LENGTH} characters.");
            return Err(Invalid::new(Code::Invalid, why).at("passphrase").into());
        }
        let mut writer = self.write().await?;
        writer.conn.set(PASSPHRASE, passphrase.unwrap_or_default().to_owned()).await?;
        let text = passphrase
            .map_or(msg!("Stop encrypting backups"), |_| msg!("Encrypt backups with a new passphrase"));
        log::event(&mut writer.conn, self.actor.user, Action::Model, None, text).await?;
        writer.commit().await
    }

    async fn backup_passphrase(&self) -> Result<Option<String>> {
        let stored = self.reader().setting(PASSPHRASE).await?.filter(|it| !it.is_empty());
        Ok(self.settings().backup_passphrase.clone().or(stored))
    }

    /// Lists the kept backups, newest first.
    #[boxed]
    pub async fn kept_backups(&self) -> Result<Vec<KeptBackup>> {
        self.require_admin()?;
        list(&*file_store::open(self.engine.settings(), FOLDER)?).await
    }

    /// It holds everything, so the audit log notes who took it.
    #[boxed]
    pub async fn download_backup(&self, name: &str) -> Result<Export> {
        self.require_admin()?;
        let store = file_store::open(self.engine.settings(), FOLDER)?;
        if list(&*store).await?.iter().all(|it| it.name != name) {
            return Err(Error::NotFound(msg!("There is no backup {name}.", name = quoted(name))));
        }
        let content = store.get(&Path::from(name)).await?;
        let mut writer = self.write().await?;
        log::event(
            &mut writer.conn,
            self.actor.user,
            Action::Account,
            self.actor.user,
            msg!("Downloaded the backup {name}"),
        )
        .await?;
        writer.commit().await?;
        Ok(content.into_stream().map_err(Error::from).boxed())
    }
}

pub(crate) async fn run(access: &Access) -> Result<Message> {
    let (settings, name) = (access.engine.settings(), Timestamp::now().strftime(NAME).to_string());
    // The archive is written in the data folder, because the system's temporary folder is often small.
    let (store, mut file) = (file_store::open(settings, FOLDER)?, tempfile::tempfile_in(&settings.data)?);
    let passphrase = access.backup_passphrase().await?;
    let last_ending = if passphrase.is_some() { ENCRYPTED } else { "" };
    let backup = access.back_up_with(file.try_clone()?, passphrase).await?;
    let lacks_files = backup.missing_files > 0;
    let name = format!("{name}{}{last_ending}", ENDINGS[usize::from(lacks_files)]);
    file.rewind()?;
    let size = file.metadata()?.len();
    progress::begin(msg!("Storing the backup"), 0);
    let end = futures::stream::once(async { progress::start_saving().map(|()| Bytes::new()) });
    file_store::write(
        settings,
        store.clone(),
        Path::from(&*name),
        Some(size),
        files::chunks(file).err_into().chain(end),
    )
    .await?;
    let made = msg!(
        "Stored {records} and {files} in {size}.",
        records = msg!("{count} record" | "{count} records", count = backup.records),
        files = msg!("{count} file" | "{count} files", count = backup.files),
        size = readable_size(size)
    );
    // One that lacks files never takes the place of one that has them.
    let (mut same, kept) = (list(&*store).await?, access.backup_schedule().await?.kept.max(1));
    same.retain(|it| it.lacks_files == lacks_files);
    for old in same.iter().skip(kept.into()) {
        store.delete(&Path::from(&*old.name)).await?;
    }
    if lacks_files {
        return Err(Error::Conflict(made.then(msg!(
            "The file store lacks {count} file that records use."
                | "The file store lacks {count} files that records use.",
            count = backup.missing_files
        ))));
    }
    Ok(made)
}

/// Whatever else lies there is left alone.
async fn list(store: &dyn ObjectStore) -> Result<Vec<KeptBackup>> {
    let ours = |file: object_store::ObjectMeta| {
        let name = file.location.to_string();
        let plain = name.strip_suffix(ENCRYPTED).unwrap_or(&name);
        let (lacks_files, ending) =
            (plain.ends_with(ENDINGS[1]), ENDINGS.iter().rfind(|it| plain.ends_with(**it))?);
        let created =
            TimeZone::UTC.to_timestamp(DateTime::strptime(NAME, plain.strip_suffix(ending)?).ok()?).ok()?;
        Some(KeptBackup { name, created, size: file.size, lacks_files })
    };
    let mut all = Vec::from_iter(store.list_with_delimiter(None).await?.objects.into_iter().filter_map(ours));
    all.sort_by_key(|it| std::cmp::Reverse(it.created));
    Ok(all)
}
