//! Model changes that meet stored records: new kinds, new rules and removals.

use serde_json::{Value as Json, json};
use typeloom_engine::{ApplyOptions, Query};
use typeloom_model::expr::Purpose;
use typeloom_model::{Code, RecordId};

use crate::fixture::in_english;
use crate::fixture::{App, Table, fault, faults, items, refusal};
use crate::modules::ALLOW_LOSS;

/// `Item` with a name, and this as its field `v`.
pub fn with_v(mut field: Json) -> Json {
    field["name"] = json!("v");
    items(json!([{"name": "name", "kind": "text"}, field]))
}

/// Records named a, b, c, … that hold the values.
pub async fn holding(field: Json, values: Json) -> (App, Vec<RecordId>) {
    let app = App::with(with_v(field)).await;
    let records =
        values.as_array().unwrap().iter().zip('a'..).map(|(value, name)| json!({"name": name, "v": value}));
    let ids = app.create_all("Item", records).await.unwrap();
    (app, ids)
}

pub async fn stored(app: &App, ids: &[RecordId]) -> Json {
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
        (&text, json!(["yes", "0"]), json!({"kind": "boolean"}), json!([true, false])),
        (&text, json!(["2026-01-31"]), json!({"kind": "date"}), json!(["2026-01-31"])),
        (&text, json!(["abc", "[1]"]), json!({"kind": "json"}), json!(["abc", [1]])),
        (&json!({"kind": "boolean"}), json!([true]), json!({"kind": "integer"}), json!([1])),
        (&json!({"kind": "boolean"}), json!([false]), text.clone(), json!(["false"])),
        (&json!({"kind": "decimal"}), json!(["0.60"]), text.clone(), json!(["0.60"])),
        (&json!({"kind": "date"}), json!(["2026-01-31"]), text.clone(), json!(["2026-01-31"])),
        (
            &json!({"kind": "choice", "choices": ["A", "B", "C"], "many": true}),
            json!([["A", "B"], ["C"]]),
            json!({"kind": "choice", "many": true, "choices": [{"value": "A", "was": "B"}, {"value": "D", "was": "C"}, "C"]}),
            json!([["A"], ["D"]]),
        ),
        (
            &text,
            json!(["open", "OPEN"]),
            json!({"kind": "choice", "choices": [{"value": "Open", "was": ["open", "OPEN"]}]}),
            json!(["Open", "Open"]),
        ),
        (&json!({"kind": "decimal"}), json!([0, 1]), json!({"kind": "boolean"}), json!([false, true])),
        (&json!({"kind": "integer"}), json!([0, 1]), json!({"kind": "boolean"}), json!([false, true])),
        (&json!({"kind": "integer"}), json!([null, 5, 1]), json!({"kind": "serial"}), json!([6, 5, 1])),
    ] {
        let (app, ids) = holding(old.clone(), values).await;
        app.apply(with_v(new.clone())).await.unwrap();
        table.check(&new, app.apply(with_v(new.clone())).await.unwrap().version, 2);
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
async fn a_change_that_the_data_does_not_fit_is_previewed_refused_and_then_allowed() {
    let lead = "Loss: The data does not fit this change, so nothing was changed.\n";
    let (text, mut table) = (json!(["1", "x", "X", null]), Table::default());
    for (file, loss, left) in [
        (
            with_v(json!({"kind": "integer"})),
            "Item.v: 1 value converts; 2 don't: “x” in Item 2 (“b”), “X” in Item 3 (“c”). What does not fit is emptied.",
            json!([1, null, null, null]),
        ),
        (
            with_v(json!({"kind": "text", "pattern": "[a-z0-9]"})),
            "Item.v: 1 value doesn't fit: “X” in Item 3 (“c”). What does not fit is emptied.",
            json!(["1", "x", null, null]),
        ),
        (
            with_v(json!({"kind": "text", "required": true})),
            "Item.v: it is required, and empty in 1 record: Item 4 (“d”). It stays empty there until someone fills it in.",
            text.clone(),
        ),
        (
            with_v(json!({"kind": "text", "unique": true, "ignore_case": true})),
            "Item.v: it must be unique, and is a duplicate in 1 record: “X” in Item 3 (“c”). \
             The first record keeps the value, and the duplicates are emptied.",
            json!(["1", "x", null, null]),
        ),
        (
            items(json!([{"name": "name", "kind": "text"}])),
            "Removing Item.v takes 3 values out of use: “1” in Item 1 (“a”), “x” in Item 2 (“b”), “X” in Item 3 (“c”).",
            json!([null, null, null, null]),
        ),
        (json!({"module": "main"}), "Removing Item takes 4 records out of use.", Json::Null),
    ] {
        let (app, ids) = holding(json!({"kind": "text"}), text.clone()).await;
        let tried = app
            .apply_with(file.clone(), ApplyOptions { dry_run: true, ..ApplyOptions::default() })
            .await
            .unwrap();
        table.check(
            &file,
            (tried.version, tried.plan.lines().pop().unwrap().english()),
            (1, loss.to_owned()),
        );
        table.check(&file, refusal(app.apply(file.clone()).await), format!("{lead}{loss}"));
        assert_eq!(stored(&app, &ids).await, text);
        assert_eq!(app.apply_with(file.clone(), ALLOW_LOSS).await.unwrap().plan, tried.plan);
        if !left.is_null() {
            table.check(&file, stored(&app, &ids).await, left);
        }
    }
}

#[tokio::test]
async fn a_value_that_fits_in_part_keeps_that_part_once_the_loss_is_allowed() {
    for (old, values, new, left) in [
        (
            json!({"kind": "decimal", "scale": 3}),
            json!(["1.255", "-0.005"]),
            json!({"kind": "decimal"}),
            json!(["1.26", "-0.01"]),
        ),
        (
            json!({"kind": "integer"}),
            json!(["9007199254740993"]),
            json!({"kind": "float"}),
            json!([9007199254740992.0]),
        ),
        (json!({"kind": "text", "many": true}), json!([["a", "b"]]), json!({"kind": "text"}), json!(["a"])),
        (
            json!({"kind": "datetime"}),
            json!(["2026-01-31T23:30:00Z"]),
            json!({"kind": "date"}),
            json!(["2026-01-31"]),
        ),
    ] {
        let (app, ids) = holding(old, values).await;
        assert!(refusal(app.apply(with_v(new.clone())).await).contains("only in part"));
        app.apply_with(with_v(new), ALLOW_LOSS).await.unwrap();
        assert_eq!(stored(&app, &ids).await, left);
    }
}

#[tokio::test]
async fn a_fill_value_stands_in_for_what_is_missing_or_does_not_fit() {
    let (app, ids) = holding(json!({"kind": "text"}), json!(["1", "x", null])).await;
    let filled = |fill: Json| with_v(json!({"kind": "integer", "required": true, "fill": fill}));
    assert_eq!(faults(app.apply(filled(json!("none"))).await), [fault("fill.Item.v", Code::Invalid)]);
    app.apply(filled(json!(0))).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!([1, 0, 0]));
    assert_eq!(faults(app.try_create("Item", json!({})).await), [fault("v", Code::Required)]);
}

#[tokio::test]
async fn text_becomes_a_link_to_records_made_from_its_distinct_values() {
    let (app, ids) = holding(json!({"kind": "text"}), json!(["Rock", "Jazz ", "rock", null, "Pop"])).await;
    let genre = json!({"name": "Genre", "fields": [{"name": "name", "kind": "text", "unique": true, "ignore_case": true}]});
    let file = |v: Json| {
        let mut file = with_v(v);
        file["types"].as_array_mut().unwrap().push(genre.clone());
        file
    };
    let lines = app.apply(file(json!({"kind": "link", "to": "Genre"}))).await.unwrap().plan.lines();
    assert_eq!(lines[1..3], ["Item.v: 4 values convert.", "Item.v: 3 genres are created."]);
    assert_eq!(
        app.totals("Item", &["v.name"], &["count()"]).await.unwrap(),
        ["Jazz|1", "Pop|1", "Rock|2", "|1"]
    );
    app.restore(1).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!(["Rock", "Jazz ", "rock", null, "Pop"]));
    app.restore(2).await.unwrap();
    assert_eq!(app.titles("Genre", "", "name").await.unwrap(), ["Jazz", "Pop", "Rock"]);
    app.apply(file(json!({"kind": "text"}))).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!(["Rock", "Jazz", "Rock", null, "Pop"]));
    app.apply(file(json!({"kind": "link", "to": "Genre", "many": true}))).await.unwrap();
    assert_eq!(app.totals("Genre", &[], &["count()"]).await.unwrap(), ["3"]);
}

#[tokio::test]
async fn a_change_that_fails_late_leaves_nothing_behind() {
    let (app, ids) = holding(json!({"kind": "text"}), json!(["1"])).await;
    let mut file = with_v(json!({"kind": "integer"}));
    file["records"] = json!({"Item": [{"_key": "bad", "v": "x"}]});
    assert_eq!(faults(app.apply(file).await), [fault("records.Item[0].v", Code::Invalid)]);
    assert_eq!(
        (stored(&app, &ids).await, app.access().await.retired().await.unwrap()),
        (json!(["1"]), vec![])
    );
    app.apply(with_v(json!({"kind": "boolean"}))).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!([true]));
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
            .contains("is a duplicate in 1 record: “d” in Item 3 (“c”)")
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
    assert!(
        refusal(app.apply(lookup(json!("z"))).await)
            .contains("it is required, and empty in 1 record: Item 1 (“a”)")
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

#[tokio::test]
async fn the_preview_tells_of_lost_zeros_and_of_what_a_role_will_see() {
    let file = |v: Json, rule: &str| {
        let mut file = with_v(v);
        file["roles"] = json!([{"name": "clerk", "grants": [{"type": "Item", "read": rule}]}]);
        file
    };
    let merged = json!({"kind": "choice", "choices": [{"value": "All", "was": ["01", "b"]}]});
    for (old, rule, new, words) in [
        (
            json!({"kind": "text"}),
            "true",
            json!({"kind": "integer"}),
            "1 value loses a leading zero or plus sign: “01” in Item",
        ),
        (
            json!({"kind": "choice", "choices": ["01", "b"]}),
            "v = 'b'",
            merged,
            "the role clerk cannot tell the merged choices apart",
        ),
        (
            json!({"kind": "computed", "formula": "name"}),
            "true",
            json!({"kind": "text"}),
            "the role clerk will see its results",
        ),
    ] {
        let app = App::with(file(old.clone(), rule)).await;
        app.create("Item", if old["kind"] == "computed" { json!({}) } else { json!({"v": "01"}) }).await;
        let lines = in_english(&app.apply(file(new, rule)).await.unwrap().plan.lines()).join("\n");
        assert!(lines.contains(words), "{lines}");
    }
}

#[tokio::test]
async fn a_merged_choice_is_never_taken_for_one_of_its_parts() {
    let (app, ids) = holding(
        json!({"kind": "choice", "choices": ["Won", "Lost", "Open"]}),
        json!(["Won", "Lost", "Open"]),
    )
    .await;
    app.apply(with_v(
        json!({"kind": "choice", "choices": [{"value": "Closed", "was": ["Won", "Lost"]}, "Open"]}),
    ))
    .await
    .unwrap();
    app.create("Item", json!({"name": "later", "v": "Lost"})).await;

    let (access, item) = app.subject("Item").await;
    let pinned = access.pinned(1).await.unwrap();
    for filter in ["v = 'Lost'", "v in ('Won')", "v = 'Closed'"] {
        let query = Query::new(item).and(pinned.expressions(item).read(filter, Purpose::Filter).unwrap());
        let records = pinned.list(&query).await.unwrap().records;
        let shown = json!(pinned.present(&pinned.projection(item, "v", "").unwrap(), records).await.unwrap());
        assert_eq!(
            Vec::from_iter(shown.as_array().unwrap().iter().map(|it| &it["v"])),
            ["Closed"; 3],
            "{filter}"
        );
    }
    assert!(refusal(app.restore(1).await).contains("“Closed” in Item 4"));
    app.restore_losing(1).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!(["Won", "Lost", "Open"]));
}

#[tokio::test]
async fn a_field_cannot_get_two_values_by_its_two_names() {
    let app = App::with_fields(json!([{"name": "old", "kind": "text"}])).await;
    app.apply(items(json!([{"name": "new", "was": "old", "kind": "text"}]))).await.unwrap();
    assert_eq!(
        faults(app.try_create("Item", json!({"old": "a", "new": "b"})).await),
        [fault("new", Code::Invalid)]
    );
    app.create("Item", json!({"old": "a", "new": "a"})).await;
}
