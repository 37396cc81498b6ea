//! `/api/rx`: the document API.

use axum::extract::multipart::MultipartRejection;
use axum::extract::{FromRequest, Request, State};
use axum::http::{Uri, header};
use axum::middleware::Next;
use axum::response::Response;
use axum::routing::{get, post};
use axum::{Json, Router};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use typeloom_engine::budget::{self, Purpose};
use typeloom_engine::retried;
use typeloom_kit::serving::{Site, store_part};
use typeloom_messages::t;
use typeloom_model::RawJson;

use super::extract::{JsonBody, bad_request};
use super::{Answer, auth};
use crate::http::identity::Current;

const PREFIX: &str = "/api/rx/";

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/api/rx/get/{*query}", get(query))
        .route("/api/rx/post", post(save))
        .route("/api/rx/update", post(update))
        .route("/api/rx/delete", post(delete))
        .route("/api/rx/upload", post(upload))
        .route("/api/rx/auth/login", post(auth::login))
        .route("/api/rx/auth/me", get(auth::me))
        .route("/api/rx/published-schema", get(async |Current(access): Current| Json(access.packages())))
        .route("/api/rx/is-installed", get(is_installed))
}

/// The protocol's clients look for a problem's message under `error`.
pub async fn name_errors(request: Request, next: Next) -> Response {
    let response = next.run(request).await;
    if response.status().is_success() {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let bytes = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
    let Ok(mut problem @ Value::Object(_)) = serde_json::from_slice(&bytes) else {
        return Response::from_parts(parts, bytes.into());
    };
    problem["error"] = problem["detail"].clone();
    parts.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(parts, problem.to_string().into())
}

/// From the address as it was sent: a client may leave a `?` in the JSON as it is.
async fn query(Current(access): Current, uri: Uri) -> Answer<Json<Value>> {
    let text = uri.path_and_query().and_then(|it| it.as_str().strip_prefix(PREFIX)?.strip_prefix("get/"));
    let json = JsonBody::new(Vec::from_iter(percent_decode_str(text.unwrap_or_default())).into())?;
    let request =
        serde_json::from_slice(&json.0).map_err(|error| bad_request(t!("The query is no JSON: {error}.")))?;
    Ok(Json(access.query_documents(request).await?))
}

async fn save(Current(access): Current, body: JsonBody) -> Answer<Json<RawJson>> {
    Ok(Json(retried(|| async { access.post_documents(body.parse()?).await }).await?))
}

async fn update(Current(access): Current, body: JsonBody) -> Answer<Json<RawJson>> {
    Ok(Json(retried(|| async { access.update_documents(body.parse()?).await }).await?))
}

async fn delete(Current(access): Current, body: JsonBody) -> Answer<Json<Value>> {
    Ok(Json(retried(|| async { access.delete_documents(body.parse()?).await }).await?))
}

async fn upload(Current(access): Current, State(site): State<Site>, request: Request) -> Answer<Json<Value>> {
    let wanted = || bad_request(t!("Send multipart/form-data with the parts “entity” and “file”."));
    let form: Result<_, MultipartRejection> = axum::extract::Multipart::from_request(request, &site).await;
    let (mut form, mut file, mut values, mut size) = (form.map_err(|_| wanted())?, None, Vec::new(), 0);
    while let Some(mut part) = form.next_field().await.map_err(|_| wanted())? {
        let (name, mut text) = (part.name().unwrap_or_default().to_owned(), Vec::new());
        if name == "file" && file.is_none() {
            file = Some(store_part(&access, false, part).await?);
            continue;
        }
        size += name.len() + 16;
        while let Some(chunk) = part.chunk().await.map_err(|_| wanted())?.filter(|_| size <= site.max_body) {
            size += chunk.len();
            budget::reserve(Purpose::Body, 10 * size).await?;
            text.extend(chunk);
        }
        if size > site.max_body {
            return Err(typeloom_kit::serving::too_large(site.max_body).into());
        }
        values.push((name, String::from_utf8_lossy(&text).into_owned()));
    }
    let entity = values.extract_if(.., |(name, _)| name == "entity").last();
    let ((_, entity), file) = entity.zip(file).ok_or_else(wanted)?;
    Ok(Json(retried(|| access.post_upload(&entity, file.clone(), values.clone())).await?))
}

async fn is_installed(State(site): State<Site>) -> Answer<Json<Value>> {
    Ok(Json(json!({"installed": !site.engine.needs_setup().await?})))
}
