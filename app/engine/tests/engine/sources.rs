//! External types: from a file, a web address and a script.

use serde_json::{Value as Json, json};
use typeloom_engine::Task;

use crate::fixture::{App, refusal};
use crate::remote::{Remote, app_that_may_reach_loopback};
use crate::scripts::LENDING;

fn parts(source: Json, scripts: Json) -> Json {
    json!({"module": "m", "scripts": scripts, "types": [{"name": "Part", "source": source, "title": "name", "fields": [
        {"name": "code", "kind": "integer", "unique": true}, {"name": "name", "kind": "text"}]}]})
}

pub async fn refresh(app: &App, name: &str) -> Result<String, String> {
    let (access, id) = app.subject(name).await;
    access.run_now(&Task::Refresh(id)).await.unwrap().map(|it| it.english()).map_err(|it| it.english())
}

#[tokio::test]
async fn a_file_is_matched_by_key_and_what_is_linked_to_stays() {
    let app = App::with(serde_json::from_str(LENDING).unwrap()).await;
    let bakery = app.id("Client", "Harbour Bakery").await;
    assert_eq!(app.breadcrumbs("Client", bakery).await, ["Harbour Group", "Harbour Foods"]);
    let closed = "Forbidden: Clients come from a source, and are read-only here.";
    assert_eq!(refusal(app.update("Client", bakery, json!({"name": "x"})).await), closed);
    assert_eq!(refusal(app.try_create("Client", json!({"code": "x", "name": "x"})).await), closed);
    assert_eq!(refusal(app.delete("Client", &[app.id("Client", "Mill Workshop").await]).await), closed);

    let path = app.scratch.settings.data.join("files/sources/clients.csv");
    std::fs::write(
        &path,
        "Code;Name;Parent;Spare\nHB;Bath Bakery;NW;1\nNW;New Wharf;;2\nHF;Harbour Foods;;3\n",
    )
    .unwrap();
    let said = refresh(&app, "Client").await.unwrap();
    assert!(
        said.starts_with("Added 1 record. Updated 2 records. Deleted 3 records. 1 record had to stay."),
        "{said}"
    );
    let names = ["Bath Bakery", "Harbour Foods", "Mill Cooperative", "New Wharf"];
    assert_eq!(app.titles("Client", "", "name").await.unwrap(), names);
    assert_eq!(app.breadcrumbs("Client", bakery).await, ["New Wharf"]);
    for broken in ["", "code,name\nZZ,Fine\nYY,\n", "<html>Bad gateway</html>"] {
        std::fs::write(&path, broken).unwrap();
        assert!(refresh(&app, "Client").await.is_err(), "{broken}");
        assert_eq!(app.titles("Client", "", "name").await.unwrap(), names);
    }
}

#[tokio::test]
async fn a_web_source_follows_its_schedule_and_keeps_its_rows_while_it_is_down() {
    let (app, remote) = (app_that_may_reach_loopback().await, Remote::start().await);
    remote.answers(200, json!({"data": [{"code": 1, "name": "Bolt"}, {"code": 2, "name": "Nut"}]}));
    app.apply(parts(json!({"url": remote.url, "every": "1s"}), json!([]))).await.unwrap();
    let (access, part) = app.subject("Part").await;
    remote.answers(503, "");
    assert_eq!(refresh(&app, "Part").await.unwrap_err(), "The source answered 503 Service Unavailable.");
    let state = access.freshness(part).await.unwrap().unwrap();
    assert!(state.is_down && state.succeeded.is_some());
    assert_eq!(app.titles("Part", "", "").await.unwrap(), ["Bolt", "Nut"]);

    for unfit in [json!({"error": "Quota", "details": []}), json!([{"code": 1}, {"name": "No key"}])] {
        remote.answers(200, &unfit);
        assert!(refresh(&app, "Part").await.is_err(), "{unfit}");
    }

    remote.answers(200, json!([{"code": 2, "name": "Wing nut"}]));
    tokio::time::sleep(std::time::Duration::from_secs(1)).await;
    app.engine.run_due_tasks().await.unwrap();
    assert_eq!(app.titles("Part", "", "").await.unwrap(), ["Wing nut"]);
    assert!(!access.freshness(part).await.unwrap().unwrap().is_down);

    let guarded = App::with(parts(json!({"url": remote.url}), json!([]))).await;
    remote.received();
    assert!(refresh(&guarded, "Part").await.unwrap_err().contains("--allow-private-destinations"));
    guarded
        .apply(parts(json!({"url": remote.url.replace("127.0.0.1", "localhost")}), json!([])))
        .await
        .unwrap();
    assert!(refresh(&guarded, "Part").await.unwrap_err().contains("--allow-private-destinations"));
    assert!(remote.received().is_empty());
}

#[tokio::test]
async fn a_script_gives_rows_and_a_hook_opens_them_for_editing() {
    let (app, remote) = (app_that_may_reach_loopback().await, Remote::start().await);
    remote.answers(200, json!({"7": "bolt"}));
    let rows = format!(
        "let all = fetch_json({:?}); let keys = all.keys(); keys.map(|key| #{{code: key, name: all[key].to_upper()}})",
        remote.url
    );
    let scripts = json!([{"name": "rows", "on": "source", "type": "Part", "code": rows},
        {"name": "back", "on": "after_save", "type": "Part", "code": format!("send_webhook({:?}, record.name)", remote.url)}]);
    app.apply(parts(Json::Null, scripts)).await.unwrap();
    let bolt = app.id("Part", "BOLT").await;
    assert_eq!(app.engine.waiting_deliveries().await.unwrap(), 0);
    app.update("Part", bolt, json!({"name": "Screw"})).await.unwrap();
    app.engine.deliver_due().await.unwrap();
    assert_eq!(remote.received().pop().unwrap().1, "\"Screw\"");
    assert!(refusal(app.delete("Part", &[bolt]).await).contains("read-only"));
}

#[tokio::test]
async fn a_row_that_is_missing_takes_no_other_record_or_link_with_it() {
    let (app, remote) = (app_that_may_reach_loopback().await, Remote::start().await);
    remote.answers(200, "code,name\n1,Bolt\n2,Nut\n3,Pin\n");
    let link =
        |name: &str, rule: &str| json!({"name": name, "kind": "link", "to": "Part", "on_delete": rule});
    let mut module = parts(json!({"url": remote.url}), json!([]));
    module["types"]
        .as_array_mut()
        .unwrap()
        .push(json!({"name": "Note", "fields": [link("a", "cascade"), link("b", "clear")]}));
    app.apply(module).await.unwrap();
    let note = app
        .create("Note", json!({"a": app.id("Part", "Bolt").await, "b": app.id("Part", "Nut").await}))
        .await;
    remote.answers(200, "[]");
    assert!(refresh(&app, "Part").await.unwrap().starts_with("Deleted 1 record. 2 records had to stay."));
    assert_eq!(app.titles("Part", "", "").await.unwrap(), ["Bolt", "Nut"]);
    assert_eq!(app.get("Note", note).await["_rev"], 1);
}

#[tokio::test]
async fn a_row_that_returns_is_the_same_record() {
    let (app, remote) = (app_that_may_reach_loopback().await, Remote::start().await);
    remote.answers(200, "code,name\n1,Bolt\n2,Nut\n");
    app.apply(parts(json!({"url": remote.url}), json!([]))).await.unwrap();
    let nut = app.id("Part", "Nut").await;
    remote.answers(200, "code,name\n1,Bolt\n");
    assert_eq!(refresh(&app, "Part").await.unwrap(), "Added 0 records. Updated 0 records. Deleted 1 record.");
    remote.answers(200, "code,name\n1,Bolt\n2,Wing nut\n");
    refresh(&app, "Part").await.unwrap();
    assert_eq!(app.id("Part", "Wing nut").await, nut);
    assert_eq!(app.titles("Part", "", "").await.unwrap(), ["Bolt", "Wing nut"]);
}
