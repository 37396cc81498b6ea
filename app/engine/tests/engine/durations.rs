//! Lengths of time between date-times and times, and days that are added across a change of the clocks.

use serde_json::{Value as Json, json};
use typeloom_engine::testing::tamper;

use crate::fixture::{App, Table};

fn shift(formula: &str) -> Json {
    let field = |name: &str, kind: &str| json!({"name": name, "kind": kind});
    json!([
        field("start", "datetime"), field("end", "datetime"), field("opens", "time"), field("shuts", "time"),
        field("day", "date"), {"name": "result", "kind": "computed", "formula": formula},
        {"name": "copy", "kind": "computed", "formula": "result"}
    ])
}

#[tokio::test]
async fn time_is_counted_in_days_and_their_fractions() {
    let (mut app, mut table) = (App::with_fields(shift("1")).await, Table::default());
    app.move_to("Europe/Berlin");
    // The clocks there go forward at 01:00 UTC on 29 March, and back at the same time on 25 October.
    let record = json!({"start": "2026-03-28T22:30:00Z", "end": "2026-03-29T05:30:00Z",
        "opens": "08:15", "shuts": "17:00:30", "day": "2026-01-31"});
    let id = app.create("Item", record).await;
    for (formula, wanted) in [
        ("(end - start) * 24", json!(7.0)),
        ("24 * (start - end) * 60", json!(-420.0)),
        ("(end - start) * 24 = 7", json!(true)),
        ("(end - '2026-03-28 19:30Z') * 24", json!(10.0)),
        ("(shuts - opens) * 24 * 60", json!(525.5)),
        ("(opens - '06:00') * 24", json!(2.25)),
        ("end - day", json!(57)),
        ("date(end) - date(start)", json!(1)),
        ("start + 1", json!("2026-03-29T21:30:00Z")),
        ("1 + start - 1", json!("2026-03-28T22:30:00Z")),
        ("end - 1", json!("2026-03-28T06:30:00Z")),
        ("start + 1.25", json!("2026-03-30T03:30:00Z")),
        ("start + (end - start) = end", json!(true)),
        ("start + 3 / 24 - 1 + 1", json!("2026-03-29T01:30:00Z")),
        // These are 02:30 on the day that lacks that hour, and on the day that has it twice.
        ("start + 0.125 - 1 - 1 / 24 + 1", json!("2026-03-29T01:30:00Z")),
        ("start + 0.125 + 1 - 1 / 24 + 209", json!("2026-10-25T01:30:00Z")),
        ("day + (end - start) * 4", json!("2026-02-01")),
        ("day - (end - start)", json!("2026-01-30")),
    ] {
        app.apply(crate::fixture::items(shift(formula))).await.unwrap();
        table.check(formula, app.get("Item", id).await["result"].clone(), wanted);
    }
}

#[tokio::test]
async fn a_formula_that_was_stored_as_whole_days_gives_the_fraction() {
    let app = App::with_fields(shift("date(end) - date(start)")).await;
    let id =
        app.create("Item", json!({"start": "2026-03-01T06:00:00Z", "end": "2026-03-02T18:00:00Z"})).await;
    tamper(&app.engine, "UPDATE tl_versions SET catalog = replace(catalog, 'date(#', '(#')").await;
    let App { engine, scratch, .. } = app;
    engine.close().await;
    let stored = App::on(scratch).await.get("Item", id).await;
    assert_eq!([&stored["result"], &stored["copy"]], [1.5, 1.5]);
}
