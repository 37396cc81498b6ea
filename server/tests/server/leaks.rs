//! Plants a marker wherever a limited user may not look, then calls every route and every server
//! function as that user. The routes and functions are read from the program itself, and one that
//! this test does not know how to call fails it.

use std::collections::BTreeSet;
use std::time::Duration;

use leptos::server_fn::axum::server_fn_paths;
use reqwest::Method;
use serde_json::{Value, json};
use typeloom::http::{Options, router};
use typeloom_engine::budget::Budget;
use typeloom_engine::testing::Scratch;
use typeloom_engine::{Actor, Engine};

use crate::app::{Answer, App, EMAIL, PASSWORD, send};

/// Never sent, so that no answer can merely echo it. Searches use a part of it.
const MARKER: &str = "ZEBRAFISH";
const AGENT: &str = "agent@example.com";
const BOSS: &str = "boss@example.com";

struct Planted {
    /// Readable and unreadable, live and in the trash, of each type.
    records: Vec<(&'static str, Value)>,
    files: Vec<Value>,
    /// One on each of the first two records.
    comments: Vec<Value>,
    /// For each record, the id of its type and the keys of all columns that an admin can show in its grid.
    grids: Vec<(u32, Vec<String>)>,
}

/// Calls as one user, and notes each call whose answer holds the marker.
struct Walker<'a> {
    app: &'a App,
    email: &'a str,
    token: String,
    sightings: BTreeSet<String>,
}

fn module() -> Value {
    let widget = |kind: &str, group: &str| json!({"kind": kind, "type": "Case", "group": group});
    json!({"module": "m",
        "types": [
            {"name": "Folder", "parent": "parent", "fields": [
                {"name": "name", "kind": "text"}, {"name": "open", "kind": "boolean"},
                {"name": "parent", "kind": "link", "to": "Folder", "inverse": "children"}]},
            {"name": "Case", "parent": "folder", "title": "name || secret", "fields": [
                {"name": "name", "kind": "text"}, {"name": "open", "kind": "boolean"},
                {"name": "secret", "kind": "text"}, {"name": "private", "kind": "text"},
                {"name": "echo", "kind": "computed", "formula": "secret || private || folder.name || max(memos.name)"},
                {"name": "made", "kind": "date", "default": "today()"},
                {"name": "scan", "kind": "file"}, {"name": "photo", "kind": "file"},
                {"name": "owner", "kind": "link", "to": "User", "inverse": "cases"},
                {"name": "folder", "kind": "link", "to": "Folder", "inverse": "cases"},
                {"name": "filed", "kind": "link", "to": "Folder", "many": true, "on_delete": "clear"}]},
            {"name": "Any", "includes": [{"type": "Case", "fields": {"name": "secret"}}, {"type": "Memo"}],
                "fields": [{"name": "name", "kind": "text"}]},
            {"name": "Memo", "parent": "case", "fields": [
                {"name": "name", "kind": "text"}, {"name": "code", "kind": "text", "unique": true}, {"name": "case", "kind": "link", "to": "Case", "inverse": "memos"}]}],
        "dashboards": [{"name": "board", "widgets": [
            widget("bar", "secret"), widget("bar", "private"), widget("pie", "folder"), widget("pie", "path(folder)"),
            widget("bar", "filed"), widget("bar", "owner"), widget("bar", "memos.name"), widget("bar", "name"),
            widget("table", "folder"), widget("pie", "root(folder)"),
                {"kind": "list", "type": "Case", "columns": ["secret", "folder"]},
            {"kind": "stacked_bar", "type": "Case", "group": "name", "split": "private"}],
            "filters": [{"name": "folder", "fields": {"Case": "folder"}}]}],
        "views": [
            {"name": "table", "type": "Case", "group": "private", "totals": ["max(private)", "max(secret)"]},
            {"name": "board", "type": "Case", "kind": "board", "group": "folder", "image": "scan",
                "columns": ["private", "echo"]},
            {"name": "calendar", "type": "Case", "kind": "calendar", "date": "made"},
            {"name": "gallery", "type": "Case", "kind": "gallery", "image": "photo", "columns": ["secret", "filed"]},
            {"name": "tree", "type": "Folder", "kind": "tree", "columns": ["parent"]}],
        "scripts": [{"name": "peek", "on": "action", "type": "Case",
            "code": "[record, me, load(\"Folder\", record.folder), find(\"Case\"), find(\"Folder\")]"}],
        "automations": [
            {"name": "tell", "type": "Case", "on": "changed", "steps": [{"do": "notify", "roles": ["agent"], "to": "$me",
                "text": "{_title} {secret} {$old.private} {echo} {folder} {folder.name} {filed} {owner} {scan} {$me}"}]},
            {"name": "press", "type": "Case", "on": "button", "steps": [
                {"do": "create", "type": "Memo", "set": {"name": "secret", "code": "secret"}}]}],
        "roles": [
            {"name": "agent", "actions": ["peek", "press"], "dashboards": ["board"],
                "views": ["table", "board", "calendar", "gallery", "tree"], "grants": [
                {"type": "Folder", "read": "open", "create": true, "update": "open", "delete": true},
                {"type": "Case", "read": "open", "create": true, "update": "open", "delete": true,
                 "hide": ["secret", "private", "scan"]},
                {"type": "Case", "read": "owner = $me.id", "hide": ["secret", "scan"]}]}]})
}

async fn plant(app: &App) -> Planted {
    app.call(Method::PUT, "/api/model/m", module()).await.expect(200);
    let me = app.add_user(AGENT, "agent").await;
    let id = async |name, record| app.create(name, record).await["id"].clone();
    let mut files = Vec::new();
    for _ in 0..4 {
        files.push(app.upload(&format!("{MARKER}.txt"), MARKER.into()).await.expect(201)["id"].clone());
    }
    app.site.ok(&[
        "import",
        &app.site.file(&format!("{MARKER}.csv"), format!("name\n{MARKER}\n")),
        "--type",
        "Folder",
    ]);
    let other = id("User", json!({"name": MARKER, "email": format!("{MARKER}@example.com")})).await;
    let closed = id("Folder", json!({"name": MARKER})).await;
    let open = id("Folder", json!({"name": "Open", "open": true, "parent": closed})).await;
    let case = |name: &str, is_open: bool| {
        json!({"name": name, "open": is_open, "secret": MARKER, "private": MARKER, "scan": files[0], "owner": other,
               "folder": open, "filed": [closed, open], "photo": (!is_open).then_some(&files[1])})
    };
    let (readable, unreadable) =
        (id("Case", case("Readable", true)).await, id("Case", case(MARKER, false)).await);
    let edit =
        json!({"secret": format!("{MARKER} again"), "private": format!("{MARKER} again"), "folder": closed});
    app.call(Method::PATCH, &format!("/api/records/Case/{readable}"), edit).await.expect(200);
    let binned = [id("Case", case("Binned", true)).await, id("Case", case(MARKER, false)).await];
    for id in &binned {
        assert_eq!(send(app.admin(Method::DELETE, &format!("/api/records/Case/{id}"))).await.status, 204);
    }
    let memo = id("Memo", json!({"name": MARKER, "case": readable})).await;
    id("Folder", json!({"name": MARKER, "parent": open})).await;
    let comments = converse(app, [&readable, &unreadable], &me, &files[3]).await;
    let ([first, second], listed) = (binned, readable.clone());
    let cases = [readable, unreadable, first, second].map(|id| ("Case", id));
    let others = [
        ("Folder", open),
        ("Folder", closed),
        ("Memo", memo),
        ("User", other),
        ("User", me),
        ("Any", listed),
    ];
    let (records, mut grids) = (Vec::from_iter(cases.into_iter().chain(others)), Vec::new());
    for (type_name, _) in &records {
        grids.push(grid_of(app, type_name).await);
    }
    Planted { records, files, comments, grids }
}

/// A user whose name is the marker comments on both cases, and changes the second, which the agent followed while it was open.
async fn converse(app: &App, [readable, unreadable]: [&Value; 2], agent: &Value, file: &Value) -> Vec<Value> {
    assert_eq!(app.site.run_with(&["user", "add", BOSS, "--admin", "--password-stdin"], PASSWORD).status, 0);
    let (boss, token) = (app.token_of(BOSS).await, app.token_of(AGENT).await);
    let call = async |method, path: String, body: Value| {
        let answer = send(app.visitor(method, &format!("/api/{path}")).bearer_auth(&boss).json(&body)).await;
        assert!(answer.status < 300, "{path}: {}", answer.text());
        answer.json()["id"].clone()
    };
    let own = call(Method::GET, "auth/me".to_owned(), Value::Null).await;
    call(Method::PATCH, format!("records/User/{own}"), json!({"name": MARKER})).await;
    call(Method::PATCH, format!("records/Case/{unreadable}"), json!({"name": "Plain", "open": true})).await;
    let follow = app.visitor(Method::PUT, &format!("/api/records/Case/{unreadable}/follow"));
    assert_eq!(send(follow.bearer_auth(token)).await.status, 204);
    call(Method::PATCH, format!("records/Case/{unreadable}"), json!({"name": MARKER, "open": false})).await;
    let mut comments = Vec::new();
    for (id, text, files) in [(readable, "Please look", json!([])), (unreadable, MARKER, json!([file]))] {
        let comment = json!({"text": text, "mentions": [agent, own], "files": files});
        comments.push(call(Method::POST, format!("records/Case/{id}/comments"), comment).await);
    }
    comments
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

async fn grid_of(app: &App, type_name: &str) -> (u32, Vec<String>) {
    let page = send(app.admin(Method::GET, &format!("/t/{type_name}"))).await.text();
    let after = page.split("subject&quot;:").nth(1).unwrap();
    let subject = after[..after.find(',').unwrap()].parse().unwrap();
    let asked = json!({"source": {"subject": subject, "parameters": []}, "wanted": wanted(&[])});
    let layout = app.call(Method::POST, "/_fn/grid_rows", asked).await.expect(200)["layout"].take();
    let shown = layout["columns"].as_array().unwrap().iter().map(|column| &column["key"]);
    let offered = layout["menu"].as_array().unwrap().iter().map(|item| &item["act"]["Arrange"]["Show"]);
    (subject, shown.chain(offered).filter_map(Value::as_str).map(str::to_owned).collect())
}

fn wanted(whole_columns: &[String]) -> Value {
    json!({"start": {"At": 0}, "limit": 50, "stamp": "", "whole_columns": whole_columns})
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

impl Planted {
    /// The route with its parameters filled in, once for each record or file.
    fn addresses(&self, route: &str) -> BTreeSet<String> {
        let fill = |(index, (type_name, id)): (usize, &(&str, Value))| {
            let segment = |segment: &str| match segment {
                "{id}" if route.starts_with("/api/files") => {
                    self.files[index % self.files.len()].as_str().unwrap().to_owned()
                }
                "{id}" => id.to_string(),
                "{type}" => (*type_name).to_owned(),
                "{module}" => "m".to_owned(),
                "{dashboard}" => "board".to_owned(),
                "{role}" => "agent".to_owned(),
                "{field}" => ["folder", "name", "parent", "private"][index % 4].to_owned(),
                "{name}" if route.contains("/actions/") => ["peek", "press"][index / 2 % 2].to_owned(),
                "{name}" if route.contains("/automations/") => "tell".to_owned(),
                "{comment}" => self.comments[index % 2].to_string(),
                "{*query}" => {
                    let link = ["folder", "filed", "owner", "cases", "parent", "children", "case"][index % 7];
                    let query = json!({"entity": type_name, link: {}});
                    typeloom_kit::urls::encode_segment(&query.to_string())
                }
                "{number}" | "{other}" | "{revision}" | "{name}" | "{hash}" | "{run}" | "{secret}"
                | "{*unknown}" => "1".to_owned(),
                _ if segment.starts_with('{') => panic!("teach this test what {segment} is in {route}"),
                _ => segment.to_owned(),
            };
            route.split('/').map(segment).collect::<Vec<_>>().join("/")
        };
        self.records.iter().enumerate().map(fill).collect()
    }

    fn queries(&self) -> Vec<String> {
        let (closed, unreadable) = (&self.records[5].1, &self.records[1].1);
        let mut queries = vec![
            format!(
                "folder={closed}&parent={closed}&case={unreadable}&scan={}&photo={}",
                self.files[0], self.files[1]
            )
            .replace('"', ""),
            format!(
                "_id={}&_id={unreadable}&root={closed}&f0=folder&v0={closed}&thumbnail=true",
                self.records[0].1
            ),
            format!("_id={}&root={1}&_id={1}", self.records[0].1, self.records[4].1),
        ];
        let ids = Vec::from_iter(self.records.iter().map(|(_, id)| id.to_string()));
        queries[0] += &format!("&open={}&format=jsonld", ids.join(","));
        let asked = [
            "",
            "search=ZEB&q=ZEB&_search.folder=ZEB&count=true",
            "fields=secret,private&format=json",
            "sort=-private&group=private",
        ];
        queries.extend(asked.map(str::to_owned));
        let views = ["table", "board", "calendar", "gallery", "tree"];
        queries.extend(views.map(|view| format!("view={view}&_only=private")));
        for link in ["folder", "filed", "owner", "memos", "parent", "children", "cases"] {
            queries.push(format!("expand={link}&group={link}._title&measure=max(_title)"));
        }
        queries.push("group=path(folder)&measure=max(secret)".to_owned());
        queries.push(format!("comment={}&name=tell", self.comments[1]));
        queries
    }

    /// Values for every argument that any server function has.
    fn arguments(&self, index: usize) -> Value {
        let (type_name, id) = &self.records[index];
        let (subject, columns) = &self.grids[index];
        let cells =
            Vec::from_iter(columns.iter().map(|column| json!({"column": column, "text": "x", "base": {}})));
        let pairs = json!([
            ["folder", self.records[5].1.to_string()],
            ["photo", self.files[1]],
            ["_module", "m"],
            ["_create", "folder"]
        ]);
        json!({
            "type_name": type_name, "id": id, "ids": [id], "root": id, "target": {"One": id}, "revision": 1,
            "name": (["m", "board"][index % 2]), "index": 0, "is_for_editing": index > 4,
            "given": [], "query": [], "form": pairs, "entered": pairs,
            "search": (["", "ZEB"][index % 2]), "title": "Made", "text": "{\"module\": \"m\"}",
            "source": {"type_name": type_name, "noun": "", "by_title": false, "is_many": false, "title_field": "name",
                "subject": subject, "parameters": []},
            "wanted": wanted(&columns[..index % 2 * columns.len()]), "span": {"Rows": [0, null]}, "columns": columns,
            "edits": [{"id": id, "cells": cells, "is_shown": true}], "key": index.to_string(), "is_redo": false,
            "arrange": "Reset", "except": [],
            "subject": {"module": "m", "name": type_name}, "opened": {"Stored": "name"}, "removal": {"Module": "m"},
            "cell": {"module": "m", "role": "agent", "type_name": type_name},
            "is_in_box": false, "from": 1, "to": 1, "number": 1, "token": "", "old": "", "new": "",
        "edited": "", "action": (["press", "peek"][index % 2]), "rule": "Lock", "by": ["name"],
        })
    }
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
        if format!("{:?} {}", answer.headers, answer.text()).to_uppercase().contains(&MARKER[3..]) {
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
    let prefixes = ["load_", "find_", "preview_delete", "grid_rows", "grid_tally", "grid_figures"];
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
    let pages =
        ["/t/{type}", "/t/{type}/tree", "/t/{type}/trash", "/t/{type}/{id}/history", "/d/{dashboard}"];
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
