//! The pages that everyone uses: records and their views, dashboards, search, import and one's own account.
#![recursion_limit = "256"]

mod account;
mod api_guide;
mod changes;
mod dashboard;
mod forms;
mod home;
mod imports;
mod inbox;
mod records;
mod search;
mod shares;

use axum::Router;
use typeloom_kit::serving::{Site, page};
use typeloom_kit::urls;

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/", page(home::show))
        .route(urls::API_GUIDE, page(api_guide::show))
        .merge(dashboard::routes())
        .merge(account::routes())
        .merge(changes::routes())
        .merge(forms::routes())
        .merge(imports::routes())
        .merge(inbox::routes())
        .merge(records::routes())
        .merge(search::routes())
        .merge(shares::routes())
}
