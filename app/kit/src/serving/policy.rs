//! The content security policy.

use typeloom_engine::MapTiles;

/// No inline script or style, and nothing from another host. Our own pages may frame each other.
pub const POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
                          connect-src 'self'; manifest-src 'self'; frame-src 'self'; frame-ancestors 'self'; \
                          form-action 'self'; base-uri 'none'";

/// The origins that one page deals with.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct OtherSites {
    /// They may show it in a frame.
    pub framing: Vec<String>,
    /// Its form leads there once it is sent.
    pub redirect: Option<String>,
}

/// Gives nothing where the usual policy does. Any page may come to show a map, as in a side panel.
/// Leaflet cancels a tile by giving it a `data:` address.
pub(super) fn widened(tiles: Option<&MapTiles>, sites: &OtherSites) -> Option<String> {
    let additions = [
        ("img-src 'self'", tiles.and_then(MapTiles::origin).map(|origin| format!("data: {origin}"))),
        ("frame-ancestors 'self'", (!sites.framing.is_empty()).then(|| sites.framing.join(" "))),
        ("form-action 'self'", sites.redirect.clone()),
    ];
    let added = additions.into_iter().filter_map(|(rule, more)| Some((rule, more?)));
    added.fold(None, |policy: Option<String>, (rule, more)| {
        Some(policy.as_deref().unwrap_or(POLICY).replace(rule, &format!("{rule} {more}")))
    })
}
