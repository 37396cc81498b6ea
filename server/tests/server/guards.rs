//! Sign-in, the origin check and the security headers.

use leptos::server_fn::axum::server_fn_paths;
use reqwest::Method;
use serde_json::json;

use crate::app::{App, EMAIL, PASSWORD, send};

#[tokio::test]
async fn nothing_opens_without_signing_in() {
    let app = App::with_desk().await;
    let api = [
        "auth/me",
        "records/Ticket",
        "records/Ticket/1",
        "aggregate/Ticket",
        "model",
        "model/desk",
        "versions",
        "files/a",
    ];
    for path in api.map(|path| format!("/api/{path}")) {
        send(app.visitor(Method::GET, &path)).await.expect_problem(401, "Sign in");
        send(app.visitor(Method::GET, &path).bearer_auth("guessed"))
            .await
            .expect_problem(401, "Sign in again");
    }
    let writes = [
        ("POST", "records/Ticket"),
        ("PATCH", "records/Ticket/1"),
        ("DELETE", "records/User/1"),
        ("PUT", "model/desk"),
        ("POST", "files"),
    ];
    for (method, path) in writes {
        send(app.visitor(method.parse().unwrap(), &format!("/api/{path}")).json(&json!({})))
            .await
            .expect_problem(401, "Sign in");
    }
    for path in [
        "/t/Ticket",
        "/t/Ticket/new",
        "/t/User/1",
        "/t/User/1/edit",
        "/t/Category/tree",
        "/d/any",
        "/admin",
        "/admin/versions",
    ] {
        for method in [Method::GET, Method::POST] {
            let answer = send(app.visitor(method, path)).await;
            assert_eq!(
                (answer.status, answer.header("location")),
                (303, &*format!("/login?next={}", path.replace('/', "%2F")))
            );
        }
    }
    assert_eq!(send(app.visitor(Method::GET, "/healthz")).await.expect(200), json!({"status": "ok"}));
}

/// Goes through the functions that the program has, so that a new one cannot be left out.
#[tokio::test]
async fn no_server_function_runs_for_a_visitor_but_those_that_sign_in() {
    let app = App::with_desk().await;
    let open = ["needs_setup", "sign_in", "sign_out", "setup_examples", "set_up", "check_link", "use_link"];
    // Naming the crate links it, and with it its functions, into this test.
    let _ = typeloom::http::router;
    let paths: Vec<&str> = server_fn_paths().map(|(path, _)| path).collect();
    assert!(paths.contains(&"/_fn/load_list"), "{paths:?}");
    // A map's functions serve share links too, so they read their arguments before they ask who calls.
    let area = json!({"south": 0, "west": 0, "north": 5, "east": 5});
    let of_map = json!({"source": {"subject": 2, "parameters": []}, "area": area, "zoom": 3});
    for path in paths.into_iter().filter(|path| !open.contains(&path.trim_start_matches("/_fn/"))) {
        let answer = send(app.visitor(Method::POST, path).json(&of_map)).await;
        assert_eq!(answer.status, 401, "{path}: {}", answer.text());
    }
    let arguments = json!({"type_name": "User", "query": []});
    assert_eq!(app.call(Method::POST, "/_fn/count_records", arguments).await.expect(200), "1 user");
    assert_eq!(app.call(Method::POST, "/_fn/count_records", json!({"type_name": 7})).await.status, 400);
    assert_eq!(
        send(app.visitor(Method::POST, "/_fn/set_up").json(&json!({"token": "", "form": []}))).await.status,
        403
    );
}

#[tokio::test]
async fn any_user_with_the_right_password_signs_in() {
    let app = App::start(&[]).await;
    app.site.run_with(&["user", "add", "clerk@example.com", "--password-stdin"], PASSWORD);
    let login = |username, password| {
        let body = json!({"username": username, "password": password});
        send(app.visitor(Method::POST, "/api/auth/login").json(&body))
    };
    for (username, password) in [(EMAIL, "wrong horse"), ("nobody@example.com", PASSWORD)] {
        login(username, password).await.expect_problem(401, "The email or the password is wrong.");
    }
    let token = login("clerk@example.com", PASSWORD).await.expect(200)["access_token"].clone();
    let me = send(app.visitor(Method::GET, "/api/auth/me").bearer_auth(token.as_str().unwrap())).await;
    assert_eq!(me.expect(200)["email"], "clerk@example.com");
}

#[tokio::test]
async fn a_session_is_a_guarded_cookie_that_ends_on_signing_out_or_a_reset() {
    let app = App::start(&[]).await;
    for (next, goes_to) in [
        ("/t/User", "/t/User"),
        ("//example.com", "/"),
        ("/\\example.com", "/"),
        ("https://example.com", "/"),
    ] {
        let login = app
            .visitor(Method::POST, "/login")
            .query(&[("next", next)])
            .form(&[("email", EMAIL), ("password", PASSWORD)]);
        let answer = send(login).await;
        assert_eq!((answer.status, answer.header("location")), (303, goes_to));
        assert!(
            answer.header("set-cookie").contains("; HttpOnly; SameSite=Lax; Path=/"),
            "{}",
            answer.header("set-cookie")
        );
    }
    let (first, second) = (app.session().await, app.session().await);
    let status = async |cookie: &str| {
        send(app.visitor(Method::GET, "/api/auth/me").header("cookie", cookie)).await.status
    };
    send(app.visitor(Method::POST, "/logout").header("cookie", &first)).await;
    assert_eq!((status(&first).await, status(&second).await), (401, 200));
    assert_eq!(
        app.site.run_with(&["user", "reset-password", EMAIL, "--password-stdin"], "another one\n").status,
        0
    );
    assert_eq!((status(&second).await, app.get("/api/auth/me", &[]).await.status), (401, 401));
}

#[tokio::test]
async fn a_post_from_another_site_is_refused() {
    let app = App::with_desk().await;
    let cookie = app.session().await;
    let post = |path: &str, header: &str, value: &str| {
        send(
            app.visitor(Method::POST, path)
                .header("cookie", &cookie)
                .header(header, value)
                .form(&[("name", "Forged")]),
        )
    };
    for path in ["/t/Ticket/new", "/api/records/Ticket", "/_fn/save_form", "/login"] {
        for (header, value) in [
            ("origin", "https://elsewhere.example"),
            ("origin", "null"),
            ("origin", &format!("{}.elsewhere.example", app.url)),
            ("referer", "https://elsewhere.example/page"),
            ("sec-fetch-site", "cross-site"),
            ("sec-fetch-site", "same-site"),
        ] {
            post(path, header, value).await.expect_problem(403, "another site");
        }
    }
    assert_eq!(app.get("/api/records/Ticket", &[]).await.expect(200)["data"], json!([]));
    assert_eq!(post("/t/Ticket/new", "origin", &app.url).await.status, 303);
}

#[tokio::test]
async fn pages_forbid_inline_code_and_need_none() {
    let app = App::with_desk().await;
    for path in ["/login", "/", "/t/Ticket/new", "/nowhere"] {
        let page = app.get(path, &[]).await;
        let policy = page.header("content-security-policy");
        assert!(
            policy.starts_with("default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self';"),
            "{policy}"
        );
        let html = page.text();
        for script in html.split("<script").skip(1) {
            let (attributes, rest) = script.split_once('>').unwrap();
            assert!(attributes.contains(" src=\"/") && rest.starts_with("</script>"), "{path}: {attributes}");
        }
        assert!(html.contains("/boot.js") && !html.contains(" style="), "{path}");
    }
}
