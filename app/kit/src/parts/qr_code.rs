//! A QR code as a picture in the page.

use leptos::prelude::*;
use qrcode::{Color, QrCode};
use typeloom_messages::t;

use crate::html::{Html, IntoHtml};

/// A reader needs so many light squares around a QR code.
const QUIET_ZONE: usize = 4;

/// It is dark on light in either theme, since not every reader takes the reverse.
pub fn qr_code(text: &str) -> Option<Html> {
    let code = QrCode::new(text).ok()?;
    let (width, size) = (code.width(), code.width() + 2 * QUIET_ZONE);
    let dark = code.into_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark);
    let squares: String = dark
        .map(|(at, _)| format!("M{} {}h1v1h-1z", at % width + QUIET_ZONE, at / width + QUIET_ZONE))
        .collect();
    let picture = view! {
        <svg class="qr-code" role="img" aria-label=t!("QR code") viewBox=format!("0 0 {size} {size}") shape-rendering="crispEdges">
            <rect width=size height=size fill="white" />
            <path d=squares fill="black" />
        </svg>
    };
    Some(picture.into_html())
}
