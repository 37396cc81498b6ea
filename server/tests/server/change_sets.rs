//! The header `Change-Set`, on every way in.

use reqwest::Method;
use serde_json::json;
use typeloom_engine::{Actor, ChangeSetId, Engine};

use crate::app::{Answer, App, desk, send};

async fn start(flags: &[&str]) -> App {
    let app = App::start(flags).await;
    let mut file = desk();
    file["scripts"] =
        json!([{"name": "finish", "on": "action", "type": "Ticket", "code": r#"record.status = "Done";"#}]);
    let applied = app.call(Method::PUT, "/api/model/desk", file).await;
    assert_eq!((applied.status, applied.header("change-set")), (200, ""));
    app
}

#[tokio::test]
async fn each_write_answers_with_the_change_set_that_it_made() {
    let app = start(&[]).await;
    let access =
        Engine::open(app.site.0.settings.clone()).await.unwrap().access(Actor::system()).await.unwrap();
    let admin = app.get("/api/auth/me", &[]).await.expect(200)["id"].clone();
    let made = async |answer: Answer| {
        let number = answer.header("change-set").parse().unwrap_or_else(|_| panic!("{}", answer.text()));
        let set = access.change_set(ChangeSetId(number)).await.unwrap();
        assert_eq!(json!(set.author), admin);
        (set.source.key(), [set.counts.created, set.counts.updated, set.counts.deleted])
    };
    let post = async |path: &str, body| app.call(Method::POST, path, body).await;

    let created = post("/api/records/Ticket", json!([{"name": "a"}, {"name": "b"}])).await;
    let id = created.expect(201)[0]["id"].clone();
    let one = format!("/api/records/Ticket/{id}");
    assert_eq!(made(created).await, ("api", [2, 0, 0]));
    assert_eq!(made(app.call(Method::PATCH, &one, json!({"name": "c"})).await).await, ("api", [0, 1, 0]));
    assert_eq!(made(post("/api/actions/desk/finish", json!({"id": id})).await).await, ("action", [0, 1, 0]));
    assert_eq!(made(send(app.admin(Method::DELETE, &one)).await).await, ("api", [0, 0, 1]));
    assert_eq!(made(post(&format!("{one}/restore"), json!({})).await).await, ("api", [1, 0, 0]));
    assert_eq!(
        made(post("/api/rx/post", json!({"Ticket": [{"name": "d"}]})).await).await,
        ("api", [1, 0, 0])
    );

    let form = app.visitor(Method::POST, "/t/Category/new").header("cookie", app.session().await);
    assert_eq!(made(send(form.form(&[("name", "Printers")])).await).await, ("form", [1, 0, 0]));
    let deleted = post("/_fn/delete_records", json!({"type_name": "Ticket", "ids": [id]})).await;
    assert_eq!(made(deleted).await, ("form", [0, 0, 1]));

    let mut file = desk();
    file["records"] = json!({"Category": [{"_key": "k", "name": "Starter"}]});
    assert_eq!(made(app.call(Method::PUT, "/api/model/desk", file).await).await, ("model", [1, 0, 0]));
}

#[tokio::test]
async fn an_answer_that_changed_no_record_names_no_change_set() {
    let app = start(&[]).await;
    let one = format!("/api/records/Ticket/{}", app.create("Ticket", json!({"name": "a"})).await["id"]);
    for (answer, status) in [
        (app.get(&one, &[]).await, 200),
        (app.call(Method::PATCH, &one, json!({"name": "a"})).await, 200),
        (app.call(Method::POST, "/api/records/Ticket", json!([{"name": "b"}, {}])).await, 422),
        (app.upload("a.txt", b"abc".to_vec()).await, 201),
    ] {
        assert_eq!((answer.status, answer.header("change-set")), (status, ""));
    }
}

#[tokio::test]
async fn another_site_may_read_the_header_and_openapi_names_it() {
    let origin = "https://app.example.com";
    let app = start(&["--cors-origin", origin]).await;
    let request = app.admin(Method::POST, "/api/records/Ticket").header("origin", origin);
    let answer = send(request.json(&json!({"name": "a"}))).await;
    assert!(answer.header("change-set").parse::<i64>().is_ok());
    assert!(answer.header("access-control-expose-headers").contains("change-set"));

    let paths = app.get("/api/openapi.json", &[]).await.expect(200)["paths"].take();
    for (path, method, status, is_named) in [
        ("/api/records/Ticket", "post", "201", true),
        ("/api/records/Ticket/{id}", "patch", "200", true),
        ("/api/records/Ticket/{id}", "delete", "204", true),
        ("/api/actions/desk/finish", "post", "200", true),
        ("/api/model/{module}", "put", "200", true),
        ("/api/records/Ticket/{id}", "get", "200", false),
        ("/api/auth/login", "post", "200", false),
    ] {
        let response = &paths[path][method]["responses"][status];
        assert!(response.is_object(), "{method} {path}");
        assert_eq!(response["headers"]["Change-Set"].is_object(), is_named, "{method} {path}");
    }
}
