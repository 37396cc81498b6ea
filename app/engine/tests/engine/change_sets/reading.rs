//! Who can read a change set, and which of its entries.

use serde_json::json;
use typeloom_engine::{Actor, Shape};

use super::{committed, module, module_with};
use crate::fixture::{App, draft, refusal};

#[tokio::test]
async fn a_user_reads_only_their_own_sets_without_what_is_hidden_from_them() {
    let grants =
        json!([{"type": "Item", "read": "n < 10", "create": true, "update": true, "hide": ["note"]}]);
    let mut file = module_with("roles", json!([{"name": "clerk", "grants": grants}]));
    let stamp = r#"record.note = "hush"; create("Folder", #{});"#;
    file["scripts"] =
        json!([{"name": "stamp", "on": "before_save", "type": "Item", "as_admin": true, "code": stamp}]);
    let mut app = App::with(file).await;
    let user = app.create("User", json!({"email": "clerk@example.com"})).await;
    let foreign = app.change_sets().await[0].id;

    app.become_holder(user, &["clerk"]).await;
    let items = [json!({"name": "kept", "n": 1}), json!({"name": "lost", "n": 2})];
    let own = committed(app.create_all("Item", items)).await;
    let [kept, lost] = [app.id("Item", "kept").await, app.id("Item", "lost").await];
    let clerk = std::mem::replace(&mut app.actor, Actor::system());
    app.update("Item", lost, json!({"n": 50})).await.unwrap();
    let all = app.entries(own).await;
    assert!(all.len() == 4 && all.contains(&format!("create {lost}@1 name n note")), "{all:?}");

    app.actor = clerk;
    let (access, item) = app.subject("Item").await;
    let set = access.change_set(own).await.unwrap();
    assert_eq!((set.author, set.types), (Some(user), vec![item]));
    assert_eq!(app.entries(own).await, [format!("create {kept}@1 name n")]);
    for access in [access, app.engine.access(Actor::visitor()).await.unwrap()] {
        let missing = format!("NotFound: There is no change set {foreign}.");
        assert_eq!(refusal(access.change_set(foreign).await), missing);
        assert_eq!(refusal(access.change_set_entries(foreign, None, 9).await), missing);
    }
}

/// On PostgreSQL these transactions run side by side, and their entries are mixed in the log.
#[tokio::test]
async fn a_set_has_only_its_own_entries_when_transactions_overlap() {
    let app = App::with(module()).await;
    let (access, item) = app.subject("Item").await;
    let write_three = async || {
        let mut writer = access.write().await.unwrap();
        let mut lines = Vec::new();
        for n in 0..3 {
            let id = writer.create(item, draft(json!({"n": n}))).await.unwrap();
            assert_eq!(writer.get_many(item, &[id], &Shape::title()).await.unwrap().len(), 1);
            lines.push(format!("create {id}@1 n"));
        }
        (committed(writer.commit()).await, lines)
    };
    for (set, lines) in futures::future::join_all((0..6).map(|_| write_three())).await {
        assert_eq!(app.entries(set).await, lines);
    }
    app.assert_sound().await;
}
