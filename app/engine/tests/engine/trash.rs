//! Deleting into the trash, restoring, and purging.

use serde_json::{Value as Json, json};
use typeloom_engine::{Query, Result, Scope, Variant};
use typeloom_model::RecordId;

use crate::fixture::{App, refusal};

fn module() -> Json {
    json!({"module": "main", "types": [
        {"name": "Tag", "fields": [{"name": "name", "kind": "text", "unique": true}]},
        {"name": "Ticket", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "size", "kind": "text"},
            {"name": "tag", "kind": "link", "to": "Tag", "on_delete": "clear"},
            {"name": "tags", "kind": "link", "to": "Tag", "many": true, "on_delete": "clear"},
            {"name": "twin", "kind": "link", "to": "Ticket"}]},
        {"name": "Note", "fields": [
            {"name": "name", "kind": "text"},
            {"name": "scan", "kind": "file"},
            {"name": "ticket", "kind": "link", "to": "Ticket", "inverse": "notes", "required": true, "on_delete": "cascade"}]}],
        "roles": [
            {"name": "a", "grants": [
                {"type": "Ticket", "read": true, "delete": "name = 'Mine'"},
                {"type": "Note", "read": "ticket.name = 'Mine'", "delete": "ticket.name = 'Mine'"}]}]})
}

async fn trashed(app: &App, name: &str) -> Vec<String> {
    let (access, subject) = app.subject(name).await;
    let page = access.list(&Query { scope: Scope::Trashed, ..Query::new(subject) }).await.unwrap();
    page.records.into_iter().map(|record| record.title).collect()
}

async fn named(app: &App, name: &str, titles: &[&str]) -> Vec<RecordId> {
    app.create_all(name, titles.iter().map(|title| json!({"name": title}))).await.unwrap()
}

async fn restore(app: &App, name: &str, id: RecordId) -> Result<u64> {
    let (access, subject) = app.subject(name).await;
    let mut writer = access.write().await?;
    let count = writer.restore(subject, id).await?;
    writer.commit().await.map(|()| count)
}

#[tokio::test]
async fn a_restore_brings_back_the_cascade_with_its_links_and_files() {
    let app = App::with(module()).await;
    let tags = named(&app, "Tag", &["a", "b"]).await;
    let ticket = app.create("Ticket", json!({"name": "Jam", "tags": [tags[1], tags[0]]})).await;
    let scan = app.upload("scan", "content").await.unwrap();
    let note = app.create("Note", json!({"name": "With it", "ticket": ticket, "scan": scan.id})).await;
    let earlier = app.create("Note", json!({"name": "Before it", "ticket": ticket})).await;
    app.delete("Note", &[earlier]).await.unwrap();
    app.delete("Ticket", &[ticket]).await.unwrap();
    assert_eq!(app.totals("Note", &[], &["count()"]).await.unwrap(), ["0"]);
    assert_eq!(trashed(&app, "Note").await, ["With it", "Before it"]);
    assert_eq!(app.engine.sweep_files(jiff::Timestamp::MAX).await.unwrap(), 0);
    assert_eq!(
        refusal(restore(&app, "Note", note).await),
        "Conflict: Nothing was restored, because of the note “With it”. \
         It needs the ticket “Jam”, which is in the trash. Restore that first."
    );

    assert_eq!(restore(&app, "Ticket", ticket).await.unwrap(), 2);
    assert_eq!(app.get("Ticket", ticket).await["tags"], json!([tags[1], tags[0]]));
    assert_eq!(app.get("Note", note).await["scan"]["id"], scan.id);
    assert_eq!(app.access().await.download(&scan.id, Variant::Original).await.unwrap().file, scan);
    assert_eq!(trashed(&app, "Note").await, ["Before it"]);
    assert_eq!(refusal(restore(&app, "Ticket", ticket).await), "Conflict: This ticket is not in the trash.");
}

#[tokio::test]
async fn cleared_links_come_back_unless_something_else_was_set() {
    let app = App::with(module()).await;
    let tags = named(&app, "Tag", &["a", "b", "c"]).await;
    let tickets =
        app.create_all("Ticket", [(); 3].map(|()| json!({"tag": tags[1], "tags": tags}))).await.unwrap();
    app.delete("Tag", &[tags[1]]).await.unwrap();
    assert_eq!(app.get("Ticket", tickets[0]).await["tags"], json!([tags[0], tags[2]]));
    app.update("Ticket", tickets[1], json!({"tag": tags[2]})).await.unwrap();
    app.delete("Ticket", &[tickets[2]]).await.unwrap();
    restore(&app, "Tag", tags[1]).await.unwrap();
    restore(&app, "Ticket", tickets[2]).await.unwrap();
    for (&ticket, tag) in tickets.iter().zip([tags[1], tags[2], tags[1]]) {
        let record = app.get("Ticket", ticket).await;
        assert_eq!(json!([record["tag"], record["tags"]]), json!([tag, tags]));
    }
}

#[tokio::test]
async fn a_unique_value_is_free_while_in_the_trash_and_then_in_the_way() {
    let app = App::with(module()).await;
    let first = named(&app, "Tag", &["a"]).await[0];
    app.delete("Tag", &[first]).await.unwrap();
    let second = named(&app, "Tag", &["a"]).await[0];
    assert!(
        refusal(restore(&app, "Tag", first).await)
            .contains("Another tag already has this name. Change or delete that one")
    );
    app.update("Tag", second, json!({"name": "b"})).await.unwrap();
    restore(&app, "Tag", first).await.unwrap();
    assert!(refusal(app.update("Tag", second, json!({"name": "a"})).await).contains("already has this name"));
}

#[tokio::test]
async fn of_records_deleted_together_only_those_that_it_needs_come_back_with_one() {
    let app = App::with(module()).await;
    let tickets = named(&app, "Ticket", &["A", "B", "C"]).await;
    app.update("Ticket", tickets[0], json!({"twin": tickets[1]})).await.unwrap();
    app.update("Ticket", tickets[1], json!({"twin": tickets[0]})).await.unwrap();
    app.delete("Ticket", &tickets).await.unwrap();
    assert!(
        refusal(app.try_create("Ticket", json!({"twin": tickets[0]})).await).contains("There is no ticket")
    );
    restore(&app, "Ticket", tickets[0]).await.unwrap();
    assert_eq!(trashed(&app, "Ticket").await, ["C"]);
}

#[tokio::test]
async fn the_trash_follows_a_change_of_kind_and_holds_none_up() {
    let app = App::with(module()).await;
    let tickets = app.create_all("Ticket", [json!({"size": "12"}), json!({"size": "large"})]).await.unwrap();
    app.delete("Ticket", &tickets).await.unwrap();
    let mut changed = module();
    changed["types"][1]["fields"][1]["kind"] = json!("integer");
    app.apply(changed).await.unwrap();
    for (ticket, size) in tickets.into_iter().zip([json!(12), Json::Null]) {
        restore(&app, "Ticket", ticket).await.unwrap();
        assert_eq!(app.get("Ticket", ticket).await["size"], size);
    }
}

#[tokio::test]
async fn the_trash_shows_and_gives_back_only_what_one_may_delete() {
    let mut app = App::with(module()).await;
    let tickets = named(&app, "Ticket", &["Mine", "Theirs"]).await;
    app.create_all("Note", tickets.iter().map(|ticket| json!({"name": "Note", "ticket": ticket})))
        .await
        .unwrap();
    app.delete("Ticket", &tickets).await.unwrap();
    let me = app.create("User", json!({"email": "me@example.com"})).await;
    app.become_holder(me, &["a"]).await;
    assert_eq!(
        (trashed(&app, "Ticket").await, trashed(&app, "Note").await.len()),
        (vec!["Mine".to_owned()], 1)
    );
    assert!(refusal(restore(&app, "Ticket", tickets[1]).await).starts_with("NotFound"));
    let (access, subject) = app.subject("Ticket").await;
    assert!(refusal(access.history(subject, tickets[1], None, 9).await).starts_with("NotFound"));
    assert!(refusal(access.write().await.unwrap().purge(subject, tickets[0]).await).starts_with("Forbidden"));
    assert_eq!(restore(&app, "Ticket", tickets[0]).await.unwrap(), 2);
}

#[tokio::test]
async fn a_purge_ends_the_record_its_cascade_and_their_values_in_the_log() {
    let app = App::with(module()).await;
    let ticket = named(&app, "Ticket", &["Forget me"]).await[0];
    let twin = app.create("Ticket", json!({"twin": ticket})).await;
    app.create("Note", json!({"name": "Forget me too", "ticket": ticket})).await;
    app.delete("Ticket", &[twin]).await.unwrap();
    app.delete("Ticket", &[ticket]).await.unwrap();
    assert_eq!(app.purge("Ticket", ticket).await.unwrap(), 2);
    let log = app.access().await.audit_log(&Default::default(), 99).await.unwrap();
    assert!(log.len() > 6 && !format!("{log:?}").contains("Forget"), "{log:?}");
    assert!(refusal(restore(&app, "Ticket", ticket).await).starts_with("NotFound"));
    restore(&app, "Ticket", twin).await.unwrap();
    assert_eq!(app.get("Ticket", twin).await["twin"], Json::Null);
}
