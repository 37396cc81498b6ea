//! The routes that read and change the model.

use reqwest::Method;
use serde_json::json;

use crate::app::{App, column, desk};

const DESK: &str = "/api/model/desk";

#[tokio::test]
async fn a_file_is_tried_applied_and_exported() {
    let app = App::start(&[]).await;
    let tried = app.call(Method::PUT, "/api/model/desk?dry_run=true", desk()).await.expect(200);
    assert_eq!(tried["steps"][1], "Add type Category with name, parent");
    assert_eq!(app.get("/api/model", &[]).await.expect(200), json!({"version": 0, "modules": []}));

    assert_eq!(
        app.call(Method::PUT, DESK, desk()).await.expect(200),
        json!({"version": 1, "steps": tried["steps"]})
    );
    let exported = app.get(DESK, &[]).await.expect(200);
    for file in [desk(), exported.clone()] {
        assert_eq!(app.call(Method::PUT, DESK, file).await.expect(200), json!({"version": 1, "steps": []}));
    }
    assert_eq!(app.get("/api/model", &[]).await.expect(200), json!({"version": 1, "modules": [exported]}));
    let (versions, me) =
        (app.get("/api/versions", &[]).await.expect(200), app.get("/api/auth/me", &[]).await.expect(200));
    assert_eq!(column(&versions["data"], "author"), json!([me["id"]]));
}

#[tokio::test]
async fn a_refused_file_says_where_or_what_it_would_lose() {
    let app = App::with_desk().await;
    app.create("Ticket", json!({"name": "Kept", "status": "Done"})).await;
    let mut file = desk();
    file["types"][1]["fields"][2]["colour"] = json!("red");
    let problem = app.call(Method::PUT, DESK, file).await.expect_problem(422, "unknown key `colour`");
    assert_eq!(column(&problem["errors"], "field"), json!(["types[1].fields[2].colour"]));
    app.call(Method::PUT, "/api/model/other", desk()).await.expect_problem(400, "of the module “desk”");

    let mut file = desk();
    file["types"][1]["fields"].as_array_mut().unwrap().remove(1);
    app.call(Method::PUT, DESK, file.clone()).await.expect_problem(409, "Ticket.status takes 1 value");
    assert_eq!(
        app.call(Method::PUT, "/api/model/desk?allow_loss=true", file).await.expect(200)["version"],
        2
    );
}
