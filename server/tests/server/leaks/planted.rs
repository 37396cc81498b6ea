//! The module and the records that hold the marker, and the addresses and arguments that lead to them.

use std::collections::BTreeSet;

use reqwest::Method;
use serde_json::{Value, json};

use super::{AGENT, MARKER};
use crate::app::{App, PASSWORD, send};

const BOSS: &str = "boss@example.com";

pub struct Planted {
    /// Readable and unreadable, live and in the trash, of each type.
    pub records: Vec<(&'static str, Value)>,
    pub files: Vec<Value>,
    /// One on each of the first two records.
    comments: Vec<Value>,
    /// For each record, the id of its type and the keys of all columns that an admin can show in its grid.
    pub grids: Vec<(u32, Vec<String>)>,
}

pub fn module() -> Value {
    let widget = |kind: &str, group: &str| json!({"kind": kind, "type": "Case", "group": group});
    let all = [
        "_title",
        "secret",
        "private",
        "echo",
        "folder",
        "folder.name",
        "filed",
        "owner",
        "scan",
        "memos.name",
    ];
    let text = all.map(|it| format!("{{{it}}}")).join("\n");
    let sheet = json!({"name": "sheet", "type": "Case", "title": "{secret} {private}", "mail": text, "blocks": [
        {"kind": "text", "text": text}, {"kind": "fields", "columns": all},
        {"kind": "table", "rows": "memos", "columns": ["name", "case.secret"], "totals": ["max(name)"]}]});
    let form = json!({"name": "sheet", "type": "Case", "public": true, "set": {"secret": format!("'{MARKER}'")}, "fields": [
        "name", "scan", {"field": "folder", "offer": "open and name = 'Open'"}, {"field": "filed", "offer": "false"}]});
    json!({"module": "m", "documents": [sheet], "forms": [form],
        "types": [
            {"name": "Folder", "parent": "parent", "fields": [
                {"name": "name", "kind": "text"}, {"name": "open", "kind": "boolean"},
                {"name": "parent", "kind": "link", "to": "Folder", "inverse": "children"}]},
            {"name": "Case", "parent": "folder", "title": "name || secret", "fields": [
                {"name": "name", "kind": "text"}, {"name": "open", "kind": "boolean"},
                {"name": "secret", "kind": "text"}, {"name": "private", "kind": "text"},
                {"name": "echo", "kind": "computed", "formula": "secret || private || folder.name || max(memos.name)"},
                {"name": "made", "kind": "date", "default": "today()"}, {"name": "place", "kind": "location", "default": "1, 2"},
                {"name": "scan", "kind": "file"}, {"name": "photo", "kind": "file"},
                {"name": "owner", "kind": "link", "to": "User", "inverse": "cases"},
                {"name": "folder", "kind": "link", "to": "Folder", "inverse": "cases"},
                {"name": "filed", "kind": "link", "to": "Folder", "many": true, "on_delete": "clear"}]},
            {"name": "Any", "includes": [{"type": "Case", "fields": {"name": "secret"}}, {"type": "Memo"}],
                "fields": [{"name": "name", "kind": "text"}]},
            {"name": "Memo", "parent": "case", "fields": [
                {"name": "name", "kind": "text"}, {"name": "code", "kind": "text", "unique": true}, {"name": "case", "kind": "link", "to": "Case", "inverse": "memos"}]}],
        "dashboards": [{"name": "board", "widgets": [
            {"kind": "pivot", "type": "Case", "group": "folder", "subgroup": "name", "split": "private", "measure": "max(echo)"},
            widget("bar", "secret"), widget("bar", "private"), widget("pie", "folder"), widget("pie", "path(folder)"),
            widget("bar", "filed"), widget("bar", "owner"), widget("bar", "memos.name"), widget("bar", "name"),
            widget("table", "folder"), widget("pie", "root(folder)"),
                {"kind": "list", "type": "Case", "columns": ["secret", "folder"]},
            {"kind": "stacked_bar", "type": "Case", "group": "name", "split": "private"},
            {"kind": "view", "view": "table", "selects": "case"}, {"kind": "view", "view": "timeline"}, {"kind": "view", "view": "map"},
            {"kind": "view", "view": "gallery"}, {"kind": "form", "type": "Case"}, {"kind": "button", "type": "Case"}],
            "filters": [{"name": "folder", "fields": {"Case": "folder"}}, {"name": "case", "fields": {"Case": "id"}}]}],
        "views": [
            {"name": "table", "type": "Case", "group": "private", "totals": ["max(private)", "max(secret)"]},
            {"name": "board", "type": "Case", "kind": "board", "group": "folder", "image": "scan",
                "columns": ["private", "echo"]},
            {"name": "calendar", "type": "Case", "kind": "calendar", "date": "made"},
            {"name": "gallery", "type": "Case", "kind": "gallery", "image": "photo", "columns": ["secret", "filed"],
                "buttons": [{"field": "scan"}, {"field": "private"}, {"action": "press"}]},
            {"name": "timeline", "type": "Case", "kind": "timeline", "date": "made", "end": "made", "group": "folder",
                "colors": [{"where": "secret = 'ZEBRAFISH'", "color": "red"}]},
            {"name": "map", "type": "Case", "kind": "map", "location": "place", "columns": ["private", "echo", "folder"]},
            {"name": "pivot", "type": "Case", "kind": "pivot", "group": "name", "subgroup": "filed", "split": "owner",
                "measure": "max(private)"},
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
                "views": ["table", "board", "calendar", "gallery", "tree", "pivot"], "grants": [
                {"type": "Folder", "read": "open", "create": true, "update": "open", "delete": true},
                {"type": "Case", "read": "open", "create": true, "update": "open", "delete": true,
                 "hide": ["secret", "private", "scan"]},
                {"type": "Case", "read": "owner = $me.id", "hide": ["secret", "scan"]}]}]})
}

pub async fn plant(app: &App) -> Planted {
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

impl Planted {
    /// The route with its parameters filled in, once for each record or file.
    pub fn addresses(&self, route: &str) -> BTreeSet<String> {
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
                "{document}" | "{form}" => "sheet".to_owned(),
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

    pub fn queries(&self) -> Vec<String> {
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
        let views = ["table", "board", "calendar", "gallery", "tree", "timeline", "map", "pivot"];
        queries.extend(views.map(|view| format!("view={view}&_only=private")));
        for link in ["folder", "filed", "owner", "memos", "parent", "children", "cases"] {
            queries.push(format!("expand={link}&group={link}._title&measure=max(_title)"));
        }
        queries.push("group=path(folder)&measure=max(secret)".to_owned());
        queries
            .extend(["total=max(private)", "total=max(echo)", "total=max(folder.name)"].map(str::to_owned));
        queries.push(format!("comment={}&name=tell", self.comments[1]));
        queries
    }

    /// Values for every argument that any server function has.
    pub fn arguments(&self, index: usize) -> Value {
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
        let of_records = json!({
            "type_name": type_name, "id": id, "ids": [id], "root": id, "target": {"One": id}, "revision": 1,
            "name": (["m", "board", "sheet"][if index == 0 { 2 } else { index % 2 }]), "index": 0, "is_for_editing": index > 4,
            "given": [], "query": [], "form": pairs, "entered": pairs,
            "search": (["", "ZEB"][index % 2]), "title": "Made", "text": "{\"module\": \"m\"}",
            "source": {"type_name": type_name, "noun": "", "by_title": false, "is_many": false, "title_field": "name",
                "subject": subject, "parameters": if index == 1 { json!([["view", "map"]]) } else { json!([]) }},
            "area": {"south": 0, "west": 0, "north": 5, "east": 5}, "zoom": 3,
            "wanted": wanted(&columns[..index % 2 * columns.len()]), "span": {"Rows": [0, null]}, "columns": columns,
            "edits": [{"id": id, "cells": cells, "is_shown": true}], "key": index.to_string(), "is_redo": false,
            "arrange": "Reset", "except": [],
        });
        let of_settings = json!({
            "module": "m",
            "subject": {"module": "m", "name": type_name}, "opened": {"Stored": "name"}, "removal": {"Module": "m"},
            "cell": {"module": "m", "role": "agent", "type_name": type_name},
            "is_in_box": false, "from": 1, "to": 1, "number": 1, "token": "", "old": "", "new": "",
        "edited": "", "secret": "1", "password": "", "action": (["press", "peek"][index % 2]), "rule": "Lock", "by": ["name"],
        });
        Value::Object(
            [of_records, of_settings].iter().flat_map(|part| part.as_object().unwrap().clone()).collect(),
        )
    }
}
