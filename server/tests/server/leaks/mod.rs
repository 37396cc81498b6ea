//! Plants a marker wherever a limited user may not look, then calls every route and every server
//! function as that user. The routes and functions are read from the program itself, and one that
//! this test does not know how to call fails it.

mod planted;

use std::collections::BTreeSet;
use std::time::Duration;

use leptos::server_fn::axum::server_fn_paths;
use reqwest::Method;
use serde_json::{Value, json};
use typeloom::http::{Options, router};
use typeloom_engine::budget::Budget;
use typeloom_engine::testing::Scratch;
use typeloom_engine::{Actor, Engine};

use crate::app::{Answer, App, EMAIL, send};
use planted::{Planted, module, plant};

/// Never sent, so that no answer can merely echo it. Searches use a part of it.
const MARKER: &str = "ZEBRAFISH";
const AGENT: &str = "agent@example.com";

/// Calls as one user, and notes each call whose answer holds the marker.
struct Walker<'a> {
    app: &'a App,
    email: &'a str,
    token: String,
    sightings: BTreeSet<String>,
}

/// The subjects and texts of all mail to one address, once one of them has these words.
async fn mail_to(app: &App, address: &str, words: &str) -> String {
    let engine = Engine::open(app.site.0.settings.clone()).await.unwrap();
    let system = engine.access(Actor::system()).await.unwrap();
    for _ in 0..600 {
        let all = system.deliveries(None, 1000).await.unwrap().into_iter().filter(|it| it.target == address);
        let texts = String::from_iter(all.map(|it| format!("{:?} {:?}\n", it.subject, it.body)));
        if texts.contains(words) {
            return texts;
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    panic!("no mail to {address} has {words}");
}

/// A PDF's text is packed, so Poppler reads it.
pub fn readable(answer: &Answer) -> String {
    if !answer.bytes.starts_with(b"%PDF") {
        return answer.text().to_string();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &answer.bytes).unwrap();
    String::from_utf8(
        std::process::Command::new("pdftotext").arg(file.path()).arg("-").output().unwrap().stdout,
    )
    .unwrap()
}

/// axum has no list of a router's routes, but prints one.
async fn routes() -> BTreeSet<String> {
    let scratch = Scratch::new().await;
    let options = Options {
        public_url: None,
        max_body: 0,
        provider: None,
        cors_origins: [].into(),
        logs_requests: false,
        own_address: None,
        trusted_proxies: [].into(),
        idle_timeout: Duration::ZERO,
        budget: Budget::new(0, Duration::ZERO),
    };
    let printed = format!("{:?}", router(Engine::open(scratch.settings.clone()).await.unwrap(), options));
    let paths = printed
        .split('"')
        .skip(1)
        .step_by(2)
        .filter(|text| text.starts_with('/') && !text.contains("__private__"));
    let routes: BTreeSet<String> = paths.map(str::to_owned).collect();
    assert!(routes.contains("/t/{type}/{id}/edit") && routes.contains("/api/files/{id}"), "{routes:?}");
    routes
}

impl<'a> Walker<'a> {
    async fn new(app: &'a App, email: &'a str) -> Self {
        Walker { app, email, token: app.token_of(email).await, sightings: BTreeSet::new() }
    }

    async fn call(&mut self, route: &str, method: Method, address: &str, body: &Value) -> Answer {
        let request = self.app.visitor(method.clone(), address).bearer_auth(&self.token);
        let answer = send(if method == Method::GET { request } else { request.json(body) }).await;
        assert!(answer.status < 500, "{method} {address}: {}", answer.text());
        // Its end alone: a search marks the beginning that was typed.
        if format!("{:?} {}", answer.headers, readable(&answer)).to_uppercase().contains(&MARKER[3..]) {
            self.sightings.insert(if self.email == EMAIL {
                route.to_owned()
            } else {
                format!("{method} {address}")
            });
        }
        // Some calls sign out, and the rest of the walk would then prove nothing.
        if method != Method::GET
            && send(self.app.visitor(Method::GET, "/api/auth/me").bearer_auth(&self.token)).await.status
                != 200
        {
            self.token = self.app.token_of(self.email).await;
        }
        answer
    }

    async fn read(&mut self, planted: &Planted, routes: &BTreeSet<String>, queries: &[String]) {
        // A stream of events has no end, and names only ids. `events.rs` tests which.
        for route in routes.iter().filter(|route| *route != "/api/events") {
            for address in planted.addresses(route) {
                for query in queries {
                    // A document query is all of the address.
                    let is_whole = route.ends_with("{*query}");
                    let address = if is_whole { address.clone() } else { format!("{address}?{query}") };
                    // A refusal of the whole route does not depend on what is asked of it.
                    let answer = self.call(route, Method::GET, &address, &Value::Null).await;
                    if is_whole || answer.status == 405 || (answer.status == 403 && route.contains("/admin"))
                    {
                        break;
                    }
                }
            }
        }
    }

    /// Shows each column that an admin can, and groups by it.
    async fn arrange_grids(&mut self, planted: &Planted) {
        for (index, (_, columns)) in planted.grids.iter().enumerate().take(8).step_by(4) {
            let mut arguments = planted.arguments(index);
            for arrange in columns.iter().flat_map(|key| [json!({"Show": key}), json!({"Group": key})]) {
                arguments["arrange"] = arrange;
                for path in ["/_fn/grid_arrange", "/_fn/grid_rows", "/_fn/grid_tally"] {
                    self.call(path, Method::POST, path, &arguments).await;
                }
            }
        }
    }

    async fn call_functions(&mut self, planted: &Planted, is_wanted: fn(&str) -> bool) {
        let paths: BTreeSet<&str> =
            server_fn_paths().map(|(path, _)| path).filter(|path| is_wanted(path)).collect();
        for (index, path) in
            (0..planted.records.len()).flat_map(|index| paths.iter().map(move |path| (index, path)))
        {
            let answer = self.call(path, Method::POST, path, &planted.arguments(index)).await.text();
            assert!(
                !answer.contains("deserializing server function arguments"),
                "teach this test to call {path}: {answer}"
            );
        }
    }
}

fn only_reads(path: &str) -> bool {
    let prefixes = ["load_", "find_", "preview_delete", "grid_rows", "grid_tally", "grid_figures", "map_"];
    prefixes.iter().any(|prefix| path["/_fn/".len()..].starts_with(prefix))
}

#[tokio::test]
async fn a_limited_user_never_sees_the_marker() {
    // It never answers, so the mail stays in the outbox.
    let mail_server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("smtp://{}", mail_server.local_addr().unwrap());
    let app = App::start(&["--smtp-url", &url, "--mail-from", "firm@example.com"]).await;
    let (planted, routes) = (plant(&app).await, routes().await);
    mail_to(&app, EMAIL, MARKER).await;
    mail_to(&app, AGENT, "Please look").await;

    // An admin sees it by the same calls, so the walk can fail.
    let mut admin = Walker::new(&app, EMAIL).await;
    admin.read(&planted, &routes, &["group=secret&q=ZEB".to_owned()]).await;
    admin.call_functions(&planted, only_reads).await;
    let pages = [
        "/t/{type}",
        "/t/{type}/tree",
        "/t/{type}/trash",
        "/t/{type}/{id}/history",
        "/d/{dashboard}",
        "/api/records/{type}/{id}/documents/{document}",
    ];
    for route in pages.iter().chain(&[
        "/api/files/{id}",
        "/api/aggregate/{type}",
        "/api/search",
        "/api/notifications",
        "/inbox",
        "/api/records/{type}/{id}/comments",
        "/api/automations/{module}/{name}/runs",
        "/api/rx/get/{*query}",
        "/search",
        "/t/{type}/{id}/neighbourhood",
        "/t/{type}/{id}/elsewhere/{field}",
        "/t/{type}/export",
        "/import/{number}",
        "/_fn/find_picks",
        "/_fn/load_form",
        "/_fn/grid_rows",
        "/_fn/map_popup",
        "/d/{dashboard}/widgets/{number}/export",
    ]) {
        assert!(admin.sightings.contains(*route), "the admin saw nothing at {route}: {:?}", admin.sightings);
    }

    let mut agent = Walker::new(&app, AGENT).await;
    agent.arrange_grids(&planted).await;
    agent.read(&planted, &routes, &planted.queries()).await;
    agent.call_functions(&planted, only_reads).await;
    // Those that change something come last, so that they cannot take away what the others look at.
    let edit = json!({"name": "Edited", "photo": planted.files[1], "folder": planted.records[5].1});
    for (method, body) in [
        (Method::PATCH, json!({"name": "Edited"})),
        (Method::PATCH, edit.clone()),
        (Method::PUT, module()),
        (Method::POST, json!({"id": planted.records[0].1})),
        (Method::POST, json!({"Case": {"id": planted.records[0].1, "folder": {"id": planted.records[5].1}}})),
        (Method::POST, edit),
    ] {
        for route in &routes {
            for address in planted.addresses(route) {
                agent.call(route, method.clone(), &address, &body).await;
            }
        }
    }
    agent.call_functions(&planted, |path| !only_reads(path)).await;
    for route in &routes {
        for address in planted.addresses(route) {
            agent.call(route, Method::DELETE, &address, &Value::Null).await;
        }
    }
    assert_eq!(agent.sightings, BTreeSet::new());
    let mail = mail_to(&app, AGENT, "Please look").await;
    assert!(!mail.to_uppercase().contains(&MARKER[3..]), "{mail}");
}
