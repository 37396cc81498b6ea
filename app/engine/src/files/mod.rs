//! Uploads. The bytes lie in an object store under a generated key; the name is only data.

mod download;
mod pictures;
mod upload;

use std::sync::Arc;

use jiff::Timestamp;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt};
use typeloom_model::{FileInfo, Scalar, Value};

pub use download::{Download, Variant};

use crate::db::{Conn, RowLock, Turn, params};
use crate::{Access, Engine, Error, Result};

impl Access {
    /// Those of the uploads that exist.
    pub async fn files(&self, ids: &[String]) -> Result<Vec<FileInfo>> {
        let ids = ids.iter().filter(|id| !id.contains('\0')).cloned().map(Value::Text).collect();
        find(&mut self.reader().await?, ids, "").await
    }
}

impl Engine {
    /// Deletes the uploads from before `cutoff` that no record uses, and tells how many.
    pub async fn sweep_files(&self, cutoff: Timestamp) -> Result<usize> {
        let sql = "DELETE FROM tl_files WHERE created < $1 \
                   AND NOT EXISTS (SELECT 1 FROM tl_file_uses WHERE file = tl_files.id) RETURNING id";
        let mut conn = self.db().write(Turn::Shared).await?;
        let ids: Vec<String> = conn
            .rows(sql, params![cutoff], &[Scalar::Text])
            .await?
            .iter_mut()
            .filter_map(|row| row.text())
            .collect();
        conn.commit().await?;
        for id in &ids {
            self.discard(id).await;
        }
        Ok(ids.len())
    }

    /// Deletes the bytes of an upload that has no row.
    async fn discard(&self, id: &str) {
        for variant in [Variant::Original, Variant::Thumbnail] {
            match self.store().delete(&key(id, variant)).await {
                Ok(()) | Err(object_store::Error::NotFound { .. }) => {}
                Err(error) => tracing::warn!("could not delete the unused upload {id}: {error}"),
            }
        }
    }
}

pub(crate) fn open_store(data: &std::path::Path) -> Result<Arc<dyn ObjectStore>> {
    let folder = data.join("files");
    std::fs::create_dir_all(&folder)
        .map_err(|error| Error::Unavailable(format!("Cannot create {}: {error}.", folder.display())))?;
    Ok(Arc::new(LocalFileSystem::new_with_prefix(folder)?.with_fsync(true)))
}

/// The finished uploads among `ids`, safe from the sweep until the transaction ends.
pub(crate) async fn uploaded(conn: &mut Conn, ids: Vec<Value>) -> Result<Vec<FileInfo>> {
    let locking = conn.dialect().row_lock(RowLock::Keep);
    find(conn, ids, locking).await
}

async fn find(conn: &mut Conn, ids: Vec<Value>, locking: &str) -> Result<Vec<FileInfo>> {
    let mut params = conn.params();
    let sql = format!("SELECT info FROM tl_files WHERE {} {locking}", params.among("id", ids, Scalar::Text));
    let rows = conn.rows(&sql, params, &[Scalar::Text]).await?;
    rows.into_iter()
        .filter_map(|mut row| row.text())
        .map(|info| serde_json::from_str(&info).map_err(Error::internal))
        .collect()
}

/// Spread over 256 folders. `id` is one of ours: 32 hex digits.
fn key(id: &str, variant: Variant) -> Path {
    let suffix = if variant == Variant::Thumbnail { ".thumbnail" } else { "" };
    Path::from(format!("{}/{id}{suffix}", &id[..2]))
}

impl From<object_store::Error> for Error {
    fn from(error: object_store::Error) -> Self {
        Error::internal(error)
    }
}
