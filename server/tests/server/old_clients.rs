//! Former names, and the header `Model-Version`.

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Answer, App, column, send};

const MEDIA: &str = include_str!("../../../examples/media.json");

/// Speaks in one version of the model.
struct Client<'a> {
    app: &'a App,
    token: String,
    version: i64,
}

impl<'a> Client<'a> {
    fn of(app: &'a App, version: i64) -> Self {
        Client { app, token: app.token.clone(), version }
    }

    async fn get(&self, path: &str, query: &[(&str, &str)]) -> Answer {
        send(self.request(Method::GET, path).query(query)).await
    }

    async fn call(&self, method: Method, path: &str, body: Value) -> Answer {
        send(self.request(method, path).json(&body)).await
    }

    fn request(&self, method: Method, path: &str) -> reqwest::RequestBuilder {
        self.app
            .visitor(method, &format!("/api/{path}"))
            .bearer_auth(&self.token)
            .header("Model-Version", self.version)
    }
}

async fn apply(app: &App, types: Value) {
    app.call(Method::PUT, "/api/model/m?allow_loss=true", json!({"module": "m", "types": types}))
        .await
        .expect(200);
}

/// `Item` with this as its field `v`, and a type to link to.
async fn apply_v(app: &App, mut field: Value) {
    field["name"] = json!("v");
    let name = json!({"name": "name", "kind": "text"});
    apply(app, json!([{"name": "Item", "fields": [name, field]}, {"name": "Tag", "fields": [name]}])).await;
}

fn own(record: &Value) -> Value {
    let fields = record.as_object().unwrap().clone().into_iter();
    fields.filter(|(key, _)| key != "id" && (key == "_type" || !key.starts_with('_'))).collect()
}

#[tokio::test]
async fn a_client_of_the_first_version_works_on_while_the_media_example_grows() {
    let app = App::start(&[]).await;
    let text = |name: &str| json!({"name": name, "kind": "text", "required": true});
    let (date, person) = (
        json!({"name": "release_date", "kind": "date"}),
        json!({"name": "Person", "fields": [text("name")]}),
    );
    let movie = |lead: Value| json!({"name": "Movie", "fields": [text("title"), date, lead]});
    let lead = json!({"name": "lead", "kind": "link", "to": "Person"});
    let mut whole: Value = serde_json::from_str(MEDIA).unwrap();
    whole["types"][1]["fields"] = json!([lead]);
    let [media, heir, book, role, _, item] =
        <[Value; 6]>::try_from(whole["types"].as_array().unwrap().clone()).unwrap();
    let stages = [
        json!([movie(json!({"name": "lead", "kind": "text"}))]),
        json!([movie(lead.clone()), person]),
        json!([movie(lead), person, role]),
        json!([media, heir, book, person, role]),
        json!([media, heir, book, person, role, item]),
    ];
    let (first, mut written) = (Client::of(&app, 1), Vec::new());
    for (stage, types) in stages.into_iter().enumerate() {
        app.call(Method::PUT, "/api/model/m", json!({"module": "m", "types": types})).await.expect(200);
        let record = json!({"_type": "Movie", "title": format!("Part {stage}"), "release_date": null,
            "lead": format!("Star {}", stage / 2)});
        let mut created = first.call(Method::POST, "records/Movie", record.clone()).await.expect(201);
        assert_eq!(own(&created), record);
        created["release_date"] = json!("2001-11-16");
        let path = format!("records/Movie/{}", created["id"]);
        written.push(own(&first.call(Method::PATCH, &path, created).await.expect(200)));
        let found = first
            .get("records/Movie", &[("filter", "lead like 'Star%'"), ("sort", "lead,title")])
            .await
            .expect(200);
        assert_eq!(
            Vec::from_iter(found["data"].as_array().unwrap().iter().map(own)),
            written,
            "stage {stage}"
        );
    }
    let names = async |name: &str| {
        column(&app.get(&format!("/api/records/{name}"), &[]).await.expect(200)["data"], "name")
    };
    assert_eq!(names("Person").await, json!(["Star 0", "Star 1", "Star 2"]));
    assert_eq!(names("Item").await, json!(["Part 0", "Part 1", "Part 2", "Part 3", "Part 4"]));
    first.get("records/Media", &[]).await.expect_problem(404, "In version 1: There is no type “Media”.");
}

#[tokio::test]
async fn values_are_read_written_and_filtered_in_the_earlier_kind() {
    let app = App::start(&[]).await;
    let kind = |kind: &str| json!({"kind": kind});
    let choice = |choices: Value| json!({"kind": "choice", "choices": choices});
    let (many, tags) =
        (json!({"kind": "text", "many": true}), json!({"kind": "link", "to": "Tag", "many": true}));
    for (then, now, [low, high], stored, filter) in [
        (kind("text"), kind("integer"), [json!("10"), json!("9")], json!(9), "v like '9'"),
        (kind("integer"), kind("text"), [json!(9), json!(10)], json!("10"), "v > 9"),
        (kind("decimal"), kind("text"), [json!("9.50"), json!("10.00")], json!("10.00"), "v * 2 > 19"),
        (kind("float"), kind("text"), [json!(9.5), json!(10.5)], json!("10.5"), "v > 10"),
        (
            kind("decimal"),
            json!({"kind": "decimal", "scale": 4}),
            [json!("0.61"), json!("1.50")],
            json!("1.5000"),
            "v = 1.5",
        ),
        (kind("boolean"), kind("text"), [json!(false), json!(true)], json!("true"), "v"),
        (
            kind("date"),
            kind("text"),
            [json!("2025-12-31"), json!("2026-01-31")],
            json!("2026-01-31"),
            "year(v) = 2026",
        ),
        (
            kind("text"),
            kind("date"),
            [json!("2025-12-31"), json!("2026-01-31")],
            json!("2026-01-31"),
            "v like '2026%'",
        ),
        (kind("text"), many.clone(), [json!("a"), json!("b")], json!(["b"]), "v = 'b'"),
        (many.clone(), kind("text"), [json!(["a"]), json!(["b"])], json!("b"), "v = 'b' and count(v) = 1"),
        (
            choice(json!(["A", "B"])),
            choice(json!(["A", {"value": "C", "was": "B"}])),
            [json!("A"), json!("B")],
            json!("C"),
            "v = 'B'",
        ),
        (kind("text"), tags, [json!("a"), json!("b")], Value::Null, "v = 'b'"),
    ] {
        apply(&app, json!([])).await;
        apply_v(&app, then.clone()).await;
        let client = Client::of(&app, app.get("/api/model", &[]).await.json()["version"].as_i64().unwrap());
        app.create("Item", json!({"v": low})).await;
        apply_v(&app, now).await;
        let id =
            client.call(Method::POST, "records/Item", json!({"v": high})).await.expect(201)["id"].clone();
        let today = app.get(&format!("/api/records/Item/{id}"), &[]).await.expect(200);
        assert!(stored.is_null() || today["v"] == stored, "{then}: {today}");
        let listed =
            async |query| column(&client.get("records/Item", &[query]).await.expect(200)["data"], "v");
        assert_eq!(
            (listed(("sort", "-v")).await, listed(("filter", filter)).await),
            (json!([high, low]), json!([high])),
            "{then}"
        );
        let groups = client.get("aggregate/Item", &[("group", "v"), ("filter", filter)]).await.expect(200);
        assert_eq!(groups["data"][0]["group"][0], *high.get(0).unwrap_or(&high), "{then}");
    }
}

#[tokio::test]
async fn a_text_that_became_a_duration_or_a_location_is_still_text_to_an_earlier_client() {
    for (kind, [first, second], stored) in [
        ("duration", ["1:30", "0:45"], json!(2700)),
        ("location", ["52.5, 13.4", "-1, 2"], json!({"lat": -1, "lon": 2})),
    ] {
        let app = App::start(&[]).await;
        apply_v(&app, json!({"kind": "text"})).await;
        let (old, new) = (Client::of(&app, 1), Client::of(&app, 2));
        old.call(Method::POST, "records/Item", json!({"v": first})).await.expect(201);
        apply_v(&app, json!({"kind": kind})).await;
        old.call(Method::POST, "records/Item", json!({"v": second})).await.expect(201);
        let filled = old.get("records/Item", &[("filter", "v is not null")]).await.expect(200);
        assert_eq!([&filled["data"][0]["v"], &filled["data"][1]["v"]], [first, second]);
        assert_eq!(new.get("records/Item", &[]).await.expect(200)["data"][1]["v"], stored);
        // SQL cannot spell the value as it was, and a filter that silently found nothing would mislead.
        old.get("records/Item", &[("filter", &format!("v = '{first}'"))]).await.expect(400);
    }
}

#[tokio::test]
async fn what_cannot_be_done_in_a_version_says_why() {
    let app = App::start(&[]).await;
    let field = |name: &str, kind: &str| json!({"name": name, "kind": kind});
    apply(
        &app,
        json!([{"name": "Item", "fields": [field("n", "integer"), field("t", "text"), field("gone", "text")]},
        {"name": "Old"}]),
    )
    .await;
    let id = app.create("Item", json!({"n": 1, "gone": "retired"})).await["id"].clone();
    let renamed = json!({"name": "count", "was": "t", "kind": "integer", "max": 5});
    let needed = json!({"name": "needed", "kind": "text", "required": true, "fill": "f"});
    apply(&app, json!([{"name": "Part", "was": "Item", "fields": [field("n", "text"), renamed, needed]}]))
        .await;
    let (old, path) = (Client::of(&app, 1), format!("records/Item/{id}"));
    let record = old.get(&path, &[]).await;
    assert_eq!(
        (own(&record.expect(200)), record.header("model-version")),
        (json!({"_type": "Item", "n": 1, "t": null, "gone": null}), "1")
    );
    old.call(Method::PATCH, &path, record.json()).await.expect(200);
    for (body, field, why) in [
        (json!({"t": "x"}), "t", "“x” is not a whole number. The field “t” has changed since version 1."),
        (json!({"t": "6"}), "t", "Enter 5 or less."),
        (json!({"gone": "x"}), "gone", "The field “gone” has been removed from Item since version 1."),
        (json!({"needed": "x"}), "needed", "In version 1: Item has no field “needed”."),
    ] {
        assert_eq!(
            old.call(Method::PATCH, &path, body).await.expect_problem(422, why)["errors"][0]["field"],
            field
        );
    }
    old.call(Method::POST, "records/Item", json!({}))
        .await
        .expect_problem(422, "Version 1 does not have this field");
    old.get("records/Item", &[("filter", "gone = 'retired'")])
        .await
        .expect_problem(400, "has been removed from Item");
    old.get("records/Old", &[]).await.expect_problem(404, "The type “Old” has been removed since version 1.");
    app.call(Method::PATCH, &format!("/api/{path}"), json!({"n": "many", "t": 3})).await.expect(200);
    old.get("records/Item", &[])
        .await
        .expect_problem(409, "The field “n” of Item 2 cannot be given as it was in version 1. “many” is not");
    assert_eq!(old.get("records/Item", &[("fields", "t")]).await.expect(200)["data"][0]["t"], "3");
    assert_eq!(
        old.get(&format!("{path}/history"), &[]).await.expect(200)["data"][0]["changes"]["t"],
        json!({"old": null, "new": "3"})
    );
    Client::of(&app, 3)
        .get(&path, &[])
        .await
        .expect_problem(400, "The model has no version 3. The newest is 2.");
    send(app.admin(Method::GET, "/api/records/Part").header("Model-Version", "latest"))
        .await
        .expect_problem(400, "not “latest”");
    assert_eq!(app.get("/api/records/Part", &[]).await.header("model-version"), "2");
}

#[tokio::test]
async fn a_former_name_works_until_it_is_reused() {
    let app = App::with_desk().await;
    let category = app.create("Category", json!({"name": "Work"})).await["id"].clone();
    app.create("Ticket", json!({"name": "First", "category": category})).await;
    let mut file = app.get("/api/model/desk", &[]).await.expect(200);
    (file["was"], file["module"]) = (json!("desk"), json!("support"));
    let ticket = &mut file["types"][1];
    (ticket["name"], ticket["fields"][0]["name"], ticket["fields"][3]["inverse"]) =
        (json!("Case"), json!("heading"), json!("cases"));
    ticket["fields"][1]["choices"][0] = json!({"value": "Open", "was": "New"});
    app.call(Method::PUT, "/api/model/desk", file).await.expect(200);

    assert_eq!(app.create("desk.Ticket", json!({"name": "Second", "status": "New"})).await["status"], "Open");
    let query = [("filter", "status = 'New' and name != ''"), ("sort", "-name"), ("fields", "name")];
    assert_eq!(
        column(&app.get("/api/records/Ticket", &query).await.expect(200)["data"], "heading"),
        json!(["Second", "First"])
    );
    let found = app
        .get("/api/records/Category", &[("filter", "any(tickets)"), ("expand", "tickets")])
        .await
        .expect(200);
    assert_eq!(found["data"][0]["cases"][0]["heading"], "First");
    assert!(app.get("/t/desk.Ticket", &[("sort", "name")]).await.text().contains("Second"));

    let mut file = app.get("/api/model/desk", &[]).await.expect(200);
    assert_eq!(file["types"][1]["fields"][1]["default"], "Open");
    file["types"][1]["fields"].as_array_mut().unwrap().push(json!({"name": "name", "kind": "text"}));
    app.call(Method::PUT, "/api/model/support", file).await.expect(200);
    assert_eq!(
        app.get("/api/records/Case", &[("filter", "name is not null")]).await.expect(200)["data"],
        json!([])
    );
    let old = Client::of(&app, 1).get("records/Category", &[("expand", "tickets")]).await.expect(200);
    assert_eq!(
        (&old["data"][0]["tickets"][0]["name"], &old["data"][0]["tickets"][0]["status"]),
        (&json!("First"), &json!("New"))
    );
}

#[tokio::test]
async fn neither_a_former_name_nor_a_former_version_shows_what_is_hidden_now() {
    let app = App::start(&[]).await;
    let file = |fields: Value, grant: Value| {
        json!({"module": "m", "types": [{"name": "Staff", "fields": fields}],
        "roles": [{"name": "clerk", "grants": [grant]}]})
    };
    let text = |name: &str| json!({"name": name, "kind": "text"});
    let open = file(
        json!([text("name"), text("salary"), text("notes")]),
        json!({"type": "Staff", "read": true, "update": true}),
    );
    app.call(Method::PUT, "/api/model/m", open).await.expect(200);
    let id = app.create("Staff", json!({"name": "Shown", "salary": "7531", "notes": "retired words"})).await
        ["id"]
        .clone();
    app.create("Staff", json!({"name": "Withheld"})).await;
    let pay = json!({"name": "pay", "was": "salary", "kind": "integer"});
    let closed = file(
        json!([text("name"), pay]),
        json!({"type": "Staff", "read": "name = 'Shown'", "update": true, "hide": ["pay"]}),
    );
    app.call(Method::PUT, "/api/model/m?allow_loss=true", closed).await.expect(200);
    app.add_user("clerk@example.com", "clerk").await;
    for version in [1, 2] {
        let clerk = Client { token: app.token_of("clerk@example.com").await, ..Client::of(&app, version) };
        for path in ["records/Staff".to_owned(), format!("records/Staff/{id}/history")] {
            let answer = clerk.get(&path, &[]).await.expect(200).to_string();
            assert!(
                answer.contains("Shown")
                    && !["salary", "pay", "7531", "Withheld", "retired"]
                        .iter()
                        .any(|word| answer.contains(word)),
                "{answer}"
            );
        }
        for query in [("filter", "salary = '7531'"), ("sort", "salary"), ("fields", "salary")] {
            clerk.get("records/Staff", &[query]).await.expect_problem(400, "Staff has no field “salary”");
        }
        assert!(!clerk.get("aggregate/Staff", &[("group", "salry")]).await.text().contains("salary"));
        clerk
            .call(Method::PATCH, &format!("records/Staff/{id}"), json!({"salary": "1"}))
            .await
            .expect_problem(422, "no field “salary”");
    }
}

#[tokio::test]
async fn changes_under_load_fail_no_request_and_lose_no_write() {
    let app = App::start(&[]).await;
    let text = |name: &str| json!({"name": name, "kind": "text"});
    let first = json!([{"name": "Item", "fields": [text("name"), text("v")]},
        {"name": "Other", "fields": [text("name"), text("v")]}]);
    apply(&app, first).await;
    let is_done = std::cell::Cell::new(false);
    let change = async {
        for round in 0..4 {
            let tag = json!({"name": "Tag", "fields": [text("name")]});
            for v in [
                json!({"name": "n", "was": "v", "kind": "integer", "unique": true}),
                json!({"name": "n", "kind": "link", "to": "Tag"}),
            ] {
                let base = json!({"name": "Base", "fields": [text("name"), v]});
                apply(
                    &app,
                    json!([base, tag, {"name": "Item", "extends": ["Base"]},
                    {"name": "Other", "extends": ["Base"]}]),
                )
                .await;
            }
            let restored = app
                .call(Method::POST, "/api/versions/1/restore?allow_loss=true", Value::Null)
                .await
                .expect(200);
            assert_eq!(restored["version"], 4 + 3 * round);
        }
        is_done.set(true);
    };
    let work = async |worker: usize| {
        let (client, mut written) = (Client::of(&app, 1), Vec::new());
        let path = format!("records/{}", ["Item", "Other"][worker % 2]);
        while !is_done.get() {
            let number = (worker * 100_000 + written.len() * 2 + 2).to_string();
            let id =
                client.call(Method::POST, &path, json!({"v": format!("{number}1")})).await.expect(201)["id"]
                    .clone();
            client.call(Method::PATCH, &format!("{path}/{id}"), json!({"v": number})).await.expect(200);
            let found =
                client.get(&path, &[("filter", &format!("id = {id}")), ("sort", "v")]).await.expect(200);
            assert_eq!(column(&found["data"], "v"), json!([number]));
            assert_eq!(app.get("/t/Item", &[]).await.status, 200);
            written.push((format!("/api/{path}/{id}"), number));
        }
        written
    };
    let ((), a, b, c) = tokio::join!(change, work(0), work(1), work(2));
    assert!(a.len() + b.len() + c.len() >= 6);
    for (path, number) in [a, b, c].concat() {
        assert_eq!(app.get(&path, &[]).await.expect(200)["v"], number);
    }
}
