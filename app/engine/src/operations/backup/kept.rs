//! The backups that the server takes, on a schedule or when an admin asks, and keeps in its store.

use std::io::Seek;

use futures::{StreamExt, TryStreamExt};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt};
use serde::{Deserialize, Serialize};
use typeloom_model::Interval;
use typeloom_model::kind::readable_size;
use typeloom_model::name::{counted, quoted};

use crate::storage::file_store;
use crate::storage::log::{self, Action};
use crate::{Access, Error, Export, Result, boxed, files};

const SETTING: &str = "backups";
const FOLDER: &str = "backups";
/// Sorts by time.
const NAME: &str = "typeloom-%Y-%m-%d-%H%M%S";
/// For a whole backup, and for one that lacks files.
const ENDINGS: [&str; 2] = [".zip", "-incomplete.zip"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BackupSchedule {
    /// Absent: only on demand.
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
        let when =
            schedule.every.as_ref().map_or("on demand".to_owned(), |it| format!("every {}", it.text()));
        let text = format!("Back up {when}, and keep {}", counted(schedule.kept.into(), "backup", "backups"));
        log::event(&mut writer.conn, self.actor.user, Action::Model, None, &text).await?;
        writer.commit().await
    }

    /// The newest first.
    #[boxed]
    pub async fn kept_backups(&self) -> Result<Vec<KeptBackup>> {
        self.require_admin()?;
        list(&*file_store::open(self.engine.settings(), FOLDER)?).await
    }

    /// It holds everything, so the audit log notes who took it.
    #[boxed]
    pub async fn download_backup(&self, name: &str) -> Result<Export> {
        self.require_admin()?;
        let shelf = file_store::open(self.engine.settings(), FOLDER)?;
        if list(&*shelf).await?.iter().all(|it| it.name != name) {
            return Err(Error::NotFound(format!("There is no backup {}.", quoted(name))));
        }
        let content = shelf.get(&Path::from(name)).await?;
        let mut writer = self.write().await?;
        log::event(
            &mut writer.conn,
            self.actor.user,
            Action::Account,
            self.actor.user,
            &format!("Downloaded the backup {name}"),
        )
        .await?;
        writer.commit().await?;
        Ok(content.into_stream().map_err(Error::from).boxed())
    }
}

pub(crate) async fn run(access: &Access) -> Result<String> {
    let (settings, name) = (access.engine.settings(), Timestamp::now().strftime(NAME).to_string());
    // Not in the system's temporary folder, which is often small.
    let (shelf, mut file) = (file_store::open(settings, FOLDER)?, tempfile::tempfile_in(&settings.data)?);
    let backup = access.back_up(file.try_clone()?).await?;
    let lacks_files = backup.missing_files > 0;
    let name = format!("{name}{}", ENDINGS[usize::from(lacks_files)]);
    file.rewind()?;
    let size = file.metadata()?.len();
    file_store::write(settings, shelf.clone(), Path::from(&*name), files::chunks(file).err_into()).await?;
    let made = format!(
        "Stored {} and {} in {}.",
        counted(backup.records, "record", "records"),
        counted(backup.files, "file", "files"),
        readable_size(size)
    );
    // One that lacks files never takes the place of one that has them.
    let (mut same, kept) = (list(&*shelf).await?, access.backup_schedule().await?.kept.max(1));
    same.retain(|it| it.lacks_files == lacks_files);
    for old in same.iter().skip(kept.into()) {
        shelf.delete(&Path::from(&*old.name)).await?;
    }
    if lacks_files {
        let missing = counted(backup.missing_files, "file", "files");
        return Err(Error::Conflict(format!("{made} The file store lacks {missing} that records use.")));
    }
    Ok(made)
}

/// Whatever else lies there is left alone.
async fn list(shelf: &dyn ObjectStore) -> Result<Vec<KeptBackup>> {
    let ours = |file: object_store::ObjectMeta| {
        let name = file.location.to_string();
        let (lacks_files, ending) =
            (name.ends_with(ENDINGS[1]), ENDINGS.iter().rfind(|it| name.ends_with(**it))?);
        let created =
            TimeZone::UTC.to_timestamp(DateTime::strptime(NAME, name.strip_suffix(ending)?).ok()?).ok()?;
        Some(KeptBackup { name, created, size: file.size, lacks_files })
    };
    let mut all = Vec::from_iter(shelf.list_with_delimiter(None).await?.objects.into_iter().filter_map(ours));
    all.sort_by_key(|it| std::cmp::Reverse(it.created));
    Ok(all)
}
