//! Automations as part of the model: what is refused, and what becomes of them when the rest changes.

use serde_json::{Value as Json, json};
use typeloom_engine::Error;
use typeloom_model::edit::remove_field;
use typeloom_model::module_file::export;

use crate::backups::{back_up, restore};
use crate::fixture::{App, Table, refusal};
use crate::workshop::{module, noting, workshop};

fn late() -> Json {
    json!([{"name": "late", "type": "Job", "on": "changed", "fields": ["due"], "where": "state = 'Open' and $old.due < due",
        "steps": [{"do": "update", "set": {"state": "if(private, 'Done', 'Late')"}},
            {"do": "create", "type": "Note", "set": {"text": "name"}},
            {"do": "notify", "to": "assignee", "roles": ["clerk"], "text": "{name} of {customer.name} is {{late}}"}]}])
}

#[tokio::test]
async fn it_follows_renames_and_behaves_the_same_in_another_installation() {
    let app = workshop(late()).await;
    assert_eq!(app.module("m").await["automations"], late());
    let job = app.create("Job", json!({"name": "A", "state": "Open", "due": "2027-01-01"})).await;
    app.update("Job", job, json!({"due": "2027-01-02"})).await.unwrap();

    let mut file = app.module("m").await;
    file["types"][1]["fields"][0]["name"] = json!("subject");
    file["types"][1]["fields"][1]["choices"] =
        json!([{"value": "New", "was": "Open"}, "Done", {"value": "Overdue", "was": "Late"}]);
    (file["roles"][1]["name"], file["roles"][1]["was"]) = (json!("office"), json!("clerk"));
    (file["automations"][0]["name"], file["automations"][0]["was"]) = (json!("overdue"), json!("late"));
    app.apply(file).await.unwrap();
    let renamed = &app.module("m").await["automations"][0];
    assert_eq!(renamed["where"], "state = 'New' and $old.due < due");
    assert_eq!(renamed["steps"][0]["set"]["state"], "if(private, 'Done', 'Overdue')");
    assert_eq!(
        renamed["steps"][2],
        json!({"do": "notify", "to": "assignee", "roles": ["office"], "text": "{subject} of {customer.name} is {{late}}"})
    );
    assert_eq!(app.notes().await, ["A"], "the event that waited");
    assert_eq!(app.get("Job", job).await["state"], "Overdue");

    let other = App::with(json!(app.access().await.download_module("m").await.unwrap())).await;
    let job = other.create("Job", json!({"subject": "B", "state": "New", "due": "2027-01-01"})).await;
    other.update("Job", job, json!({"due": "2027-01-02"})).await.unwrap();
    assert_eq!(other.notes().await, ["B"]);
}

#[tokio::test]
async fn a_run_that_waits_reads_its_event_in_the_kinds_and_choices_of_today() {
    let text = "$old.hits || '>' || hits || ' ' || $old.state || '>' || state";
    let app = workshop(json!([{"name": "a", "type": "Job", "on": "changed", "steps": noting(text)}])).await;
    let job = app.create("Job", json!({"hits": 1, "state": "Open"})).await;
    app.update("Job", job, json!({"hits": 2, "state": "Late"})).await.unwrap();
    app.update("Job", job, json!({"hits": 3, "state": "Open"})).await.unwrap();
    let mut file = app.module("m").await;
    file["types"][1]["fields"][1]["choices"] =
        json!([{"value": "New", "was": "Open"}, "Done", {"value": "Overdue", "was": "Late"}]);
    file["types"][1]["fields"][6]["kind"] = json!("decimal");
    app.apply(file).await.unwrap();
    assert_eq!(app.notes().await, ["1.00>2.00 New>Overdue", "2.00>3.00 Overdue>New"]);
}

#[tokio::test]
async fn what_it_names_cannot_go_without_it() {
    let app = workshop(late()).await;
    let mut file = app.module("m").await;
    file["types"][1]["fields"][1]["choices"] = json!(["Open", "Done"]);
    assert!(refusal(app.apply(file).await).contains("“Late”"));

    let model = app.access().await.model().clone();
    let (home, text) =
        (model.module_named("m").unwrap(), model.type_named("Job").unwrap().field_named("due").unwrap());
    assert_eq!(model.dependents(text.id)[0].english(), "the automation “Late”");
    let mut file = export(&model, home);
    assert_eq!(remove_field(&model, home, &mut file, text)[0].english(), "The automation “Late” goes too.");

    let foreign = json!({"module": "other", "automations": [{"name": "a", "type": "m.Customer", "on": "created", "steps": [{"do": "update", "set": {"vip": true}}]}]});
    app.apply(foreign).await.unwrap();
    let mut file = app.module("m").await;
    file["types"][0]["fields"].as_array_mut().unwrap().remove(2);
    assert!(
        refusal(app.apply(file).await).contains("The automation “A”: It sets a field that would be removed.")
    );
}

#[tokio::test]
async fn a_faulty_one_is_refused_with_its_cause() {
    let (app, mut table) = (workshop(json!([])).await, Table::default());
    let step = |step: Json| json!({"type": "Job", "on": "created", "steps": [step]});
    let with = |mut automation: Json| {
        automation["steps"] = noting("'x'");
        automation
    };
    for (mut automation, path, why) in [
        (with(json!({"on": "created"})), "type", "Choose the type"),
        (with(json!({"on": "matches", "type": "Job"})), "where", "Give the condition"),
        (with(json!({"on": "date", "type": "Job", "at": "name"})), "at", "Expected a date"),
        (with(json!({"on": "schedule", "cron": "every day"})), "cron", "no schedule"),
        (with(json!({"on": "schedule", "cron": "0 7 30 2 *"})), "cron", "never comes"),
        (with(json!({"on": "schedule", "cron": "0 7 * * *", "zone": "Mars"})), "zone", "no time zone"),
        (with(json!({"on": "created", "type": "Job", "fields": ["name"]})), "fields", "has no “fields”"),
        (json!({"on": "webhook", "steps": noting("name")}), "steps[0].set.text", "no record"),
        (json!({"on": "webhook", "steps": []}), "steps", "from 1 to"),
        (step(json!({"do": "update", "set": {"double": 1}})), "steps[0].set.double", "cannot set"),
        (
            step(json!({"do": "update", "set": {"due": "$json.due"}})),
            "steps[0].set.due",
            "Only an automation that a webhook",
        ),
        (
            step(json!({"do": "update", "target": "name", "set": {"hits": 1}})),
            "steps[0].target",
            "Expected a link",
        ),
        (
            step(json!({"do": "mail", "to": "'a@example.com, bob'", "subject": "x"})),
            "steps[0].to",
            "“bob” is no email",
        ),
        (
            with(json!({"on": "changed", "type": "Customer", "fields": ["jobs"]})),
            "fields",
            "the other end of a link",
        ),
        (step(json!({"do": "notify", "to": "customer", "text": "x"})), "steps[0].to", "Expected a user"),
        (step(json!({"do": "notify", "to": "assignee", "text": "Hi {nmae}"})), "steps[0].text", "position 5"),
        (
            step(json!({"do": "notify", "to": "assignee", "text": "Hi {name"})),
            "steps[0].text",
            "never closed",
        ),
        (
            step(json!({"do": "mail", "to": "assignee", "subject": "x", "view": "min"})),
            "steps[0].view",
            "“mine”",
        ),
        (step(json!({"do": "webhook", "url": "https://{name}/in"})), "steps[0].url", "no web address"),
        (
            step(json!({"do": "webhook", "url": "https://example.com{name}"})),
            "steps[0].url",
            "no web address",
        ),
        (step(json!({"do": "script", "name": "x", "url": "x"})), "steps[0].url", "has no “url”"),
    ] {
        automation["name"] = json!("a");
        let Err(Error::Invalid(faults)) = app.apply(module(json!([automation]))).await else {
            panic!("{automation}")
        };
        let (field, message) = (&faults[0].field, faults[0].message.english());
        table.check(
            (&automation, &message),
            (field.strip_prefix("automations[0]."), message.contains(why)),
            (Some(path), true),
        );
    }
}

#[tokio::test]
async fn a_backup_carries_what_waits_and_repeats_nothing() {
    let app = workshop(json!([{"name": "a", "type": "Job", "on": "created", "steps": noting("name")}])).await;
    app.create("Job", json!({"name": "Run"})).await;
    app.settle().await;
    app.create("Job", json!({"name": "Waiting"})).await;
    let copy = App::empty().await;
    restore(&copy, &back_up(&app).await).await.unwrap();
    copy.create("Job", json!({"name": "New"})).await;
    assert_eq!(copy.notes().await, ["Run", "Waiting", "New"]);
}
