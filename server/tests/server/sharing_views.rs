//! The right to share views.

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{App, column, send};

#[tokio::test]
async fn a_user_with_the_right_shares_views_and_changes_nothing_else() {
    let app = App::start(&[]).await;
    let grants = json!([{"type": "Job", "read": true, "hide": ["pay"]}]);
    let module = json!({"module": "m",
        "types": [{"name": "Job", "fields": [{"name": "name", "kind": "text"}, {"name": "pay", "kind": "integer"}]}],
        "views": [{"name": "fixed", "type": "Job"}],
        "roles": [{"name": "lead", "share_views": true, "views": ["fixed"], "grants": grants},
            {"name": "staff", "grants": grants}, {"name": "public"}]});
    app.call(Method::PUT, "/api/model/m", module).await.expect(200);
    let user = async |name: &str, role| {
        let email = format!("{name}@example.com");
        app.add_user(&email, role).await;
        app.token_of(&email).await
    };
    let (ann, bob, eve) = (user("ann", "lead").await, user("bob", "lead").await, user("eve", "staff").await);
    let post = async |token: &str, view: &str, more: &[(&str, &str)]| {
        let form = [&[("label", "Mine"), ("shared", "true"), ("roles", "staff"), ("roles", "public")], more]
            .concat();
        send(app.visitor(Method::POST, &format!("/t/Job/views?view={view}")).bearer_auth(token).form(&form))
            .await
    };
    let file = async || -> Value { app.get("/api/model/m", &[]).await.expect(200) };
    let before = file().await;

    assert!(post(&eve, "", &[]).await.header("location").contains("view=my-mine"));
    assert_eq!(post(&ann, "", &[("filter", "pay > 5")]).await.status, 422);
    assert_eq!(post(&ann, "fixed", &[]).await.status, 403);
    assert_eq!(file().await, before);

    assert_eq!(post(&ann, "", &[]).await.header("location"), "/t/Job?view=mine");
    let shared = file().await;
    assert_eq!(column(&shared["roles"], "views"), json!([["fixed", "mine"], ["mine"], null]));
    assert_eq!(send(app.visitor(Method::GET, "/t/Job?view=mine").bearer_auth(&eve)).await.status, 200);
    for other in [&bob, &eve] {
        assert_eq!(post(other, "mine", &[]).await.status, 403);
    }

    // The file says nothing of who shared a view, and applying it leaves that as it is.
    assert_eq!(app.call(Method::PUT, "/api/model/m", shared).await.expect(200)["steps"], json!([]));
    assert_eq!(post(&ann, "mine", &[("search", "paint")]).await.status, 303);
    assert_eq!(file().await["views"][1]["search"], "paint");

    let (plain, mut mailing) = (file().await, file().await);
    mailing["automations"] = json!([{"name": "a", "on": "button",
        "steps": [{"do": "mail", "roles": ["lead"], "subject": "Jobs", "view": "mine"}]}]);
    app.call(Method::PUT, "/api/model/m", mailing).await.expect(200);
    for change in [("search", ""), ("_remove", "true")] {
        assert_eq!(post(&ann, "mine", &[change]).await.status, 403, "it is mailed with full rights");
    }
    app.call(Method::PUT, "/api/model/m", plain).await.expect(200);
    assert_eq!(post(&ann, "mine", &[("_remove", "true")]).await.status, 303);
    assert_eq!(file().await, before);
}
