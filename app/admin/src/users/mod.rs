//! The list of users, inviting one, and each one's roles and account.

mod invite;
mod link;
mod list;
mod powers;
mod user;

use axum::Router;
use typeloom_kit::serving::{Crumb, Site, page};
use typeloom_kit::urls::USERS;
use typeloom_messages::t;

pub fn routes() -> Router<Site> {
    Router::new()
        .route(USERS, page(list::show))
        .route("/admin/users/invite", page(invite::show))
        .route("/admin/users/{id}", page(user::show))
}

fn users_crumb() -> Vec<Crumb> {
    vec![Crumb::new(t!("Users"), USERS)]
}
