//! A link's `where`, `required_if`, `readonly_if`, `transitions`, and checks that see `$old`.

use serde_json::json;
use typeloom_engine::Unsaved;
use typeloom_model::Code;

use super::{Firm, march, module, why};
use crate::fixture::{App, fault, faults, refusal, row_faults};

#[tokio::test]
async fn a_link_takes_and_offers_only_the_targets_that_its_where_admits() {
    let firm = Firm::new().await;
    let app = &firm.app;
    let [acme, birch] = [
        app.create("Customer", json!({"name": "Acme"})).await,
        app.create("Customer", json!({"name": "Birch"})).await,
    ];
    let yard = app.create("Site", json!({"name": "Yard", "customer": acme})).await;
    let mill = app.create("Site", json!({"name": "Mill", "customer": birch})).await;
    let refused = [fault("site", Code::NotAllowed)];
    assert_eq!(faults(app.try_create("Booking", json!({"customer": acme, "site": mill})).await), refused);
    assert_eq!(faults(app.try_create("Booking", json!({"site": mill})).await), refused);
    let booking = app.create("Booking", json!({"customer": acme, "site": yard})).await;
    assert_eq!(faults(firm.set(booking, json!({"site": mill})).await), refused);
    let imported = app.import("Booking", "customer,site\nAcme,Yard\nAcme,Mill\n").await;
    assert_eq!(row_faults(imported), [(3, refused[0].clone())]);

    let (access, subject) = app.subject("Booking").await;
    let texts = vec![("customer".to_owned(), vec![birch.to_string()])];
    let offered =
        access.find_targets(&Unsaved::new(subject, Some(booking), texts), "site", "").await.unwrap();
    assert_eq!(Vec::from_iter(offered.found.iter().map(|it| it.id)), [mill]);

    // A site that has moved on holds up no other edit.
    app.update("Site", yard, json!({"customer": birch})).await.unwrap();
    firm.set(booking, json!({"name": "renamed", "site": yard})).await.unwrap();
    firm.set(booking, json!({"customer": birch, "site": mill})).await.unwrap();
}

#[tokio::test]
async fn a_field_is_required_or_read_only_while_its_condition_holds() {
    let firm = Firm::new().await;
    let (booking, acme) = (firm.booking("a", 1, 2).await, firm.app.create("Customer", json!({})).await);
    let lacking = [fault("reason", Code::Required)];
    assert_eq!(faults(firm.set(booking, json!({"status": "Cancelled"})).await), lacking);
    assert_eq!(faults(firm.app.try_create("Booking", json!({"status": "Cancelled"})).await), lacking);
    firm.set(booking, json!({"status": "Cancelled", "reason": "Rain"})).await.unwrap();
    assert_eq!(faults(firm.set(booking, json!({"reason": ""})).await), lacking);

    firm.set(booking, json!({"status": "Held", "reason": null})).await.unwrap();
    firm.set(booking, json!({"status": "Out", "customer": acme})).await.unwrap();
    assert_eq!(
        faults(firm.set(booking, json!({"customer": null})).await),
        [fault("customer", Code::ReadOnly)]
    );
    firm.set(booking, json!({"customer": acme, "name": "b"})).await.unwrap();
}

#[tokio::test]
async fn a_status_changes_only_by_a_transition_that_is_open_to_the_role() {
    let mut firm = Firm::new().await;
    let booking = firm.booking("a", 1, 2).await;
    for status in [json!("Billed"), json!(null)] {
        assert_eq!(
            faults(firm.set(booking, json!({"status": status})).await),
            [fault("status", Code::Transition)]
        );
    }
    firm.hire("driver").await;
    let refusal = why(firm.set(booking, json!({"status": "Out"})).await);
    assert_eq!(refusal, "Your role may not take Status from “Held” to “Out”.");
    firm.hire("clerk").await;
    firm.set(booking, json!({"status": "Out"})).await.unwrap();
    let refusal = why(firm.set(booking, json!({"status": "Held"})).await);
    assert_eq!(refusal, "Status cannot go from “Out” to “Held”.");
}

#[tokio::test]
async fn a_check_compares_with_the_record_as_it_was() {
    let firm = Firm::new().await;
    let booking = firm.booking("a", 5, 9).await;
    firm.set(booking, json!({"start": march(4), "status": "Out"})).await.unwrap();
    assert_eq!(why(firm.set(booking, json!({"start": march(3)})).await), "It has begun.");
    firm.set(booking, json!({"end": march(10)})).await.unwrap();
    firm.app.create("Booking", json!({"status": "Out", "start": march(1)})).await;
}

#[tokio::test]
async fn a_links_where_does_not_take_a_lost_name_for_the_records_own_field() {
    let (firm, mut module) = (Firm::new().await, module());
    module["types"][1]["fields"].as_array_mut().unwrap().pop();
    assert!(refusal(firm.app.apply(module).await).contains("Site has no field “customer”"));
}

#[tokio::test]
async fn a_picker_finds_what_is_admitted_among_many_that_are_not() {
    let app = App::with_fields(json!([
        {"name": "name", "kind": "text"},
        {"name": "next", "kind": "link", "to": "Item", "where": "name like 'b%'"}]))
    .await;
    let rows = (0..300).map(|n| format!("{}{n:03}\n", if n < 40 { "a" } else { "b" }));
    app.import("Item", &format!("name\n{}", String::from_iter(rows))).await.unwrap();
    let (access, subject) = app.subject("Item").await;
    for (search, first) in [("", Some("b040")), ("b", Some("b040")), ("b299", Some("b299")), ("a0", None)] {
        let offered =
            access.find_targets(&Unsaved::new(subject, None, Vec::new()), "next", search).await.unwrap();
        assert_eq!(offered.found.first().map(|it| &*it.title), first, "{search}");
    }
}

#[tokio::test]
async fn a_link_to_many_can_be_required_under_a_condition() {
    let app = App::with_fields(json!([
        {"name": "name", "kind": "text"},
        {"name": "crew", "kind": "link", "to": "Item", "many": true, "required_if": "name = 'big'"}]))
    .await;
    let small = app.create("Item", json!({"name": "small"})).await;
    assert_eq!(faults(app.try_create("Item", json!({"name": "big"})).await), [fault("crew", Code::Required)]);
    app.create("Item", json!({"name": "big", "crew": [small]})).await;
}

#[tokio::test]
async fn a_text_that_is_not_always_shown_gives_way_as_the_default_title() {
    let app = App::with_fields(json!([
        {"name": "reason", "kind": "text", "show_if": "number > 0"}, {"name": "number", "kind": "serial"}]))
    .await;
    assert_eq!(
        app.get("Item", app.create("Item", json!({"reason": "Rain"})).await).await["_title"],
        "Item 1"
    );
}

#[tokio::test]
async fn a_new_record_cannot_begin_beyond_a_transition_that_its_maker_may_not_take() {
    let mut firm = Firm::new().await;
    for (role, refused) in [("driver", &["Out", "Billed"][..]), ("clerk", &[])] {
        firm.hire(role).await;
        for status in ["Held", "Out", "Billed", "Cancelled"] {
            let created = firm.app.try_create("Booking", json!({"status": status, "reason": "Rain"})).await;
            match refused.contains(&status) {
                true => assert_eq!(faults(created), [fault("status", Code::Transition)]),
                false => _ = created.unwrap(),
            }
        }
    }
}
