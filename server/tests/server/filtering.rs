//! The filter builder's parameters, and a list's search through links.

use jiff::{Span, Timestamp, tz::TimeZone};
use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{App, column, send};

const AGENT: &str = "agent@example.com";

/// The places are Europe, Paris below it, and Oslo. Also gives the ids of Europe and Oslo, and an agent's token.
async fn start() -> (App, [Value; 2], String) {
    let app = App::start(&[]).await;
    let module = json!({"module": "m", "types": [
        {"name": "Place", "parent": "above", "fields": [
            {"name": "name", "kind": "text"}, {"name": "code", "kind": "text"},
            {"name": "above", "kind": "link", "to": "Place"}]},
        {"name": "Job", "fields": [
            {"name": "name", "kind": "text"}, {"name": "state", "kind": "choice", "choices": ["Open", "Held", "Done"]},
            {"name": "due", "kind": "date"}, {"name": "at", "kind": "datetime"},
            {"name": "owner", "kind": "link", "to": "User"}, {"name": "place", "kind": "link", "to": "Place"},
            {"name": "stops", "kind": "link", "to": "Place", "many": true}]}],
        "roles": [{"name": "agent", "grants": [
            {"type": "Job", "read": true}, {"type": "Place", "read": "name != 'Oslo'", "hide": ["code"]}]}]});
    app.call(Method::PUT, "/api/model/m", module).await.expect(200);
    let me = app.add_user(AGENT, "agent").await;
    let place = async |values| app.create("Place", values).await["id"].clone();
    let europe = place(json!({"name": "Europe"})).await;
    let paris = place(json!({"name": "Paris", "code": "cdg", "above": europe})).await;
    let oslo = place(json!({"name": "Oslo"})).await;
    let now = Timestamp::now();
    let day = |span: Span| TimeZone::UTC.to_datetime(now).date().checked_add(span).unwrap().to_string();
    let jobs = json!([
        {"name": "Ant", "state": "Open", "due": day(Span::new().days(0)), "at": now.to_string(), "owner": me, "place": paris},
        {"name": "Bee", "state": "Held", "due": day(Span::new().days(7)), "place": europe, "stops": [oslo, paris]},
        {"name": "Cow", "state": "Done", "due": day(Span::new().months(-1)), "place": oslo},
        {"name": "Doe", "due": day(Span::new().years(2))}]);
    app.create("Job", jobs).await;
    let token = app.token_of(AGENT).await;
    (app, [europe, oslo], token)
}

async fn listed(app: &App, token: &str, query: &str) -> String {
    let path = format!("/t/Job/export?format=json&sort=name&{query}");
    let names = column(&send(app.visitor(Method::GET, &path).bearer_auth(token)).await.expect(200), "name");
    Vec::from_iter(names.as_array().unwrap().iter().map(|name| name.as_str().unwrap())).join(" ")
}

#[tokio::test]
async fn each_condition_finds_its_records_and_so_does_the_view_that_it_is_saved_as() {
    let (app, [europe, oslo], agent) = start().await;
    let grouped = "f0=name&op0=lacks&v0=ant&f1=state&v1=Done&g1=1&f2=place.name&v2=r&g2=1";
    for (query, expected) in [
        ("f0=state&op0=any_of&in0=Open&in0=Done", "Ant Cow"),
        ("f0=state&op0=none_of&in0=Open&in0=Done", "Bee Doe"),
        (&format!("f0=place&op0=any_of&in0={europe}&in0={oslo}"), "Bee Cow"),
        ("f0=owner&op0=me", "Ant"),
        ("f0=owner&op0=not_me", "Bee Cow Doe"),
        (&format!("f0=place&op0=under&v0={europe}"), "Ant Bee"),
        (&format!("f0=stops&op0=under&v0={europe}"), "Bee"),
        (&format!("f0=place&v0={europe}"), "Bee"),
        ("f0=place.above.name&op0=is&v0=europe", "Ant"),
        ("f0=due&op0=today", "Ant"),
        ("f0=at&op0=today", "Ant"),
        ("f0=at&op0=last_days&days0=1", "Ant"),
        ("f0=due&op0=next_week", "Bee"),
        ("f0=due&op0=last_month", "Cow"),
        ("f0=due&op0=before_today", "Cow"),
        ("f0=due&op0=next_days&days0=7", "Ant"),
        ("f0=due&op0=next_days&days0=8", "Ant Bee"),
        (grouped, "Bee Cow"),
        (&format!("{grouped}&match1=all"), ""),
        (&format!("{grouped}&match1=all&match=any"), "Bee Cow Doe"),
    ] {
        assert_eq!(listed(&app, &agent, query).await, expected, "{query}");
        let page =
            send(app.visitor(Method::GET, &format!("/t/Job?{query}")).bearer_auth(&agent)).await.text();
        let filter = page.split("/t/Job/views?").nth(1).unwrap().split(['"', '&']).next().unwrap();
        assert_eq!(listed(&app, &agent, filter).await, expected, "{filter}");
        assert_eq!(filter.contains("today"), query.contains("f0=due") || query.contains("f0=at"), "{filter}");
    }
    assert_eq!(listed(&app, &app.token, "f0=place.code&v0=cdg").await, "Ant");
    let hidden = send(app.visitor(Method::GET, "/t/Job?f0=place.code&v0=cdg").bearer_auth(&agent)).await;
    assert!(hidden.status == 400 && hidden.text().contains("has been removed or is hidden from you"));
    let refused = send(app.admin(Method::GET, "/t/Job?f0=due&op0=last_days&days0=many")).await;
    assert!(refused.status == 400 && refused.text().contains("“many” is not a number of days"));
}

#[tokio::test]
async fn a_list_is_searched_by_the_titles_of_the_links_that_its_viewer_can_read() {
    let (app, _, agent) = start().await;
    for (search, for_admin, for_agent) in [
        ("par", "Ant Bee", "Ant Bee"),
        ("oslo", "Bee Cow", ""),
        ("bee paris europe", "Bee", "Bee"),
        ("open ant", "Ant", "Ant"),
        ("cow paris", "", ""),
        ("cdg", "", ""),
    ] {
        assert_eq!(listed(&app, &app.token, &format!("search={search}")).await, for_admin, "{search}");
        assert_eq!(listed(&app, &agent, &format!("search={search}")).await, for_agent, "{search}");
    }
    for (links, expected) in [("", json!([])), ("true", json!(["Bee"]))] {
        let found =
            app.get("/api/records/Job", &[("search", "europe"), ("search_links", links)]).await.expect(200);
        assert_eq!(column(&found["data"], "name"), expected);
    }
}
