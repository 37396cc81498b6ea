//! What protects every route in the browser: the origin check and the security headers.

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use typeloom_ui::Failure;

use super::cors::Admitted;
use super::problem::Problem;

/// No inline script or style, and nothing from another host. Our own pages may frame each other.
const POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; frame-src 'self'; frame-ancestors 'self'; form-action 'self'; base-uri 'none'";

pub async fn refuse_cross_site(
    State(public_url): State<Option<String>>,
    request: Request,
    next: Next,
) -> Response {
    let is_admitted = request.extensions().get::<Admitted>().is_some();
    if request.method().is_safe() || is_admitted || is_from_here(request.headers(), public_url.as_deref()) {
        return next.run(request).await;
    }
    Problem(Failure::new(403, "This request came from another site, and was refused.")).into_response()
}

/// A header that a handler has set stays.
pub async fn add_headers(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "private, no-cache"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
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
