//! `/account/two-factor`: turns two-factor sign-in on and off, and makes new recovery codes.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Shape;
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{ACTION, alert, button, line};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::serving::session::{self, with_retry_after};
use typeloom_kit::serving::{Crumb, Outcome, Page, PageRequest, Pairs, Reply, access, caller};
use typeloom_messages::t;
use typeloom_model::{USER_EMAIL, USER_TYPE};

use super::authenticator::{CODE, Enrolment, code_input, pending_secret, recovery_codes};

pub(super) const PATH: &str = "/account/two-factor";
const ACCOUNT: &str = "/account";

#[derive(Clone, Serialize, Deserialize)]
enum State {
    Off(Enrolment),
    On { codes_left: u64, is_required: bool },
}

/// The line on the account page that leads here.
pub fn summary(is_on: bool) -> Html {
    let (state, text, label) = match is_on {
        true => {
            (t!("two-factor sign-in is": "On"), t!("Signing in takes a code from your app."), t!("Manage"))
        }
        false => (
            t!("two-factor sign-in is": "Off"),
            t!("With it, a stolen password is not enough to sign in."),
            t!("Set up two-factor sign-in"),
        ),
    };
    let link = view! { <a class="button" href=PATH>{label}</a> };
    view! { <div class="card lines"><ul>{line(state, text, link)}</ul></div> }.into_html()
}

pub async fn show(request: PageRequest) -> Outcome {
    let failure = match request.form {
        None => None,
        Some(form) => match change_two_factor(form).await {
            Ok(None) => return Reply::done(ACCOUNT, t!("Turned off two-factor sign-in")),
            Ok(Some(codes)) => return page(recovery_codes(&codes, ACCOUNT.to_owned()), None),
            Err(failure) => Some(failure),
        },
    };
    let content = match load_two_factor().await? {
        State::Off(enrolment) => view! { <div class="card">{enrolment.form(failure.as_ref())}</div> }.into_html(),
        State::On { codes_left, is_required } => view! {
            <form class="form card" method="post" novalidate>
                <p>{t!("It is on, and you have {count} recovery code left." | "It is on, and you have {count} recovery codes left.", count = codes_left)}</p>
                {code_input(t!("From your authenticator app, or one of your recovery codes."), failure.as_ref())}
                <div class="actions">
                    {button("renew", t!("Make new recovery codes"))}
                    {(!is_required).then(|| button("off", t!("Turn off two-factor sign-in")))}
                </div>
            </form>
        }
        .into_html(),
    };
    page(content, failure.as_ref())
}

fn page(content: Html, failure: Option<&Failure>) -> Outcome {
    let body = view! { <div class="narrow"><Heading title=t!("Two-factor sign-in") /> {alert(failure, &[CODE])} {content}</div> };
    Page::new(t!("Two-factor sign-in"), body)
        .under(vec![Crumb::new(t!("Your account"), ACCOUNT)])
        .showing(failure)
        .reply()
}

#[server(prefix = "/_fn", endpoint = "load_two_factor", input = Json)]
async fn load_two_factor() -> Result<State, Failure> {
    let access = access()?;
    session::of(&access).await?;
    let account = access.own_account().await?;
    if account.has_two_factor {
        let is_required =
            caller()?.site.engine.installation().await?.stored.two_factor.applies(account.is_admin);
        return Ok(State::On { codes_left: account.recovery_codes, is_required });
    }
    let own =
        access.get_many(USER_TYPE, access.actor().user.as_slice(), &Shape::fields([USER_EMAIL])).await?.pop();
    Enrolment::of(&own.map(|own| own.value(USER_EMAIL).to_string()).unwrap_or_default()).await.map(State::Off)
}

/// Gives the new recovery codes, unless it has been turned off.
#[server(prefix = "/_fn", endpoint = "change_two_factor", input = Json)]
async fn change_two_factor(form: Pairs) -> Result<Option<Vec<String>>, Failure> {
    let (access, code) = (access()?, form.text(CODE));
    session::of(&access).await?;
    match form.text(ACTION) {
        "off" => access.turn_off_two_factor(code).await.map(|()| None).map_err(with_retry_after),
        "renew" => access.renew_recovery_codes(code).await.map(Some).map_err(with_retry_after),
        _ => {
            let (access, codes) = access.turn_on_two_factor(&pending_secret().await?, code).await?;
            session::begin(&access).await.map(|()| Some(codes))
        }
    }
}
