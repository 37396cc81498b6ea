//! Serves the styles and scripts that `build.rs` embedded.

use std::io::Read;

use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use typeloom_kit::serving::AssetUrls;

struct Asset {
    url: &'static str,
    media_type: &'static str,
    gzipped: &'static [u8],
    brotli: &'static [u8],
}

include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub async fn serve(uri: Uri, request: HeaderMap) -> Response {
    let Some(asset) = ASSETS.iter().find(|asset| asset.url == uri.path()) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let headers = [
        (header::CONTENT_TYPE, asset.media_type),
        // The address changes with the content.
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::VARY, "accept-encoding"),
    ];
    let accepted =
        request.get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let accepts = |coding: &str| {
        let mut offers = accepted.split(',').map(|offer| offer.split_once(';').unwrap_or((offer, "")));
        offers
            .any(|(name, weight)| name.trim() == coding && weight.trim().trim_end_matches(['0', '.']) != "q=")
    };
    if let Some((coding, bytes)) =
        [("br", asset.brotli), ("gzip", asset.gzipped)].into_iter().find(|it| accepts(it.0))
    {
        return (headers, [(header::CONTENT_ENCODING, coding)], bytes).into_response();
    }
    let mut plain = Vec::new();
    match flate2::read::GzDecoder::new(asset.gzipped).read_to_end(&mut plain) {
        Ok(_) => (headers, plain).into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
