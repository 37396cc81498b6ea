//! The routes that read and change the model.

use reqwest::Method;
use serde_json::json;

use crate::app::{App, column, desk, send};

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
    let problem =
        app.call(Method::PUT, DESK, file.clone()).await.expect_problem(409, "Ticket.status takes 1 value");
    let tried = app.call(Method::PUT, "/api/model/desk?dry_run=true", file.clone()).await.expect(200);
    assert_eq!((&tried["losses"], &tried["steps"]), (&problem["errors"], &problem["steps"]));
    assert_eq!(column(&tried["losses"][0]["records"], "_title"), json!(["Kept"]));
    assert_eq!(
        app.call(Method::PUT, "/api/model/desk?allow_loss=true", file).await.expect(200)["version"],
        2
    );
}

#[tokio::test]
async fn versions_are_compared_restored_and_purged_by_route_and_by_command() {
    let app = App::with_desk().await;
    let id = app.create("Ticket", json!({"name": "Kept", "cost": "1.25"})).await["id"].clone();
    let cost = async || app.get(&format!("/api/records/Ticket/{id}"), &[]).await.expect(200)["cost"].clone();
    let mut file = desk();
    file["types"][1]["fields"][2] = json!({"name": "cost", "kind": "date"});
    let path = app.site.file("desk.json", &file);
    assert!(
        app.site
            .ok(&["model", "apply", &path, "--dry-run"])
            .contains("1 value doesn't fit: “1.25” in Ticket")
    );
    app.site.ok(&["model", "apply", &path, "--fill", "Ticket.cost=2026-01-31"]);
    assert_eq!(cost().await, "2026-01-31");
    let step = "Convert Ticket.cost from date to decimal, scale 2";
    assert_eq!(app.get("/api/versions/2/compare/1", &[]).await.expect(200)["steps"][1], step);
    assert!(app.site.ok(&["model", "compare", "2", "1"]).contains(step));

    assert_eq!(
        send(app.admin(Method::POST, "/api/versions/1/restore?dry_run=true")).await.expect(200)["version"],
        2
    );
    assert_eq!(send(app.admin(Method::POST, "/api/versions/1/restore")).await.expect(200)["version"], 3);
    assert_eq!(cost().await, "1.25");
    app.call(Method::POST, "/api/versions/9/restore", json!({})).await.expect_problem(404, "no version 9");
    assert!(app.site.ok(&["model", "restore", "2"]).ends_with("The model is at version 4.\n"));
    assert!(app.site.ok(&["model", "history"]).contains("The command line\n  Restore version 2"));

    let unasked = app.site.run(&["model", "purge"]);
    assert!(
        unasked.status == 1 && unasked.err.contains("3 values of Ticket.cost, retired in versions 2 to 4"),
        "{}",
        unasked.err
    );
    send(app.admin(Method::DELETE, "/api/retired")).await.expect_problem(409, "This would end for good");
    assert_eq!(
        send(app.admin(Method::DELETE, "/api/retired?allow_loss=true")).await.expect(200)["data"][0]["name"],
        "Ticket.cost"
    );
    assert_eq!(app.get("/api/retired", &[]).await.expect(200), json!({"data": []}));
    assert_eq!(cost().await, "2026-01-31");
}
