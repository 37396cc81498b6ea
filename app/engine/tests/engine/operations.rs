//! The operations that pages call: listings, widgets' figures, picking, and saving what a form sent.

use serde_json::json;
use typeloom_engine::dashboards::{Figures, FilterSettings, Kept, PivotLimits, WidgetFigures};
use typeloom_engine::submission::Submission;
use typeloom_engine::views::{Condition, Filter, ListOptions, Operand, Operator};
use typeloom_engine::{Error, Shape};
use typeloom_model::Value;

use crate::fixture::{App, Table, refusal};

async fn tasks() -> App {
    let app = App::with(json!({"module": "main",
        "types": [{"name": "Task", "fields": [
            {"name": "name", "kind": "text"}, {"name": "hours", "kind": "integer"}, {"name": "team", "kind": "text"},
            {"name": "state", "kind": "choice", "choices": ["Open", "Held", "Done"]}]}],
        "views": [{"name": "live", "type": "Task", "filter": "state = 'Open' or state is null", "sort": "-hours"}],
        "dashboards": [{"name": "board", "widgets": [
            {"kind": "bar", "type": "Task", "group": "name", "measure": "sum(hours)", "order": "value", "other": true},
            {"kind": "stacked_bar", "type": "Task", "group": "state", "split": "team", "limit": 1, "other": true}]}]}))
    .await;
    for (name, hours, state, team) in [
        ("Paint", 3, json!("Open"), json!("a")),
        ("Repaint", 5, json!("Open"), json!(null)),
        ("Plan", 8, json!("Done"), json!("a")),
        ("Spare paint", 1, json!(null), json!("a")),
    ] {
        app.create("Task", json!({"name": name, "hours": hours, "state": state, "team": team})).await;
    }
    app
}

fn parameters(query: &str) -> Vec<(String, String)> {
    let pairs = query.split('&').filter_map(|pair| pair.split_once('='));
    pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}

#[tokio::test]
async fn a_listing_and_its_spelled_filter_give_the_same_records() {
    let app = tasks().await;
    let (access, subject) = app.subject("Task").await;
    let def = &access.model()[subject];
    for (query, expected) in [
        ("view=live", "Repaint, Paint, Spare paint"),
        ("view=live&sort=name&filter=hours < 2 or hours > 4", "Repaint, Spare paint"),
        ("view=live&f0=name&op0=is&v0=PAINT&f1=hours&op1=ge&v1=5&match=any", "Repaint, Paint"),
        ("f0=state&op0=is_not&v0=Open&f1=hours&op1=lt&v1=", "Plan, Spare paint"),
        ("f0=name&op0=lacks&v0=paint", "Plan"),
    ] {
        let listing = access.listing(def, ListOptions::from_parameters(&parameters(query))).await.unwrap();
        let records = access.list(&listing.query().unwrap()).await.unwrap().records;
        assert_eq!(Vec::from_iter(records.iter().map(|it| &*it.title)).join(", "), expected, "{query}");
        let spelled = app.titles("Task", &listing.filter_text(None), &listing.sort_text()).await.unwrap();
        assert_eq!(spelled.join(", "), expected, "{query}");
    }
}

#[tokio::test]
async fn a_condition_on_a_field_that_is_not_there_is_refused() {
    let app = tasks().await;
    let (access, subject) = app.subject("Task").await;
    let options = ListOptions::from_parameters(&parameters("f0=gone&op0=is&v0=x"));
    let listing = access.listing(&access.model()[subject], options).await.unwrap();
    assert!(
        refusal(listing.query().map(drop))
            .contains("a condition on “gone”, which has been removed or is hidden")
    );
}

#[tokio::test]
async fn an_expression_becomes_conditions_only_if_they_mean_the_same() {
    let app = App::with(json!({"module": "main", "types": [{"name": "Job", "parent": "above", "fields": [
        {"name": "name", "kind": "text"}, {"name": "cost", "kind": "decimal", "scale": 2}, {"name": "due", "kind": "date"},
        {"name": "at", "kind": "datetime"}, {"name": "done", "kind": "boolean", "default": false, "required": true},
        {"name": "state", "kind": "choice", "choices": ["Open", "Held"]}, {"name": "owner", "kind": "link", "to": "User"},
        {"name": "above", "kind": "link", "to": "Job"}]}]}))
    .await;
    let (access, subject) = app.subject("Job").await;
    let def = &access.model()[subject];
    let found = |expression: &str| {
        let filter = Filter::recognised(&access, def, expression)?;
        let pairs = filter.conditions.iter().flat_map(|condition| condition.parameters(0));
        let words = Vec::from_iter(pairs.map(|(_, value)| value)).join(" ");
        Some(format!("{words}{}", if filter.matches_any(0) { " any" } else { "" }))
    };
    let mut table = Table::default();
    for (expression, wanted) in [
        ("cost > 100 and state != 'Open'", Some("cost gt 100 state is_not Open")),
        ("not done or owner = $me.id", Some("done no owner me any")),
        (
            "done and (above.name is null or state in ('Open', 'Held'))",
            Some("done yes above.name empty 1 state any_of Open Held 1"),
        ),
        ("due between today() - 29 and today()", Some("due last_days 30")),
        ("not within(above, 5)", Some("above not_under 5")),
        ("at < '2026-03-01'", Some("at lt 2026-03-01")),
        // The builder's "is" ignores case, and it has no way to say the others.
        ("name = 'x'", None),
        ("contains(name, 'x ')", None),
        ("at < '2026-03-01T10:00Z'", None),
        ("cost * 2 > 100", None),
        ("cost > 1 and due < today() + 7", None),
        ("done and (cost > 1 or (cost < 0 and done))", None),
    ] {
        table.check(expression, found(expression).as_deref(), wanted);
    }
    for field in &def.fields {
        for operator in Operator::for_field(access.model(), field) {
            let value = match (operator.operand(), &*field.name) {
                (Operand::Days, _) => "7",
                (_, "due" | "at") => "2026-03-01",
                (_, "state") => "Held",
                _ => "5",
            };
            let built =
                Condition { operator, ..Condition::holds(field, value) }.term().unwrap().unwrap().to_string();
            let again = Filter::recognised(&access, def, &built).and_then(|filter| filter.term());
            table.check(&built, again.map(|term| term.to_string()), Some(built.clone()));
        }
    }
}

#[tokio::test]
async fn a_board_has_a_column_for_each_choice_and_one_for_none() {
    let app = tasks().await;
    let (access, subject) = app.subject("Task").await;
    let def = &access.model()[subject];
    let listing = access.listing(def, ListOptions::default()).await.unwrap();
    let board = listing.board(def.field_named("state").unwrap(), Shape::title()).await.unwrap();
    let columns =
        board.columns.iter().map(|it| format!("{}: {} {}", it.condition, it.count, it.records.len()));
    assert_eq!(
        Vec::from_iter(columns),
        ["state is null: 1 1", "state = 'Open': 2 2", "state = 'Held': 0 0", "state = 'Done': 1 1"]
    );
}

#[tokio::test]
async fn a_chart_totals_the_rest_however_long_the_keys_are() {
    let app = tasks().await;
    for n in 0..60 {
        app.create("Task", json!({"name": format!("{n:0100}"), "hours": 100 + n})).await;
    }
    let access = app.access().await;
    let widget = &access.model().dashboard_named("board").unwrap().1.widgets[0];
    let settings = FilterSettings::default();
    let WidgetFigures { figures: Figures::Grid(grid), .. } =
        access.widget_figures(widget, &settings, PivotLimits::ON_A_PAGE).await.unwrap()
    else {
        panic!("a bar chart has a grid");
    };
    let truncation = grid.axis.truncation.unwrap();
    assert_eq!((truncation.kept, truncation.shown, truncation.total), (Kept::Largest, 50, 64));
    let rest = grid.axis.slots.last().unwrap();
    // The ten smallest of the long names have 100 to 109 hours, and the four short ones 17 together.
    assert_eq!((&rest.key, &rest.totals[0]), (&None, &Value::Int(1045 + 17)));
}

#[tokio::test]
async fn a_split_keeps_the_empty_group_and_the_rest_apart() {
    let app = tasks().await;
    let access = app.access().await;
    let widget = &access.model().dashboard_named("board").unwrap().1.widgets[1];
    let settings = FilterSettings::default();
    let Figures::Grid(grid) =
        access.widget_figures(widget, &settings, PivotLimits::ON_A_PAGE).await.unwrap().figures
    else {
        panic!("a stacked chart has a grid");
    };
    let conditions = Vec::from_iter(grid.axis.slots.iter().map(|slot| slot.condition.to_string()));
    assert_eq!(conditions, ["state = 'Open'", "state not in ('Open')"]);
    // One row for the team "a", and one for the tasks without a team.
    assert_eq!(grid.split.unwrap().totals, [[1, 2], [1, 0]].map(|row| row.map(Value::Int)));
}

#[tokio::test]
async fn a_picker_offers_titles_that_begin_with_the_text_first() {
    let app = tasks().await;
    app.create("Task", json!({"name": "Buy paint"})).await;
    let (access, subject) = app.subject("Task").await;
    let found = access.find_candidates(subject, " pai ").await.unwrap().found;
    assert_eq!(Vec::from_iter(found.iter().map(|it| &*it.label)), ["Paint", "Buy paint", "Spare paint"]);
}

#[tokio::test]
async fn an_edit_is_merged_with_others_unless_both_changed_one_field() {
    let app = tasks().await;
    let id = app.id("Task", "Paint").await;
    let (access, subject) = app.subject("Task").await;
    let def = &access.model()[subject];
    // Each form was opened at the first revision, and sends both fields.
    let form = |name: &str, hours: &str| {
        let texts = [("name", name), ("hours", hours)]
            .map(|(field, text)| (def.field_named(field).unwrap().id, vec![text.to_owned()]));
        Submission { revision: Some(1), texts: texts.into(), ..Submission::default() }
    };
    access.submit_edit(def, id, &form("Varnish", "3")).await.unwrap();
    access.submit_edit(def, id, &form("Paint", "4")).await.unwrap();
    access.submit_edit(def, id, &form("Varnish", "4")).await.unwrap();
    let refused = access.submit_edit(def, id, &form("Oil", "3")).await;
    assert!(matches!(refused, Err(Error::Conflict(_))), "{refused:?}");
    let stored = app.get("Task", id).await;
    assert_eq!((&stored["name"], &stored["hours"]), (&json!("Varnish"), &json!(4)));
}
