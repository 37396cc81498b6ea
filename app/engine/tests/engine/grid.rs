//! The grid's operations: rows from any place, edits of cells, figures, arrangements and formulas.

use serde_json::{Value as Json, json};
use typeloom_engine::grid::{Base, CellEdit, ColumnKey, Edited, Rearrangement, RowEdit, Span, Start};
use typeloom_engine::submission::Submission;
use typeloom_engine::views::ListOptions;
use typeloom_engine::{Access, Shape};
use typeloom_model::RecordId;

use crate::accounts::{PASSWORD, admin};
use crate::fixture::{App, Dice, Table, refusal};

fn shop(item_fields: Json) -> Json {
    json!({"module": "main", "types": [
        {"name": "Maker", "fields": [{"name": "name", "kind": "text"}, {"name": "city", "kind": "text"}]},
        {"name": "Item", "fields": item_fields, "checks": [{"rule": "price is null or price < 5000", "message": "Too dear."}]}],
      "roles": [{"name": "clerk", "grants": [{"type": "Item", "read": true, "update": "rank < 3"}]}]})
}

async fn app() -> App {
    App::with(shop(json!([
        {"name": "name", "kind": "text", "required": true}, {"name": "rank", "kind": "integer", "unique": true},
        {"name": "price", "kind": "decimal", "scale": 2}, {"name": "due", "kind": "date"},
        {"name": "size", "kind": "choice", "choices": [{"value": "s", "label": "Small"}, {"value": "l", "label": "Large"}]},
        {"name": "maker", "kind": "link", "to": "Maker"}, {"name": "double", "kind": "computed", "formula": "price * 2"}])))
    .await
}

/// Opens the plain list of items as a grid, for the rest of the block.
macro_rules! open {
    ($grid:ident, $access:expr, $sort:expr) => {
        let mut options = ListOptions::default();
        options.sort = $sort.to_owned();
        let listing = $access.listing($access.model().type_named("Item").unwrap(), options).await.unwrap();
        #[allow(unused_mut)]
        let mut $grid = listing.grid(None).await.unwrap();
    };
}

fn key(access: &Access, name: &str) -> ColumnKey {
    let field = access.model().type_named("Item").unwrap().field_named(name).unwrap();
    if name == "name" { ColumnKey::Title } else { ColumnKey::Field(field.id) }
}

/// A record, or none for a new row, with a text for some of its fields.
type Typed<'a> = (Option<RecordId>, &'a [(&'a str, &'a str)]);

/// Each cell is a field's name with a text, or with `base>text`.
async fn edit(access: &Access, request: &str, rows: &[Typed<'_>]) -> Edited {
    let cell = |(name, text): &(&str, &str)| {
        let (base, text) = text.split_once('>').map_or((None, *text), |(base, text)| (Some(base), text));
        let base = base.map(|text| Base { text: text.to_owned(), ..Base::default() });
        CellEdit { column: key(access, name), text: text.to_owned(), keys: None, base }
    };
    let edits = Vec::from_iter(
        rows.iter().map(|(id, cells)| RowEdit { id: *id, cells: cells.iter().map(cell).collect() }),
    );
    open!(grid, access, "");
    grid.edit_cells(&edits, request).await.unwrap()
}

fn refused(edited: &Edited) -> Vec<String> {
    let rows = edited.rows.iter().zip(0..);
    rows.flat_map(|(row, at)| {
        row.refused.iter().map(move |(place, why)| format!("{at}.{place} {}", why.english()))
    })
    .collect()
}

#[tokio::test]
async fn a_block_starts_at_any_index_or_record_as_paging_would_find_it() {
    let (app, mut dice, mut table) = (app().await, Dice(18), Table::default());
    let item = |n: usize| {
        let (price, size) = (dice.below(5), [json!("s"), json!("l"), Json::Null][dice.below(3)].clone());
        json!({"name": format!("Item {}", n % 7), "price": (price > 0).then_some(price), "size": size})
    };
    app.create_all("Item", (0..14).map(item)).await.unwrap();
    let access = app.access().await;
    for sort in ["", "price", "-price", "size,-price", "name", "double", "price + 1"] {
        open!(grid, access, sort);
        let all = grid.all_ids().await.unwrap();
        for (index, &id) in all.iter().enumerate() {
            let block = grid.rows(Start::At(index as u64), 2, Shape::title()).await.unwrap();
            table.check(
                (sort, index),
                Vec::from_iter(block.page.records.iter().map(|it| it.id)),
                &all[index..all.len().min(index + 2)],
            );
            let above =
                grid.rows(Start::Above { id, rows: 1, otherwise: 99 }, 1, Shape::title()).await.unwrap();
            table.check((sort, id), above.start, Some(index.saturating_sub(1) as u64));
        }
        table.check(sort, grid.rows(Start::At(15), 2, Shape::title()).await.unwrap().page.records.len(), 0);
    }
}

#[tokio::test]
async fn texts_are_read_in_the_users_locale_and_a_refused_cell_leaves_the_others_in() {
    let app = app().await;
    let maker = app.create("Maker", json!({"name": "Acme"})).await;
    app.create_all("Maker", [json!({"name": "Twin"}), json!({"name": "Twin"})]).await.unwrap();
    let ids = app.create_all("Item", ["a", "b", "c"].map(|name| json!({"name": name}))).await.unwrap();
    let access = app.access().await.accepting("de-DE");
    let rows: [(_, &[_]); 5] = [
        (Some(ids[0]), &[("price", "1.234"), ("due", "03.04.2026"), ("size", "small"), ("maker", " Acme ")]),
        (
            Some(ids[1]),
            &[("price", "viel"), ("due", "n/a"), ("size", "l"), ("maker", "Twin"), ("double", "1")],
        ),
        (Some(ids[2]), &[("price", "9.999"), ("name", "")]),
        (None, &[("name", "new"), ("price", "2")]),
        (None, &[("price", "3")]),
    ];
    let mut edited = Edited::default();
    assert_eq!(
        app.sets_of(async { edited = edit(&access, "one", &rows).await }).await,
        ["grid +1 ~2 -0 Item"]
    );
    let refusals = refused(&edited);
    let wanted = [
        "1.3 2 makers have the title",
        "1.4 This column cannot",
        "1.0 “viel” is not",
        "2.1 Name is required",
        "2.0 Too dear",
        "4.0 Name is required",
    ];
    assert!(
        refusals.len() == wanted.len()
            && wanted.iter().all(|it| refusals.iter().any(|why| why.starts_with(it))),
        "{refusals:#?}"
    );
    assert!(edited.notes.iter().any(|note| note.english().contains("read as empty: 1 cell such as “n/a”")));
    let first = app.get("Item", ids[0]).await;
    assert_eq!(
        json!(["price", "due", "size", "maker"].map(|name| &first[name])),
        json!(["1234.00", "2026-04-03", "s", maker])
    );
    assert_eq!(app.get("Item", ids[1]).await["size"], "l");

    // A browser that has heard nothing sends the same again.
    let again = edit(&access, "one", &rows).await;
    assert_eq!((again.rows[3].id, again.change_set), (edited.rows[3].id, Some(edited.change_set.unwrap())));
    assert_eq!(app.titles("Item", "", "").await.unwrap(), ["a", "b", "c", "new"]);

    let mixed =
        edit(&access, "two", &[(Some(ids[0]), &[("price", "1.250")]), (Some(ids[1]), &[("price", "1.5")])])
            .await;
    assert_eq!(mixed.notes[0].english(), "Price: “1.250” is read as 1.250, to agree with other cells.");
}

#[tokio::test]
async fn an_edit_replaces_only_what_its_user_saw_and_only_where_they_may() {
    let mut app = app().await;
    let ids =
        app.create_all("Item", (1..4).map(|n| json!({"name": "x", "rank": n, "price": n}))).await.unwrap();
    let access = app.access().await;
    app.update("Item", ids[0], json!({"price": 7})).await.unwrap();
    let rows: [(_, &[_]); 1] = [(Some(ids[0]), &[("price", "1.00>8"), ("name", "x>y")])];
    assert!(
        refused(&edit(&access, "one", &rows).await)[0]
            .starts_with("0.0 Someone else has changed this to “7.00”")
    );
    assert_eq!(refused(&edit(&access, "two", &[(Some(ids[0]), &[("price", "1.00>7")])]).await), [""; 0]);
    assert_eq!(app.totals("Item", &["name"], &["sum(price)"]).await.unwrap(), ["x|5.00", "y|7.00"]);

    let shifted: [(_, &[_]); 3] = [
        (Some(ids[0]), &[("rank", "2")]),
        (Some(ids[1]), &[("rank", "3")]),
        (Some(ids[2]), &[("rank", "4")]),
    ];
    assert_eq!(refused(&edit(&access, "three", &shifted).await), [""; 0]);

    app.become_holder(RecordId(999), &["clerk"]).await;
    let rows: [(_, &[_]); 3] =
        [(Some(ids[0]), &[("price", "1")]), (Some(ids[1]), &[("price", "1")]), (None, &[("name", "mine")])];
    let edited = edit(&app.access().await, "four", &rows).await;
    assert_eq!(Vec::from_iter(edited.rows.iter().map(|row| row.refused.len())), [0, 1, 1]);
    assert_eq!(app.totals("Item", &["rank"], &["sum(price)"]).await.unwrap(), ["2|1.00", "3|2.00", "4|3.00"]);
}

#[tokio::test]
async fn unique_values_are_judged_for_a_paste_as_a_whole() {
    let app = app().await;
    let ids =
        app.create_all("Item", (1..5).map(|n| json!({"name": format!("i{n}"), "rank": n}))).await.unwrap();
    let access = app.access().await;
    let swapped: [(_, &[_]); 2] = [(Some(ids[0]), &[("rank", "2")]), (Some(ids[1]), &[("rank", "1")])];
    assert_eq!(refused(&edit(&access, "swap", &swapped).await), [""; 0]);

    // The third cannot have the fourth's rank, so it keeps the one that the first wants.
    let blocked: [(_, &[_]); 4] = [
        (Some(ids[0]), &[("rank", "3"), ("price", "5")]),
        (Some(ids[1]), &[("rank", "9")]),
        (Some(ids[2]), &[("rank", "4")]),
        (None, &[("name", "new"), ("rank", "1")]),
    ];
    let mut edited = Edited::default();
    assert_eq!(
        app.sets_of(async { edited = edit(&access, "blocked", &blocked).await }).await,
        ["grid +1 ~2 -0 Item"]
    );
    assert_eq!(
        refused(&edited),
        ["0.0 Another item already has this rank.", "2.0 Another item already has this rank."]
    );
    assert_eq!(app.titles("Item", "", "rank").await.unwrap(), ["new", "i1", "i3", "i4", "i2"]);
    assert_eq!(app.get("Item", ids[0]).await["price"], "5.00");
    assert_eq!(access.check().await.unwrap().faults, [""; 0]);
}

#[tokio::test]
async fn a_link_may_be_typed_in_any_case_and_a_date_without_its_zeros() {
    let app = app().await;
    let makers =
        app.create_all("Maker", ["Müller", "Twin", "TWIN"].map(|name| json!({"name": name}))).await.unwrap();
    let rows: [(_, &[_]); 3] = [
        (None, &[("name", "3.4.26"), ("maker", "MÜLLER "), ("due", "3.4.26")]),
        (None, &[("name", "b"), ("maker", "TWIN")]),
        (None, &[("name", "c"), ("maker", "twin")]),
    ];
    let edited = edit(&app.access().await.accepting("de-DE"), "one", &rows).await;
    assert_eq!(refused(&edited), ["2.1 No maker has the title “twin”."]);
    let stored = app.values("Item").await;
    assert_eq!(
        json!([stored[0]["name"], stored[0]["due"], stored[0]["maker"], stored[1]["maker"]]),
        json!(["3.4.26", "2026-04-03", makers[0], makers[2]])
    );
}

#[tokio::test]
async fn the_figures_of_a_selection_are_exact() {
    let app = app().await;
    let items = [
        json!({"name": "a", "price": "0.10", "rank": 1}),
        json!({"name": "b", "price": "0.20"}),
        json!({"name": "c"}),
    ];
    let (ids, access) = (app.create_all("Item", items).await.unwrap(), app.access().await);
    open!(grid, access, "");
    for (span, columns, wanted) in [
        (Span::Rows(0, None), 2..3, "2 0.30"),
        (Span::Rows(1, None), 0..3, "3 0.20"),
        (Span::Rows(0, Some(1)), 1..3, "2 1.10"),
        (Span::Records(vec![ids[2]]), 0..7, "1"),
    ] {
        let figures = grid.figures(span, &grid.columns()[columns]).await.unwrap().unwrap();
        assert_eq!(format!("{} {}", figures.count, figures.numbers.unwrap_or_default()[0]).trim(), wanted);
    }
}

#[tokio::test]
async fn an_arrangement_is_its_users_own_and_follows_the_model() {
    let app = app().await;
    for email in ["ann@example.com", "bo@example.com"] {
        app.access().await.add_user(admin(email)).await.unwrap();
    }
    let labels = async |app: &App, email| {
        let access = app.engine.sign_in(email, PASSWORD, None).await.unwrap();
        open!(grid, access, "");
        Vec::from_iter(grid.columns().iter().map(|column| column.label.english())).join(", ")
    };
    let access = app.engine.sign_in("ann@example.com", PASSWORD, None).await.unwrap();
    open!(grid, access, "");
    let city = grid.other_columns().remove(0).key;
    for change in [
        Rearrangement::Show(city.clone()),
        Rearrangement::Move(city, Some(key(&access, "rank"))),
        Rearrangement::Hide(key(&access, "due")),
    ] {
        grid.rearrange(change).await.unwrap();
    }
    assert_eq!(labels(&app, "ann@example.com").await, "Name, Maker › City, Rank, Price, Size, Maker, Double");
    assert_eq!(labels(&app, "bo@example.com").await, "Name, Rank, Price, Due, Size, Maker, Double");

    let fields = json!([{"name": "name", "kind": "text"}, {"name": "rank", "kind": "integer"}, {"name": "price", "kind": "decimal", "scale": 2},
        {"name": "until", "was": "due", "kind": "date"}, {"name": "note", "kind": "text"}]);
    app.apply_with(shop(fields), crate::modules::ALLOW_LOSS).await.unwrap();
    assert_eq!(labels(&app, "ann@example.com").await, "Name, Rank, Price, Note");
}

#[tokio::test]
async fn a_formula_sets_each_record_from_its_own_values_or_none() {
    let app = app().await;
    let prices = [json!("10.10"), Json::Null, json!("100")];
    let ids = app.create_all("Item", prices.map(|price| json!({"name": "x", "price": price}))).await.unwrap();
    let (access, item) = app.subject("Item").await;
    let def = &access.model()[item];
    let set = async |formula: &str| {
        let formulas = vec![(def.field_named("price").unwrap().id, formula.to_owned())];
        access.submit_bulk_edit(def, &ids, &Submission { formulas, ..Submission::default() }).await
    };
    set("= price * 1.05").await.unwrap();
    assert!(refusal(set("prize * 2").await).contains("Did you mean “price”?"));
    assert!(refusal(set("price / 0").await).contains("its value would be lost"));
    assert!(refusal(set("double * 50").await).contains("Too dear."));
    assert_eq!(app.totals("Item", &["price"], &["count()"]).await.unwrap(), ["10.61|1", "105.00|1", "|1"]);
}
