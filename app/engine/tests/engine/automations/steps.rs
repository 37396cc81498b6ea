//! What each kind of step does.

use serde_json::{Value as Json, json};
use typeloom_model::module_file::ModuleFile;

use crate::fixture::{App, in_english};
use crate::workshop::{ORIGIN, module, noting, workshop};

fn on_created(steps: Json) -> Json {
    json!([{"name": "a", "type": "Job", "on": "created", "steps": steps}])
}

#[tokio::test]
async fn steps_see_what_earlier_steps_and_runs_have_written() {
    let add_one = json!({"do": "update", "set": {"hits": "hits + 1"}});
    let app = workshop(json!([
        {"name": "a", "type": "Job", "on": "changed", "fields": "name", "steps": [add_one, add_one,
            {"do": "create", "if": "hits > 2", "type": "Note", "set": {"text": "name || hits", "job": "id", "tags": "tags"}}]}]))
    .await;
    let job = app.create("Job", json!({"name": "A", "tags": ["x", "y, z"]})).await;
    for name in ["B", "C", "D"] {
        app.update("Job", job, json!({"name": name})).await.unwrap();
    }
    assert_eq!(app.notes().await, ["C4", "D6"]);
    let note = app.get("Note", app.id("Note", "D6").await).await;
    assert_eq!((&note["job"], &note["tags"]), (&json!(job), &json!(["x", "y, z"])));
    let steps = &app.runs("a").await[0].steps;
    assert_eq!(in_english(&steps[1].lines), ["Update “D”", "Hits: 2"]);
    assert_eq!(in_english(&steps[2].lines), ["It was skipped, since its condition was not met."]);
}

#[tokio::test]
async fn an_update_of_linked_records_reads_its_own_record_first() {
    let set = json!({"name": "name || ': ' || $target.name", "hits": "hits + count", "due": "today()"});
    let steps = json!([{"do": "update", "target": "jobs", "set": set}]);
    let app = workshop(json!([{"name": "a", "type": "Customer", "on": "changed", "steps": steps}])).await;
    let customer = app.create("Customer", json!({"name": "Acme"})).await;
    let jobs = [("A", Some(customer)), ("B", Some(customer)), ("C", None)];
    app.create_all(
        "Job",
        jobs.map(|(name, customer)| json!({"name": name, "customer": customer, "hits": 1})),
    )
    .await
    .unwrap();
    app.update("Customer", customer, json!({"count": 5})).await.unwrap();
    app.settle().await;
    assert_eq!(
        app.titles("Job", "hits = 6 and due is not null", "id").await.unwrap(),
        ["Acme: A", "Acme: B"]
    );
    assert_eq!(app.module("m").await["automations"][0]["steps"][0]["set"]["hits"], "$target.hits + count");
}

#[tokio::test]
async fn a_mail_goes_to_each_recipient_once_with_its_values_as_the_screen_has_them() {
    let text = "Dear {customer},\n{state} on {due} for {cost * 2}: {tags} {{ok}}";
    let to = json!(["customer", "assignee", "'BO@example.com; boss@example.com'"]);
    let app = workshop(on_created(
        json!([{"do": "mail", "to": to, "subject": "About {name}", "text": text, "attach": "photos"}]),
    ))
    .await;
    let (bo, photo) = (app.hire("Bo", "mechanic").await, app.upload("plan.txt", "A plan").await.unwrap());
    let customer = app.create("Customer", json!({"name": "Acme", "email": "acme@example.com"})).await;
    let job = json!({"name": "A", "customer": customer, "assignee": bo, "state": "Done", "due": "2027-03-01",
        "cost": "1200.5", "tags": ["x", "y"], "photos": [photo.id]});
    let job = app.create("Job", job).await;
    let (sent, body) = (app.sent().await, "Dear Acme,\nFinished on 1 Mar 2027 for €2,401.00: x, y {ok}\n\n");
    assert_eq!(
        Vec::from_iter(sent.iter().map(|it| &it[0])),
        ["acme@example.com", "bo@example.com", "boss@example.com"]
    );
    assert_eq!(sent[0][1..], ["About A".to_owned(), format!("{body}-- \nTypeloom\n")]);
    assert_eq!(sent[1][2], format!("{body}Open the record: {ORIGIN}/t/Job/{job}\n\n-- \nTypeloom\n"));
    assert!(in_english(&app.runs("a").await[0].steps[0].lines).contains(&"Attachment: plan.txt".to_owned()));
}

#[tokio::test]
async fn files_are_copied_in_their_order_and_named_in_texts() {
    let copy = json!({"do": "create", "type": "Job", "set": {"name": "'Copy'", "photos": "photos"}});
    let steps = json!([copy, {"do": "notify", "to": "assignee", "text": "See {photos}"}]);
    let app = workshop(
        json!([{"name": "a", "type": "Job", "on": "created", "where": "name = 'A'", "steps": steps}]),
    )
    .await;
    let (bo, mut photos) = (app.hire("Bo", "mechanic").await, Vec::new());
    for name in ["c.txt", "a.txt", "b.txt"] {
        photos.push(app.upload(name, name).await.unwrap().id);
    }
    let job = app.create("Job", json!({"name": "A", "assignee": bo, "photos": photos})).await;
    assert_eq!(app.inbox(bo).await, ["See c.txt, a.txt, b.txt"]);
    assert_eq!(
        app.get("Job", app.id("Job", "Copy").await).await["photos"],
        app.get("Job", job).await["photos"]
    );
}

#[tokio::test]
async fn a_copy_of_each_kind_of_value_is_exact() {
    let app = App::empty().await;
    let (file, other) =
        (app.upload("a.txt", "A").await.unwrap().id, app.upload("b.txt", "B").await.unwrap().id);
    let (bo, cy) = (app.hire("Bo", "").await, app.hire("Cy", "").await);
    let samples = [
        (json!({"kind": "text"}), json!("=1, 'a' {b}")),
        (json!({"kind": "text", "many": true}), json!(["z, y", "a"])),
        (json!({"kind": "long_text"}), json!("One\n  two")),
        (json!({"kind": "phone"}), json!("+49 (0)30 123-456")),
        (json!({"kind": "integer"}), json!("-9223372036854775807")),
        (json!({"kind": "decimal", "scale": 3}), json!("123456789012345.678")),
        (json!({"kind": "decimal", "widget": "percent"}), json!("1.50")),
        (json!({"kind": "float"}), json!(1.2345678901234567e-21)),
        (json!({"kind": "rating"}), json!(0)),
        (json!({"kind": "duration"}), json!(90)),
        (json!({"kind": "boolean"}), json!(false)),
        (json!({"kind": "date"}), json!("0999-02-01")),
        (json!({"kind": "time"}), json!("23:59:58")),
        (json!({"kind": "datetime"}), json!("2026-10-25T01:30:00.123456Z")),
        (
            json!({"kind": "choice", "choices": [{"value": "a", "label": "b"}, {"value": "b", "label": "a"}]}),
            json!("a"),
        ),
        (json!({"kind": "choice", "choices": ["x, y", "x", "y"], "many": true}), json!(["x, y"])),
        (json!({"kind": "link", "to": "User"}), json!(bo)),
        (json!({"kind": "link", "to": "User", "many": true}), json!([cy, bo])),
        (json!({"kind": "file"}), json!(file)),
        (json!({"kind": "file", "many": true}), json!([other, file])),
        (json!({"kind": "location"}), json!({"lat": 52.123456789, "lon": -1.5})),
        (json!({"kind": "json"}), json!({"a": [1, "2", null]})),
        (json!({"kind": "json"}), json!("12")),
    ];
    let (mut fields, mut set, mut values) = (vec![], json!({}), json!({}));
    for (number, (mut field, value)) in samples.into_iter().enumerate() {
        let name = format!("f{number}");
        (field["name"], set[&name], values[&name]) = (json!(name), json!(name), value);
        fields.push(field);
    }
    let types = ["Source", "Copy"].map(|name| json!({"name": name, "title": "'It'", "fields": fields}));
    let automation = json!({"name": "a", "type": "Source", "on": "created", "steps": [{"do": "create", "type": "Copy", "set": set}]});
    app.apply(json!({"module": "m", "types": types, "automations": [automation]})).await.unwrap();
    let source = app.get("Source", app.create("Source", values).await).await;
    assert_eq!(app.runs("a").await[0].error, None);
    let copy = app.get("Copy", app.id("Copy", "It").await).await;
    let names = set.as_object().unwrap().keys();
    assert_eq!(
        Vec::from_iter(
            names.filter(|name| source[name] != copy[name]).map(|name| (&source[name], &copy[name]))
        ),
        []
    );
}

#[tokio::test]
async fn a_mail_lists_a_view_for_each_holder_of_a_role_unless_it_is_empty() {
    let steps = json!([{"do": "mail", "roles": "mechanic", "subject": "Your jobs", "view": "mine"}]);
    let app = workshop(json!([{"name": "a", "on": "button", "steps": steps}])).await;
    let (bo, _, cy) =
        (app.hire("Bo", "mechanic").await, app.hire("Di", "mechanic").await, app.hire("Cy", "clerk").await);
    let customer = app.create("Customer", json!({"name": "Acme"})).await;
    let job =
        app.create("Job", json!({"name": "A", "assignee": bo, "customer": customer, "state": "Done"})).await;
    app.create("Job", json!({"name": "B", "assignee": cy})).await;
    let access = app.access().await;
    access.press(access.button("m", "a").unwrap().unwrap(), &[], Some(ORIGIN)).await.unwrap();
    let body = format!(
        "* A\n  State: Finished\n  Customer: Acme\n  {ORIGIN}/t/Job/{job}\n\nOpen Mine: {ORIGIN}/t/Job?view=mine\n\n-- \nTypeloom\n"
    );
    assert_eq!(app.sent().await, [["bo@example.com", "Your jobs", &body]]);
}

#[tokio::test]
async fn a_webhook_carries_the_record_and_a_script_runs_on_it() {
    let steps = json!([{"do": "script", "name": "count"}, {"do": "webhook", "url": "https://example.com/in/{name}", "text": "{hits} hits"}]);
    let mut file = module(on_created(steps));
    file["scripts"] =
        json!([{"name": "count", "on": "action", "type": "Job", "code": "record.hits += 7; \"counted\""}]);
    let app = App::with(file).await;
    app.create("Job", json!({"name": "a/../b?c"})).await;
    let [url, _, body] = &app.sent().await[0];
    let body: Json = serde_json::from_str(body).unwrap();
    assert_eq!(url, "https://example.com/in/a%2F..%2Fb%3Fc");
    assert_eq!(
        json!([body["automation"], body["on"], body["text"], body["record"]["hits"]]),
        json!(["m.a", "created", "7 hits", 7])
    );
    assert_eq!(in_english(&app.runs("a").await[0].steps[0].lines), ["Script: Count", "Result: counted"]);
}

#[tokio::test]
async fn a_trial_tells_what_would_happen_and_changes_nothing() {
    let app = workshop(json!([])).await;
    let bo = app.hire("Bo", "mechanic").await;
    let job = app.create("Job", json!({"name": "A", "assignee": bo})).await;
    app.update("Job", job, json!({"name": "B"})).await.unwrap();
    let steps = json!([noting("$old.name")[0], {"do": "notify", "to": "assignee", "text": "{name} costs {cost}"},
        {"do": "mail", "to": "assignee", "subject": "Hi"}]);
    let file =
        module(json!([{"name": "a", "type": "Job", "on": "changed", "where": "private", "steps": steps}]));
    let file = ModuleFile::parse(file.to_string().as_bytes()).unwrap();
    let trial = app.access().await.try_automation(&file, 0, Some(job), None).await.unwrap();
    assert!(!trial.is_condition_met && trial.error.is_none());
    assert_eq!(in_english(&trial.steps[0].lines), ["Text: A", "Create the note “A”"]);
    assert_eq!(in_english(&trial.steps[1].lines), ["bo@example.com: B costs …"]);
    assert_eq!((app.notes().await.len(), app.inbox(bo).await.len(), app.sent().await.len()), (0, 0, 0));
}

#[tokio::test]
async fn a_late_run_does_not_replace_what_someone_has_entered_since_its_event() {
    let steps = json!([{"do": "update", "set": {"name": "upper(name)", "hits": "hits + 1"}}]);
    let app =
        workshop(json!([{"name": "a", "type": "Job", "on": "changed", "fields": "name", "steps": steps}]))
            .await;
    let job = app.create("Job", json!({})).await;
    for name in ["first", "second"] {
        app.update("Job", job, json!({"name": name})).await.unwrap();
    }
    let runs = app.runs("a").await;
    assert_eq!(in_english(&runs[0].steps[0].lines)[1], "Name has been changed since, and is left as it is.");
    let record = app.get("Job", job).await;
    assert_eq!((runs.len(), &record["name"], &record["hits"]), (3, &json!("SECOND"), &json!(3)));
}

#[tokio::test]
async fn a_deleted_record_still_reaches_those_that_went_with_it() {
    let steps = json!([{"do": "create", "type": "Note", "set": {"text": "name || ': ' || count(notes)", "job": "id"}},
        {"do": "notify", "to": "assignee", "text": "{count(notes)} gone"}, {"do": "mail", "to": "assignee", "subject": "Gone"}]);
    let mut file = module(json!([{"name": "a", "type": "Job", "on": "deleted", "steps": steps}]));
    file["types"][2]["fields"][1] =
        json!({"name": "job", "kind": "link", "to": "Job", "inverse": "notes", "on_delete": "cascade"});
    file["roles"][0]["grants"]
        .as_array_mut()
        .unwrap()
        .push(json!({"type": "Note", "read": "text != 'Hidden'"}));
    let app = App::with(file).await;
    let bo = app.hire("Bo", "mechanic").await;
    let job = app.create("Job", json!({"name": "A", "assignee": bo})).await;
    let notes = app.create_all("Note", ["Earlier", "1", "2"].map(|text| json!({"text": text, "job": job})));
    app.delete("Note", &notes.await.unwrap()[..1]).await.unwrap();
    app.delete("Job", &[job]).await.unwrap();
    assert_eq!(app.notes().await, ["A: 2"]);
    assert_eq!(app.inbox(bo).await, ["2 gone"]);
    assert_eq!(app.sent().await[0][2], "-- \nTypeloom\n", "it has no page to link to");
}

#[tokio::test]
async fn a_new_record_whose_default_is_me_gets_whoever_started_the_run() {
    let mut file = module(json!([{"name": "a", "on": "button", "steps": noting("'Pressed'")}]));
    let by = json!({"name": "by", "kind": "link", "to": "User", "default": "$me.id", "required": true});
    file["types"][2]["fields"].as_array_mut().unwrap().push(by);
    let app = App::with(file).await;
    let ann = app.hire("Ann", "").await;
    let access = app.as_user(ann).await;
    access.press(access.button("m", "a").unwrap().unwrap(), &[], None).await.unwrap();
    assert_eq!(app.get("Note", app.id("Note", "Pressed").await).await["by"], json!(ann));
}

#[tokio::test]
async fn a_user_whose_account_is_disabled_gets_no_mail() {
    let app = workshop(on_created(json!([{"do": "mail", "to": "assignee", "subject": "{cost}"}]))).await;
    let bo = app.hire("Bo", "mechanic").await;
    app.access().await.disable(bo).await.unwrap();
    app.create("Job", json!({"assignee": bo})).await;
    assert_eq!(app.sent().await.len(), 0);
}

#[tokio::test]
async fn lists_ticks_and_long_numbers_in_a_webhooks_json_arrive_as_they_were_sent() {
    let set =
        json!({"name": "$json.id", "tags": "$json.tags", "private": "$json.tick", "extra": "$json.extra"});
    let steps = json!([{"do": "create", "type": "Job", "set": set}, {"do": "mail", "to": "$json.to", "subject": "Hi"}]);
    let mut file = module(json!([{"name": "a", "on": "webhook", "steps": steps}]));
    file["types"][1]["fields"].as_array_mut().unwrap().push(json!({"name": "extra", "kind": "json"}));
    let (app, id) = (App::with(file).await, "12345678901234567890123");
    let access = app.access().await;
    let path = access.automation_state(access.automation("m", "a").unwrap()).await.unwrap().webhook.unwrap();
    let given = json!({"id": id.parse::<Json>().unwrap(), "tags": ["x", "y, z"], "tick": "on", "extra": "12",
        "to": ["a@example.com", "b@example.com"]});
    app.engine.receive_webhook(path.rsplit('/').next().unwrap(), given).await.unwrap();
    assert_eq!(
        Vec::from_iter(app.sent().await.iter().map(|mail| &mail[0])),
        ["a@example.com", "b@example.com"]
    );
    let job = app.get("Job", app.id("Job", id).await).await;
    assert_eq!(json!([job["tags"], job["private"], job["extra"]]), json!([["x", "y, z"], true, "12"]));
}
