//! A script keeps its meaning through renames, and takes it along to another installation.

use serde_json::{Value as Json, json};
use typeloom_engine::ApplyOptions;

use crate::fixture::{App, in_english, refusal};
use crate::scripts::act;

const LIMIT: &str = r#"
    if record.qty > 5 { throw "Too many" }
    if record.state == "open" && count("Line", "state = 'open' and qty > 0") >= 2 { throw "Two are open" }
    if record.qty == 0 { record.state = "shut" }
    if old == () { create("Note", #{text: `${record._type == "Line"} ${record.state}`}); }"#;

fn shop() -> Json {
    json!({"module": "shop",
        "types": [
            {"name": "Line", "fields": [
                {"name": "qty", "kind": "integer"}, {"name": "state", "kind": "choice", "choices": ["open", "shut"]}]},
            {"name": "Note", "fields": [{"name": "text", "kind": "text"}]}],
        "scripts": [{"name": "limit", "on": "before_save", "type": "Line", "code": LIMIT}]})
}

/// Renames all that the script names, as the type editor does: in an exported file, by ids.
async fn rename_all(app: &App) -> Vec<String> {
    let mut file = app.module("shop").await;
    file["types"][0]["name"] = json!("Row");
    file["scripts"][0]["type"] = json!("Row");
    file["types"][0]["fields"][0]["name"] = json!("quantity");
    file["types"][0]["fields"][1]["name"] = json!("stage");
    file["types"][0]["fields"][1]["choices"] =
        json!([{"value": "new", "was": "open"}, {"value": "done", "was": "shut"}]);
    file["types"][1]["name"] = json!("Memo");
    file["types"][1]["fields"][0]["name"] = json!("body");
    in_english(&app.apply(file).await.unwrap().plan.lines())
}

/// Gives the old names to new things.
async fn reuse_all(app: &App) -> Vec<String> {
    let mut file = app.module("shop").await;
    let fields = file["types"][0]["fields"].as_array_mut().unwrap();
    fields[1]["choices"].as_array_mut().unwrap().push(json!("open"));
    fields.push(json!({"name": "qty", "kind": "integer"}));
    file["types"].as_array_mut().unwrap().push(json!({"name": "Note"}));
    in_english(&app.apply(file).await.unwrap().plan.lines())
}

async fn behaves_as_written(app: &App) {
    let create =
        |quantity: i64, stage: &str| app.try_create("Row", json!({"quantity": quantity, "stage": stage}));
    assert_eq!(refusal(create(6, "new").await), "Script: Too many");
    let empty = create(0, "new").await.unwrap();
    assert_eq!(app.get("Row", empty).await["stage"], "done");
    create(1, "new").await.unwrap();
    create(2, "new").await.unwrap();
    assert_eq!(refusal(create(3, "new").await), "Script: Two are open");
    assert_eq!(app.titles("Memo", "", "").await.unwrap(), ["true shut", "true open", "true open"]);
}

#[tokio::test]
async fn a_script_follows_renames_here_and_wherever_it_is_installed() {
    let app = App::with(shop()).await;
    let lines = rename_all(&app).await;
    assert!(lines.contains(&"In the script limit, “qty” means Row.quantity".to_owned()), "{lines:?}");
    assert!(!lines.contains(&"Change script limit".to_owned()), "{lines:?}");
    behaves_as_written(&app).await;

    let file = app.module("shop").await;
    assert_eq!(file["scripts"][0]["code"], LIMIT);
    assert_eq!(app.apply(file.clone()).await.unwrap().plan.steps, []);
    let elsewhere = App::with(file.clone()).await;
    behaves_as_written(&elsewhere).await;
    assert_eq!(elsewhere.module("shop").await, file);
}

#[tokio::test]
async fn a_name_that_is_used_again_is_announced_and_keeps_its_meaning_in_the_script() {
    let app = App::with(shop()).await;
    rename_all(&app).await;
    let lines = reuse_all(&app).await;
    for (name, meaning) in
        [("qty", "Row.quantity"), ("Note", "Memo"), ("open", "the choice “new” of Row.stage")]
    {
        let line = format!(
            "The name “{name}” is used again, but in the script “Limit” it goes on meaning {meaning}."
        );
        assert!(lines.contains(&line), "{line} in {lines:?}");
    }
    for app in [App::with(app.module("shop").await).await, app] {
        behaves_as_written(&app).await;
        // The new field and the new choice are not those that the script tests.
        let id = app.create("Row", json!({"quantity": 1, "qty": 9, "stage": "open"})).await;
        assert_eq!(app.get("Row", id).await["stage"], "open");
        assert_eq!(app.titles("Note", "", "").await.unwrap(), [""; 0]);
    }
}

#[tokio::test]
async fn an_empty_list_of_aliases_reads_the_code_in_todays_names() {
    let app = App::with(shop()).await;
    rename_all(&app).await;
    let mut file = app.module("shop").await;
    file["types"][0]["fields"].as_array_mut().unwrap().push(json!({"name": "qty", "kind": "integer"}));
    app.apply(file).await.unwrap();
    let mut file = app.module("shop").await;
    file["scripts"][0]["aliases"] = json!([]);
    let lines = app.apply(file).await.unwrap().plan.lines();
    assert_eq!(lines, ["In the script limit, “qty” is no longer an earlier name"]);
    assert_eq!(refusal(app.try_create("Row", json!({"quantity": 1, "qty": 6})).await), "Script: Too many");
    app.create("Row", json!({"quantity": 6, "qty": 1})).await;
}

#[tokio::test]
async fn two_fields_swap_their_names_under_a_script() {
    let fields = json!([{"name": "a", "kind": "integer"}, {"name": "b", "kind": "integer"}]);
    let code = r#"record.b = record.a + find("Pair", "a > 0", #{sort: "-a", limit: 1}).len()"#;
    let scripts = json!([{"name": "copy", "on": "before_save", "type": "Pair", "code": code}]);
    let app =
        App::with(json!({"module": "m", "types": [{"name": "Pair", "fields": fields}], "scripts": scripts}))
            .await;
    for [first, second] in [["b", "a"], ["a", "b"], ["c", "a"]] {
        let mut file = app.module("m").await;
        (file["types"][0]["fields"][0]["name"], file["types"][0]["fields"][1]["name"]) =
            (json!(first), json!(second));
        app.apply(file).await.unwrap();
        let is_first = app.titles("Pair", "", "").await.unwrap().is_empty();
        let stored = app.get("Pair", app.create("Pair", json!({first: 10})).await).await;
        assert_eq!([&stored[first], &stored[second]], [10, if is_first { 10 } else { 11 }]);
    }
}

#[tokio::test]
async fn the_was_of_a_file_counts_in_a_new_installation_too() {
    let mut file = shop();
    file["types"][0]["fields"][0] = json!({"name": "quantity", "was": "qty", "kind": "integer"});
    let app = App::with(file).await;
    assert_eq!(refusal(app.try_create("Line", json!({"quantity": 6})).await), "Script: Too many");
}

#[tokio::test]
async fn equal_scripts_of_two_modules_each_mean_their_own_type() {
    let module = |name: &str| {
        json!({"module": name, "types": [{"name": "Item", "fields": [{"name": "name", "kind": "text"}]}],
            "scripts": [{"id": "1", "name": "add", "on": "action", "code": r#"create("Item", #{name: "x"}).id"#}]})
    };
    let app = App::with(module("a")).await;
    app.apply(module("b")).await.unwrap();
    act(&app, "b", "add", &[], json!({})).await.unwrap();
    assert_eq!(app.titles("a.Item", "", "").await.unwrap(), [""; 0]);
    assert_eq!(app.titles("b.Item", "", "").await.unwrap(), ["x"]);
}

#[tokio::test]
async fn a_script_keeps_to_the_type_of_another_module_when_its_own_gets_one_of_that_name() {
    let app = App::with(json!({"module": "base", "types": [{"name": "Item"}]})).await;
    let scripts = json!([{"name": "tally", "on": "action", "code": r#"count("Item")"#}]);
    app.apply(json!({"module": "top", "scripts": scripts})).await.unwrap();
    app.create("Item", json!({})).await;
    app.apply(json!({"module": "top", "types": [{"name": "Item"}], "scripts": scripts})).await.unwrap();
    assert_eq!(act(&app, "top", "tally", &[], json!({})).await.unwrap(), [1]);
}

#[tokio::test]
async fn a_renamed_script_is_the_same_script() {
    let app = App::with(shop()).await;
    rename_all(&app).await;
    reuse_all(&app).await;
    let mut file = app.module("shop").await;
    (file["scripts"][0]["name"], file["scripts"][0]["label"]) = (json!("cap"), json!("Limit"));
    file["scripts"][0].as_object_mut().unwrap().remove("aliases");
    assert_eq!(app.apply(file).await.unwrap().plan.lines(), ["Rename script limit to cap"]);
    behaves_as_written(&app).await;
}

#[tokio::test]
async fn saving_a_script_warns_of_names_that_do_not_exist() {
    let (app, mut file) = (App::empty().await, shop());
    file["scripts"][0]["code"] = json!(
        r#"// record.remark is not used
        if record.qyt > old?.qty || record["stat"] == args.why { throw "See the record.Now https://example.com" }
        if record.id == 0 || record.keys().is_empty() { print(`${record.sum} ${count("Nte")} ${record._title}`) }"#
    );
    let plan =
        app.apply_with(file, ApplyOptions { dry_run: true, ..ApplyOptions::default() }).await.unwrap().plan;
    let warnings =
        Vec::from_iter(plan.steps.iter().flat_map(|step| &step.findings).map(|it| it.fact.english()));
    let empty = |name| format!("The script “Limit” uses {name}, which does not exist and so is always empty");
    let fields = ["args.why", "record.qyt", "record.stat", "record.sum"].map(empty);
    assert_eq!(warnings[0], "The script “Limit” uses the type “Nte”, which does not exist");
    assert_eq!(warnings[1..], fields);
}
