//! Which changes start a run. The worker runs only after all of a test's changes, as it does when it is behind.

use serde_json::json;
use typeloom_engine::{ChangeSetFilter, ChangeSource, Engine, UndoOptions};

use crate::fixture::{App, draft, refusal};
use crate::workshop::{module, noting, workshop};

#[tokio::test]
async fn each_change_is_judged_by_what_the_record_was_then() {
    let app = workshop(json!([
        {"name": "a", "type": "Job", "on": "created", "where": "state = 'Open'", "steps": noting("'created ' || name")},
        {"name": "b", "type": "Job", "on": "changed", "fields": ["state"], "steps": noting("$old.state || ' to ' || state")},
        {"name": "c", "type": "Job", "on": "matches", "where": "state = 'Done'", "steps": noting("'done ' || name")},
        {"name": "d", "type": "Job", "on": "changed", "fields": ["double"], "steps": noting("'double ' || double")},
        {"name": "e", "type": "Job", "on": "deleted", "steps": noting("'deleted ' || name")}]))
    .await;
    let job = app.create("Job", json!({"name": "A", "state": "Open"})).await;
    for change in [
        json!({"state": "Done"}),
        json!({"name": "B"}),
        json!({"state": "Open", "hits": 2}),
        json!({"state": "Done"}),
    ] {
        app.update("Job", job, change).await.unwrap();
    }
    app.create("Job", json!({"name": "C", "state": "Done"})).await;
    app.delete("Job", &[job]).await.unwrap();
    let wanted = [
        "created A",
        "Open to Done",
        "done A",
        "Done to Open",
        "double 4",
        "Open to Done",
        "done B",
        "done C",
        "deleted B",
    ];
    assert_eq!(app.notes().await, wanted);

    let (access, subject) = app.subject("Job").await;
    let mut writer = access.write().await.unwrap();
    writer.restore(subject, job).await.unwrap();
    writer.commit().await.unwrap();
    assert_eq!(app.notes().await, wanted, "a restore is no creation");
}

#[tokio::test]
async fn one_save_is_one_event_and_a_dropped_save_is_none() {
    let app = workshop(json!([
        {"name": "a", "type": "Job", "on": "created", "steps": noting("'created ' || name")},
        {"name": "b", "type": "Job", "on": "changed", "steps": noting("$old.name || ' to ' || name")}]))
    .await;
    let (job, (access, subject)) = (app.create("Job", json!({"name": "A"})).await, app.subject("Job").await);
    for is_kept in [false, true] {
        let mut writer = access.write().await.unwrap();
        let new = writer.create(subject, draft(json!({"name": "X"}))).await.unwrap();
        for (id, name) in [(new, "Y"), (job, "B"), (job, "C")] {
            writer.update(subject, id, draft(json!({"name": name}))).await.unwrap();
        }
        if is_kept {
            writer.commit().await.unwrap();
        }
    }
    assert_eq!(app.notes().await, ["created A", "created Y", "A to C"]);
}

#[tokio::test]
async fn a_large_change_set_starts_each_run_once_on_two_servers() {
    let add_one = json!([{"do": "update", "target": "customer", "set": {"count": "count + 1"}}]);
    let app = workshop(
        json!([{"name": "a", "type": "Job", "on": "created", "where": "hits > 0", "steps": add_one}]),
    )
    .await;
    let customer = app.create("Customer", json!({"name": "Acme"})).await;
    app.create_all("Job", (0..450).map(|n| json!({"customer": customer, "hits": n % 3}))).await.unwrap();
    let other = Engine::open(app.scratch.settings.clone()).await.unwrap();
    tokio::join!(app.settle(), async { while other.run_automations(None).await.unwrap() {} });
    assert_eq!(app.runs("a").await.len(), 300);
    assert_eq!(app.get("Customer", customer).await["count"], 300);
}

/// Going through the records is throttled, so it is asked for until it has happened.
pub async fn renew_timers(app: &App) {
    app.settle().await;
    while !app.engine.renew_timers().await.unwrap() {
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
}

#[tokio::test]
async fn a_record_can_begin_to_match_through_a_linked_one() {
    let app = workshop(json!([])).await;
    let (old, new) = (json!({"name": "Old", "vip": true}), json!({"name": "New"}));
    let [old, new] = app.create_all("Customer", [old, new]).await.unwrap()[..] else { panic!() };
    app.create("Job", json!({"name": "A", "customer": old})).await;
    let job = app.create("Job", json!({"name": "B", "customer": new})).await;
    let automation = json!([{"name": "a", "type": "Job", "on": "matches", "where": "customer.vip", "steps": noting("name")}]);
    app.apply(module(automation)).await.unwrap();

    app.update("Customer", new, json!({"vip": true})).await.unwrap();
    renew_timers(&app).await;
    assert_eq!(app.notes().await, ["B"]);
    app.update("Job", job, json!({"hits": 1})).await.unwrap();
    app.create("Job", json!({"name": "C", "customer": old})).await;
    assert_eq!(app.notes().await, ["B", "C"]);
    for is_vip in [false, true] {
        app.update("Customer", new, json!({"vip": is_vip})).await.unwrap();
        renew_timers(&app).await;
    }
    assert_eq!(app.notes().await, ["B", "C", "B"]);
}

#[tokio::test]
async fn a_run_is_a_change_set_whose_undoing_does_not_start_it_again() {
    let close = json!([{"do": "update", "set": {"state": "'Done'"}}]);
    let app =
        workshop(json!([{"name": "a", "type": "Job", "on": "changed", "where": "hits > 0", "steps": close}]))
            .await;
    let job = app.create("Job", json!({"name": "A", "state": "Open"})).await;
    app.update("Job", job, json!({"hits": 1})).await.unwrap();
    let (set, access) = (app.runs("a").await[0].change_set.unwrap(), app.access().await);
    let newest =
        access.change_sets(ChangeSetFilter { before: None, author: None }, 1).await.unwrap().remove(0);
    assert_eq!((newest.id, newest.source, newest.author), (set, ChangeSource::Automation, None));
    access.undo(set, UndoOptions::default()).await.unwrap();
    app.settle().await;
    assert_eq!(app.get("Job", job).await["state"], "Open");
}

#[tokio::test]
async fn what_happened_before_it_was_saved_or_while_it_was_off_starts_nothing() {
    let automation = |name, is_off| json!({"name": name, "off": is_off, "type": "Job", "on": "created", "steps": noting(&format!("'{name} ' || name"))});
    let app = workshop(json!([automation("a", false), automation("b", true)])).await;
    app.create("Job", json!({"name": "1"})).await;
    app.apply(module(json!([automation("a", false), automation("b", false), automation("c", false)])))
        .await
        .unwrap();
    app.create("Job", json!({"name": "2"})).await;
    assert_eq!(app.notes().await, ["a 1", "a 2", "b 2", "c 2"]);
}

#[tokio::test]
async fn a_button_runs_with_full_rights_for_those_whose_role_has_it() {
    let steps = json!([{"do": "update", "set": {"cost": 5, "assignee": "$me", "state": "'Done'"}}]);
    let mut file = module(
        json!([{"name": "close", "type": "Job", "on": "button", "where": "state = 'Open'", "steps": steps}]),
    );
    file["roles"][0]["actions"] = json!(["close"]);
    let app = App::with(file).await;
    let (bo, cy) = (app.hire("Bo", "mechanic").await, app.hire("Cy", "clerk").await);
    let job = app.create("Job", json!({"name": "A", "state": "Open"})).await;
    let hidden = app.create("Job", json!({"name": "B", "state": "Open", "private": true})).await;
    assert_eq!(
        refusal(app.as_user(cy).await.button("m", "close")),
        "Forbidden: You may not run this action."
    );

    let (access, table) = (app.as_user(bo).await, app.subject("Job").await.1);
    let button = access.button("m", "close").unwrap().unwrap();
    assert!(refusal(access.press(button, &[job, hidden], None).await).starts_with("NotFound"));
    assert_eq!(access.buttons_on(table, job).await.unwrap().len(), 1);
    access.press(button, &[job], None).await.unwrap();
    let record = app.get("Job", job).await;
    assert_eq!((&record["cost"], &record["assignee"]), (&json!("5.00"), &json!(bo)));
    assert_eq!(access.buttons_on(table, job).await.unwrap().len(), 0);
    assert_eq!(refusal(access.press(button, &[job], None).await), "Conflict: “Close” does not apply to “A”.");
}

#[tokio::test]
async fn a_webhook_brings_its_json_to_the_steps_and_to_the_condition() {
    let set = json!({"name": "$json.job.name", "due": "$json.due", "hits": "$json.items.\"2\"", "private": "$json.secret"});
    let app = workshop(json!([
        {"name": "add", "on": "webhook", "steps": [{"do": "create", "type": "Job", "set": set}]},
        {"name": "pay", "on": "webhook", "type": "Job", "where": "name = $json.name", "steps": [{"do": "update", "set": {"cost": "$json.amount"}}]}]))
    .await;
    let access = app.access().await;
    let secret = async |name| {
        let path =
            access.automation_state(access.automation("m", name).unwrap()).await.unwrap().webhook.unwrap();
        path.rsplit('/').next().unwrap().to_owned()
    };
    let given =
        json!({"job": {"name": "It's {odd}"}, "due": "2027-03-01", "items": [1, "7"], "secret": true});
    app.engine.receive_webhook(&secret("add").await, given).await.unwrap();
    app.create("Job", json!({"name": "Other"})).await;
    for name in ["It's {odd}", "' or true or '"] {
        app.engine
            .receive_webhook(&secret("pay").await, json!({"name": name, "amount": 12.5}))
            .await
            .unwrap();
    }
    assert_eq!(app.runs("pay").await.iter().filter(|run| run.change_set.is_some()).count(), 1);
    assert_eq!(
        app.titles("Job", "due = '2027-03-01' and hits = 7 and private and cost = 12.5", "").await.unwrap(),
        ["It's {odd}"]
    );
    assert_eq!(app.titles("Job", "cost is null", "").await.unwrap(), ["Other"]);

    app.engine.receive_webhook(&secret("add").await, json!({"due": "soon"})).await.unwrap();
    assert!(app.runs("add").await[1].error.as_ref().unwrap().english().contains("“soon”"));
    let former = secret("add").await;
    access.renew_webhook_address(access.automation("m", "add").unwrap()).await.unwrap();
    assert_eq!(
        refusal(app.engine.receive_webhook(&former, json!({})).await),
        "NotFound: No automation has this address."
    );
}

#[tokio::test]
async fn a_save_by_which_a_record_meets_a_condition_on_the_clock_gives_its_run_me_and_old() {
    let steps = json!([{"do": "update", "set": {"name": "$old.state || ' until ' || $me"}}]);
    let app = workshop(json!([
        {"name": "a", "type": "Job", "on": "matches", "where": "state = 'Done' and due < today()", "steps": steps}]))
    .await;
    let job = app.create("Job", json!({"state": "Open", "due": "2020-01-01"})).await;
    app.settle().await;
    let mut writer = app.as_user(app.hire("Ann", "").await).await.write().await.unwrap();
    writer.update(app.subject("Job").await.1, job, draft(json!({"state": "Done"}))).await.unwrap();
    writer.commit().await.unwrap();
    assert_eq!(app.runs("a").await.len(), 1);
    assert_eq!(app.get("Job", job).await["name"], "Open until Ann");
}

#[tokio::test]
async fn a_button_without_a_type_says_when_its_condition_is_not_met() {
    let app =
        workshop(json!([{"name": "a", "on": "button", "where": "$me.name = 'Ann'", "steps": noting("'x'")}]))
            .await;
    let press = async |name| {
        let access = app.as_user(app.hire(name, "").await).await;
        access.press(access.button("m", "a").unwrap().unwrap(), &[], None).await
    };
    assert_eq!(refusal(press("Bo").await), "Conflict: “A” does not apply now.");
    press("Ann").await.unwrap();
    assert_eq!(app.notes().await, ["x"]);
}
