//! Links and their defaults, when the records that they name are gone or elsewhere.

use serde_json::{Value as Json, json};

use crate::fixture::{App, in_english};
use crate::modules::ALLOW_LOSS;

fn shop(default: Json, has_lines: bool) -> Json {
    let product = json!({"name": "Product", "fields": [{"name": "name", "kind": "text"}]});
    let line = json!({"name": "Line", "fields": [{"name": "product", "kind": "link", "to": "Product", "default": default}]});
    json!({"module": "main", "types": if has_lines { json!([product, line]) } else { json!([product]) }})
}

#[tokio::test]
async fn a_restored_type_links_again_to_a_record_that_comes_out_of_the_trash() {
    let app = App::with(shop(Json::Null, true)).await;
    let product = app.create("Product", json!({"name": "Nail"})).await;
    let line = app.create("Line", json!({"product": product})).await;
    app.apply_with(shop(Json::Null, false), ALLOW_LOSS).await.unwrap();
    app.delete("Product", &[product]).await.unwrap();
    let preview = in_english(&app.restore(1).await.unwrap().plan.lines()).join("\n");
    assert!(preview.contains("Line.product: 1 value cannot come back as it was"), "{preview}");
    assert_eq!(app.get("Line", line).await["product"], Json::Null);
    let (access, subject) = app.subject("Product").await;
    let mut writer = access.write().await.unwrap();
    writer.restore(subject, product).await.unwrap();
    writer.commit().await.unwrap();
    assert_eq!(app.get("Line", line).await["product"], json!(product));
}

#[tokio::test]
async fn a_default_travels_by_its_name_or_is_dropped_with_a_notice() {
    let home = App::with(shop(Json::Null, true)).await;
    let nail = home.create("Product", json!({"name": "Nail"})).await;
    home.apply(shop(json!(nail), true)).await.unwrap();
    let file = json!(home.access().await.download_module("main").await.unwrap());
    assert!(home.apply(file.clone()).await.unwrap().plan.steps.is_empty());

    let empty = App::empty().await;
    let lines = in_english(&empty.apply(file.clone()).await.unwrap().plan.lines());
    assert_eq!(lines.last().unwrap(), "Drop the default of Line.product, because there is no product “Nail”");
    assert_eq!(empty.get("Line", empty.create("Line", json!({})).await).await["product"], Json::Null);

    // There, the default's id is another record's.
    let ids = empty.create_all("Product", [json!({"name": "Screw"}), json!({"name": "Nail"})]).await.unwrap();
    empty.apply(file).await.unwrap();
    assert_eq!(empty.get("Line", empty.create("Line", json!({})).await).await["product"], json!(ids[1]));
}

#[tokio::test]
async fn a_default_may_be_a_starter_record_and_holds_nothing_up_once_that_is_deleted() {
    let mut file = shop(json!("n"), true);
    file["records"] = json!({"Product": [{"_key": "n", "name": "Nail"}]});
    let app = App::with(file).await;
    let (nail, line) = (app.id("Product", "Nail").await, app.create("Line", json!({})).await);
    assert_eq!(app.get("Line", line).await["product"], json!(nail));
    app.delete("Line", &[line]).await.unwrap();
    app.delete("Product", &[nail]).await.unwrap();
    assert_eq!(app.get("Line", app.create("Line", json!({})).await).await["product"], Json::Null);
    assert!(app.try_create("Line", json!({"product": nail})).await.is_err());
}
