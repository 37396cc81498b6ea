//! `/api/files`

use axum::Json;
use axum::body::Body;
use axum::extract::Multipart;
use axum::extract::multipart::MultipartRejection;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use typeloom_engine::{Download, Variant};
use typeloom_kit::serving::store_part;
use typeloom_kit::urls::disposition;
use typeloom_messages::t;
use typeloom_model::Value;

use super::Answer;
use super::extract::{Parameters, Path, bad_request};
use crate::http::identity::SignedIn;

/// Should a browser show an upload as a page after all, it runs nothing and is not of our origin.
const SANDBOX: &str = "sandbox; default-src 'none'; style-src 'unsafe-inline'";

pub async fn upload(
    SignedIn(access): SignedIn,
    form: Result<Multipart, MultipartRejection>,
) -> Answer<Response> {
    let wanted = || bad_request(t!("Send multipart/form-data with the file in a part named “file”."));
    let mut form = form.map_err(|_| wanted())?;
    while let Some(part) = form.next_field().await.map_err(|_| wanted())? {
        if part.name() == Some("file") {
            let file = store_part(&access, part).await?;
            return Ok((StatusCode::CREATED, Json(Value::File(Box::new(file)))).into_response());
        }
    }
    Err(wanted())
}

pub async fn download(
    SignedIn(access): SignedIn,
    Path(id): Path<String>,
    given: Parameters,
) -> Answer<Response> {
    let variant = if given.flag("thumbnail")? { Variant::Thumbnail } else { Variant::Original };
    let Download { file, content } = access.download(&id, variant).await?;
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
        (header::CACHE_CONTROL, "private, max-age=3600".to_owned()),
    ];
    Ok((headers, Body::from_stream(content)).into_response())
}

/// Our policy trusts scripts and styles from this origin, so no upload may pass for one.
fn harmless_type(media_type: String) -> String {
    let is_active = ["script", "html", "css", "wasm"].iter().any(|word| media_type.contains(word));
    if is_active { "application/octet-stream".to_owned() } else { media_type }
}
