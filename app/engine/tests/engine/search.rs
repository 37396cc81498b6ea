//! The word index: what it matches, how it ranks, and that it follows writes, the model and rights.

use serde_json::{Value as Json, json};
use typeloom_engine::Query;

use crate::families::MEDIA;
use crate::fixture::{App, Table, items};
use crate::modules::ALLOW_LOSS;

/// The titles that a list's search gives, in the order of their ids.
pub async fn found(app: &App, name: &str, search: &str) -> Vec<String> {
    let (access, query) = app.query(name, "", "").await.unwrap();
    let query = Query { search: search.to_owned(), ..query };
    let titles = Vec::from_iter(access.list(&query).await.unwrap().records.into_iter().map(|it| it.title));
    assert_eq!(access.count(&query).await.unwrap(), titles.len() as u64);
    titles
}

/// `Type: title` for each hit of a search over all types.
async fn everywhere(app: &App, search: &str, limit: usize) -> Vec<String> {
    let access = app.access().await;
    let hits = access.search_flat(search, limit).await.unwrap();
    hits.iter().map(|hit| format!("{}: {}", access.model()[hit.type_id].name, hit.title)).collect()
}

fn text(name: &str) -> Json {
    json!({"name": name, "kind": "text"})
}

const NONE: [&str; 0] = [];

#[tokio::test]
async fn words_match_by_their_beginnings_without_case_or_accents_in_every_script() {
    let cases: [(&str, &[&str], &[&str]); 16] = [
        ("Antônio Carlos Jobim", &["antonio", "JOB ANTÔ", "anto\u{302}n"], &["tonio", "antonio bach"]),
        ("Straße Łódź Søren Æsir", &["STRASSE", "lodz", "soren", "aesir"], &["rasse"]),
        ("İstanbul ılık", &["istanbul", "ILIK"], &[]),
        ("Ёлка в Москве", &["елка", "МОСК"], &["осква"]),
        ("Οδυσσέας ΟΔΌΣ", &["οδυσσεας", "οδος", "ΟΔΥΣ"], &[]),
        (
            "我们在北京大学学习Rust语言",
            &["北京", "大学", "北京大学", "京", "言", "rust", "学习 我们"],
            &["上海", "京北", "北大"],
        ),
        ("東京タワーがある", &["東京", "タワー", "ﾀﾜｰ", "がある"], &["かある"]),
        ("서울특별시 강남구", &["서울", "강남"], &["부산"]),
        ("مُحَمَّد أحمد", &["محمد", "احمد"], &[]),
        ("שָׁלוֹם", &["שלום"], &[]),
        ("किताब घर", &["किता", "घर"], &["कुता"]),
        ("ภาษาไทยง่าย", &["ไทย"], &["ลาว"]),
        ("Tiếng Việt ＡＢＣ ﬁne", &["tieng viet", "abc", "fine"], &[]),
        ("ann.lee@example.org 🎉", &["ann.lee@example.org", "lee", "🎉"], &["🎈", "@"]),
        (
            "not AND near(x) \"quoted\" a:b* 'it''s' \\",
            &["NOT", "and near(", "\"quo", "a:b*", "it's"],
            &["or", "*", "'"],
        ),
        (&"long".repeat(2000), &["longlong", &"long".repeat(500)], &["ong"]),
    ];
    let app = App::with_fields(json!([text("name")])).await;
    app.create_all("Item", cases.iter().map(|case| json!({"name": case.0}))).await.unwrap();
    let mut table = Table::default();
    for (name, matching, others) in cases {
        for search in matching.iter().chain(others) {
            let is_found = found(&app, "Item", search).await.contains(&name.to_owned());
            table.check(search, is_found, matching.contains(search));
        }
    }
}

#[tokio::test]
async fn a_text_with_more_words_than_the_index_takes_is_stored_and_found_by_its_title() {
    let app = App::with_fields(json!([{"name": "body", "kind": "long_text"}, text("name")])).await;
    let body: String = (0..120_000).map(|n| format!("word{n} ")).collect();
    app.create("Item", json!({"body": body, "name": "Dictionary"})).await;
    assert_eq!(found(&app, "Item", "dict word30000").await, ["Dictionary"]);
    assert_eq!(found(&app, "Item", "word119999").await, NONE);
}

#[tokio::test]
async fn titles_rank_first_and_each_record_comes_once() {
    let app = App::with(serde_json::from_str(MEDIA).unwrap()).await;
    assert_eq!(everywhere(&app, "harry pot", 50).await, ["Movie: Harry Potter", "Role: Harry Potter"]);
    let note = json!({"name": "Note", "fields": [text("name"), text("body")]});
    app.apply(json!({"module": "notes", "types": [note]})).await.unwrap();
    let mentions = (0..20).map(|n| json!({"name": format!("Memo {n}"), "body": "speed matters"}));
    let titled = ["Speed limits of the county", "Speedy"].map(|name| json!({"name": name}));
    app.create_all("Note", mentions.chain(titled)).await.unwrap();
    assert_eq!(
        everywhere(&app, "speed", 4).await,
        ["Movie: Speed", "Note: Speedy", "Note: Speed limits of the county", "Note: Memo 0"]
    );
    assert_eq!(found(&app, "Item", "the").await.len(), 2, "through includes");
    assert_eq!(everywhere(&app, " ", 50).await, NONE);
}

#[tokio::test]
async fn a_title_is_found_by_what_it_is_made_of_through_links_and_formulas() {
    let app = App::with(json!({"module": "main", "types": [
        {"name": "Person", "title": "whole", "fields": [
            text("first"), text("last"), {"name": "whole", "kind": "computed", "formula": "first || ' ' || last"}]},
        {"name": "Loan", "title": "number || ' for ' || person._title", "fields": [
            {"name": "number", "kind": "serial"}, {"name": "person", "kind": "link", "to": "Person"}]}]}))
    .await;
    let ada = app.create("Person", json!({"first": "Ada", "last": "Byron"})).await;
    app.create_all("Loan", [json!({"person": ada}), json!({})]).await.unwrap();
    assert_eq!(found(&app, "Loan", "byr 1").await, ["1 for Ada Byron"]);
    app.update("Person", ada, json!({"last": "Lovelace"})).await.unwrap();
    assert_eq!(everywhere(&app, "byron", 9).await, NONE);
    assert_eq!(everywhere(&app, "love", 9).await, ["Person: Ada Lovelace", "Loan: 1 for Ada Lovelace"]);
}

#[tokio::test]
async fn the_index_follows_writes() {
    let app = App::with_fields(json!([text("name"), text("note"), {"name": "pin", "kind": "secret"}])).await;
    let id = app.create("Item", json!({"name": "Kettle", "note": "copper", "pin": "quokka"})).await;
    assert_eq!(found(&app, "Item", "quokka").await, NONE);
    assert_eq!(found(&app, "Item", "argon").await, NONE);
    app.update("Item", id, json!({"note": "steel"})).await.unwrap();
    assert_eq!(found(&app, "Item", "copper").await, NONE);
    assert_eq!(found(&app, "Item", "kettle steel").await, ["Kettle"]);
    assert!(app.create_all("Item", [json!({"name": "Undone"}), json!({"name": 1})]).await.is_err());
    assert_eq!(found(&app, "Item", "undone").await, NONE);
    app.delete("Item", &[id]).await.unwrap();
    assert_eq!(everywhere(&app, "kettle", 9).await, NONE);
    let (access, subject) = app.subject("Item").await;
    let mut writer = access.write().await.unwrap();
    writer.restore(subject, id).await.unwrap();
    writer.revert(subject, id, 1).await.unwrap();
    writer.commit().await.unwrap();
    assert_eq!(found(&app, "Item", "copper").await, ["Kettle"]);
    assert_eq!(found(&app, "Item", "steel").await, NONE);
}

#[tokio::test]
async fn the_index_follows_the_model() {
    let with = |field: Json| items(json!([text("name"), field]));
    let app = App::with(with(text("grade"))).await;
    app.create_all("Item", [json!({"name": "A", "grade": "fine"}), json!({"name": "B", "grade": "17"})])
        .await
        .unwrap();
    let choices = json!([{"value": "fine", "label": "Superb"}, "17"]);
    let merged = json!([{"value": "good", "was": ["fine", "17"]}]);
    let steps: [(Json, &str, &[&str], &str); 5] = [
        (with(json!({"name": "mark", "was": "grade", "kind": "text"})), "fine", &["A"], "grade"),
        (with(json!({"name": "mark", "kind": "choice", "choices": choices})), "superb", &["A"], "good"),
        (with(json!({"name": "mark", "kind": "choice", "choices": merged})), "good", &["A", "B"], "fine"),
        (with(json!({"name": "size", "kind": "text", "fill": "medium"})), "med", &["A", "B"], "good"),
        (with(json!({"name": "size", "kind": "computed", "formula": "name"})), "b", &["B"], "medium"),
    ];
    for (module, present, wanted, absent) in steps {
        app.apply_with(module, ALLOW_LOSS).await.unwrap();
        assert_eq!(found(&app, "Item", present).await, wanted, "{present}");
        assert_eq!(found(&app, "Item", absent).await, NONE, "{absent}");
    }
    app.apply_with(json!({"module": "main"}), ALLOW_LOSS).await.unwrap();
    assert_eq!(everywhere(&app, "a", 9).await, NONE);
    app.restore_losing(1).await.unwrap();
    assert_eq!(everywhere(&app, "fine", 9).await, ["Item: A"]);
    assert_eq!(everywhere(&app, "17", 9).await, ["Item: B"]);
}

#[tokio::test]
async fn a_search_obeys_row_and_field_rights() {
    let fields = json!([text("name"), text("private"), text("secret"), {"name": "level", "kind": "integer"}]);
    let mut app = App::with(json!({"module": "main",
        "types": [
            {"name": "Case", "fields": fields},
            {"name": "Urgent", "extends": ["Case"], "fields": []},
            {"name": "Memo", "title": "name || ' ' || case.private", "fields": [
                text("name"), {"name": "case", "kind": "link", "to": "Case"}]},
            {"name": "Vault", "fields": [text("name")]}],
        "roles": [{"name": "agent", "grants": [
            {"type": "Memo", "read": true},
            {"type": "Case", "read": "level < 3", "hide": ["private", "secret"]},
            {"type": "Case", "read": "level = 1", "hide": ["secret"]}]}]}))
    .await;
    for (table, level) in [("Case", 1), ("Case", 2), ("Case", 3), ("Urgent", 1), ("Urgent", 2)] {
        let name = format!("{table}{level}");
        let case =
            json!({"name": format!("{name} open"), "private": "okapi", "secret": "zebra", "level": level});
        let id = app.create(table, case).await;
        app.create("Memo", json!({"name": format!("On{name}"), "case": id})).await;
    }
    app.create("Vault", json!({"name": "open okapi zebra"})).await;
    assert_eq!(everywhere(&app, "zebra", 50).await.len(), 6);
    assert_eq!(everywhere(&app, "okapi", 50).await.len(), 11);
    let me = app.create("User", json!({"email": "me@example.com"})).await;
    app.become_holder(me, &["agent"]).await;
    assert_eq!(everywhere(&app, "zebra", 50).await, NONE);
    assert_eq!(everywhere(&app, "open", 50).await.len(), 4);
    assert_eq!(found(&app, "Case", "open okapi").await, ["Case1 open", "Urgent1 open"]);
    assert_eq!(found(&app, "Memo", "okapi").await, ["OnCase1 okapi", "OnUrgent1 okapi"]);
}

#[tokio::test]
async fn a_search_starts_from_the_index() {
    let app = App::with_fields(json!([text("name")])).await;
    app.create_all("Item", (0..3000).map(|n| json!({"name": format!("item {n}")}))).await.unwrap();
    let (access, query) = app.query("Item", "", "").await.unwrap();
    let plan = access.explain(&Query { search: "2999".to_owned(), ..query }).await.unwrap();
    assert!(
        plan.contains("tl_words") && !plan.contains("SCAN r") && !plan.contains("Seq Scan on t1"),
        "{plan}"
    );
}

/// On SQLite they share a commit, and their words are held back until then.
#[tokio::test]
async fn changes_that_are_kept_and_undone_side_by_side_leave_the_right_words() {
    let app = App::with_fields(json!([{"name": "name", "kind": "text"}])).await;
    let (access, item) = app.subject("Item").await;
    let named = |name: String| crate::fixture::draft(json!({"name": name}));
    let change = async |n: usize| {
        let mut writer = access.write().await.unwrap();
        let id = writer.create(item, named(format!("first{n}x"))).await.unwrap();
        if n % 4 > 1 {
            writer.update(item, id, named(format!("second{n}x"))).await.unwrap();
        }
        if !n.is_multiple_of(3) {
            writer.commit().await.unwrap();
        }
    };
    futures::future::join_all((0..24).map(change)).await;
    for (word, count) in [("first", 8), ("second", 8)] {
        assert_eq!(access.search_flat(word, 50).await.unwrap().len(), count, "{word}");
    }
    assert_eq!(access.check().await.unwrap().faults, [""; 0]);
}
