//! `/reset`: where an invitation or a reset link leads. It sets a password and signs in.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_kit::Failure;
use typeloom_kit::parts::account::alert;
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::rich;
use typeloom_kit::serving::{Chrome, Outcome, Page, PageRequest, Pairs, Reply, caller, session};
use typeloom_messages::t;

use super::authenticator::CODE;

pub async fn show(request: PageRequest) -> Outcome {
    let token = request.query.text("token").to_owned();
    let (email, needs_code) = check_link(token.clone()).await?;
    let failure = match request.form {
        None => None,
        Some(form) => match use_link(token, form).await {
            Ok(is_in) => {
                return Reply::done(
                    if is_in { "/" } else { super::second_step::PATH },
                    t!("Your password is set"),
                );
            }
            Err(failure) => Some(failure),
        },
    };
    let password = Labelled::new("password", t!("New password")).help(t!("At least 8 characters.")).focused();
    let whose =
        rich!("You will sign in with it as {email}.", email = view! { <strong>{email.clone()}</strong> });
    let code = needs_code.then(|| {
        let input = Labelled::new(CODE, t!("for signing in": "Code"))
            .help(t!("From your authenticator app, or one of your recovery codes."));
        input.with_error_from(failure.as_ref()).line(Line::default().completing("one-time-code"), "")
    });
    let body = view! {
        <h1>{t!("Choose a password")}</h1>
        <p class="muted whose">{whose}</p>
        {alert(failure.as_ref(), &["password", CODE])}
        <form class="form" method="post" novalidate>
            // Tells a password manager whose password this is.
            <input type="email" autocomplete="username" value=email hidden />
            {password.with_error_from(failure.as_ref()).line(Line::of("password").completing("new-password"), "")}
            {code}
            <p class="muted">{t!("If you have had a password, this signs you out everywhere, and ends your API tokens.")}</p>
            <input type="hidden" name="time_zone" data-time-zone="" />
            <button class="button primary">{t!("Set password and sign in")}</button>
        </form>
    };
    Page::new(t!("Choose a password"), body).within(Chrome::Card).showing(failure.as_ref()).reply()
}

/// The email of the user whose link this is, and whether they must give a code.
#[server(prefix = "/_fn", endpoint = "check_link", input = Json)]
async fn check_link(token: String) -> Result<(String, bool), Failure> {
    let engine = caller()?.site.engine;
    Ok((engine.check_link(&token).await?, engine.link_needs_code(&token).await?))
}

/// Tells whether the user is signed in by that.
#[server(prefix = "/_fn", endpoint = "use_link", input = Json)]
async fn use_link(token: String, form: Pairs) -> Result<bool, Failure> {
    let engine = caller()?.site.engine;
    session::enter(
        engine.use_link(&token, form.text("password"), form.text(CODE), form.get("time_zone")).await?,
    )
    .await
}
