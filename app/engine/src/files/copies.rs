//! An upload as a file on this machine, for readers that must seek.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use futures::TryStreamExt;
use object_store::ObjectStoreExt;
use tempfile::NamedTempFile;

use super::{Variant, key};
use crate::storage::file_store;
use crate::{Engine, Result};

/// In the data folder, for what has been fetched from a bucket.
const COPIES: &str = "copies";
const COPY_LIFE: Duration = Duration::from_secs(2 * 24 * 3600);

impl Engine {
    /// `id` is that of an upload which was found. Nothing if it has gone since.
    pub(crate) async fn path_of_upload(&self, id: &str) -> Result<Option<PathBuf>> {
        let (data, place) = (&self.settings().data, key(id, Variant::Original));
        if self.settings().bucket.is_none() {
            return Ok(
                Some(data.join(file_store::UPLOADS).join(place.as_ref())).filter(|path| path.is_file())
            );
        }
        let (folder, path) = (data.join(COPIES), data.join(COPIES).join(id));
        if path.is_file() {
            return Ok(Some(path));
        }
        let mut content = match self.store().get(&place).await {
            Err(object_store::Error::NotFound { .. }) => return Ok(None),
            found => found?.into_stream(),
        };
        std::fs::create_dir_all(&folder)?;
        for old in std::fs::read_dir(&folder)?.flatten() {
            if old.metadata()?.modified()?.elapsed().is_ok_and(|age| age > COPY_LIFE) {
                std::fs::remove_file(old.path()).ok();
            }
        }
        let mut copy = NamedTempFile::new_in(folder)?;
        while let Some(chunk) = content.try_next().await? {
            copy.write_all(&chunk)?;
        }
        copy.as_file().sync_all()?;
        copy.persist(&path).map_err(|refusal| refusal.error)?;
        Ok(Some(path))
    }
}
