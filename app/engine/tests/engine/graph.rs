//! Records and links as Cypher, GraphML and JSON-LD. `scripts/check-cypher` loads the Cypher into a real engine.

use bytes::Bytes;
use futures::TryStreamExt;
use serde_json::json;
use typeloom_engine::GraphFormat;

use crate::families::MEDIA;
use crate::fixture::{App, refusal};

pub const NETWORK: &str = include_str!("../../../../examples/network.json");

async fn exported(app: &App, module: Option<&str>, format: GraphFormat) -> String {
    let parts = app.access().await.export_graph(module, format).unwrap().try_collect::<Vec<Bytes>>().await;
    String::from_utf8(parts.unwrap().concat()).unwrap()
}

/// A user who is linked to and one who is not, a record with every kind of value, and one in the trash.
async fn work() -> App {
    let field = |name: &str, kind: &str| json!({"name": name, "kind": kind});
    let app = App::with(json!({"module": "work", "types": [
        {"name": "thing", "abstract": true, "fields": [field("full_name", "text")]},
        {"name": "work_order", "extends": ["thing"], "fields": [
            field("FullName", "text"), field("order", "float"), field("DueDay", "date"), field("at", "datetime"),
            field("价格", "decimal"), field("pin", "secret"), {"name": "tags", "kind": "text", "many": true},
            {"name": "assignedTo", "kind": "link", "to": "User"},
            {"name": "waits_for", "kind": "link", "to": "thing", "many": true, "on_delete": "clear"}]}]}))
    .await;
    let users = app
        .create_all("User", ["a", "b"].map(|it| json!({"email": format!("{it}@example.com")})))
        .await
        .unwrap();
    let others = app.create_all("work_order", [json!({}), json!({"full_name": "Binned"})]).await.unwrap();
    let record = json!({"full_name": "it's \\ <a>;\n&\u{1}", "FullName": "twin", "order": 2, "DueDay": "2026-01-31",
        "at": "2026-01-31T15:30:00+01:00", "价格": "1.5", "pin": "1234", "tags": ["x", "y"],
        "assignedTo": users[0], "waits_for": others});
    app.create("work_order", record).await;
    app.delete("work_order", &others[1..]).await.unwrap();
    app
}

#[tokio::test]
async fn cypher_has_its_own_cases_and_native_values() {
    let script = exported(&work().await, None, GraphFormat::Cypher).await;
    let edge = |pair, to, name| {
        format!(
            "UNWIND [{pair}] AS pair WITH pair[0] AS first, pair[1] AS second MATCH (a:WorkOrder {{id: first}}) \
             WITH a, second MATCH (b:{to} {{id: second}}) CREATE (a)-[:{name}]->(b);"
        )
    };
    assert_eq!(
        Vec::from_iter(script.lines()),
        [
            "CREATE INDEX FOR (n:User) ON (n.id);",
            "CREATE INDEX FOR (n:WorkOrder) ON (n.id);",
            "CREATE (:WorkOrder:Thing {id: 3}), (:WorkOrder:Thing {id: 5, fullName: 'it\\'s \\\\ <a>;\\n&\u{1}', \
             fullName2: 'twin', `order`: 2.0, dueDay: date('2026-01-31'), at: localdatetime('2026-01-31T14:30:00'), \
             `价格`: 1.50, tags: ['x', 'y']});",
            "CREATE (:User {id: 1, email: 'a@example.com'});",
            &edge("[5, 1]", "User", "ASSIGNED_TO"),
            &edge("[5, 3]", "WorkOrder", "WAITS_FOR"),
        ]
    );
}

#[tokio::test]
async fn graphml_declares_its_keys_and_has_both_ends_of_every_edge() {
    let app = work().await;
    app.apply(serde_json::from_str(NETWORK).unwrap()).await.unwrap();
    let counts = |xml: &str| [xml.matches("<node ").count(), xml.matches("<edge ").count()];
    assert_eq!(counts(&exported(&app, None, GraphFormat::GraphMl).await), [3 + 15, 2 + 9 + 3 + 5]);
    let xml = exported(&app, Some("work"), GraphFormat::GraphMl).await;
    assert_eq!(counts(&xml), [3, 2]);
    assert!(
        xml.contains(r#"<data key="fullName.string">it's \ &lt;a&gt;;"#) && !xml.contains(['\u{1}']),
        "{xml}"
    );
    let quoted_after =
        |start: &'static str| xml.split(start).skip(1).filter_map(|rest| rest.split('"').next());
    assert!(quoted_after("<data key=\"").all(|key| xml.contains(&format!("<key id=\"{key}\""))));
    assert!(quoted_after(" target=\"").all(|id| xml.contains(&format!("<node id=\"{id}\""))));
    assert!(
        refusal(app.access().await.export_graph(Some("wrok"), GraphFormat::Cypher))
            .contains("Did you mean “work”?")
    );
}

#[tokio::test]
async fn a_record_is_linked_data_under_its_semantic_uris() {
    let app = App::with(serde_json::from_str(MEDIA).unwrap()).await;
    let (hobbit, tolkien) = (app.id("Book", "The Hobbit").await, app.id("Person", "J. R. R. Tolkien").await);
    let (access, media) = app.subject("Media").await;
    assert_eq!(
        access.linked_data(media, hobbit, "https://example.com").await.unwrap(),
        json!({
            "@context": {
                "@version": 1.1,
                "_title": "http://www.w3.org/2000/01/rdf-schema#label",
                "title": {"@id": "https://schema.org/name"},
                "release_date": {"@id": "https://schema.org/datePublished", "@type": "http://www.w3.org/2001/XMLSchema#date"},
                "author": {"@id": "https://schema.org/author", "@type": "@id"}},
            "@id": format!("https://example.com/api/records/media.Book/{hobbit}"),
            "@type": ["https://schema.org/Book", "https://schema.org/CreativeWork"],
            "_title": "The Hobbit", "title": "The Hobbit", "release_date": "1937-09-21",
            "author": format!("https://example.com/api/records/media.Person/{tolkien}")})
    );
    let (role, neo) = (app.subject("Role").await.1, app.id("Role", "Neo").await);
    let plain = access.linked_data(role, neo, "https://example.com").await.unwrap();
    assert_eq!(plain["@context"]["character"]["@id"], "https://example.com/api/model/media#Role.character");
}

#[tokio::test]
async fn a_specification_in_use_cannot_be_deleted() {
    let app = App::with(serde_json::from_str(NETWORK).unwrap()).await;
    let delete = async |name| app.delete("Specification", &[app.id("Specification", name).await]).await;
    assert!(refusal(delete("Fibre access").await).contains("“Harbour line”, “Depot line”"));
    assert!(refusal(delete("Edge router").await).contains("“Router north”, “Router south”"));
    delete("Copper access").await.unwrap();
}
