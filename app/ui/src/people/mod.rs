//! The pages about people: the admin's list of users, each user's own account, and the ways in.

mod account;
mod invite;
mod list;
mod powers;
mod region;
mod reset;
mod secret;
pub mod session;
pub mod single_sign_on;
mod tokens;
mod user;
pub mod viewing;

use axum::Router;
use leptos::prelude::*;

use crate::Failure;
use crate::parts::headings::Alert;
use crate::parts::sheet::section;
use crate::serving::{Crumb, Site, page};

const USERS: &str = "/admin/users";
/// The name of the buttons on a page with several forms. Its value says which was sent.
const ACTION: &str = "_do";

pub fn routes() -> Router<Site> {
    Router::new()
        .route(USERS, page(list::show))
        .route("/admin/users/invite", page(invite::show))
        .route("/admin/users/{id}", page(user::show))
        .route("/account", page(account::show))
        .route("/reset", page(reset::show))
        .route(viewing::STOP, page(viewing::stop))
        .route(single_sign_on::START, page(single_sign_on::start))
        .route(single_sign_on::CALLBACK, page(single_sign_on::finish))
}

fn users_crumb() -> Vec<Crumb> {
    vec![Crumb::new("Users", USERS)]
}

/// What a failure says that does not stand beside one of these fields.
fn alert(failure: Option<&Failure>, fields: &[&str]) -> AnyView {
    let is_elsewhere = |failure: &&Failure| {
        failure.errors.is_empty() || failure.errors.iter().any(|fault| !fields.contains(&&*fault.field))
    };
    failure.filter(is_elsewhere).map(|failure| view! { <Alert text=failure.message.clone() /> }).into_any()
}

/// One row of a list: what it is about, and the control that acts on it.
fn line(title: impl Into<String>, text: impl IntoAny, control: impl IntoAny) -> AnyView {
    let (title, text, control) = (title.into(), text.into_any(), control.into_any());
    view! {
        <li class="deed">
            <span class="line-text"><strong>{title}</strong> <span class="muted">{text}</span></span>
            {control}
        </li>
    }
    .into_any()
}

fn button(action: &'static str, label: &'static str) -> AnyView {
    view! { <button class="button" name=ACTION value=action>{label}</button> }.into_any()
}

fn unknown_action() -> Failure {
    Failure::new(400, "The form did not say what to do.")
}
