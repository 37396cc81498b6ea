//! Saved views and widgets get the indexes that they need, and lose them when they go.

use serde_json::{Value as Json, json};
use typeloom_model::module_file::ViewFile;

use crate::accounts::with_ann;
use crate::fixture::{App, Table};

fn module(views: Json, widgets: Json) -> Json {
    json!({"module": "main", "views": views, "dashboards": [{"name": "d", "widgets": widgets}],
        "types": [{"name": "Item", "fields": [
            {"name": "name", "kind": "text"}, {"name": "notes", "kind": "long_text"},
            {"name": "status", "kind": "choice", "choices": ["New", "Done"]},
            {"name": "due", "kind": "date"}, {"name": "cost", "kind": "integer"},
            {"name": "owner", "kind": "link", "to": "User"}]}]})
}

/// As the database has them, but for those that the type has in any case.
async fn indexes(app: &App) -> Vec<String> {
    let tables = app.access().await.diagnostics().await.unwrap().tables;
    let table =
        tables.into_iter().find(|table| table.holds.as_ref().is_some_and(|it| it == "main.Item")).unwrap();
    let mut names = Vec::from_iter(table.indexes.into_iter().map(|(name, _)| name.english()));
    names.retain(|name| !["id", "the trash", "owner"].contains(&&**name));
    names.sort();
    names
}

#[tokio::test]
async fn shared_views_and_widgets_bring_their_indexes() {
    let (app, mut table) = (App::empty().await, Table::default());
    for (mut view, wanted) in [
        (json!({"filter": "status = 'New'", "sort": "-due"}), &["status, due"][..]),
        (json!({"filter": "owner = $me.id and status != 'Done'", "sort": "_title"}), &["owner, name"]),
        (json!({"filter": "due < today()"}), &["due"]),
        (json!({"sort": "due,-cost"}), &["due"]),
        (json!({"sort": "-_updated"}), &["updated"]),
        (json!({"kind": "board", "group": "status", "sort": "due"}), &["status, due"]),
        (json!({"kind": "calendar", "date": "due"}), &["due"]),
        (json!({"group": "status", "totals": ["sum(cost)"]}), &["status"]),
        (json!({"totals": ["max(cost)"]}), &["cost"]),
        (json!({"sort": "-status,due"}), &["status, due"]),
        (json!({"sort": "owner,-due"}), &["owner, due"]),
        (json!({"filter": "status = 'New' or cost = 1", "sort": "notes"}), &[]),
    ] {
        (view["name"], view["type"]) = (json!("v"), json!("Item"));
        app.apply(module(json!([view]), json!([]))).await.unwrap();
        table.check(view, indexes(&app).await, wanted);
    }
    let bar = |group, measure| json!({"kind": "bar", "type": "Item", "group": group, "measure": measure});
    for (widgets, wanted) in [
        (json!([bar("status", "min(cost)"), bar("status", "max(cost)")]), &["status, cost"][..]),
        (json!([bar("owner.name", "max(cost where due < today())")]), &["owner, due, cost"]),
        // A summary keeps these.
        (
            json!([bar("status", "sum(cost)"), {"kind": "number", "type": "Item", "filter": "status = 'New'"}]),
            &[],
        ),
        (json!([{"kind": "list", "type": "Item", "sort": "-cost"}]), &["cost"]),
        (json!([bar("status", "count(where notes like 'a%')")]), &[]),
    ] {
        app.apply(module(json!([]), widgets.clone())).await.unwrap();
        table.check(widgets, indexes(&app).await, wanted);
    }
}

#[tokio::test]
async fn an_index_for_a_list_also_holds_the_link_that_a_read_rule_follows() {
    let mut file =
        module(json!([{"name": "v", "type": "Item", "filter": "status = 'New'", "sort": "due"}]), json!([]));
    file["roles"] =
        json!([{"name": "r", "grants": [{"type": "Item", "read": "owner.name = 'Ann' or cost > 1"}]}]);
    let app = App::with(file).await;
    assert_eq!(indexes(&app).await, ["status, due, id, owner"]);
}

#[tokio::test]
async fn a_personal_view_of_a_large_table_gets_one_and_a_large_import_keeps_the_others() {
    let (mut app, ann) = with_ann().await;
    app.apply(module(json!([{"name": "v", "type": "Item", "sort": "due"}]), json!([]))).await.unwrap();
    app.actor.user = Some(ann);
    let access = app.access().await;
    let file: ViewFile =
        serde_json::from_value(json!({"name": "mine", "type": "Item", "sort": "cost"})).unwrap();
    let view = file.resolve(access.model(), access.model().module_named("main").unwrap().id).unwrap();
    access.save_own_view(&view).await.unwrap();
    assert_eq!(indexes(&app).await, ["due"]);

    app.import("Item", format!("cost\n{}", "1\n".repeat(20_001))).await.unwrap();
    access.save_own_view(&view).await.unwrap();
    assert_eq!(indexes(&app).await, ["cost, for personal views", "due"]);
    access.remove_own_view(&view).await.unwrap();
    assert_eq!(indexes(&app).await, ["due"]);
}
