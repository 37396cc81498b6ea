//! What a change of the roles does to people, and what its preview says.

use serde_json::{Value as Json, json};
use typeloom_engine::{Actor, ApplyOptions, NewUser, Query};
use typeloom_model::RecordId;

use crate::fixture::{App, in_english, refusal};

fn desk(roles: Json) -> Json {
    json!({"module": "main", "roles": roles, "types": [{"name": "Ticket", "fields": [
        {"name": "name", "kind": "text"}, {"name": "cost", "kind": "integer"},
        {"name": "owner", "kind": "link", "to": "User"}, {"name": "day", "kind": "date"},
    ]}]})
}

fn role(name: &str, mut grant: Json) -> Json {
    grant["type"] = json!("Ticket");
    json!({"name": name, "grants": [grant]})
}

async fn invite(app: &App, name: &str) -> RecordId {
    let user = NewUser {
        email: format!("{name}@example.com"),
        name: name.into(),
        roles: vec!["agent".into()],
        ..NewUser::default()
    };
    app.access().await.invite(user).await.unwrap().0
}

async fn roles_of(app: &App, user: RecordId) -> Vec<String> {
    app.access().await.accounts(&[user]).await.unwrap()[&user]
        .roles
        .iter()
        .map(|role| role.1.clone())
        .collect()
}

async fn preview(app: &App, roles: Json) -> Vec<String> {
    let tried =
        app.apply_with(desk(roles), ApplyOptions { dry_run: true, ..ApplyOptions::default() }).await.unwrap();
    in_english(&tried.plan.lines())[1..].to_vec()
}

#[tokio::test]
async fn the_preview_counts_who_gains_and_loses_which_records_and_fields() {
    let own = role("agent", json!({"read": "owner = $me.id", "hide": ["cost"]}));
    let app = App::with(desk(json!([own]))).await;
    let (ann, _) = (invite(&app, "Ann").await, invite(&app, "Bo").await);
    app.create_all("Ticket", [json!({"owner": ann, "cost": 1}), json!({"cost": 2}), json!({"cost": 9})])
        .await
        .unwrap();
    assert_eq!(
        preview(&app, json!([role("agent", json!({"read": "cost > 1"}))])).await,
        [
            "Tickets for holders of “Agent”: each reaches other records than before; now see “Cost”.",
            "Ann: gain the right to read 2 tickets; lose the right to read 1 ticket.",
            "Bo: gain the right to read 2 tickets.",
        ]
    );
    let public = role(
        "public",
        json!({"read": "cost > 5", "create": true, "hide": ["cost", "owner"], "readonly": ["day"]}),
    );
    assert_eq!(
        preview(&app, json!([own, public])).await[0],
        "Tickets for visitors who are not signed in: gain the right to read 1 ticket; can now create them; \
         now see “Name”, “Day”; can now set “Name”."
    );
}

#[tokio::test]
async fn holders_follow_their_role_through_a_rename_a_removal_and_a_restore() {
    let app = App::with(desk(json!([{"name": "agent"}]))).await;
    let ann = invite(&app, "Ann").await;
    app.apply(desk(json!([{"name": "clerk", "was": "agent"}]))).await.unwrap();
    assert_eq!(roles_of(&app, ann).await, ["clerk"]);
    assert_eq!(
        preview(&app, json!([])).await,
        ["The role “Clerk” is taken from 1 user.", "This concerns Ann."]
    );
    app.apply(desk(json!([]))).await.unwrap();
    app.apply(desk(json!([{"name": "agent"}, {"name": "clerk"}]))).await.unwrap();
    assert!(roles_of(&app, ann).await.is_empty());
    for (version, wanted) in [(1, "agent"), (2, "clerk")] {
        app.restore(version).await.unwrap();
        assert_eq!(roles_of(&app, ann).await, [wanted]);
    }
    assert!(
        refusal(app.apply(desk(json!([{"name": "public"}, {"name": "Public"}]))).await)
            .contains("only by case")
    );
}

#[tokio::test]
async fn an_upgrade_can_keep_the_roles_that_are_there() {
    let app = App::with(desk(json!([role("agent", json!({"read": "cost > 1"}))]))).await;
    let mut upgrade =
        desk(json!([role("agent", json!({"read": true, "hide": ["cost", "margin"]})), {"name": "lead"}]));
    upgrade["types"][0]["fields"].as_array_mut().unwrap().push(json!({"name": "margin", "kind": "integer"}));
    app.apply_with(upgrade, ApplyOptions { keep_roles: true, ..ApplyOptions::default() }).await.unwrap();
    assert_eq!(
        app.module("main").await["roles"],
        json!([role("agent", json!({"read": "cost > 1", "hide": ["margin"]})), {"name": "lead", "grants": []}])
    );
}

#[tokio::test]
async fn rules_go_by_the_installations_zone_whichever_a_user_chooses() {
    let mut app = App::with(desk(json!([role("public", json!({"read": "day <= today()"}))]))).await;
    // These two zones are more than a day apart, so it is never the same day in both.
    let (east, west) = ("Pacific/Kiritimati", "Pacific/Pago_Pago");
    let today_in_the_east = jiff::Timestamp::now().in_tz(east).unwrap().date();
    app.create("Ticket", json!({"day": today_in_the_east})).await;
    let (admin, ticket) = app.subject("Ticket").await;
    app.become_holder(app.create("User", json!({"email": "ann@example.com"})).await, &[]).await;
    for (home, own, count) in [(west, east, 0), (east, west, 1)] {
        admin.set_home_zone(home).await.unwrap();
        app.move_to(own);
        assert_eq!(app.access().await.count(&Query::new(ticket)).await.unwrap(), count);
        let visitor = app.engine.access(Actor::visitor()).await.unwrap();
        assert_eq!(
            (visitor.actor().zone.iana_name(), visitor.count(&Query::new(ticket)).await.unwrap()),
            (Some(home), count)
        );
    }
}

#[tokio::test]
async fn a_link_dies_when_the_address_that_it_was_sent_to_is_corrected() {
    let app = App::with(desk(json!([{"name": "agent"}]))).await;
    let ann = invite(&app, "Ann").await;
    let token = app.access().await.reset_link(ann).await.unwrap();
    app.update("User", ann, json!({"name": "Anne"})).await.unwrap();
    assert_eq!(app.engine.check_link(&token).await.unwrap(), "Ann@example.com");
    app.update("User", ann, json!({"email": "anne@example.com"})).await.unwrap();
    assert!(refusal(app.engine.check_link(&token).await).starts_with("Forbidden"));
}

#[tokio::test]
async fn a_picker_creates_nothing_that_its_user_could_not_pick() {
    let mut app =
        App::with(desk(json!([role("agent", json!({"read": "owner = $me.id", "create": true}))]))).await;
    app.become_holder(invite(&app, "Ann").await, &["agent"]).await;
    let (access, ticket) = app.subject("Ticket").await;
    assert!(refusal(access.create_candidate(ticket, "name", "New").await).contains("you could not see it"));
    app.actor = Actor::system();
    assert_eq!(app.totals("Ticket", &[], &["count()"]).await.unwrap(), ["0"]);
}

#[tokio::test]
async fn a_type_can_be_removed_while_a_held_role_has_a_grant_on_it() {
    let read = |name: &str| json!({"type": name, "read": true});
    let module = |names: &[&str]| {
        let types =
            names.iter().map(|name| json!({"name": name, "fields": [{"name": "name", "kind": "text"}]}));
        let menu = json!([{"items": Vec::from_iter(names.iter().map(|name| json!({"type": name})))}]);
        let agent =
            json!({"name": "agent", "grants": Vec::from_iter(names.iter().copied().map(read)), "menu": menu});
        json!({"module": "main", "types": Vec::from_iter(types), "roles": [agent]})
    };
    let app = App::with(module(&["Ticket", "Note"])).await;
    let ann = invite(&app, "Ann").await;
    app.apply(module(&["Ticket"])).await.unwrap();
    assert!(app.access().await.model().type_named("Note").is_err());
    assert_eq!(roles_of(&app, ann).await, ["agent"]);
}
