//! Copying a record, and finding those that are likely to be the same.

use serde_json::{Value as Json, json};
use typeloom_engine::Result;
use typeloom_model::{Code, RecordId};

use crate::business_rules::{Firm, march, module};
use crate::fixture::{App, draft, fault, faults, refusal};

impl App {
    pub async fn duplicate(&self, name: &str, id: RecordId, with: &[&str], values: Json) -> Result<RecordId> {
        let (access, subject) = self.subject(name).await;
        let (mut writer, with) =
            (access.write().await?, Vec::from_iter(with.iter().map(|&it| it.to_owned())));
        let copy = writer.duplicate(subject, id, &with, draft(values)).await?;
        writer.commit().await.map(|()| copy)
    }
}

#[tokio::test]
async fn a_copy_has_every_value_but_those_that_must_be_its_own() {
    let app = App::with_fields(json!([
        {"name": "name", "kind": "text"}, {"name": "code", "kind": "text", "unique": true},
        {"name": "number", "kind": "serial"}, {"name": "secret", "kind": "secret"},
        {"name": "at", "kind": "datetime"}, {"name": "share", "kind": "float"}, {"name": "data", "kind": "json"},
        {"name": "tags", "kind": "text", "many": true}, {"name": "files", "kind": "file", "many": true},
        {"name": "others", "kind": "link", "to": "Item", "many": true},
        {"name": "emptied", "kind": "integer", "default": 4}]))
    .await;
    let (other, file) = (app.create("Item", json!({})).await, app.upload("a.txt", "a").await.unwrap());
    let values = json!({"name": "a", "code": "A", "secret": "hush", "at": "2031-03-01T10:00:00.123456Z", "share": 0.1,
        "data": "text in JSON", "tags": ["x", "y"], "files": [file.id], "others": [other], "emptied": null});
    let id = app.create("Item", values).await;
    let copy = app.duplicate("Item", id, &[], json!({"name": "b"})).await.unwrap();
    let (original, copy) = (app.get("Item", id).await, app.get("Item", copy).await);
    for name in ["at", "share", "data", "tags", "files", "others", "emptied"] {
        assert_eq!(copy[name], original[name], "{name}");
    }
    assert_eq!(json!([copy["name"], copy["code"], copy["number"]]), json!(["b", null, 3]));
    assert_eq!(app.titles("Item", "secret is not null", "").await.unwrap(), ["a"]);
}

#[tokio::test]
async fn a_copy_of_a_locked_booking_starts_again_and_its_lines_obey_the_rules() {
    let firm = Firm::new().await;
    let (app, booking) = (&firm.app, firm.booking("a", 1, 2).await);
    firm.line(booking, firm.drill).await.unwrap();
    firm.bill(booking).await;
    app.update("Item", firm.drill, json!({"rate": 99})).await.unwrap();
    let same_days = app.duplicate("Booking", booking, &["lines"], json!({})).await;
    assert_eq!(faults(same_days), [fault("lines[0].item", Code::Overlap)]);
    assert_eq!(
        faults(app.duplicate("Booking", booking, &["name"], json!({})).await),
        [fault("with", Code::Invalid)]
    );

    let later = json!({"start": march(5), "end": march(5)});
    let copy = app.get("Booking", app.duplicate("Booking", booking, &["lines"], later).await.unwrap()).await;
    assert_eq!(json!([copy["status"], copy["total"]]), json!(["Held", "12.50"]));
    assert!(copy["number"].as_str().unwrap().ends_with("-0002"));
}

#[tokio::test]
async fn a_copy_takes_nothing_that_is_hidden_from_its_maker() {
    let mut module = module();
    module["roles"][0]["grants"][0]["hide"] = json!(["discount"]);
    module["roles"][1]["grants"][0]["read"] = json!("discount is null");
    let mut firm = Firm::with(module).await;
    let acme = firm.app.create("Customer", json!({"name": "Acme", "discount": 5})).await;
    firm.hire("driver").await;
    assert!(refusal(firm.app.duplicate("Customer", acme, &[], json!({})).await).starts_with("NotFound"));
    firm.hire("clerk").await;
    firm.app.duplicate("Customer", acme, &[], json!({})).await.unwrap();
    firm.app.actor = typeloom_engine::Actor::system();
    assert_eq!(
        firm.app.totals("Customer", &["name"], &["count()", "sum(discount)"]).await.unwrap(),
        ["Acme|2|5"]
    );
}

#[tokio::test]
async fn likely_duplicates_differ_only_in_case_spaces_and_punctuation() {
    let app =
        App::with_fields(json!([{"name": "name", "kind": "text"}, {"name": "since", "kind": "date"}])).await;
    let rows = [
        ("Müller & Co.", 1),
        ("MÜLLER&CO", 1),
        ("müller & co", 2),
        ("Birch", 1),
        ("Ash", 3),
        ("ash ", 3),
        ("", 1),
        ("", 1),
    ];
    let ids = app
        .create_all("Item", rows.map(|(name, day)| json!({"name": name, "since": march(day)})))
        .await
        .unwrap();
    let (access, subject) = app.subject("Item").await;
    let fields = Vec::from_iter(&access.model()[subject].fields);
    let by_name = access.likely_duplicates(subject, &fields[..1]).await.unwrap();
    assert_eq!(by_name.groups, [&ids[..3], &ids[4..6]]);
    let by_both = access.likely_duplicates(subject, &fields).await.unwrap();
    assert_eq!(by_both.groups, [&ids[4..6], &ids[..2]]);
}

#[tokio::test]
async fn links_among_the_originals_become_links_among_the_copies() {
    let app = App::with_fields(json!([
        {"name": "name", "kind": "text"},
        {"name": "project", "kind": "link", "to": "Item", "inverse": "tasks"},
        {"name": "after", "kind": "link", "to": "Item", "many": true}]))
    .await;
    let [project, outside] = [app.create("Item", json!({})).await, app.create("Item", json!({})).await];
    let first = app.create("Item", json!({"name": "first", "project": project})).await;
    let last =
        app.create("Item", json!({"name": "last", "project": project, "after": [outside, first]})).await;
    app.update("Item", project, json!({"after": [last]})).await.unwrap();
    let copy = app.duplicate("Item", project, &["tasks"], json!({})).await.unwrap();
    let after = async |id| app.get("Item", id).await["after"].clone();
    let new_last = RecordId(after(copy).await[0].as_i64().unwrap());
    assert_eq!(after(new_last).await[0], json!(outside));
    for id in [new_last, RecordId(after(new_last).await[1].as_i64().unwrap())] {
        assert_eq!(app.get("Item", id).await["project"], json!(copy));
    }
    assert_eq!(after(last).await, json!([outside, first]));
}

#[tokio::test]
async fn a_status_without_a_default_starts_again_where_its_transitions_begin() {
    for (from, wanted) in [(json!(["Held"]), json!("Held")), (json!([null, "Held"]), json!(null))] {
        let status = json!({"name": "status", "kind": "choice", "choices": ["Out", "Held"], "transitions": [{"from": from, "to": "Out"}]});
        let app = App::with_fields(json!([status])).await;
        let copy =
            app.duplicate("Item", app.create("Item", json!({"status": "Out"})).await, &[], json!({})).await;
        assert_eq!(app.get("Item", copy.unwrap()).await["status"], wanted);
    }
}
