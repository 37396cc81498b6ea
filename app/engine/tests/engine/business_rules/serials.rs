//! Serial numbers with a format.

use futures::future::join_all;
use serde_json::json;
use typeloom_model::Code;

use super::Firm;
use crate::fixture::{App, fault, faults, items};

fn year() -> i16 {
    jiff::tz::TimeZone::UTC.to_datetime(jiff::Timestamp::now()).year()
}

async fn numbers(app: &App) -> Vec<String> {
    let groups = app.totals("Booking", &["number"], &["count()"]).await.unwrap();
    groups.iter().map(|group| group.replace(&year().to_string(), "Y")).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn no_number_is_given_twice_and_a_failed_save_leaves_no_gap() {
    let firm = Firm::new().await;
    let attempt =
        |n: usize| firm.app.try_create("Booking", json!({"status": (["Held", "Cancelled"][n % 2])}));
    assert_eq!(join_all((0..8).map(attempt)).await.iter().flatten().count(), 4);
    assert_eq!(numbers(&firm.app).await, ["B-Y-0001|1", "B-Y-0002|1", "B-Y-0003|1", "B-Y-0004|1"]);
    let typed = firm.app.try_create("Booking", json!({"number": "B-1"})).await;
    assert_eq!(faults(typed), [fault("number", Code::ReadOnly)]);
}

#[tokio::test]
async fn each_year_has_its_own_count_which_goes_on_past_imported_and_deleted_numbers() {
    let firm = Firm::new().await;
    let app = &firm.app;
    app.import("Booking", "name,number\nold,B-2001-0417\n").await.unwrap();
    let first = firm.booking("first", 1, 1).await;
    app.delete("Booking", &[first]).await.unwrap();
    firm.booking("second", 1, 1).await;
    app.import("Booking", format!("name,number\nbrought,B-{}-0040\nblank,\n", year())).await.unwrap();
    assert_eq!(numbers(app).await, ["B-2001-0417|1", "B-Y-0002|1", "B-Y-0040|1", "B-Y-0041|1"]);
}

#[tokio::test]
async fn a_plain_serial_that_gets_a_format_counts_on() {
    let app = App::with_fields(json!([{"name": "number", "kind": "serial"}])).await;
    let first = app.create("Item", json!({})).await;
    app.apply(items(json!([{"name": "number", "kind": "serial", "format": "T{number:3}"}]))).await.unwrap();
    let next = app.create("Item", json!({})).await;
    assert_eq!(app.get("Item", first).await["number"], "1");
    assert_eq!(app.get("Item", next).await["number"], "T002");

    let repeating =
        items(json!([{"name": "number", "kind": "serial", "format": "T{number}", "restart": "year"}]));
    assert_eq!(faults(app.apply(repeating).await), [fault("types[0].fields[0].format", Code::Invalid)]);
}
