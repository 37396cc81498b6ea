//! Accounts over HTTP: the limit on failed sign-ins, links, tokens, and viewing as someone.

use reqwest::Method;
use serde_json::json;

use crate::app::{Answer, App, EMAIL, PASSWORD, Site, send};

const CLERK: &str = "clerk@example.com";

/// A client with a session.
struct Browser<'a>(&'a App, String);

impl<'a> Browser<'a> {
    async fn of(app: &'a App, email: &str) -> Self {
        let form = [("email", email), ("password", PASSWORD)];
        Browser(app, cookie(&send(app.visitor(Method::POST, "/login").form(&form)).await))
    }

    async fn get(&self, path: &str) -> Answer {
        send(self.0.visitor(Method::GET, path).header("cookie", &self.1)).await
    }

    async fn post(&self, path: &str, form: &[(&str, &str)]) -> Answer {
        send(self.0.visitor(Method::POST, path).header("cookie", &self.1).form(form)).await
    }

    async fn email(&self) -> String {
        self.get("/api/auth/me").await.expect(200)["email"].as_str().unwrap().to_owned()
    }

    /// The address at which admins manage this user.
    async fn page(&self) -> String {
        format!("/admin/users/{}", self.get("/api/auth/me").await.expect(200)["id"])
    }
}

fn cookie(answer: &Answer) -> String {
    let mut cookies = answer.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap());
    cookies.find(|line| line.starts_with("typeloom_session")).unwrap().split(';').next().unwrap().to_owned()
}

fn shown_once(answer: &Answer) -> String {
    assert_eq!((answer.status, answer.header("cache-control")), (200, "no-store"));
    answer.text().split_once("<code>").unwrap().1.split_once("</code>").unwrap().0.to_owned()
}

async fn with_clerk(flags: &[&str]) -> App {
    let app = App::start(&[]).await;
    let added = app.site.run_with(&[&["user", "add", CLERK, "--password-stdin"], flags].concat(), PASSWORD);
    assert_eq!((added.status, &*added.err), (0, ""));
    app
}

#[tokio::test]
async fn past_ten_failures_every_way_to_try_a_password_says_how_long_to_wait() {
    let app = App::start(&[]).await;
    let browser = Browser::of(&app, EMAIL).await;
    let api = |password| {
        send(
            app.visitor(Method::POST, "/api/auth/login")
                .json(&json!({"username": EMAIL, "password": password})),
        )
    };
    for _ in 0..10 {
        api("wrong horse").await.expect_problem(401, "is wrong");
    }
    let form = [("email", EMAIL), ("password", PASSWORD)];
    let change = [("_do", "password"), ("old_password", PASSWORD), ("password", "battery staple")];
    for answer in [
        api(PASSWORD).await,
        send(app.visitor(Method::POST, "/login").form(&form)).await,
        send(app.visitor(Method::POST, "/_fn/sign_in").json(&json!({"form": form}))).await,
        browser.post("/account", &change).await,
    ] {
        assert!(
            answer.status == 429 && answer.text().contains("10 failed sign-ins a minute"),
            "{}",
            answer.text()
        );
        assert!((1..=60).contains(&answer.header("retry-after").parse::<u32>().unwrap()));
    }
}

#[tokio::test]
async fn a_link_and_a_token_are_shown_once_and_not_stored() {
    let app = App::start(&[]).await;
    let admin = Browser::of(&app, EMAIL).await;
    let link = shown_once(&admin.post("/admin/users/invite", &[("email", CLERK)]).await);
    let path = link.strip_prefix(&app.url).unwrap();
    let set = || send(app.visitor(Method::POST, path).form(&[("password", PASSWORD)]));
    let clerk = Browser(&app, cookie(&set().await));
    assert_eq!((clerk.email().await, set().await.status), (CLERK.to_owned(), 403));

    let token = shown_once(&clerk.post("/account", &[("_do", "token"), ("name", "script")]).await);
    assert!(!clerk.get("/account").await.text().contains(&token));
    for file in ["typeloom.db", "typeloom.db-wal", "log"] {
        let content = std::fs::read(app.site.path(file)).unwrap_or_default();
        let content = String::from_utf8_lossy(&content);
        assert!(
            [&*token, &link[link.len() - 48..], PASSWORD].iter().all(|secret| !content.contains(secret)),
            "{file}"
        );
    }
    let me = || send(app.visitor(Method::GET, "/api/auth/me").bearer_auth(&token));
    assert_eq!(me().await.expect(200)["email"], CLERK);
    let successor = app.visitor(Method::POST, "/_fn/create_api_token").bearer_auth(&token);
    assert_eq!(send(successor.json(&json!({"name": "more"}))).await.status, 403);

    assert_eq!(admin.post(&clerk.page().await, &[("_do", "disable")]).await.status, 303);
    assert_eq!((me().await.status, clerk.get("/api/auth/me").await.status), (401, 401));
}

#[tokio::test]
async fn the_users_pages_and_their_functions_are_for_admins() {
    let app = with_clerk(&[]).await;
    let clerk = Browser::of(&app, CLERK).await;
    for path in ["/admin/users", "/admin/users/invite", "/admin/users/1", &clerk.page().await] {
        assert_eq!(clerk.get(path).await.status, 403, "{path}");
        assert_eq!(clerk.post(path, &[("_do", "powers"), ("admin", "true")]).await.status, 403, "{path}");
    }
    for name in [
        "load_users",
        "load_user",
        "load_assignable_roles",
        "invite_user",
        "save_user_roles",
        "make_reset_link",
        "disable_user",
        "enable_user",
        "start_viewing",
    ] {
        let call = app.visitor(Method::POST, &format!("/_fn/{name}")).header("cookie", &clerk.1);
        let answer = send(call.json(&json!({"id": 1, "form": [], "query": []}))).await;
        assert_eq!(answer.expect(403)["message"], "Only an admin may do this.", "{name}");
    }
    for path in ["/admin/users/999", "/admin/users/x", "/login/oidc", "/login/oidc/callback"] {
        assert_eq!(app.get(path, &[]).await.status, 404, "{path}");
    }
}

#[tokio::test]
async fn a_view_ends_when_the_viewer_is_demoted_or_the_viewed_user_disabled() {
    let app = with_clerk(&["--admin"]).await;
    let (admin, clerk) = (Browser::of(&app, EMAIL).await, Browser::of(&app, CLERK).await);
    let (admin_page, clerk_page) = (admin.page().await, clerk.page().await);
    admin.post(&clerk_page, &[("_do", "view")]).await;
    assert_eq!(admin.email().await, CLERK);
    for (path, status) in [("/", 200), ("/account", 403), ("/nowhere", 404), ("/login", 200)] {
        let page = admin.get(path).await;
        assert_eq!((page.status, page.text().contains("Stop viewing</button>")), (status, true), "{path}");
    }
    assert_eq!(admin.post(&clerk_page, &[("_do", "link")]).await.status, 403);
    clerk.post(&admin_page, &[("_do", "powers")]).await;
    assert_eq!(admin.email().await, EMAIL);
    clerk.post(&admin_page, &[("_do", "powers"), ("admin", "true")]).await;
    assert_eq!(admin.email().await, EMAIL);

    admin.post(&clerk_page, &[("_do", "view")]).await;
    assert_eq!(admin.email().await, CLERK);
    Browser::of(&app, EMAIL).await.post(&clerk_page, &[("_do", "disable")]).await;
    let change = admin.post(&clerk_page, &[("_do", "enable")]).await;
    assert!(change.status == 403 && change.text().contains("has ended, and nothing was changed"));
    assert_eq!(admin.email().await, EMAIL);
}

#[tokio::test]
async fn a_view_does_not_pass_to_the_next_sign_in() {
    let app = with_clerk(&[]).await;
    let admin = Browser::of(&app, EMAIL).await;
    admin.post(&Browser::of(&app, CLERK).await.page().await, &[("_do", "view")]).await;
    let again = admin.post("/login", &[("email", EMAIL), ("password", PASSWORD)]).await;
    assert_eq!(Browser(&app, cookie(&again)).email().await, EMAIL);
    assert_eq!(admin.get("/api/auth/me").await.status, 401);
}

#[tokio::test]
async fn single_sign_on_needs_a_safe_issuer_and_a_client() {
    let site = Site::new().await;
    for (flags, words) in [
        (&["--oidc-issuer", "https://localhost"][..], "--oidc-client-id"),
        (&["--oidc-client-id", "app"], "--oidc-issuer"),
        (&["--oidc-issuer", "http://id.example", "--oidc-client-id", "app"], "starts with https://"),
    ] {
        let ran = site.run(&[&["serve"], flags].concat());
        assert!(ran.status == 2 && ran.err.contains(words), "{flags:?}: {}", ran.err);
    }
}
