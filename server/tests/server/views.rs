//! Saved views through changes of the model, and under rights.

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Answer, App, send};

fn module(size: Value, view: Value) -> Value {
    json!({"module": "m",
        "types": [{"name": "Item", "fields": [{"name": "name", "kind": "text"}, size, {"name": "cost", "kind": "integer"}]}],
        "views": [view, {"name": "dear", "type": "Item", "filter": "cost > 1"}, {"name": "private", "type": "Item"}],
        "roles": [{"name": "clerk", "views": ["sized", "dear"],
            "grants": [{"type": "Item", "read": "name != 'ten'", "hide": ["cost"]}]}]})
}

fn sized(kind: &str) -> Value {
    let view = json!({"name": "sized", "type": "Item", "filter": "size != '7'", "sort": "-size", "group": "size",
        "totals": ["sum(cost)"]});
    module(json!({"name": "size", "kind": kind}), view)
}

async fn start() -> App {
    let app = App::start(&[]).await;
    app.call(Method::PUT, "/api/model/m", sized("text")).await.expect(200);
    let items = [("nine", "9"), ("ten", "10"), ("odd", "n/a"), ("seven", "7"), ("neuf", "9")];
    app.create(
        "Item",
        items.iter().map(|(name, size)| json!({"name": name, "size": size, "cost": 2})).collect(),
    )
    .await;
    app
}

/// The words in the table's body and foot.
fn rows(page: Answer) -> String {
    assert_eq!(page.status, 200, "{}", page.text());
    let html = page.text().replace("<!--<() />-->", "");
    let table = html.split_once("<tbody").unwrap().1.split_once("</table>").unwrap().0;
    let texts = table.split('<').filter_map(|piece| Some(piece.split_once('>')?.1));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn a_view_works_through_a_change_of_kind_and_is_back_after_a_restore() {
    let app = start().await;
    let own = [("label", "Mine"), ("kind", "table"), ("filter", "*"), ("filter_expression", "size = 'n/a'")];
    assert_eq!(send(app.admin(Method::POST, "/t/Item/views").form(&own)).await.status, 303);
    let shown = async |view| app.get("/t/Item", &[("view", view)]).await;
    let before = rows(shown("sized").await);
    assert_eq!(
        before,
        "10 1 item 2 ten 10 2 9 2 items 4 neuf 9 2 nine 9 2 n/a 1 item 2 odd n/a 2 Total 4 items 8"
    );

    let plan = app.call(Method::PUT, "/api/model/m?dry_run=true", sized("integer")).await.text();
    assert!(plan.contains("Item.size is used by the view “Sized”; 1 personal view."), "{plan}");
    app.call(Method::PUT, "/api/model/m?allow_loss=true", sized("integer")).await.expect(200);
    assert_eq!(
        rows(shown("sized").await),
        "9 2 items 4 neuf 9 2 nine 9 2 10 1 item 2 ten 10 2 No size 1 item 2 odd 2 Total 4 items 8"
    );
    let broken = shown("my-mine").await;
    assert!(
        broken.status == 409 && broken.text().contains("The view “Mine” cannot be shown"),
        "{}",
        broken.text()
    );

    let refused = app.call(Method::PUT, "/api/model/m?allow_loss=true", sized("json")).await;
    refused.expect_problem(422, "The view “Sized”");

    app.call(Method::POST, "/api/versions/1/restore", json!({})).await.expect(200);
    assert_eq!(rows(shown("sized").await), before);
    assert_eq!(rows(shown("my-mine").await), "odd n/a 2");
}

#[tokio::test]
async fn a_viewer_gets_their_roles_views_and_their_own_with_only_what_they_may_read() {
    let app = start().await;
    app.add_user("clerk@example.com", "clerk").await;
    let token = app.token_of("clerk@example.com").await;
    let get = async |path: &str| send(app.visitor(Method::GET, path).bearer_auth(&token)).await;
    let post = async |path, form: &[(&str, &str)]| {
        send(app.visitor(Method::POST, path).bearer_auth(&token).form(form)).await
    };

    assert_eq!(rows(get("/t/Item?view=sized").await), "9 2 items neuf 9 nine 9 n/a 1 item odd n/a");
    for view in ["dear", "private"] {
        assert_eq!(get(&format!("/t/Item?view={view}")).await.status, 404);
        assert!(!get("/t/Item").await.text().contains(&format!("view={view}")));
    }
    assert_eq!(post("/t/Item/views?view=sized", &[("_remove", "")]).await.status, 403);
    let hidden = post("/t/Item/views", &[("label", "Spy"), ("sort1", "cost")]).await;
    assert!(hidden.status == 422 && hidden.text().contains("Item has no field “cost”"), "{}", hidden.text());

    let saved = post("/t/Item/views", &[("label", "By name"), ("sort1", "name"), ("shared", "true")]).await;
    assert_eq!(saved.header("location"), "/t/Item?view=my-by_name-7");
    assert_eq!(rows(get(saved.header("location")).await), "neuf 9 nine 9 odd n/a seven 7");
    assert_eq!(rows(get("/t/Item?view=my-by_name").await), "neuf 9 nine 9 odd n/a seven 7");
    assert_eq!(app.get("/t/Item", &[("view", "my-by_name")]).await.status, 404);
    assert_eq!(app.get("/api/model", &[]).await.expect(200)["version"], 1);
}
