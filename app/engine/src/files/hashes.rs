//! The SHA-256 of each upload, by which a check finds one whose content has changed.

use std::collections::HashMap;

use futures::TryStreamExt;
use object_store::ObjectStoreExt;
use sha2::{Digest, Sha256};
use typeloom_model::Scalar::Text;

use super::{Variant, key};
use crate::storage::db::{Conn, params};
use crate::storage::progress;
use crate::storage::stored::Table;
use crate::{Engine, Result};

/// The hash of each upload that has one, by its id.
pub(crate) async fn noted_hashes(conn: &mut Conn) -> Result<HashMap<String, String>> {
    let (mut pages, mut hashes) =
        (Table::new("tl_files".to_owned(), 1, &[("id", Text), ("sha256", Text)]).pages(), HashMap::new());
    while let Some(rows) = pages.next(conn).await? {
        hashes.extend(rows.iter().filter_map(|row| Some((row[0].to_string(), row[1].as_text()?.to_owned()))));
    }
    Ok(hashes)
}

impl Engine {
    /// Reads an upload from the store. It gives nothing if that lacks it.
    pub(crate) async fn hash_of_upload(&self, id: &str) -> Result<Option<String>> {
        let mut content = match self.store().get(&key(id, Variant::Original)).await {
            Err(object_store::Error::NotFound { .. }) => return Ok(None),
            found => found?.into_stream(),
        };
        let mut hash = Sha256::new();
        while let Some(chunk) = content.try_next().await? {
            progress::check()?;
            hash.update(chunk);
        }
        Ok(Some(hex::encode(hash.finalize())))
    }

    /// Format 1 kept no hashes. This notes those of some of its uploads, as they are now.
    pub(crate) async fn hash_earlier_uploads(&self) -> Result<()> {
        let sql =
            "SELECT id FROM tl_files WHERE sha256 IS NULL AND info IS NOT NULL ORDER BY random() LIMIT 500";
        let ids = self.db().read().texts(sql, params![]).await?;
        for id in ids {
            if let Some(hash) = self.hash_of_upload(&id).await? {
                self.db().run("UPDATE tl_files SET sha256 = $1 WHERE id = $2", params![hash, id]).await?;
            }
        }
        Ok(())
    }
}
