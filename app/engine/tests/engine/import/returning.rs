//! An export that comes back as an import changes nothing, whoever made it.

use bytes::Bytes;
use futures::TryStreamExt;
use serde_json::{Value as Json, json};
use typeloom_engine::grid::ExportColumn;
use typeloom_engine::{Export, ExportFormat, ImportOptions, Query};

use super::by_key;
use crate::fixture::{App, Dice, Table};

async fn bytes(export: Export) -> Vec<u8> {
    export.try_collect::<Vec<Bytes>>().await.unwrap().concat()
}

async fn counts(app: &App, name: &str, content: impl AsRef<[u8]>, options: ImportOptions) -> [u64; 3] {
    let table = &app.import_with(&[app.file(name, content)], options).await.unwrap().tables[0];
    [table.created, table.updated, table.unchanged]
}

#[tokio::test]
async fn the_ids_of_records_are_told_from_a_files_own() {
    let (app, original) = (App::empty().await, "id,name\n2,two\n3,three\n1,one\n");
    app.import("Item", original).await.unwrap();
    let (before, (access, id)) = (app.values("Item").await, app.subject("Item").await);
    let name = access.model()[id].field_named("name").unwrap().id;
    let view = bytes(access.export(Query::new(id), &[name], ExportFormat::Csv).unwrap()).await;
    let labelled = bytes(access.export_as_shown(Query::new(id), &[], ExportFormat::Csv).unwrap()).await;
    for content in [original.as_bytes(), &view, &labelled] {
        for options in [by_key("id"), ImportOptions { finds_keys: true, ..ImportOptions::default() }] {
            assert_eq!(counts(&app, "Item.csv", content, options).await, [0, 0, 3]);
        }
    }
    assert_eq!(app.values("Item").await, before);
}

#[tokio::test]
async fn an_export_as_shown_has_labels_titles_and_local_times() {
    let mut app = App::with(json!({"module": "main", "types": [
        {"name": "Site", "fields": [{"name": "name", "kind": "text"}, {"name": "code", "kind": "text", "unique": true}]},
        {"name": "Item", "fields": [{"name": "name", "kind": "text"},
            {"name": "state", "label": "How far", "kind": "choice", "choices": [{"value": "o", "label": "Open"}]},
            {"name": "at", "kind": "datetime"}, {"name": "paid", "kind": "boolean"}, {"name": "took", "kind": "duration"},
            {"name": "site", "kind": "link", "to": "Site", "match": "code"}]}]}))
    .await;
    app.move_to("Europe/Berlin");
    let site = app.create("Site", json!({"name": "Yard", "code": "Y1"})).await;
    let item = json!({"name": "A", "state": "o", "at": "2026-07-01T10:00:00Z", "paid": true, "took": 5400, "site": site});
    let (item, (access, id)) = (app.create("Item", item).await, app.subject("Item").await);
    let model = access.model();
    let mut columns =
        Vec::from_iter(model[id].fields.iter().map(|it| ExportColumn { link: None, field: it.id }));
    columns.push(ExportColumn {
        link: Some(columns[5].field),
        field: model.type_named("Site").unwrap().fields[1].id,
    });
    let text = String::from_utf8(
        bytes(access.export_as_shown(Query::new(id), &columns, ExportFormat::Csv).unwrap()).await,
    )
    .unwrap();
    let wanted = format!(
        "\u{feff}id,Name,How far,At,Paid,Took,Site,Site › Code\n{item},A,Open,2026-07-01 12:00,Yes,1:30,Yard,Y1\n"
    );
    assert_eq!(text, wanted);
    assert_eq!(counts(&app, "Item.csv", &text, by_key("id")).await, [0, 0, 1]);
    assert_eq!(counts(&app, "Item.csv", &text, ImportOptions::default()).await, [1, 0, 0]);
    let both = app.values("Item").await;
    assert_eq!(both[0], both[1]);
}

/// Each field, with values that are hard to write down.
fn kinds() -> Vec<(Json, Json)> {
    let choices = json!([{"value": "a", "label": "b"}, {"value": "b", "label": "x, y"}, "c; d", {"value": "e", "label": "=E"}]);
    let texts =
        json!(["plain", " padded ", "=1+1", "'=1", "NULL", "007", "a; b", "a, \"b\"", "[1]", "x (y.md)"]);
    vec![
        (json!({"kind": "text"}), texts),
        (json!({"kind": "text", "many": true}), json!([["a", "b"], ["a; b"], ["[1]"], [" x", "1,2"]])),
        (json!({"kind": "long_text"}), json!(["two\nlines", "tab\there"])),
        (json!({"kind": "email"}), json!(["a@example.com"])),
        (json!({"kind": "url"}), json!(["https://example.com/a,b"])),
        (json!({"kind": "phone"}), json!(["+49 30 123456", "030123"])),
        (json!({"kind": "integer"}), json!([0, -5, "9007199254740993"])),
        (json!({"kind": "decimal", "scale": 3}), json!(["1.234", "-0.5", "123456789012345.678"])),
        (json!({"kind": "float"}), json!([0.1, 1e300, 0.30000000000000004, -1.234])),
        (json!({"kind": "rating"}), json!([1, 5])),
        (json!({"kind": "duration"}), json!([0, 5400, -61, 360_000])),
        (json!({"kind": "boolean"}), json!([true, false])),
        (json!({"kind": "date"}), json!(["2026-01-02", "1850-03-04"])),
        (json!({"kind": "time"}), json!(["00:00:00", "13:05:07"])),
        (
            json!({"kind": "datetime"}),
            json!([
                "2026-10-25T00:30:00Z",
                "2026-10-25T01:30:00Z",
                "2026-01-01T23:00:00Z",
                "2026-05-05T05:05:05.123Z"
            ]),
        ),
        (json!({"kind": "choice", "choices": choices}), json!(["a", "b", "c; d", "e"])),
        (
            json!({"kind": "choice", "choices": choices, "many": true}),
            json!([["a", "b"], ["c; d"], ["e", "b"]]),
        ),
        (json!({"kind": "location"}), json!([{"lat": -52.5, "lon": 13.4}])),
        (json!({"kind": "json"}), json!([{"a": [1]}, "text", [1, 2]])),
    ]
}

#[tokio::test]
async fn whatever_a_limited_user_exports_comes_back_unchanged() {
    let kinds = kinds();
    let mut fields = Vec::from_iter(kinds.iter().enumerate().map(|(at, (field, _))| {
        let mut field = field.clone();
        (field["name"], field["label"]) =
            (json!(format!("f{at}")), json!(["Same", "f0", "id", &format!("L {at}")][at.min(4) % 4]));
        field
    }));
    let links =
        [("open", "Open", false), ("opens", "Open", true), ("shut", "Shut", false), ("shuts", "Shut", true)];
    fields
        .extend(links.map(|(name, to, many)| json!({"name": name, "kind": "link", "to": to, "many": many})));
    let others = json!([{"name": "n", "kind": "integer"}, {"name": "hidden", "kind": "text"}, {"name": "nr", "kind": "serial"},
        {"name": "twice", "kind": "computed", "formula": "n * 2"}, {"name": "pin", "kind": "secret"},
        {"name": "papers", "kind": "file", "many": true}, {"name": "next", "kind": "link", "to": "Item"}]);
    fields.extend(others.as_array().unwrap().clone());
    let named = json!([{"name": "name", "kind": "text"}, {"name": "n", "kind": "integer"}]);
    let mut app = App::with(json!({"module": "main",
        "types": [{"name": "Open", "fields": named}, {"name": "Shut", "fields": named}, {"name": "Item", "fields": fields}],
        "roles": [{"name": "clerk", "grants": [{"type": "Open", "read": "n > 0"},
            {"type": "Item", "read": "n > 0", "update": "n > 2", "hide": ["hidden"]}]}]}))
    .await;
    app.move_to("Europe/Berlin");
    let (mut dice, mut targets) = (Dice(7), [Vec::new(), Vec::new()]);
    for (at, name) in
        ["Kim", "Kim", "a; b", "x, y", "n/a", "", " Kim"].into_iter().cycle().take(14).enumerate()
    {
        targets[at % 2].push(app.create(["Open", "Shut"][at % 2], json!({"name": name, "n": at % 3})).await);
    }
    let mut last = None;
    for _ in 0..40 {
        let mut record = json!({"n": dice.below(6), "hidden": "kept", "pin": "1234", "next": last});
        for (at, (_, values)) in kinds.iter().enumerate() {
            record[format!("f{at}")] = values[dice.below(values.as_array().unwrap().len() + 1)].clone();
        }
        for (at, (name, _, many)) in links.into_iter().enumerate() {
            let chosen = Vec::from_iter((0..dice.below(4)).map(|_| targets[at / 2][dice.below(7)]));
            record[name] = if many { json!(chosen) } else { json!(chosen.first()) };
        }
        let mut papers = Vec::new();
        for _ in 0..dice.below(3) {
            papers.push(app.upload("a; b.txt", "text").await.unwrap().id);
        }
        record["papers"] = json!(papers);
        last = Some(app.create("Item", record).await);
    }
    let (admin, id) = app.subject("Item").await;
    let all = || async { bytes(admin.export(Query::new(id), &[], ExportFormat::Json).unwrap()).await };
    let (before, mut table) = (all().await, Table::default());
    let user = app.create("User", json!({"email": "clerk@example.com"})).await;
    for is_limited in [false, true] {
        if is_limited {
            app.become_holder(user, &["clerk"]).await;
        }
        let (access, rows) = (app.access().await, app.titles("Item", "", "").await.unwrap().len() as u64);
        for format in [ExportFormat::Csv, ExportFormat::Xlsx, ExportFormat::Json] {
            let exports = [
                access.export(Query::new(id), &[], format),
                access.export_as_shown(Query::new(id), &[], format),
            ];
            for (export, is_shown) in exports.into_iter().zip([false, true]) {
                let file = app.file("Item", bytes(export.unwrap()).await);
                let report = app
                    .try_import(&[file], ImportOptions { dry_run: true, ..by_key("id") })
                    .await
                    .unwrap()
                    .report;
                let found = &report.tables[0];
                let found =
                    format!("{} {:?} {:?}", found.unchanged, found.changes.first(), found.faults.first());
                table.check((is_limited, format, is_shown), found, format!("{rows} None None"));
            }
        }
    }
    assert!(before == all().await);
}
