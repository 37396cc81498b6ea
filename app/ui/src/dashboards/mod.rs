use axum::Router;

use crate::serving::Site;

pub fn routes() -> Router<Site> {
    Router::new()
}
