//! Signing in and out, and the set-up page that creates the first admin.

use axum::Router;
use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::{Access, Actor, Draft, Error, NewUser};
use typeloom_kit::controls::Control;
use typeloom_kit::controls::unstored::{needed_user_fields, unstored_controls, with_unstored};
use typeloom_kit::parts::account::alert;
use typeloom_kit::parts::headings::Alert;
use typeloom_kit::parts::inputs::{Labelled, Line};
use typeloom_kit::serving::session::{self, with_retry_after};
use typeloom_kit::serving::{Chrome, Outcome, Page, PageRequest, Pairs, Reply, Site, caller, page};
use typeloom_kit::{Failure, urls};
use typeloom_messages::{Message, t};
use typeloom_model::{Field, Scalar};

use super::{forgotten, second_step, single_sign_on};

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/login", page(login_page))
        .route("/logout", page(logout_page))
        .route("/setup", page(setup_page))
}

async fn login_page(request: PageRequest) -> Outcome {
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match sign_in(form).await {
            Ok(false) => return Reply::redirect(request.query.url(second_step::PATH)),
            Ok(true) => {
                return Reply::redirect(urls::local(request.query.text("next")).unwrap_or("/".to_owned()));
            }
            Err(failure) => Some(failure),
        },
    };
    let unready = needs_setup().await?.then(|| {
        let text = t!("There is no admin yet. Open the set-up link that the server printed when it started.");
        view! { <p class="note">{text}</p> }
    });
    let email = request.form.unwrap_or_default().text("email").to_owned();
    let email =
        Labelled::new("email", t!("Email")).focused().line(Line::of("email").completing("username"), email);
    let password = Labelled::new("password", t!("Password"));
    let body = view! {
        <h1>{t!("Sign in")}</h1>
        {unready}
        {failure.as_ref().map(|failure| view! { <Alert text=failure.message.clone() /> })}
        <form class="form" method="post" novalidate>
            {email}
            {password.line(Line::of("password").completing("current-password"), "")}
            <input type="hidden" name="time_zone" data-time-zone="" />
            <button class="button primary">{t!("Sign in")}</button>
        </form>
        {single_sign_on::offer(request.query.text("next"))}
        <p class="aside"><a href=forgotten::PATH>{t!("Forgot your password?")}</a></p>
    };
    Page::new(t!("Sign in"), body).within(Chrome::Card).showing(failure.as_ref()).reply()
}

async fn logout_page(request: PageRequest) -> Outcome {
    if request.form.is_none() {
        return Reply::redirect("/");
    }
    sign_out().await?;
    Reply::done("/login", t!("Signed out"))
}

async fn setup_page(request: PageRequest) -> Outcome {
    let token = request.query.text("token").to_owned();
    let examples = setup_examples(token.clone()).await?;
    let failure = match request.form.clone() {
        None => None,
        Some(form) => match set_up(token.clone(), form).await {
            Ok(()) => return Reply::done("/", t!("Typeloom is ready")),
            Err(failure) => Some(failure),
        },
    };
    let (form, shown_failure) = (request.form.unwrap_or_default(), failure.as_ref());
    let needed = setup_inputs(token, form.clone(), failure.clone()).await?;
    let shown =
        Vec::from_iter(needed.iter().map(|it| &*it.labelled.name).chain(["name", "email", "password"]));
    let alert = alert(shown_failure, &shown);
    let example = |(name, label, summary): (String, Message, Message)| {
        let (label, summary) = (label.translated(), summary.translated());
        let is_chosen = form.all("example").contains(&name);
        view! {
            <label class="tick option">
                <input type="checkbox" name="example" value=name checked=is_chosen />
                <span><strong>{label}</strong> <span class="muted">{summary}</span></span>
            </label>
        }
    };
    let name = Labelled::new("name", t!("Name")).focused().with_error_from(shown_failure);
    let email = Labelled::new("email", t!("Email")).required().with_error_from(shown_failure);
    let password = Labelled::new("password", t!("Password")).required().help(t!("At least 8 characters."));
    let body = view! {
        <h1>{t!("Welcome")}</h1>
        <p class="muted">
            {t!("Create your admin account. You will define types and manage records with it.")}
        </p>
        {alert}
        <form class="form" method="post" novalidate>
            {name.line(Line::default().completing("name"), form.text("name"))}
            {email.line(Line::of("email").completing("username"), form.text("email"))}
            {password.with_error_from(shown_failure).line(Line::of("password").completing("new-password"), "")}
            {needed.into_iter().map(Control::view).collect_view()}
            <fieldset class="field">
                <legend>{t!("Start with examples")}</legend>
                {examples.into_iter().map(example).collect_view()}
            </fieldset>
            <input type="hidden" name="time_zone" data-time-zone="" />
            <button class="button primary">{t!("Create admin")}</button>
        </form>
    };
    Page::new(t!("Set up"), body).within(Chrome::Card).showing(shown_failure).reply()
}

#[server(prefix = "/_fn", endpoint = "needs_setup", input = Json)]
async fn needs_setup() -> Result<bool, Failure> {
    Ok(caller()?.site.engine.needs_setup().await?)
}

/// Tells whether the user is signed in, or has yet to give a code.
#[server(prefix = "/_fn", endpoint = "sign_in", input = Json)]
async fn sign_in(form: Pairs) -> Result<bool, Failure> {
    let caller = caller()?;
    let (email, password, zone) = (form.text("email"), form.text("password"), form.get("time_zone"));
    session::enter(
        caller
            .site
            .engine
            .begin_sign_in(email, password, zone, caller.address)
            .await
            .map_err(with_retry_after)?,
    )
    .await
}

#[server(prefix = "/_fn", endpoint = "sign_out", input = Json)]
async fn sign_out() -> Result<(), Failure> {
    Ok(caller()?.session.flush().await.map_err(Error::internal)?)
}

/// The names, labels and summaries of the examples, for whoever holds a valid token.
#[server(prefix = "/_fn", endpoint = "setup_examples", input = Json)]
async fn setup_examples(token: String) -> Result<Vec<(String, Message, Message)>, Failure> {
    let site = caller()?.site;
    site.engine.check_setup_token(&token).await?;
    Ok(site
        .examples
        .iter()
        .map(|example| (example.name.to_owned(), example.label.clone(), example.summary.clone()))
        .collect())
}

#[server(prefix = "/_fn", endpoint = "setup_inputs", input = Json)]
async fn setup_inputs(
    token: String,
    entered: Pairs,
    failure: Option<Failure>,
) -> Result<Vec<Control>, Failure> {
    let (access, fields) = setup_fields(&token).await?;
    unstored_controls(&access, &fields, true, &entered, failure.as_ref()).await
}

/// What the modules that were applied before the set-up require of a user. Picking a record and uploading a
/// file take an account, so those fields are left out.
async fn setup_fields(token: &str) -> Result<(Access, Vec<Field>), Failure> {
    let engine = caller()?.site.engine;
    engine.check_setup_token(token).await?;
    let access = engine.access(Actor::system()).await?;
    let mut fields = needed_user_fields(access.model());
    fields.retain(|field| !matches!(field.scalar(), Scalar::Link(_) | Scalar::File));
    Ok((access, fields))
}

#[server(prefix = "/_fn", endpoint = "set_up", input = Json)]
async fn set_up(token: String, form: Pairs) -> Result<(), Failure> {
    let site = caller()?.site;
    let (email, name) = (form.filled("email").unwrap_or_default(), form.filled("name").unwrap_or_default());
    let values = with_unstored(Draft::default(), &setup_fields(&token).await?.1, &form).inputs;
    let password = form.text("password").to_owned();
    site.engine.set_up(&token, NewUser { email, name, password, values, ..NewUser::default() }).await?;
    let access =
        site.engine.sign_in(form.text("email"), form.text("password"), form.get("time_zone")).await?;
    session::begin(&access).await?;
    for example in
        site.examples.iter().filter(|example| form.all("example").iter().any(|name| name == example.name))
    {
        example.install(&access).await?;
    }
    Ok(())
}
