//! Removing a dashboard, or one of its widgets. The rest of their editor is with the pages, since it shows views and forms.

use axum::Router;
use typeloom_kit::serving::{Outcome, PageRequest, Site, page};

use crate::removal::{self, Removal};

pub fn routes() -> Router<Site> {
    Router::new()
        .route("/d/{dashboard}/remove", page(remove))
        .route("/d/{dashboard}/widgets/{number}/remove", page(remove_widget))
}

async fn remove(request: PageRequest) -> Outcome {
    removal::run(Removal::Dashboard(request.segment("dashboard")), request).await
}

async fn remove_widget(request: PageRequest) -> Outcome {
    removal::run(Removal::Widget(request.segment("dashboard"), request.index("number")?), request).await
}
