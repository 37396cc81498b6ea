//! Gives each request an id for the log, tells the engine whose work it is doing, and counts it for `/metrics`.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use axum::extract::Request;
use axum::http::{HeaderName, HeaderValue};
use axum::response::Response;
use tracing::{Instrument, Span};
use typeloom_engine::{Share, stats};
use typeloom_kit::serving::Pairs;
use typeloom_messages::Message;

use super::metrics::Traffic;

pub const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub struct Observer {
    pub traffic: Arc<Traffic>,
    logs_requests: bool,
    /// It starts at random, so that the servers of a cluster differ.
    next_id: AtomicU64,
}

/// The diagnostics keep so many bytes of a request's address.
const MAX_ORIGIN: usize = 2000;

pub struct Observed {
    id: String,
    /// What the diagnostics call it.
    origin: String,
    span: Span,
    began: Instant,
}

impl Observer {
    pub fn new(logs_requests: bool) -> Self {
        Self { traffic: Arc::default(), logs_requests, next_id: getrandom::u64().unwrap_or_default().into() }
    }

    pub fn begin(&self, request: &Request) -> Observed {
        let own = || format!("{:016x}", self.next_id.fetch_add(1, Relaxed));
        let (id, method, uri) =
            (given_id(request).map_or_else(own, str::to_owned), request.method().as_str(), request.uri());
        // The rest of a query may hold a token or a record's values, and so may a document query's path.
        // That of a webhook or of a share link is a secret.
        let cut = ["/api/rx/get/", "/api/hooks/", Share::PREFIX]
            .into_iter()
            .find(|start| uri.path().starts_with(start));
        let path = cut.map_or(uri.path(), |start| start.trim_end_matches('/'));
        let view = uri.query().and_then(|query| Pairs::parse(query.as_bytes()).filled("view"));
        let line = [method, " ", path].concat();
        let origin =
            if let Some(view) = view { Pairs::default().plus("view", view).url(&line) } else { line };
        let span = tracing::info_span!("request", id, method = %method, path);
        Observed { id, origin, span, began: Instant::now() }
    }

    pub fn end(&self, Observed { id, span, began, .. }: Observed, response: &mut Response) {
        let (status, took) = (response.status().as_u16(), began.elapsed());
        self.traffic.note(status, took);
        if self.logs_requests {
            tracing::info!(parent: &span, status, microseconds = took.as_micros() as u64, "answered");
        }
        response.headers_mut().extend(HeaderValue::try_from(id).ok().map(|id| (REQUEST_ID, id)));
    }
}

impl Observed {
    pub fn within<F: Future<Output = Response>>(&self, work: F) -> impl Future<Output = Response> + use<F> {
        stats::within(Message::verbatim(&self.origin[..self.origin.floor_char_boundary(MAX_ORIGIN)]), work)
            .instrument(self.span.clone())
    }
}

/// A proxy's own, if it is plain enough for a log.
fn given_id(request: &Request) -> Option<&str> {
    let is_plain = |id: &&str| {
        (1..=64).contains(&id.len()) && id.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'-')
    };
    request.headers().get(REQUEST_ID).and_then(|value| value.to_str().ok()).filter(is_plain)
}
