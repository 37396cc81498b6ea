//! The HTTP server: pages, server functions, the REST API and the embedded assets.

pub mod addresses;
mod api;
mod assets;
mod brand;
mod change_sets;
mod claims;
pub mod connections;
pub mod cors;
mod edge;
mod guards;
mod identity;
mod memory;
mod metrics;
mod observing;
pub mod oidc;
mod problem;
mod request_body;
mod sessions;
mod versioning;

use std::sync::Arc;
use std::time::Duration;

use axum::extract::DefaultBodyLimit;
use axum::http::HeaderValue;
use axum::routing::get;
use axum::{Extension, Router, middleware};
use ipnet::IpNet;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::CompressionLayer;
use typeloom_engine::Engine;
use typeloom_engine::budget::Budget;
use typeloom_kit::serving::{Provider, Site};

use crate::examples::EXAMPLES;

#[derive(Clone)]
pub struct Options {
    /// Where people reach this server, without a slash at the end.
    pub public_url: Option<String>,
    /// The most bytes in a JSON body, or in a form without its files.
    pub max_body: usize,
    pub provider: Option<Arc<dyn Provider>>,
    pub cors_origins: Arc<[HeaderValue]>,
    pub logs_requests: bool,
    pub own_address: Option<String>,
    pub trusted_proxies: Arc<[IpNet]>,
    pub idle_timeout: Duration,
    pub budget: Arc<Budget>,
}

pub fn router(engine: Engine, options: Options) -> Router {
    let is_https = options.public_url.as_deref().is_some_and(|url| url.starts_with("https://"));
    let site = Site {
        engine: engine.clone(),
        assets: assets::URLS,
        examples: EXAMPLES,
        max_body: options.max_body,
        public_url: options.public_url.clone(),
        own_address: options.own_address.clone(),
        provider: options.provider.clone(),
    };
    let pages = typeloom_kit::serving::routes(typeloom_pages::routes().merge(typeloom_admin::routes()))
        .layer(middleware::from_fn_with_state(site.clone(), identity::identify));
    let observer = observing::Observer::new(options.logs_requests);
    let metrics = get(metrics::get).layer(Extension(observer.traffic.clone()));
    // The outermost first. As one layer they are boxed once, and not once each for every request.
    let layers = (
        middleware::from_fn_with_state(Arc::new(edge::Edge { options, observer }), edge::pass),
        CatchPanicLayer::new(),
        // Each reader of a body sets its own limit, and names it when it is passed.
        DefaultBodyLimit::disable(),
    );
    let (sessions, compression) =
        (sessions::layer(engine, is_https), CompressionLayer::new().quality(CompressionLevel::Precise(2)));
    let open =
        Router::new().route("/assets/{hash}/{name}", get(assets::serve)).route("/healthz", get(api::health));
    pages
        .merge(api::routes())
        .route("/metrics", metrics)
        .layer((layers.clone(), sessions.clone(), compression))
        .merge(api::uncompressed_routes().layer((layers.clone(), sessions)))
        .merge(open.merge(brand::routes()).layer(layers))
        .with_state(site)
}
