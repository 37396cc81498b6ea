//! Runs page functions and server functions under leptos_axum.

use std::collections::HashMap;

use axum::Extension;
use axum::body::Body;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Request};
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use futures::future::{BoxFuture, OptionFuture};
use futures::{FutureExt, StreamExt};
use leptos::prelude::*;
use leptos_axum::ResponseOptions;
use tower_sessions::cookie::time::Duration;
use tower_sessions::cookie::{Cookie, SameSite};
use typeloom_engine::{Access, ChangeSetId, Export, track_change_set};

use typeloom_model::JsonSize;

use super::background::{self, Followed};
use super::body::{read_body, read_form, reserve_values};
use super::numbers::made_plain;
use super::{Caller, Chrome, Outcome, Pairs, Reply, Site};
use crate::Failure;
use crate::html::{Html, IntoHtml};
use crate::parts::document::{document, failure_page};
use crate::parts::notice::Notice;
use crate::parts::unsaved::signed_out;
use crate::urls::disposition;

const NOTICE_COOKIE: &str = "typeloom_notice";
/// The only server functions that can be called without being signed in. A map may be on a share link's page.
const OPEN_FUNCTIONS: [&str; 10] = [
    "needs_setup",
    "sign_in",
    "sign_out",
    "setup_examples",
    "set_up",
    "check_link",
    "use_link",
    "map_extent",
    "map_markers",
    "map_popup",
];

/// A request for a page. A form posts to the address that it was shown at.
pub struct PageRequest {
    pub path: String,
    pub query: Pairs,
    /// What was posted; nothing for a GET.
    pub form: Option<Pairs>,
    segments: HashMap<String, String>,
}

pub struct Attachment {
    pub name: String,
    pub media_type: &'static str,
    pub content: Export,
}

impl Attachment {
    pub const CSV: &str = "text/csv; charset=utf-8";
    pub const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

    async fn begin(mut self) -> Result<Response, Failure> {
        let first = self.content.next().await.transpose()?;
        let headers = [
            (header::CONTENT_TYPE, self.media_type.to_owned()),
            (header::CONTENT_DISPOSITION, disposition("attachment", &self.name)),
        ];
        Ok((headers, Body::from_stream(futures::stream::iter(first.map(Ok)).chain(self.content)))
            .into_response())
    }

    /// For a file that is whole already.
    pub fn of(name: String, media_type: &'static str, bytes: impl Into<axum::body::Bytes>) -> Self {
        Self { name, media_type, content: futures::stream::iter([Ok(bytes.into())]).boxed() }
    }
}

impl PageRequest {
    /// The part of the path that the route has under this name.
    pub fn segment(&self, name: &str) -> String {
        self.segments.get(name).cloned().unwrap_or_default()
    }

    /// The same as an index. Addresses count from 1.
    pub fn index(&self, name: &str) -> Result<usize, Failure> {
        self.segment(name)
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1))
            .ok_or_else(Failure::no_page)
    }
}

/// The route of a page, for GET and POST.
pub fn page<F: Future<Output = Outcome> + Send + 'static>(show: fn(PageRequest) -> F) -> MethodRouter<Site> {
    let handler = move |Extension(caller), segments: Result<Path<_>, PathRejection>, http_request| {
        let segments = segments.map(|path| path.0).unwrap_or_default();
        serve(Box::new(move |request| show(request).boxed()), caller, segments, http_request)
    };
    get(handler).post(handler)
}

/// The same for a page that lets in callers of its own. Whoever is not signed in comes as a visitor, even where visitors have
/// no rights, and `admit` can add to their access by the path.
pub fn open_page<F: Future<Output = Outcome> + Send + 'static>(
    admit: fn(Access, &HashMap<String, String>) -> Access,
    show: fn(PageRequest) -> F,
) -> MethodRouter<Site> {
    let handler = move |Extension(mut caller): Extension<Caller>,
                        segments: Result<Path<_>, PathRejection>,
                        http_request: Request| async move {
        let segments = segments.map(|path| path.0).unwrap_or_default();
        if caller.access.as_ref().is_err_and(|failure| failure.status == 401) {
            let visitor =
                caller.site.engine.access(typeloom_engine::Actor::visitor()).await.map_err(Failure::from);
            caller.access = visitor.map(|it| {
                it.coming_from(caller.address)
                    .accepting(&caller.languages)
                    .with_source(typeloom_engine::ChangeSource::Form)
            });
        }
        caller.access = caller.access.map(|access| admit(access, &segments));
        serve(Box::new(move |request| show(request).boxed()), caller, segments, http_request).await
    };
    get(handler).post(handler)
}

/// The route of a file that is made on request.
pub fn download<F>(make: fn(Access, PageRequest) -> F) -> MethodRouter<Site>
where
    F: Future<Output = Result<Attachment, Failure>> + Send + 'static,
{
    get(move |Extension(caller), segments: Result<Path<_>, PathRejection>, http_request| {
        let show =
            move |request| async move { make(super::access()?, request).await.map(Reply::File) }.boxed();
        render(Box::new(show), caller, segments.map(|path| path.0).unwrap_or_default(), http_request)
    })
}

pub(super) async fn server_function(Extension(caller): Extension<Caller>, http_request: Request) -> Response {
    let (mut parts, body) = http_request.into_parts();
    let is_open = OPEN_FUNCTIONS.iter().any(|name| parts.uri.path().strip_prefix("/_fn/") == Some(name));
    if let Some(failure) = caller.access.clone().err().filter(|_| !is_open) {
        return refusal(failure);
    }
    // Otherwise Leptos would answer a plain form with a redirect to wherever it came from.
    parts.headers.remove(header::REFERER);
    let read = async {
        let bytes = read_body(body, caller.site.max_body).await?;
        reserve_values(JsonSize::of(&bytes).values).await.map(|()| bytes)
    };
    let http_request = match read.await {
        Ok(bytes) => Request::from_parts(parts, Body::from(bytes)),
        Err(failure) => return refusal(failure),
    };
    let response = leptos_axum::handle_server_fns_with_context(move || caller.provide(), http_request).await;
    let (mut parts, body) = response.into_response().into_parts();
    if parts.status != StatusCode::INTERNAL_SERVER_ERROR {
        return Response::from_parts(parts, body);
    }
    // Leptos gives every failure the status 500.
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
    parts.status =
        serde_json::from_slice(&body).map_or(parts.status, |failure: Failure| status(failure.status));
    Response::from_parts(parts, body.into())
}

fn refusal(failure: Failure) -> Response {
    (status(failure.status), axum::Json(failure)).into_response()
}

type Show = Box<dyn FnOnce(PageRequest) -> BoxFuture<'static, Outcome> + Send>;

async fn serve(
    mut show: Show,
    caller: Caller,
    segments: HashMap<String, String>,
    http_request: Request,
) -> Response {
    let Some(access) = caller.access.as_ref().ok().filter(|access| !access.actor().is_visitor()).cloned()
    else {
        return render(show, caller, segments, http_request).await;
    };
    let (method, uri) = (http_request.method().clone(), http_request.uri().clone());
    match background::follow(&access, &method, &uri).await {
        Some(Followed::Answer(response)) => return response,
        Some(Followed::Page(outcome)) => show = Box::new(|_| async { outcome }.boxed()),
        None => {}
    }
    let is_browser =
        http_request.headers().get(header::ACCEPT).is_some_and(|it| it.as_bytes().starts_with(b"text/html"));
    let rendering = render(show, caller, segments, http_request).boxed();
    if is_browser { background::unless_long(&access, &uri, rendering).await } else { rendering.await }
}

async fn render(
    show: Show,
    caller: Caller,
    segments: HashMap<String, String>,
    http_request: Request,
) -> Response {
    let (uri, notice) = (http_request.uri().clone(), notice(http_request.headers()));
    let form = match *http_request.method() {
        Method::POST => read_form(http_request, &caller).await.map(made_plain).map(Some),
        _ => Ok(None),
    };
    let (file, made_file) = std::sync::mpsc::channel();
    // This uses a bare `Suspend`. A `Resource` would outlive a request that the client drops, and panic.
    let app = move || {
        Suspend::new(async move {
            let (path, query) = (uri.path().to_owned(), made_plain(background::own_query(&uri)));
            let sign_in = Pairs::default()
                .with("next", if path == "/" { String::new() } else { query.url(&path) })
                .url("/login");
            let unsent = form.clone().ok().flatten().filter(|form| !form.0.is_empty());
            let back = if matches!(form, Ok(None)) { query.url(&path) } else { String::new() };
            let (outcome, change_set) = match form {
                Ok(form) => {
                    track_change_set(show(PageRequest { path: path.clone(), query, form, segments })).await
                }
                Err(failure) => (Err(failure), None),
            };
            let outcome = match outcome {
                Ok(Reply::File(attachment)) => match attachment.begin().await {
                    Ok(response) => return file.send(response).ok().and(None::<Html>).into_html(),
                    Err(failure) => Err(failure),
                },
                other => other,
            };
            let reply = outcome.unwrap_or_else(|failure| match (failure.status, unsent) {
                (401, Some(form)) => Reply::Page(signed_out(form).showing(Some(&failure))),
                (401, None) => Reply::Redirect { to: sign_in, notice: None },
                _ => Reply::Page(failure_page(failure)),
            });
            respond(reply, change_set, &path, back, notice).await
        })
    };
    let context = move || caller.provide();
    // Only the page is sent. Leptos's own renderers would append inline scripts, which our policy forbids.
    let page = leptos_axum::handle_response_inner(context, app, Request::default(), |app, _, _| {
        Box::pin(async move {
            futures::stream::iter([app.to_html_stream_in_order().collect::<String>().await]).boxed()
        })
    })
    .await;
    made_file.try_recv().unwrap_or(page)
}

/// `change_set` is what this request has committed, and `notice` is what the one before it has left to say.
async fn respond(
    reply: Reply,
    change_set: Option<ChangeSetId>,
    path: &str,
    back: String,
    notice: Option<Notice>,
) -> Html {
    let response = use_context::<ResponseOptions>().unwrap_or_default();
    let set = |name: HeaderName, value: &str| {
        HeaderValue::try_from(value).map(|value| response.append_header(name, value)).ok()
    };
    let set_notice = |value: String, seconds: i64| {
        let cookie = Cookie::build((NOTICE_COOKIE, value))
            .max_age(Duration::seconds(seconds))
            .path("/")
            .http_only(true)
            .same_site(SameSite::Lax);
        set(header::SET_COOKIE, &cookie.build().encoded().to_string())
    };
    match reply {
        Reply::File(_) => ().into_html(),
        Reply::Redirect { to, notice } => {
            response.set_status(StatusCode::SEE_OTHER);
            set(header::LOCATION, &to).or_else(|| set(header::LOCATION, "/"));
            notice.and_then(|text| set_notice(Notice { text, change_set }.to_cookie(), 30));
            ().into_html()
        }
        Reply::Page(page) => {
            response.set_status(status(page.status));
            // Back must not show one person's pages after they have signed out.
            if super::access().is_ok_and(|access| !access.actor().is_visitor()) {
                response.insert_header(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
            }
            page.is_reloading.then(|| set(header::REFRESH, "1"));
            notice.as_ref().and_then(|_| set_notice(String::new(), 0));
            let notice = notice.filter(|_| page.chrome != Chrome::Outside);
            let own = if page.chrome == Chrome::App { Notice::only_for_undo(change_set).await } else { None };
            let notice = OptionFuture::from(own.or(notice).map(|notice| notice.view(back))).await;
            let Ok(Caller { site, .. }) = super::caller() else { return ().into_html() };
            let branding = site.engine.branding().await;
            let policy = super::policy::widened(branding.tiles.as_ref(), &page.other_sites);
            policy.map(|policy| set(header::CONTENT_SECURITY_POLICY, &policy));
            document(page, (site.assets, &branding), path, notice).await
        }
    }
}

fn notice(headers: &HeaderMap) -> Option<Notice> {
    let lines = headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok());
    let cookie =
        lines.flat_map(Cookie::split_parse_encoded).flatten().find(|it| it.name() == NOTICE_COOKIE)?;
    Notice::from_cookie(cookie.value())
}

fn status(code: u16) -> StatusCode {
    StatusCode::from_u16(code).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
}
