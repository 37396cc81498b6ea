//! Streams a file, or its thumbnail, out of the store.

use std::ops::Range;

use bytes::Bytes;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use object_store::{GetOptions, ObjectStoreExt};
use tokio::sync::Semaphore;
use typeloom_messages::{Message, msg};
use typeloom_model::FileInfo;

use super::{key, pictures};
use crate::storage::budget::{self, Purpose};
use crate::storage::memory;
use crate::{Access, Error, Result, boxed};

/// Decoding a large picture keeps a core busy for seconds.
static THUMBNAILING: Semaphore = Semaphore::const_new(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Variant {
    Original,
    /// A thumbnail is made on first use. A file that can have none is given as it is.
    Thumbnail,
}

pub struct Download {
    /// Its size and media type are those of `content`, which may be a thumbnail.
    pub file: FileInfo,
    pub content: BoxStream<'static, Result<Bytes>>,
}

impl Access {
    /// The upload of this id, if the actor may have it.
    #[boxed]
    pub async fn file(&self, id: &str) -> Result<FileInfo> {
        self.files(&[id.to_owned()]).await?.pop().ok_or_else(|| {
            if self.actor.is_visitor() {
                self.refusal(Message::EMPTY)
            } else {
                Error::NotFound(msg!("There is no such file."))
            }
        })
    }

    /// Gives some of an upload's bytes. The range must lie within the file.
    #[boxed]
    pub async fn download_part(&self, id: &str, range: Range<u64>) -> Result<Download> {
        let file = FileInfo { size: range.end - range.start, ..self.file(id).await? };
        let options = GetOptions { range: Some(range.into()), ..GetOptions::default() };
        let stored = self.engine.store().get_opts(&key(&file.id, Variant::Original), options).await?;
        Ok(Download { file, content: stored.into_stream().map_err(Error::from).boxed() })
    }

    #[boxed]
    pub async fn download(&self, id: &str, variant: Variant) -> Result<Download> {
        let file = self.file(id).await?;
        if variant == Variant::Thumbnail
            && file.is_image()
            && file.media_type != "image/svg+xml"
            && let Some(bytes) = self.thumbnail(&file).await?
        {
            let file =
                FileInfo { size: bytes.len() as u64, media_type: pictures::media_type("", &bytes)?, ..file };
            return Ok(Download { file, content: futures::stream::iter([Ok(bytes)]).boxed() });
        }
        let stored = self.engine.store().get(&key(&file.id, Variant::Original)).await?;
        Ok(Download { file, content: stored.into_stream().map_err(Error::from).boxed() })
    }

    async fn thumbnail(&self, file: &FileInfo) -> Result<Option<Bytes>> {
        let (store, place) = (self.engine.store(), key(&file.id, Variant::Thumbnail));
        match store.get(&place).await {
            Err(object_store::Error::NotFound { .. }) => {}
            stored => return Ok(Some(stored?.bytes().await?)),
        }
        let limit = self.settings().wait_timeout;
        let permit = tokio::time::timeout(limit, THUMBNAILING.acquire()).await.map_err(|_| {
            Error::Unavailable(msg!(
                "The server has been making other thumbnails for {seconds} s. Try again shortly.",
                seconds = limit.as_secs()
            ))
        })?;
        let permit = permit.map_err(Error::internal)?;
        let original = store.get(&key(&file.id, Variant::Original)).await?.bytes().await?;
        let most = budget::largest().map_or(pictures::MAX_DECODED, |bytes| bytes.min(pictures::MAX_DECODED));
        let Some(decoded) = pictures::decoded_bytes(&original).filter(|&bytes| bytes <= most) else {
            return Ok(None);
        };
        budget::reserve(Purpose::File, original.len() + decoded).await?;
        let made = tokio::task::spawn_blocking(move || {
            (pictures::thumbnail(&original), memory::give_back(), drop(permit)).0
        });
        let Some(bytes) = made.await.map_err(Error::internal)?.map(Bytes::from) else { return Ok(None) };
        store.put(&place, bytes.clone().into()).await?;
        Ok(Some(bytes))
    }
}
