//! `/login/code`: asks for a code after the password, or has an app set up where one is required.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::alert;
use typeloom_kit::serving::session::{self, with_retry_after};
use typeloom_kit::serving::{Chrome, Outcome, Page, PageRequest, Reply, caller};
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;

use super::authenticator::{CODE, Enrolment, code_input, pending_secret, recovery_codes};

pub(super) const PATH: &str = "/login/code";

pub async fn show(request: PageRequest) -> Outcome {
    let (next, sign_in) =
        (urls::local(request.query.text("next")).unwrap_or("/".to_owned()), request.query.url("/login"));
    let failure = match request.form {
        None => None,
        Some(form) => match finish_sign_in(form.text(CODE).to_owned()).await {
            Ok(None) => return Reply::redirect(next),
            Ok(Some(codes)) => return card(recovery_codes(&codes, next), None),
            Err(failure) if failure.status == 401 => return Reply::done(sign_in, failure.message),
            Err(failure) => Some(failure),
        },
    };
    let content = match load_second_step().await {
        Err(failure) if failure.status == 401 => return Reply::redirect(sign_in),
        Err(failure) => return Err(failure),
        Ok(Some(enrolment)) => view! {
            <p class="note">{t!("Signing in here takes a code besides the password. Set that up now.")}</p>
            {enrolment.form(failure.as_ref())}
        }
        .into_html(),
        Ok(None) => view! {
            <form class="form" method="post" novalidate>
                {code_input(t!("From your authenticator app, or one of your recovery codes."), failure.as_ref())}
                <button class="button primary">{t!("Sign in")}</button>
            </form>
            <p class="aside muted">{t!("If you have lost both, ask an admin to reset two-factor sign-in for you.")}</p>
            <p class="aside"><a href=sign_in>{t!("Back to sign-in")}</a></p>
        }
        .into_html(),
    };
    card(content, failure.as_ref())
}

fn card(content: Html, failure: Option<&Failure>) -> Outcome {
    let body = view! { <h1>{t!("Two-factor sign-in")}</h1> {alert(failure, &[CODE])} {content} };
    Page::new(t!("Two-factor sign-in"), body).within(Chrome::Card).showing(failure).reply()
}

/// Gives what to tell an app, if the user has none yet.
#[server(prefix = "/_fn", endpoint = "load_second_step", input = Json)]
async fn load_second_step() -> Result<Option<Enrolment>, Failure> {
    let step = session::second_step().await?;
    if !step.must_enrol {
        return Ok(None);
    }
    Enrolment::of(&caller()?.site.engine.email_of(&step).await?).await.map(Some)
}

/// Gives the recovery codes of a user who has just set up their app.
#[server(prefix = "/_fn", endpoint = "finish_sign_in", input = Json)]
async fn finish_sign_in(code: String) -> Result<Option<Vec<String>>, Failure> {
    let (caller, step) = (caller()?, session::second_step().await?);
    let (access, codes) = match step.must_enrol {
        true => caller
            .site
            .engine
            .enrol(&step, &pending_secret().await?, &code)
            .await
            .map(|(access, codes)| (access, Some(codes)))?,
        false => (
            caller
                .site
                .engine
                .finish_sign_in(&step, &code, caller.address)
                .await
                .map_err(with_retry_after)?,
            None,
        ),
    };
    session::begin(&access).await.map(|()| codes)
}
