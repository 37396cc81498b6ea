//! A conversion reads what people wrote as they meant it, and its preview says how.

use serde_json::{Value as Json, json};
use typeloom_engine::{ApplyOptions, Error, ModelEdit, Plan, Preferences};
use typeloom_model::module_file::ModuleFile;

use crate::conversions::{holding, stored, with_v};
use crate::fixture::{App, Table, in_english, refusal};

fn said(plan: &Plan) -> String {
    in_english(&plan.lines()).join("\n")
}

/// As the browser does it, for an admin whose language is given. Without a seal it only previews.
async fn in_browser(app: &App, language: &str, file: Json, options: ApplyOptions) -> Result<Plan, Plan> {
    let edit = ModelEdit::Apply(Box::new(ModuleFile::parse(file.to_string().as_bytes()).unwrap()));
    let options = ApplyOptions {
        is_local: true,
        reviewed: options.reviewed.clone().or(Some(String::new())),
        ..options
    };
    match app.access().await.accepting(language).change_model(edit, options).await {
        Err(Error::Unreviewed(plan)) => Err(*plan),
        applied => Ok(applied.unwrap().plan),
    }
}

fn seen(plan: &Plan) -> ApplyOptions {
    ApplyOptions { reviewed: Some(plan.seal()), ..ApplyOptions::default() }
}

#[tokio::test]
async fn a_column_is_read_as_an_import_would_read_it() {
    let mut table = Table::default();
    for (values, new, wanted) in [
        (json!(["1.200", "2,5"]), json!({"kind": "decimal"}), json!(["1200.00", "2.50"])),
        (json!(["1.200"]), json!({"kind": "decimal"}), json!(["1.20"])),
        (json!(["$1,200.50", "(3)"]), json!({"kind": "decimal"}), json!(["1200.50", "-3.00"])),
        (json!(["31 Jan 2026", "13/02/2026"]), json!({"kind": "date"}), json!(["2026-01-31", "2026-02-13"])),
        (json!(["ja", "nein"]), json!({"kind": "boolean"}), json!([true, false])),
        (
            json!(["red; blue"]),
            json!({"kind": "choice", "many": true, "choices": ["red", "blue"]}),
            json!([["red", "blue"]]),
        ),
        (
            json!(["Gold"]),
            json!({"kind": "choice", "choices": [{"value": "g", "label": "Gold"}]}),
            json!(["g"]),
        ),
    ] {
        let (app, ids) = holding(json!({"kind": "text"}), values.clone()).await;
        app.apply(with_v(new)).await.unwrap();
        table.check(values, stored(&app, &ids).await, wanted);
    }
}

#[tokio::test]
async fn a_program_must_say_whether_the_day_or_the_month_comes_first() {
    let (app, ids) = holding(json!({"kind": "text"}), json!(["01/02/2026"])).await;
    let file = with_v(json!({"kind": "date"}));
    assert!(refusal(app.apply(file.clone()).await).contains("the day or the month could come first"));
    let readings = vec![(String::new(), Preferences::answer("mdy"))];
    app.apply_with(file, ApplyOptions { readings, ..ApplyOptions::default() }).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!(["2026-01-02"]));
}

#[tokio::test]
async fn an_admin_is_asked_where_there_are_two_readings_and_sees_each_before_it_counts() {
    let (app, ids) = holding(json!({"kind": "text"}), json!(["1.200"])).await;
    let file = with_v(json!({"kind": "decimal"}));
    let german = in_browser(&app, "de-DE", file.clone(), ApplyOptions::default()).await.unwrap_err();
    assert!(german.findings().any(|finding| finding.question.is_some()));
    assert!(said(&german).contains("“1.200” becomes “1.200,00”."), "{}", said(&german));
    let readings = vec![("Item.v".to_owned(), Preferences::answer("point"))];
    let other = ApplyOptions { readings: readings.clone(), ..seen(&german) };
    let other = in_browser(&app, "de-DE", file.clone(), other).await.unwrap_err();
    assert!(said(&other).contains("“1.200” becomes “1,20”."), "{}", said(&other));
    in_browser(&app, "de-DE", file, ApplyOptions { readings, ..seen(&other) }).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!(["1.20"]));
}

#[tokio::test]
async fn days_and_instants_meet_in_the_zone_of_the_admin_who_converts_them() {
    let (mut app, ids) = holding(json!({"kind": "date"}), json!(["2026-01-31"])).await;
    app.move_to("America/New_York");
    for (kind, wanted) in [("datetime", "2026-01-31T05:00:00Z"), ("date", "2026-01-31")] {
        let file = with_v(json!({"kind": kind}));
        let plan = in_browser(&app, "en-US", file.clone(), ApplyOptions::default()).await.unwrap_err();
        assert!(
            said(&plan).contains("are those in America/New_York") && plan.losses().count() == 0,
            "{}",
            said(&plan)
        );
        in_browser(&app, "en-US", file, seen(&plan)).await.unwrap();
        assert_eq!(stored(&app, &ids).await, json!([wanted]));
        assert_eq!(as_of(&app, 1).await, json!(["2026-01-31"]));
    }
    app.apply(with_v(json!({"kind": "datetime"}))).await.unwrap();
    assert_eq!(stored(&app, &ids).await, json!(["2026-01-31T00:00:00Z"]));
}

/// The values as a client of an earlier version gets them.
async fn as_of(app: &App, version: i64) -> Json {
    let (access, item) = app.subject("Item").await;
    let pinned = access.pinned(version).await.unwrap();
    let projection = pinned.projection(item, "v", "").unwrap();
    let query = typeloom_engine::Query { shape: projection.shape(), ..typeloom_engine::Query::new(item) };
    let shown = json!(pinned.present(&projection, pinned.list(&query).await.unwrap().records).await.unwrap());
    shown.as_array().unwrap().iter().map(|record| record["v"].clone()).collect()
}

#[tokio::test]
async fn a_choice_converts_as_its_label_and_so_do_its_default_and_the_expressions_that_name_it() {
    let choices = json!([{"value": "a", "label": "Gold"}, {"value": "b", "label": "silver"}]);
    let file = |mut v: Json| {
        (v["name"], v["default"]) = (json!("v"), json!("a"));
        let is_top = json!({"name": "top", "kind": "computed", "formula": "v = 'a'"});
        json!({"module": "main", "types": [
            {"name": "Item", "fields": [{"name": "name", "kind": "text"}, v, is_top]},
            {"name": "Tier", "fields": [{"name": "name", "kind": "text"}]},
        ]})
    };
    for new in [json!({"kind": "text"}), json!({"kind": "link", "to": "Tier"})] {
        let app = App::with(file(json!({"kind": "choice", "choices": choices}))).await;
        let gold =
            app.create_all("Tier", [json!({"name": "Gold"}), json!({"name": "Silver"})]).await.unwrap()[0];
        let mut ids = app.create_all("Item", [json!({"v": "a"}), json!({"v": "b"})]).await.unwrap();
        let preview = said(&app.apply(file(new.clone())).await.unwrap().plan);
        ids.push(app.create("Item", json!({})).await);
        assert_eq!(app.totals("Item", &["top"], &["count()"]).await.unwrap(), ["false|1", "true|2"]);
        assert_eq!(as_of(&app, 1).await, json!(["a", "b", "a"]));
        if new["kind"] == "text" {
            assert_eq!(stored(&app, &ids).await, json!(["Gold", "silver", "Gold"]));
        } else {
            assert_eq!(stored(&app, &[ids[0], ids[2]]).await, json!([gold, gold]));
            assert!(preview.contains("New: “silver”.\n“Silver”, “silver” differ only by case"), "{preview}");
        }
    }
}

#[tokio::test]
async fn consent_covers_the_losses_that_were_shown_and_no_more() {
    let (app, ids) = holding(json!({"kind": "text"}), json!(["x", "y", "trashed", "1"])).await;
    app.delete("Item", &ids[2..3]).await.unwrap();
    let file = with_v(json!({"kind": "integer"}));
    let first = in_browser(&app, "en", file.clone(), ApplyOptions::default()).await.unwrap_err();
    assert!(
        said(&first).contains("1 value in the trash cannot stay as it is: “trashed”"),
        "{}",
        said(&first)
    );
    // As many as before, but another one.
    app.update("Item", ids[0], json!({"v": "2"})).await.unwrap();
    app.update("Item", ids[3], json!({"v": "late"})).await.unwrap();
    let second = in_browser(&app, "en", file.clone(), seen(&first)).await.unwrap_err();
    assert!(said(&second).contains("“late”"));
    app.update("Item", ids[3], json!({"v": "3"})).await.unwrap();
    in_browser(&app, "en", file, seen(&second)).await.unwrap();
    assert_eq!(stored(&app, &[ids[0], ids[1], ids[3]]).await, json!([2, null, 3]));
}
