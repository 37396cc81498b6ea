//! A web server on loopback, for sources to read and webhooks to reach.

use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, StatusCode};
use typeloom_engine::testing::Scratch;

use crate::fixture::App;

#[derive(Clone, Default)]
pub struct Remote {
    pub url: String,
    answer: Arc<Mutex<(StatusCode, String)>>,
    requests: Arc<Mutex<Vec<(HeaderMap, String)>>>,
}

impl Remote {
    pub async fn start() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let remote =
            Remote { url: format!("http://{}/", listener.local_addr().unwrap()), ..Remote::default() };
        let served = remote.clone();
        let handler = async move |headers: HeaderMap, body: String| {
            served.requests.lock().unwrap().push((headers, body));
            served.answer.lock().unwrap().clone()
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(handler)).into_future());
        remote
    }

    pub fn answers(&self, status: u16, body: impl ToString) {
        *self.answer.lock().unwrap() = (StatusCode::from_u16(status).unwrap(), body.to_string());
    }

    /// Since the last call.
    pub fn received(&self) -> Vec<(HeaderMap, String)> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }
}

pub async fn app_that_may_reach_loopback() -> App {
    let mut scratch = Scratch::new().await;
    scratch.settings.allow_private_destinations = true;
    App::on(scratch).await
}
