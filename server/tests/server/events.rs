//! `/api/events`: who hears of which change.

use std::collections::BTreeSet;
use std::time::Duration;

use reqwest::{Method, RequestBuilder, Response};
use serde_json::{Value, json};

use crate::app::{App, column, send};

const AGENT: &str = "agent@example.com";

struct Stream {
    response: Response,
    unread: String,
}

impl Stream {
    async fn open(request: RequestBuilder) -> Self {
        let response = request.header("accept-encoding", "gzip").send().await.unwrap();
        assert_eq!(response.status(), 200);
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        assert_eq!(response.headers()["x-accel-buffering"], "no");
        assert!(!response.headers().contains_key("content-encoding"));
        Self { response, unread: String::new() }
    }

    /// The data of the next change, "reset", or null at the stream's end.
    async fn next(&mut self) -> Value {
        loop {
            while let Some(end) = self.unread.find("\n\n") {
                let event: String = self.unread.drain(..end + 2).collect();
                match event.trim_end().split_once("\ndata: ") {
                    Some(("event: change", data)) => return serde_json::from_str(data).unwrap(),
                    Some(("event: reset", _)) => return json!("reset"),
                    _ => {}
                }
            }
            // This is shorter than the time between two keep-alives, so that a missing event fails the test.
            let chunk = tokio::time::timeout(Duration::from_secs(9), self.response.chunk()).await;
            let Some(bytes) = chunk.expect("no event came").unwrap() else { return Value::Null };
            self.unread += std::str::from_utf8(&bytes).unwrap();
        }
    }
}

fn module(rule: Value) -> Value {
    json!({"module": "m", "types": [
        {"name": "Team", "fields": [{"name": "name", "kind": "text"}, {"name": "open", "kind": "boolean"}]},
        {"name": "Case", "fields": [
            {"name": "name", "kind": "text"}, {"name": "owner", "kind": "link", "to": "User"},
            {"name": "watchers", "kind": "link", "to": "User", "many": true},
            {"name": "team", "kind": "link", "to": "Team"}]},
        {"name": "Note", "fields": [{"name": "name", "kind": "text"}]}],
        "roles": [{"name": "agent", "grants": [{"type": "Case", "read": rule}, {"type": "Note", "read": true}]}]})
}

async fn start() -> (App, Value, String) {
    let app = App::start(&[]).await;
    let rule = "owner = $me.id or watchers = $me.id or team.open or name = 'Public'";
    app.call(Method::PUT, "/api/model/m", module(json!(rule))).await.expect(200);
    let me = app.add_user(AGENT, "agent").await;
    let token = app.token_of(AGENT).await;
    (app, me, token)
}

fn change(type_name: &str, ids: Value) -> Value {
    json!({"type": type_name, "ids": ids})
}

#[tokio::test]
async fn a_user_hears_of_what_they_can_or_could_read_and_of_nothing_else() {
    let (app, me, token) = start().await;
    let team = app.create("Team", json!({"open": true})).await["id"].clone();
    let mut stream = Stream::open(app.visitor(Method::GET, "/api/events").bearer_auth(&token)).await;
    let edit = async |name: &str, id: &Value, values: Value| {
        app.call(Method::PATCH, &format!("/api/records/{name}/{id}"), values).await.expect(200);
    };
    let delete = async |id: &Value| send(app.admin(Method::DELETE, &format!("/api/records/Case/{id}"))).await;
    let gone = change("Case", json!([]));

    for (readable, hidden) in [
        (json!({"owner": me}), json!({"owner": null})),
        (json!({"watchers": [me]}), json!({"watchers": []})),
        (json!({"team": team}), json!({"team": null})),
        (json!({"name": "Public"}), json!({"name": "Private"})),
    ] {
        let id = app.create("Case", readable).await["id"].clone();
        assert_eq!(stream.next().await, change("Case", json!([id])));
        edit("Case", &id, hidden).await;
        assert_eq!(stream.next().await, gone);
    }

    let id = app.create("Case", json!({"team": team})).await["id"].clone();
    assert_eq!(stream.next().await, change("Case", json!([id])));
    for is_open in [false, true] {
        edit("Team", &team, json!({"open": is_open})).await;
        assert_eq!(stream.next().await, gone);
    }
    delete(&id).await;
    assert_eq!(stream.next().await, gone);

    // A round has its cases before its notes, so an event about any of these would come first.
    let closed = app.create("Team", json!({})).await["id"].clone();
    let hidden = app.create("Case", json!({"team": closed})).await["id"].clone();
    edit("Case", &hidden, json!({"name": "Other", "team": null})).await;
    edit("Team", &closed, json!({"open": true})).await;
    delete(&hidden).await;
    let notes = app.create("Note", json!(vec![json!({}); 150])).await;
    assert_eq!(stream.next().await, change("Note", column(&notes, "id")));
}

#[tokio::test]
async fn a_user_hears_of_comments_on_what_they_can_read_and_of_their_own_inbox() {
    let (app, me, token) = start().await;
    let other = app.add_user("other@example.com", "agent").await;
    let (open, closed) =
        (app.create("Case", json!({"name": "Public"})).await, app.create("Case", json!({})).await);
    let (open, closed) = (&open["id"], &closed["id"]);
    let path = format!("/api/events?type=_inbox&type=_comments/{open}&type=_comments/{closed}&type=Note");
    let mut stream = Stream::open(app.visitor(Method::GET, &path).bearer_auth(&token)).await;
    let comment = async |id: &Value, user: &Value| {
        let path = format!("/api/records/Case/{id}/comments");
        app.call(Method::POST, &path, json!({"text": "Look", "mentions": [user]})).await.expect(201);
    };
    comment(closed, &other).await;
    comment(open, &other).await;
    assert_eq!(stream.next().await["type"], format!("_comments/{open}"));
    let note = app.create("Note", json!({})).await["id"].clone();
    assert_eq!(stream.next().await, change("Note", json!([note])));
    comment(open, &me).await;
    let heard = BTreeSet::from(
        [stream.next().await, stream.next().await].map(|it| it["type"].as_str().unwrap().to_owned()),
    );
    assert_eq!(heard, BTreeSet::from([format!("_comments/{open}"), "_inbox".to_owned()]));
}

#[tokio::test]
async fn an_open_stream_follows_the_rights_and_ends_with_its_sign_in_or_the_server() {
    let (mut app, me, token) = start().await;
    let path = "/api/events?type=Case&type=Note";
    let mut agent = Stream::open(app.visitor(Method::GET, path).bearer_auth(&token)).await;
    app.call(Method::PUT, "/api/model/m", module(json!(false))).await.expect(200);
    assert_eq!(agent.next().await, "reset");
    app.create("Case", json!({"name": "Public"})).await;
    let note = app.create("Note", json!({})).await["id"].clone();
    assert_eq!(agent.next().await, change("Note", json!([note])));

    let refused = async |path: &str| send(app.visitor(Method::GET, path).bearer_auth(&token)).await;
    refused(path).await.expect_problem(403, "may not see cases");
    refused("/api/events?type=Nothing").await.expect_problem(404, "Nothing");
    refused("/api/events?since=noon").await.expect_problem(400, "noon");
    send(app.visitor(Method::GET, path)).await.expect_problem(401, "Sign in");

    let cookie = app.session().await;
    let mut browser = Stream::open(app.visitor(Method::GET, path).header("cookie", &cookie)).await;
    send(app.visitor(Method::POST, "/logout").header("cookie", &cookie).form(&[("", "")])).await;
    app.create("Note", json!({})).await;
    assert_eq!(browser.next().await, Value::Null);

    assert_eq!(agent.next().await["type"], "Note");
    let without_roles = [("_do", "powers")];
    assert_eq!(
        send(app.admin(Method::POST, &format!("/admin/users/{me}")).form(&without_roles)).await.status,
        303
    );
    app.create("Note", json!({})).await;
    assert_eq!(agent.next().await, "reset");
    let mut admin = Stream::open(app.admin(Method::GET, path)).await;
    app.create("Note", json!({})).await;
    assert_eq!(admin.next().await["type"], "Note");

    assert!(app.terminate());
    assert_eq!(agent.next().await, Value::Null);
}

#[tokio::test]
async fn a_stream_begins_with_what_a_page_or_an_earlier_stream_has_missed() {
    let app = App::with_desk().await;
    let page = app.get("/t/Category/tree", &[]).await.text();
    let since = page.split("data-since=\"").nth(1).unwrap().split('"').next().unwrap();
    let id = app.create("Category", json!({"name": "Late"})).await["id"].clone();
    let request = || app.admin(Method::GET, "/api/events?type=desk.Category");
    let mut stream = Stream::open(request().query(&[("since", since)])).await;
    assert_eq!(stream.next().await, change("desk.Category", json!([id])));
    assert_eq!(Stream::open(request().header("last-event-id", since)).await.next().await, "reset");
}

#[tokio::test]
async fn a_user_hears_that_another_has_become_the_last_to_change_a_record() {
    let (app, _, token) = start().await;
    let mut file = module(json!("_updated_by = $me"));
    file["roles"][0]["grants"][0]["create"] = json!(true);
    app.call(Method::PUT, "/api/model/m", file).await.expect(200);
    let mut stream = Stream::open(app.visitor(Method::GET, "/api/events").bearer_auth(&token)).await;

    let create = app.visitor(Method::POST, "/api/records/Case").bearer_auth(&token).json(&json!({}));
    let id = send(create).await.expect(201)["id"].clone();
    assert_eq!(stream.next().await, change("Case", json!([id])));
    app.call(Method::PATCH, &format!("/api/records/Case/{id}"), json!({"name": "Taken"})).await.expect(200);
    assert_eq!(stream.next().await, change("Case", json!([])));
}
