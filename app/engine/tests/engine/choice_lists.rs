//! Lists of choices that several fields share.

use serde_json::{Value as Json, json};
use typeloom_model::Code;

use crate::fixture::{App, Table, fault, faults, in_english, refusal};
use crate::modules::ALLOW_LOSS;

fn module(choices: Json) -> Json {
    json!({"module": "main", "choice_lists": [{"name": "stages", "choices": choices}], "types": [
        {"name": "Job", "inputs": [{"name": "next", "kind": "choice", "choices_from": "stages"}], "fields": [
            {"name": "stage", "kind": "choice", "choices_from": "stages", "default": "Held",
             "transitions": [{"from": ["Held"], "to": "Out"}]},
            {"name": "is_out", "kind": "computed", "formula": "stage = 'Out'"}]},
        {"name": "Report", "fields": [{"name": "stages", "kind": "choice", "choices_from": "stages", "many": true}]}]})
}

async fn app() -> App {
    let app = App::with(module(json!(["Held", "Out", "Back"]))).await;
    app.update("Job", app.create("Job", json!({})).await, json!({"stage": "Out"})).await.unwrap();
    app.create("Report", json!({"stages": ["Out", "Back"]})).await;
    app
}

#[tokio::test]
async fn a_rename_or_a_merge_reaches_every_field_with_its_rules_and_can_be_restored() {
    let app = app().await;
    let before = (app.values("Job").await, app.values("Report").await, app.module("main").await);
    let file = module(json!([{"value": "Booked", "was": "Held"}, {"value": "Gone", "was": ["Out", "Back"]}]));
    let lines = in_english(&app.apply(file.clone()).await.unwrap().plan.lines());
    for line in ["Change choice list stages", "Merge the choice “Back” of Report.stages into “Gone”"]
    {
        assert!(lines.iter().any(|it| it == line), "{lines:?}");
    }
    assert_eq!(app.values("Job").await, json!([{"stage": "Gone", "is_out": true}]));
    assert_eq!(app.values("Report").await, json!([{"stages": ["Gone"]}]));
    let downloaded = app.module("main").await;
    assert_eq!(downloaded["choice_lists"], json!([{"name": "stages", "choices": ["Booked", "Gone"]}]));
    let stage = &downloaded["types"][0]["fields"][0];
    assert_eq!(
        json!([stage["choices_from"], stage["choices"], stage["default"], stage["transitions"]]),
        json!(["stages", null, "Booked", [{"from": ["Booked"], "to": "Gone"}]])
    );
    assert_eq!(app.apply(file).await.unwrap().version, 2);
    assert_eq!(app.apply(downloaded.clone()).await.unwrap().version, 2);
    assert_eq!(App::with(downloaded.clone()).await.module("main").await, downloaded);
    app.restore(1).await.unwrap();
    assert_eq!((app.values("Job").await, app.values("Report").await, app.module("main").await), before);
}

#[tokio::test]
async fn a_removed_choice_is_a_loss_in_each_field_that_holds_it() {
    let (app, file) = (app().await, module(json!(["Held", "Out"])));
    assert!(refusal(app.apply(file.clone()).await).contains("Report.stages: 1 value fits only in part"));
    app.apply_with(file, ALLOW_LOSS).await.unwrap();
    assert_eq!(app.values("Report").await, json!([{"stages": ["Out"]}]));
    assert_eq!(
        faults(app.try_create("Report", json!({"stages": ["Back"]})).await),
        [fault("stages", Code::Choice)]
    );
}

#[tokio::test]
async fn renaming_a_list_or_leaving_it_touches_no_value() {
    let app = app().await;
    let renamed = app
        .module("main")
        .await
        .to_string()
        .replace(r#""choices_from":"stages""#, r#""choices_from":"steps""#);
    let mut file: Json = serde_json::from_str(&renamed).unwrap();
    file["choice_lists"][0] =
        json!({"name": "steps", "was": "stages", "label": "Stages", "choices": ["Held", "Out", "Back"]});
    assert_eq!(
        in_english(&app.apply(file.clone()).await.unwrap().plan.lines()),
        ["Rename choice list stages to steps"]
    );
    file["types"][1]["fields"][0] =
        json!({"name": "stages", "kind": "choice", "many": true, "choices": ["Out", "Back"]});
    app.apply(file).await.unwrap();
    assert_eq!(app.values("Report").await, json!([{"stages": ["Out", "Back"]}]));
}

#[tokio::test]
async fn a_fault_names_its_place() {
    let (app, mut table) = (App::empty().await, Table::default());
    let list = json!({"name": "stages", "choices": ["a"]});
    let user = json!({"kind": "choice", "choices_from": "stages"});
    for (lists, mut field, place) in [
        (json!([]), user.clone(), "types[0].fields[0].choices_from"),
        (
            json!([list]),
            json!({"kind": "choice", "choices_from": "stages", "choices": ["a"]}),
            "types[0].fields[0].choices_from",
        ),
        (json!([list]), json!({"kind": "text", "choices_from": "stages"}), "types[0].fields[0].choices_from"),
        (json!([list, list]), user.clone(), "choice_lists[1].name"),
        (json!([{"name": "stages", "choices": ["a", "a"]}]), user.clone(), "choice_lists[0].choices"),
        (json!([{"name": "stages", "choices": []}]), user, "choice_lists[0].choices"),
    ] {
        field["name"] = json!("v");
        let file =
            json!({"module": "main", "choice_lists": lists, "types": [{"name": "Item", "fields": [field]}]});
        table.check(&file, faults(app.apply(file.clone()).await), [fault(place, Code::Invalid)]);
    }
}
