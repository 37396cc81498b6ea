//! Passwords, and the ways in which a link ends.

use std::time::Duration;

use reqwest::Method;
use serde_json::{Value, json};

use super::{CLERK, Firm, addresses};
use crate::app::{App, EMAIL, Site, column, send};

#[tokio::test]
async fn a_password_opens_one_link_and_cannot_be_guessed_at_speed() {
    let firm = Firm::start().await;
    let mut links = Vec::new();
    for view in ["calendar", "table"] {
        links.push(firm.link(EMAIL, json!({"view": view, "password": "sesame"})).await);
    }
    let give = async |password| {
        send(firm.app.visitor(Method::POST, &links[0]).form(&[("password", password)])).await
    };
    for path in [links[0].clone(), format!("{}/calendar.ics", links[0]), format!("{}?_file=csv", links[1])] {
        assert!(!firm.open(&path).await.text().contains("Wall"), "{path}");
    }
    assert!(give("Sesame").await.text().contains("This is not the password."));
    let cookie = give("sesame").await.header("set-cookie").split(';').next().unwrap().to_owned();
    let open = async |path| send(firm.app.visitor(Method::GET, path).header("cookie", &cookie)).await;
    let page = open(&links[0]).await;
    assert!(page.text().contains("Wall") && page.header("cache-control") == "no-store");
    assert!(!open(&links[1]).await.text().contains("Wall"));
    assert_eq!(open("/api/records/Job").await.status, 401);
    let feed = addresses(&page.text()).into_iter().find(|path| path.contains("calendar.ics")).unwrap();
    assert_eq!(firm.open(&feed).await.text().matches("BEGIN:VEVENT").count(), 61);

    for _ in 0..9 {
        assert_eq!(give("guess").await.status, 422);
    }
    assert_eq!(give("sesame").await.status, 429);
}

#[tokio::test]
async fn it_is_listed_and_revoked_by_its_maker_or_an_admin() {
    let firm = Firm::start().await;
    let token = firm.app.token_of(CLERK).await;
    let as_clerk = async |method, path: &str| send(firm.app.visitor(method, path).bearer_auth(&token)).await;
    let mut made: Vec<Value> = Vec::new();
    for (email, view) in [(EMAIL, "board"), (CLERK, "m.table"), (CLERK, "map")] {
        made.push(firm.ask(email, json!({"view": view})).await.expect(201));
    }
    assert_eq!(
        column(&as_clerk(Method::GET, "/api/shares").await.expect(200)["data"], "label"),
        json!(["Map", "Table"])
    );
    assert_eq!(firm.app.get("/api/shares", &[]).await.expect(200)["data"].as_array().unwrap().len(), 3);
    let route = |at: usize| format!("/api/shares/{}", made[at]["id"]);
    assert_eq!(as_clerk(Method::DELETE, &route(0)).await.status, 404);
    assert_eq!(as_clerk(Method::DELETE, &route(1)).await.status, 204);
    assert_eq!(send(firm.app.admin(Method::DELETE, &route(2))).await.status, 204);
    for (link, status) in made.iter().zip([200, 404, 404]) {
        assert_eq!(firm.open(&link["url"].as_str().unwrap()[firm.app.url.len()..]).await.status, status);
    }
    assert_eq!(
        send(firm.app.visitor(Method::POST, "/api/shares").json(&json!({"view": "map"}))).await.status,
        401
    );
    firm.ask(EMAIL, json!({"view": "map", "dashboard": "all"})).await.expect_problem(400, "Give “view”");
    firm.ask(EMAIL, json!({"type": "Job", "record": 999_999, "document": "slip"})).await.expect(404);
}

#[tokio::test]
async fn it_ends_at_its_time() {
    let firm = Firm::start().await;
    let soon = jiff::Timestamp::now() + Duration::from_secs(3);
    let link = firm.link(EMAIL, json!({"view": "table", "expires": soon})).await;
    let made = firm.ask(EMAIL, json!({"view": "table", "expires": "2999-01-31"})).await.expect(201);
    assert_eq!(made["expires"], "2999-01-31T23:59:59Z");
    for (expires, why) in [("2020-01-01", "is over"), ("soon", "Give a day")] {
        firm.ask(EMAIL, json!({"view": "table", "expires": expires})).await.expect_problem(422, why);
    }
    tokio::time::sleep(Duration::try_from(jiff::Timestamp::now().duration_until(soon)).unwrap_or_default())
        .await;
    let answer = firm.open(&link).await;
    assert!(answer.status == 404 && answer.text().contains("This link has expired."), "{}", answer.text());
}

#[tokio::test]
async fn it_does_not_pass_to_a_later_view_of_the_same_name() {
    let firm = Firm::start().await;
    let (view, board) = (
        firm.link(EMAIL, json!({"view": "table"})).await,
        firm.link(EMAIL, json!({"dashboard": "all"})).await,
    );
    let plan = firm
        .change(|module| (module["dashboards"], module["roles"][0]["dashboards"]) = (json!([]), json!([])))
        .await;
    assert!(plan.contains("1 share link stops working for good"), "{plan}");
    firm.change(|_| {}).await;
    assert_eq!([firm.open(&view).await.status, firm.open(&board).await.status], [200, 404]);

    let token = firm.app.token_of(CLERK).await;
    let post = async |path: &str, form: &[(&str, &str)]| {
        send(firm.app.visitor(Method::POST, path).bearer_auth(&token).form(form)).await
    };
    assert_eq!(post("/t/Job/views", &[("label", "Mine"), ("kind", "table")]).await.status, 303);
    let own = firm.link(CLERK, json!({"view": "mine"})).await;
    assert_eq!(firm.open(&own).await.status, 200);
    let removal = json!({"type_name": "Job", "given": [["view", "my-mine"]], "form": [["_remove", "true"]]});
    send(firm.app.visitor(Method::POST, "/_fn/save_view").bearer_auth(&token).json(&removal))
        .await
        .expect(200);
    assert_eq!(post("/t/Job/views", &[("label", "Mine"), ("kind", "table")]).await.status, 303);
    assert_eq!(firm.open(&own).await.status, 404);

    // Under an admin's link, the clerk could widen their view to what only an admin may read.
    let shared = [("label", "Ours"), ("kind", "table"), ("shared", "true")];
    assert_eq!(post("/t/Job/views", &shared).await.status, 303);
    firm.link(EMAIL, json!({"view": "ours"})).await;
    assert!(post("/t/Job/views?view=ours", &shared).await.text().contains("only an admin can change it"));
}

#[tokio::test]
async fn it_is_in_a_backup() {
    let firm = Firm::start().await;
    let link = firm.link(CLERK, json!({"view": "table"})).await;
    let (archive, site) = (firm.app.site.path("all.tar").display().to_string(), Site::new().await);
    firm.app.site.ok(&["backup", &archive]);
    site.ok(&["restore", &archive]);
    let copy = App::on(site, &[]).await;
    assert!(send(copy.visitor(Method::GET, &link)).await.text().contains("61 jobs"));
    assert_eq!(copy.call(Method::POST, "/api/shares", json!({"view": "map"})).await.expect(201)["id"], 2);
}
