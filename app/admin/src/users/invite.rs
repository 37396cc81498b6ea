//! `/admin/users/invite`: a new account, and the link with which its user sets a password.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::{Draft, NewUser, Powers};
use typeloom_islands::FIND;
use typeloom_kit::Failure;
use typeloom_kit::controls::Control;
use typeloom_kit::controls::unstored::{needed_user_fields, unstored_controls, with_unstored};
use typeloom_kit::html::IntoHtml;
use typeloom_kit::parts::account::alert;
use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::{Labelled, Line, Offer, default_submit};
use typeloom_kit::parts::secret;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, admin};
use typeloom_kit::urls::USERS;
use typeloom_messages::t;
use typeloom_model::RecordId;

use super::{powers, users_crumb};

pub async fn show(request: PageRequest) -> Outcome {
    let offers = load_assignable_roles().await?;
    let failure = match request.form.clone().filter(|form| !form.has(FIND)) {
        None => None,
        Some(form) => match invite_user(form.clone()).await {
            Ok((id, link)) => return invited(form.text("email"), id, link).await,
            Err(failure) => Some(failure),
        },
    };
    let (form, shown_failure) = (request.form.unwrap_or_default(), failure.as_ref());
    let email = Labelled::new("email", t!("Email")).required().focused().with_error_from(shown_failure);
    let needed = load_needed_inputs(form.clone(), failure.clone()).await?;
    let shown = Vec::from_iter(needed.iter().map(|it| &*it.labelled.name).chain(["email", "name", "roles"]));
    let alert = alert(shown_failure, &shown);
    let inputs = vec![
        default_submit(),
        alert,
        email.line(Line::of("email"), form.text("email")),
        Labelled::new("name", t!("Name"))
            .with_error_from(shown_failure)
            .line(Line::default(), form.text("name")),
        needed.into_iter().map(Control::view).collect_view().into_html(),
        powers::inputs(offers, &form, shown_failure),
    ];
    let about = if secret::has_mail().await {
        t!("They get a link by email.")
    } else {
        t!("You get a link to hand over. No email is sent.")
    };
    let body = view! {
        <div class="narrow">
            <Heading title=t!("Invite a user") about=Some(about.to_owned()) />
            <form class="form card" method="post" autocomplete="off" enctype="multipart/form-data" novalidate>
                {inputs}
                <div class="form-actions">
                    <button class="button primary">{t!("Invite")}</button>
                    <a class="button quiet" href=USERS>{t!("Cancel")}</a>
                </div>
            </form>
        </div>
    };
    Page::new(t!("Invite a user"), body).under(users_crumb()).showing(shown_failure).reply()
}

#[server(prefix = "/_fn", endpoint = "load_assignable_roles", input = Json)]
async fn load_assignable_roles() -> Result<Vec<Offer>, Failure> {
    let access = admin()?;
    Ok(powers::assignable(access.model()))
}

/// The inputs for those of the modules' fields that a new user cannot do without.
#[server(prefix = "/_fn", endpoint = "load_needed_inputs", input = Json)]
async fn load_needed_inputs(entered: Pairs, failure: Option<Failure>) -> Result<Vec<Control>, Failure> {
    let access = admin()?;
    unstored_controls(&access, &needed_user_fields(access.model()), true, &entered, failure.as_ref()).await
}

/// Gives the user, and their link.
#[server(prefix = "/_fn", endpoint = "invite_user", input = Json)]
pub async fn invite_user(form: Pairs) -> Result<(RecordId, String), Failure> {
    let access = admin()?;
    let Powers { is_admin, roles } = powers::read(&form);
    // Only the form for a new user has a name. A user who has a record has these values already.
    let needed = if form.has("name") { needed_user_fields(access.model()) } else { Vec::new() };
    let user = NewUser {
        email: form.text("email").trim().to_owned(),
        name: form.text("name").trim().to_owned(),
        values: with_unstored(Draft::default(), &needed, &form).inputs,
        is_admin,
        roles,
        ..NewUser::default()
    };
    let (id, token) = access.invite(user).await?;
    Ok((id, secret::link(&access, id, &token).await?))
}

async fn invited(email: &str, id: RecordId, link: String) -> Outcome {
    let (title, href) = (t!("Invited {email}", email = email.trim()), format!("{USERS}/{id}"));
    let link = secret::link_shown(true, link).await;
    let body = view! {
        <div class="narrow">
            <Heading title />
            {link}
            <div class="actions">
                <a class="button primary" href=href>{t!("Done")}</a>
                <a class="button" href="/admin/users/invite">{t!("Invite another")}</a>
            </div>
        </div>
    };
    Page::new(t!("Invited"), body).under(users_crumb()).reply()
}
