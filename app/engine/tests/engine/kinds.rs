//! Every kind of field goes through storage and comes back as the API promises.

use serde_json::{Value as Json, json};
use typeloom_model::{Code, KindName, RecordId};

use crate::fixture::{App, Table, fault, faults};

pub const SVG: &str = r#"<svg xmlns="http://www.w3.org/2000/svg"/>"#;

/// A field of `Item`, with three values in rising order, as the API spells them.
pub struct Sample {
    pub field: Json,
    pub values: [Json; 3],
}

impl Sample {
    pub fn name(&self) -> &str {
        self.field["name"].as_str().unwrap()
    }
}

/// A type `Item` with a field of each kind, and of each kind that can have many.
pub async fn every_kind() -> (App, Vec<Sample>) {
    let app = App::empty().await;
    let tag = json!({"name": "Tag", "fields": [{"name": "name", "kind": "text"}]});
    app.apply(json!({"module": "main", "types": [tag]})).await.unwrap();
    // Made in the reverse of their titles' order, so that a sort by id would show.
    let tags = app.create_all("Tag", ["c", "B", "a"].map(|name| json!({"name": name}))).await.unwrap();
    let (a, b, c) = (tags[2], tags[1], tags[0]);
    let mut files = Vec::new();
    for name in ["a.svg", "B.svg", "c.svg"] {
        let file = app.upload(name, SVG).await.unwrap();
        files.push(json!({"name": name, "id": file.id, "size": SVG.len(), "type": "image/svg+xml", "url": file.url()}));
    }
    let choices = ["low", "mid", "high"];
    let table = [
        ("text", json!({}), json!(["apple", "Émile </textarea><script>", "zebra 🦓"])),
        ("long_text", json!({}), json!(["a\r\nb", "É", "z".repeat(5000)])),
        ("email", json!({}), json!(["a@example.com", "B@example.com", "c@example.com"])),
        ("url", json!({}), json!(["https://a.example", "https://B.example/?x=1", "https://c.example"])),
        ("integer", json!({}), json!([i64::MIN.to_string(), 0, "9007199254740993"])),
        ("decimal", json!({"scale": 2}), json!(["-9999999999999999.99", "0.00", "1218913.73"])),
        ("float", json!({}), json!([-1.5e300, 0.0, 0.1])),
        ("phone", json!({}), json!(["+1 (555) 010-0199 x7", "0012345", "030 123456"])),
        ("rating", json!({}), json!([0, 3, 5])),
        ("duration", json!({}), json!([-90, 0, 360_005])),
        ("boolean", json!({}), json!([false, true, true])),
        ("date", json!({}), json!(["0001-01-01", "2021-09-01", "9999-12-31"])),
        ("time", json!({}), json!(["00:00:00", "14:30:00", "23:59:59.999999"])),
        (
            "datetime",
            json!({}),
            json!(["0001-01-01T00:00:00Z", "1969-12-31T23:59:59.5Z", "2026-01-31T14:30:00Z"]),
        ),
        ("choice", json!({"choices": choices}), json!(choices)),
        ("lookup", json!({"to": "Tag"}), json!(["a", "B", "c"])),
        ("link", json!({"to": "Tag"}), json!([a, b, c])),
        ("file", json!({}), json!(files)),
        ("image", json!({}), json!(files)),
        (
            "location",
            json!({}),
            json!([{"lat": -33.9, "lon": -70.6}, {"lat": 0, "lon": 0}, {"lat": 52.5, "lon": 180}]),
        ),
        ("json", json!({}), json!(["", [1, "\u{0}", null], {"z": 1, "a": {"b": 1.50}}])),
        ("text", json!({"many": true}), json!([["a", "a"], ["B; b"], ["c", "\"a\""]])),
        ("choice", json!({"many": true, "choices": choices}), json!([["low", "high"], ["mid"], ["high"]])),
        ("link", json!({"many": true, "to": "Tag"}), json!([[a, c], [c, b], [c]])),
        ("file", json!({"many": true}), json!([[files[0], files[2]], [files[1]], [files[2]]])),
        ("image", json!({"many": true}), json!([[files[0], files[2]], [files[1]], [files[2]]])),
    ];
    let samples = Vec::from(table.map(|(kind, mut field, values)| {
        field["name"] = json!(if field["many"] == true { format!("{kind}s") } else { kind.to_owned() });
        field["kind"] = json!(kind);
        Sample { field, values: serde_json::from_value(values).unwrap() }
    }));
    let unset = ["serial", "secret"].map(|kind| json!({"name": kind, "kind": kind}));
    let unset =
        unset.into_iter().chain([json!({"name": "computed", "kind": "computed", "formula": "upper(text)"})]);
    let fields: Vec<Json> = samples.iter().map(|sample| sample.field.clone()).chain(unset).collect();
    app.apply(json!({"module": "main", "types": [tag, {"name": "Item", "fields": fields}]})).await.unwrap();
    (app, samples)
}

/// The record that has the `n`th value of every sample.
pub fn nth(samples: &[Sample], n: usize) -> Json {
    samples.iter().map(|sample| (sample.name(), sample.values[n].clone())).collect()
}

#[tokio::test]
async fn the_samples_leave_no_kind_out() {
    let (app, _) = every_kind().await;
    let (access, item) = app.subject("Item").await;
    let has =
        |kind, many| access.model()[item].fields.iter().any(|f| f.kind.name() == kind && f.many == many);
    for kind in KindName::ALL {
        assert_eq!((has(kind, false), has(kind, true)), (true, kind.can_be_many()), "{kind:?}");
    }
}

#[tokio::test]
async fn values_come_back_as_they_were_created_or_updated() {
    let (app, samples) = every_kind().await;
    let mut table = Table::default();
    let edited = app.create("Item", json!({})).await;
    for n in 0..3 {
        app.update("Item", edited, nth(&samples, n)).await.unwrap();
        for id in [app.create("Item", nth(&samples, n)).await, edited] {
            let record = app.get("Item", id).await;
            for sample in &samples {
                table.check(sample.name(), record[sample.name()].to_string(), sample.values[n].to_string());
            }
        }
    }
}

#[tokio::test]
async fn saving_a_record_as_it_was_read_changes_nothing() {
    let (app, samples) = every_kind().await;
    for record in [nth(&samples, 0), nth(&samples, 1), nth(&samples, 2), json!({})] {
        let id = app.create("Item", record).await;
        let read = app.get("Item", id).await;
        app.update("Item", id, read.clone()).await.unwrap();
        assert_eq!(app.get("Item", id).await, read);
    }
}

#[tokio::test]
async fn empty_is_null_or_an_empty_list() {
    let (app, samples) = every_kind().await;
    let cleared = app.create("Item", nth(&samples, 1)).await;
    app.update("Item", cleared, samples.iter().map(|sample| (sample.name(), Json::Null)).collect())
        .await
        .unwrap();
    for id in [app.create("Item", json!({})).await, cleared] {
        let record = app.get("Item", id).await;
        assert_eq!(record["_title"], format!("Item {id}"));
        for sample in &samples {
            let empty = if sample.field["many"] == true { json!([]) } else { Json::Null };
            assert_eq!(record.get(sample.name()), Some(&empty), "{}", sample.name());
        }
    }
}

#[tokio::test]
async fn each_record_is_either_empty_or_not_empty() {
    let (app, samples) = every_kind().await;
    let mut filled = nth(&samples, 0);
    filled["secret"] = json!("hush");
    app.create("Item", filled).await;
    let empty = format!("Item {}", app.create("Item", json!({"text": "", "texts": [], "links": []})).await);
    let mut table = Table::default();
    for name in samples.iter().map(Sample::name).chain(["secret"]) {
        for (test, wanted) in
            [("is null", &*empty), ("is not null", "apple"), ("= ''", &empty), ("!= null", "apple")]
        {
            let filter = format!("{name} {test}");
            table.check(&filter, app.titles("Item", &filter, "").await.unwrap(), [wanted]);
        }
    }
}

#[tokio::test]
async fn a_date_is_the_same_day_in_every_zone() {
    let mut app =
        App::with_fields(json!([{"name": "day", "kind": "date"}, {"name": "at", "kind": "datetime"}])).await;
    app.move_to("Pacific/Tongatapu");
    let id = app.create("Item", json!({"day": "2021-09-01", "at": "2021-09-01T00:30"})).await;
    for zone in ["Etc/GMT+8", "Pacific/Tongatapu"] {
        app.move_to(zone);
        let record = app.get("Item", id).await;
        assert_eq!((&record["day"], &record["at"]), (&json!("2021-09-01"), &json!("2021-08-31T11:30:00Z")));
        assert_eq!(app.titles("Item", "day = '2021-09-01' and day(day) = 1", "").await.unwrap().len(), 1);
    }
}

#[tokio::test]
async fn serials_count_within_their_type_and_cannot_be_set() {
    let (app, _) = every_kind().await;
    let first = app.create("Item", json!({})).await;
    assert_eq!(faults(app.try_create("Item", json!({"serial": 7})).await), [fault("serial", Code::ReadOnly)]);
    assert_eq!(
        faults(app.update("Item", first, json!({"serial": 7})).await),
        [fault("serial", Code::ReadOnly)]
    );
    let more = app.create_all("Item", [json!({}), json!({"serial": null})]).await.unwrap();
    app.delete("Item", &more[1..]).await.unwrap();
    for (id, number) in [(first, 1), (more[0], 2), (app.create("Item", json!({})).await, 4)] {
        assert_eq!(app.get("Item", id).await["serial"], number);
    }
}

#[tokio::test]
async fn a_secret_is_neither_stored_plain_nor_returned() {
    let (app, _) = every_kind().await;
    let id = app.create("Item", json!({"secret": "correct horse"})).await;
    app.update("Item", id, json!({"text": "kept"})).await.unwrap();
    assert_eq!(app.get("Item", id).await.get("secret"), None);
    assert_eq!(app.titles("Item", "secret is not null", "").await.unwrap(), ["kept"]);
    for entry in std::fs::read_dir(&app.scratch.settings.data).unwrap() {
        let bytes = std::fs::read(entry.unwrap().path()).unwrap_or_default();
        assert!(!String::from_utf8_lossy(&bytes).contains("correct horse"));
    }
    app.update("Item", id, json!({"secret": null})).await.unwrap();
    assert_eq!(app.titles("Item", "secret is null", "").await.unwrap(), ["kept"]);
}

#[tokio::test]
async fn a_lookup_keeps_a_copy_of_the_title() {
    let (app, _) = every_kind().await;
    let tag = app.create("Tag", json!({"name": "first"})).await;
    let id = app.create("Item", json!({"lookup": tag})).await;
    app.update("Tag", tag, json!({"name": "second"})).await.unwrap();
    app.delete("Tag", &[tag]).await.unwrap();
    app.update("Item", id, json!({"lookup": "first", "text": "edited"})).await.unwrap();
    assert_eq!(app.get("Item", id).await["lookup"], "first");
}

#[tokio::test]
async fn what_a_value_refers_to_must_exist() {
    let (app, _) = every_kind().await;
    let (of_another_type, absent) = (app.create("Item", json!({})).await, RecordId(999));
    let text = app.upload("fake.png", "not a picture").await.unwrap();
    for (field, value, code) in [
        ("link", json!(absent), Code::NotFound),
        ("link", json!(of_another_type), Code::NotFound),
        ("links", json!([1, absent]), Code::NotFound),
        ("lookup", json!("no such title"), Code::NotFound),
        ("lookup", json!(absent), Code::NotFound),
        ("file", json!("0".repeat(32)), Code::NotFound),
        ("files", json!([text.id, "x"]), Code::NotFound),
        ("image", json!(text.id), Code::FileType),
    ] {
        assert_eq!(
            faults(app.try_create("Item", json!({field: value})).await),
            [fault(field, code)],
            "{value}"
        );
    }
}
