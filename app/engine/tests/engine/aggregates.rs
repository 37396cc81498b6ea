//! Groups and measures.

use serde_json::json;

use crate::fixture::App;
use crate::fixture::{Table, refusal};
use crate::shop::{self, or_refusal};

#[tokio::test]
async fn measures_total_all_records() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (measure, wanted) in [
        ("count()", "4"),
        ("COUNT(*)", "4"),
        ("count(cost)", "3"),
        ("count(where not done)", "3"),
        ("sum(cost)", "210.60"),
        ("sum(cost where n > 0)", "10.60"),
        ("sum(cost where false)", "0.00"),
        ("sum(ratio)", "1.75"),
        ("sum(cost * n)", "-789.20"),
        ("avg(cost)", "70.2"),
        ("avg(n where false)", ""),
        ("round(sum(cost) / count(), 1)", "52.7"),
        ("min(name) || '…' || max(name)", "Alpha…Zoë"),
        ("max(due) - min(due)", "731"),
        ("max(at)", "2026-03-01T02:00:00Z"),
        ("min(clock)", "09:00:00"),
        ("count(lines)", "3"),
        ("sum(lines where taxable, price * quantity)", "209.98"),
        ("max(tags.name)", "UI"),
        ("max(count(lines))", "2"),
        ("if(count() > 3, 'many', 'few')", "many"),
    ] {
        table.check(
            measure,
            or_refusal(app.totals("Ticket", &[], &[measure]).await.map(|all| all.concat())),
            wanted,
        );
    }
}

#[tokio::test]
async fn groups_come_in_their_own_order_with_the_empty_one_last() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (groups, wanted) in [
        (&["status"][..], "New|1|10.50 Urgent|1|0.10 Complete|1|200.00 |1|0.00"),
        (&["done"], "false|2|200.10 true|1|10.50 |1|0.00"),
        (&["year(due)", "done"], "2024|false|1|200.00 2026|false|1|0.10 2026|true|1|10.50 ||1|0.00"),
        (&["category.parent.name"], "Backend|1|10.50 |3|200.10"),
        (&["labels"], "blue|1|10.50 Red|1|0.10 red|1|10.50 |2|200.00"),
        (&["tags.name"], "bug|1|10.50 UI|2|10.60 |2|200.00"),
        // Alpha reaches itself through both of its tags, and counts once.
        (&["tags.tickets.name"], "Alpha|2|10.60 beta|2|10.60 |2|200.00"),
    ] {
        let found = app.totals("Ticket", groups, &["count()", "sum(cost)"]).await;
        table.check(groups, or_refusal(found.map(|lines| lines.join(" "))), wanted);
    }
}

#[tokio::test]
async fn no_records_make_one_row_without_groups_and_none_with() {
    let app = crate::fixture::App::empty().await;
    assert_eq!(app.totals("User", &[], &["count()", "max(name)"]).await.unwrap(), ["0|"]);
    assert_eq!(app.totals("User", &["name"], &["count()"]).await.unwrap(), [""; 0]);
    assert_eq!(
        refusal(app.totals("User", &["name"], &[]).await),
        "BadRequest: Give a measure, and at most 20 groups and measures in all."
    );
}

#[tokio::test]
async fn a_zone_gives_the_same_days_under_its_old_name() {
    let mut app = App::with_fields(json!([{"name": "at", "kind": "datetime"}])).await;
    app.create("Item", json!({"at": "2026-07-01T22:30:00Z"})).await;
    for (zone, day) in
        [("Asia/Calcutta", 2), ("Europe/Kiev", 2), ("CET", 2), ("WET", 1), ("EST", 1), ("US/Pacific", 1)]
    {
        app.move_to(zone);
        assert_eq!(
            app.totals("Item", &["date(at)"], &["count()"]).await.unwrap(),
            [format!("2026-07-0{day}|1")],
            "{zone}"
        );
    }
}
