//! The import pages: files are sent, previewed, imported, and perhaps undone.

mod choices;
mod job;
mod preview;
mod report;
mod sheet;
mod start;
mod trial;
mod undo;

use axum::Router;
use typeloom_kit::Failure;
use typeloom_kit::serving::{PageRequest, Site, page};
use typeloom_kit::urls::IMPORT;
use typeloom_messages::t;

pub fn routes() -> Router<Site> {
    Router::new()
        .route(IMPORT, page(start::show))
        .route("/import/{number}", page(job::show))
        .route("/import/{number}/undo", page(undo::show))
}

fn number_in(request: &PageRequest) -> Result<i64, Failure> {
    request.segment("number").parse().map_err(|_| Failure::new(404, t!("There is no such import.")))
}

pub fn address(number: i64) -> String {
    format!("{IMPORT}/{number}")
}
