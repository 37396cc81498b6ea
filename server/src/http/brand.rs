//! The files that are made from the installation's name, logo and colour. Anyone may have them, as the sign-in page does.

use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use serde_json::json;
use typeloom_engine::{Rgb, Shades};
use typeloom_kit::serving::Site;
use typeloom_kit::urls::MANIFEST;

use super::problem::Problem;

const ICONS: [(&str, u32); 2] = [("icon-192.png", 192), ("icon-512.png", 512)];

pub fn routes() -> Router<Site> {
    Router::new().route(MANIFEST, get(manifest)).route("/brand/{hash}/{name}", get(file))
}

/// With this, a phone can add the installation to its home screen.
async fn manifest(State(site): State<Site>) -> Response {
    let branding = site.engine.branding().await;
    let icons = ICONS.map(|(name, side)| {
        json!({"src": branding.path(name), "sizes": format!("{side}x{side}"), "type": "image/png", "purpose": "any maskable"})
    });
    let manifest = json!({
        "id": "/", "start_url": "/", "display": "standalone", "name": branding.name, "short_name": branding.name,
        "theme_color": branding.fill().to_string(), "background_color": "#ffffff", "icons": icons,
    });
    ([(header::CONTENT_TYPE, "application/manifest+json")], Json(manifest)).into_response()
}

/// An earlier address, as in a mail, gives today's file. Only today's may be cached.
async fn file(
    State(site): State<Site>,
    Path((hash, name)): Path<(String, String)>,
) -> Result<Response, Problem> {
    let (engine, branding) = (&site.engine, site.engine.branding().await);
    let (media_type, content) = match (&*name, ICONS.iter().find(|icon| icon.0 == name)) {
        (_, Some(&(_, side))) => ("image/png", Some(engine.app_icon(side).await?)),
        ("logo.png", _) => ("image/png", engine.logo().await?.map(Into::into)),
        ("colors.css", _) => {
            ("text/css; charset=utf-8", Some(branding.accent.map(colors).unwrap_or_default().into()))
        }
        _ => ("", None),
    };
    let Some(content) = content else { return Ok(StatusCode::NOT_FOUND.into_response()) };
    let is_current = branding.path(&name) == format!("/brand/{hash}/{name}");
    let caching = if is_current { "public, max-age=31536000, immutable" } else { "no-cache" };
    Ok(([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, caching)], content).into_response())
}

fn colors(accent: Rgb) -> String {
    let tokens = |Shades { text, fill, soft }| {
        format!(":root{{--accent:{text};--accent-fill:{fill};--accent-soft:{soft}}}")
    };
    format!("{}@media (prefers-color-scheme:dark){{{}}}", tokens(accent.in_light()), tokens(accent.in_dark()))
}
