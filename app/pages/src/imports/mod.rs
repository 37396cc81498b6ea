//! The import pages: files are sent, previewed, imported, and perhaps undone.

mod choices;
mod job;
mod preview;
mod report;
mod sheet;
mod start;

use axum::Router;
use typeloom_kit::serving::{Site, page};
use typeloom_kit::urls::IMPORT;

pub fn routes() -> Router<Site> {
    Router::new().route(IMPORT, page(start::show)).route("/import/{number}", page(job::show))
}

fn address(number: i64) -> String {
    format!("{IMPORT}/{number}")
}
