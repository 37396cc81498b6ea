//! What a page shows of the installation: its name and logo, and what its head says of its colour, icons and map.

use leptos::prelude::*;
use typeloom_engine::Branding;

use crate::html::{Html, IntoHtml};
use crate::serving::AssetUrls;
use crate::urls::MANIFEST;

const LOGO_HEIGHT: u32 = 28;

pub(super) fn mark(branding: &Branding, assets: AssetUrls) -> Html {
    let (src, width) = match &branding.logo {
        Some(logo) => (branding.path("logo.png"), LOGO_HEIGHT * logo.width / logo.height.max(1)),
        None => (icon(branding, assets), LOGO_HEIGHT),
    };
    view! { <img src=src alt="" width=width height=LOGO_HEIGHT /><span>{branding.name.clone()}</span> }
        .into_html()
}

pub(super) fn head(branding: &Branding, assets: AssetUrls) -> Html {
    let colors =
        branding.accent.map(|_| view! { <link rel="stylesheet" href=branding.path("colors.css") /> });
    let tiles = branding
        .tiles
        .clone()
        .map(|it| view! { <meta name="map-tiles" content=it.url data-credit=it.credit /> });
    view! {
        {colors}
        <link rel="icon" href=icon(branding, assets) />
        <link rel="apple-touch-icon" href=branding.path("icon-192.png") />
        <link rel="manifest" href=MANIFEST />
        {tiles}
    }
    .into_html()
}

fn icon(branding: &Branding, assets: AssetUrls) -> String {
    if branding.logo.is_some() || branding.accent.is_some() {
        branding.path("icon-192.png")
    } else {
        assets.icon.to_owned()
    }
}
