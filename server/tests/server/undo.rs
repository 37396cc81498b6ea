//! Changing a list of records, listing change sets and undoing them, through the API and on the command line.

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Answer, App, column, send};

const ITEMS: &str = "/api/records/Item";

async fn start() -> (App, Value) {
    let app = App::start(&[]).await;
    let grant = json!({"type": "Item", "read": "rank < 10", "update": true, "hide": ["secret"]});
    let file = json!({"module": "m", "roles": [{"name": "clerk", "grants": [grant]}], "types": [
        {"name": "Item", "fields": [{"name": "name", "kind": "text"}, {"name": "secret", "kind": "text"},
            {"name": "rank", "kind": "integer", "unique": true}]},
        {"name": "Bill", "fields": [{"name": "name", "kind": "text"},
            {"name": "item", "kind": "link", "to": "Item", "on_delete": "cascade"}]}]});
    app.call(Method::PUT, "/api/model/m", file).await.expect(200);
    let items = app.create("Item", json!([{"name": "a", "rank": 1}, {"name": "b", "rank": 2}])).await;
    (app, column(&items, "id"))
}

async fn ranks(app: &App) -> Value {
    column(&app.get(ITEMS, &[]).await.expect(200)["data"], "rank")
}

fn undo_of(answer: &Answer) -> String {
    format!("/api/changes/{}/undo", answer.header("change-set"))
}

#[tokio::test]
async fn a_list_is_changed_all_or_none() {
    let (app, ids) = start().await;
    let patch = async |second: Value| {
        app.call(Method::PATCH, ITEMS, json!([{"id": ids[0], "rank": 2}, second])).await
    };
    for (second, status, words) in [
        (json!({"id": ids[1], "rank": "x"}), 422, "At index 1"),
        (json!({"id": ids[1]}), 422, "At index 0: rank"),
        (json!({"rank": 1}), 422, "needs its id"),
        (json!({"id": ids[1], "rank": 1, "_rev": 7}), 409, "At index 1"),
        (json!({"id": 9999, "rank": 1}), 404, "9999"),
        (json!(3), 400, "JSON object"),
    ] {
        patch(second).await.expect_problem(status, words);
    }
    app.call(Method::PATCH, ITEMS, json!({"id": ids[0]})).await.expect_problem(400, "a list");
    assert_eq!(ranks(&app).await, json!([1, 2]));
    let swapped = patch(json!({"id": ids[1], "rank": 1, "_rev": 1})).await.expect(200);
    assert_eq!([column(&swapped, "rank"), ranks(&app).await], [json!([2, 1]), json!([2, 1])]);
    assert_eq!(app.call(Method::PATCH, ITEMS, json!([])).await.expect(200), json!([]));
}

#[tokio::test]
async fn a_conflict_changes_nothing_unless_the_undo_is_partial() {
    let (app, ids) = start().await;
    let edit =
        app.call(Method::PATCH, ITEMS, json!([{"id": ids[0], "rank": 5}, {"id": ids[1], "rank": 6}])).await;
    app.call(Method::PATCH, ITEMS, json!([{"id": ids[0], "rank": 7}])).await.expect(200);
    let post = async |path: String| send(app.admin(Method::POST, &path)).await;
    let conflicts = json!([{"id": ids[0], "_type": "Item", "_title": "a", "field": "rank", "why": "It has been changed since."}]);
    assert_eq!(post(undo_of(&edit)).await.expect_problem(409, "1 conflict")["conflicts"], conflicts);
    let tried = post(undo_of(&edit) + "?dry_run=true").await;
    assert_eq!((&tried.expect(200)["conflicts"], tried.header("change-set")), (&conflicts, ""));
    assert_eq!(ranks(&app).await, json!([7, 6]));

    let undo = post(undo_of(&edit) + "?partial=true").await;
    assert_eq!([&undo.expect(200)["conflicts"], &ranks(&app).await], [&conflicts, &json!([7, 2])]);
    post(undo_of(&edit)).await.expect_problem(409, "undone already");
    let first = app.get("/api/changes", &[("limit", "2")]).await.expect(200);
    let rest = app.get("/api/changes", &[("after", first["next"].as_str().unwrap())]).await.expect(200);
    assert_eq!(column(&first["data"], "source"), json!(["undo", "api"]));
    let listed = &rest["data"][0];
    assert_eq!(
        [&listed["undone_by"], &listed["updated"], &rest["next"]],
        [&undo.json()["id"], &json!(2), &json!(null)]
    );

    assert_eq!(post(undo_of(&undo)).await.expect(200)["conflicts"], json!([]));
    assert_eq!(ranks(&app).await, json!([7, 6]));
}

#[tokio::test]
async fn a_limited_user_learns_nothing_hidden_from_their_own_change() {
    let (app, ids) = start().await;
    app.add_user("clerk@example.com", "clerk").await;
    let token = app.token_of("clerk@example.com").await;
    let clerk = |method, path: &str| app.visitor(method, path).bearer_auth(&token);
    let edit = send(
        clerk(Method::PATCH, ITEMS).json(&json!([{"id": ids[0], "rank": 5}, {"id": ids[1], "rank": 6}])),
    )
    .await;
    let hiding = json!([{"id": ids[0], "rank": 50, "name": "ZEBRA"}, {"id": ids[1], "secret": "ZEBRA"}]);
    let others = app.call(Method::PATCH, ITEMS, hiding).await;

    send(clerk(Method::POST, &undo_of(&others))).await.expect_problem(404, "no change set");
    send(app.visitor(Method::GET, "/api/changes")).await.expect(401);
    assert_eq!(
        send(clerk(Method::GET, "/api/changes")).await.expect(200)["data"].as_array().unwrap().len(),
        1
    );
    let page = format!("/changes/{}", edit.header("change-set"));
    for (method, path, status) in
        [(Method::GET, "/changes", 200), (Method::GET, &page, 200), (Method::POST, &undo_of(&edit), 409)]
    {
        let answer = send(clerk(method, path)).await;
        assert!(answer.status == status && !answer.text().contains("ZEBRA"), "{path}: {}", answer.text());
        assert!(path == "/changes" || answer.text().contains("Records that you cannot see"));
    }
}

#[tokio::test]
async fn the_command_takes_later_records_along_only_if_that_is_allowed() {
    let (app, _) = start().await;
    app.site.ok(&["import", &app.site.file("Item.csv", "name,rank\nc,3\nd,4\n")]);
    let item = app.get(ITEMS, &[("filter", "name = 'c'")]).await.expect(200)["data"][0]["id"].clone();
    app.create("Bill", json!({"name": "By hand", "item": item})).await;

    assert!(app.site.ok(&["import", "--undo", "1", "--dry-run"]).contains("“By hand”"));
    let refused = app.site.run(&["import", "--undo", "1"]);
    assert!(refused.status == 1 && refused.err.contains("“By hand”") && refused.err.contains("--allow-loss"));
    assert_eq!(ranks(&app).await, json!([1, 2, 3, 4]));
    assert_eq!(app.site.ok(&["import", "--undo", "1", "--allow-loss"]), "Moved 3 records to the trash.\n");
    assert_eq!(ranks(&app).await, json!([1, 2]));
}
