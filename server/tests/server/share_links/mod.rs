//! Share links, opened by someone without an account. A marker stands wherever a link must not reach.

mod ending;
mod reach;

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Answer, App, send};

const MARKER: &str = "ZEBRAFISH";
const CLERK: &str = "clerk@example.com";
const VIEWS: [&str; 9] =
    ["table", "usual", "board", "calendar", "timeline", "gallery", "tree", "map", "pivot"];

struct Firm {
    app: App,
    /// The first is in the views, and the second is not.
    jobs: [Value; 2],
    customers: [Value; 2],
    /// That of a shown field, of another field, and of a job that is not shown.
    files: [String; 3],
}

fn module() -> Value {
    let filter = format!("open and secret != 'no {MARKER}'");
    let view = |name: &str, more: Value| {
        let mut view = json!({"name": name, "type": "Job", "kind": name, "filter": filter});
        view.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        view
    };
    let colors = json!([{"where": format!("secret = '{MARKER}'"), "color": "red"}]);
    let widgets = VIEWS.map(|name| json!({"kind": "view", "view": name})).into_iter().chain([
        json!({"kind": "bar", "label": "By customer", "type": "Job", "group": "customer", "filter": filter}),
        json!({"kind": "number", "label": "Sum", "type": "Job", "measure": "sum(price)", "filter": filter}),
        json!({"kind": "list", "type": "Job", "columns": ["photo"], "limit": 2, "filter": filter, "selects": "job"}),
        json!({"kind": "form", "type": "Job"}),
        json!({"kind": "button", "type": "Job"}),
    ]);
    json!({"module": "m",
        "types": [
            {"name": "Customer", "fields": [{"name": "name", "kind": "text"}, {"name": "note", "kind": "text"}]},
            {"name": "Job", "title": "name || left(secret, 1)", "parent": "parent", "fields": [
                {"name": "name", "kind": "text"}, {"name": "price", "kind": "integer"}, {"name": "open", "kind": "boolean"},
                {"name": "customer", "kind": "link", "to": "Customer"}, {"name": "parent", "kind": "link", "to": "Job"},
                {"name": "state", "kind": "choice", "choices": ["New", "Done"], "default": "New"},
                {"name": "day", "kind": "date", "default": "today()"}, {"name": "place", "kind": "location", "default": "1, 2"},
                {"name": "photo", "kind": "file"}, {"name": "scan", "kind": "file", "level": 2},
                {"name": "secret", "kind": "text", "level": 2}]}],
        "views": [
            view("table", json!({"columns": ["price", "customer", "state", "photo"], "sort": "secret,price",
                "totals": ["sum(price)"], "colors": colors})),
            view("usual", json!({"kind": "table"})),
            view("board", json!({"group": "customer", "columns": ["price"], "buttons": [{"field": "state"}]})),
            view("calendar", json!({"date": "day"})),
            view("timeline", json!({"date": "day", "group": "customer"})),
            view("gallery", json!({"image": "photo", "columns": ["price"], "sort": "secret"})),
            view("tree", json!({"columns": ["price"]})),
            view("map", json!({"location": "place", "columns": ["customer"]})),
            view("pivot", json!({"group": "customer", "measure": "sum(price)"}))],
        "dashboards": [{"name": "all", "widgets": Vec::from_iter(widgets), "filters": [
            {"name": "customer", "fields": {"Job": "customer"}}, {"name": "job", "fields": {"Job": "id"}}]}],
        "documents": [{"name": "slip", "type": "Job", "blocks": [{"kind": "text", "text": "{name} costs {price}"}]}],
        "roles": [{"name": "clerk", "views": VIEWS, "dashboards": ["all"], "share_views": true, "grants": [
            {"type": "Job", "read": true, "update": true}, {"type": "Customer", "read": true}]}]})
}

impl Firm {
    async fn start() -> Self {
        let app = App::start(&["--log-requests"]).await;
        app.call(Method::PUT, "/api/model/m", module()).await.expect(200);
        app.add_user(CLERK, "clerk").await;
        let mut files = Vec::new();
        for name in ["plan", MARKER, MARKER] {
            let file = app.upload(&format!("{name}.txt"), name.into()).await.expect(201);
            files.push(file["id"].as_str().unwrap().to_owned());
        }
        let id = async |name, record| app.create(name, record).await["id"].clone();
        let customers = [
            id("Customer", json!({"name": "Acme", "note": MARKER})).await,
            id("Customer", json!({"name": MARKER})).await,
        ];
        let hidden = json!({"name": MARKER, "secret": MARKER, "price": 5000, "customer": customers[1], "photo": files[2]});
        let hidden = id("Job", hidden).await;
        let job = |name: &str, price| json!({"name": name, "open": true, "secret": MARKER, "price": price, "customer": customers[0]});
        let mut first = job("Roof <b>", 7);
        (first["photo"], first["scan"]) = (json!(files[0]), json!(files[1]));
        let first = id("Job", first).await;
        app.create("Job", (100..160).map(|price| job(&format!("Wall {price} "), price)).collect()).await;
        Firm { jobs: [first, hidden], customers, files: files.try_into().unwrap(), app }
    }

    async fn ask(&self, email: &str, given: Value) -> Answer {
        let token = self.app.token_of(email).await;
        send(self.app.visitor(Method::POST, "/api/shares").bearer_auth(token).json(&given)).await
    }

    /// The path of a new link.
    async fn link(&self, email: &str, given: Value) -> String {
        self.ask(email, given).await.expect(201)["url"]
            .as_str()
            .unwrap()
            .strip_prefix(&self.app.url)
            .unwrap()
            .to_owned()
    }

    async fn open(&self, path: &str) -> Answer {
        send(self.app.visitor(Method::GET, path)).await
    }

    /// Applies the module with a change, and gives the answer's text.
    async fn change(&self, edit: impl FnOnce(&mut Value)) -> String {
        let mut module = module();
        edit(&mut module);
        self.app.call(Method::PUT, "/api/model/m", module).await.expect(200).to_string()
    }
}

/// The values of all attributes of a page that name a place on this server, but for its assets.
fn addresses(page: &str) -> Vec<String> {
    let values = page.split("=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let is_asset =
        |value: &&str| ["/assets/", "/manifest", "/brand"].iter().any(|start| value.starts_with(start));
    values
        .filter(|value| value.starts_with('/') && !is_asset(value))
        .map(|value| value.replace("&amp;", "&"))
        .collect()
}
