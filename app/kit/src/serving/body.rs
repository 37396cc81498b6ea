//! Reads what a request sends, within the limits. A form's files are streamed to storage.

use axum::body::{Body, Bytes};
use axum::extract::multipart::{Field, MultipartError};
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::header::CONTENT_TYPE;
use futures::TryStreamExt;
use typeloom_engine::budget::{self, Purpose, VALUE_BYTES};
use typeloom_engine::{Access, Error};
use typeloom_messages::{msg, t};
use typeloom_model::FileInfo;
use typeloom_model::kind::readable_size;

use super::{Caller, Pairs};
use crate::Failure;

/// The prefix of the pair that says why the file for an input was not stored.
pub const REFUSED_UPLOAD: &str = "_refused.";

/// The input for files to import, which may be larger than others.
pub const TO_IMPORT: &str = "_import";

/// A text is copied so often on its way into the tables, the log and the answer.
const BODY_COPIES: usize = 10;

/// Memory is reserved as the bytes come, so a sender that stalls holds no more than it has sent.
pub async fn read_body(body: Body, limit: usize) -> Result<Bytes, Failure> {
    let (mut bytes, mut chunks) = (Vec::new(), body.into_data_stream());
    while let Some(chunk) = chunks.try_next().await.map_err(broken_off)? {
        if bytes.len() + chunk.len() > limit {
            return Err(too_large(limit));
        }
        budget::reserve(Purpose::Body, (bytes.len() + chunk.len()).next_power_of_two()).await?;
        bytes.extend_from_slice(&chunk);
    }
    budget::reserve(Purpose::Body, BODY_COPIES * bytes.len()).await?;
    Ok(bytes.into())
}

/// Comes before so many values of a body are parsed.
pub async fn reserve_values(count: usize) -> Result<(), Failure> {
    if let Some(most) = budget::largest().map(|bytes| bytes / VALUE_BYTES).filter(|&most| count > most) {
        let why =
            t!("The body has about {count} values, and this server has memory for {most}. Send it in parts.");
        return Err(Failure::new(413, why));
    }
    Ok(budget::reserve(Purpose::Values, count * VALUE_BYTES).await?)
}

pub async fn store_part(access: &Access, is_personal: bool, part: Field<'_>) -> Result<FileInfo, Error> {
    let name = file_name(&part);
    access.upload_for(is_personal, &name, part.map_err(broken)).await
}

fn file_name(part: &Field<'_>) -> String {
    // This is how browsers send a quotation mark in a file's name.
    part.file_name().unwrap_or_default().replace("%22", "\"")
}

/// A file's value is the id of its upload. Line ends become `\n`, as they were in the browser.
pub(super) async fn read_form(request: Request, caller: &Caller) -> Result<Pairs, Failure> {
    let content_type =
        request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let mut pairs = if content_type.starts_with("multipart/") {
        let form = Multipart::from_request(request, &())
            .await
            .map_err(|refusal| Failure::new(400, refusal.body_text()))?;
        read_parts(form, caller).await?
    } else {
        let body = read_body(request.into_body(), caller.site.max_body).await?;
        reserve_values(body.iter().filter(|&&byte| byte == b'&').count()).await?;
        Pairs::parse(&body)
    };
    pairs.0.iter_mut().for_each(|(_, value)| *value = value.replace("\r\n", "\n"));
    Ok(pairs)
}

async fn read_parts(mut form: Multipart, caller: &Caller) -> Result<Pairs, Failure> {
    let (mut pairs, mut size, limit) = (Pairs::default(), 0, caller.site.max_body);
    while let Some(mut part) = form.next_field().await.map_err(broken)? {
        let name = part.name().unwrap_or_default().to_owned();
        // Each part counts for something, so that empty ones cannot come without end.
        size += name.len() + 16;
        if part.file_name().is_some_and(|file| !file.is_empty()) {
            let stored = match &caller.access {
                Ok(access) if name == TO_IMPORT => {
                    let file = file_name(&part);
                    access.upload_for_import(&file, part.map_err(broken)).await.map_err(Failure::from)
                }
                Ok(access) => store_part(access, true, part).await.map_err(Failure::from),
                Err(failure) => Err(failure.clone()),
            };
            pairs = match stored {
                Ok(file) => pairs.plus(&name, file.id),
                Err(failure) if [413, 429].contains(&failure.status) => {
                    pairs.plus(&format!("{REFUSED_UPLOAD}{name}"), failure)
                }
                Err(failure) if failure.status == 401 => {
                    pairs.plus(&format!("{REFUSED_UPLOAD}{name}"), t!("Choose the file again."))
                }
                Err(failure) => return Err(failure),
            };
            continue;
        }
        let mut text = Vec::new();
        while let Some(chunk) = part.chunk().await.map_err(broken)?.filter(|_| size <= limit) {
            size += chunk.len();
            budget::reserve(Purpose::Body, BODY_COPIES * size).await?;
            text.extend_from_slice(&chunk);
        }
        if size > limit {
            return Err(too_large(limit));
        }
        pairs = pairs.plus(&name, String::from_utf8_lossy(&text));
    }
    Ok(pairs)
}

pub fn too_large(limit: usize) -> Failure {
    Failure::new(413, t!("The body is over the limit of {size}.", size = readable_size(limit as u64)))
}

fn broken(error: MultipartError) -> Error {
    Error::BadRequest(msg!("The upload broke off: {reason}.", reason = error.body_text()))
}

fn broken_off(error: axum::Error) -> Failure {
    let mut causes = std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    match causes.any(|cause| {
        cause.downcast_ref().is_some_and(|it: &std::io::Error| it.kind() == std::io::ErrorKind::TimedOut)
    }) {
        true => Failure::new(408, t!("The rest of the request did not come in time.")),
        false => Failure::new(400, t!("The request broke off.")),
    }
}
