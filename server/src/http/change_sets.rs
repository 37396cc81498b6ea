//! The header `Change-Set`. An answer has it if its request committed a change to records.

use axum::http::HeaderName;
use axum::response::Response;
use futures::FutureExt;
use typeloom_engine::track_change_set;

pub const CHANGE_SET: HeaderName = HeaderName::from_static("change-set");

/// It goes around every route, so no handler or page has to know of the header.
pub fn with_header(answer: impl Future<Output = Response>) -> impl Future<Output = Response> {
    track_change_set(answer).map(|(mut response, committed)| {
        if let Some(id) = committed {
            response.headers_mut().insert(CHANGE_SET, id.0.into());
        }
        response
    })
}
