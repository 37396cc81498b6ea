//! What programs use beside the plain routes: nested creates, actions, documents, CORS, OpenAPI and metrics.

use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::{Value, json};

use crate::app::{App, EMAIL, PASSWORD, column, send};

#[tokio::test]
async fn records_are_created_inside_others_all_or_none() {
    let app = App::with_desk().await;
    let category =
        json!({"name": "Inner", "parent": {"name": "Outer"}, "tickets": [{"name": "A"}, {"name": "B"}]});
    let made =
        app.call(Method::POST, "/api/records/Category?expand=parent,tickets", category).await.expect(201);
    assert_eq!(
        (&made["parent"]["name"], column(&made["tickets"], "name")),
        (&json!("Outer"), json!(["A", "B"]))
    );
    let list = json!([{"name": "Lost"}, {"name": "Lost too", "tickets": [{"name": "C"}, {"cost": 1}]}]);
    let problem = app.call(Method::POST, "/api/records/Category", list).await.expect_problem(422, "required");
    assert_eq!(
        (&problem["errors"][0]["field"], &problem["errors"][0]["index"]),
        (&json!("tickets[1].name"), &json!(1))
    );
    assert_eq!(column(&app.get("/api/search", &[("q", "lost")]).await.expect(200)["data"], "id"), json!([]));
}

#[tokio::test]
async fn the_document_routes_speak_their_protocol() {
    let app = App::start(&["--example", "blog"]).await;
    let login = app
        .visitor(Method::POST, "/api/rx/auth/login")
        .json(&json!({"username": EMAIL, "password": PASSWORD}));
    assert!(send(login).await.expect(200)["access_token"].is_string());
    assert_eq!(
        send(app.visitor(Method::GET, "/api/rx/is-installed")).await.expect(200),
        json!({"installed": true})
    );
    assert_eq!(app.get("/api/rx/auth/me", &[]).await.expect(200)["email"], EMAIL);
    let refused =
        send(app.visitor(Method::GET, "/api/rx/published-schema")).await.expect_problem(401, "Sign in");
    assert_eq!(refused["error"], refused["detail"]);
    let packages = app.get("/api/rx/published-schema", &[]).await.expect(200);
    assert!(
        packages
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["name"] == "blog" && it["entities"][0]["name"] == "Post")
    );

    let id = app
        .call(Method::POST, "/api/rx/post", json!({"Post": {"title": "a/b? 100%"}}))
        .await
        .expect(200)["Post"]["id"]
        .clone();
    app.call(Method::POST, "/api/rx/update", json!({"Post": {"views": 3, "ids": [id]}})).await.expect(200);
    let found = app.get(r#"/api/rx/get/{"entity":"Post","title":"a/b?%20100%25"}"#, &[]).await.expect(200);
    assert_eq!((&found["totalCount"], &found["data"][0]["views"]), (&json!(1), &json!(3)));
    assert_eq!(
        app.call(Method::POST, "/api/rx/delete", json!({"Post": [id]})).await.expect(200),
        json!({"Post": [id]})
    );
    assert!(app.get("/api/rx/get/%7B", &[]).await.expect_problem(400, "no JSON")["error"].is_string());
    let form = Form::new()
        .text("entity", "Media")
        .part("file", Part::bytes(&b"hi"[..]).file_name("a.txt"))
        .text("name", "Hello");
    let media = send(app.admin(Method::POST, "/api/rx/upload").multipart(form)).await.expect(200);
    assert_eq!(media["Media"]["name"], "Hello");
    assert_eq!(app.get(media["Media"]["file"]["url"].as_str().unwrap(), &[]).await.text(), "hi");
}

#[tokio::test]
async fn an_endless_script_is_stopped_while_others_are_answered() {
    let app = App::start(&["--script-timeout", "3", "--log-format", "json", "--log-requests"]).await;
    let scripts = json!([{"name": "spin", "on": "action", "code": "create(\"Item\", #{}); loop { now(); }"},
        {"name": "twice", "on": "action", "type": "Item", "code": "if args.n < 0 { throw \"Not below 0\" } args.n * 2"}]);
    app.call(
        Method::PUT,
        "/api/model/m",
        json!({"module": "m", "types": [{"name": "Item"}], "scripts": scripts}),
    )
    .await
    .expect(200);
    let (spinning, mut answered) = (tokio::spawn(send(app.admin(Method::POST, "/api/actions/m/spin"))), 0);
    while !spinning.is_finished() {
        assert_eq!(app.get("/api/records/Item", &[]).await.expect(200)["data"], json!([]));
        answered += 1;
    }
    spinning.await.unwrap().expect_problem(422, "The script “Spin” was stopped at its limit");
    assert!(answered > 2, "{answered}");

    let id = app.create("Item", json!({})).await["id"].clone();
    let twice = async |body| app.call(Method::POST, "/api/actions/m/twice", body).await;
    assert_eq!(twice(json!({"id": id, "args": {"n": 4}})).await.expect(200), json!({"result": 8}));
    assert_eq!(twice(json!({"ids": [id], "args": {"n": 4}})).await.expect(200), json!({"result": [8]}));
    assert_eq!(twice(json!({"id": id, "args": {"n": -1}})).await.expect(422)["detail"], "Not below 0");
    twice(json!({"id": 0})).await.expect(404);

    assert_eq!(send(app.visitor(Method::GET, "/metrics")).await.status, 401);
    let metrics = send(app.admin(Method::GET, "/metrics?token=hush").header("x-request-id", "abc-1")).await;
    assert_eq!(metrics.header("x-request-id"), "abc-1");
    for line in [
        "typeloom_script_seconds_count 4",
        "typeloom_script_failures_total 2",
        "typeloom_requests_total{status=\"4xx\"} 4",
        "typeloom_requests_total{status=\"5xx\"} 0",
        "# TYPE typeloom_request_seconds histogram",
        "# TYPE typeloom_statement_seconds summary",
        "# TYPE typeloom_pool_connections gauge",
        "typeloom_outbox_waiting 0",
        "typeloom_jobs_failing 0",
    ] {
        assert!(metrics.text().lines().any(|it| it == line), "no {line} in {}", metrics.text());
    }
    let log = std::fs::read_to_string(app.site.path("log")).unwrap();
    let last: Value = serde_json::from_str(log.lines().last().unwrap()).unwrap();
    assert_eq!(
        (&last["span"]["id"], &last["span"]["path"], &last["status"]),
        (&json!("abc-1"), &json!("/metrics"), &json!(200))
    );
    assert!(!log.contains("hush"));
}

#[tokio::test]
async fn a_named_site_may_call_the_api_with_a_token_and_never_with_a_cookie() {
    let (ours, other) = ("https://app.example.com", "https://other.example.com");
    let app = App::start(&["--cors-origin", ours]).await;
    let from = |request: reqwest::RequestBuilder, origin| {
        request.header("origin", origin).header("sec-fetch-site", "cross-site")
    };
    for (origin, allowed, status) in [(ours, ours, 201), (other, "", 403)] {
        let asking =
            app.visitor(Method::OPTIONS, "/api/records/User").header("access-control-request-method", "POST");
        assert_eq!(send(from(asking, origin)).await.header("access-control-allow-origin"), allowed);
        let answer = send(
            from(app.admin(Method::POST, "/api/records/User"), origin)
                .json(&json!({"email": "a@example.com"})),
        )
        .await;
        assert_eq!((answer.status, answer.header("access-control-allow-origin")), (status, allowed));
        // Some clients always ask to send credentials, and their browser drops an answer that does not allow that.
        assert!(allowed.is_empty() || answer.header("access-control-allow-credentials") == "true");
    }
    let cookie = app.session().await;
    assert_eq!(
        send(from(app.visitor(Method::GET, "/api/auth/me"), ours).header("cookie", &cookie)).await.status,
        401
    );
    assert_eq!(
        send(from(app.visitor(Method::POST, "/logout"), ours).header("cookie", &cookie)).await.status,
        403
    );
    assert_eq!(app.site.run(&["serve", "--cors-origin", "app.example.com"]).status, 2);

    let open = App::start(&["--cors-origin", "*"]).await;
    for (origin, allowed) in [(other, other), ("*", "")] {
        let answer = send(from(open.admin(Method::GET, "/api/auth/me"), origin)).await;
        assert_eq!((answer.status, answer.header("access-control-allow-origin")), (200, allowed));
    }
}

#[tokio::test]
async fn openapi_follows_the_model_and_the_callers_rights() {
    let app = App::start(&["--example", "lending"]).await;
    let mut file = app.get("/api/model/lending", &[]).await.expect(200);
    file["roles"][0]["grants"][1]["hide"] = json!(["disputed"]);
    file["types"][1]["fields"].as_array_mut().unwrap().push(json!({"name": "größe", "kind": "float"}));
    app.call(Method::PUT, "/api/model/lending", file).await.expect(200);
    app.add_user("lender@example.com", "lender").await;
    let whole = app.get("/api/openapi.json", &[]).await.expect(200);
    let token = app.token_of("lender@example.com").await;
    let limited = send(app.visitor(Method::GET, "/api/openapi.json").bearer_auth(token)).await.expect(200);
    for (pointer, wanted) in [
        ("/paths/~1api~1records~1Loan/post", [true, true]),
        ("/paths/~1api~1records~1Loan~1{id}/delete", [true, false]),
        ("/paths/~1api~1records~1Client/post", [false, false]),
        ("/paths/~1api~1actions~1lending~1close_all_loans", [true, true]),
        ("/paths/~1api~1model", [true, false]),
        ("/components/schemas/Loan/properties/größe", [true, true]),
        ("/components/schemas/Loan/properties/disputed", [true, false]),
    ] {
        assert_eq!([&whole, &limited].map(|it| it.pointer(pointer).is_some()), wanted, "{pointer}");
    }
    for document in [whole, limited] {
        for reference in
            document.to_string().split("\"$ref\":\"#").skip(1).filter_map(|rest| rest.split('"').next())
        {
            assert!(document.pointer(reference).is_some(), "{reference}");
        }
    }
}
