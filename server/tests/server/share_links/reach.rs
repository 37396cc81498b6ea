//! What a link shows, and that nothing gets further.

use std::collections::BTreeSet;

use reqwest::Method;
use serde_json::json;

use super::{CLERK, Firm, MARKER, VIEWS, addresses};
use crate::app::{Answer, EMAIL, send};
use crate::leaks::readable;

fn has_marker(answer: &Answer) -> bool {
    format!("{:?} {}", answer.headers, readable(answer)).to_uppercase().contains(&MARKER[1..])
}

/// Follows a link's addresses two steps deep, and gives all that it has read.
async fn walk(firm: &Firm, link: &str) -> String {
    let (mut next, mut seen, mut texts) = (vec![link.to_owned()], BTreeSet::new(), String::new());
    for _ in 0..3 {
        for path in std::mem::take(&mut next).into_iter().filter(|path| seen.insert(path.clone())).take(25) {
            assert!(path.starts_with(link), "{path} leads out of the link");
            let answer = firm.open(&path).await;
            assert_eq!((answer.status, answer.header("x-robots-tag")), (200, "noindex, nofollow"), "{path}");
            assert!(!has_marker(&answer), "{path}: {}", answer.text());
            for control in ["method=\"post\"", "type=\"checkbox\"", "data-follows", "data-may=\"start"] {
                assert!(!answer.text().contains(control), "{path} has {control}");
            }
            next.extend(addresses(&answer.text()));
            texts += &answer.text();
        }
    }
    texts
}

#[tokio::test]
async fn no_address_of_any_link_gets_to_the_marker() {
    let firm = Firm::start().await;
    assert!(has_marker(&firm.app.get("/t/Job", &[("view", "table")]).await), "the app's own page has it");
    let targets = VIEWS.map(|view| json!({"view": view})).into_iter().chain([json!({"dashboard": "all"})]);
    let (other_job, other_customer) = (&firm.jobs[1], &firm.customers[1]);
    let tries = [
        "filter=true&view=usual&fields=secret&expand=customer&columns=secret&total=max(secret)&_print=true"
            .to_owned(),
        format!("customer={other_customer}&job={other_job}&_id={other_job}&_record={other_job}"),
        "_file=csv&labels=all&view=&fields=secret".to_owned(),
        "_file=json".to_owned(),
        "part=.true&w1.part=.true&page=2&w1.page=2&w1.sort=secret".to_owned(),
    ];
    for target in targets {
        let link = firm.link(EMAIL, target.clone()).await;
        let texts = walk(&firm, &link).await;
        assert!(
            texts.contains(if target["view"] == "pivot" { "7,777" } else { "Wall 159" }),
            "{target}: {texts}"
        );
        let beside = firm.files.iter().map(|id| format!("/files/{id}")).chain(["/calendar.ics".to_owned()]);
        for more in tries.iter().map(|query| format!("?{query}")).chain(beside) {
            let answer = firm.open(&format!("{link}{more}")).await;
            assert!(answer.status < 500 && !has_marker(&answer), "{target} {more}: {}", answer.text());
        }
        let secret = link.rsplit('/').next().unwrap();
        assert!(!std::fs::read_to_string(firm.app.site.path("log")).unwrap().contains(secret));
        for widget in ["", "w8"] {
            let area = json!({"south": 0, "west": 0, "north": 5, "east": 5});
            let asked = json!({"source": {"secret": secret, "widget": widget}, "area": area, "zoom": 3});
            for name in ["map_extent", "map_markers", "map_popup"] {
                let answer = send(firm.app.visitor(Method::POST, &format!("/_fn/{name}")).json(&asked)).await;
                let is_map = target["view"] == "map" || (target["dashboard"] == "all" && widget == "w8");
                assert_eq!(answer.status == 200, is_map, "{target} {widget} {name}: {}", answer.text());
                assert!(!has_marker(&answer) && !answer.text().contains("/t/Job"), "{}", answer.text());
            }
        }
    }
    let own = json!({"source": {"subject": 2, "parameters": [["view", "map"]]}});
    assert_eq!(send(firm.app.visitor(Method::POST, "/_fn/map_extent").json(&own)).await.status, 401);
}

#[tokio::test]
async fn a_table_is_searched_sorted_and_exported_by_its_shown_columns_alone() {
    let firm = Firm::start().await;
    let link = firm.link(EMAIL, json!({"view": "table"})).await;
    let file = async |query: &str| firm.open(&format!("{link}?_file=csv&{query}")).await;
    let lines = async |query: &str| Vec::from_iter(file(query).await.text().lines().map(str::to_owned));
    assert_eq!(
        lines("").await[..2],
        ["\u{feff}Job,Price,Customer,State,Photo", "Roof <b>Z,7,Acme,New,plan.txt"]
    );
    assert_eq!(lines("").await.len(), 62);
    assert_eq!(lines("sort=-price").await[1], "Wall 159 Z,159,Acme,New,");
    assert_eq!(lines("search=acme+ROOF+new").await.len(), 2);
    assert_eq!(lines("search=zebra").await.len(), 1);
    for sort in ["secret", "-secret", "price,secret", "customer.note"] {
        assert!(
            file(&format!("sort={sort}")).await.text().contains("sorted only by one of its columns"),
            "{sort}"
        );
    }
    // A cursor would hold the value that the view is sorted by.
    let page = firm.open(&link).await.text();
    assert!(
        page.contains("Roof &lt;b&gt;Z") && page.contains("61 jobs") && !page.contains("after="),
        "{page}"
    );
    let second = firm.open(&format!("{link}?page=2")).await.text();
    assert!(
        page.contains("Wall 148") && !second.contains("Wall 148") && second.contains("Wall 149"),
        "{second}"
    );
    assert!(second.contains("61 jobs"));
}

#[tokio::test]
async fn a_file_has_an_address_only_while_its_row_is_shown() {
    let firm = Firm::start().await;
    let link = firm.link(EMAIL, json!({"view": "table"})).await;
    let shown =
        addresses(&firm.open(&link).await.text()).into_iter().find(|path| path.contains("/files/")).unwrap();
    assert_eq!(firm.open(&shown).await.text(), "plan");
    let another = firm.link(EMAIL, json!({"view": "table"})).await;
    for path in [shown.replace(&firm.files[0], &firm.files[1]), shown.replace(&link, &another)] {
        assert_eq!(firm.open(&path).await.status, 404, "{path}");
    }
    assert_eq!(firm.open(&format!("/api/files/{}", firm.files[0])).await.status, 401);
    firm.app
        .call(Method::PATCH, &format!("/api/records/Job/{}", firm.jobs[0]), json!({"open": false}))
        .await
        .expect(200);
    assert_eq!(firm.open(&shown).await.status, 404);
}

#[tokio::test]
async fn it_shows_no_more_than_its_maker_may_read_today() {
    let firm = Firm::start().await;
    let view = firm.link(CLERK, json!({"view": "table"})).await;
    let document = firm.link(CLERK, json!({"type": "Job", "record": firm.jobs[0], "document": "slip"})).await;
    assert!(firm.open(&view).await.text().contains("Acme"));
    assert!(readable(&firm.open(&document).await).contains("Roof <b> costs 7"));

    let grant = |grant| |module: &mut serde_json::Value| module["roles"][0]["grants"][0] = grant;
    firm.change(grant(json!({"type": "Job", "read": "price > 150", "hide": ["customer"]}))).await;
    let page = firm.open(&view).await.text();
    assert!(page.contains("9 jobs") && !page.contains("Acme") && !page.contains("Roof"), "{page}");
    assert_eq!(firm.open(&document).await.status, 404);

    // The view's filter reads this field.
    firm.change(grant(json!({"type": "Job", "read": true, "hide": ["secret"]}))).await;
    assert_eq!(firm.open(&view).await.status, 404);
    firm.change(|module| module["roles"][0]["views"] = json!([])).await;
    assert_eq!(firm.open(&view).await.status, 200, "the role's dashboard still shows it");
    firm.change(|module| {
        (module["roles"][0]["views"], module["roles"][0]["dashboards"]) = (json!([]), json!([]))
    })
    .await;
    assert_eq!(firm.open(&view).await.status, 404);
    firm.ask(CLERK, json!({"view": "table"})).await.expect_problem(404, "no view “table”");
}

#[tokio::test]
async fn a_new_field_does_not_appear_and_a_renamed_one_stays() {
    let firm = Firm::start().await;
    let link = firm.link(EMAIL, json!({"view": "usual"})).await;
    firm.change(|module| {
        let fields = module["types"][1]["fields"].as_array_mut().unwrap();
        (fields[10]["level"], fields[1]["label"]) = (json!(1), json!("Charge"));
        fields.push(json!({"name": "wage", "kind": "text"}));
    })
    .await;
    let page = firm.open(&link).await;
    assert!(
        page.text().contains("Charge") && !page.text().contains("Wage") && !has_marker(&page),
        "{}",
        page.text()
    );
    assert!(has_marker(&firm.open(&firm.link(EMAIL, json!({"view": "usual"})).await).await));
}

#[tokio::test]
async fn a_dashboard_keeps_the_filter_that_it_was_shared_with_or_shows_nothing() {
    let firm = Firm::start().await;
    let link = firm.link(EMAIL, json!({"dashboard": "all", "filters": {"job": firm.jobs[0]}})).await;
    let page = firm.open(&format!("{link}?job=")).await.text();
    assert!(page.contains("Job: Roof &lt;b&gt;Z") && !page.contains("Wall 159"), "{page}");
    assert_eq!(page.matches("card widget").count(), 12);
    let plan = firm
        .change(|module| {
            module["dashboards"][0]["filters"][1]["fields"] = json!({"Customer": "id"});
            module["dashboards"][0]["widgets"][11].as_object_mut().unwrap().remove("selects");
        })
        .await;
    assert!(plan.contains("Change what 1 share link shows"), "{plan}");
    assert_eq!(firm.open(&link).await.status, 404);
    let customer = firm.link(EMAIL, json!({"dashboard": "all", "filters": {"job": firm.customers[0]}})).await;
    assert!(!firm.open(&customer).await.text().contains("card widget"), "no widget is of customers");
    firm.change(|_| {}).await;
    firm.ask(EMAIL, json!({"dashboard": "all", "filters": {"jab": 1}})).await.expect_problem(400, "jab");
    firm.ask(EMAIL, json!({"dashboard": "all", "filters": {"job": "x"}})).await.expect_problem(400, "“x”");
    firm.change(|module| {
        module["dashboards"][0]["filters"][1]["name"] = json!("task");
        module["dashboards"][0]["widgets"][11]["selects"] = json!("task");
    })
    .await;
    assert_eq!(firm.open(&link).await.status, 404);
}

#[tokio::test]
async fn a_view_that_loses_its_last_column_shows_no_others() {
    let firm = Firm::start().await;
    let link = firm.link(CLERK, json!({"view": "tree"})).await;
    assert!(firm.open(&link).await.text().contains("<dt>Price"));
    firm.change(|module| module["roles"][0]["grants"][0]["hide"] = json!(["price"])).await;
    let page = firm.open(&link).await.text();
    assert!(page.contains("Wall 159") && !page.contains("<dt>"), "{page}");
}

#[tokio::test]
async fn a_cell_is_whole_and_its_text_opens_no_file() {
    let firm = Firm::start().await;
    firm.change(|module| {
        let notes = json!({"name": "notes", "kind": "long_text", "widget": "markdown"});
        module["types"][1]["fields"].as_array_mut().unwrap().push(notes);
        module["views"][0]["columns"] = json!(["notes"]);
    })
    .await;
    let notes = format!("{} [the end](/api/files/{})", "word ".repeat(200), firm.files[1]);
    firm.app
        .call(Method::PATCH, &format!("/api/records/Job/{}", firm.jobs[0]), json!({"notes": notes}))
        .await
        .expect(200);
    let page = firm.open(&firm.link(EMAIL, json!({"view": "table"})).await).await.text();
    assert!(page.contains("<a>the end</a>") && !page.contains(&firm.files[1]), "{page}");
}
