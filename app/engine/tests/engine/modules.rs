//! Applying module files: versions, renames, other modules and other processes.

use futures::future::join_all;
use serde_json::{Value as Json, json};
use typeloom_engine::{ApplyOptions, Engine, Error, ModelEdit, Query, RecordJson, Shape};
use typeloom_model::Code;

use crate::fixture::{App, draft, fault, faults, items, refusal, sample};
use crate::kinds::every_kind;
use crate::shop;

pub const ALLOW_LOSS: ApplyOptions = ApplyOptions {
    dry_run: false,
    allow_loss: true,
    based_on: None,
    fills: Vec::new(),
    reviewed: None,
    readings: Vec::new(),
    is_local: false,
    keep_roles: false,
};

fn texts(names: &[&str]) -> Json {
    items(names.iter().map(|name| json!({"name": name, "kind": "text"})).collect())
}

#[tokio::test]
async fn applying_again_or_applying_the_export_makes_no_version() {
    let (app, _) = every_kind().await;
    let bounds = json!({"module": "bounds", "types": [{"name": "Bounded", "fields": [
        {"name": "rate", "kind": "decimal", "scale": 2, "min": 0.61, "default": 0.61},
        {"name": "big", "kind": "integer", "max": "9007199254740993"},
        {"name": "tiny", "kind": "float", "min": 1.0715660391465826e-75, "max": 91186252760.18955}]}]});
    for file in [bounds, shop::module()] {
        let version = app.apply(file.clone()).await.unwrap().version;
        for again in [app.module("main").await, app.module(file["module"].as_str().unwrap()).await, file] {
            let applied = app.apply(again).await.unwrap();
            assert_eq!((applied.version, applied.plan.lines()), (version, vec![]));
        }
    }
    let versions = app.access().await.versions(None, 50).await.unwrap();
    assert_eq!(Vec::from_iter(versions.iter().map(|version| version.version)), [4, 3, 2, 1]);
    assert_eq!(versions[1].steps, ["Add module bounds", "Add type Bounded with rate, big, tiny"]);
}

#[tokio::test]
#[ignore = "it needs the public samples"]
async fn the_benchmarks_module_applies() {
    let file = sample("bench/tickets.json");
    let app = App::with(serde_json::from_slice(&file).unwrap()).await;
    app.create("bench.Ticket", json!({"name": "a", "status": "Due Soon"})).await;
    assert_eq!(app.module("bench").await["types"][2]["indexes"], json!([["status", "due"]]));
}

#[tokio::test]
async fn a_rename_keeps_values_expressions_and_old_clients() {
    let app =
        App::with(json!({"module": "main", "types": [{"name": "Item", "title": "a / (a + b)", "fields": [
        {"name": "a", "kind": "integer"}, {"name": "b", "kind": "integer"}]}]}))
        .await;
    let id = app.create("Item", json!({"a": 1, "b": 3})).await;
    let mut file = app.module("main").await;
    (file["types"][0]["name"], file["types"][0]["fields"][0]["name"]) = (json!("Share"), json!("part"));
    let steps = app.apply(file).await.unwrap().plan.lines();
    let kept = |name: &str, old: &str| {
        format!("{name}: the data stays, and the name “{old}” goes on working until it is reused.")
    };
    assert_eq!(steps[..2], ["Rename type Item to Share", &kept("Share", "Item")]);
    assert_eq!(
        steps[2..],
        [
            "Rename field Share.a to part",
            &kept("Share.part", "a"),
            "Share.part is used by the title of Share."
        ]
    );
    let record = app.get("Share", id).await;
    assert_eq!((&record["_title"], &record["part"], record.get("a")), (&json!("0.25"), &json!(1), None));
    assert_eq!(app.module("main").await["types"][0]["title"], "part / (part + b)");
    app.update("Item", id, json!({"a": 3})).await.unwrap();
    assert_eq!(app.titles("Item", "a = 3", "a").await.unwrap(), ["0.5"]);
}

#[tokio::test]
async fn modules_link_to_each_other_and_hold_on_to_what_they_use() {
    let app = App::with(texts(&["name", "code"])).await;
    let link = json!({"name": "source", "kind": "link", "to": "main.Item", "inverse": "copies"});
    let other =
        json!({"module": "other", "types": [{"name": "Item", "title": "source.code", "fields": [link]}]});
    app.apply(other).await.unwrap();
    let source = app.create("main.Item", json!({"name": "a", "code": "A-1"})).await;
    let copy = app.get("other.Item", app.create("other.Item", json!({"source": source})).await).await;
    assert_eq!((&copy["_type"], &copy["_title"]), (&json!("other.Item"), &json!("A-1")));
    assert_eq!(app.titles("main.Item", "any(copies)", "").await.unwrap(), ["a"]);

    assert_eq!(
        refusal(app.apply_with(texts(&["name"]), ALLOW_LOSS).await),
        "Invalid: The title of other.Item: It uses a field that “Item” would no longer have."
    );
    let access = app.access().await;
    let remove = |name: &str, options| access.change_model(ModelEdit::RemoveModule(name.to_owned()), options);
    assert_eq!(
        refusal(remove("main", ALLOW_LOSS).await),
        "Invalid: other.Item.source links to a type that would be removed."
    );
    assert!(
        matches!(remove("other", ApplyOptions::default()).await, Err(Error::Loss(plan)) if plan.losses().count() == 1)
    );
    assert_eq!(
        remove("other", ALLOW_LOSS).await.unwrap().plan.lines(),
        ["Remove type Item", "Removing Item takes 1 record out of use.", "Remove module other"]
    );
    app.delete("Item", &[source]).await.unwrap();
}

#[tokio::test]
async fn modules_give_user_more_fields() {
    let app = App::empty().await;
    let ann = app.create("User", json!({"email": "ann@example.com"})).await;
    let extending =
        |module: &str, fields: Json| json!({"module": module, "types": [{"name": "User", "fields": fields}]});
    app.apply(extending("hr", json!([{"name": "badge", "kind": "integer", "unique": true}]))).await.unwrap();
    app.apply(extending("org", json!([{"name": "boss", "kind": "link", "to": "User", "inverse": "staff"}])))
        .await
        .unwrap();
    app.create("User", json!({"email": "bo@example.com", "badge": 7, "boss": ann})).await;
    assert_eq!(faults(app.update("User", ann, json!({"badge": 7})).await), [fault("badge", Code::Unique)]);
    assert_eq!(app.titles("User", "staff.badge = 7", "").await.unwrap(), ["ann@example.com"]);
    assert_eq!(app.apply(app.module("hr").await).await.unwrap().plan.lines(), [""; 0]);
    assert_eq!(
        refusal(app.apply(extending("third", json!([{"name": "badge", "kind": "text"}]))).await),
        "Invalid: types[0].fields[0].name: User already has a field “badge”."
    );
}

#[tokio::test]
async fn a_dry_run_reports_and_leaves_nothing() {
    let app = App::empty().await;
    let tried = app
        .apply_with(shop::module(), ApplyOptions { dry_run: true, ..ApplyOptions::default() })
        .await
        .unwrap();
    assert_eq!((tried.version, app.access().await.model().modules().count()), (0, 0));
    assert_eq!(app.apply(shop::module()).await.unwrap().plan.lines(), tried.plan.lines());
}

#[tokio::test]
async fn an_edit_based_on_an_older_version_is_refused() {
    let app = App::with(texts(&["a"])).await;
    let options = ApplyOptions { based_on: Some(1), ..ApplyOptions::default() };
    assert_eq!(app.apply_with(texts(&["a", "b"]), options.clone()).await.unwrap().version, 2);
    assert!(
        refusal(app.apply_with(texts(&["a"]), options).await)
            .starts_with("Conflict: Someone else changed the model")
    );
}

#[tokio::test]
async fn engines_that_start_together_share_one_model() {
    let scratch = typeloom_engine::testing::Scratch::new().await;
    let others = join_all((0..4).map(|_| Engine::open(scratch.settings.clone()))).await;
    let app = App::on(scratch).await;
    app.apply(texts(&["name"])).await.unwrap();
    app.create("Item", json!({"name": "seen"})).await;
    for other in others {
        let access = other.unwrap().access(app.actor.clone()).await.unwrap();
        let query = Query::new(access.model().type_named("Item").unwrap().id);
        assert_eq!(access.list(&query).await.unwrap().records[0].title, "seen");
    }
}

#[tokio::test]
async fn a_write_under_an_outdated_model_lands_under_the_new_one() {
    let link = json!({"name": "next", "kind": "link", "to": "Item", "inverse": "before"});
    let app = App::with_fields(json!([{"name": "n", "kind": "text"}, link])).await;
    let (outdated, item) = app.subject("Item").await;
    let shape = Shape::parse(outdated.model(), item, "", "next,before").unwrap();
    let fields = json!([{"name": "count", "was": "n", "kind": "integer"}, {"name": "added", "kind": "text", "default": "x"}]);
    app.apply(items(fields)).await.unwrap();

    let mut writer = outdated.write().await.unwrap();
    let id = writer.create(item, draft(json!({"n": "12"}))).await.unwrap();
    let expanded = writer.get_many(item, &[id], &shape).await;
    assert_eq!(refusal(expanded), "NotFound: A link that was to be expanded has just been removed.");
    let record = writer.get_many(item, &[id], &Shape::default()).await.unwrap().remove(0);
    writer.commit().await.unwrap();
    assert_eq!(json!(RecordJson(outdated.model(), &record))["n"], 12);
    let record = app.get("Item", id).await;
    assert_eq!((&record["count"], &record["added"]), (&json!(12), &json!("x")));

    app.apply_with(json!({"module": "main"}), ALLOW_LOSS).await.unwrap();
    let mut writer = outdated.write().await.unwrap();
    let removed = "NotFound: This type has just been removed.";
    assert_eq!(refusal(writer.get_many(item, &[id], &Shape::default()).await), removed);
    assert_eq!(refusal(writer.create(item, draft(json!({}))).await), removed);
}

#[tokio::test]
async fn a_model_change_is_committed_before_the_next_write_sees_it() {
    let app = App::with(texts(&["a"])).await;
    let access = app.access().await;
    let file = serde_json::from_value(texts(&["a", "b"])).unwrap();
    // Queued one behind the other, which is when SQLite's writer shares a transaction.
    let (applied, _writer) =
        tokio::join!(access.change_model(ModelEdit::Apply(file), ApplyOptions::default()), async {
            let writer = access.write().await.unwrap();
            let seen = writer.access().model().version();
            assert_eq!(app.titles("Item", "", "").await.unwrap(), [""; 0]);
            assert!(access.versions(None, 50).await.unwrap()[0].version >= seen);
        });
    assert_eq!(applied.unwrap().version, 2);
}

#[tokio::test]
async fn reads_and_writes_go_on_while_the_model_changes() {
    let app = App::with_fields(json!([{"name": "n", "kind": "text"}])).await;
    let changes = async {
        for kind in ["integer", "decimal", "float", "text", "integer"] {
            app.apply(items(json!([{"name": "n", "kind": kind}]))).await.unwrap();
        }
    };
    let work = join_all((0..4).map(|_| async {
        for _ in 0..10 {
            app.create("Item", json!({"n": "1"})).await;
            app.titles("Item", "", "n").await.unwrap();
        }
    }));
    tokio::join!(changes, work);
    assert_eq!(app.totals("Item", &[], &["sum(n)"]).await.unwrap(), ["40"]);
}

#[tokio::test]
async fn a_type_holds_five_hundred_fields() {
    let kinds = [
        ("text", json!("é")),
        ("integer", json!(7)),
        ("date", json!("2026-01-31")),
        ("boolean", json!(true)),
    ];
    let fields =
        |count: usize| (0..count).map(|n| json!({"name": format!("f{n}"), "kind": kinds[n % 4].0})).collect();
    let app = App::with_fields(fields(500)).await;
    let record: Json = (0..500).map(|n| (format!("f{n}"), kinds[n % 4].1.clone())).collect();
    let ids = app.create_all("Item", vec![record; 100]).await.unwrap();
    assert_eq!(app.get("Item", ids[99]).await["f498"], "2026-01-31");
    let (access, query) = app.query("Item", "f497 = 7", "f496").await.unwrap();
    assert_eq!(access.count(&Query { search: "É ".repeat(20), ..query }).await.unwrap(), 100);
    assert_eq!(
        refusal(app.apply(items(fields(501))).await),
        "Invalid: types[0].fields: A type has at most 500 fields."
    );
}

#[tokio::test]
async fn the_databases_own_limits_on_width_are_named() {
    let fields = |round: usize| {
        items((0..500).map(|n| json!({"name": format!("f{round}_{n}"), "kind": "text"})).collect())
    };
    let app = App::with(fields(0)).await;
    let full: Json = (0..500).map(|n| (format!("f0_{n}"), json!("some twenty letters."))).collect();
    let outcome = app.try_create("Item", full).await;
    match app.scratch.settings.database {
        Some(_) => assert!(refusal(outcome).starts_with("TooLarge: This record is over PostgreSQL's limit")),
        None => drop(outcome.unwrap()),
    }
    let outcome = app.apply_with(fields(1), ALLOW_LOSS).await;
    assert!(refusal(outcome).ends_with("Change fewer fields at a time."));
    app.apply_with(items(json!([])), ALLOW_LOSS).await.unwrap();
    app.apply(fields(1)).await.unwrap();
}

#[tokio::test]
async fn a_label_may_hold_any_character() {
    let app =
        App::with(json!({"module": "main", "types": [{"name": "Item", "label": "It's\u{0} \"$1\" ?"}]}))
            .await;
    let id = app.create("Item", json!({})).await;
    assert_eq!(app.titles("Item", "", "").await.unwrap(), [format!("It's \"$1\" ? {id}")]);
}

#[tokio::test]
async fn an_older_module_does_not_take_the_names_that_a_newer_one_had_first() {
    let module = |name: &str, def: Json, board: &str| json!({"module": name, "types": [def], "dashboards": [{"name": board, "widgets": []}]});
    let app = App::with(module("old", json!({"name": "Client"}), "sales")).await;
    app.apply(module("new", json!({"name": "Customer"}), "overview")).await.unwrap();
    let id = app.create("Customer", json!({})).await;
    let renamed = module("old", json!({"name": "Customer", "was": "Client"}), "overview");
    for file in [renamed, module("third", json!({"name": "Customer"}), "overview")] {
        app.apply(file).await.unwrap();
        assert_eq!(app.get("Customer", id).await["_type"], "Customer");
        assert_eq!(app.titles("old.Customer", "", "").await.unwrap(), [""; 0]);
        assert_eq!(app.access().await.model().dashboard_named("overview").unwrap().0.name, "new");
    }
}

#[tokio::test]
async fn a_rename_does_not_hand_a_bare_name_to_another_modules_type() {
    let module = |name: &str, def: Json| json!({"module": name, "types": [def]});
    let app = App::with(module("first", json!({"name": "Customer"}))).await;
    app.apply(module("second", json!({"name": "Customer"}))).await.unwrap();
    let (id, other) =
        (app.create("Customer", json!({})).await, app.create("second.Customer", json!({})).await);
    app.apply(module("first", json!({"name": "Client", "was": "Customer"}))).await.unwrap();
    app.apply(module("third", json!({"name": "Note"}))).await.unwrap();
    assert_eq!(app.get("Customer", id).await["_type"], "Client");
    assert_eq!(app.get("second.Customer", other).await["_type"], "second.Customer");
}
