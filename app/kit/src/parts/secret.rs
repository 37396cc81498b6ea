//! Shows a link or a token in the one response that knows it.

use axum::http::HeaderValue;
use axum::http::header::CACHE_CONTROL;
use leptos::prelude::*;
use leptos_axum::ResponseOptions;
use typeloom_engine::Access;
use typeloom_messages::t;
use typeloom_model::RecordId;

use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::serving::{Pairs, caller};

/// Shows the link that sets a password.
pub async fn link_shown(is_invitation: bool, link: String) -> Html {
    let (title, life) = if is_invitation {
        (t!("Invitation link"), t!("It sets a password, works once, and holds for a week."))
    } else {
        (t!("Reset link"), t!("It sets a password, works once, and holds for a day."))
    };
    let lead = if has_mail().await {
        t!("It is queued to be sent by email. The user's page shows whether it went out.")
    } else {
        t!("Hand this link over.")
    };
    shown_once(title, format!("{lead} {life}"), link)
}

pub async fn has_mail() -> bool {
    let Ok(caller) = caller() else { return false };
    caller.site.engine.installation().await.is_ok_and(|installation| installation.mail.is_some())
}

/// A text with a button that copies it.
pub fn copyable(title: &'static str, text: String) -> Html {
    view! {
        <div class="secret">
            <strong>{title}</strong>
            <code>{text}</code>
            <button type="button" class="button with-script" data-copy=t!("Copied")>{t!("verb": "Copy")}</button>
        </div>
    }
    .into_html()
}

pub fn shown_once(title: &'static str, help: impl Into<String>, secret: String) -> Html {
    if let Some(response) = use_context::<ResponseOptions>() {
        response.insert_header(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    }
    let help = format!("{} {}", help.into(), t!("Copy it now: it is not shown again."));
    view! {
        <div class="secret" role="status">
            <strong>{title}</strong>
            <code>{secret}</code>
            <button type="button" class="button with-script" data-copy=t!("Copied")>{t!("verb": "Copy")}</button>
            <p>{help}</p>
        </div>
    }
    .into_html()
}

/// The link with which a user sets a password. It is also mailed to them, where mail is set up.
pub async fn link(access: &Access, user: RecordId, token: &str) -> Result<String, Failure> {
    let link = Pairs::default().with("token", token).url(&format!("{}/reset", caller()?.origin));
    access.mail_link(user, &link).await?;
    Ok(link)
}
