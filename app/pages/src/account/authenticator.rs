//! What the pages about two-factor sign-in share: setting up an app, the input for a code, and recovery codes.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Error, new_totp_secret};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::parts::qr_code::qr_code;
use typeloom_kit::parts::secret::shown_once;
use typeloom_kit::serving::caller;
use typeloom_kit::urls::encode_segment;
use typeloom_messages::t;

pub const CODE: &str = "code";
const SESSION_SECRET: &str = "new secret";

/// What an app is told.
#[derive(Clone, Serialize, Deserialize)]
pub struct Enrolment {
    secret: String,
    uri: String,
}

/// The secret that is being set up. It stays the same for the session, so a wrong code needs no new scan.
pub async fn pending_secret() -> Result<String, Failure> {
    let session = caller()?.session;
    if let Some(secret) = session.get(SESSION_SECRET).await.map_err(Error::internal)? {
        return Ok(secret);
    }
    let secret = new_totp_secret();
    session.insert(SESSION_SECRET, &secret).await.map_err(Error::internal)?;
    Ok(secret)
}

impl Enrolment {
    pub async fn of(email: &str) -> Result<Self, Failure> {
        // In the label, a colon stands between the issuer and the account.
        let issuer =
            encode_segment(&caller()?.site.engine.branding().await.name.replace(':', "")).to_string();
        let secret = pending_secret().await?;
        let uri =
            format!("otpauth://totp/{issuer}:{}?secret={secret}&issuer={issuer}", encode_segment(email));
        Ok(Self { secret, uri })
    }

    pub fn form(self, failure: Option<&Failure>) -> Html {
        view! {
            <form class="form" method="post" novalidate>
                <p>{t!("Scan this with an authenticator app, and enter the code that it shows.")}</p>
                {qr_code(&self.uri)}
                <p class="muted">
                    {t!("Or type this key into the app:")} " "
                    <a href=self.uri class="key" translate="no"><code>{self.secret}</code></a>
                </p>
                {code_input(t!("Six digits."), failure)}
                <button class="button primary">{t!("Turn on two-factor sign-in")}</button>
            </form>
        }
        .into_html()
    }
}

pub fn code_input(help: &str, failure: Option<&Failure>) -> Html {
    let input =
        Labelled::new(CODE, t!("for signing in": "Code")).help(help).focused().with_error_from(failure);
    input.line(Line::default().completing("one-time-code"), "")
}

/// `next` is where the user goes on to.
pub fn recovery_codes(codes: &[String], next: String) -> Html {
    let help =
        t!("Each signs you in once, in place of a code from your app. Keep the list away from your phone.");
    view! {
        <p>{t!("Two-factor sign-in is on.")}</p>
        {shown_once(t!("Your recovery codes"), help, codes.join("\n"))}
        <a class="button primary" href=next>{t!("Continue")}</a>
    }
    .into_html()
}
