//! `locked`.

use serde_json::json;
use typeloom_engine::UndoOptions;
use typeloom_model::Code;

use super::{Firm, module, why};
use crate::change_sets::committed;
use crate::fixture::{fault, faults, refusal, row_faults};

#[tokio::test]
async fn a_locked_record_changes_only_in_its_exceptions_and_by_a_transition() {
    let firm = Firm::new().await;
    let booking = firm.booking("a", 1, 2).await;
    firm.bill(booking).await;
    let locked = [fault("name", Code::Locked)];
    assert_eq!(faults(firm.set(booking, json!({"name": "b", "paid": true})).await), locked);
    assert_eq!(faults(firm.set(booking, json!({"name": "b", "status": "Out"})).await), locked);
    assert_eq!(faults(firm.app.delete("Booking", &[booking]).await), [fault("", Code::Locked)]);
    firm.set(booking, json!({"name": "a", "paid": true})).await.unwrap();
    firm.set(booking, json!({"status": "Out"})).await.unwrap();
    firm.set(booking, json!({"name": "b"})).await.unwrap();
    firm.app.delete("Booking", &[booking]).await.unwrap();
}

#[tokio::test]
async fn its_lines_are_locked_with_it() {
    let firm = Firm::new().await;
    let (app, billed, open) = (&firm.app, firm.booking("a", 1, 2).await, firm.booking("b", 5, 6).await);
    let (line, other) =
        (firm.line(billed, firm.drill).await.unwrap(), firm.line(open, firm.saw).await.unwrap());
    firm.bill(billed).await;
    let locked = [fault("booking", Code::Locked)];
    assert_eq!(faults(firm.line(billed, firm.saw).await), locked);
    assert_eq!(faults(app.update("Line", line, json!({"booking": open})).await), locked);
    assert_eq!(faults(app.update("Line", other, json!({"booking": billed})).await), locked);
    assert_eq!(faults(app.update("Line", line, json!({"rate": 1})).await), [fault("rate", Code::Locked)]);
    assert_eq!(why(app.delete("Line", &[line]).await), "The booking “a” is locked, and so are its lines.");
    assert_eq!(row_faults(app.import("Line", "booking,item\na,Saw\n").await), [(2, locked[0].clone())]);
    assert_eq!(app.get("Booking", billed).await["total"], "25.00");
}

#[tokio::test]
async fn no_other_deletion_undo_or_script_gets_round_it() {
    let mut module = module();
    module["types"][4]["fields"][1]["on_delete"] = json!("clear");
    module["scripts"] =
        json!([{"name": "rename", "on": "action", "type": "Booking", "code": "record.name = \"b\""}]);
    let firm = Firm::with(module).await;
    let (app, booking) = (&firm.app, firm.booking("a", 1, 2).await);
    let added = committed(async { firm.line(booking, firm.drill).await.unwrap() }).await;
    let gone = firm.line(booking, firm.saw).await.unwrap();
    let removed = committed(async { app.delete("Line", &[gone]).await.unwrap() }).await;
    firm.bill(booking).await;

    assert!(refusal(app.delete("Item", &[firm.drill]).await).contains("is locked"));
    let scripted = crate::scripts::act(app, "hire", "rename", &[booking], json!({})).await;
    assert!(refusal(scripted).contains("is locked"));
    for set in [added, removed] {
        let undone = app.access().await.undo(set, UndoOptions::default()).await.unwrap();
        assert!(undone.id.is_none() && undone.conflicts.listed.len() == 1);
    }
    assert_eq!(app.totals("Line", &["item.name"], &["count()"]).await.unwrap(), ["Drill|1"]);
}

#[tokio::test]
async fn an_import_brings_locked_records_with_their_lines() {
    let firm = Firm::new().await;
    let files = [("Booking", "name,status\nold,Billed\n"), ("Line", "booking,item\nold,Drill\n")];
    firm.app.import_all(&files).await.unwrap();
    assert_eq!(firm.app.totals("Line", &["booking.status"], &["count()"]).await.unwrap(), ["Billed|1"]);
}

#[tokio::test]
async fn no_line_gets_in_after_the_record_has_become_locked() {
    let firm = Firm::new().await;
    for round in 0..5 {
        let booking = firm.app.create("Booking", json!({"name": round.to_string(), "status": "Out"})).await;
        let count =
            async || firm.app.titles("Line", &format!("booking.id = {booking}"), "").await.unwrap().len();
        let bill = async {
            firm.set(booking, json!({"status": "Billed"})).await.unwrap();
            count().await
        };
        let lines = futures::future::join_all((0..4).map(|_| firm.line(booking, firm.saw)));
        let (_, billed_with) = tokio::join!(lines, bill);
        assert_eq!(count().await, billed_with);
    }
}
