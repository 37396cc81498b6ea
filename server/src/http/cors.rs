//! Lets the pages of other sites call the API, if the operator has named them. They need a token: no cookie counts.

use std::time::Duration;

use axum::extract::Request;
use axum::http::{HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tower::{Layer, ServiceExt};
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer};
use typeloom_messages::t;

use super::guards::is_from_here;
use super::{Options, change_sets, observing, versioning};

/// `https://app.example.com`, or `*`.
pub fn parse_origin(text: &str) -> Result<HeaderValue, String> {
    let url = reqwest::Url::parse(text).ok().filter(|url| url.origin().is_tuple() && url.path() == "/");
    let origin =
        if text == "*" { Some(text.to_owned()) } else { url.map(|url| url.origin().ascii_serialization()) };
    origin
        .and_then(|it| it.parse().ok())
        .ok_or(t!("give an origin such as https://app.example.com, or *").to_owned())
}

pub fn applies(options: &Options, request: &Request) -> bool {
    !options.cors_origins.is_empty() && request.uri().path().starts_with("/api/")
}

/// The request's origin, if it is one of those other sites. Its cookies are then taken off.
pub fn admit(options: &Options, request: &mut Request) -> Option<HeaderValue> {
    let origin = request.headers().get(header::ORIGIN).filter(|_| applies(options, request))?.clone();
    let is_named = options.cors_origins.iter().any(|it| it == "*" || it == origin);
    // No browser sends `*`, and tower-http panics on it.
    if !is_named || origin == "*" || is_from_here(request.headers(), options.public_url.as_deref()) {
        return None;
    }
    request.headers_mut().remove(header::COOKIE);
    Some(origin)
}

pub async fn run(origin: Option<HeaderValue>, request: Request, next: Next) -> Response {
    let cors = CorsLayer::new()
        .allow_origin(AllowOrigin::list(origin))
        // Some clients always ask to send cookies. That does no harm, since `admit` has taken those off.
        .allow_credentials(true)
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([
            header::LOCATION,
            header::RETRY_AFTER,
            change_sets::CHANGE_SET,
            observing::REQUEST_ID,
            versioning::MODEL_VERSION,
        ])
        .max_age(Duration::from_secs(3600));
    cors.layer(next).oneshot(request).await.into_response()
}
