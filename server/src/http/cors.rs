//! Lets the pages of other sites call the API, if the operator has named them. They need a token: no cookie counts.

use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tower::{Layer, ServiceExt};
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer};

use super::guards::is_from_here;
use super::{Options, observing, versioning};

/// Marks a request that the origin check lets through.
#[derive(Clone)]
pub struct Admitted;

/// `https://app.example.com`, or `*`.
pub fn parse_origin(text: &str) -> Result<HeaderValue, String> {
    let url = reqwest::Url::parse(text).ok().filter(|url| url.origin().is_tuple() && url.path() == "/");
    let origin =
        if text == "*" { Some(text.to_owned()) } else { url.map(|url| url.origin().ascii_serialization()) };
    origin
        .and_then(|it| it.parse().ok())
        .ok_or("give an origin such as https://app.example.com, or *".to_owned())
}

pub async fn admit(State(options): State<Options>, mut request: Request, next: Next) -> Response {
    if options.cors_origins.is_empty() || !request.uri().path().starts_with("/api/") {
        return next.run(request).await;
    }
    let is_named = |origin: &HeaderValue| options.cors_origins.iter().any(|it| it == "*" || it == origin);
    let origin = request.headers().get(header::ORIGIN).filter(|origin| is_named(origin)).cloned();
    let origin = origin.filter(|_| !is_from_here(request.headers(), options.public_url.as_deref()));
    if origin.is_some() {
        request.headers_mut().remove(header::COOKIE);
        request.extensions_mut().insert(Admitted);
    }
    let cors = CorsLayer::new()
        .allow_origin(AllowOrigin::list(origin))
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([
            header::LOCATION,
            header::RETRY_AFTER,
            observing::REQUEST_ID,
            versioning::MODEL_VERSION,
        ])
        .max_age(Duration::from_secs(3600));
    cors.layer(next).oneshot(request).await.into_response()
}
