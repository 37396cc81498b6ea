//! `/api/files`

use std::ops::Range;

use axum::Json;
use axum::body::Body;
use axum::extract::Multipart;
use axum::extract::multipart::MultipartRejection;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use typeloom_engine::{Access, Download, Variant};
use typeloom_kit::Failure;
use typeloom_kit::serving::store_part;
use typeloom_kit::urls::disposition;
use typeloom_messages::t;
use typeloom_model::Value;

use super::Answer;
use super::extract::{Parameters, Path, bad_request};
use crate::http::identity::SignedIn;
use crate::http::problem::Problem;

/// Should a browser show an upload as a page after all, it runs nothing and is not of our origin.
const SANDBOX: &str = "sandbox; default-src 'none'; style-src 'unsafe-inline'";

pub async fn upload(
    SignedIn(access): SignedIn,
    given: Parameters,
    form: Result<Multipart, MultipartRejection>,
) -> Answer<Response> {
    let wanted = || bad_request(t!("Send multipart/form-data with the file in a part named “file”."));
    let mut form = form.map_err(|_| wanted())?;
    while let Some(part) = form.next_field().await.map_err(|_| wanted())? {
        if part.name() == Some("file") {
            let file = store_part(&access, given.flag("personal")?, part).await?;
            return Ok((StatusCode::CREATED, Json(Value::File(Box::new(file)))).into_response());
        }
    }
    Err(wanted())
}

pub async fn download(
    SignedIn(access): SignedIn,
    Path(id): Path<String>,
    given: Parameters,
    request: HeaderMap,
) -> Answer<Response> {
    send(&access, &id, &given, &request).await
}

pub async fn send(access: &Access, id: &str, given: &Parameters, request: &HeaderMap) -> Answer<Response> {
    let variant = if given.flag("thumbnail")? { Variant::Thumbnail } else { Variant::Original };
    let whole = access.file(id).await?;
    // An upload never changes, so its id will do as a tag.
    let tag = format!("\"{}{}\"", whole.id, if variant == Variant::Thumbnail { "-thumbnail" } else { "" });
    let text = |name| request.get(name).and_then(|value| value.to_str().ok());
    let caching = [
        (header::ETAG, &*tag),
        (header::CACHE_CONTROL, "private, max-age=3600"),
        (header::ACCEPT_RANGES, "bytes"),
    ];
    if text(header::IF_NONE_MATCH).is_some_and(|tags| {
        tags.split(',').any(|it| [&*tag, "*"].contains(&it.trim().trim_start_matches("W/")))
    }) {
        return Ok((StatusCode::NOT_MODIFIED, caching).into_response());
    }
    let is_same = variant == Variant::Original && text(header::IF_RANGE).is_none_or(|known| known == tag);
    let range = text(header::RANGE).filter(|_| is_same).and_then(|text| read_range(text, whole.size));
    let Download { file, content } = match range.clone() {
        None => access.download(id, variant).await?,
        Some(range) if range.is_empty() => {
            let size = [(header::CONTENT_RANGE, format!("bytes */{}", whole.size))];
            return Ok((size, Problem(Failure::new(416, t!("The range lies beyond the end of the file."))))
                .into_response());
        }
        Some(range) => access.download_part(id, range).await?,
    };
    let status = if range.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK };
    let part = range.map(|range| {
        [(header::CONTENT_RANGE, format!("bytes {}-{}/{}", range.start, range.end - 1, whole.size))]
    });
    // An SVG can hold scripts. As an attachment it still shows in an <img>, where they never run.
    let is_harmless = file.is_image() && file.media_type != "image/svg+xml";
    let headers = [
        (
            header::CONTENT_DISPOSITION,
            disposition(if is_harmless { "inline" } else { "attachment" }, &file.name),
        ),
        (header::CONTENT_LENGTH, file.size.to_string()),
        (header::CONTENT_TYPE, harmless_type(file.media_type)),
        (header::CONTENT_SECURITY_POLICY, SANDBOX.to_owned()),
    ];
    Ok((status, caching, part, headers, Body::from_stream(content)).into_response())
}

/// Reads one range of bytes, which is empty if it lies beyond the file. For anything else the whole file is sent.
fn read_range(text: &str, size: u64) -> Option<Range<u64>> {
    match text.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", last) => Some(size.saturating_sub(last.parse().ok()?)..size),
        (first, "") => Some(first.parse().ok()?..size),
        (first, last) => {
            let (first, last): (u64, u64) = (first.parse().ok()?, last.parse().ok()?);
            (first <= last).then(|| first..last.saturating_add(1).min(size))
        }
    }
}

/// Our policy trusts scripts and styles from this origin, so no upload may pass for one.
fn harmless_type(media_type: String) -> String {
    let is_active = ["script", "html", "css", "wasm"].iter().any(|word| media_type.contains(word));
    if is_active { "application/octet-stream".to_owned() } else { media_type }
}
