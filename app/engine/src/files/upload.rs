//! Streams an upload into the store.

use bytes::Bytes;
use futures::stream::BoxStream;
use futures::{Stream, StreamExt, TryStreamExt};
use jiff::Timestamp;
use sha2::{Digest, Sha256};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::kind::readable_size;
use typeloom_model::{FileInfo, Right, Scalar};

use super::{Variant, key, pictures};
use crate::storage::db::{Conn, params};
use crate::storage::secrets;
use crate::{Access, Error, Result, boxed};

const MAX_NAME_LENGTH: usize = 255;

impl Access {
    /// Until a record uses it, the file counts as abandoned: see `Engine::sweep_files`.
    pub async fn upload(
        &self,
        name: &str,
        content: impl Stream<Item = Result<Bytes>> + Send,
    ) -> Result<FileInfo> {
        self.upload_for(false, name, content).await
    }

    /// A personal upload is for a comment or for the user's picture, and so needs no right to a file field.
    pub async fn upload_for(
        &self,
        is_personal: bool,
        name: &str,
        content: impl Stream<Item = Result<Bytes>> + Send,
    ) -> Result<FileInfo> {
        self.admit_write().await?;
        let fields = self.model.types().iter().flat_map(|def| def.fields.iter().map(|field| (def.id, field)));
        let has_use = fields.filter(|(_, field)| field.scalar() == Scalar::File).any(|(subject, field)| {
            [Right::Create, Right::Update].iter().any(|&right| self.may_write(right, subject, field.id))
        });
        if !(has_use || self.is_at_form || self.actor.is_admin || is_personal && self.actor.user.is_some()) {
            return Err(self.refusal(msg!("You may not upload files.")));
        }
        self.store_as(
            secrets::random(16),
            name,
            (self.engine.settings().max_upload, msg!("an upload")),
            content.boxed(),
        )
        .await
    }

    /// Stores an upload under the size limit and the rights of an import.
    pub async fn upload_for_import(
        &self,
        name: &str,
        content: impl Stream<Item = Result<Bytes>> + Send,
    ) -> Result<FileInfo> {
        self.require_writable()?;
        self.require_importer()?;
        self.store_as(
            secrets::random(16),
            name,
            (self.engine.settings().max_import, msg!("an import")),
            content.boxed(),
        )
        .await
    }

    /// The same name and content always give the same file.
    pub(crate) async fn upload_once(&self, name: &str, content: Bytes) -> Result<FileInfo> {
        let id = secrets::digest([name.as_bytes(), b"\0", &content].concat())[..32].to_owned();
        match self.files(std::slice::from_ref(&id)).await?.pop() {
            Some(file) => Ok(file),
            None => {
                self.store_as(
                    id,
                    name,
                    (self.engine.settings().max_upload, msg!("an upload")),
                    futures::stream::iter([Ok(content)]).boxed(),
                )
                .await
            }
        }
    }

    #[boxed]
    async fn store_as<'a>(
        &'a self,
        id: String,
        name: &str,
        (limit, limited): (u64, Message),
        content: BoxStream<'a, Result<Bytes>>,
    ) -> Result<FileInfo> {
        let name = plain_name(name);
        // The row comes first, so that the sweep finds an upload that broke off.
        let sql = "INSERT INTO tl_files (id, uploader, created) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.engine.db().run(sql, params![&*id, self.actor.user, Timestamp::now()]).await?;
        let (mut size, mut head, mut media_type, mut hash) = (0, Vec::new(), String::new(), Sha256::new());
        // Its end is marked, so that a picture can still be refused there.
        let marked = content.map_ok(Some).chain(futures::stream::iter([Ok(None)]));
        let watched = marked.map(|chunk| {
            let Some(chunk) = chunk? else {
                media_type = pictures::media_type(&name, &head)?;
                return Ok(Bytes::new());
            };
            size += chunk.len() as u64;
            if size > limit {
                let (name, limit) = (quoted(&name), readable_size(limit));
                return Err(Error::TooLarge(msg!(
                    "{name} is over the limit of {limit} for {purpose}.",
                    purpose = limited
                )));
            }
            hash.update(&chunk);
            head.extend(chunk.iter().take(pictures::HEAD.saturating_sub(head.len())));
            Ok(chunk)
        });
        self.engine.store_file(key(&id, Variant::Original), watched).await?;
        let file = FileInfo { name, id, size, media_type };
        let info = serde_json::to_string(&file).map_err(Error::internal)?;
        let sql = "UPDATE tl_files SET info = $1, sha256 = $3 WHERE id = $2";
        if self.engine.db().run(sql, params![info, &*file.id, hex::encode(hash.finalize())]).await? == 0 {
            // The sweep took it for abandoned.
            self.engine.discard(&file.id).await;
            return Err(Error::Conflict(msg!(
                "The upload of {file} took too long. Try again.",
                file = quoted(&file.name)
            )));
        }
        Ok(file)
    }
}

/// Stores a file that the engine has made, within a transaction. If that is not committed, the caller discards the bytes.
pub(crate) async fn store_within(
    access: &Access,
    conn: &mut Conn,
    name: &str,
    content: Bytes,
) -> Result<FileInfo> {
    let (id, name, hash) = (secrets::random(16), plain_name(name), hex::encode(Sha256::digest(&content)));
    let file =
        FileInfo { id, size: content.len() as u64, media_type: pictures::media_type(&name, &content)?, name };
    let sql = "INSERT INTO tl_files (id, uploader, created, info, sha256) VALUES ($1, $2, $3, $4, $5)";
    conn.run(
        sql,
        params![&*file.id, access.actor.user, Timestamp::now(), serde_json::json!(file).to_string(), hash],
    )
    .await?;
    access.engine.store_file(key(&file.id, Variant::Original), futures::stream::iter([Ok(content)])).await?;
    Ok(file)
}

/// The name as it was sent, less control characters, and cut before its ending if it is too long.
fn plain_name(name: &str) -> String {
    let mut chars: Vec<char> = name.chars().filter(|c| !c.is_control()).collect();
    if chars.len() > MAX_NAME_LENGTH {
        chars.drain(MAX_NAME_LENGTH - 20..chars.len() - 20);
    }
    if chars.is_empty() { "file".to_owned() } else { chars.into_iter().collect() }
}
