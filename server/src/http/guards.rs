//! What protects every route in the browser: the origin check and the security headers.

use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use typeloom_kit::Failure;
use typeloom_kit::serving::POLICY;
use typeloom_messages::t;

use super::problem::Problem;

pub fn refuse_cross_site(request: &Request, public_url: Option<&str>) -> Option<Response> {
    let is_refused = !request.method().is_safe() && !is_from_here(request.headers(), public_url);
    let why = t!("This request came from another site, and was refused.");
    is_refused.then(|| Problem(Failure::new(403, why)).into_response())
}

/// A header that a handler has set stays.
pub fn add_headers(response: &mut Response) {
    static HEADERS: [(HeaderName, HeaderValue); 4] = [
        (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY)),
        (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
        (header::REFERRER_POLICY, HeaderValue::from_static("same-origin")),
        (header::CACHE_CONTROL, HeaderValue::from_static("private, no-cache")),
    ];
    // Each limit on how often something may be done is counted over a minute, unless its refusal says otherwise.
    if response.status() == StatusCode::TOO_MANY_REQUESTS {
        response.headers_mut().entry(header::RETRY_AFTER).or_insert(60.into());
    }
    for (name, value) in &HEADERS {
        response.headers_mut().entry(name).or_insert_with(|| value.clone());
    }
}

/// For all that is behind a share link: search engines must not list it, and no cache may outlast its revoking.
pub fn keep_private(response: &mut Response) {
    let headers = response.headers_mut();
    headers.insert("x-robots-tag", HeaderValue::from_static("noindex, nofollow"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
}

/// Browsers say where a request comes from. A client that does not say is no browser, and so has
/// no cookies that another site could ride on.
pub fn is_from_here(headers: &HeaderMap, public_url: Option<&str>) -> bool {
    let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    if let Some(site) = text("sec-fetch-site") {
        return site == "same-origin" || site == "none";
    }
    let Some(source) = text("origin").or(text("referer")) else { return true };
    host(source)
        .is_some_and(|source| Some(source) == text("host") || Some(source) == public_url.and_then(host))
}

fn host(url: &str) -> Option<&str> {
    url.split_once("://")?.1.split('/').next()
}
