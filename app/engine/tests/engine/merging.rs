//! Merging records into one.

use serde_json::{Value as Json, json};
use typeloom_engine::{Result, UndoOptions};
use typeloom_model::{Code, RecordId};

use crate::business_rules::{Firm, module};
use crate::change_sets::committed;
use crate::fixture::{App, draft, fault, faults, refusal};

async fn merge(app: &App, name: &str, id: RecordId, others: &[RecordId], values: Json) -> Result<()> {
    let (access, subject) = app.subject(name).await;
    let mut writer = access.write().await?;
    writer.merge(subject, id, others, draft(values)).await?;
    writer.commit().await
}

#[tokio::test]
async fn every_link_moves_and_one_undo_takes_it_all_back() {
    let app = App::with(json!({"module": "main", "types": [
        {"name": "Firm", "fields": [
            {"name": "name", "kind": "text"}, {"name": "email", "kind": "email", "unique": true},
            {"name": "partner", "kind": "link", "to": "Firm"}]},
        {"name": "Deal", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "buyer", "kind": "link", "to": "Firm", "required": true, "on_delete": "cascade"},
            {"name": "told", "kind": "link", "to": "Firm", "many": true}]}]}))
    .await;
    let second = app.create("Firm", json!({"name": "second", "email": "b@example.com"})).await;
    let kept = app.create("Firm", json!({"name": "kept", "email": "a@example.com", "partner": second})).await;
    let third = app.create("Firm", json!({"name": "third", "partner": second})).await;
    let other = app.create("Firm", json!({"name": "other", "partner": third})).await;
    let deal = app
        .create("Deal", json!({"name": "deal", "buyer": second, "told": [third, other, kept, second]}))
        .await;
    let state = async || json!([app.values("Firm").await, app.values("Deal").await]);
    let before = state().await;

    let values = json!({"email": "b@example.com"});
    let set = committed(async { merge(&app, "Firm", kept, &[second, third], values).await.unwrap() }).await;
    let firms = app.totals("Firm", &["name", "email", "partner.name"], &["count()"]).await.unwrap();
    assert_eq!(firms, ["kept|b@example.com||1", "other||kept|1"]);
    let moved = app.get("Deal", deal).await;
    assert_eq!(json!([moved["buyer"], moved["told"]]), json!([kept, [kept, other]]));

    let undone = app.access().await.undo(set, UndoOptions::default()).await.unwrap();
    assert_eq!(undone.conflicts.listed, []);
    assert_eq!(state().await, before);
}

#[tokio::test]
async fn copied_prices_stay_and_the_rules_hold() {
    let firm = Firm::new().await;
    let (app, first, next) = (&firm.app, firm.booking("first", 1, 2).await, firm.booking("next", 2, 3).await);
    firm.line(first, firm.drill).await.unwrap();
    let line = firm.line(next, firm.saw).await.unwrap();
    let join = async || merge(app, "Item", firm.drill, &[firm.saw], json!({})).await;
    assert_eq!(faults(join().await), [fault("from", Code::Overlap)]);
    firm.set(next, json!({"start": crate::business_rules::march(3)})).await.unwrap();
    firm.bill(next).await;
    assert_eq!(faults(join().await), [fault("from", Code::Locked)]);
    firm.set(next, json!({"status": "Out"})).await.unwrap();
    join().await.unwrap();
    let line = app.get("Line", line).await;
    assert_eq!(json!([line["item"], line["rate"]]), json!([firm.drill, "20.00"]));

    assert_eq!(
        faults(merge(app, "Item", firm.drill, &[firm.drill], json!({})).await),
        [fault("from", Code::Invalid)]
    );
    assert_eq!(faults(join().await), [fault("from", Code::NotFound)]);
}

#[tokio::test]
async fn a_link_that_depends_on_another_moves_with_it() {
    let firm = Firm::new().await;
    let app = &firm.app;
    let (kept, other) = (app.create("Customer", json!({})).await, app.create("Customer", json!({})).await);
    let booking = app.create("Booking", json!({"customer": other})).await;
    let site = app.create("Site", json!({"customer": other})).await;
    firm.set(booking, json!({"site": site})).await.unwrap();
    merge(app, "Customer", kept, &[other], json!({})).await.unwrap();
    assert_eq!(app.get("Booking", booking).await["customer"], json!(kept));
    assert_eq!(app.get("Site", site).await["customer"], json!(kept));
}

#[tokio::test]
async fn it_moves_no_link_of_a_record_that_the_user_may_not_change() {
    let mut module = module();
    module["roles"][0]["grants"][3]["read"] = json!("customer.name = 'mine'");
    let mut firm = Firm::with(module).await;
    let mine = firm.app.create("Customer", json!({"name": "mine"})).await;
    let theirs = firm.app.create("Customer", json!({"name": "theirs"})).await;
    firm.app.create("Booking", json!({"name": "secret", "customer": theirs})).await;
    firm.hire("clerk").await;
    assert_eq!(
        refusal(merge(&firm.app, "Customer", mine, &[theirs], json!({})).await),
        "Forbidden: These cannot be merged. You may not change a booking that you cannot see, which links to one of them."
    );
}
