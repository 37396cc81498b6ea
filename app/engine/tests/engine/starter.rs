//! A module file's starter records.

use serde_json::{Value as Json, json};

use crate::fixture::in_english;
use crate::fixture::{App, Table, items, refusal};
use crate::shop;

fn with_records(records: Json) -> Json {
    let mut file = items(json!([
        {"name": "name", "kind": "text"},
        {"name": "number", "kind": "serial"},
        {"name": "next", "kind": "link", "to": "Item"},
        {"name": "doc", "kind": "file"}]));
    file["records"] = json!({"Item": records});
    file
}

#[tokio::test]
async fn records_are_added_and_updated_by_key_without_a_version() {
    let app = App::with(shop::module()).await;
    let mut file = shop::module();
    file["records"]["Tag"] = json!([{"_key": "ui", "name": "Interface"}, {"_key": "new", "name": "Fresh"}]);
    let applied = app.apply(file).await.unwrap();
    assert_eq!(
        (applied.version, in_english(&applied.plan.lines()).join(", ")),
        (1, "Update 1 tag, Add 1 tag".to_owned())
    );
    assert_eq!(app.titles("Tag", "", "").await.unwrap(), ["Interface", "bug", "Fresh"]);
}

#[tokio::test]
async fn links_may_point_at_later_records() {
    let records = json!([{"_key": "1", "name": "a", "next": "2"}, {"_key": "2", "name": "b", "next": "1"}]);
    let app = App::with(with_records(records)).await;
    assert_eq!(app.totals("Item", &["name", "next.name"], &["count()"]).await.unwrap(), ["a|b|1", "b|a|1"]);
}

#[tokio::test]
async fn serials_count_on_past_a_renumbered_record() {
    let app = App::with(with_records(json!([{"_key": "1"}]))).await;
    app.apply(with_records(json!([{"_key": "1", "number": 2}]))).await.unwrap();
    assert_eq!(app.get("Item", app.create("Item", json!({})).await).await["number"], 3);
}

#[tokio::test]
async fn a_faulty_record_is_named_by_its_path_and_undoes_the_change() {
    let app = App::empty().await;
    let mut table = Table::default();
    for (records, wanted) in [
        (json!({}), "records.Item: Give a list of records."),
        (
            json!([{"name": "a"}]),
            "records.Item[0]: Give each record a short text as its “_key”, so that it can be found again.",
        ),
        (json!([{"_key": "1"}, {"_key": "1"}]), "records.Item[1]: The key “1” is used twice."),
        (json!([{"_key": "1", "next": "2"}]), "records.Item[0].next: No record has the key “2”."),
        (json!([{"_key": "1", "name": 5}]), "records.Item[0].name: “5” is not text."),
        (
            json!([{"_key": "1", "doc": {"name": "a", "base64": "!!!!"}}]),
            "records: The content of “a” is not base64: Invalid symbol 33, offset 0.",
        ),
    ] {
        table.check(
            &records,
            refusal(app.apply(with_records(records.clone())).await),
            format!("Invalid: {wanted}"),
        );
    }
    assert_eq!(app.access().await.model().version(), 0);
}
