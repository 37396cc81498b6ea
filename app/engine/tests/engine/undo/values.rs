//! Changed values go back, where nobody has changed them since.

use serde_json::{Value as Json, json};
use typeloom_engine::{Error, RecordCounts};
use typeloom_model::{Code, RecordId};

use super::{DRY_RUN, PARTIAL, WHOLE, conflicts};
use crate::change_sets::{committed, module, module_with};
use crate::fixture::{App, fault, items, refusal, row_faults};

async fn three(app: &App, field: &str) -> Vec<RecordId> {
    let records = [("a", 1), ("b", 2), ("c", 3)].map(|(name, n)| json!({"name": name, field: n}));
    app.create_all("Item", records).await.unwrap()
}

async fn ranked() -> (App, Vec<RecordId>) {
    let rank = json!({"name": "rank", "kind": "integer", "unique": true});
    let app =
        App::with_fields(json!([{"name": "name", "kind": "text"}, rank, {"name": "note", "kind": "text"}]))
            .await;
    let ids = three(&app, "rank").await;
    (app, ids)
}

#[tokio::test]
async fn a_later_edit_is_kept_and_named_and_the_rest_goes_back_on_request() {
    let app = App::with(module()).await;
    let ids = three(&app, "n").await;
    let set = app.edit(Vec::from_iter(ids.iter().map(|&id| (id, json!({"n": 9, "note": "bulk"}))))).await;
    app.edit([(ids[0], json!({"n": 7})), (ids[1], json!({"name": "renamed"}))]).await;

    for options in [DRY_RUN, WHOLE] {
        let undone = app.undo(set, options).await;
        assert_eq!((undone.is_refused, undone.id), (true, None));
        assert_eq!(conflicts(&undone), ["Edited a n"]);
        assert_eq!(undone.counts, RecordCounts { updated: 3, ..RecordCounts::default() });
        assert_eq!(app.column("n").await, json!([7, 9, 9]));
    }
    let first = &app.undo(set, DRY_RUN).await.sample[0].fields[0];
    assert_eq!(format!("{} > {}", first.old, first.new), "9 > 3");

    let undo = app.undo(set, PARTIAL).await.id;
    assert_eq!(app.column("n").await, json!([7, 2, 3]));
    assert_eq!(app.column("note").await, json!([null, null, null]));
    assert_eq!(app.column("name").await, json!(["a", "renamed", "c"]));
    assert_eq!(app.access().await.change_set(set).await.unwrap().undone_by, undo);
    assert!(refusal(app.access().await.undo(set, PARTIAL).await).contains("undone already"));
    app.assert_sound().await;
}

#[tokio::test]
async fn of_two_undos_at_once_one_is_refused() {
    let (app, ids) = ranked().await;
    let (set, access) = (app.edit([(ids[0], json!({"rank": 9}))]).await, app.access().await);
    let outcomes = futures::future::join_all((0..4).map(|_| access.undo(set, WHOLE))).await;
    assert_eq!(outcomes.iter().filter(|it| matches!(it, Err(Error::Conflict(_)))).count(), 3);
    assert_eq!(app.get("Item", ids[0]).await["_rev"], 3);
}

#[tokio::test]
async fn unique_values_hold_for_a_list_and_for_its_undo_as_a_whole() {
    let (app, ids) = ranked().await;
    let ranks =
        |ranks: [i64; 3]| Vec::from_iter(ids.iter().zip(ranks).map(|(&id, n)| (id, json!({"rank": n}))));
    for moved in [[2, 3, 4], [2, 1, 3], [0, 1, 2]] {
        let set = app.edit(ranks(moved)).await;
        assert_eq!(app.column("rank").await, json!(moved));
        app.undo_whole(set).await;
        assert_eq!(app.column("rank").await, json!([1, 2, 3]));
    }
    assert_eq!(row_faults(app.update_each(ranks([5, 5, 3])).await), [(1, fault("rank", Code::Unique))]);
    assert_eq!(row_faults(app.update_each(ranks([3, 1, 3])).await), [(0, fault("rank", Code::Unique))]);
    app.assert_sound().await;
}

#[tokio::test]
async fn a_value_that_is_taken_holds_up_the_whole_chain_behind_it_and_nothing_else() {
    let (app, _) = ranked().await;
    let ids = app.create_all("Item", (10..60).map(|n| json!({"name": "x", "rank": n}))).await.unwrap();
    let shifted = ids.iter().zip(11..).map(|(&id, n)| (id, json!({"rank": n, "note": "shifted"})));
    let set = app.edit(Vec::from_iter(shifted)).await;
    app.create("Item", json!({"rank": 10})).await;
    assert_eq!(conflicts(&app.undo(set, PARTIAL).await), ["Refused x rank"; 50]);
    assert_eq!(app.get("Item", ids[49]).await["rank"], 60);
    assert_eq!(app.titles("Item", "note is not null", "").await.unwrap(), [""; 0]);
    app.assert_sound().await;
}

#[tokio::test]
async fn values_are_read_through_renames_and_changes_of_kind() {
    let file = |field: Json| {
        json!({"module": "main", "types": [{"name": "Firm", "fields": [{"name": "name", "kind": "text"}]},
            {"name": "Item", "fields": [{"name": "name", "kind": "text"}, field]}]})
    };
    let app = App::with(file(json!({"name": "owner", "kind": "text"}))).await;
    let ids =
        app.create_all("Item", ["a", "b", "c"].map(|it| json!({"name": it, "owner": "Acme"}))).await.unwrap();
    let set = app.edit(Vec::from_iter(ids.iter().map(|&id| (id, json!({"owner": "Beta"}))))).await;
    app.edit([(ids[0], json!({"owner": "Cora"})), (ids[1], json!({"owner": "Cora"}))]).await;
    app.apply(file(json!({"name": "firm", "was": "owner", "kind": "link", "to": "Firm"}))).await.unwrap();
    app.edit([(ids[1], json!({"firm": app.id("Firm", "Beta").await}))]).await;

    assert_eq!(conflicts(&app.undo(set, PARTIAL).await), ["Edited a firm"]);
    assert_eq!(app.titles("Item", "firm.name = 'Acme'", "").await.unwrap(), ["b", "c"]);
}

#[tokio::test]
async fn a_value_goes_through_each_kind_that_its_field_has_had() {
    let choice = |choices: Json| json!({"kind": "choice", "choices": choices});
    let kind = |kind: &str| json!({"kind": kind});
    let labelled = choice(json!([{"value": "a", "label": "Alpha"}, {"value": "b", "label": "Beta"}]));
    let link = json!({"kind": "link", "to": "Firm"});
    for (kinds, before, after, wanted) in [
        (
            vec![labelled.clone(), kind("text"), choice(json!(["Alpha", "Beta"]))],
            json!("a"),
            json!("b"),
            "Alpha",
        ),
        (vec![kind("boolean"), kind("integer"), kind("text")], json!(false), json!(true), "0"),
        (vec![labelled, link, kind("text"), kind("long_text")], json!("a"), json!("b"), "Alpha"),
        (vec![kind("text"), kind("integer"), kind("text")], json!("large"), json!("12"), "large"),
    ] {
        let file = |field: &Json| {
            let mut field = field.clone();
            field["name"] = json!("size");
            json!({"module": "main", "types": [{"name": "Firm", "fields": [{"name": "name", "kind": "text"}]},
                {"name": "Item", "fields": [{"name": "name", "kind": "text"}, field]}]})
        };
        let app = App::with(file(&kinds[0])).await;
        let id = app.create("Item", json!({"name": "a", "size": before})).await;
        let set = app.edit([(id, json!({"size": after}))]).await;
        for kind in &kinds[1..] {
            app.apply(file(kind)).await.unwrap();
        }
        app.undo_whole(set).await;
        assert_eq!(app.get("Item", id).await["size"], wanted, "{kinds:?}");
    }
}

#[tokio::test]
async fn a_value_that_no_longer_fits_is_a_conflict() {
    let size = |kind| items(json!([{"name": "name", "kind": "text"}, {"name": "size", "kind": kind}]));
    let app = App::with(size("text")).await;
    let id = app.create("Item", json!({"name": "a", "size": "large"})).await;
    let set = app.edit([(id, json!({"name": "b", "size": "12"}))]).await;
    app.apply(size("integer")).await.unwrap();
    assert_eq!(conflicts(&app.undo(set, PARTIAL).await), ["Refused b size"]);
    assert_eq!(app.values("Item").await, json!([{"name": "a", "size": 12}]));
}

#[tokio::test]
async fn what_a_hook_did_to_another_record_is_not_taken_back_twice() {
    let code = r#"if record.name != "total" && old != () {
        let total = find("Item", "name = 'total'")[0];
        update("Item", total.id, #{n: total.n + record.n - old.n});
    }"#;
    let script = json!([{"name": "add_up", "on": "after_save", "type": "Item", "code": code}]);
    let app = App::with(module_with("scripts", script)).await;
    let ids = app.create_all("Item", ["a", "total"].map(|name| json!({"name": name, "n": 1}))).await.unwrap();
    let set = committed(app.update("Item", ids[0], json!({"n": 5}))).await;
    assert_eq!(app.column("n").await, json!([5, 5]));
    let undo = app.undo_whole(set).await;
    assert_eq!(app.column("n").await, json!([1, 1]));
    app.undo_whole(undo).await;
    assert_eq!(app.column("n").await, json!([5, 5]));
}

#[tokio::test]
async fn values_of_every_kind_go_back_even_if_the_order_of_text_has_changed_since() {
    let (app, samples) = crate::kinds::every_kind().await;
    let id = app.create("Item", crate::kinds::nth(&samples, 0)).await;
    let before = app.values("Item").await;
    let set = app.edit([(id, crate::kinds::nth(&samples, 2))]).await;
    let mut file = app.module("main").await;
    file["types"][1]["fields"][0]["natural"] = json!(true);
    app.apply(file).await.unwrap();
    app.undo_whole(set).await;
    assert_eq!(app.values("Item").await, before);
}
