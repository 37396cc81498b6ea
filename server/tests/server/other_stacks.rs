//! Search, linked data, the graph export and the converter, as programs reach them.

use std::path::Path;

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{App, Site, column, send};

#[tokio::test]
async fn the_api_searches_all_types_and_gives_linked_data() {
    let app = App::start(&["--example", "media"]).await;
    let hits = app.get("/api/search", &[("q", "HARRY pot")]).await.expect(200)["data"].clone();
    assert_eq!(
        (column(&hits, "_type"), column(&hits, "_title")),
        (json!(["Movie", "Role"]), json!(["Harry Potter", "Harry Potter"]))
    );
    assert_eq!(hits[0]["release_date"], "2001-11-16");
    assert_eq!(
        app.get("/api/search", &[("q", "harry"), ("limit", "1")]).await.expect(200)["data"],
        json!([hits[0]])
    );
    assert_eq!(app.get("/api/search", &[]).await.expect(200), json!({"data": []}));
    app.get("/api/search", &[("q", &"a ".repeat(21))]).await.expect_problem(400, "at most 20 words");
    send(app.visitor(Method::GET, "/api/search?q=harry")).await.expect_problem(401, "Sign in");

    let path = format!("/api/records/Movie/{}", hits[0]["id"]);
    let linked = send(app.admin(Method::GET, &path).header("accept", "application/ld+json")).await;
    assert_eq!(linked.header("content-type"), "application/ld+json");
    assert_eq!(linked.json(), app.get(&path, &[("format", "jsonld")]).await.expect(200));
    let own = linked.json()["@id"].as_str().unwrap().strip_prefix(&app.url).unwrap().to_owned();
    assert_eq!(app.get(&own, &[]).await.expect(200), hits[0]);

    let script = app.site.ok(&["graph", "export"]);
    assert!(
        script.contains("(:Movie:Media {id: ") && script.contains("releaseDate: date('1964-08-27')"),
        "{script}"
    );
    assert_eq!(
        app.site
            .ok(&["graph", "export", "--module", "media", "--format", "graphml"])
            .matches("<edge ")
            .count(),
        11
    );
}

#[tokio::test]
async fn the_system_package_of_rxmodels_is_converted_and_applied() {
    let package =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/rxmodels/system-package.json");
    if !package.exists() {
        return std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped: this test needs ../shared/data\n",
        )
        .unwrap();
    }
    let (site, package) = (Site::new().await, package.to_str().unwrap());
    assert!(site.run(&["model", "apply", package]).err.contains("typeloom model convert"));
    let ran = site.run(&["model", "convert", package]);
    for unmatched in
        ["RxAbility.abilityType", "RxPackage.status", "AliyunConfig", "RxStorageType", "RxDepartment.uuid"]
    {
        assert!(ran.err.contains(unmatched), "{unmatched}: {}", ran.err);
    }
    site.ok(&["model", "apply", &site.file("module.json", ran.out)]);
    let file: Value = serde_json::from_str(&site.ok(&["model", "export", "rx_system"])).unwrap();
    let types = file["types"].as_array().unwrap();
    let fields = Vec::from_iter(types.iter().flat_map(|def| def["fields"].as_array().unwrap()));
    assert_eq!((types.len(), fields.iter().filter(|field| field["kind"] == "link").count()), (11, 10));
    let of_user = |name: &str| fields.iter().find(|field| field["name"] == name).unwrap();
    assert_eq!(of_user("password")["kind"], "secret");
    assert_eq!(
        of_user("status")["choices"],
        json!([{"value": "Normal", "label": "正常"}, {"value": "Forbidden", "label": "禁用"}])
    );
    assert_eq!(column(&file["diagrams"], "name"), json!(["er_dragram", "auth_er", "base_er", "storage"]));
    assert_eq!(file["diagrams"][0]["boxes"][0], json!({"type": "RxUser", "x": 250, "y": 90}));
}
