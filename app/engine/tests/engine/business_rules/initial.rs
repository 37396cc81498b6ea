//! `initial`.

use serde_json::json;

use super::{Firm, module};
use crate::fixture::App;

#[tokio::test]
async fn it_is_copied_once_and_again_when_its_link_changes() {
    let firm = Firm::new().await;
    let (app, booking) = (&firm.app, firm.booking("a", 1, 2).await);
    let line = firm.line(booking, firm.drill).await.unwrap();
    let rate = async || app.get("Line", line).await["rate"].clone();
    assert_eq!(rate().await, "12.50");

    app.update("Item", firm.drill, json!({"rate": "99.00"})).await.unwrap();
    app.update("Line", line, json!({"item": firm.drill})).await.unwrap();
    assert_eq!(rate().await, "12.50");
    app.update("Line", line, json!({"item": firm.saw})).await.unwrap();
    assert_eq!(rate().await, "20.00");
    app.update("Line", line, json!({"item": firm.drill, "rate": "20.00"})).await.unwrap();
    assert_eq!(rate().await, "20.00");

    let given = app.create("Line", json!({"booking": booking, "item": firm.saw, "rate": "0"})).await;
    assert_eq!(app.get("Line", given).await["rate"], "0.00");
}

#[tokio::test]
async fn an_import_gets_it_where_a_cell_is_blank() {
    let firm = Firm::new().await;
    firm.booking("a", 1, 2).await;
    firm.app.import("Line", "booking,item,rate\na,Drill,\na,Saw,5\n").await.unwrap();
    assert_eq!(
        firm.app.totals("Line", &["item.name"], &["sum(rate)"]).await.unwrap(),
        ["Drill|12.50", "Saw|5.00"]
    );
}

#[tokio::test]
async fn it_fills_a_field_that_the_user_may_not_set() {
    let mut module = module();
    module["roles"][0]["grants"][4]["readonly"] = json!(["rate"]);
    let mut firm = Firm::with(module).await;
    firm.hire("clerk").await;
    let line = firm.line(firm.booking("a", 1, 2).await, firm.drill).await.unwrap();
    firm.app.update("Line", line, json!({"item": firm.saw})).await.unwrap();
    assert_eq!(firm.app.get("Line", line).await["rate"], "20.00");
}

#[tokio::test]
async fn one_can_read_another_and_satisfies_required() {
    let app = App::with_fields(json!([
        {"name": "due", "kind": "date", "initial": "sent + 14", "required": true},
        {"name": "sent", "kind": "date", "initial": "made + 1"},
        {"name": "made", "kind": "date"}]))
    .await;
    let id = app.create("Item", json!({"made": "2031-02-27"})).await;
    assert_eq!(app.get("Item", id).await["due"], "2031-03-14");
    assert!(app.try_create("Item", json!({})).await.is_err());
}
