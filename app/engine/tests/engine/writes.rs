//! Defaults, required and unique values, batches, revisions, and writes that race or are dropped.

use std::task::Poll;

use futures::future::join_all;
use serde_json::json;
use typeloom_engine::{Error, ExportFormat};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, draft, fault, faults, refusal, row_faults};

async fn unique_names() -> App {
    App::with_fields(
        json!([{"name": "name", "kind": "text", "unique": true}, {"name": "n", "kind": "integer"}]),
    )
    .await
}

#[tokio::test]
async fn defaults_fill_only_what_is_not_mentioned() {
    let app = App::with_fields(json!([
        {"name": "status", "kind": "choice", "choices": ["New", "Done"], "default": "New"},
        {"name": "cost", "kind": "decimal", "default": 1.5},
        {"name": "done", "kind": "boolean", "default": false},
        {"name": "tags", "kind": "text", "many": true, "default": ["a", "b"]}]))
    .await;
    for (given, wanted) in [
        (json!({}), json!(["New", "1.50", false, ["a", "b"]])),
        (json!({"status": null, "cost": 0, "done": true, "tags": []}), json!([null, "0.00", true, []])),
    ] {
        let record = app.get("Item", app.create("Item", given).await).await;
        assert_eq!(json!(["status", "cost", "done", "tags"].map(|name| &record[name])), wanted);
    }
}

#[tokio::test]
async fn zero_and_false_meet_a_requirement_and_blanks_do_not() {
    let app = App::with_fields(json!([
        {"name": "name", "kind": "text", "required": true},
        {"name": "n", "kind": "integer", "required": true},
        {"name": "ok", "kind": "boolean", "required": true},
        {"name": "tags", "kind": "text", "many": true, "required": true}]))
    .await;
    let id = app.create("Item", json!({"name": "a", "n": 0, "ok": false, "tags": ["x"]})).await;
    let all = ["name", "n", "ok", "tags"].map(|name| fault(name, Code::Required));
    assert_eq!(faults(app.try_create("Item", json!({})).await), all);
    assert_eq!(
        faults(app.update("Item", id, json!({"name": " ", "n": "", "ok": null, "tags": []})).await),
        all
    );
}

#[tokio::test]
async fn all_faults_come_at_once_in_the_order_of_the_fields() {
    let app = App::with_fields(json!([
        {"name": "code", "kind": "text", "unique": true},
        {"name": "name", "kind": "text", "required": true},
        {"name": "n", "kind": "integer", "max": 5},
        {"name": "next", "kind": "link", "to": "Item", "inverse": "before"}]))
    .await;
    app.create("Item", json!({"code": "a", "name": "a"})).await;
    let record = json!({"next": 99, "n": 6, "code": "a", "nmae": "b", "before": []});
    let wanted = [
        fault("nmae", Code::UnknownField),
        fault("before", Code::ReadOnly),
        fault("code", Code::Unique),
        fault("name", Code::Required),
        fault("n", Code::OutOfRange),
        fault("next", Code::NotFound),
    ];
    assert_eq!(faults(app.try_create("Item", record).await), wanted);
}

#[tokio::test]
async fn a_unique_value_is_held_by_one_record() {
    let long = "é".repeat(6000);
    // The field, a value, one that clashes with it, and one that does not.
    for (mut field, held, clashing, free) in [
        (json!({"kind": "text"}), json!("a"), json!("a"), json!("A")),
        (
            json!({"kind": "text", "ignore_case": true}),
            json!("Straße Ж"),
            json!("STRASSE ж"),
            json!("Strase Ж"),
        ),
        (json!({"kind": "long_text"}), json!(long), json!(long), json!(format!("{long}!"))),
        (json!({"kind": "text", "many": true}), json!(["a", "b", "a"]), json!(["c", "b"]), json!(["c"])),
        (json!({"kind": "decimal"}), json!("1.5"), json!("1.50"), json!("1.51")),
        (
            json!({"kind": "datetime"}),
            json!("2026-01-01T01:00+01:00"),
            json!("2026-01-01T00:00Z"),
            json!("2026-01-02"),
        ),
    ] {
        (field["name"], field["unique"]) = (json!("v"), json!(true));
        let app = App::with_fields(json!([field])).await;
        let taken = [fault("v", Code::Unique)];
        let first = app.create("Item", json!({"v": held})).await;
        assert_eq!(faults(app.try_create("Item", json!({"v": clashing})).await), taken);
        let second = app.create("Item", json!({"v": free})).await;
        assert_eq!(faults(app.update("Item", second, json!({"v": clashing})).await), taken);
        app.create_all("Item", [json!({}), json!({})]).await.unwrap();
        app.update("Item", first, json!({"v": null})).await.unwrap();
        app.update("Item", second, json!({"v": clashing})).await.unwrap();
        app.delete("Item", &[second]).await.unwrap();
        app.create("Item", json!({"v": held})).await;
    }
}

#[tokio::test]
async fn a_unique_combination_blames_the_field_that_changed() {
    let fields = json!([{"name": "room", "kind": "text"}, {"name": "day", "kind": "date"}]);
    let def = json!({"name": "Booking", "fields": fields, "unique": [["room", "day"]]});
    let app = App::with(json!({"module": "main", "types": [def]})).await;
    let rows = [("A", "2026-01-01"), ("A", "2026-01-02"), ("B", "2026-01-01"), ("A", ""), ("A", "")];
    let ids =
        app.create_all("Booking", rows.map(|(room, day)| json!({"room": room, "day": day}))).await.unwrap();
    assert_eq!(
        refusal(app.update("Booking", ids[1], json!({"day": "2026-01-01"})).await),
        "Invalid: day: Another booking already has this room and day."
    );
}

#[tokio::test]
async fn a_refused_combination_of_three_names_each_field() {
    let names = ["room", "day", "hour"];
    let fields = names.map(|name| json!({"name": name, "kind": "text"}));
    let def = json!({"name": "Booking", "fields": fields, "unique": [names]});
    let app = App::with(json!({"module": "main", "types": [def]})).await;
    let booking = json!({"room": "A", "day": "Monday", "hour": "9"});
    app.create("Booking", booking.clone()).await;
    assert_eq!(
        refusal(app.try_create("Booking", booking).await),
        "Invalid: room: Another booking already has this room and day and hour."
    );
}

#[tokio::test]
async fn a_unique_link_is_one_to_one() {
    let spouse =
        json!({"name": "spouse", "kind": "link", "to": "Item", "unique": true, "inverse": "spouse_of"});
    let app = App::with_fields(json!([{"name": "name", "kind": "text"}, spouse])).await;
    let ann = app.create("Item", json!({"name": "Ann"})).await;
    app.create("Item", json!({"name": "Bo", "spouse": ann})).await;
    assert_eq!(faults(app.try_create("Item", json!({"spouse": ann})).await), [fault("spouse", Code::Unique)]);
    assert_eq!(app.titles("Item", "spouse_of.name = 'Bo'", "").await.unwrap(), ["Ann"]);
}

#[tokio::test]
async fn one_of_many_racing_writes_gets_a_unique_value() {
    let app = unique_names().await;
    let outcomes =
        join_all((0..40).map(|n| app.try_create("Item", json!({"name": format!("{}", n % 2)})))).await;
    let refused: Vec<_> = outcomes.into_iter().filter(Result::is_err).flat_map(faults).collect();
    assert_eq!(refused, vec![fault("name", Code::Unique); 38]);
    assert_eq!(app.titles("Item", "", "name").await.unwrap(), ["0", "1"]);
}

#[tokio::test]
async fn racing_writes_get_serials_without_gaps() {
    let fields = json!([{"name": "n", "kind": "serial"}]);
    let app =
        App::with(json!({"module": "main", "types": [{"name": "Item", "title": "n", "fields": fields}]}))
            .await;
    join_all((0..30).map(|_| app.create("Item", json!({})))).await;
    assert_eq!(
        app.titles("Item", "", "_title").await.unwrap(),
        Vec::from_iter((1..=30).map(|n| n.to_string()))
    );
}

#[tokio::test]
async fn a_batch_is_stored_whole_or_not_at_all() {
    let app = unique_names().await;
    let batch = [json!({"name": "a"}), json!({"name": "b", "n": "x"}), json!({"name": "a"})];
    let wanted = [(1, fault("n", Code::Invalid)), (2, fault("name", Code::Unique))];
    assert_eq!(row_faults(app.create_all("Item", batch).await), wanted);
    assert_eq!(app.create_all("Item", []).await.unwrap(), []);
    let ids = app.create_all("Item", [json!({"name": "a"}), json!({"name": "b"})]).await.unwrap();

    let (access, item) = app.subject("Item").await;
    let mut writer = access.write().await.unwrap();
    let outcome = writer.update_all(item, &ids, draft(json!({"name": "c"}))).await;
    assert_eq!(row_faults(outcome), [(1, fault("name", Code::Unique))]);
    drop(writer);
    assert_eq!(app.titles("Item", "", "").await.unwrap(), ["a", "b"]);
}

#[tokio::test]
async fn an_edit_of_an_outdated_revision_is_refused() {
    let app = unique_names().await;
    let id = app.create("Item", json!({"name": "a"})).await;
    let outcomes = join_all((0..8).map(|n| app.update("Item", id, json!({"n": n, "_rev": 1})))).await;
    let stale = outcomes.iter().filter(|outcome| matches!(outcome, Err(Error::Stale { current: 2 })));
    assert_eq!((stale.count(), outcomes.iter().flatten().count()), (7, 1));
    assert_eq!(
        refusal(app.update("Item", RecordId(99), json!({})).await),
        "NotFound: There is no item 99. It may have been deleted."
    );
}

#[tokio::test]
async fn writes_dropped_at_any_point_are_whole_or_absent() {
    let app = unique_names().await;
    let mut acknowledged = Vec::new();
    for round in 0..200 {
        let names = [format!("{round} a"), format!("{round} b")];
        let mut write = Box::pin(app.create_all("Item", names.clone().map(|name| json!({"name": name}))));
        let mut polls = 0;
        let cut_short = std::future::poll_fn(|context| {
            polls += 1;
            if polls > round % 40 { Poll::Ready(None) } else { write.as_mut().poll(context).map(Some) }
        });
        if let Some(outcome) = cut_short.await {
            outcome.unwrap();
            acknowledged.extend(names);
        }
    }
    app.create("Item", json!({"name": "last"})).await;
    let stored = app.titles("Item", "name != 'last'", "").await.unwrap();
    assert!(acknowledged.iter().all(|name| stored.contains(name)));
    assert!(
        stored
            .iter()
            .all(|name| stored.contains(&name.replace('a', "b")) && stored.contains(&name.replace('b', "a")))
    );
    // An undone write leaves no claim on its names.
    let free = (0..200).map(|round| format!("{round} a")).filter(|name| !stored.contains(name));
    app.create_all("Item", free.map(|name| json!({"name": name}))).await.unwrap();
}

/// A server moves its handlers between threads, and the compiler only says so where they are used.
#[tokio::test]
async fn the_longest_operations_can_move_between_threads() {
    let app = unique_names().await;
    let work = async move {
        app.apply(crate::shop::module()).await.unwrap();
        app.import("Item", "name\na").await.unwrap();
        let id = app.id("Item", "a").await;
        app.update("Item", id, json!({"n": 1})).await.unwrap();
        app.export("Item", "", "", ExportFormat::Csv).await.unwrap();
        app.upload("a", "a").await.unwrap();
        app.delete("Item", &[id]).await.unwrap();
    };
    tokio::spawn(work).await.unwrap();
}
