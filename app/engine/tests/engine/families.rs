//! `extends` and `includes`: reading, writing and rights across a family, and changing one with data in place.

use serde_json::{Value as Json, json};
use typeloom_engine::{Cursor, Query, RecordJson, Shape};
use typeloom_model::{Code, RecordId};

use crate::fixture::{App, Table, fault, faults, refusal};
use crate::modules::ALLOW_LOSS;

pub const MEDIA: &str = include_str!("../../../../examples/media.json");

fn media() -> Json {
    serde_json::from_str(MEDIA).unwrap()
}

fn module(types: Json) -> Json {
    json!({"module": "main", "types": types})
}

fn text(name: &str) -> Json {
    json!({"name": name, "kind": "text"})
}

/// `Audiobook` has two parents, which share one of their own.
fn library() -> Json {
    module(json!([
        {"name": "Thing", "abstract": true, "fields": [
            text("name"), {"name": "code", "kind": "text", "unique": true}, {"name": "no", "kind": "serial"},
            {"name": "shelves", "kind": "link", "to": "Shelf", "many": true, "inverse": "things", "on_delete": "clear"}]},
        {"name": "Book", "extends": ["Thing"], "fields": [{"name": "pages", "kind": "integer"}]},
        {"name": "Audio", "extends": ["Thing"], "title": "name || ' ♪'", "fields": [{"name": "minutes", "kind": "integer"}]},
        {"name": "Audiobook", "extends": ["Book", "Audio"], "fields": [text("reader")]},
        {"name": "Shelf", "fields": [text("name")]},
        {"name": "Loan", "fields": [text("name"), {"name": "thing", "kind": "link", "to": "Thing", "inverse": "loans"}]}]))
}

async fn listed(app: &App, name: &str, expand: &str) -> Vec<Json> {
    let (access, subject) = app.subject(name).await;
    let query =
        Query { shape: Shape::parse(access.model(), subject, "", expand).unwrap(), ..Query::new(subject) };
    access
        .list(&query)
        .await
        .unwrap()
        .records
        .iter()
        .map(|record| json!(RecordJson(access.model(), record)))
        .collect()
}

fn own_keys(record: &Json) -> Vec<&str> {
    record
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .filter(|key| *key != "id" && !key.starts_with('_'))
        .collect()
}

#[tokio::test]
async fn media_lists_its_five_records_and_item_lists_six_by_name() {
    let app = App::with(media()).await;
    let (all, items) = (listed(&app, "Media", "").await, listed(&app, "Item", "").await);
    let types = |records: &[Json]| Json::from_iter(records.iter().map(|record| record["_type"].clone()));
    assert_eq!(types(&all), json!(["Movie", "Movie", "Movie", "Movie", "Book"]));
    assert_eq!(types(&items), json!(["Movie", "Movie", "Movie", "Movie", "Book", "Item"]));
    assert!(all.iter().all(|record| own_keys(record) == ["title", "release_date"]));
    assert!(items.iter().all(|record| own_keys(record) == ["name"] && record["name"] == record["_title"]));
    assert_eq!(
        app.titles("Item", "name like '%the%' or _type = 'Item'", "-name").await.unwrap(),
        ["The Matrix", "The Hobbit", "Reading lamp"]
    );
    assert_eq!(app.totals("Item", &["_type"], &["count()"]).await.unwrap(), ["Book|1", "Item|1", "Movie|4"]);
    assert_eq!(app.totals("Media", &[], &["min(release_date)"]).await.unwrap(), ["1937-09-21"]);
    assert_eq!(app.apply(app.module("media").await).await.unwrap().plan.lines(), [""; 0]);
}

#[tokio::test]
async fn pages_of_a_family_hold_each_record_once_in_order() {
    let app = App::with(library()).await;
    for (number, name) in (0..30).zip(["Book", "Audio", "Audiobook"].into_iter().cycle()) {
        app.create(name, json!({"name": (number % 7 > 0).then(|| format!("n{}", number % 4))})).await;
    }
    for sort in ["name", "-name,no", "_title", "-_type", ""] {
        let (access, query) = app.query("Thing", "", sort).await.unwrap();
        let whole: Vec<RecordId> =
            access.list(&query).await.unwrap().records.iter().map(|record| record.id).collect();
        let (mut paged, mut query) = (Vec::new(), Query { limit: 4, ..query });
        loop {
            let page = access.list(&query).await.unwrap();
            paged.extend(page.records.iter().map(|record| record.id));
            let Some(next) = page.next else { break };
            query.cursor = Some(Cursor::After(next));
        }
        assert_eq!((whole.len(), &paged), (30, &whole), "{sort}");
    }
    assert_eq!(app.titles("Thing", "no < 5", "_title").await.unwrap(), ["n1 ♪", "n2 ♪", "n3", "Book 1"]);
}

#[tokio::test]
async fn unique_values_serials_and_links_hold_across_several_parents() {
    let app = App::with(library()).await;
    let shelf = app.create("Shelf", json!({"name": "Top"})).await;
    let book = app.create("Book", json!({"name": "b", "code": "1", "pages": 10, "shelves": [shelf]})).await;
    let both = app
        .create(
            "Thing",
            json!({"_type": "Audiobook", "name": "ab", "pages": 20, "minutes": 5, "shelves": [shelf]}),
        )
        .await;
    assert_eq!(faults(app.try_create("Audio", json!({"code": "1"})).await), [fault("code", Code::Unique)]);
    assert_eq!(faults(app.try_create("Thing", json!({})).await), [fault("_type", Code::Invalid)]);
    assert_eq!(
        own_keys(&app.get("Audiobook", both).await),
        ["name", "code", "no", "shelves", "pages", "minutes", "reader"]
    );
    assert_eq!(app.totals("Book", &[], &["sum(pages)", "max(no)"]).await.unwrap(), ["30|2"]);
    assert_eq!(app.titles("Audio", "", "").await.unwrap(), ["ab ♪"]);

    app.create("Loan", json!({"name": "l", "thing": both})).await;
    assert_eq!(
        faults(app.try_create("Loan", json!({"thing": shelf})).await),
        [fault("thing", Code::NotFound)]
    );
    assert_eq!(listed(&app, "Loan", "thing").await[0]["thing"]["_type"], "Audiobook");
    assert_eq!(
        app.titles("Loan", "thing.name = 'ab' and thing = 'ab ♪' and thing.shelves.name = 'Top'", "thing")
            .await
            .unwrap(),
        ["l"]
    );
    assert_eq!(app.titles("Book", "any(loans)", "").await.unwrap(), ["ab ♪"]);
    assert_eq!(app.titles("Shelf", "count(things) = 2", "").await.unwrap(), ["Top"]);
    assert!(refusal(app.delete("Book", &[both]).await).contains("It is in use as the thing of 1 loan"));

    app.update("Thing", both, json!({"name": "AB", "reader": "Kim"})).await.unwrap();
    assert!(
        refusal(app.update("Audio", book, json!({"name": "x"})).await)
            .starts_with("NotFound: There is no audio")
    );
    app.delete("Shelf", &[shelf]).await.unwrap();
    app.delete("Thing", &[book]).await.unwrap();
    let left = listed(&app, "Thing", "").await;
    assert_eq!((left.len(), &left[0]["name"], &left[0]["shelves"]), (1, &json!("AB"), &json!([])));
}

#[tokio::test]
async fn an_included_record_is_written_in_the_including_types_names() {
    let app = App::with(media()).await;
    let speed = app.id("Item", "Speed").await;
    app.update("Item", speed, json!({"name": "Speed 2"})).await.unwrap();
    assert_eq!(app.get("Movie", speed).await["title"], "Speed 2");
    assert_eq!(
        faults(app.update("Item", speed, json!({"name": null})).await),
        [fault("name", Code::Required)]
    );
    assert_eq!(
        faults(app.update("Item", speed, json!({"title": "x"})).await),
        [fault("title", Code::UnknownField)]
    );
}

#[tokio::test]
async fn includes_reads_lists_formulas_and_each_other() {
    let tags = |name: &str| json!({"name": name, "kind": "link", "to": "Tag", "many": true});
    let app = App::with(module(json!([
        {"name": "Tag", "fields": [text("name")]},
        {"name": "Contact", "includes": [{"type": "Staff", "fields": {"name": "full", "tags": "skills"}}],
            "fields": [text("name"), tags("tags")]},
        {"name": "Staff", "includes": [{"type": "Contact", "fields": {"last": "name"}}], "fields": [
            text("first"), text("last"), tags("skills"),
                {"name": "full", "kind": "computed", "formula": "first || ' ' || last"}]}])))
    .await;
    let tag = app.create("Tag", json!({"name": "t"})).await;
    app.create("Contact", json!({"name": "Zed", "tags": [tag]})).await;
    app.create("Staff", json!({"first": "Al", "last": "Bo", "skills": [tag]})).await;
    assert_eq!(
        app.titles("Contact", "tags = 't' and name in ('Al Bo', 'Zed')", "name").await.unwrap(),
        ["Al", "Zed"]
    );
    assert_eq!(app.totals("Staff", &["full"], &["count(skills)"]).await.unwrap(), [" Zed|0", "Al Bo|1"]);
}

#[tokio::test]
async fn expansion_survives_cycles_to_the_greatest_depth() {
    let app = App::with(media()).await;
    let people = listed(&app, "Person", "roles.movie.roles.actor.roles.movie").await;
    let reeves = people.iter().find(|person| person["name"] == "Keanu Reeves").unwrap();
    assert_eq!(reeves["roles"][0]["movie"]["roles"][0]["actor"]["roles"][1]["movie"]["title"], "Speed");
}

#[tokio::test]
async fn each_record_is_judged_by_the_grants_on_its_own_type_and_those_above() {
    let mut file = media();
    file["module"] = json!("main");
    file["roles"] = json!([
        {"name": "films", "grants": [{"type": "Movie", "read": "year(release_date) > 1995", "update": true}]},
        {"name": "all", "grants": [{"type": "Media", "read": true}, {"type": "Book", "hide": ["title", "author"]}]},
        {"name": "items", "grants": [{"type": "Item", "read": true, "update": true}]}]);
    let mut app = App::with(file).await;
    let (user, book) =
        (app.create("User", json!({"email": "a@example.com"})).await, app.id("Book", "The Hobbit").await);
    let (mut table, unnamed) = (Table::default(), format!("Book {book}"));
    for (role, name, filter, wanted) in [
        ("films", "Media", "", vec!["Harry Potter", "The Matrix"]),
        ("films", "Item", "", vec!["Harry Potter", "The Matrix"]),
        ("items", "Item", "", vec!["Reading lamp"]),
        ("all", "Item", "name like 'The%'", vec!["The Matrix"]),
        ("all", "Media", "title is null", vec![&unnamed]),
        ("all", "Book", "", vec![&unnamed]),
    ] {
        app.become_holder(user, &[role]).await;
        table.check((role, name), app.titles(name, filter, "_title").await.unwrap(), wanted);
    }
    assert_eq!(own_keys(&app.get("Book", book).await), ["release_date"]);
    assert_eq!(app.totals("Media", &["title is null"], &["count()"]).await.unwrap(), ["false|4", "true|1"]);
    for role in ["films", "items"] {
        app.become_holder(user, &[role]).await;
        assert!(
            refusal(app.update("Item", book, json!({"name": "x"})).await)
                .starts_with("NotFound: There is no item")
        );
    }
}

#[tokio::test]
async fn a_tree_spans_the_types_that_extend_it() {
    let app = App::with(module(json!([
        {"name": "Node", "parent": "up", "fields": [text("name"), {"name": "up", "kind": "link", "to": "Node"}]},
        {"name": "Leaf", "extends": ["Node"]}])))
    .await;
    let root = app.create("Node", json!({"name": "r"})).await;
    let leaf = app.create("Leaf", json!({"name": "l", "up": root})).await;
    let low = app.create("Node", json!({"name": "n", "up": leaf})).await;
    assert_eq!(app.breadcrumbs("Node", low).await, ["r", "l"]);
    assert_eq!(app.totals("Leaf", &["path()"], &["count()"]).await.unwrap(), ["r / l|1"]);
    assert_eq!(faults(app.update("Leaf", leaf, json!({"up": low})).await), [fault("up", Code::Cycle)]);
}

#[tokio::test]
async fn fields_move_up_and_down_with_their_values() {
    let cast = json!({"name": "cast", "kind": "link", "to": "Movie", "many": true});
    let apart = module(json!([
        {"name": "Movie", "fields": [text("title"), cast]},
        {"name": "Book", "fields": [{"name": "title", "kind": "long_text"}, cast]}]));
    let app = App::with(apart.clone()).await;
    let movie = app.create("Movie", json!({"title": "m"})).await;
    let book = app.create("Book", json!({"title": "b", "cast": [movie]})).await;
    let together = module(json!([
        {"name": "Media", "fields": [{"name": "heading", "was": "title", "kind": "text", "unique": true}, cast]},
        {"name": "Movie", "extends": ["Media"]}, {"name": "Book", "extends": ["Media"]}]));
    let lines = app.apply(together).await.unwrap().plan.lines();
    assert!(
        ["Move field Movie.title up to Media", "Move field Book.title up to Media"]
            .iter()
            .all(|line| lines.iter().any(|it| it == line))
    );
    assert_eq!(app.titles("Media", "title is not null", "heading").await.unwrap(), ["b", "m"]);
    assert_eq!(app.titles("Media", "cast = 'm'", "").await.unwrap(), ["b"]);
    assert_eq!(
        faults(app.try_create("Movie", json!({"heading": "b"})).await),
        [fault("heading", Code::Unique)]
    );

    app.create("Media", json!({"heading": "own"})).await;
    let down = module(json!([
        {"name": "Media"},
        {"name": "Movie", "extends": ["Media"], "fields": [text("heading"), cast]},
        {"name": "Book", "extends": ["Media"], "fields": [text("heading"), cast]}]));
    assert!(refusal(app.apply(down.clone()).await).contains("takes 1 value out of use: “own”"));
    app.apply_with(down, ALLOW_LOSS).await.unwrap();
    let record = app.get("Book", book).await;
    assert_eq!(
        (&record["heading"], &record["cast"], &record["_rev"]),
        (&json!("b"), &json!([movie]), &json!(1))
    );
    assert_eq!(app.get("Movie", movie).await["heading"], "m");
}

#[tokio::test]
async fn leaving_a_parent_retires_its_fields_and_the_links_to_it() {
    let app = App::with(library()).await;
    let audio = app.create("Audio", json!({"name": "a", "minutes": 3})).await;
    let loan = app.create("Loan", json!({"thing": audio})).await;
    let mut file = library();
    file["types"][2] = json!({"name": "Audio", "fields": [{"name": "minutes", "kind": "integer"}]});
    let refused = refusal(app.apply(file.clone()).await);
    assert!(
        refused.contains("Removing Thing.name takes 1 value")
            && refused.contains("Loan.thing: 1 value doesn't fit"),
        "{refused}"
    );
    app.apply_with(file, ALLOW_LOSS).await.unwrap();
    assert_eq!(
        (own_keys(&app.get("Audio", audio).await), &app.get("Loan", loan).await["thing"]),
        (vec!["minutes"], &Json::Null)
    );
    app.restore(1).await.unwrap();
    assert_eq!(
        (&app.get("Audio", audio).await["name"], &app.get("Loan", loan).await["thing"]),
        (&json!("a"), &json!(audio))
    );
}

#[tokio::test]
async fn a_family_that_makes_no_sense_is_refused_by_name() {
    let (app, mut table) = (App::empty().await, Table::default());
    let number = json!({"name": "n", "kind": "integer"});
    for (types, wanted) in [
        (json!([{"name": "A", "extends": ["A"]}]), "types[0].extends: A cannot extend itself."),
        (
            json!([{"name": "A", "extends": ["B"]}, {"name": "B", "extends": ["A"]}]),
            "A cannot extend B, because B extends A.",
        ),
        (json!([{"name": "A", "extends": ["User"]}]), "User cannot be extended."),
        (json!([{"name": "A", "extends": ["Z"]}]), "There is no type “Z”."),
        (
            json!([{"name": "A", "fields": [number]}, {"name": "B", "extends": ["A"], "fields": [number]}]),
            "types[1].fields[0].name: B would have “n” from both A and B.",
        ),
        (
            json!([{"name": "A", "fields": [number]}, {"name": "B", "fields": [number]}, {"name": "C", "extends": ["A", "B"]}]),
            "types[2].extends: C would have “n” from both A and B.",
        ),
        (
            json!([{"name": "A", "fields": [number]},
                {"name": "B", "fields": [text("t")], "includes": [{"type": "A", "fields": {"t": "n"}}]}]),
            "types[1].includes[0]: A.n cannot be read as B.t: integer is not text.",
        ),
    ] {
        let refused = refusal(app.apply(module(types)).await);
        table.check(&refused, refused.contains(wanted), true);
    }
}
