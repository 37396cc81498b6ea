//! `/account`: the user's own picture, formats, time zone, password, sessions and API tokens.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Error, Shape};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::account::{ACTION, alert, button, line, unknown_action};
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::{Labelled, Line, hidden};
use typeloom_kit::parts::secret;
use typeloom_kit::parts::sheet::section;
use typeloom_kit::serving::session::{self, with_retry_after};
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, access, caller};
use typeloom_messages::{quoted, t};
use typeloom_model::{USER_EMAIL, USER_TYPE};

use super::picture::{self, PICTURE, choose_picture, load_picture};
use super::region::{choose_region, load_region};
use super::tokens::{self, create_api_token, load_api_tokens, revoke_api_token};
use super::two_factor;

#[derive(Clone, Serialize, Deserialize)]
struct Own {
    email: Option<String>,
    has_password: bool,
    has_two_factor: bool,
}

enum Done {
    Notice(String),
    Token(String),
    SignedOut,
}

pub async fn show(request: PageRequest) -> Outcome {
    let own = load_account().await?;
    let (mut token, mut failure) = (None, None);
    if let Some(form) = &request.form {
        match act(form).await {
            Ok(Done::Notice(notice)) => return Reply::done("/account", notice),
            Ok(Done::SignedOut) => return Reply::done("/login", t!("Signed out everywhere")),
            Ok(Done::Token(made)) => token = Some(made),
            Err(refusal) => failure = Some(refusal),
        }
    }
    let (form, shown_failure) =
        (request.form.filter(|_| failure.is_some()).unwrap_or_default(), failure.as_ref());
    let help = t!("A program sends it as “Authorization: Bearer TOKEN”.");
    let everywhere = t!("Ends your sessions in every browser, this one too. The API tokens below stay.");
    let everywhere =
        line(t!("Sign out everywhere"), everywhere, button("sign_out", t!("Sign out everywhere")));
    let links = line(
        t!("Your share links"),
        t!("Whoever has one sees a view, a dashboard or a document without signing in."),
        view! { <a class="button" href=typeloom_kit::urls::SHARES>{t!("See the links")}</a> },
    );
    let parts = vec![
        alert(
            shown_failure,
            &[PICTURE, "time_zone", "locale", "old_password", "password", "name", "expires"],
        ),
        token.map(|token| secret::shown_once(t!("Your new API token"), help, token)).into_html(),
        section(t!("Picture"), picture::form(load_picture().await?, shown_failure)),
        section(t!("Dates and numbers"), load_region().await?.form(shown_failure)),
        section(t!("Password"), password_form(&own, shown_failure)),
        own.has_password
            .then(|| section(t!("Two-factor sign-in"), two_factor::summary(own.has_two_factor)))
            .into_html(),
        section(
            t!("Sessions"),
            view! { <form class="card lines" method="post"><ul>{everywhere}</ul></form> },
        ),
        section(t!("Share links"), view! { <div class="card lines"><ul>{links}</ul></div> }),
        section(t!("API tokens"), tokens::card(load_api_tokens().await?, &form, shown_failure)),
    ];
    let body =
        view! { <div class="narrow"><Heading title=t!("Your account") about=own.email /> {parts}</div> };
    Page::new(t!("Your account"), body).showing(shown_failure).reply()
}

async fn act(form: &Pairs) -> Result<Done, Failure> {
    let text = |name: &str| form.text(name).to_owned();
    Ok(match form.text(ACTION) {
        "region" => {
            choose_region(form.filled("time_zone"), form.filled("locale")).await?;
            Done::Notice(t!("Saved the format and the time zone").to_owned())
        }
        action @ (PICTURE | "no_picture") => {
            choose_picture((action == PICTURE).then(|| form.clone())).await?;
            Done::Notice(t!("Saved").to_owned())
        }
        "password" => {
            change_password(text("old_password"), text("password")).await?;
            Done::Notice(t!("Changed the password, and ended your other sessions").to_owned())
        }
        "sign_out" => sign_out_everywhere().await.map(|()| Done::SignedOut)?,
        "token" => {
            Done::Token(create_api_token(text("name"), form.has("read_only"), form.filled("expires")).await?)
        }
        "revoke" => {
            revoke_api_token(text("token")).await?;
            Done::Notice(t!("Revoked {token}", token = quoted(form.text("token"))))
        }
        _ => return Err(unknown_action()),
    })
}

fn password_form(own: &Own, failure: Option<&Failure>) -> Html {
    if !own.has_password {
        let text =
            t!("You use single sign-on, and have no password. To get one, ask an admin for a reset link.");
        return view! { <p class="card muted">{text}</p> }.into_html();
    }
    let old = Labelled::new("old_password", t!("Current password")).with_error_from(failure);
    let new = Labelled::new("password", t!("New password"))
        .help(t!("At least 8 characters."))
        .with_error_from(failure);
    view! {
        <form class="form card" method="post" novalidate>
            {hidden(Pairs::default().with(ACTION, "password"))}
            <div class="columns">
                {old.line(Line::of("password").completing("current-password"), "")}
                {new.line(Line::of("password").completing("new-password"), "")}
            </div>
            <div class="actions"><button class="button">{t!("Change password")}</button></div>
        </form>
    }
    .into_html()
}

#[server(prefix = "/_fn", endpoint = "load_account", input = Json)]
async fn load_account() -> Result<Own, Failure> {
    let access = access()?;
    let account = access.own_account().await?;
    let record = access.get_many(USER_TYPE, access.actor().user.as_slice(), &Shape::default()).await?.pop();
    Ok(Own {
        email: record.and_then(|record| record.value(USER_EMAIL).as_text().map(str::to_owned)),
        has_password: account.has_password,
        has_two_factor: account.has_two_factor,
    })
}

#[server(prefix = "/_fn", endpoint = "change_password", input = Json)]
async fn change_password(old: String, new: String) -> Result<(), Failure> {
    let access = access()?;
    session::of(&access).await?;
    session::begin(&access.change_password(&old, &new).await.map_err(with_retry_after)?).await
}

#[server(prefix = "/_fn", endpoint = "sign_out_everywhere", input = Json)]
async fn sign_out_everywhere() -> Result<(), Failure> {
    access()?.sign_out_everywhere().await?;
    Ok(caller()?.session.flush().await.map_err(Error::internal)?)
}
