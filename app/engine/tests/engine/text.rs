//! Text sorts and matches without regard to case in every script, alike on both databases.

use serde_json::json;
use typeloom_model::expr::quote_text;
use typeloom_model::folding::{fold, sort_key};

use crate::fixture::{App, Table};

/// `name` has a stored sort key; the database works out that of `long`.
async fn holding(texts: impl Iterator<Item = impl AsRef<str>>) -> App {
    let app =
        App::with_fields(json!([{"name": "name", "kind": "text"}, {"name": "long", "kind": "long_text"}]))
            .await;
    app.create_all("Item", texts.map(|text| json!({"name": text.as_ref(), "long": text.as_ref()})))
        .await
        .unwrap();
    app
}

#[tokio::test]
async fn text_sorts_as_people_expect() {
    let ordered = [
        "10",
        "9",
        "Ångström",
        "apple",
        "Banana",
        "éclair",
        "Émile",
        "Łódź",
        "lot",
        "Øre",
        "Straße",
        "STRASSEN",
        "zebra",
        "άλφα",
        "Βήτα",
        "ёж",
        "Жук",
        "Ияр",
        "йод",
        "Яблоко",
        "名称",
        "🦓",
    ];
    let app = holding(ordered.iter().rev()).await;
    for sort in ["name", "long", "_title", "upper(name)", "long || ''"] {
        assert_eq!(app.titles("Item", "", sort).await.unwrap(), ordered, "{sort}");
    }
}

#[tokio::test]
async fn text_matches_in_any_case() {
    let pairs = [
        ("Émile", "éMILE"),
        ("Straße", "STRASSE"),
        ("GROẞ", "groß"),
        ("ΟΔΥΣΣΕΥΣ", "οδυσσευς"),
        ("Привет", "пРИВЕТ"),
        ("Երևան", "ԵՐԵՒԱՆ"),
        ("ǅungla", "ǆUNGLA"),
        ("ﬁsh", "FISH"),
        ("Ｗｉｄｅ", "ｗＩＤＥ"),
        ("𐐀𐐁", "𐐨𐐩"),
    ];
    let app = holding(pairs.iter().map(|pair| pair.0)).await;
    let mut table = Table::default();
    for (stored, typed) in pairs {
        for filter in [format!("name like '{typed}'"), format!("contains(long, '' || '{typed}')")] {
            table.check(&filter, app.titles("Item", &filter, "").await.unwrap(), [stored]);
        }
    }
}

#[tokio::test]
async fn the_database_folds_and_keys_text_as_the_model_does() {
    // The letters of these blocks have had their cases since long before the oldest ICU that we run on.
    let blocks =
        ['!'..='~', '¡'..='\u{17f}', '\u{300}'..='\u{4ff}', '\u{531}'..='\u{587}', '\u{1e00}'..='\u{1fff}'];
    let more = ['\u{5d0}'..='\u{6ff}', '\u{900}'..='\u{97f}', 'ぁ'..='ヿ', '가'..='갛', 'ﬀ'..='ﬆ'];
    let letters: Vec<char> = blocks.into_iter().chain(more).flatten().collect();
    let long = [
        "ß".repeat(200),
        "한".repeat(200),
        format!("{}é", "a".repeat(159)),
        format!("{}Σa", "Α".repeat(159)),
    ];
    let texts: Vec<String> = letters.chunks(16).map(String::from_iter).chain(long).collect();
    let app = holding(texts.iter()).await;
    let differing = app.titles("Item", "not (name <= long and name >= long)", "").await.unwrap();
    assert_eq!(differing, [""; 0]);
    let mut table = Table::default();
    for text in &texts {
        let (own, folded) = (quote_text(text), quote_text(&fold(text)));
        let cased = [text.to_lowercase(), text.to_uppercase()].map(|text| quote_text(&text));
        let filter = format!(
            "name = {own} and contains(long, {folded}) and lower(long) = {} and upper(long) = {}",
            cased[0], cased[1]
        );
        table.check(sort_key(text), app.titles("Item", &filter, "").await.unwrap(), [&**text]);
    }
}

#[tokio::test]
async fn search_finds_a_choice_by_its_label() {
    let choices = json!([{"value": "d", "label": "Harvested"}, "Sown"]);
    let state =
        |name: &str, many: bool| json!({"name": name, "kind": "choice", "choices": choices, "many": many});
    let app =
        App::with_fields(json!([{"name": "name", "kind": "text"}, state("one", false), state("all", true)]))
            .await;
    let records = [
        json!({"name": "1", "one": "d"}),
        json!({"name": "2", "one": "Sown"}),
        json!({"name": "3", "all": ["Sown", "d"]}),
    ];
    app.create_all("Item", records).await.unwrap();
    let (access, query) = app.query("Item", "", "").await.unwrap();
    let found =
        access.list(&typeloom_engine::Query { search: "HARVEST".to_owned(), ..query }).await.unwrap().records;
    assert_eq!(Vec::from_iter(found.iter().map(|record| &record.title)), ["1", "3"]);
}
