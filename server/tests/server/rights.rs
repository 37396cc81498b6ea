//! What roles mean for statuses, and for visitors.

use reqwest::Method;
use serde_json::json;

use crate::app::{App, column, desk, send};

#[tokio::test]
async fn an_unreadable_record_is_not_found_and_a_forbidden_change_is_refused() {
    let app = App::start(&[]).await;
    let mut file = desk();
    let grant =
        json!({"type": "Ticket", "read": "status = 'New'", "update": "cost < 10", "readonly": ["name"]});
    file["roles"] = json!([{"name": "agent", "grants": [grant]}]);
    app.call(Method::PUT, "/api/model/desk", file.clone()).await.expect(200);
    let tickets = app
        .create("Ticket", json!([{"name": "Open", "cost": 1}, {"name": "Closed", "status": "Done"}]))
        .await;
    let [open, closed] = [0, 1].map(|index| format!("records/Ticket/{}", tickets[index]["id"]));
    app.add_user("agent@example.com", "agent").await;
    let token = app.token_of("agent@example.com").await;
    let call = |method: &str, path: &str, body| {
        send(app.visitor(method.parse().unwrap(), &format!("/api/{path}")).bearer_auth(&token).json(&body))
    };
    for (method, path, body, status, words) in [
        ("GET", &*closed, json!({}), 404, "There is no ticket"),
        ("PATCH", &closed, json!({"cost": 1}), 404, "There is no ticket"),
        ("DELETE", &closed, json!({}), 404, "There is no ticket"),
        ("GET", &format!("{closed}/history"), json!({}), 404, "There is no ticket"),
        ("PATCH", &open, json!({"cost": 11}), 403, "Your rights do not allow"),
        ("PATCH", &open, json!({"name": "Mine"}), 403, "You may not set “Name”"),
        ("DELETE", &open, json!({}), 403, "may not delete"),
        ("POST", "records/Ticket", json!({"name": "New"}), 403, "You may not create tickets"),
        ("GET", "records/Category", json!({}), 403, "You may not see categories"),
        ("GET", "model", json!({}), 403, "Only an admin"),
        ("PUT", "model/desk", file.clone(), 403, "Only an admin"),
    ] {
        call(method, path, body).await.expect_problem(status, words);
    }
    assert_eq!(call("GET", "records/Ticket?count=true", json!({})).await.expect(200)["total"], 1);
    let left_behind = call("PATCH", &open, json!({"status": "Done"})).await.expect(200);
    assert_eq!(left_behind, json!({"id": tickets[0]["id"], "_type": "Ticket"}));

    // A role that is removed and made again starts without holders.
    app.call(Method::PUT, "/api/model/desk", desk()).await.expect(200);
    app.call(Method::PUT, "/api/model/desk", file).await.expect(200);
    call("GET", "records/Ticket", json!({})).await.expect_problem(403, "You may not see tickets");
}

#[tokio::test]
async fn the_public_role_gives_visitors_a_list_and_an_intake_form_and_nothing_else() {
    let app = App::start(&[]).await;
    let mut file = desk();
    let grants = json!([{"type": "Category", "read": true}, {"type": "Ticket", "create": true, "hide": ["status", "cost"]}]);
    file["roles"] = json!([{"name": "public", "grants": grants}]);
    app.call(Method::PUT, "/api/model/desk", file).await.expect(200);
    app.create("Category", json!({"name": "Printers"})).await;
    let get = |path: &str| send(app.visitor(Method::GET, path));
    assert_eq!(column(&get("/api/records/Category").await.expect(200)["data"], "name"), json!(["Printers"]));
    assert!(get("/t/Category").await.text().contains(">Printers<"));
    let form = get("/t/Ticket/new").await.text();
    assert!(form.contains("name=\"category\"") && !form.contains("name=\"status\""));

    let sent =
        send(app.visitor(Method::POST, "/t/Ticket/new").form(&[("name", "Help"), ("status", "Done")])).await;
    assert_eq!((sent.status, sent.header("location")), (303, "/t/Ticket/new"));
    let ticket = app.get("/api/records/Ticket", &[]).await.expect(200)["data"][0].clone();
    assert_eq!(json!([ticket["name"], ticket["status"]]), json!(["Help", "New"]));
    for path in
        ["records/Ticket", &format!("records/Ticket/{}", ticket["id"]), "records/User", "auth/me", "model"]
    {
        get(&format!("/api/{path}")).await.expect_problem(401, "Sign in");
    }
    for path in ["/t/Ticket", "/t/Category/new", "/t/Category/trash", "/admin", "/admin/audit", "/account"] {
        assert!(get(path).await.header("location").starts_with("/login?next="), "{path}");
    }
}
