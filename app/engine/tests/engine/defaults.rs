//! Defaults that follow the clock.

use jiff::{Timestamp, ToSpan};
use serde_json::json;
use typeloom_model::Code;

use crate::fixture::{App, fault, faults, items};

#[tokio::test]
async fn today_and_now_are_those_of_whoever_creates_the_record() {
    let mut module = items(json!([
        {"name": "due", "kind": "date", "default": "today() + 7"},
        {"name": "seen", "kind": "datetime", "default": "NOW()"}]));
    module["roles"] = json!([{"name": "clerk",
        "grants": [{"type": "Item", "read": true, "create": true, "readonly": ["seen"]}]}]);
    let mut app = App::with(module).await;
    let clerk = app.create("User", json!({"email": "clerk@example.com"})).await;
    app.become_holder(clerk, &["clerk"]).await;
    // These two are never on the same day.
    for zone in ["Pacific/Kiritimati", "Pacific/Pago_Pago"] {
        app.move_to(zone);
        let item = app.get("Item", app.create("Item", json!({})).await).await;
        let [seen, created] =
            ["seen", "_created"].map(|key| item[key].as_str().unwrap().parse::<Timestamp>().unwrap());
        assert!((0..600).contains(&(created.as_second() - seen.as_second())), "{item}");
        assert_eq!(item["due"], (app.actor.zone.to_datetime(seen).date() + 7.days()).to_string());
    }
}

#[tokio::test]
async fn a_default_that_only_looks_like_one_is_refused_or_stays_text() {
    let app = App::empty().await;
    for default in ["today() * 2", "today()7", "tomorrow()", "today() + 99999999"] {
        let outcome = app.apply(items(json!([{"name": "due", "kind": "date", "default": default}]))).await;
        assert_eq!(faults(outcome), [fault("types[0].fields[0].default", Code::Invalid)], "{default}");
    }
    app.apply(items(json!([{"name": "note", "kind": "text", "default": "today()"}]))).await.unwrap();
    assert_eq!(app.get("Item", app.create("Item", json!({})).await).await["note"], "today()");
}

#[tokio::test]
async fn a_new_required_field_fills_the_records_with_the_day_of_the_change() {
    let app = App::with(items(json!([]))).await;
    let id = app.create("Item", json!({})).await;
    let due = json!({"name": "due", "kind": "date", "required": true, "default": "today() + 7"});
    let day = || (app.actor.zone.to_datetime(Timestamp::now()).date() + 7.days()).to_string();
    let before = day();
    app.apply(items(json!([due]))).await.unwrap();
    let filled = app.get("Item", id).await["due"].clone();
    assert!(filled == before || filled == day(), "{filled}");
}
