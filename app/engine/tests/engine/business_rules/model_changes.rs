//! The rules where they meet changes of the model, and module files.

use serde_json::{Value as Json, json};
use typeloom_model::Code;

use super::{Firm, march, module};
use crate::fixture::{App, fault, faults, refusal};
use crate::modules::ALLOW_LOSS;

#[tokio::test]
async fn they_follow_renames_and_travel_in_the_module_file() {
    let firm = Firm::new().await;
    let mut file = firm.app.module("hire").await;
    let booking = &mut file["types"][3]["fields"];
    for (at, name) in [(2, "client"), (5, "begins"), (7, "stage"), (9, "settled")] {
        booking[at]["name"] = json!(name);
    }
    booking[7]["choices"][2] = json!({"value": "Invoiced", "was": "Billed"});
    file["types"][2]["fields"][1]["name"] = json!("price");
    file["roles"][0] = json!({"name": "desk", "was": "clerk", "grants": file["roles"][0]["grants"]});
    firm.app.apply(file).await.unwrap();

    let file = firm.app.module("hire").await;
    let (booking, line) = (&file["types"][3], &file["types"][4]);
    assert_eq!(
        booking["locked"],
        json!({"when": "stage = 'Invoiced'", "except": ["settled"], "with": ["lines"]})
    );
    assert_eq!(booking["checks"][0]["rule"], "$old.stage != 'Out' or begins = $old.begins");
    assert_eq!(booking["fields"][3]["where"], "customer = $this.client");
    assert_eq!(booking["fields"][7]["transitions"][0]["roles"], json!(["desk"]));
    assert_eq!(booking["fields"][7]["transitions"][1]["to"], "Invoiced");
    assert_eq!(line["fields"][2]["initial"], "item.price");
    assert_eq!(line["no_overlap"][0]["start"], "booking.begins");
    assert_eq!(App::with(file.clone()).await.module("hire").await, file);
}

#[tokio::test]
async fn a_rule_that_stored_records_break_is_refused_until_that_is_allowed() {
    let mut lax = module();
    lax["types"][4]["no_overlap"] = json!([]);
    lax["types"][3]["fields"][8]["required_if"] = Json::Null;
    let firm = Firm::with(lax).await;
    firm.app.create("Booking", json!({"status": "Cancelled"})).await;
    let (first, next) = (firm.booking("first", 1, 3).await, firm.booking("next", 3, 4).await);
    for booking in [first, next] {
        firm.line(booking, firm.drill).await.unwrap();
    }
    let refused = refusal(firm.app.apply(module()).await);
    assert!(refused.contains("the periods overlap in 2 records"), "{refused}");
    assert!(
        refused.contains("reason is required if “status = 'Cancelled'”, and is empty in 1 record"),
        "{refused}"
    );

    firm.app.apply_with(module(), ALLOW_LOSS).await.unwrap();
    firm.set(next, json!({"name": "renamed"})).await.unwrap();
    assert_eq!(faults(firm.set(next, json!({"end": march(5)})).await), [fault("end", Code::Overlap)]);
    firm.set(next, json!({"start": march(4)})).await.unwrap();
}

#[tokio::test]
async fn a_rule_that_does_not_fit_is_refused_at_its_place() {
    let app = App::empty().await;
    for (pointer, value, place) in [
        ("/types/3/fields/4/initial", json!("customer.name"), "types[3].fields[4].initial"),
        ("/types/3/fields/8/show_if", json!("$old.name = 'a'"), "types[3].fields[8].show_if"),
        ("/types/3/fields/7/transitions/0/to", json!("Lost"), "types[3].fields[7].transitions[0]"),
        ("/types/3/fields/7/transitions/0/roles", json!(["boss"]), "types[3].fields[7].transitions[0]"),
        ("/types/3/locked/with", json!(["sites"]), "types[3].locked.with"),
        ("/types/4/no_overlap/0/end", json!("rate"), "types[4].no_overlap[0]"),
    ] {
        let mut file = module();
        *file.pointer_mut(pointer).unwrap() = value;
        assert_eq!(Vec::from_iter(faults(app.apply(file).await).into_iter().map(|it| it.0)), [place]);
    }
}

#[tokio::test]
async fn a_client_of_an_earlier_version_is_held_to_them() {
    let mut lax = module();
    lax["types"][3]["locked"] = Json::Null;
    let firm = Firm::with(lax).await;
    let (booking, version) = (firm.booking("a", 1, 2).await, firm.app.access().await.model().version());
    firm.bill(booking).await;
    firm.app.apply(module()).await.unwrap();

    let (access, subject) = firm.app.subject("Booking").await;
    let mut writer = access.pinned(version).await.unwrap().write().await.unwrap();
    let outcome = writer.update(subject, booking, crate::fixture::draft(json!({"name": "b"}))).await;
    assert_eq!(faults(outcome), [fault("name", Code::Locked)]);
    drop(writer);
    firm.app.restore(version).await.unwrap();
    firm.set(booking, json!({"name": "b"})).await.unwrap();
}
