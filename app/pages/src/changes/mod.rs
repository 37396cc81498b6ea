//! The pages of change sets: the list of them, and each with what it did and what undoing it would do.

mod entries;
mod list;
mod one;
mod summary;
pub mod undo;

use axum::Router;
use typeloom_kit::serving::{Site, page};
use typeloom_kit::urls::CHANGES;

pub fn routes() -> Router<Site> {
    Router::new().route(CHANGES, page(list::show)).route("/changes/{number}", page(one::show))
}
