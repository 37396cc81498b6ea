//! Model changes that meet stored records: new kinds, new rules and removals.

use serde_json::{Value as Json, json};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, Table, fault, faults, items, refusal};
use crate::modules::ALLOW_LOSS;

/// `Item` with a name, and this as its field `v`.
fn with_v(mut field: Json) -> Json {
    field["name"] = json!("v");
    items(json!([{"name": "name", "kind": "text"}, field]))
}

/// Records named a, b, c, … that hold the values.
async fn holding(field: Json, values: Json) -> (App, Vec<RecordId>) {
    let app = App::with(with_v(field)).await;
    let records =
        values.as_array().unwrap().iter().zip('a'..).map(|(value, name)| json!({"name": name, "v": value}));
    let ids = app.create_all("Item", records).await.unwrap();
    (app, ids)
}

async fn stored(app: &App, ids: &[RecordId]) -> Json {
    let mut values = Vec::new();
    for &id in ids {
        values.push(app.get("Item", id).await["v"].take());
    }
    json!(values)
}

#[tokio::test]
async fn values_that_fit_a_new_kind_are_converted() {
    let (text, choices) = (json!({"kind": "text"}), json!(["Test", "test", "test 123"]));
    let mut table = Table::default();
    for (old, values, new, wanted) in [
        (&text, json!(["12", " 7 ", null]), json!({"kind": "integer"}), json!([12, 7, null])),
        (
            &text,
            choices.clone(),
            json!({"kind": "choice", "choices": choices, "default": "test"}),
            choices.clone(),
        ),
        (&text, json!(["a, b"]), json!({"kind": "text", "many": true}), json!([["a, b"]])),
        (&json!({"kind": "text", "many": true}), json!([["a"], []]), text.clone(), json!(["a", null])),
        (
            &json!({"kind": "decimal"}),
            json!(["0.61"]),
            json!({"kind": "decimal", "scale": 4}),
            json!(["0.6100"]),
        ),
        (&json!({"kind": "decimal"}), json!(["3.00"]), json!({"kind": "integer"}), json!([3])),
        (&json!({"kind": "float"}), json!([0.1]), json!({"kind": "decimal"}), json!(["0.10"])),
        (
            &json!({"kind": "date"}),
            json!(["2026-01-31"]),
            json!({"kind": "datetime"}),
            json!(["2026-01-31T00:00:00Z"]),
        ),
        (&json!({"kind": "integer"}), json!([0, 1]), json!({"kind": "boolean"}), json!([false, true])),
        (&json!({"kind": "integer"}), json!([null, 5, 1]), json!({"kind": "serial"}), json!([6, 5, 1])),
    ] {
        let (app, ids) = holding(old.clone(), values).await;
        app.apply(with_v(new.clone())).await.unwrap();
        table.check((old, new), stored(&app, &ids).await, wanted);
        table.check(old, app.get("Item", ids[0]).await["_rev"].take(), 1);
    }
}

#[tokio::test]
async fn links_and_files_go_from_one_to_many_and_back() {
    let app = App::with(with_v(json!({"kind": "boolean"}))).await;
    let (target, file) = (app.create("Item", json!({})).await, app.upload("a.txt", "a").await.unwrap());
    for (mut field, value) in
        [(json!({"kind": "link", "to": "Item"}), json!(target)), (json!({"kind": "file"}), json!(file.id))]
    {
        app.apply_with(with_v(field.clone()), ALLOW_LOSS).await.unwrap();
        let id = app.create("Item", json!({"v": value})).await;
        let one = stored(&app, &[id]).await;
        for (many, wanted) in [(true, json!([one])), (false, one.clone())] {
            field["many"] = json!(many);
            app.apply(with_v(field.clone())).await.unwrap();
            assert_eq!(stored(&app, &[id]).await, wanted);
        }
    }
}

#[tokio::test]
async fn a_change_that_loses_values_needs_leave() {
    let lead = "Loss: This change would lose data, so nothing was changed.\n";
    for (file, loss, left) in [
        (
            with_v(json!({"kind": "integer"})),
            "Converting Item.v leaves it empty in 1 item: “b” (“x” is not a whole number).",
            Some(json!([1, null, null])),
        ),
        (
            items(json!([{"name": "name", "kind": "text"}])),
            "Removing Item.v takes 2 values out of use.",
            None,
        ),
        (json!({"module": "main"}), "Removing Item takes 3 records out of use.", None),
    ] {
        let (app, ids) = holding(json!({"kind": "text"}), json!(["1", "x", null])).await;
        assert_eq!(refusal(app.apply(file.clone()).await), format!("{lead}{loss}"));
        assert_eq!(stored(&app, &ids).await, json!(["1", "x", null]));
        assert_eq!(app.apply_with(file, ALLOW_LOSS).await.unwrap().steps.last().unwrap(), loss);
        if let Some(left) = left {
            assert_eq!(stored(&app, &ids).await, left);
        }
    }
}

#[tokio::test]
async fn a_field_that_is_removed_and_added_again_starts_empty() {
    let unique = json!({"kind": "text", "unique": true});
    let (app, ids) = holding(unique.clone(), json!(["x"])).await;
    app.apply_with(items(json!([{"name": "name", "kind": "text"}])), ALLOW_LOSS).await.unwrap();
    app.apply(with_v(unique)).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!([null]));
    app.create("Item", json!({"v": "x"})).await;
}

#[tokio::test]
async fn a_rule_that_records_break_is_refused_and_names_them() {
    let (app, _) = holding(json!({"kind": "text"}), json!(["xy", "XY", null])).await;
    let mut table = Table::default();
    for (field, wanted) in [
        (
            json!({"kind": "text", "required": true}),
            "Item.v does not fit 1 item: “c” (V is required). Correct them first, or give the field a default.",
        ),
        (
            json!({"kind": "text", "pattern": "[a-z]+"}),
            "Item.v does not fit 1 item: “b” (This must match the pattern [a-z]+). Correct them first.",
        ),
        (
            json!({"kind": "text", "unique": true, "ignore_case": true}),
            "A new unique rule is broken by 1 item: “b” (Another item already has this v). Correct them first.",
        ),
    ] {
        let outcome = app.apply_with(with_v(field.clone()), ALLOW_LOSS).await;
        table.check(field, refusal(outcome), format!("Conflict: {wanted}"));
    }
}

#[tokio::test]
async fn a_unique_rule_covers_stored_records_until_it_is_lifted() {
    let (app, _) = holding(json!({"kind": "text"}), json!(["x"])).await;
    app.apply(with_v(json!({"kind": "text", "unique": true}))).await.unwrap();
    assert_eq!(faults(app.try_create("Item", json!({"v": "x"})).await), [fault("v", Code::Unique)]);
    app.apply(with_v(json!({"kind": "text"}))).await.unwrap();
    app.create("Item", json!({"v": "x"})).await;
}

#[tokio::test]
async fn a_default_fills_a_newly_required_field_within_its_unique_rule() {
    let (app, ids) = holding(json!({"kind": "text", "unique": true}), json!(["x", null, null])).await;
    let required = with_v(json!({"kind": "text", "unique": true, "required": true, "default": "d"}));
    assert!(
        refusal(app.apply(required.clone()).await)
            .starts_with("Conflict: A new unique rule is broken by 1 item: “c”")
    );
    app.delete("Item", &ids[2..]).await.unwrap();
    app.apply(required).await.unwrap();
    assert_eq!(stored(&app, &ids[..2]).await, json!(["x", "d"]));
    assert_eq!(faults(app.try_create("Item", json!({})).await), [fault("v", Code::Unique)]);
}

#[tokio::test]
async fn a_default_that_fills_records_is_looked_up() {
    let (app, ids) = holding(json!({"kind": "text"}), json!([null, "kept"])).await;
    let lookup =
        |default: Json| with_v(json!({"kind": "lookup", "to": "Item", "required": true, "default": default}));
    assert_eq!(
        refusal(app.apply(lookup(json!("z"))).await),
        "Conflict: Item.v does not fit 1 item: “a” (There is no item “z”). Correct them first."
    );
    app.apply(lookup(json!(ids[1]))).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!(["b", "kept"]));
}

#[tokio::test]
async fn new_serials_count_on_past_every_stored_number() {
    let app = App::with(with_v(json!({"kind": "integer"}))).await;
    // More than one page of records, with the only number on the last.
    let ids =
        app.create_all("Item", (0..1002).map(|n| json!({"v": (n == 1001).then_some(3)}))).await.unwrap();
    app.apply(with_v(json!({"kind": "serial"}))).await.unwrap();
    let added = app.create("Item", json!({})).await;
    assert_eq!(stored(&app, &[ids[0], ids[1000], ids[1001], added]).await, json!([4, 1004, 3, 1005]));
}
