//! The import pages: files are sent, previewed, imported, and perhaps undone.

mod choices;
mod job;
mod preview;
mod report;
mod sheet;
mod start;

use axum::Router;
use typeloom_model::name::bare;

use crate::serving::{Site, page};

pub const IMPORT: &str = "/import";

pub fn routes() -> Router<Site> {
    Router::new().route(IMPORT, page(start::show)).route("/import/{number}", page(job::show))
}

fn address(number: i64) -> String {
    format!("{IMPORT}/{number}")
}
