//! Restoring a version of the model, and purging what would let that be exact.

use serde_json::{Value as Json, json};
use typeloom_engine::{ApplyOptions, ModelEdit};
use typeloom_model::Code;

use crate::conversions::{holding, stored, with_v};
use crate::fixture::{App, fault, faults, items, refusal};
use crate::modules::ALLOW_LOSS;

#[tokio::test]
async fn unedited_records_get_back_exactly_what_they_had_and_later_ones_are_kept() {
    let (app, mut ids) = holding(json!({"kind": "text"}), json!(["007", "n/a", "1.0", "n/a", null])).await;
    app.apply_with(with_v(json!({"kind": "integer"})), ALLOW_LOSS).await.unwrap();
    app.update("Item", ids[1], json!({"name": "edited elsewhere"})).await.unwrap();
    app.update("Item", ids[2], json!({"v": 2})).await.unwrap();
    app.update("Item", ids[2], json!({"v": 1})).await.unwrap();
    app.update("Item", ids[3], json!({"v": 5})).await.unwrap();
    ids.push(app.create("Item", json!({"v": 9})).await);
    app.apply_with(with_v(json!({"kind": "date"})), ALLOW_LOSS).await.unwrap();

    let applied = app.restore(1).await.unwrap();
    assert_eq!((applied.version, &*applied.plan.lines()[0].english()), (4, "Restore version 1"));
    assert_eq!(stored(&app, &ids).await, json!(["007", "n/a", "1", "5", null, "9"]));
    assert_eq!(app.get("Item", ids[0]).await["_rev"], 1);
    assert_eq!(app.access().await.compare_versions(1, 4).await.unwrap(), [""; 0]);
    assert_eq!(
        app.access().await.compare_versions(2, 1).await.unwrap(),
        ["Convert Item.v from integer to text"]
    );
    app.restore_losing(2).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!([7, null, 1, 5, null, 9]));
}

#[tokio::test]
async fn what_a_change_filled_merged_or_emptied_in_place_comes_back() {
    let choice = |choices: Json| json!({"kind": "choice", "choices": choices});
    for (old, values, new) in [
        (json!({"kind": "text"}), json!(["x", null]), json!({"kind": "text", "required": true, "fill": "f"})),
        (json!({"kind": "text"}), json!(["x", "x"]), json!({"kind": "text", "unique": true})),
        (json!({"kind": "text"}), json!(["x", "long"]), json!({"kind": "text", "max_length": 1})),
        (
            json!({"kind": "decimal", "scale": 3}),
            json!(["1.255", "2.000"]),
            json!({"kind": "decimal", "scale": 1}),
        ),
        (json!({"kind": "text", "many": true}), json!([["a", "b"], ["c"]]), json!({"kind": "text"})),
        (
            choice(json!(["A", "B", "C"])),
            json!(["A", "B", "C"]),
            choice(json!([{"value": "D", "was": ["A", "B"]}])),
        ),
        (json!({"kind": "json"}), json!([[1], "1", {"a": 1.50}]), json!({"kind": "integer"})),
        (json!({"kind": "integer"}), json!([null, 4, 4]), json!({"kind": "serial"})),
    ] {
        let (app, ids) = holding(old.clone(), values.clone()).await;
        app.apply_with(with_v(new.clone()), ALLOW_LOSS).await.unwrap();
        let changed = stored(&app, &ids).await;
        assert_ne!(changed, values);
        app.restore(1).await.unwrap();
        assert_eq!(stored(&app, &ids).await, values, "{new}");
        app.restore_losing(2).await.unwrap();
        assert_eq!(stored(&app, &ids).await, changed, "{new}");
    }
}

#[tokio::test]
async fn a_restore_brings_values_back_even_where_the_model_is_the_same() {
    let (app, ids) = holding(json!({"kind": "text"}), json!([null])).await;
    app.apply(with_v(json!({"kind": "text", "required": true, "fill": "f"}))).await.unwrap();
    app.apply(with_v(json!({"kind": "text"}))).await.unwrap();
    assert_eq!(
        app.restore(1).await.unwrap().plan.lines(),
        ["Restore version 1", "Item.v: 1 value is put back as it was."]
    );
    assert_eq!(stored(&app, &ids).await, json!([null]));
    for again in [1, 4] {
        assert_eq!(app.restore(again).await.unwrap().version, 4);
    }
    assert_eq!(refusal(app.restore(9).await), "NotFound: The model has no version 9. The newest is 4.");
}

fn desk() -> Json {
    json!({"module": "main", "types": [
        {"name": "Tag", "fields": [{"name": "name", "kind": "text", "unique": true}]},
        {"name": "Item", "fields": [
            {"name": "name", "kind": "text", "unique": true}, {"name": "key", "kind": "secret"}, {"name": "scan", "kind": "file"},
            {"name": "tags", "kind": "link", "to": "Tag", "many": true}]}]})
}

#[tokio::test]
async fn removed_fields_types_and_modules_come_back_with_their_records() {
    let app = App::with(desk()).await;
    let tags = app.create_all("Tag", ["a", "b", "c"].map(|name| json!({"name": name}))).await.unwrap();
    let file = app.upload("scan.txt", "text").await.unwrap();
    let id = app
        .create("Item", json!({"name": "i", "key": "k", "scan": file.id, "tags": [tags[2], tags[0]]}))
        .await;
    let before = app.get("Item", id).await;
    app.apply_with(items(json!([{"name": "name", "kind": "text"}])), ALLOW_LOSS).await.unwrap();
    app.access().await.change_model(ModelEdit::RemoveModule("main".to_owned()), ALLOW_LOSS).await.unwrap();
    assert_eq!(app.engine.sweep_files(jiff::Timestamp::MAX).await.unwrap(), 0);

    assert!(
        app.restore(1).await.unwrap().plan.lines().iter().any(|line| line == "Tag: 3 records come back.")
    );
    assert_eq!(app.get("Item", id).await, before);
    assert_eq!(app.titles("Item", "key is not null", "").await.unwrap(), ["i"]);
    assert_eq!(faults(app.try_create("Tag", json!({"name": "a"})).await), [fault("name", Code::Unique)]);
    assert_eq!(faults(app.try_create("Item", json!({"name": "i"})).await), [fault("name", Code::Unique)]);
}

#[tokio::test]
async fn a_link_does_not_come_back_to_a_record_that_was_deleted_since() {
    let app = App::with(desk()).await;
    let tags = app.create_all("Tag", ["a", "b"].map(|name| json!({"name": name}))).await.unwrap();
    let id = app.create("Item", json!({"tags": tags})).await;
    let mut without = desk();
    without["types"].as_array_mut().unwrap().pop();
    app.apply_with(without, ALLOW_LOSS).await.unwrap();
    app.delete("Tag", &tags[..1]).await.unwrap();
    app.purge("Tag", tags[0]).await.unwrap();
    app.restore(1).await.unwrap();
    app.update("Item", id, json!({"name": "still sound"})).await.unwrap();
    assert_eq!(app.get("Item", id).await["tags"], json!([tags[1]]));
}

#[tokio::test]
async fn a_restore_that_would_drop_later_input_needs_leave_and_can_be_undone() {
    let (app, ids) = holding(json!({"kind": "integer"}), json!([1, 2])).await;
    let later = items(
        json!([{"name": "name", "kind": "text"}, {"name": "v", "kind": "text"}, {"name": "w", "kind": "text", "fill": "f"}]),
    );
    app.apply(later).await.unwrap();
    let dry = ApplyOptions { dry_run: true, ..ApplyOptions::default() };
    let tried = app.access().await.change_model(ModelEdit::Restore(1), dry).await.unwrap();
    assert_eq!((tried.version, tried.plan.losses().count()), (2, 0));
    app.update("Item", ids[0], json!({"v": "one", "w": "mine"})).await.unwrap();
    let refused = refusal(app.restore(1).await);
    assert!(
        refused.contains("1 doesn't: “one” in Item 1 (“a”)")
            || refused.contains("1 value doesn't fit: “one” in Item 1 (“a”)"),
        "{refused}"
    );
    assert!(refused.contains("Removing Item.w takes 1 value out of use: “mine”"), "{refused}");
    app.restore_losing(1).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!([null, 2]));
    app.restore(2).await.unwrap();
    assert_eq!(
        (stored(&app, &ids).await, &app.get("Item", ids[0]).await["w"]),
        (json!(["one", "2"]), &json!("mine"))
    );
}

#[tokio::test]
async fn a_purge_says_what_it_ends_and_ends_only_that() {
    let app = App::with(desk()).await;
    let (tag, file) =
        (app.create("Tag", json!({"name": "t"})).await, app.upload("scan.txt", "text").await.unwrap());
    let id = app.create("Item", json!({"name": "i", "scan": file.id, "tags": [tag]})).await;
    app.apply_with(items(json!([])), ALLOW_LOSS).await.unwrap();
    let access = app.access().await;
    let mut texts: Vec<String> =
        access.purge_retired(&[], true).await.unwrap().into_iter().map(|item| item.text.english()).collect();
    texts.sort();
    let retired = ["1 record of Tag", "1 value of Item.name", "1 value of Item.scan", "1 value of Item.tags"];
    assert_eq!(texts, retired.map(|what| format!("{what}, retired in version 2")));
    assert!(refusal(access.purge_retired(&["Item.nme".to_owned()], false).await).starts_with("NotFound"));

    access.purge_retired(&["Tag", "Item.scan", "Item.tags"].map(str::to_owned), false).await.unwrap();
    assert_eq!(access.retired().await.unwrap().len(), 1);
    assert_eq!(app.engine.sweep_files(jiff::Timestamp::MAX).await.unwrap(), 1);
    assert!(app.restore(1).await.unwrap().plan.lines()[1].english().contains("has been purged since"));
    let (record, (access, subject)) = (app.get("Item", id).await, app.subject("Item").await);
    assert_eq!((&record["name"], &record["scan"], &record["tags"]), (&json!("i"), &Json::Null, &json!([])));
    assert_eq!(app.titles("Tag", "", "").await.unwrap(), [""; 0]);
    assert_eq!(access.history(subject, id, None, 10).await.unwrap()[0].fields.len(), 1);
}

#[tokio::test]
async fn two_thousand_changes_of_kind_need_no_purge_and_lose_nothing() {
    let (app, ids) = holding(json!({"kind": "text", "unique": true}), json!(["007", "8"])).await;
    for kind in ["integer", "text"].into_iter().cycle().take(2000) {
        app.apply(with_v(json!({"kind": kind, "unique": true}))).await.unwrap();
    }
    assert_eq!(stored(&app, &ids).await, json!(["7", "8"]));
    assert_eq!(app.restore(1).await.unwrap().version, 2002);
    assert_eq!(app.titles("Item", "v = '007'", "v").await.unwrap(), ["a"]);
}
