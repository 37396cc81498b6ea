//! The pages as a client without a browser sees them.

use reqwest::Method;
use serde_json::json;

use crate::app::{App, column, desk, send};

#[tokio::test]
async fn a_form_takes_inputs_named_as_its_fields() {
    let app = App::with_desk().await;
    let work = app.create("Category", json!({"name": "Work"})).await["id"].to_string();
    let post = |path: &str, pairs: &[(&str, &str)]| send(app.admin(Method::POST, path).form(pairs));
    let refused = post("/t/Ticket/new", &[("name", ""), ("cost", "twelve")]).await;
    assert_eq!(refused.status, 422);
    assert!(
        ["Name is required.", "“twelve” is not a number", "value=\"twelve\""]
            .iter()
            .all(|text| refused.text().contains(text))
    );

    let saved = post("/t/Ticket/new", &[("name", "Jam"), ("cost", "12"), ("category", &work)]).await;
    let page = saved.header("location");
    assert_eq!(post(&format!("{page}/edit"), &[("cost", "13")]).await.header("location"), page);
    let record = app.get(&page.replace("/t/", "/api/records/"), &[("expand", "category")]).await.expect(200);
    let values = json!([record["name"], record["status"], record["cost"], record["category"]["name"]]);
    assert_eq!(values, json!(["Jam", "New", "13.00", "Work"]));
}

#[tokio::test]
async fn a_form_that_was_opened_before_a_rename_loses_nothing() {
    let app = App::with_desk().await;
    let mut file = desk();
    file["types"][1]["fields"][2] = json!({"name": "price", "was": "cost", "kind": "decimal"});
    app.call(Method::PUT, "/api/model/desk", file).await.expect(200);
    let post =
        |name| send(app.admin(Method::POST, "/t/Ticket/new").form(&[("name", name), ("cost", "7.25")]));
    assert!(post("").await.text().contains("value=\"7.25\""));
    assert_eq!(post("Jam").await.status, 303);
    assert_eq!(
        column(&app.get("/api/records/Ticket", &[]).await.expect(200)["data"], "price"),
        json!(["7.25"])
    );
}

#[tokio::test]
async fn a_wrong_address_gets_its_status_and_a_reason() {
    let app = App::with_desk().await;
    for (path, status, words) in [
        ("/t/Tickets", 404, "Did you mean “Ticket”?"),
        ("/t/Ticket/99", 404, "There is no ticket 99"),
        ("/t/Ticket/x/edit", 404, "no page at this address"),
        ("/t/%FF", 404, "There is no type"),
        ("/t/Ticket/tree", 404, "do not form a tree"),
        ("/t/Ticket?filter=cost+%3E", 400, "ends where a field or a value should come"),
        ("/t/Ticket?sort=nme", 400, "Did you mean “name”?"),
        ("/t/Ticket?after=x", 400, "cursor"),
        ("/t/Ticket?f0=cost&v0=lots", 400, "“lots” is not a number"),
        ("/t/Ticket/delete", 400, "Tick the rows"),
    ] {
        let page = app.get(path, &[]).await;
        assert!(
            page.status == status && page.text().contains(words),
            "{path}: {} {}",
            page.status,
            page.text()
        );
    }
}

#[tokio::test]
async fn names_in_any_script_have_pages() {
    let app = App::start(&[]).await;
    let file =
        json!({"module": "склад", "types": [{"name": "商品", "fields": [{"name": "名称", "kind": "text"}]}]});
    app.call(Method::PUT, "/api/model/склад", file).await.expect(200);
    let saved = send(app.admin(Method::POST, "/t/商品/new").form(&[("名称", "茶")])).await;
    assert!(app.get(saved.header("location"), &[]).await.text().contains("<h1>茶</h1>"));
    assert!(
        app.get("/t/склад.商品", &[("filter", "名称 = '茶'"), ("sort", "-名称")])
            .await
            .text()
            .contains(">茶</a>")
    );
}

#[tokio::test]
async fn a_tree_too_wide_for_a_page_goes_on_by_links() {
    let app = App::with_desk().await;
    let root = app.create("Category", json!({"name": "Root"})).await["id"].clone();
    app.create(
        "Category",
        (0..700).map(|n| json!({"name": format!("Leaf {n:03}"), "parent": root})).collect(),
    )
    .await;
    let whole = app.get("/t/Category/tree", &[]).await.text();
    assert!(whole.contains(">700 below<") && !whole.contains("Leaf"));
    let branch = app.get("/t/Category/tree", &[("root", &root.to_string())]).await.text();
    assert!(branch.contains(">Leaf 099<") && !branch.contains("Leaf 100") && branch.contains(">Next<"));
}

#[tokio::test]
async fn chart_js_is_loaded_only_where_a_chart_is() {
    let app = App::start(&["--example", "helpdesk"]).await;
    for (path, has_chart) in [("/d/overview", true), ("/", false), ("/t/Ticket", false)] {
        let page = app.get(path, &[]).await;
        assert_eq!((page.status, page.text().contains("/chart.js")), (200, has_chart), "{path}");
    }
}
