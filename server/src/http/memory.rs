//! Keeps a request's share of the memory budget reserved until its answer has been sent.

use axum::body::{Body, Bytes, HttpBody};
use axum::http::header::CONTENT_LENGTH;
use axum::response::Response;
use futures::TryStreamExt;
use typeloom_engine::budget::Share;

/// Bytes of an answer, which may lie in the connection's buffer long after the body has ended.
struct Unsent {
    bytes: Bytes,
    _share: Share,
}

impl AsRef<[u8]> for Unsent {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

pub fn hold(share: Share, mut response: Response) -> Response {
    if share.is_empty() || response.body().is_end_stream() {
        return response;
    }
    if let Some(length) = response.body().size_hint().exact() {
        response.headers_mut().entry(CONTENT_LENGTH).or_insert(length.into());
    }
    let unsent = move |bytes| Bytes::from_owner(Unsent { bytes, _share: share.clone() });
    response.map(|body| Body::from_stream(body.into_data_stream().map_ok(unsent)))
}
