//! The way to an OpenID Connect provider, and the way back.
//!
//! Both are GET navigations. The policy's `form-action` would stop a form's redirect to another
//! host, and the session's `SameSite=Lax` cookie would not come back with a POST.

use jiff::{SignedDuration, Timestamp};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::Error;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::serving::{
    Caller, Challenge, Chrome, Outcome, Page, PageRequest, Pairs, Provider, Reply, caller, session,
};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{quoted, t};

pub(super) const START: &str = "/login/oidc";
pub(super) const CALLBACK: &str = "/login/oidc/callback";
const SESSION_ATTEMPT: &str = "attempt";
const ATTEMPT_LIFE: SignedDuration = SignedDuration::from_mins(10);

#[derive(Serialize, Deserialize)]
struct Attempt {
    challenge: Challenge,
    next: Option<String>,
    expires: Timestamp,
}

/// The single sign-on button of the sign-in page. It is empty unless there is a provider.
pub fn offer(next: &str) -> Html {
    let href = Pairs::default().with("next", next).url(START);
    let is_offered = caller().is_ok_and(|caller| caller.site.provider.is_some());
    is_offered.then(|| view! { <a class="button" href=href>{t!("Use single sign-on")}</a> }).into_html()
}

pub(super) async fn start(request: PageRequest) -> Outcome {
    let caller = caller()?;
    let rules = caller.site.engine.installation().await?.stored.sign_on;
    let (to, challenge) =
        match provider(&caller)?.challenge(format!("{}{CALLBACK}", caller.origin), rules).await {
            Ok(asked) => asked,
            Err(failure) => return refused(failure),
        };
    let attempt = Attempt {
        challenge,
        next: urls::local(request.query.text("next")),
        expires: Timestamp::now() + ATTEMPT_LIFE,
    };
    caller.session.insert(SESSION_ATTEMPT, attempt).await.map_err(Error::internal)?;
    Reply::redirect(to)
}

pub(super) async fn finish(request: PageRequest) -> Outcome {
    let caller = caller()?;
    match sign_in(&caller, provider(&caller)?, &request.query).await {
        Ok(next) => Reply::redirect(next),
        Err(failure) => refused(failure),
    }
}

/// Gives where to go next.
async fn sign_in(caller: &Caller, provider: &dyn Provider, answer: &Pairs) -> Result<String, Failure> {
    let attempt: Option<Attempt> = caller.session.remove(SESSION_ATTEMPT).await.map_err(Error::internal)?;
    let attempt = attempt
        .filter(|attempt| {
            attempt.challenge.state == answer.text("state") && attempt.expires > Timestamp::now()
        })
        .ok_or_else(|| {
            Failure::new(400, t!("This sign-in took too long, or was begun in another browser. Try again."))
        })?;
    let Some(code) = answer.filled("code") else {
        let why = answer
            .filled("error_description")
            .or(answer.filled("error"))
            .unwrap_or(t!("no reason").to_owned());
        return Err(Failure::new(
            403,
            t!("The provider did not sign you in: {reason}.", reason = quoted(&why)),
        ));
    };
    let rules = caller.site.engine.installation().await?.stored.sign_on;
    let identity = provider.identify(attempt.challenge, code, rules).await?;
    session::begin(&caller.site.engine.sign_in_as(&identity).await?).await?;
    Ok(attempt.next.unwrap_or("/".to_owned()))
}

fn provider(caller: &Caller) -> Result<&dyn Provider, Failure> {
    caller.site.provider.as_deref().ok_or_else(|| Failure::new(404, t!("Single sign-on is not set up here.")))
}

fn refused(failure: Failure) -> Outcome {
    let text = failure.message.clone();
    let body = view! {
        <h1>{t!("Not signed in")}</h1>
        <Alert text />
        <a class="button" href="/login">{t!("Back to sign-in")}</a>
    };
    Page::new(t!("Not signed in"), body).within(Chrome::Card).showing(Some(&failure)).reply()
}
