//! Which expressions are refused, where and why; and how stored ones follow a rename.

use jiff::tz::TimeZone;
use serde_json::json;
use typeloom_model::expr::{Context, ExprError, Purpose, quote_name, quote_text};
use typeloom_model::{Model, Scalar};

use crate::fixture::{exported, helpdesk, model, try_apply};

fn tickets() -> Model {
    let mut file = helpdesk();
    file["types"][1]["fields"].as_array_mut().unwrap().extend([
        json!({"name": "due", "kind": "date"}),
        json!({"name": "pin", "kind": "secret"}),
        json!({"name": "名", "kind": "text"}),
        json!({"name": "like", "kind": "boolean"}),
    ]);
    file["types"][0]["fields"]
        .as_array_mut()
        .unwrap()
        .push(json!({"name": "tags", "kind": "text", "many": true}));
    model(&file)
}

fn context(model: &Model) -> Context<'_> {
    Context::new(model, model.type_named("Ticket").unwrap().id, TimeZone::UTC)
}

#[test]
fn an_error_gives_its_position_and_what_to_do() {
    use Purpose::{Filter, Group, Measure, Sort};
    let model = tickets();
    for (purpose, text, position, message) in [
        (Filter, "", 1, "The expression ends where a field or a value should come."),
        (Filter, "名 = 'é' and stauts = 1", 13, "Ticket has no field “stauts”. Did you mean “status”?"),
        (Filter, "category.nmae = 'a'", 10, "Category has no field “nmae”. Did you mean “name”?"),
        (Filter, "any(subtask)", 5, "Ticket has no field “subtask”. Did you mean “subtasks”?"),
        (Filter, "lenght(name) > 1", 1, "There is no function “lenght”. Did you mean “length”?"),
        (Filter, "owner = $you", 9, "There is no variable “$you”. Did you mean “$me”?"),
        (Filter, "name = 'a", 8, "This ' is never closed."),
        (Filter, "name = #3", 8, "“#” has no meaning here."),
        (Filter, "(cost > 1", 10, "The expression ends where “)” should come."),
        (Filter, "cost > 1 2", 10, "Expected an operator such as = or “and”, not “2”."),
        (Filter, "cost not 1", 10, "Expected “in”, “like” or “between”, not “1”."),
        (Filter, "like", 1, "Expected a field or a value, not “like”."),
        (Filter, "name", 1, "This is text, not a condition. Compare it to something."),
        (Filter, "due = cost", 5, "Cannot compare or mix a date with a number."),
        (Filter, "due < 'soon'", 5, "“soon” is not a date such as 2026-01-31."),
        (Filter, "cost = 'a'", 6, "“a” is not a number."),
        (Filter, "name + 1 = 2", 6, "Cannot calculate with text and a number. Join text with ||."),
        (Filter, "name.first = 'a'", 6, "Only a link has fields; this follows text."),
        (Filter, "pin like 'a%'", 5, "A secret can only be tested with “is null” or “is not null”."),
        (Filter, "pin = pin", 5, "A secret can only be tested with “is null” or “is not null”."),
        (Filter, "length(pin) > 3", 8, "A secret can only be tested with “is null” or “is not null”."),
        (
            Filter,
            "within(owner, 1)",
            1,
            "This needs a link to a tree: a type whose parent is of the same type.",
        ),
        (Filter, "abs(1, 2) = 1", 1, "Write “abs” like this: abs(balance)."),
        (Filter, "round(cost, cost) = 1", 1, "Round to a fixed number of places, from 0 to 18."),
        (
            Filter,
            "length(subtasks.name) = 1",
            8,
            "This has several values. Put it inside count(…), any(…) or sum(…).",
        ),
        (Filter, "sum(subtasks.name) = 1", 1, "This cannot be totalled: it is text."),
        (
            Filter,
            "sum(cost) = 1",
            1,
            "Here sum needs a link to many records, as in sum(lines) or sum(lines, price).",
        ),
        (Sort, "pin", 1, "Records cannot be sorted or grouped by a secret."),
        (Group, "pin", 1, "Records cannot be sorted or grouped by a secret."),
        (Measure, "max(pin)", 1, "This cannot be totalled: it is a secret."),
        (Measure, "1", 1, "A measure totals the records: write count(), sum(…) or avg(…)."),
        (Measure, "count() + cost", 11, "In a measure, put a field inside sum(…), avg(…), min(…) or max(…)."),
        (Measure, "sum()", 1, "Name the value to total, as in sum(price)."),
    ] {
        let error: ExprError = context(&model).read(text, purpose).unwrap_err();
        assert_eq!((error.position, &*error.message.english()), (position, message), "{text}");
    }
}

#[test]
fn each_limit_is_named_just_past_it() {
    let model = tickets();
    type Grow = fn(usize) -> String;
    let cases: [(Grow, usize, &str); 7] = [
        (|n| format!("'{}'", "é".repeat(n - 2)), 4000, "An expression has at most 4000 characters."),
        (
            |n| format!("{}1{}", "(".repeat(n), ")".repeat(n)),
            32,
            "An expression nests at most 32 levels deep.",
        ),
        (|n| format!("{}true", "not ".repeat(n)), 32, "An expression nests at most 32 levels deep."),
        (|n| format!("{}cost", "- ".repeat(n)), 32, "An expression nests at most 32 levels deep."),
        (|n| format!("1{}", "+1".repeat(n)), 100, "An expression has at most 100 of + - * and /."),
        (|n| format!("category{}.name", ".parent".repeat(n - 1)), 6, "A path follows at most 6 links."),
        (
            |n| format!("{}'a'{}", "max(category.tags, ".repeat(n), ")".repeat(n)),
            6,
            "A path follows at most 6 links.",
        ),
    ];
    for (grow, limit, message) in cases {
        context(&model).read(&grow(limit), Purpose::Title).unwrap();
        assert_eq!(context(&model).read(&grow(limit + 1), Purpose::Title).unwrap_err().message, message);
    }
}

#[test]
fn results_have_the_narrowest_exact_type() {
    let model = tickets();
    for (text, scalar) in [
        ("id + 1", Scalar::Int),
        ("id / 1", Scalar::Float),
        ("cost + 0.001", Scalar::Decimal(3)),
        ("cost * cost", Scalar::Decimal(4)),
        ("round(cost / 3, 1)", Scalar::Decimal(1)),
        ("99999999999999999999", Scalar::Float),
        ("due + 1", Scalar::Date),
        ("due - today()", Scalar::Int),
        ("if(true, null, cost)", Scalar::Decimal(2)),
    ] {
        assert_eq!(context(&model).read(text, Purpose::Group).unwrap().scalar, scalar, "{text}");
    }
}

#[test]
fn a_sort_is_a_list_whose_errors_count_from_its_start() {
    let model = tickets();
    let keys = context(&model).sort("-like, coalesce(名, ','),, +due").unwrap();
    assert_eq!(Vec::from_iter(keys.iter().map(|key| key.descending)), [true, false, false]);
    assert_eq!(context(&model).sort("名, -deu").unwrap_err().position, 5);
    assert_eq!(context(&model).sort(&"due,".repeat(9)).unwrap_err().message, "Sort by at most 8 keys.");
}

#[test]
fn a_stored_expression_follows_renames_and_keeps_the_rest_of_its_text() {
    let before = tickets();
    let mut file = exported(&before);
    file["types"][1]["fields"][2]["name"] = json!("in");
    file["types"][2]["fields"][1]["name"] = json!("finished");
    file["types"][2]["fields"][2]["inverse"] = json!("steps");
    file["roles"] = json!([]);
    let after = try_apply(&before, &file).unwrap();
    for (text, renamed) in [
        ("cost>1  OR name = 'cost #3' -- cost", "\"in\">1  OR name = 'cost #3' -- cost"),
        ("count(subtasks where not done) > cost", "count(steps where not finished) > \"in\""),
        ("any(subtasks where not\"done\"and true)", "any(steps where not finished and true)"),
    ] {
        let stored = context(&before).store(text, Purpose::Filter).unwrap();
        assert_eq!(stored.text(&after), renamed);
        assert_eq!(context(&after).store(renamed, Purpose::Filter).unwrap(), stored);
        assert_eq!(
            context(&after).stored(&stored, Purpose::Filter),
            context(&before).read(text, Purpose::Filter)
        );
    }
}

#[test]
fn quoting_makes_any_name_or_text_fit() {
    assert_eq!([quote_name("Like"), quote_name("due"), quote_text("it's")], ["\"Like\"", "due", "'it''s'"]);
}
