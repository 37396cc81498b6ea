//! `no_overlap`.

use futures::future::join_all;
use serde_json::json;
use typeloom_engine::submission::Submission;
use typeloom_engine::{Nested, UndoOptions, retried};
use typeloom_model::Code;

use super::{Firm, march, module, why};
use crate::change_sets::committed;
use crate::fixture::{App, Table, draft, fault, faults, row_faults};

#[tokio::test]
async fn dates_include_their_last_day_and_the_refusal_names_what_is_in_the_way() {
    let firm = Firm::new().await;
    let first = firm.line(firm.booking("first", 10, 12).await, firm.drill).await.unwrap();
    let mut table = Table::default();
    for (from, to, is_free) in
        [(8, 9, true), (13, 13, true), (1, 10, false), (12, 20, false), (11, 11, false)]
    {
        let line = firm.line(firm.booking("next", from, to).await, firm.drill).await;
        table.check((from, to), line.is_ok(), is_free);
    }
    let next = firm.booking("next", 11, 11).await;
    firm.line(next, firm.saw).await.unwrap();
    assert_eq!(
        why(firm.line(next, firm.drill).await),
        format!("This period overlaps with that of the line “Line {first}”, in the booking “first”.")
    );
}

#[tokio::test]
async fn date_times_exclude_their_end() {
    let app = App::with(json!({"module": "main", "types": [{"name": "Visit",
        "no_overlap": [{"start": "begins", "end": "ends"}],
        "fields": [{"name": "begins", "kind": "datetime"}, {"name": "ends", "kind": "datetime"}]}]}))
    .await;
    let visit = async |from: &str, to: &str| {
        let at = |time| format!("2031-03-01T{time}:00Z");
        app.try_create("Visit", json!({"begins": at(from), "ends": at(to)})).await
    };
    visit("10:00", "11:00").await.unwrap();
    visit("11:00", "12:00").await.unwrap();
    visit("09:00", "10:00").await.unwrap();
    assert_eq!(faults(visit("11:59", "13:00").await), [fault("begins", Code::Overlap)]);
}

#[tokio::test]
async fn it_holds_for_an_edit_of_a_linked_record_an_import_and_an_undo() {
    let firm = Firm::new().await;
    let (app, first, next) = (&firm.app, firm.booking("first", 1, 3).await, firm.booking("next", 4, 6).await);
    let line = firm.line(first, firm.drill).await.unwrap();
    firm.line(next, firm.drill).await.unwrap();
    assert_eq!(faults(firm.set(next, json!({"start": march(3)})).await), [fault("start", Code::Overlap)]);
    firm.set(next, json!({"start": march(3), "status": "Cancelled", "reason": "Rain"})).await.unwrap();
    assert_eq!(faults(firm.set(next, json!({"status": "Held"})).await), [fault("status", Code::Overlap)]);

    let imported = app.import("Line", "booking,item\nfirst,Saw\nfirst,Saw\nfirst,Drill\n").await;
    let rows = Vec::from_iter(row_faults(imported).into_iter().map(|(row, (_, code))| (row, code)));
    assert_eq!(rows, [(3, Code::Overlap), (4, Code::Overlap)]);

    let deleted = committed(async { app.delete("Line", &[line]).await.unwrap() }).await;
    firm.set(next, json!({"status": "Held"})).await.unwrap();
    let undone = app.access().await.undo(deleted, UndoOptions::default()).await.unwrap();
    assert!(undone.id.is_none() && undone.conflicts.listed.len() == 1);
}

#[tokio::test]
async fn a_record_that_the_user_cannot_see_is_in_the_way_and_is_not_named() {
    let mut module = module();
    module["roles"][0]["grants"][3]["read"] = json!("name != 'secret'");
    module["roles"][0]["grants"][4]["read"] = json!("booking.name != 'secret'");
    let mut firm = Firm::with(module).await;
    let hidden = firm.line(firm.booking("secret", 1, 3).await, firm.drill).await.unwrap();
    firm.hire("clerk").await;
    let refusal = why(firm.line(firm.booking("mine", 2, 2).await, firm.drill).await);
    assert!(
        refusal.contains("overlaps") && !refusal.contains("secret") && !refusal.contains(&hidden.to_string())
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn of_twenty_racing_bookings_of_one_item_one_is_stored() {
    let firm = Firm::new().await;
    let (access, subject) = firm.app.subject("Booking").await;
    let book = async |day: u8| {
        let booking = json!({"start": march(1), "end": march(day), "lines": [{"item": firm.drill}]});
        retried(|| async {
            let nested =
                Nested::creating(access.model(), subject, serde_json::from_value(booking.clone()).unwrap())?;
            let mut writer = access.write().await?;
            writer.save_nested(subject, nested).await?;
            writer.commit().await
        })
        .await
    };
    let (stored, refused): (Vec<_>, Vec<_>) =
        join_all((1..=20).map(book)).await.into_iter().partition(Result::is_ok);
    assert_eq!(stored.len(), 1);
    assert!(refused.into_iter().all(|outcome| faults(outcome)[0].1 == Code::Overlap));
    assert_eq!(firm.app.totals("Booking", &[], &["count()", "sum(count(lines))"]).await.unwrap(), ["1|1"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn racing_lines_and_edits_of_their_bookings_leave_no_overlap() {
    let firm = Firm::new().await;
    let (mut moved, mut empty) = (Vec::new(), Vec::new());
    for day in 1..=10 {
        moved.push(firm.booking("moved", day, day).await);
        firm.line(moved[moved.len() - 1], firm.drill).await.unwrap();
        empty.push(firm.booking("empty", 25, 25).await);
    }
    let moves = moved.iter().map(|&id| firm.set(id, json!({"start": march(25), "end": march(25)})));
    let (moves, lines) =
        tokio::join!(join_all(moves), join_all(empty.iter().map(|&id| firm.line(id, firm.drill))));
    assert_eq!(moves.iter().flatten().count() + lines.iter().flatten().count(), 1);
}

#[tokio::test]
async fn records_can_swap_and_shift_their_periods_in_one_save_and_that_can_be_undone() {
    let firm = Firm::new().await;
    let ids = [firm.booking("a", 1, 2).await, firm.booking("b", 3, 4).await];
    for id in ids {
        firm.line(id, firm.drill).await.unwrap();
    }
    let (access, subject) = firm.app.subject("Booking").await;
    let put_on = async |days: [u8; 2]| {
        let edit = |(id, day)| Ok((id, draft(json!({"start": march(day), "end": march(day + 1)}))));
        let mut writer = access.write().await?;
        writer.update_each(subject, Box::new(ids.into_iter().zip(days).map(edit))).await?;
        writer.commit().await
    };
    assert_eq!(row_faults(put_on([2, 3]).await), [(0, fault("start", Code::Overlap))]);
    let swapped = committed(async { put_on([3, 1]).await.unwrap() }).await;
    assert!(access.undo(swapped, UndoOptions::default()).await.unwrap().id.is_some());

    let def = &access.model()[subject];
    let put_off = async |ids| {
        let formulas =
            ["start", "end"].map(|name| (def.field_named(name).unwrap().id, format!("{name} + 2"))).into();
        access.submit_bulk_edit(def, ids, &Submission { formulas, ..Submission::default() }).await
    };
    assert_eq!(faults(put_off(&ids[..1]).await), [fault("start", Code::Overlap)]);
    put_off(&ids).await.unwrap();
    assert_eq!(firm.app.get("Booking", ids[0]).await["start"], march(3));
}

/// The expected result comes from comparing every pair.
#[tokio::test]
async fn many_periods_at_once_are_judged_as_they_would_be_one_by_one() {
    for (kind, slack) in [("date", 1), ("datetime", 0), ("time", 0)] {
        let module = |rules| {
            json!({"module": "main", "types": [{"name": "Item", "no_overlap": rules, "fields": [
                {"name": "room", "kind": "text"}, {"name": "begins", "kind": kind}, {"name": "ends", "kind": kind}]}]})
        };
        let rules = json!([{"start": "begins", "end": "ends", "per": ["room"]}]);
        let spelled = |at: u8| match kind {
            "date" => march(at),
            "datetime" => format!("2031-03-01T10:00:00.{at:02}Z"),
            _ => format!("10:{at:02}:00"),
        };
        let periods = Vec::from_iter((0..60_u32).map(|n| {
            let start = 2 + (n * n * 7 + n) % 23;
            (n % 4, start as u8, (start + n * 5 % 7 - 1) as u8)
        }));
        let meet = |a: usize, b: usize| {
            let ((room, start, end), (other_room, other_start, other_end)) = (periods[a], periods[b]);
            a != b && room == other_room && start.max(other_start) < end.min(other_end) + slack
        };
        let rows = periods
            .iter()
            .map(|&(room, start, end)| format!("r{room},{},{}\n", spelled(start), spelled(end)));
        let (file, app) = (
            format!("room,begins,ends\n{}", String::from_iter(rows)),
            App::with(module(rules.clone())).await,
        );
        let (mut kept, mut refused) = (Vec::new(), Vec::new());
        for at in 0..periods.len() {
            if kept.iter().any(|&other| meet(at, other)) {
                refused.push(at as u64 + 2)
            } else {
                kept.push(at)
            }
        }
        assert_eq!(
            Vec::from_iter(row_faults(app.import("Item", &file).await).iter().map(|it| it.0)),
            refused,
            "{kind}"
        );

        app.apply(module(json!([]))).await.unwrap();
        app.import("Item", &file).await.unwrap();
        let meeting = (0..periods.len()).filter(|&a| (0..periods.len()).any(|b| meet(a, b))).count();
        let told = crate::fixture::refusal(app.apply(module(rules)).await);
        assert!(told.contains(&format!("overlap in {meeting} records")), "{kind}: {told}");
    }
}
