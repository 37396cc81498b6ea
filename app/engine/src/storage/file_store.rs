//! Where files lie: in the data folder, or in a bucket that the servers of a cluster share.

use std::io::ErrorKind;
use std::pin::pin;
use std::sync::Arc;

use bytes::Bytes;
use futures::{Stream, TryStreamExt};
use object_store::ObjectStore;
use object_store::buffered::BufWriter;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use tokio::io::AsyncWriteExt;
use typeloom_messages::msg;

use super::budget::{self, Purpose};
use super::{bucket, progress};
use crate::{Error, Result, Settings};

/// The folder of the uploads.
pub const UPLOADS: &str = "files";
/// The folder among the uploads that holds the files which external types are read from.
pub const SOURCES: &str = "sources";

pub fn open(settings: &Settings, folder: &str) -> Result<Arc<dyn ObjectStore>> {
    if let Some(url) = &settings.bucket {
        return bucket::open(url, folder);
    }
    let folder = settings.data.join(folder);
    std::fs::create_dir_all(&folder).map_err(|error| {
        Error::Unavailable(msg!("Cannot create {folder}: {error}.", folder = folder.display()))
    })?;
    Ok(Arc::new(LocalFileSystem::new_with_prefix(folder)?.with_fsync(true)))
}

/// The file appears whole, or not at all. Its `size` must be given if it may be over 70 GB.
pub async fn write(
    settings: &Settings,
    store: Arc<dyn ObjectStore>,
    path: Path,
    size: Option<u64>,
    content: impl Stream<Item = Result<Bytes>>,
) -> Result<()> {
    let part = if settings.bucket.is_some() { bucket::part_bytes(size) } else { 1 << 20 };
    let mut written = 0;
    let (mut out, mut content) =
        (BufWriter::with_capacity(store, path, part).with_max_concurrency(2), pin!(content));
    let copied = async {
        while let Some(chunk) = content.try_next().await? {
            progress::check()?;
            // One part is being filled while two are on their way.
            written += chunk.len();
            if part > 1 << 20 {
                budget::reserve(Purpose::File, written.next_power_of_two().min(3 * part)).await?;
            }
            out.put(chunk).await?;
        }
        Ok(())
    };
    if let Err(error) = copied.await {
        out.abort().await.ok();
        return Err(error);
    }
    out.shutdown().await.map_err(|error| failed(&error))
}

/// The store's own words go to the log alone: they name paths and hosts.
fn failed(error: &(dyn std::error::Error + 'static)) -> Error {
    tracing::warn!("the file store failed: {error}");
    let mut causes = std::iter::successors(Some(error), |error| error.source());
    let is_full =
        |it: &std::io::Error| matches!(it.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
    let says = |codes: &[&str]| codes.iter().any(|code| error.to_string().contains(code));
    let why = match () {
        () if causes.any(|cause| cause.downcast_ref().is_some_and(is_full)) => {
            msg!("The disk that holds the files is full.")
        }
        () if says(&["NoSuchBucket"]) => msg!("The bucket for files does not exist."),
        () if says(&["AccessDenied", "InvalidAccessKeyId", "SignatureDoesNotMatch"]) => {
            msg!("The bucket for files refuses our keys.")
        }
        () => msg!("The file store cannot be used. The log says why."),
    };
    Error::Unavailable(why)
}

impl From<object_store::Error> for Error {
    fn from(error: object_store::Error) -> Self {
        failed(&error)
    }
}
