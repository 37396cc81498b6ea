//! How a request becomes a page: what it brings, who sent it, and how the reply is rendered.

mod background;
mod body;
mod computing;
pub mod numbers;
mod pairs;
mod policy;
mod provider;
mod render;
mod reply;
pub mod session;
mod site;

use axum::Router;
use axum::routing::post;

use crate::Failure;

pub use body::{REFUSED_UPLOAD, TO_IMPORT, read_body, reserve_values, store_part, too_large};
pub use computing::compute;
pub use pairs::Pairs;
pub use policy::{OtherSites, POLICY};
pub use provider::{Challenge, Provider};
pub use render::{Attachment, PageRequest, download, open_page, page};
pub use reply::{Chrome, Crumb, Outcome, Page, Reply};
pub use site::{AssetUrls, Caller, Example, SESSION_USER, Site, admin, caller};
pub use typeloom_islands::context::access;

/// Completes the routes of the pages with those of their server functions, and the page for an unknown
/// address. Each request must carry a [`Caller`] among its extensions.
pub fn routes(pages: Router<Site>) -> Router<Site> {
    // This fails only if it has been done before.
    any_spawner::Executor::init_tokio().ok();
    pages
        .route("/_fn/{name}", post(render::server_function))
        .fallback(page(|_| async { Err(Failure::no_page()) }))
}
