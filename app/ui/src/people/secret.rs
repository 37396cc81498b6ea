//! Shows a link or a token in the one response that knows it.

use axum::http::HeaderValue;
use axum::http::header::CACHE_CONTROL;
use leptos::prelude::*;
use leptos_axum::ResponseOptions;

use crate::Failure;
use crate::serving::{Pairs, caller};

pub const INVITATION_HELP: &str =
    "Hand this link over. It sets a password, works once, and holds for a week.";
pub const RESET_HELP: &str = "Hand this link over. It sets a password, works once, and holds for a day.";

pub fn shown_once(title: &'static str, help: &'static str, secret: String) -> AnyView {
    if let Some(response) = use_context::<ResponseOptions>() {
        response.insert_header(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    }
    view! {
        <div class="secret" role="status">
            <strong>{title}</strong>
            <code>{secret}</code>
            <p>{help} " Copy it now: it is not shown again."</p>
        </div>
    }
    .into_any()
}

pub fn link(token: &str) -> Result<String, Failure> {
    Ok(Pairs::default().with("token", token).url(&format!("{}/reset", caller()?.origin)))
}
