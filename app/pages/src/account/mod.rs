//! Each user's own account, and the ways in.

mod authenticator;
mod forgotten;
mod picture;
mod region;
mod reset;
mod second_step;
mod settings;
mod sign_in;
mod single_sign_on;
mod tokens;
mod two_factor;

use axum::Router;
use typeloom_kit::parts::viewing;
use typeloom_kit::serving::{Site, page};

pub fn routes() -> Router<Site> {
    Router::new()
        .merge(sign_in::routes())
        .route("/account", page(settings::show))
        .route("/reset", page(reset::show))
        .route(forgotten::PATH, page(forgotten::show))
        .route(second_step::PATH, page(second_step::show))
        .route(two_factor::PATH, page(two_factor::show))
        .route(viewing::STOP, page(viewing::stop))
        .route(single_sign_on::START, page(single_sign_on::start))
        .route(single_sign_on::CALLBACK, page(single_sign_on::finish))
}
