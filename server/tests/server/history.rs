//! History, the trash, and edits that meet.

use reqwest::Method;
use serde_json::json;

use crate::app::{App, column, send};

#[tokio::test]
async fn history_tells_who_changed_what_and_a_record_goes_back() {
    let app = App::with_desk().await;
    let path = format!("/api/records/Ticket/{}", app.create("Ticket", json!({"name": "First"})).await["id"]);
    app.call(Method::PATCH, &path, json!({"name": "Second", "cost": 5})).await.expect(200);
    assert_eq!(send(app.admin(Method::DELETE, &path)).await.status, 204);
    app.get(&path, &[]).await.expect_problem(404, "There is no ticket");
    assert_eq!(send(app.admin(Method::POST, &format!("{path}/restore"))).await.expect(200)["name"], "Second");
    send(app.admin(Method::POST, &format!("{path}/restore"))).await.expect_problem(409, "not in the trash");

    let history = format!("{path}/history");
    let newest = app.get(&history, &[("limit", "3")]).await.expect(200);
    assert_eq!(column(&newest["data"], "action"), json!(["restore", "delete", "update"]));
    assert_eq!(
        newest["data"][2]["changes"],
        json!({"name": {"old": "First", "new": "Second"}, "cost": {"old": null, "new": "5.00"}})
    );
    assert_eq!(newest["data"][2]["user"], app.get("/api/auth/me", &[]).await.expect(200)["id"]);
    let oldest = app.get(&history, &[("after", newest["next"].as_str().unwrap())]).await.expect(200);
    assert_eq!(json!([column(&oldest["data"], "rev"), oldest["next"]]), json!([[1], null]));

    let reverted = send(app.admin(Method::POST, &format!("{history}/1/restore"))).await.expect(200);
    assert_eq!(json!([reverted["name"], reverted["cost"], reverted["_rev"]]), json!(["First", null, 5]));
}

#[tokio::test]
async fn forms_merge_edits_to_different_fields_even_when_they_race() {
    let app = App::with_desk().await;
    let id = app.create("Ticket", json!({"name": "Old", "cost": 1})).await["id"].clone();
    let post = |name: &str, status: &str, cost: &str| {
        let form = [("_rev", "1"), ("name", name), ("status", status), ("cost", cost)];
        send(app.admin(Method::POST, &format!("/t/Ticket/{id}/edit")).form(&form))
    };
    let saved = futures::future::join_all([
        post("Renamed", "New", "1.00"),
        post("Old", "Done", "1.00"),
        post("Old", "New", "2"),
    ])
    .await;
    assert_eq!(Vec::from_iter(saved.iter().map(|answer| answer.status)), [303; 3]);
    assert_eq!(post("Renamed", "New", "1.00").await.status, 303, "the same change twice is no conflict");
    let refused = post("Mine", "New", "1.00").await;
    assert_eq!((refused.status, refused.text().matches("Saved meanwhile").count()), (409, 1));
    let record = app.get(&format!("/api/records/Ticket/{id}"), &[]).await.expect(200);
    assert_eq!(json!([record["name"], record["status"], record["cost"]]), json!(["Renamed", "Done", "2.00"]));
}
