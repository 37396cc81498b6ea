//! Stores the files that rows name. That is done before the import's transaction, which would hold up other writers
//! while it waits for other hosts. Files of an import that is refused are swept like any unused upload.

use std::collections::HashMap;
use std::io::Seek;

use futures::{StreamExt, TryStreamExt, stream};
use reqwest::header::CONTENT_TYPE;
use typeloom_messages::{Message, ToMessage, msg};
use typeloom_model::FileInfo;

use super::{Attachments, OpenArchives, Origin, base_name};
use crate::files::chunks;
use crate::outbound::web::{self, Get};
use crate::{Access, Error, Progress, Result};

const FETCHED_AT_ONCE: usize = 4;

/// The upload of each file, or why there is none.
#[derive(Default)]
pub struct Uploads(HashMap<Origin, Result<FileInfo, Message>>);

impl Uploads {
    /// `wanted` has with each origin what a cell calls the file.
    pub async fn store(
        access: &Access,
        attachments: &Attachments,
        wanted: &HashMap<Origin, String>,
        progress: &Progress,
    ) -> Result<Self> {
        let (mut uploads, mut archives, mut addresses) =
            (Self::default(), OpenArchives::default(), Vec::new());
        if !wanted.is_empty() {
            progress.begin(msg!("Storing files"), wanted.len() as u64);
        }
        for (origin, text) in wanted {
            match origin {
                Origin::Address(address) => addresses.push((address.clone(), text.clone())),
                &Origin::Attached(at) => {
                    let mut content = tempfile::tempfile()?;
                    let outcome = match archives.copy(&attachments.files[at], &mut content) {
                        Ok(()) => upload(access, attachments.name(at), content).await,
                        Err(error) => Err(error),
                    };
                    uploads.note(origin.clone(), outcome, progress)?;
                }
            }
        }
        let fetching = stream::iter(addresses).map(|(address, text)| async move {
            let outcome = fetch(access, &address, &text).await;
            (Origin::Address(address), outcome)
        });
        let mut fetched = fetching.buffer_unordered(FETCHED_AT_ONCE);
        while let Some((origin, outcome)) = fetched.next().await {
            uploads.note(origin, outcome, progress)?;
        }
        Ok(uploads)
    }

    /// Gives nothing for a file that was not asked for, as in a dry run.
    pub fn get(&self, origin: &Origin) -> Option<&Result<FileInfo, Message>> {
        self.0.get(origin)
    }

    fn note(&mut self, origin: Origin, outcome: Result<FileInfo>, progress: &Progress) -> Result<()> {
        let outcome = match outcome {
            _ if progress.is_cancelled() => return Err(Error::Cancelled),
            Err(error @ (Error::BadRequest(_) | Error::TooLarge(_) | Error::Invalid(_))) => {
                Err(error.to_message())
            }
            outcome => Ok(outcome?),
        };
        self.0.insert(origin, outcome);
        progress.advance(1);
        Ok(())
    }
}

async fn fetch(access: &Access, address: &str, text: &str) -> Result<FileInfo> {
    let (url, mut content) = (web::destination(address, access.settings())?, tempfile::tempfile()?);

    let get = Get {
        url,
        headers: None,
        limit: access.settings().max_upload,
        patience: web::PATIENCE,
        unpacks: false,
    };
    let (_, headers) = web::fetch(&access.engine, get, &mut content).await?;
    let mut name = fetched_name(address, text);
    let media_type =
        headers.get(CONTENT_TYPE).and_then(|it| it.to_str().ok()).filter(|_| !name.contains('.'));
    if let Some(ending) = media_type.and_then(|it| {
        it.strip_prefix("image/").or(it.strip_prefix("application/").filter(|it| *it == "pdf"))
    }) {
        name = format!("{name}.{}", ending.split([';', '+']).next().unwrap_or(ending));
    }
    upload(access, &name, content).await
}

/// The name of a file that is fetched. Where it has no ending, the answer's media type adds one.
pub fn fetched_name(address: &str, text: &str) -> String {
    let url = url::Url::parse(address).ok().filter(|_| text == address);
    let last = |url: url::Url| {
        percent_encoding::percent_decode_str(base_name(url.path())).decode_utf8_lossy().into_owned()
    };
    let name = url.map_or_else(|| text.to_owned(), last);
    if name.is_empty() { "file".to_owned() } else { name }
}

async fn upload(access: &Access, name: &str, mut content: std::fs::File) -> Result<FileInfo> {
    content.rewind()?;
    access.upload(name, chunks(content).err_into()).await
}
