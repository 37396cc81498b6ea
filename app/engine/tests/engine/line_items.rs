//! A record with its lines: saved as one, kept in order, and worked out before they are saved.

use serde_json::{Value as Json, json};
use typeloom_engine::submission::{Line, Lines, Submission};
use typeloom_engine::{Nested, RecordJson, Result, Shape, Unsaved, UnsavedLines};
use typeloom_model::{Code, RecordId, TypeDef};

use crate::business_rules::{Firm, march, module};
use crate::fixture::{App, fault, faults, refusal};

fn with_lines() -> Json {
    let mut module = module();
    module["types"][3]["line_items"] = json!(["lines"]);
    let checks = module["types"][3]["checks"].as_array_mut().unwrap();
    checks.push(json!({"rule": "name != 'full' or count(lines) > 0", "message": "Add a line."}));
    module
}

fn texts(values: &Json) -> Vec<(String, Vec<String>)> {
    let fields =
        values.as_object().unwrap().iter().filter(|(name, _)| *name != "id" && !name.starts_with('_'));
    fields.map(|(name, value)| (name.clone(), vec![typeloom_model::json_text(value)])).collect()
}

fn id(values: &Json) -> Option<RecordId> {
    values["id"].as_i64().map(RecordId)
}

fn submission(def: &TypeDef, values: &Json) -> Submission {
    let texts = texts(values).into_iter().map(|(name, texts)| (def.field_named(&name).unwrap().id, texts));
    Submission { texts: texts.collect(), revision: values["_rev"].as_i64(), ..Submission::default() }
}

/// Saves a booking's form. A line has an `id` if it is stored, and may have `_rev` and `_removed`.
async fn save(app: &App, booking: Json, lines: Json) -> Result<RecordId> {
    let (access, subject) = app.subject("Booking").await;
    let (def, link) = (&access.model()[subject], access.model().line_items(subject)[0].id);
    let line = |(at, values): (usize, &Json)| Line {
        prefix: format!("{at}."),
        id: id(values),
        is_removed: values["_removed"] == true,
        is_untouched: texts(values).is_empty(),
        submission: submission(access.model().owner(link), values),
    };
    let rows = lines.as_array().unwrap().iter().enumerate().map(line).collect();
    let lists = vec![Lines { link, rows, is_reordered: booking["_moved"] == true }];
    let submission = Submission { lists, ..submission(def, &booking) };
    match id(&booking) {
        Some(id) => access.submit_edit(def, id, &submission).await.map(|()| id),
        None => access.submit_new(def, &submission).await,
    }
}

/// A booking's lines as the API expands them.
async fn lines(app: &App, booking: RecordId) -> Vec<Json> {
    let (access, subject) = app.subject("Booking").await;
    let shape = Shape::parse(access.model(), subject, "", "lines").unwrap();
    let record = access.get(subject, booking, &shape).await.unwrap();
    json!(RecordJson(access.model(), &record))["lines"].as_array().unwrap().clone()
}

async fn rates(app: &App, booking: RecordId) -> Json {
    lines(app, booking).await.iter().map(|line| line["rate"].clone()).collect()
}

#[tokio::test]
async fn one_save_stores_all_or_nothing_and_shows_every_fault() {
    let Firm { app, drill, saw } = Firm::with(with_lines()).await;
    let booking = json!({"name": "full", "start": march(1), "end": march(2)});
    let unfit = json!([{"item": drill}, {"rate": "much"}, {"item": 999_999}]);
    let wanted = [fault("1.rate", Code::Invalid), fault("2.item", Code::NotFound)];
    assert_eq!(faults(save(&app, booking.clone(), unfit.clone()).await), wanted);
    let both = [fault("start", Code::Invalid), fault("1.rate", Code::Invalid)];
    assert_eq!(faults(save(&app, json!({"start": "soon"}), unfit).await), both);
    assert_eq!(faults(save(&app, booking.clone(), json!([])).await), [fault("name", Code::Check)]);
    let twice = faults(save(&app, booking.clone(), json!([{"item": saw}, {"item": saw}])).await);
    assert_eq!(twice, [fault("0.item", Code::Overlap), fault("1.item", Code::Overlap)]);
    assert_eq!(app.totals("Booking", &[], &["count()"]).await.unwrap(), ["0"]);

    let sets = app.sets_of(save(&app, booking, json!([{"item": drill}, {"item": saw, "rate": "1"}]))).await;
    assert_eq!(sets.len(), 1);
    let stored = app.get("Booking", app.id("Booking", "full").await).await;
    assert_eq!(stored["total"], "27.00");
    assert!(stored["number"].as_str().unwrap().ends_with("-0001"));
}

#[tokio::test]
async fn the_api_too_asks_a_new_records_checks_once_its_lines_are_there() {
    let Firm { app, drill, .. } = Firm::with(with_lines()).await;
    let (access, subject) = app.subject("Booking").await;
    let create = async |booking: Json| {
        let nested = Nested::creating(access.model(), subject, serde_json::from_value(booking).unwrap())?;
        access.write().await?.save_nested(subject, nested).await
    };
    create(json!({"name": "full", "lines": [{"item": drill}]})).await.unwrap();
    let cancelled = create(json!({"status": "Cancelled", "lines": [{"item": drill}]})).await;
    assert_eq!(faults(cancelled), [fault("reason", Code::Required)]);
}

#[tokio::test]
async fn a_booking_can_move_and_swap_its_item_and_be_billed_with_a_last_line() {
    let firm = Firm::with(with_lines()).await;
    let (app, taken, booking) =
        (&firm.app, firm.booking("taken", 10, 12).await, firm.booking("a", 1, 1).await);
    firm.line(taken, firm.drill).await.unwrap();
    let line = firm.line(booking, firm.drill).await.unwrap();
    let moved = json!({"id": booking, "start": march(11), "end": march(11), "status": "Out"});
    assert_eq!(faults(save(app, moved.clone(), json!([{"id": line}])).await)[0].1, Code::Overlap);
    save(app, moved, json!([{"id": line, "item": firm.saw}])).await.unwrap();
    save(app, json!({"id": booking, "status": "Billed"}), json!([{"id": line}, {"rate": "5"}]))
        .await
        .unwrap();
    assert_eq!(rates(app, booking).await, json!(["20.00", "5.00"]));

    let last = lines(app, booking).await[1]["id"].clone();
    let swapped =
        save(app, json!({"id": booking, "_moved": true}), json!([{"id": last}, {"id": line}])).await;
    assert_eq!(faults(swapped), [fault("", Code::Locked)]);
}

#[tokio::test]
async fn their_order_holds_in_expansions_formulas_and_copies() {
    let Firm { app, .. } = Firm::with(with_lines()).await;
    let booking =
        save(&app, json!({"name": "a"}), json!([{"rate": 1}, {"rate": 2}, {"rate": 3}])).await.unwrap();
    let stored = lines(&app, booking).await;
    let row = |at: usize| json!({"id": stored[at]["id"]});
    save(&app, json!({"id": booking, "_moved": true}), json!([row(2), {"rate": 4}, row(0), row(1)]))
        .await
        .unwrap();
    app.create("Line", json!({"booking": booking, "rate": 5})).await;
    // A form that was opened before, and in which nothing was moved, leaves the order alone.
    save(&app, json!({"id": booking}), json!([row(0), row(1), row(2)])).await.unwrap();
    let wanted = json!(["3.00", "4.00", "1.00", "2.00", "5.00"]);
    assert_eq!(rates(&app, booking).await, wanted);
    let joined = app.totals("Booking", &["join(lines, round(rate), '')"], &["count()"]).await.unwrap();
    assert_eq!(joined, ["34125|1"]);
    let copy = app.duplicate("Booking", booking, &["lines"], json!({})).await.unwrap();
    assert_eq!(rates(&app, copy).await, wanted);
}

#[tokio::test]
async fn no_edit_of_a_line_is_lost_to_someone_elses() {
    let Firm { app, drill, .. } = Firm::with(with_lines()).await;
    let booking = save(&app, json!({"name": "a"}), json!([{"rate": 1}, {"rate": 2}])).await.unwrap();
    let stored = lines(&app, booking).await;
    let (first, second, own) = (id(&stored[0]).unwrap(), id(&stored[1]).unwrap(), json!({"id": booking}));
    app.update("Line", first, json!({"rate": 7})).await.unwrap();
    app.delete("Line", &[second]).await.unwrap();
    for (row, why) in [
        (json!({"id": first, "_rev": 1, "rate": "8"}), "changed the same fields"),
        (json!({"id": first, "_rev": 1, "_removed": true}), "changed the line that you removed"),
        (json!({"id": second, "_rev": 1, "rate": "8"}), "removed the line that you changed"),
    ] {
        let refused = refusal(save(&app, own.clone(), json!([row])).await);
        assert!(refused.starts_with("Conflict") && refused.contains(why), "{refused}");
    }
    let other = app.create("Booking", json!({})).await;
    assert!(save(&app, json!({"id": other}), json!([{"id": first, "item": drill}])).await.is_err());
    save(&app, own.clone(), json!([{"id": first, "_rev": 1, "rate": "1.00"}, {"id": second, "_rev": 1}]))
        .await
        .unwrap();
    assert_eq!(rates(&app, booking).await, json!(["7.00"]));
    save(&app, own, json!([{"id": first, "_rev": 2, "_removed": true}])).await.unwrap();
    assert_eq!(rates(&app, booking).await, json!([]));
}

/// The booking's total and each line's amount, before anything is saved.
async fn figures(app: &App, booking: Json, lines: Json, removed: &[RecordId]) -> Vec<String> {
    let (access, subject) = app.subject("Booking").await;
    let link = access.model().line_items(subject)[0].id;
    let row = |values: &Json| Unsaved::new(access.model().owner(link).id, id(values), texts(values));
    let rows = lines.as_array().unwrap().iter().map(row).collect();
    let lists = vec![UnsavedLines { link, rows, removed: removed.to_vec(), blank: Vec::new() }];
    let applied = access
        .applied_rules(&Unsaved { lists, ..Unsaved::new(subject, id(&booking), texts(&booking)) })
        .await
        .unwrap();
    let all = [&applied].into_iter().chain(&applied.lines[0]).flat_map(|rules| &rules.computed);
    all.map(|(_, value, caveat)| format!("{value}{}", if caveat.is_some() { "*" } else { "" })).collect()
}

#[tokio::test]
async fn totals_are_worked_out_from_what_is_entered_and_under_the_users_rights() {
    let mut module = with_lines();
    module["roles"][0]["grants"][4]["read"] = json!("rate < 100");
    let mut firm = Firm::with(module).await;
    let entered = json!([{"item": firm.drill}, {"item": firm.saw, "rate": "1.5"}, {"rate": "much"}]);
    let new = figures(&firm.app, json!({"start": march(1), "end": march(3)}), entered, &[]).await;
    assert_eq!(new, ["42.00", "37.50", "4.50", ""]);

    let booking = firm.booking("a", 1, 1).await;
    let (kept, gone) =
        (firm.line(booking, firm.drill).await.unwrap(), firm.line(booking, firm.saw).await.unwrap());
    firm.app.create("Line", json!({"booking": booking, "rate": 500})).await;
    let (longer, rows) = (json!({"id": booking, "end": march(2)}), json!([{"id": kept}, {"rate": "1"}]));
    assert_eq!(figures(&firm.app, longer.clone(), rows.clone(), &[gone]).await, ["1027.00", "25.00", "2.00"]);
    firm.hire("clerk").await;
    assert_eq!(figures(&firm.app, longer, rows, &[gone]).await, ["27.00*", "25.00", "2.00"]);
}

#[tokio::test]
async fn the_keys_follow_changes_of_the_model() {
    let mut file = with_lines();
    file["types"][2]["picker_columns"] = json!(["rate"]);
    let Firm { app, saw, .. } = Firm::with(file).await;
    let (access, subject) = app.subject("Item").await;
    let found = access.find_candidates(subject, "saw 20").await.unwrap().found;
    assert_eq!(Vec::from_iter(found.iter().map(|it| (it.id, it.hint.as_deref()))), [(saw, Some("20.00"))]);

    let mut file = app.module("hire").await;
    assert_eq!(
        (&file["types"][3]["line_items"], &file["types"][2]["picker_columns"]),
        (&json!(["lines"]), &json!(["rate"]))
    );
    file["types"][0]["line_items"] = json!(["sites"]);
    file["types"][1]["fields"][1]["unique"] = json!(true);
    assert_eq!(faults(app.apply(file).await), [fault("types[0].line_items", Code::Invalid)]);
}

#[tokio::test]
async fn typing_a_value_that_would_lift_a_mask_shows_no_formula_over_the_masked_field() {
    let mut module = with_lines();
    module["roles"][0]["grants"][4]["hide"] = json!(["rate"]);
    module["roles"][1]["grants"] = json!([{"type": "Line", "read": "item.name = 'Saw'"}]);
    let mut firm = Firm::with(module).await;
    let booking = firm.booking("a", 1, 2).await;
    let line = firm.app.create("Line", json!({"booking": booking, "item": firm.drill, "rate": 7})).await;
    let user = firm.app.create("User", json!({"name": "u", "email": "u@example.com"})).await;
    firm.app.become_holder(user, &["clerk", "driver"]).await;
    let told = figures(&firm.app, json!({"id": booking}), json!([{"id": line, "item": firm.saw}]), &[]).await;
    assert_eq!(told, ["*", "*"]);
}
