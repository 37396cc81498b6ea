//! "Where else?" for each kind of value.

use reqwest::Method;
use serde_json::json;

use crate::app::App;

#[tokio::test]
async fn every_kind_of_value_is_found_wherever_it_stands() {
    let app = App::start(&[]).await;
    let field = |name: &str, kind: &str| json!({"name": name, "kind": kind});
    let many = |name: &str, kind: &str| json!({"name": name, "kind": kind, "many": true});
    let fields = json!([
        field("name", "text"), field("in", "long_text"), many("tags", "text"), field("code", "text"), field("n", "integer"),
        field("cost", "decimal"), field("ratio", "float"), field("day", "date"), field("at", "datetime"), field("clock", "time"),
        field("done", "boolean"), field("paid", "boolean"), field("doc", "file"), many("scans", "file"), field("data", "json"),
        {"name": "state", "kind": "choice", "choices": [{"value": "r", "label": "Red's"}]},
        {"name": "loud", "kind": "computed", "formula": "upper(name)"},
        {"name": "next", "kind": "link", "to": "A"}, {"name": "all", "kind": "link", "to": "A", "many": true}]);
    app.call(Method::PUT, "/api/model/m", json!({"module": "m", "types": [{"name": "A", "fields": fields}]}))
        .await
        .expect(200);
    let upload = async || app.upload("plan.txt", b"hi".into()).await.expect(201)["id"].clone();
    let target =
        app.create("A", json!({"name": "Red's own", "in": "word ".repeat(900), "done": false})).await["id"]
            .clone();
    let record = json!({"name": "RED'S", "in": "word ".repeat(1000), "tags": ["x", "red's"], "code": "1999", "n": 1999,
        "cost": 2.5,
        "ratio": 2.5, "day": "1999-03-31", "at": "1999-03-31T10:00:00Z", "clock": "10:00", "done": true, "paid": true,
        "doc": upload().await, "scans": [upload().await], "data": {"a": 1}, "state": "r", "next": target, "all": [target]});
    let id = app.create("A", record).await["id"].clone();
    for (followed, wanted) in [
        ("name", "Name Tags State Loud"),
        ("state", "Name Tags State Loud"),
        ("tags?item=1", "Name Tags State Loud"),
        ("in", "In"),
        ("code", "Code N Day At"),
        ("n", "Code N Day At"),
        ("ratio", "Cost Ratio"),
        ("cost", "Cost Ratio"),
        ("day", "Day At Code N Day At"),
        ("at", "Day At Code N Day At"),
        ("clock", "Clock"),
        ("done", "Done"),
        ("doc", "Doc Scans"),
        ("scans", "Doc Scans"),
        ("data", "Data"),
        ("next", "Next All"),
    ] {
        let page = app.get(&format!("/t/A/{id}/elsewhere/{followed}"), &[]).await.text();
        let holders = Vec::from_iter(page.split("A · ").skip(1).filter_map(|rest| rest.split('<').next()));
        assert_eq!(holders.join(" "), wanted, "{followed}");
        assert_eq!(
            page.matches(">1 A<").count() + page.matches(">1 a<").count(),
            holders.len(),
            "{followed}"
        );
    }
    assert_eq!(app.get(&format!("/t/A/{target}/elsewhere/day"), &[]).await.status, 404);
}
