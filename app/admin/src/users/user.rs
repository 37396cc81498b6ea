//! `/admin/users/{id}`: one user's roles, and what an admin can do with their account.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use serde::{Deserialize, Serialize};
use typeloom_engine::Shape;
use typeloom_kit::Failure;
use typeloom_kit::editing::stale;
use typeloom_kit::html::Html;
use typeloom_kit::parts::account::{ACTION, TokenLine, alert, button, line, unknown_action};

use typeloom_kit::parts::headings::Heading;
use typeloom_kit::parts::inputs::{Offer, hidden};
use typeloom_kit::parts::secret;
use typeloom_kit::parts::sheet::section;
use typeloom_kit::parts::viewing::start_viewing;
use typeloom_kit::serving::{Outcome, Page, PageRequest, Pairs, Reply, access};
use typeloom_kit::urls::{self, USERS};
use typeloom_messages::t;
use typeloom_model::{RecordId, USER_EMAIL, USER_TYPE};

use super::invite::invite_user;
use super::link::{self, LINK};
use super::powers::{self, Person, State};
use super::users_crumb;

#[derive(Clone, Serialize, Deserialize)]
struct Profile {
    person: Person,
    offers: Vec<Offer>,
    is_me: bool,
    /// The address of the user's record.
    record: String,
    link: String,
    mail_state: Option<String>,
    tokens: Vec<TokenLine>,
    has_two_factor: bool,
}

enum Done {
    /// Where to go, and what to say there.
    Leave(String, String),
    Link(String),
}

pub async fn show(request: PageRequest) -> Outcome {
    let id = request
        .segment("id")
        .parse()
        .map(RecordId)
        .map_err(|_| Failure::new(404, t!("There is no such user.")))?;
    let mut profile = load_user(id).await?;
    let (mut link, mut failure) = (None, None);
    if let Some(form) = request.form.clone() {
        match act(&profile, form).await {
            Ok(Done::Leave(to, notice)) => return Reply::done(to, notice),
            Ok(Done::Link(made)) => (link, profile) = (Some(made), load_user(id).await?),
            Err(refusal) => (failure, profile) = (Some(refusal), load_user(id).await?),
        }
    }
    let Profile { person, offers, record, .. } = profile.clone();
    let link = match link {
        Some(link) => Some(secret::link_shown(person.state == State::Invited, link).await),
        None => None,
    };
    let typed =
        request.form.filter(|form| failure.is_some() && matches!(form.text(ACTION), "powers" | "invite"));
    let typed = typed.filter(|form| stale::check(form, &person.powers()).is_ok());
    let inputs = powers::inputs(offers, &typed.unwrap_or_else(|| person.powers()), failure.as_ref());
    let (action, label) = if person.state == State::NoAccount {
        ("invite", t!("Give an account"))
    } else {
        ("powers", t!("Save"))
    };
    let rights = view! {
        <form class="form card" method="post" autocomplete="off" novalidate>
            {hidden(stale::mark(&person.powers()))}
            {inputs}
            <div class="actions">
                <button class="button primary" name=ACTION value=action>{label}</button>
            </div>
        </form>
    };
    let seen = hidden(Pairs::default().plus(LINK, &profile.link));
    let account = view! { <form class="card lines" method="post" autocomplete="off">{seen}<ul>{deeds(&profile)}</ul></form> };
    let tokens = (!profile.tokens.is_empty()).then(|| {
        let lines = profile.tokens.into_iter().map(TokenLine::view).collect_view();
        section(t!("API tokens"), view! { <div class="card lines"><ul>{lines}</ul></div> })
    });
    let (title, state) = (person.title.clone(), person.state);
    let about = Some(person.email).filter(|email| *email != title);
    let body = view! {
        <div class="narrow">
            <Heading title about>
                {state.view()}
                <a class="button" href=record>{t!("Open the record")}</a>
            </Heading>
            {alert(failure.as_ref(), &["roles"])}
            {link}
            {section(t!("Rights"), rights)}
            {section(t!("Account"), account)}
            {tokens}
        </div>
    };
    Page::new(person.title, body).under(users_crumb()).showing(failure.as_ref()).reply()
}

async fn act(Profile { person, is_me, .. }: &Profile, form: Pairs) -> Result<Done, Failure> {
    let (id, user) = (person.id, &person.title);
    let stay = |notice: String| Done::Leave(format!("{USERS}/{id}"), notice);
    Ok(match form.text(ACTION) {
        "powers" => {
            let steps_down = *is_me && !powers::read(&form).is_admin;
            save_user_roles(id, form).await?;
            if steps_down {
                Done::Leave("/".to_owned(), t!("You are no longer an admin").to_owned())
            } else {
                stay(t!("Saved the rights of {user}"))
            }
        }
        "invite" => Done::Link(invite_user(form.with("email", &person.email)).await?.1),
        "link" => Done::Link(make_reset_link(id, form).await?),
        "revoke" => revoke_token_of(id, form).await.map(|()| stay(t!("Revoked the token").to_owned()))?,
        "reset_two_factor" => {
            reset_two_factor(person.email.clone()).await?;
            stay(t!("Reset two-factor sign-in for {user}"))
        }
        "disable" => disable_user(id).await.map(|()| stay(t!("Disabled {user}")))?,
        "enable" => enable_user(id).await.map(|()| stay(t!("Enabled {user}")))?,
        "view" => start_viewing(id).await.map(|()| Done::Leave("/".to_owned(), String::new()))?,
        _ => return Err(unknown_action()),
    })
}

fn deeds(Profile { person, is_me, record, mail_state, has_two_factor, .. }: &Profile) -> Vec<Html> {
    let mut deeds = Vec::from_iter(mail_state.clone().map(|state| line(t!("Email"), state, ())));
    let is_enabled = matches!(person.state, State::Invited | State::Active);
    if is_enabled && !is_me {
        let text = t!("See the app with this user's rights. Nothing can be changed meanwhile.");
        deeds.push(line(t!("View as this user"), text, button("view", t!("View as"))));
    }
    deeds.extend(match person.state {
        State::NoAccount => None,
        State::Invited => Some(line(
            t!("Invitation"),
            t!("A new link replaces the earlier one."),
            button("link", t!("Make a new link")),
        )),
        State::Active => {
            let text = t!("A link sets a new password. Using it ends the user's sessions and tokens.");
            Some(line(t!("Password"), text, button("link", t!("Make a reset link"))))
        }
        State::Disabled => {
            Some(line(t!("Enable"), t!("Lets the user sign in again."), button("enable", t!("Enable"))))
        }
    });
    if *has_two_factor {
        let text = t!("It is on. Resetting it signs the user out, and lets them in again without their app.");
        deeds.push(line(
            t!("Two-factor sign-in"),
            text,
            button("reset_two_factor", t!("Reset two-factor sign-in")),
        ));
    }
    if is_enabled && !is_me {
        let text = t!("Ends all sessions and tokens at once. The roles and the record stay.");
        deeds.push(line(t!("Disable"), text, button("disable", t!("Disable"))));
    }
    if !is_me {
        let href = Pairs::default().with("_back", USERS).url(&format!("{record}/delete"));
        let text = t!("Moves the record to the trash, and ends its account for good.");
        deeds.push(line(t!("Delete"), text, view! { <a class="button danger" href=href>{t!("Delete")}</a> }));
    }
    deeds
}

#[server(prefix = "/_fn", endpoint = "load_user", input = Json)]
async fn load_user(id: RecordId) -> Result<Profile, Failure> {
    let access = access()?;
    let account = access.accounts(&[id]).await?.remove(&id);
    let record = access.get(USER_TYPE, id, &Shape::fields([USER_EMAIL])).await?;
    let tokens = access.api_tokens_of(id).await?.into_iter();
    Ok(Profile {
        link: link::mark(&access, id).await?,
        mail_state: link::mail_state(&access, id, &record.value(USER_EMAIL).to_string()).await?,
        tokens: tokens.map(|token| TokenLine::of(&access, token)).collect(),
        has_two_factor: account.as_ref().is_some_and(|account| account.has_two_factor),
        person: Person::of(&access, &record, account.as_ref()),
        offers: powers::assignable(access.model()),
        is_me: access.actor().user == Some(id),
        record: urls::record(access.model(), USER_TYPE, id),
    })
}

#[server(prefix = "/_fn", endpoint = "save_user_roles", input = Json)]
async fn save_user_roles(id: RecordId, form: Pairs) -> Result<(), Failure> {
    stale::check(&form, &load_user(id).await?.person.powers())?;
    Ok(access()?.set_powers(id, powers::read(&form)).await?)
}

#[server(prefix = "/_fn", endpoint = "make_reset_link", input = Json)]
async fn make_reset_link(id: RecordId, form: Pairs) -> Result<String, Failure> {
    let access = access()?;
    link::refuse_repeat(&access, id, &form).await?;
    secret::link(&access, id, &access.reset_link(id).await?).await
}

#[server(prefix = "/_fn", endpoint = "revoke_token_of", input = Json)]
async fn revoke_token_of(id: RecordId, form: Pairs) -> Result<(), Failure> {
    Ok(access()?.revoke_api_token_of(id, form.text("token")).await?)
}

#[server(prefix = "/_fn", endpoint = "disable_user", input = Json)]
async fn disable_user(id: RecordId) -> Result<(), Failure> {
    Ok(access()?.disable(id).await?)
}

#[server(prefix = "/_fn", endpoint = "enable_user", input = Json)]
async fn enable_user(id: RecordId) -> Result<(), Failure> {
    Ok(access()?.enable(id).await?)
}

#[server(prefix = "/_fn", endpoint = "reset_two_factor", input = Json)]
async fn reset_two_factor(email: String) -> Result<(), Failure> {
    Ok(access()?.reset_two_factor(&email).await?)
}
