//! Dates that arrive, and schedules.

use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use serde_json::json;
use typeloom_engine::testing::backdate_automations;
use typeloom_model::Cron;

use super::triggers::renew_timers;
use crate::workshop::{module, noting, workshop};

fn hours_ago(hours: i64) -> Timestamp {
    Timestamp::from_second(Timestamp::now().as_second()).unwrap() - SignedDuration::from_hours(hours)
}

#[tokio::test]
async fn a_date_runs_once_for_each_value_that_lies_after_the_saving() {
    let app = workshop(json!([])).await;
    app.create("Job", json!({"name": "Missed while down", "moment": hours_ago(1)})).await;
    app.create("Job", json!({"name": "Before the saving", "moment": hours_ago(6)})).await;
    app.create("Job", json!({"name": "Done", "moment": hours_ago(1), "state": "Done"})).await;
    let automation = json!([{"name": "a", "type": "Job", "on": "date", "at": "moment", "where": "state is null", "steps": noting("name")}]);
    app.apply(module(automation)).await.unwrap();
    backdate_automations(&app.engine, hours_ago(5)).await;
    renew_timers(&app).await;
    assert_eq!(app.notes().await, ["Missed while down"]);

    let (job, [first, second]) =
        (app.create("Job", json!({"name": "Moved", "moment": hours_ago(-1)})).await, [2, 3].map(hours_ago));
    assert_eq!(app.notes().await.len(), 1);
    for (moment, count) in [(first, 2), (second, 3), (first, 3)] {
        app.update("Job", job, json!({"moment": moment})).await.unwrap();
        assert_eq!(app.notes().await.len(), count, "{moment}");
    }

    let soon = Timestamp::now() + SignedDuration::from_secs(2);
    let jobs = app
        .create_all("Job", ["Soon", "Put off", "Deleted"].map(|name| json!({"name": name, "moment": soon})))
        .await
        .unwrap();
    app.settle().await;
    app.update("Job", jobs[1], json!({"moment": hours_ago(-1)})).await.unwrap();
    app.delete("Job", &jobs[2..]).await.unwrap();
    tokio::time::sleep(Timestamp::now().duration_until(soon).try_into().unwrap_or(Duration::ZERO)).await;
    assert_eq!(app.notes().await[3..], ["Soon"]);
}

#[tokio::test]
async fn a_day_comes_at_its_time_in_its_zone() {
    let zone = "Pacific/Kiritimati";
    let there = |hours| TimeZone::get(zone).unwrap().to_datetime(hours_ago(hours));
    let automation = |name: &str, hours| {
        json!({"name": name, "type": "Job", "on": "date", "at": "due + 1", "time": there(hours).time(), "zone": zone,
            "where": format!("name = '{name}'"), "steps": noting("name")})
    };
    let app = workshop(json!([automation("passed", 1), automation("coming", -1)])).await;
    backdate_automations(&app.engine, hours_ago(2)).await;
    for (name, hours) in [("passed", 1), ("coming", -1)] {
        app.create("Job", json!({"name": name, "due": there(hours).date().yesterday().unwrap()})).await;
    }
    assert_eq!(app.notes().await, ["passed"]);
}

#[tokio::test]
async fn a_schedule_catches_up_and_runs_for_each_record_only_if_its_steps_need_one() {
    let minute = TimeZone::UTC.to_datetime(Timestamp::now() - SignedDuration::from_mins(30)).minute();
    let hourly = |name: &str, filter: Option<&str>, text| json!({"name": name, "on": "schedule", "cron": format!("{minute} * * * *"), "type": filter.map(|_| "Job"), "where": filter, "steps": noting(text)});
    let app = workshop(json!([
        hourly("plain", None, "'plain'"),
        hourly("each", Some("hits > 0"), "name"),
        hourly("once", Some("hits > 0"), "'once'"),
        hourly("never", Some("hits > 5"), "'never'")
    ]))
    .await;
    app.create_all(
        "Job",
        [("A", 1), ("B", 0), ("C", 2)].map(|(name, hits)| json!({"name": name, "hits": hits})),
    )
    .await
    .unwrap();
    assert_eq!(app.notes().await, [""; 0]);
    backdate_automations(&app.engine, hours_ago(2)).await;
    let mut notes = app.notes().await;
    notes.sort();
    assert_eq!(notes, ["A", "A", "C", "C", "once", "once", "plain", "plain"]);
    assert_eq!(app.notes().await.len(), notes.len());
}

#[test]
fn a_schedule_keeps_its_zone_through_changes_of_the_clocks() {
    let berlin = TimeZone::get("Europe/Berlin").unwrap();
    for (cron, after, wanted) in [
        ("0 7 * * *", "2027-03-27T00:00:00.5Z", ["2027-03-27T06:00:00Z", "2027-03-28T05:00:00Z"]),
        ("30 2 * * *", "2027-03-27T12:00:00Z", ["2027-03-28T01:00:00Z", "2027-03-29T00:30:00Z"]),
        ("30 2 * * *", "2027-10-30T12:00:00Z", ["2027-10-31T00:30:00Z", "2027-11-01T01:30:00Z"]),
        ("30 2 * * *", "2027-10-31T00:30:00.2Z", ["2027-11-01T01:30:00Z", "2027-11-02T01:30:00Z"]),
        ("30 2 * * *", "2027-10-31T01:10:00Z", ["2027-11-01T01:30:00Z", "2027-11-02T01:30:00Z"]),
        ("0 9 * * 1-5", "2027-01-01T12:00:00Z", ["2027-01-04T08:00:00Z", "2027-01-05T08:00:00Z"]),
    ] {
        let times = Cron::parse(cron).unwrap().times_after(after.parse().unwrap(), &berlin).take(2);
        assert_eq!(Vec::from_iter(times.map(|time| time.to_string())), wanted, "{cron} after {after}");
    }
}
