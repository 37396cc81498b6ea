//! How a request becomes a page: what it brings, who sent it, and how the reply is rendered.

mod body;
pub mod numbers;
mod pairs;
mod render;
mod reply;
mod site;

use axum::Router;
use axum::routing::post;

pub use body::{REFUSED_UPLOAD, TO_IMPORT, read_body, store_part, too_large};
pub use pairs::Pairs;
pub use render::{Attachment, Visit, download, page};
pub use reply::{Chrome, Crumb, Outcome, Page, Reply};
pub use site::{AssetUrls, Caller, Example, SESSION_USER, Site, access, admin, caller};

use crate::{Failure, api_guide, dashboards, home, imports, people, records, search, sign_in};

/// Every page and server function. Each request must carry a [`Caller`] among its extensions.
pub fn routes() -> Router<Site> {
    // Fails only if it has been done before.
    any_spawner::Executor::init_tokio().ok();
    Router::new()
        .route("/", page(home::show))
        .route(api_guide::GUIDE, page(api_guide::show))
        .merge(sign_in::routes())
        .merge(people::routes())
        .merge(records::routes())
        .merge(search::routes())
        .merge(dashboards::routes())
        .merge(imports::routes())
        .merge(crate::admin::routes())
        .route("/_fn/{name}", post(render::server_function))
        .fallback(page(|_| async { Err(Failure::no_page()) }))
}
