//! Which start page and which menu a user's roles add up to.

use serde_json::json;
use typeloom_model::{Destination, Right};

use crate::fixture::App;

#[tokio::test]
async fn menus_add_up_and_a_role_without_one_gets_what_it_can_use() {
    let read = |names: &[&str]| Vec::from_iter(names.iter().map(|name| json!({"type": name, "read": true})));
    let mut app = App::with(json!({"module": "main",
        "types": [
            {"name": "Order", "line_items": ["lines"], "fields": [{"name": "name", "kind": "text"}]},
            {"name": "Line", "fields": [{"name": "order", "kind": "link", "to": "Order", "inverse": "lines"}]},
            {"name": "Tool", "fields": [{"name": "name", "kind": "text"}]}],
        "views": [{"name": "tools", "type": "Tool"}, {"name": "unused", "type": "Tool"}],
        "dashboards": [{"name": "welcome"}, {"name": "bench", "widgets": [{"kind": "view", "view": "tools"}]}],
        "roles": [
            {"name": "public", "home": "welcome"},
            {"name": "clerk", "grants": read(&["Order", "Line"])},
            {"name": "packer", "grants": read(&["Line"])},
            {"name": "fitter", "grants": read(&["Tool", "Order"]), "home": "bench", "menu": [{"label": "Work", "items": [{"dashboard": "bench"}]}]}]}))
    .await;
    let user = app.create("User", json!({"email": "someone@example.com"})).await;
    let screens = async |app: &App| {
        let access = app.access().await;
        let name = |to: Destination| match to {
            Destination::List(id) => access.may(Right::Read, id).then(|| access.model()[id].name.clone()),
            Destination::Dashboard(name) => Some(name),
            _ => None,
        };
        let entries =
            access.menu().into_iter().flat_map(|section| section.items).filter_map(|entry| name(entry.to));
        format!(
            "{}: {}",
            access.start_page().map_or("-", |(_, board)| &board.name),
            Vec::from_iter(entries).join(" ")
        )
    };
    assert_eq!(screens(&app).await, "-: welcome bench Order Line Tool");
    for (roles, wanted) in [
        (&[][..], "welcome: welcome"),
        (&["clerk"], "welcome: welcome Order"),
        (&["packer"], "welcome: welcome Line"),
        (&["clerk", "fitter"], "bench: bench Order"),
        (&["fitter"], "bench: bench"),
    ] {
        app.become_holder(user, roles).await;
        assert_eq!(screens(&app).await, wanted, "{roles:?}");
    }
    let (access, tool) = app.subject("Tool").await;
    assert_eq!(Vec::from_iter(access.shared_views(tool).into_iter().map(|saved| saved.key)), ["tools"]);
}
