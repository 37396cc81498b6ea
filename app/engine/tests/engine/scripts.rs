//! Hooks, inputs, actions, trials, and the limits of a script.

use std::time::Duration;

use serde_json::{Value as Json, json};
use typeloom_engine::testing::Scratch;
use typeloom_engine::{ApplyOptions, Result};
use typeloom_messages::Language;
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, Table, draft, fault, faults, refusal};

pub const LENDING: &str = include_str!("../../../../examples/lending.json");

fn module(scripts: Json) -> Json {
    json!({"module": "m", "scripts": scripts, "types": [
        {"name": "Item", "inputs": [{"name": "reason", "kind": "text", "max_length": 9}], "fields": [
            {"name": "name", "kind": "text", "required": true}, {"name": "cost", "kind": "decimal", "scale": 2}]},
        {"name": "Note", "fields": [{"name": "name", "kind": "text"}]}]})
}

fn script(name: &str, on: &str, code: &str) -> Json {
    json!({"name": name, "on": on, "type": "Item", "code": code})
}

pub async fn act(app: &App, module: &str, name: &str, ids: &[RecordId], args: Json) -> Result<Vec<Json>> {
    app.access().await.run_action(module, name, ids, draft(args)).await
}

/// The value of some code, or why it has none.
async fn evaluate(app: &App, code: &str) -> String {
    app.apply(module(json!([{"name": "run", "on": "action", "code": code}]))).await.unwrap();
    act(app, "m", "run", &[], json!({}))
        .await
        .map_or_else(|error| error.to_string(), |all| all[0].to_string())
}

#[tokio::test]
async fn an_argument_names_the_linked_record_that_is_missing() {
    let args = json!([{"name": "items", "kind": "link", "to": "Item", "many": true}]);
    let app = App::with(module(json!([{"name": "run", "on": "action", "code": "1", "args": args}]))).await;
    let item = app.create("Item", json!({"name": "There"})).await;
    let why = refusal(act(&app, "m", "run", &[], json!({"items": [item, 999_999]})).await);
    assert!(why.contains("There is no item 999999."), "{why}");
}

#[tokio::test]
async fn hooks_fill_in_refuse_and_follow_each_kind_of_write() {
    let app = App::with(module(json!([
        script(
            "fill",
            "before_save",
            r#"if record.name == () { record.name = "Unnamed" }
            if record.cost != () && record.cost > 99.5 { throw #{field: "cost", message: "Too dear"} }
            if old == () && record.cost != () { record.cost = record.cost * 1.1 }"#
        ),
        script(
            "tell",
            "after_save",
            r#"create("Note", #{name: `${old?.name ?? "new"}>${record.name} ${args.reason}`});
            if record.name == "Late" { throw "Too late" }"#
        ),
        script(
            "hold",
            "before_delete",
            r#"if record.name == "Keep" { throw "It stays" } create("Note", #{name: "gone"});"#
        ),
    ])))
    .await;
    let id = app.create("Item", json!({"cost": "10.00", "reason": "first"})).await;
    let stored = app.get("Item", id).await;
    assert_eq!(
        (&stored["name"], &stored["cost"], stored.get("reason")),
        (&json!("Unnamed"), &json!("11.00"), None)
    );
    assert_eq!(refusal(app.update("Item", id, json!({"cost": 100})).await), "Script: Too dear");
    assert_eq!(refusal(app.update("Item", id, json!({"name": "Late"})).await), "Script: Too late");
    assert_eq!(
        faults(app.update("Item", id, json!({"reason": "far too long"})).await),
        [fault("reason", Code::TooLong)]
    );
    app.update("Item", id, json!({"name": "Keep"})).await.unwrap();
    assert_eq!(refusal(app.delete("Item", &[id]).await), "Script: It stays");

    assert!(refusal(app.import("Item", "name,cost\nA,1\nB,200\n").await).contains("Too dear"));
    app.import("Item", "name,cost\nA,1\n,2\n").await.unwrap();
    app.delete("Item", &[app.id("Item", "A").await]).await.unwrap();
    assert_eq!(app.titles("Item", "", "").await.unwrap(), ["Keep", "Unnamed"]);
    let notes = ["new>Unnamed first", "Unnamed>Keep ", "new>A ", "new>Unnamed ", "gone"];
    assert_eq!(app.titles("Note", "", "").await.unwrap(), notes);
}

#[tokio::test]
async fn closing_all_loans_reaches_down_the_tree_or_changes_nothing() {
    let mut app = App::with(serde_json::from_str(LENDING).unwrap()).await;
    let (group, logistics) =
        (app.id("Client", "Harbour Group").await, app.id("Client", "Harbour Logistics").await);
    let loan =
        json!({"purpose": "Crane", "client": logistics, "amount": 5, "lent": "2026-01-15", "disputed": true});
    let crane = app.create("Loan", loan).await;
    assert_eq!(app.get("Loan", crane).await["due"], "2026-02-14");
    let user = app.create("User", json!({"email": "lender@example.com"})).await;

    app.become_holder(user, &[]).await;
    assert_eq!(
        refusal(act(&app, "lending", "close_all_loans", &[group], json!({})).await),
        "Forbidden: You may not run this action."
    );
    app.become_holder(user, &["lender"]).await;
    // The two loans before it have been closed by then.
    assert!(
        refusal(act(&app, "lending", "close_all_loans", &[group], json!({})).await)
            .contains("“Crane” cannot be saved. state: A disputed loan cannot be closed")
    );
    assert_eq!(app.titles("Loan", "state = 'Closed' or _rev > 1", "").await.unwrap(), [""; 0]);

    app.update("Loan", crane, json!({"disputed": false})).await.unwrap();
    assert_eq!(
        act(&app, "lending", "close_all_loans", &[group], json!({})).await.unwrap(),
        ["Closed 3 loans"]
    );
    assert_eq!(app.titles("Loan", "state = 'Open'", "").await.unwrap(), ["New roof"]);
}

#[tokio::test]
async fn a_script_has_its_users_rights_unless_it_says_otherwise() {
    let code = r#"create("Note", #{name: me.email}); record.name = args.to; record.cost"#;
    let mut file = module(json!([script("own", "action", code), script("full", "action", code)]));
    (file["scripts"][1]["as_admin"], file["scripts"][1]["args"]) =
        (json!(true), json!([{"name": "to", "kind": "text", "required": true}]));
    file["roles"] = json!([{"name": "clerk", "actions": ["own", "full"],
        "grants": [{"type": "Item", "read": "name != 'Hidden'", "hide": ["cost"]}]}]);
    let mut app = App::with(file).await;
    let [seen, hidden] = [
        app.create("Item", json!({"name": "A", "cost": 2})).await,
        app.create("Item", json!({"name": "Hidden"})).await,
    ];
    app.become_holder(app.create("User", json!({"email": "clerk@example.com"})).await, &["clerk"]).await;
    assert!(
        refusal(act(&app, "m", "own", &[seen], json!({"to": "B"})).await)
            .starts_with("Forbidden: You may not create")
    );
    assert_eq!(
        faults(act(&app, "m", "full", &[seen], json!({"too": "B"})).await),
        [fault("to", Code::Required), fault("too", Code::UnknownField)]
    );
    assert!(
        refusal(act(&app, "m", "full", &[seen, hidden], json!({"to": "B"})).await)
            .contains(&hidden.to_string())
    );
    assert_eq!(app.titles("Item", "", "").await.unwrap(), ["A"]);
    assert_eq!(act(&app, "m", "full", &[seen, seen], json!({"to": "B"})).await.unwrap(), ["2.00"]);
    assert_eq!(app.titles("Item", "", "").await.unwrap(), ["B"]);
}

#[tokio::test]
async fn a_script_is_stopped_at_each_limit_and_reaches_nothing_else() {
    let mut scratch = Scratch::new().await;
    scratch.settings.script_timeout = Duration::from_secs(2);
    let (app, mut table) = (App::on(scratch).await, Table::default());
    for (code, wanted) in [
        ("loop {}", "was stopped at its limit"),
        ("loop { try { loop { count(\"Item\"); } } catch {} }", "was stopped at its limit of 2 s"),
        ("let s = \"x\"; loop { s += s }", "limit of memory"),
        (
            "let s = \"x\"; for n in 0..22 { s += s } let all = []; loop { let t = s + all.len(); all.push(|| t) }",
            "of memory",
        ),
        ("fn f(n) { f(n + 1) } f(0)", "Stack overflow"),
        ("sleep(100)", "cannot sleep"),
        ("fetch_json(\"https://example.com\")", "Only a source script"),
        ("create(\"Note\", #{name: \"x\"}); try { create(\"Item\", #{}) } catch {} 1", "Name is required"),
        ("\n\nfind(\"Itme\")", "failed in line 3: There is no type “Itme”"),
        (
            "count(\"Note\", `name = ${quote(\"it's\")}`) + days_between(\"2026-01-01\", add_days(\"2026-01-31\", 1))",
            "31",
        ),
    ] {
        let found = evaluate(&app, code).await;
        table.check((code, &found), found.contains(wanted), true);
    }
    assert_eq!(app.titles("Note", "", "").await.unwrap(), [""; 0]);
    for code in ["let = ;", r#"import "other" as x;"#, r#"eval("1")"#] {
        assert!(
            refusal(app.apply(module(json!([script("bad", "action", code)]))).await).contains("line 1"),
            "{code}"
        );
    }
    app.apply(module(json!([script("again", "after_save", "create(\"Item\", #{name: \"x\"})")])))
        .await
        .unwrap();
    assert!(refusal(app.try_create("Item", json!({"name": "x"})).await).contains("at most 8 deep"));
}

#[tokio::test]
async fn a_trial_shows_what_it_did_and_keeps_nothing() {
    let code = r#"print(old.name); create("Note", #{name: "n"}); send_mail(#{to: "a@example.com", subject: "s", text: "t"});
        record.name = record.name.to_upper(); 7"#;
    let app = App::with(module(json!([]))).await;
    let id = app.create("Item", json!({"name": "a"})).await;
    app.apply(module(json!([script("loud", "before_save", code)]))).await.unwrap();
    let access = app.access().await;
    let home = access.model().module_named("m").unwrap();
    let trial = access.try_script(&home.scripts[0], Some(id), json!({"name": "b"})).await.unwrap();
    assert_eq!(
        (trial.refusal, trial.result.unwrap(), &trial.transcript[..2]),
        (None, "7".to_owned(), &["a", r#"create("Note", {"name":"n"})"#].map(String::from)[..])
    );
    assert!(trial.changes.unwrap().contains("\"B\""));
    assert_eq!(
        (app.titles("Note", "", "").await.unwrap().len(), app.engine.waiting_deliveries().await.unwrap()),
        (0, 0)
    );
}

#[tokio::test]
async fn a_trial_is_refused_in_the_language_of_its_reader() {
    let app = App::with(module(json!([script("stray", "before_save", r#"count("Nothing")"#)]))).await;
    let access = app.access().await;
    let home = access.model().module_named("m").unwrap();
    let trial = || access.try_script(&home.scripts[0], None, json!({"name": "b"}));
    let english = trial().await.unwrap().refusal.unwrap();
    let pseudo = Language::PSEUDO.scope(trial()).await.unwrap().refusal.unwrap();
    assert!(english.contains("The script") && !pseudo.contains("The script"), "{english} | {pseudo}");
}

#[tokio::test]
async fn a_script_outlives_the_renaming_of_what_it_names() {
    let mut file = module(json!([script(
        "fill",
        "before_save",
        r#"record.cost = (record.cost ?? 0) + count("Note") + 1"#
    )]));
    let app = App::with(file.clone()).await;
    file["types"][0]["fields"][1] = json!({"name": "price", "was": "cost", "kind": "decimal", "scale": 2});
    (file["types"][1]["name"], file["types"][1]["was"]) = (json!("Memo"), json!("Note"));
    app.apply(file.clone()).await.unwrap();
    file["types"][0]["fields"].as_array_mut().unwrap().pop();
    let removal =
        app.apply_with(file, ApplyOptions { dry_run: true, ..ApplyOptions::default() }).await.unwrap().plan;
    assert!(
        removal
            .steps
            .iter()
            .flat_map(|step| &step.dependents)
            .any(|it| it.english().contains("still used by the script “Fill”"))
    );
    assert_eq!(
        app.get("Item", app.create("Item", json!({"name": "a", "price": 4})).await).await["price"],
        "5.00"
    );
}

#[tokio::test]
async fn a_module_needs_others_at_their_versions() {
    let app = App::empty().await;
    let base = |version: &str| json!({"module": "base", "version": version, "types": [{"name": "Place"}]});
    let top = json!({"module": "top", "needs": {"base": "1.2"}});
    assert!(refusal(app.apply(top.clone()).await).contains("needs the module “base”. Install that first"));
    app.apply(base("1.1.0")).await.unwrap();
    assert!(refusal(app.apply(top.clone()).await).contains("needs version 1.2 of base"));
    assert_eq!(
        app.apply(base("1.3.0")).await.unwrap().plan.lines(),
        ["Take base from version 1.1.0 to 1.3.0"]
    );
    app.apply(top).await.unwrap();
    assert!(refusal(app.apply(base("2.0.0")).await).contains("whose version would be 2.0.0"));
}
