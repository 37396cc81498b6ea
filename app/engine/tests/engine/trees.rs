//! Trees have no cycles, and breadcrumbs follow parent links.

use serde_json::{Value as Json, json};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, fault, faults, refusal, row_faults};

fn tree() -> Json {
    json!({"module": "main", "types": [
        {"name": "Node", "parent": "up", "fields": [
            {"name": "name", "kind": "text"}, {"name": "up", "kind": "link", "to": "Node"}]},
        {"name": "Leaf", "parent": "node", "fields": [{"name": "node", "kind": "link", "to": "Node"}]}]})
}

/// A → B → C
async fn chain() -> (App, [RecordId; 3]) {
    let app = App::with(tree()).await;
    let a = app.create("Node", json!({"name": "A"})).await;
    let b = app.create("Node", json!({"name": "B", "up": a})).await;
    let c = app.create("Node", json!({"name": "C", "up": b})).await;
    (app, [a, b, c])
}

#[tokio::test]
async fn breadcrumbs_cross_types_and_climb_the_tree() {
    let (app, [a, _, c]) = chain().await;
    assert_eq!(app.breadcrumbs("Leaf", app.create("Leaf", json!({"node": c})).await).await, ["A", "B", "C"]);
    assert_eq!(app.breadcrumbs("Node", a).await, [""; 0]);
    app.update("Node", c, json!({"up": a})).await.unwrap();
    assert_eq!(app.titles("Node", "path() = 'A / C'", "").await.unwrap(), ["C"]);
    assert_eq!(app.titles("Node", &format!("within(id, {a})"), "-path()").await.unwrap(), ["C", "B", "A"]);
}

#[tokio::test]
async fn a_record_cannot_move_under_itself() {
    let (app, ids) = chain().await;
    for parent in ids {
        assert_eq!(
            faults(app.update("Node", ids[0], json!({"up": parent})).await),
            [fault("up", Code::Cycle)]
        );
    }
}

#[tokio::test]
async fn an_import_cannot_make_a_cycle() {
    let app = App::with(tree()).await;
    let outcome = app.import("Node", "name,up\nA,C\nB,A\nC,B\nD,D\n").await;
    assert_eq!(row_faults(outcome), [(4, fault("up", Code::Cycle)), (5, fault("up", Code::Cycle))]);
    assert_eq!(app.titles("Node", "", "").await.unwrap(), [""; 0]);
}

#[tokio::test]
async fn of_two_racing_moves_that_close_a_cycle_one_is_refused() {
    let app = App::with(tree()).await;
    for _ in 0..20 {
        let ids = app.create_all("Node", [json!({}), json!({})]).await.unwrap();
        let moved = |from: usize, to: usize| app.update("Node", ids[from], json!({"up": ids[to]}));
        let outcomes: [_; 2] = tokio::join!(moved(0, 1), moved(1, 0)).into();
        let refused: Vec<_> = outcomes.into_iter().filter(Result::is_err).flat_map(faults).collect();
        assert_eq!(refused, [fault("up", Code::Cycle)]);
    }
}

#[tokio::test]
async fn a_model_change_cannot_make_a_cycle() {
    let (app, [a, _, c]) = chain().await;
    let cycle = "Conflict: Node cannot become a tree: its links form a cycle at or above “A”, “B”, “C”.";
    let mut filled = tree();
    filled["types"][0]["fields"][1] =
        json!({"name": "up", "kind": "link", "to": "Node", "required": true, "default": c});
    assert_eq!(refusal(app.apply(filled).await), cycle);

    let mut flat = tree();
    flat["types"][0]["parent"].take();
    app.apply(flat).await.unwrap();
    app.update("Node", a, json!({"up": c})).await.unwrap();
    assert_eq!(refusal(app.apply(tree()).await), cycle);
}
