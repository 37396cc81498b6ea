//! Paging, search, expansion, and how many statements they take.

use serde_json::{Value as Json, json};
use typeloom_engine::{Access, Cursor, Page, Query, RecordJson, Shape};
use typeloom_model::RecordId;
use typeloom_model::name::{Case, from_label};

use crate::fixture::{App, Table, refusal};
use crate::kinds::{Sample, every_kind, nth};
use crate::shop;

/// Reads every page forwards, checks that going back gives the same pages, and gives the ids.
pub async fn walk(access: &Access, query: &Query) -> Vec<RecordId> {
    let ids = |page: &Page| Vec::from_iter(page.records.iter().map(|record| record.id));
    let mut page = access.list(query).await.unwrap();
    assert_eq!(page.previous, None);
    let mut pages = vec![ids(&page)];
    while let Some(next) = page.next.clone() {
        page = access.list(&Query { cursor: Some(Cursor::After(next)), ..query.clone() }).await.unwrap();
        pages.push(ids(&page));
        assert!(pages.len() < 50, "paging does not end");
    }
    for earlier in pages.iter().rev().skip(1) {
        page =
            access.list(&Query { cursor: page.previous.map(Cursor::Before), ..query.clone() }).await.unwrap();
        assert_eq!(ids(&page), *earlier, "{:?}", query.sort);
    }
    assert_eq!(page.previous, None);
    pages.concat()
}

#[tokio::test]
async fn every_kind_pages_in_both_directions_with_empty_values_last() {
    let (app, samples) = every_kind().await;
    let ranks = [Some(1), None, Some(2), Some(0), None, Some(1), Some(0), None, Some(2), Some(1)];
    let ids =
        app.create_all("Item", ranks.map(|rank| rank.map_or(json!({}), |n| nth(&samples, n)))).await.unwrap();
    let mut table = Table::default();
    for sample @ Sample { values, .. } in &samples {
        for (sign, direction) in [("", 1), ("-", -1)] {
            let rank = |n: usize| values.iter().position(|value| *value == values[n]).unwrap() as i64;
            let mut wanted = Vec::from_iter(ids.iter().copied().zip(ranks));
            wanted.sort_by_key(|(id, n)| (n.is_none(), n.map(|n| rank(n) * direction), id.0 * direction));
            let sort = format!("{sign}{}", sample.name());
            let (access, query) = app.query("Item", "", &sort).await.unwrap();
            let found = walk(&access, &Query { limit: 2, shape: Shape::title(), ..query }).await;
            table.check(sort, found, Vec::from_iter(wanted.into_iter().map(|(id, _)| id)));
        }
    }
}

#[tokio::test]
async fn lists_and_files_sort_by_their_first_text() {
    let app = App::with_fields(
        json!([{"name": "words", "kind": "text", "many": true}, {"name": "doc", "kind": "file"}]),
    )
    .await;
    let mut wanted = Vec::new();
    for text in ["b", "a!", "a b", "a", "\"z"] {
        let record = json!({"words": [text, "0"], "doc": app.upload(text, "x").await.unwrap().id});
        wanted.insert(0, app.create("Item", record).await);
    }
    for sort in ["words", "doc"] {
        let (access, query) = app.query("Item", "", sort).await.unwrap();
        assert_eq!(walk(&access, &Query { limit: 2, ..query }).await, wanted, "{sort}");
    }
}

#[tokio::test]
async fn two_keys_page_in_any_mix_of_directions() {
    let app =
        App::with_fields(json!([{"name": "a", "kind": "integer"}, {"name": "b", "kind": "integer"}])).await;
    let options = [Some(2), None, Some(1)];
    let rows = Vec::from_iter((0..18).map(|n| (options[n % 3], options[n / 3 % 3])));
    let ids = app.create_all("Item", rows.iter().map(|(a, b)| json!({"a": a, "b": b}))).await.unwrap();
    let mut table = Table::default();
    for (first, second) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
        let key =
            |value: Option<i64>, direction: i64| (value.is_none(), value.map(|value| value * direction));
        let mut wanted = Vec::from_iter(ids.iter().copied().zip(&rows));
        wanted.sort_by_key(|(id, (a, b))| (key(*a, first), key(*b, second), id.0 * second));
        let sign = |direction| if direction < 0 { "-" } else { "" };
        // A column and a calculation are read in different ways.
        for (a, limit) in [("a", 1), ("a", 4), ("a + 0", 1), ("a + 0", 4)] {
            let sort = format!("{}{a},{}b", sign(first), sign(second));
            let (access, query) = app.query("Item", "", &sort).await.unwrap();
            let found = walk(&access, &Query { limit, ..query }).await;
            table.check((sort, limit), found, Vec::from_iter(wanted.iter().map(|(id, _)| *id)));
        }
    }
}

#[tokio::test]
async fn records_with_one_sort_value_each_come_once() {
    let app = App::with_fields(json!([{"name": "name", "kind": "text"}])).await;
    let ids = app.create_all("Item", vec![json!({"name": "same"}); 30]).await.unwrap();
    for sort in ["", "name", "_title", "_created", "_rev"] {
        let (access, query) = app.query("Item", "", sort).await.unwrap();
        assert_eq!(walk(&access, &Query { limit: 10, ..query }).await, ids, "{sort}");
    }
}

#[tokio::test]
async fn a_cursor_from_another_sort_is_refused() {
    let app = shop::open().await;
    let (access, by_name) = app.query("Ticket", "", "name").await.unwrap();
    let next = access.list(&Query { limit: 1, ..by_name }).await.unwrap().next.unwrap();
    for (sort, cursor) in [("", &*next), ("due", &next), ("name,n", &next), ("name", "?"), ("name", "W10")] {
        let (access, query) = app.query("Ticket", "", sort).await.unwrap();
        let outcome = access.list(&Query { cursor: Some(Cursor::After(cursor.to_owned())), ..query }).await;
        assert!(refusal(outcome).starts_with("BadRequest: This page's cursor"), "{sort}");
    }
}

#[tokio::test]
async fn a_search_wants_every_word_somewhere_in_the_text() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (search, wanted) in [
        (" ", &["Alpha", "beta", "Émile", "Zoë"][..]),
        ("éMI", &["Émile"]),
        ("RED", &["Alpha", "beta"]),
        ("red urgent", &["beta"]),
        ("100%", &["Alpha"]),
        ("lpha", &[]),
        ("plan.t", &["Alpha"]),
        ("_", &[]),
        ("\\bet\0", &["beta"]),
        // How a list is stored is not part of its text.
        ("[", &[]),
        ("\"", &[]),
    ] {
        let (access, query) = app.query("Ticket", "", "").await.unwrap();
        let query = Query { search: search.to_owned(), ..query };
        let page = access.list(&query).await.unwrap();
        table.check(search, Vec::from_iter(page.records.iter().map(|record| &*record.title)), wanted);
        table.check(search, access.count(&query).await.unwrap(), wanted.len() as u64);
    }
}

#[tokio::test]
async fn expansions_nest_and_keep_to_the_chosen_fields() {
    let app = shop::open().await;
    let (access, ticket) = app.subject("Ticket").await;
    let parse = |fields, expand| Shape::parse(access.model(), ticket, fields, expand);
    let shape = parse("n,category.name,lines.price", "category.parent,tags,owner").unwrap();
    let record = access.get(ticket, app.id("Ticket", "Alpha").await, &shape).await.unwrap();
    let record = json!(RecordJson(access.model(), &record));
    for (path, wanted) in [
        ("/_type", Some(json!("Ticket"))),
        ("/n", Some(json!(1))),
        ("/cost", None),
        ("/owner", Some(Json::Null)),
        ("/category/parent/name", Some(json!("Backend"))),
        ("/category/labels", None),
        ("/tags/0/name", Some(json!("UI"))),
        ("/tags/1/name", Some(json!("bug"))),
        ("/lines/1/price", Some(json!("0.05"))),
        ("/lines/2", None),
    ] {
        assert_eq!(record.pointer(path), wanted.as_ref(), "{path}");
    }
    assert_eq!(refusal(parse("", "cost")), "BadRequest: “cost” is not a link, so it cannot be expanded.");
    assert_eq!(refusal(parse("cots", "")), "BadRequest: Ticket has no field “cots”. Did you mean “cost”?");
    let too_deep = parse("", "tags.tickets.tags.tickets.tags.tickets.tags");
    assert_eq!(refusal(too_deep), "BadRequest: An expansion follows at most 6 links.");
}

#[tokio::test]
async fn a_page_of_fifty_takes_as_many_statements_as_a_page_of_one() {
    let (app, samples) = every_kind().await;
    app.create_all("Item", (0..60).map(|n| nth(&samples, n % 3))).await.unwrap();
    let (access, query) = app.query("Item", "", "text").await.unwrap();
    let shape = Shape::parse(access.model(), query.subject, "", "link,links").unwrap();
    for limit in [1, 50] {
        let before = app.engine.statements_run();
        let page = access.list(&Query { limit, shape: shape.clone(), ..query.clone() }).await.unwrap();
        assert_eq!((page.records.len(), app.engine.statements_run() - before), (limit, 3));
    }
}

#[tokio::test]
async fn any_label_makes_a_field_that_filters_and_sorts() {
    let long = |end: &str| format!("{}{}", "x".repeat(70), end.repeat(10));
    let labels =
        ["名称", "价格", "Имя", &long("a"), &long("b"), "status", "order", "key", "page", "id", "not", "rev"];
    let mut names: Vec<String> = Vec::new();
    for label in labels {
        names.push(from_label(label, Case::Snake, |name| names.iter().any(|taken| taken == name)));
    }
    let fields = names
        .iter()
        .zip(labels)
        .map(|(name, label)| json!({"name": name, "label": label, "kind": "integer"}));
    let app = App::with_fields(fields.collect()).await;
    let ids = app.create_all("Item", names.iter().map(|name| json!({name: 1}))).await.unwrap();
    for (name, id) in names.iter().zip(ids) {
        let title = format!("Item {id}");
        assert_eq!(app.titles("Item", &format!("\"{name}\" = 1"), "").await.unwrap(), [&*title]);
        assert_eq!(app.titles("Item", "", &format!("-{name}")).await.unwrap()[0], title);
    }
}
