//! `/api/events`: server-sent events that say which records have changed.

use std::convert::Infallible;

use axum::Extension;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::{HeaderMap, HeaderName, header};
use axum::response::{IntoResponse, Response};
use futures::{FutureExt, StreamExt, stream};
use tower_sessions::Session;
use typeloom_engine::live::{LiveEvent, Position, Subscription};
use typeloom_kit::serving::Site;
use typeloom_messages::{quoted, t};

use super::Answer;
use super::extract::{Parameters, bad_request};
use crate::http::identity::{Proof, SignedIn};
use crate::http::versioning::MODEL_VERSION;

pub async fn get(
    State(site): State<Site>,
    SignedIn(access): SignedIn,
    Extension(session): Extension<Session>,
    headers: HeaderMap,
    given: Parameters,
) -> Answer<Response> {
    let proof = Proof::of(&access, &headers, &session);
    let version = headers.contains_key(MODEL_VERSION).then(|| access.client_model().version());
    let subscription = Subscription {
        type_names: given.0.all("type"),
        skips_unknown: given.flag("skip_unknown")?,
        since: given.0.filled("since").map(|text| position(&text)).transpose()?,
        secret: proof.secret(),
        authenticate: Box::new(move || proof.clone().check_again(site.engine.clone(), version).boxed()),
    };
    // With an id, an `EventSource` that connects again says that it has been here before.
    let opening = Bytes::from(format!("retry: 1000\nid: {}\n\n", access.position()));
    let gap = headers.contains_key("last-event-id").then_some(LiveEvent::Reset);
    let events = stream::iter(gap).chain(access.follow(subscription).await?).map(written);
    let body = Body::from_stream(stream::iter([opening]).chain(events).map(Ok::<_, Infallible>));
    let headers = [
        (header::CONTENT_TYPE, "text/event-stream"),
        (header::CACHE_CONTROL, "no-store, no-transform"),
        // Otherwise nginx would hold the events back until its buffer is full.
        (HeaderName::from_static("x-accel-buffering"), "no"),
    ];
    Ok((headers, body).into_response())
}

fn position(text: &str) -> Answer<Position> {
    Position::parse(text).ok_or_else(|| {
        bad_request(t!("“since” is the id of an earlier stream, not {text}.", text = quoted(text)))
    })
}

fn written(event: LiveEvent) -> Bytes {
    match event {
        LiveEvent::Changed { type_name, ids } => {
            let name = serde_json::Value::String(type_name);
            format!("event: change\ndata: {{\"type\":{name},\"ids\":{ids}}}\n\n").into()
        }
        LiveEvent::Reset => Bytes::from_static(b"event: reset\ndata: {}\n\n"),
        LiveEvent::KeepAlive => Bytes::from_static(b": keep-alive\n\n"),
    }
}
