//! Uploads. The bytes lie in an object store under a generated key; the name is only data.

mod copies;
mod download;
mod hashes;
mod pictures;
mod upload;

use std::collections::BTreeMap;
use std::io::Read;

use bytes::Bytes;
use futures::Stream;
use jiff::Timestamp;
use object_store::ObjectStoreExt;
use object_store::path::Path;
use typeloom_model::{FileInfo, RecordId, Scalar, USER_TYPE, Value};

pub use download::{Download, Variant};
pub(crate) use hashes::noted_hashes;
pub(crate) use upload::store_within;

use crate::read::{self, RecordPermissions, Scope, Shape};
use crate::storage::db::{Conn, RowLock, Turn, params};
use crate::storage::{comments, file_store};
use crate::{Access, Engine, Error, Result, boxed};

/// No field has this slot. It marks the use of a file as a user's picture.
pub(crate) const PICTURE_SLOT: u32 = 1;

impl Access {
    /// Those of the uploads that exist, and that the actor may have, in the order of `ids`.
    #[boxed]
    pub async fn files(&self, ids: &[String]) -> Result<Vec<FileInfo>> {
        let wanted = ids.iter().filter(|id| !id.contains('\0')).cloned().map(Value::Text).collect();
        let mut found = find(self, &mut self.reader(), wanted, "").await?;
        found.sort_by_key(|file| ids.iter().position(|id| *id == file.id));
        Ok(found)
    }
}

impl Engine {
    /// Deletes the uploads from before `cutoff` that no record uses and no unsent mail has, and tells how many.
    #[boxed]
    pub async fn sweep_files(&self, cutoff: Timestamp) -> Result<usize> {
        let sql = "DELETE FROM tl_files WHERE created < $1 \
                   AND NOT EXISTS (SELECT 1 FROM tl_file_uses WHERE file = tl_files.id) \
                   AND NOT EXISTS (SELECT 1 FROM tl_outbox WHERE NOT is_sent AND attachments LIKE '%' || tl_files.id || '%') \
                   RETURNING id";
        let mut conn = self.db().write(Turn::Shared).await?;
        let ids: Vec<String> = conn.texts(sql, params![cutoff]).await?;
        conn.commit().await?;
        for id in &ids {
            self.discard(id).await;
        }
        Ok(ids.len())
    }

    pub(crate) async fn store_file(
        &self,
        path: Path,
        content: impl Stream<Item = Result<Bytes>>,
    ) -> Result<()> {
        file_store::write(self.settings(), self.store().clone(), path, None, content).await
    }

    /// Deletes the bytes of an upload that has no row.
    pub(crate) async fn discard(&self, id: &str) {
        // What a server that was killed had written of it. A folder's store neither lists nor deletes that.
        std::fs::remove_file(
            self.settings().data.join(file_store::UPLOADS).join(format!("{}#1", key(id, Variant::Original))),
        )
        .ok();
        for variant in [Variant::Original, Variant::Thumbnail] {
            match self.store().delete(&key(id, variant)).await {
                Ok(()) | Err(object_store::Error::NotFound { .. }) => {}
                Err(error) => tracing::warn!("could not delete the unused upload {id}: {error}"),
            }
        }
    }
}

/// Finds the uploads that the actor may have, and keeps them from being swept until the transaction ends.
pub(crate) async fn uploaded(access: &Access, conn: &mut Conn, ids: Vec<Value>) -> Result<Vec<FileInfo>> {
    let locking = conn.dialect().row_lock(RowLock::Keep);
    find(access, conn, ids, locking).await
}

async fn find(access: &Access, conn: &mut Conn, ids: Vec<Value>, locking: &str) -> Result<Vec<FileInfo>> {
    let mut params = conn.params();
    let sql = format!(
        "SELECT uploader, info FROM tl_files WHERE {} {locking}",
        params.among("id", ids, Scalar::Text)
    );
    let mut files = Vec::new();
    for mut row in conn.rows(&sql, params, &[Scalar::Int, Scalar::Text]).await? {
        let (uploader, Some(info)) = (row.get()?, row.get::<Option<String>>()?) else { continue };
        let file: FileInfo = serde_json::from_str(&info).map_err(Error::internal)?;
        if access.rights.is_none() || is_visible(access, conn, &file.id, uploader).await? {
            files.push(file);
        }
    }
    Ok(files)
}

/// A file is seen through a field that shows it or once did, through a comment, or as the picture of a user.
/// Until it is used, it is its uploader's.
async fn is_visible(
    access: &Access,
    conn: &mut Conn,
    file: &str,
    uploader: Option<RecordId>,
) -> Result<bool> {
    let sql = "SELECT slot, record FROM tl_file_uses WHERE file = $1";
    let mut uses: BTreeMap<i64, Vec<RecordId>> = BTreeMap::new();
    for mut row in conn.rows(sql, params![file], &[Scalar::Int, Scalar::Int]).await? {
        uses.entry(row.get()?).or_default().push(row.get()?);
    }
    for (slot, records) in &uses {
        let is_seen = match u32::try_from(*slot) {
            Ok(comments::SLOT) => is_on_readable_comment(access, conn, records).await?,
            Ok(PICTURE_SLOT) => {
                !read::in_scope(access, conn, USER_TYPE, records, &Shape::title(), Scope::Live)
                    .await?
                    .is_empty()
            }
            _ => false,
        };
        if is_seen {
            return Ok(true);
        }
        let mut fields = access.model.types().iter().flat_map(|def| &def.fields);
        let Some(field) = fields.find(|field| i64::from(field.slot.0) == *slot) else { continue };
        let subject = access.model.owner(field.id).id;
        let permissions = RecordPermissions::of(access, conn, subject, records).await?;
        let shown: Vec<RecordId> =
            records.iter().copied().filter(|&id| permissions.shows(id, field.id)).collect();
        if !read::in_scope(access, conn, subject, &shown, &Shape::title(), Scope::Any).await?.is_empty() {
            return Ok(true);
        }
    }
    Ok(uses.is_empty() && uploader == access.actor.user)
}

async fn is_on_readable_comment(access: &Access, conn: &mut Conn, comments: &[RecordId]) -> Result<bool> {
    let mut params = conn.params();
    let sql = format!(
        "SELECT type_id, record FROM tl_comments WHERE {}",
        params.among_ids("id", comments.to_vec())
    );
    for mut row in conn.rows(&sql, params, &[Scalar::Int; 2]).await? {
        let (table, record) = (row.get()?, row.get()?);
        let is_open = !access.actor.is_visitor() && access.model.find_type(table).is_some();
        if is_open && read::visible(access, conn, table, record).await?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Reads a temporary file as a stream.
pub(crate) fn chunks(mut file: impl Read) -> impl Stream<Item = std::io::Result<Bytes>> {
    futures::stream::iter(std::iter::from_fn(move || {
        let mut chunk = Vec::new();
        let read = (&mut file).take(256 << 10).read_to_end(&mut chunk);
        read.map(|length| (length > 0).then(|| chunk.into())).transpose()
    }))
}

/// Spread over 256 folders. `id` is one of ours: 32 hex digits.
pub(crate) fn key(id: &str, variant: Variant) -> Path {
    let suffix = if variant == Variant::Thumbnail { ".thumbnail" } else { "" };
    Path::from(format!("{}/{id}{suffix}", &id[..2]))
}
