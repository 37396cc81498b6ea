//! Pages whose work turns out to be long, such as a change of a field's kind. The work goes on by itself, and the
//! browser is shown its progress, and then the page's own answer. Programs just wait for that answer.

use std::time::Duration;

use axum::http::{Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use futures::FutureExt;
use futures::future::BoxFuture;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Background, Error, Progress};
use typeloom_messages::{Language, t};

use super::{Chrome, Outcome, Page, Pairs, Reply};
use crate::Failure;

use crate::parts::progress;

/// The parameter with the work's id. Everything stays at the page's own address, since its forms post to that.
const WORK: &str = "_work";
const CANCEL: &str = "_cancel";
/// Work that ends within this is answered as usual.
const PATIENCE: Duration = Duration::from_secs(3);

pub(super) enum Followed {
    Page(Outcome),
    Answer(Response),
}

#[derive(Serialize, Deserialize)]
struct Answer {
    status: u16,
    headers: Vec<(String, String)>,
    body: String,
}

/// The query as the page itself knows it.
pub(super) fn own_query(uri: &Uri) -> Pairs {
    Pairs::parse(uri.query().unwrap_or_default().as_bytes()).without(WORK).without(CANCEL)
}

/// Only work that reports its progress is moved to the background. A slow list is not, and ends with its request.
pub(super) async fn unless_long(
    access: &Access,
    uri: &Uri,
    rendering: BoxFuture<'static, Response>,
) -> Response {
    let progress = Progress::default();
    let mut rendering = progress.scope(rendering).boxed();
    loop {
        match tokio::time::timeout(PATIENCE, &mut rendering).await {
            Ok(response) => return response,
            Err(_) if progress.now().label.is_empty() => {}
            Err(_) => break,
        }
    }
    let work = Language::current().scope(rendering.then(stored)).boxed();
    let (query, path) = (own_query(uri), uri.path().to_owned());
    let address = access
        .continue_in_background(progress, work, Box::new(move |id| query.with(WORK, id).url(&path)))
        .await;
    (StatusCode::SEE_OTHER, [(header::LOCATION, address)]).into_response()
}

/// Gives nothing for a request that is not about such work.
pub(super) async fn follow(access: &Access, method: &Method, uri: &Uri) -> Option<Followed> {
    let query = Pairs::parse(uri.query().filter(|query| query.contains(WORK))?.as_bytes());
    let id = query.filled(WORK)?;
    let here = own_query(uri).with(WORK, &id);
    let followed = async {
        if method == Method::POST {
            access.cancel_background_work(&id).await?;
            return Ok(Followed::Page(Reply::redirect(here.url(uri.path()))));
        }
        Ok::<_, Failure>(match access.background_work(&id).await? {
            Background::Running(stage) => {
                let body = view! {
                    <h1>{t!("Under way")}</h1>
                    {progress::view(&stage, here.clone().with(CANCEL, true).url(uri.path()), Pairs::default())}
                    <p class="aside"><a href="/">{t!("Leave this page. It goes on meanwhile.")}</a></p>
                };
                // The sidebar is left out, since the work may hold the tables that it is read from.
                let page = Page::new(t!("Under way"), body).within(Chrome::Card);
                Followed::Page(Page { is_reloading: true, ..page }.reply())
            }
            Background::Answered(answer) => Followed::Answer(restored(&answer)?),
            Background::Unknown => Followed::Page(Reply::done(
                own_query(uri).url(uri.path()),
                t!("How that work ended is no longer known. Look whether it was done."),
            )),
        })
    };
    if method == Method::POST && !query.has(CANCEL) {
        return None;
    }
    Some(Box::pin(followed).await.unwrap_or_else(|failure| Followed::Page(Err(failure))))
}

async fn stored(response: Response) -> String {
    let (parts, body) = response.into_parts();
    let headers = parts
        .headers
        .iter()
        .filter_map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.to_owned())));
    let headers = headers.collect();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
    let answer =
        Answer { status: parts.status.as_u16(), headers, body: String::from_utf8_lossy(&body).into_owned() };
    serde_json::json!(answer).to_string()
}

fn restored(answer: &str) -> Result<Response, Error> {
    let Answer { status, headers, body } = serde_json::from_str(answer).map_err(Error::internal)?;
    let response = headers
        .into_iter()
        .fold(Response::builder().status(status), |it, (name, value)| it.header(name, value));
    response.body(body.into()).map_err(Error::internal)
}
