//! The REST API. Each handler extracts, calls the engine, and responds.

mod actions;
mod aggregate;
mod auth;
mod automations;
mod bulk;
mod changes;
mod comments;
mod copies;
mod documents;
mod events;
mod extract;
mod files;
mod history;
mod model;
mod notifications;
mod openapi;
mod posted;
mod printing;
mod records;
mod search;
mod shares;

use axum::extract::State;
use axum::http::{Method, Uri};
use axum::routing::{any, delete, get, patch, post, put};
use axum::{Json, Router, middleware};
use serde_json::{Value, json};
use typeloom_engine::Actor;
use typeloom_kit::Failure;
use typeloom_kit::serving::Site;
use typeloom_messages::t;

use super::problem::Problem;

type Answer<T> = Result<T, Problem>;

pub fn routes() -> Router<Site> {
    let documents = documents::routes()
        .route("/api/rx/{*unknown}", any(no_route))
        .method_not_allowed_fallback(wrong_method)
        .layer(middleware::from_fn(documents::name_errors));
    Router::new()
        .route("/api/auth/login", post(auth::login))
        .route("/api/auth/me", get(auth::me))
        .route("/api/records/{type}", get(records::list).post(records::create).patch(bulk::update))
        .route("/api/records/{type}/{id}", get(records::get).patch(records::update).delete(records::delete))
        .route("/api/records/{type}/{id}/duplicate", post(copies::duplicate))
        .route("/api/records/{type}/{id}/merge", post(copies::merge))
        .route("/api/records/{type}/{id}/documents/{document}", get(printing::get))
        .route("/api/records/{type}/{id}/restore", post(records::restore))
        .route("/api/records/{type}/{id}/history", get(history::list))
        .route("/api/records/{type}/{id}/history/{revision}/restore", post(records::revert))
        .route("/api/records/{type}/{id}/comments", get(comments::list).post(comments::add))
        .route("/api/records/{type}/{id}/comments/{comment}", patch(comments::edit).delete(comments::delete))
        .route("/api/records/{type}/{id}/follow", put(notifications::follow).delete(notifications::unfollow))
        .route("/api/notifications", get(notifications::list))
        .route("/api/notifications/read", post(notifications::mark_read))
        .route("/api/automations/{module}/{name}", get(automations::state).patch(automations::set_paused))
        .route("/api/automations/{module}/{name}/runs", get(automations::runs))
        .route("/api/automations/{module}/{name}/runs/{run}/again", post(automations::run_again))
        .route("/api/hooks/{secret}", post(automations::receive))
        .route("/api/shares", get(shares::list).post(shares::make))
        .route("/api/shares/{id}", delete(shares::revoke))
        .route("/api/changes", get(changes::list))
        .route("/api/changes/{number}/undo", post(changes::undo))
        .route("/api/aggregate/{type}", get(aggregate::get))
        .route("/api/search", get(search::get))
        .route("/api/actions/{module}/{name}", post(actions::run))
        .route("/api/openapi.json", get(openapi::get))
        .route("/api/model", get(model::overview))
        .route("/api/model/{module}", get(model::export).put(model::apply))
        .route("/api/versions", get(model::versions))
        .route("/api/versions/{number}/restore", post(model::restore))
        .route("/api/versions/{number}/compare/{other}", get(model::compare))
        .route("/api/retired", get(model::retired).delete(model::purge))
        .route("/api/{*unknown}", any(no_route))
        .method_not_allowed_fallback(wrong_method)
        .merge(documents)
}

/// These routes stand apart from the rest, because files and events are sent as they are, without compression.
pub fn uncompressed_routes() -> Router<Site> {
    Router::new()
        .route("/api/events", get(events::get))
        .route("/api/files", post(files::upload))
        .route("/api/files/{id}", get(files::download))
        .route("/s/{secret}/files/{id}", get(shares::file))
        .method_not_allowed_fallback(wrong_method)
}

/// Healthy means that the database answers.
pub async fn health(State(site): State<Site>) -> Answer<Json<Value>> {
    site.engine.access(Actor::system()).await?;
    Ok(Json(json!({"status": "ok"})))
}

async fn no_route(uri: Uri) -> Problem {
    Problem(Failure::new(404, t!("There is no route {path}.", path = uri.path())))
}

async fn wrong_method(method: Method, uri: Uri) -> Problem {
    Problem(Failure::new(
        405,
        t!("{path} does not take {method}.", method = method.as_str(), path = uri.path()),
    ))
}
