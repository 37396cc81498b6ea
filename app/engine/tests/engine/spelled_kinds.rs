//! The kinds that people write in ways of their own, where they meet other features.

use serde_json::{Value as Json, json};
use typeloom_engine::grid::{CellEdit, CellText, ColumnKey, RowEdit};
use typeloom_engine::views::ListOptions;
use typeloom_engine::{ColumnOptions, ColumnUse, ImportOptions, Query, Shape, SheetOptions};
use typeloom_model::KindName;

use crate::conversions::{holding, stored, with_v};
use crate::fixture::{App, Table, in_english, items, refusal};

fn of(kind: &str) -> Json {
    json!({"kind": kind})
}

#[tokio::test]
async fn they_convert_to_and_from_other_kinds_and_a_restore_brings_the_values_back() {
    let mut table = Table::default();
    for (old, values, new, wanted) in [
        ("text", json!(["1:30", "90m", "45"]), "duration", json!([5400, 5400, 45])),
        ("duration", json!([5400, -61]), "text", json!(["1:30", "-0:01:01"])),
        ("integer", json!([5400]), "duration", json!([5400])),
        ("duration", json!([5400]), "decimal", json!(["5400.00"])),
        ("time", json!(["01:30:00"]), "duration", json!([5400])),
        ("duration", json!([5400]), "time", json!(["01:30:00"])),
        ("text", json!(["4", "★★★", "2/5"]), "rating", json!([4, 3, 2])),
        ("rating", json!([4]), "integer", json!([4])),
        ("text", json!(["+49 30 1234"]), "phone", json!(["+49 30 1234"])),
        ("text", json!(["52.5, 13.4"]), "location", json!([{"lat": 52.5, "lon": 13.4}])),
        ("location", json!([{"lat": 52.5, "lon": 13.4}]), "text", json!(["52.5, 13.4"])),
        ("json", json!([{"lng": 13.4, "lat": 52.5}]), "location", json!([{"lat": 52.5, "lon": 13.4}])),
        ("location", json!([{"lat": 52.5, "lon": 13.4}]), "json", json!([{"lat": 52.5, "lon": 13.4}])),
        ("integer", json!([5550199]), "phone", json!(["5550199"])),
    ] {
        let (app, ids) = holding(of(old), values.clone()).await;
        app.apply(with_v(of(new))).await.unwrap();
        table.check((old, new), stored(&app, &ids).await, wanted);
        table.check((old, new), in_english(&app.access().await.check().await.unwrap().faults), [""; 0]);
        app.restore(1).await.unwrap();
        table.check((old, new), stored(&app, &ids).await, values);
    }
}

#[tokio::test]
async fn fewer_stars_than_a_record_has_are_a_loss() {
    let (app, _) = holding(of("rating"), json!([3, 5])).await;
    let outcome = app.apply(with_v(json!({"kind": "rating", "max": 3}))).await;
    assert!(refusal(outcome).contains("1 value doesn't fit: “5”"));
}

#[tokio::test]
async fn a_phone_number_is_found_by_any_run_of_its_digits() {
    let (app, _) = holding(of("phone"), json!(["+1 (555) 010-0199", "030 / 12 34 56"])).await;
    let mut table = Table::default();
    for (search, wanted) in [
        ("5550100199", &["a"][..]),
        ("555-010", &["a"]),
        ("3456", &["b"]),
        ("030 123456", &["b"]),
        ("777", &[]),
    ] {
        let (access, query) = app.query("Item", "", "").await.unwrap();
        let page = access.list(&Query { search: search.to_owned(), ..query }).await.unwrap();
        table.check(search, Vec::from_iter(page.records.into_iter().map(|record| record.title)), wanted);
    }
}

#[tokio::test]
async fn an_import_reads_them_into_new_fields_and_stored_ones() {
    let mut table = Table::default();
    for (kind, cells, wanted) in [
        (KindName::Duration, "1:30\nb,90m\nc,n/a\nd,\"1,5h\"", json!([5400, 5400, null, 5400])),
        (KindName::Location, "\"-1.5, 2\"\nb,n/a", json!([{"lat": -1.5, "lon": 2}, null])),
        (KindName::Rating, "4\nb,★★", json!([4, 2])),
        (KindName::Phone, "0301234\nb,'+49 30 1", json!(["0301234", "+49 30 1"])),
    ] {
        let (app, text) = (App::empty().await, format!("name,v\na,{cells}\n"));
        let column = ColumnOptions { purpose: Some(ColumnUse::Kind(kind)), ..ColumnOptions::default() };
        let all = SheetOptions { columns: [("v".to_owned(), column)].into(), ..SheetOptions::default() };
        let options = ImportOptions { all, ..ImportOptions::default() };
        app.import_with(&[app.file("Item.csv", &text)], options).await.unwrap();
        app.import("Item", &text).await.unwrap();
        let found =
            Vec::from_iter(app.values("Item").await.as_array().unwrap().iter().map(|it| it["v"].clone()));
        table.check(kind, found, [&wanted.as_array().unwrap()[..]; 2].concat());
    }
}

#[tokio::test]
async fn the_grid_reads_and_gives_them_as_people_type_them() {
    for (kind, typed, wanted, copied) in [
        ("duration", "90m", json!(5400), "1:30"),
        ("location", "52,5; 13,4", json!({"lat": 52.5, "lon": 13.4}), "52.5, 13.4"),
        ("rating", "★★★", json!(3), "3"),
    ] {
        let (app, ids) = holding(of(kind), json!([null])).await;
        let (access, item) = app.subject("Item").await;
        let (def, field) = (&access.model()[item], &access.model()[item].fields[1]);
        let listing = access.listing(def, ListOptions::default()).await.unwrap();
        let cell =
            CellEdit { column: ColumnKey::Field(field.id), text: typed.to_owned(), keys: None, base: None };
        let edits = [RowEdit { id: Some(ids[0]), cells: vec![cell] }];
        let edited = listing.grid(None).await.unwrap().edit_cells(&edits, "key").await.unwrap();
        assert_eq!((stored(&app, &ids).await, in_english(&edited.notes)), (json!([wanted]), vec![]));
        let record = access.get(item, ids[0], &Shape::default()).await.unwrap();
        assert_eq!(CellText::of(&access, field, &record, false).text, copied);
    }
}

#[tokio::test]
async fn a_formula_knows_whether_it_gives_a_duration() {
    let cases = [
        ("spent * 2", json!(10800), true),
        ("spent * visits + '15m'", json!(17100), true),
        ("coalesce(spent, 0) / 4", json!(1350.0), true),
        ("end - start - spent", json!(1800.0), true),
        ("if(spent > '1:00', spent, 0)", json!(5400), true),
        ("spent / 3600", json!(1.5), false),
        ("spent * rate / 3600", json!(15.0), false),
        ("spent / spent", json!(1.0), false),
        ("start + spent", json!("2026-01-31T09:30:00Z"), false),
        ("date(end) - spent", json!("2026-01-30T22:30:00Z"), false),
        ("spent < end - start", json!(true), false),
    ];
    let mut fields = vec![
        json!({"name": "spent", "kind": "duration"}),
        json!({"name": "planned", "kind": "duration", "initial": "end - start"}),
        json!({"name": "visits", "kind": "integer"}),
        json!({"name": "rate", "kind": "decimal"}),
        json!({"name": "start", "kind": "datetime"}),
        json!({"name": "end", "kind": "datetime"}),
    ];
    let computed = |(at, case): (usize, &(&str, Json, bool))| json!({"name": format!("f{at}"), "kind": "computed", "formula": case.0});
    fields.extend(cases.iter().enumerate().map(computed));
    let app = App::with_fields(json!(fields)).await;
    let record = json!({"spent": "1:30", "visits": 3, "rate": 10, "start": "2026-01-31T08:00Z", "end": "2026-01-31T10:00Z"});
    let record = app.get("Item", app.create("Item", record).await).await;
    let ((access, item), mut table) = (app.subject("Item").await, Table::default());
    for (at, (formula, value, is_duration)) in cases.into_iter().enumerate() {
        let field = access.model()[item].field_named(&format!("f{at}")).unwrap();
        table.check(formula, (&record[&field.name], field.is_duration()), (&value, is_duration));
    }
    assert_eq!(record["planned"], 7200);
    assert_eq!(app.titles("Item", "spent between '1h' and '1:30' and f0 = '3h'", "").await.unwrap().len(), 1);
    assert!(
        refusal(app.titles("Item", "spent > 'long'", "").await).contains("is not a duration such as 1:30")
    );
}

#[tokio::test]
async fn a_script_reads_and_writes_them_as_the_api_does() {
    let code = "record.spent += 60; record.place = #{lat: record.place.lat + 1, lon: -2};";
    let mut file =
        items(json!([{"name": "spent", "kind": "duration"}, {"name": "place", "kind": "location"}]));
    file["scripts"] = json!([{"name": "move", "type": "Item", "on": "before_save", "code": code}]);
    let app = App::with(file).await;
    app.create("Item", json!({"spent": "1:30", "place": "52.5, 13.4"})).await;
    assert_eq!(app.values("Item").await, json!([{"spent": 5460, "place": {"lat": 53.5, "lon": -2}}]));
}

#[tokio::test]
async fn a_location_can_start_as_that_of_a_linked_record() {
    let app = App::with_fields(json!([
        {"name": "site", "kind": "link", "to": "Item"},
        {"name": "place", "kind": "location", "initial": "site.place"}]))
    .await;
    let site = app.create("Item", json!({"place": "52.5, 13.4"})).await;
    let visit = app.create("Item", json!({"site": site})).await;
    assert_eq!(app.get("Item", visit).await["place"], json!({"lat": 52.5, "lon": 13.4}));
}
