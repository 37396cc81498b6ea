//! The content security policy.

use typeloom_engine::MapTiles;

/// No inline script or style, and nothing from another host. Our own pages may frame each other.
pub const POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
                          connect-src 'self'; manifest-src 'self'; frame-src 'self'; frame-ancestors 'self'; \
                          form-action 'self'; base-uri 'none'";

/// Any page may come to show a map, as in a side panel. Leaflet cancels a tile by giving it a `data:` address.
pub(super) fn with_tiles(tiles: &MapTiles) -> Option<String> {
    Some(POLICY.replace("img-src 'self'", &format!("img-src 'self' data: {}", tiles.origin()?)))
}
