//! The routes for records and aggregates.

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{App, EMAIL, column, send};

const TICKETS: &str = "/api/records/Ticket";

#[tokio::test]
async fn a_record_is_created_read_changed_and_deleted() {
    let app = App::with_desk().await;
    let created = app.create("desk.Ticket", json!({"name": "Jam", "cost": 12.5})).await;
    let keys: Vec<&str> = created.as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(keys.join(" "), "id _type _title _rev _created _updated name status cost category files");
    let shown = ["_type", "_title", "_rev", "status", "cost", "category", "files"].map(|key| &created[key]);
    assert_eq!(json!(shown), json!(["Ticket", "Jam", 1, "New", "12.50", null, []]));

    let path = format!("{TICKETS}/{}", created["id"]);
    assert_eq!(app.get(&path, &[]).await.expect(200), created);
    assert_eq!(app.call(Method::PATCH, &path, created.clone()).await.expect(200), created);
    let changed = app.call(Method::PATCH, &path, json!({"_rev": 1, "cost": null})).await.expect(200);
    assert_eq!(json!([changed["_rev"], changed["cost"], changed["name"]]), json!([2, null, "Jam"]));
    app.call(Method::PATCH, &path, json!({"_rev": 1, "name": "Late"}))
        .await
        .expect_problem(409, "revision 2");

    assert_eq!(send(app.admin(Method::DELETE, &path)).await.status, 204);
    app.get(&path, &[]).await.expect_problem(404, "There is no ticket");
    assert_eq!(app.get("/api/auth/me", &[]).await.expect(200)["email"], EMAIL);
}

#[tokio::test]
async fn a_decimal_sent_as_a_number_keeps_every_digit() {
    let app = App::with_desk().await;
    let body = r#"{"name": "Exact", "cost": 1234567890123456.78}"#;
    assert_eq!(
        send(app.admin(Method::POST, TICKETS).body(body)).await.expect(201)["cost"],
        "1234567890123456.78"
    );
}

#[tokio::test]
async fn a_list_is_stored_whole_or_not_at_all() {
    let app = App::with_desk().await;
    let refused =
        app.call(Method::POST, TICKETS, json!([{"name": "Fine"}, {"status": "Old", "colour": 1}])).await;
    let errors = &refused.expect_problem(422, "Name is required")["errors"];
    assert_eq!(column(errors, "field"), json!(["colour", "name", "status"]));
    assert_eq!(column(errors, "code"), json!(["unknown_field", "required", "choice"]));
    assert_eq!(column(errors, "index"), json!([1, 1, 1]));
    assert_eq!(
        app.get(TICKETS, &[("count", "true")]).await.expect(200),
        json!({"data": [], "next": null, "total": 0})
    );
    assert_eq!(
        column(&app.create("Ticket", json!([{"name": "B"}, {"name": "A"}])).await, "name"),
        json!(["B", "A"])
    );
}

#[tokio::test]
async fn a_list_filters_sorts_pages_expands_and_totals() {
    let app = App::with_desk().await;
    let work = app.create("Category", json!({"name": "Work"})).await;
    let backend = app.create("Category", json!({"name": "Backend", "parent": work["id"]})).await;
    let ticket = |n: i64| json!({"name": format!("T{n}"), "cost": n, "category": (n % 2 == 1).then_some(&backend["id"])});
    app.create("Ticket", (1..=5).map(ticket).collect()).await;

    let mut query =
        vec![("filter", "category.name like 'back%'"), ("sort", "-cost"), ("limit", "2"), ("count", "true")];
    query.extend([("fields", "cost"), ("expand", "category.parent")]);
    let first = app.get(TICKETS, &query).await.expect(200);
    assert_eq!((column(&first["data"], "cost"), &first["total"]), (json!(["5.00", "3.00"]), &json!(3)));
    assert_eq!((first["data"][0].get("name"), &first["data"][0]["category"]["parent"]), (None, &work));
    query.push(("after", first["next"].as_str().unwrap()));
    let last = app.get(TICKETS, &query).await.expect(200);
    assert_eq!((column(&last["data"], "cost"), &last["next"]), (json!(["1.00"]), &Value::Null));
    assert_eq!(
        column(&app.get(TICKETS, &[("search", "t4")]).await.expect(200)["data"], "name"),
        json!(["T4"])
    );

    let path = format!("/api/records/Category/{}", backend["id"]);
    assert_eq!(
        column(&app.get(&path, &[("expand", "tickets")]).await.expect(200)["tickets"], "name"),
        json!(["T1", "T3", "T5"])
    );
    send(app.admin(Method::DELETE, &path)).await.expect_problem(409, "3 tickets");

    let totals = [
        ("group", "category.name"),
        ("measure", "count()"),
        ("measure", "sum(cost)"),
        ("filter", "cost > 1"),
    ];
    let expected =
        json!([{"group": ["Backend"], "measures": [2, "8.00"]}, {"group": [null], "measures": [2, "6.00"]}]);
    assert_eq!(app.get("/api/aggregate/Ticket", &totals).await.expect(200)["data"], expected);

    let kept = async |more: &[(&str, &str)]| {
        app.get("/api/aggregate/Ticket", more).await.expect(200)["data"].clone()
    };
    assert_eq!(
        kept(&[&totals[..], &[("having", "sum(cost) < 7 and count() > 1")]].concat()).await,
        json!([expected[1]])
    );
    assert_eq!(kept(&[&totals[..], &[("having", "")]].concat()).await, expected);
    assert_eq!(kept(&[("having", "median(cost) > 1000")]).await, json!([]));
}

#[tokio::test]
async fn a_bad_query_names_its_cause() {
    let app = App::with_desk().await;
    for (path, parameter, status, words) in [
        (TICKETS, ("filter", "cost > 1 and stats = 'New'"), 400, "Did you mean “status”? (at position 14)"),
        (TICKETS, ("filter", "name = 'a\0'"), 400, "NUL"),
        (TICKETS, ("sort", "name,-nme"), 400, "Did you mean “name”?"),
        (TICKETS, ("fields", "prize"), 400, "Ticket has no field “prize”"),
        (TICKETS, ("expand", "cost"), 400, "“cost” is not a link"),
        (TICKETS, ("limit", "1001"), 400, "from 1 to 1000"),
        (TICKETS, ("after", "nonsense"), 400, "cursor"),
        (TICKETS, ("count", "perhaps"), 400, "true or false"),
        ("/api/aggregate/Ticket", ("measure", "sum(name)"), 400, "cannot be totalled"),
        ("/api/aggregate/Ticket", ("having", "cost > 1"), 400, "having: In a measure, put a field inside"),
        ("/api/aggregate/Ticket", ("having", "count()"), 400, "not a condition"),
        ("/api/records/Tickets", ("", ""), 404, "Did you mean “Ticket”?"),
        ("/api/records/Ticket/first", ("", ""), 404, "nothing at"),
        ("/api/record", ("", ""), 404, "no route"),
    ] {
        app.get(path, &[parameter]).await.expect_problem(status, words);
    }
    send(app.admin(Method::PUT, TICKETS)).await.expect_problem(405, "does not take PUT");
}

#[tokio::test]
async fn a_bad_body_names_its_cause() {
    let app = App::with_desk().await;
    let nested =
        |levels: usize| format!(r#"{{"name": {}1{}}}"#, "[".repeat(levels - 1), "]".repeat(levels - 1));
    for (body, status, words) in [
        ("{\"name\": ".to_owned(), 400, "line 1 column 9"),
        ("[7]".to_owned(), 400, "A record is a JSON object"),
        (nested(32), 422, "is not text"),
        (nested(33), 400, "at most 32 levels"),
        (json!({"name": "x".repeat(8 << 20)}).to_string(), 413, "limit of 8 MB"),
    ] {
        send(app.admin(Method::POST, TICKETS).body(body)).await.expect_problem(status, words);
    }
    app.create("Ticket", json!({"name": format!("\\\"{}", "[".repeat(40))})).await;
}
