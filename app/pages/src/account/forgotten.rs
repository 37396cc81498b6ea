//! `/forgot`: mails a link that sets a new password, or says whom to ask for one.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::failure::refusal;
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::account::alert;
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::serving::session::with_retry_after;
use typeloom_kit::serving::{Chrome, Outcome, Page, PageRequest, Reply, caller};
use typeloom_messages::t;

pub(super) const PATH: &str = "/forgot";
const SENT: &str = "sent";

pub async fn show(request: PageRequest) -> Outcome {
    let email = request.form.as_ref().map(|form| form.text("email").to_owned());
    let failure = match email.clone() {
        None => None,
        Some(email) => match request_reset(email).await {
            Ok(()) => return Reply::redirect(format!("{PATH}?{SENT}=true")),
            Err(failure) => Some(failure),
        },
    };
    let (has_mail, contact) = load_help().await?;
    let whom = contact.map_or(t!("Ask an admin for a reset link.").to_owned(), |contact| {
        t!("For a reset link, ask: {contact}")
    });
    let content = match (has_mail, request.query.has(SENT)) {
        (false, _) => view! { <p>{t!("No mail can be sent from here.")} " " {whom}</p> }.into_html(),
        (true, true) => view! {
            <p role="status">{t!("If that email has an account, a link is on its way. It holds for an hour.")}</p>
            <p class="muted">{t!("Has nothing come?")} " " {whom}</p>
        }
        .into_html(),
        (true, false) => {
            let input = Labelled::new("email", t!("Email")).focused().with_error_from(failure.as_ref());
            view! {
                <p class="muted">{t!("You will get a link with which to set a new one.")}</p>
                {alert(failure.as_ref(), &["email"])}
                <form class="form" method="post" novalidate>
                    {input.line(Line::of("email").completing("username"), email.unwrap_or_default())}
                    <button class="button primary">{t!("Send a link")}</button>
                </form>
            }
            .into_html()
        }
    };
    let body = view! {
        <h1>{t!("Forgot your password?")}</h1>
        {content}
        <p class="aside"><a href="/login">{t!("Back to sign-in")}</a></p>
    };
    Page::new(t!("Forgot your password?"), body).within(Chrome::Card).showing(failure.as_ref()).reply()
}

/// Whether mail can be sent, and whom to ask.
#[server(prefix = "/_fn", endpoint = "load_help", input = Json)]
async fn load_help() -> Result<(bool, Option<String>), Failure> {
    let site = caller()?.site;
    let installation = site.engine.installation().await?;
    Ok((installation.origin_for_mail(site.own_address.as_deref()).is_some(), installation.stored.contact))
}

#[server(prefix = "/_fn", endpoint = "request_reset", input = Json)]
async fn request_reset(email: String) -> Result<(), Failure> {
    let caller = caller()?;
    if !email.contains('@') {
        return Err(refusal("email", t!("Give the email that you sign in with.")));
    }
    caller
        .site
        .engine
        .request_reset(&email, caller.site.own_address.as_deref(), caller.address)
        .await
        .map_err(with_retry_after)
}
