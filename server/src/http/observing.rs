//! Gives each request an id for the log, tells the engine whose work it is doing, and counts it for `/metrics`.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;
use typeloom_engine::watch;
use typeloom_ui::Pairs;

use super::metrics::Traffic;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

#[derive(Clone)]
pub struct Observer {
    pub traffic: Arc<Traffic>,
    pub logs_requests: bool,
}

pub async fn observe(State(observer): State<Observer>, request: Request, next: Next) -> Response {
    let (id, began) = (request_id(&request), Instant::now());
    let (method, uri) = (request.method().clone(), request.uri().clone());
    // The rest of a query may hold a token or a record's values, and so may a document query's path.
    let path = if uri.path().starts_with("/api/rx/get/") { "/api/rx/get" } else { uri.path() };
    let query = Pairs::parse(uri.query().unwrap_or_default().as_bytes());
    let origin = format!("{method} {}", Pairs::default().plus("view", query.text("view")).url(path));
    let span = tracing::info_span!("request", id, %method, path);
    let mut response = watch::within(origin, next.run(request)).instrument(span.clone()).await;
    let (status, took) = (response.status().as_u16(), began.elapsed());
    observer.traffic.note(status, took);
    if observer.logs_requests {
        tracing::info!(parent: &span, status, microseconds = took.as_micros() as u64, "answered");
    }
    response.headers_mut().extend(HeaderValue::try_from(id).ok().map(|id| (REQUEST_ID, id)));
    response
}

/// A proxy's own, if it is plain enough for a log.
fn request_id(request: &Request) -> String {
    let is_plain = |id: &&str| {
        (1..=64).contains(&id.len()) && id.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'-')
    };
    let given = request.headers().get(REQUEST_ID).and_then(|value| value.to_str().ok()).filter(is_plain);
    given.map_or_else(|| format!("{:016x}", getrandom::u64().unwrap_or_default()), str::to_owned)
}
