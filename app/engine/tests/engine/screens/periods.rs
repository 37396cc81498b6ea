//! Records on a calendar and a timeline, and moving them there.

use jiff::civil::{Date, date};
use serde_json::json;
use typeloom_engine::views::Placement;
use typeloom_engine::{Result, Shape};
use typeloom_model::{DateRange, RecordId};

use super::listing;
use crate::fixture::{App, Dice, refusal};

const MARCH: DateRange = DateRange { first: date(2026, 3, 2), last: date(2026, 3, 29) };

async fn hire() -> App {
    App::with(json!({"module": "main",
        "types": [
            {"name": "Item", "fields": [{"name": "name", "kind": "text"}]},
            {"name": "Booking", "checks": [{"rule": "end >= start", "message": "It ends too soon."}], "fields": [
                {"name": "name", "kind": "text"}, {"name": "start", "kind": "date"}, {"name": "end", "kind": "date"},
                {"name": "from", "kind": "datetime"}, {"name": "until", "kind": "datetime"}, {"name": "is_firm", "kind": "boolean"}]},
            {"name": "Line", "title": "booking.name",
                "no_overlap": [{"start": "booking.start", "end": "booking.end", "per": ["item"], "where": "booking.is_firm"}],
                "fields": [{"name": "booking", "kind": "link", "to": "Booking"}, {"name": "item", "kind": "link", "to": "Item"}]}],
        "views": [
            {"name": "plan", "type": "Line", "kind": "timeline", "date": "booking.start", "end": "booking.end", "group": "item"},
            {"name": "days", "type": "Booking", "kind": "calendar", "date": "start", "end": "end"},
            {"name": "hours", "type": "Booking", "kind": "calendar", "date": "from", "end": "until"}],
        "roles": [{"name": "packer", "views": ["plan"], "grants": [
            {"type": "Item", "read": true}, {"type": "Booking", "read": true}, {"type": "Line", "read": true, "update": true}]}]}))
    .await
}

async fn book(app: &App, name: &str, [start, end]: [u8; 2], item: RecordId, is_firm: bool) -> RecordId {
    let [start, end] = [start, end].map(|day| format!("2026-03-{day:02}"));
    let booking =
        app.create("Booking", json!({"name": name, "start": start, "end": end, "is_firm": is_firm})).await;
    app.create("Line", json!({"booking": booking, "item": item})).await
}

/// Each row with its bars: the title, the days, the lane, and a `!` if it overlaps.
async fn drawn(app: &App) -> Vec<String> {
    let access = app.access().await;
    let plan = listing(&access, "Line", "plan").await;
    let timeline =
        plan.dates().unwrap().timeline(plan.def.field_named("item"), MARCH, Shape::title()).await.unwrap();
    let rows = timeline.rows.iter().map(|row| {
        let bars = row.bars.iter().map(|bar| {
            let (days, mark) = (bar.span.days(), if bar.overlaps { "!" } else { "" });
            format!(" {} {}-{} {}{mark}", bar.span.record.title, days.first.day(), days.last.day(), bar.lane)
        });
        format!("{}:{}", row.title.as_deref().unwrap_or("None"), String::from_iter(bars))
    });
    rows.collect()
}

fn at([start, end]: [u8; 2], item: RecordId) -> Placement {
    [format!("2026-03-{start:02}"), format!("2026-03-{end:02}"), item.to_string()]
}

async fn reschedule(app: &App, line: RecordId, seen: Placement, wanted: Placement) -> Result<()> {
    let access = app.access().await;
    listing(&access, "Line", "plan").await.dates()?.reschedule(line, &seen, &wanted).await
}

#[tokio::test]
async fn bars_stack_where_their_days_meet_and_free_rows_show() {
    let app = hire().await;
    let items =
        app.create_all("Item", ["Saw", "Drill", "Lift"].map(|name| json!({"name": name}))).await.unwrap();
    for (name, days, item) in [
        ("A", [1, 5], 0),
        ("B", [5, 9], 0),
        ("C", [10, 10], 0),
        ("D", [3, 31], 1),
        ("E", [6, 7], 1),
        ("F", [30, 31], 2),
    ] {
        book(&app, name, days, items[item], false).await;
    }
    assert_eq!(
        drawn(&app).await,
        ["None:", "Drill: D 3-31 0! E 6-7 1!", "Lift:", "Saw: A 1-5 0! B 5-9 1! C 10-10 0"]
    );
}

#[tokio::test]
async fn a_move_changes_the_linked_dates_and_the_row_at_once_and_under_the_rules() {
    let mut app = hire().await;
    let [saw, drill] =
        app.create_all("Item", ["Saw", "Drill"].map(|name| json!({"name": name}))).await.unwrap()[..]
    else {
        panic!()
    };
    let line = book(&app, "A", [2, 4], saw, true).await;
    book(&app, "B", [10, 12], saw, true).await;
    book(&app, "C", [2, 4], drill, true).await;
    let before = drawn(&app).await;
    assert!(refusal(reschedule(&app, line, at([2, 4], saw), at([9, 11], saw)).await).contains("overlap"));
    assert!(
        refusal(reschedule(&app, line, at([2, 4], saw), at([6, 4], drill)).await)
            .contains("It ends too soon.")
    );
    assert!(
        refusal(reschedule(&app, line, at([3, 5], saw), at([4, 6], saw)).await)
            .contains("Someone else has moved it")
    );
    assert_eq!(drawn(&app).await, before);

    // Either half of this move alone would overlap.
    for _ in 0..2 {
        reschedule(&app, line, at([2, 4], saw), at([10, 12], drill)).await.unwrap();
    }
    let after = drawn(&app).await;
    assert_eq!(after[1..], ["Drill: C 2-4 0 A 10-12 0", "Saw: B 10-12 0"]);

    let user = app.create("User", json!({"email": "packer@example.com"})).await;
    app.become_holder(user, &["packer"]).await;
    assert!(
        refusal(reschedule(&app, line, at([10, 12], drill), at([20, 22], saw)).await)
            .starts_with("Forbidden")
    );
    assert_eq!(drawn(&app).await, after);
    let access = app.access().await;
    let plan = listing(&access, "Line", "plan").await;
    let timeline =
        plan.dates().unwrap().timeline(plan.def.field_named("item"), MARCH, Shape::title()).await.unwrap();
    let bar = &timeline.rows[1].bars[0];
    assert_eq!((bar.span.may_change, bar.may_change_row), ([false; 2], true));
}

#[tokio::test]
async fn a_calendar_counts_each_days_records_whether_or_not_all_are_read() {
    let (mut app, mut dice) = (hire().await, Dice(7));
    app.move_to("Europe/Berlin");
    let day = |offset: usize| date(2026, 2, 20).saturating_add(jiff::Span::new().days(offset as i64));
    let mut periods: Vec<(Date, Date)> = Vec::new();
    for count in [60, 1200] {
        let mut records = Vec::new();
        for _ in 0..count {
            let (first, length, has_end) = (dice.below(45), dice.below(9), dice.below(5) > 0);
            periods.push((day(first), day(if has_end { first + length } else { first })));
            // A date-time that ends at midnight has no part in the next day.
            let (end, until) =
                (day(first + length).to_string(), format!("{}T00:00", day(first + length + 1)));
            records.push(json!({"start": day(first), "end": has_end.then_some(end),
                "from": format!("{}T00:30", day(first)), "until": has_end.then_some(until)}));
        }
        app.create_all("Booking", records).await.unwrap();
        let access = app.access().await;
        for view in ["days", "hours"] {
            let list = listing(&access, "Booking", view).await;
            let calendar = list.dates().unwrap().calendar(MARCH, 5, Shape::title()).await.unwrap();
            for shown in &calendar.days {
                let wanted =
                    periods.iter().filter(|(first, last)| (*first..=*last).contains(&shown.date)).count();
                let listed = app.query("Booking", &shown.condition.to_string(), "").await.unwrap().1;
                assert_eq!(
                    (shown.count, access.count(&listed).await.unwrap() as usize),
                    (wanted, wanted),
                    "{view} {}",
                    shown.date
                );
                assert!(
                    shown.lines.len() <= 5
                        && shown
                            .lines
                            .iter()
                            .flatten()
                            .all(|&at| calendar.spans[at].days().contains(shown.date))
                );
            }
            for pair in calendar.days.chunks(7).flat_map(|week| week.windows(2)) {
                let goes_on = |&(_, at): &(usize, &Option<usize>)| {
                    at.is_some_and(|at| calendar.spans[at].days().contains(pair[1].date))
                };
                assert!(
                    pair[0]
                        .lines
                        .iter()
                        .enumerate()
                        .filter(goes_on)
                        .all(|(line, at)| pair[1].lines[line] == *at)
                );
            }
        }
    }
}

#[tokio::test]
async fn a_timeline_with_too_many_records_says_so() {
    let app = hire().await;
    let item = app.create("Item", json!({"name": "Saw"})).await;
    let booking = app.create("Booking", json!({"start": "2026-03-10", "end": "2026-03-11"})).await;
    app.create_all("Line", (0..1001).map(|_| json!({"booking": booking, "item": item}))).await.unwrap();
    let access = app.access().await;
    let plan = listing(&access, "Line", "plan").await;
    let timeline =
        plan.dates().unwrap().timeline(plan.def.field_named("item"), MARCH, Shape::title()).await.unwrap();
    assert_eq!((timeline.is_whole, timeline.rows[1].bars.len(), timeline.rows[1].left_out), (false, 30, 971));
}

#[tokio::test]
async fn a_bar_is_not_moved_into_or_out_of_the_hour_in_which_the_clocks_change() {
    let mut app = hire().await;
    app.move_to("Europe/Berlin");
    let place = |day: &str, [from, until]: [&str; 2]| {
        [format!("{day}T{from}"), format!("{day}T{until}"), String::new()]
    };
    for (day, stored, seen, wanted, is_made) in [
        ("2026-10-25", ["01:15Z", "01:45Z"], ["02:15", "02:45"], ["02:30", "03:00"], false),
        ("2026-03-29", ["00:15Z", "00:45Z"], ["01:15", "01:45"], ["02:45", "03:15"], false),
        ("2026-03-29", ["00:15Z", "00:45Z"], ["01:15", "01:45"], ["03:15", "03:45"], true),
    ] {
        let [from, until, _] = place(day, stored);
        let id = app.create("Booking", json!({"from": from, "until": until})).await;
        let access = app.access().await;
        let hours = listing(&access, "Booking", "hours").await;
        let moved = hours.dates().unwrap().reschedule(id, &place(day, seen), &place(day, wanted)).await;
        if is_made { moved.unwrap() } else { assert!(refusal(moved).contains("The clocks change"), "{day}") }
    }
}
