//! The functions of text, numbers, dates and several values, each on exact examples.

use serde_json::json;

use crate::fixture::{App, Table, refusal};
use crate::shop::{self, or_refusal};

const TOO_LARGE: &str = "BadRequest: A calculated number or date is too large to be exact.";

/// Checks expressions that give the same for every record, as they are seen from Berlin.
async fn check_constants(cases: &[(&str, &str)]) {
    let mut app = App::with_fields(json!([{"name": "nothing", "kind": "text"}])).await;
    app.create("Item", json!({})).await;
    app.move_to("Europe/Berlin");
    let mut table = Table::default();
    for &(expression, wanted) in cases {
        let found = app.totals("Item", &[expression], &["count()"]).await;
        table.check(expression, or_refusal(found.map(|lines| lines.concat().replace("|1", ""))), wanted);
    }
}

#[tokio::test]
async fn text_is_counted_in_characters() {
    check_constants(&[
        ("left('名é😀x', 3)", "名é😀"),
        ("right('名é😀x', 9223372036854775807)", "名é😀x"),
        ("left('abc', -1) is null", "true"),
        ("mid('名é😀x', 2, 2.9)", "é😀"),
        ("mid('abc', 0, 2) is null", "true"),
        ("trim(' a  b ')", "a  b"),
        ("trim('  ') is null", "true"),
        ("replace('a A a', 'a', '') || '.'", " A ."),
        ("replace('abc', '', 'x')", "abc"),
        ("replace('abc', 'a', nothing)", ""),
        ("find('名é😀x', 'x')", "4"),
        ("find('abc', 'B')", "0"),
        ("find('abc', nothing)", ""),
        ("starts_with('Émile', 'éM') and not ends_with('abc', '%')", "true"),
        ("pad_left(42, 5, '0')", "00042"),
        ("pad_left(123456, 5, '0')", "123456"),
        ("pad_left('a', 4, '名é')", "名é名a"),
        ("pad_left('a', 1000001, '0')", TOO_LARGE),
        ("replace(pad_left('a', 1000, 'a'), 'a', pad_left('a', 1001, 'a'))", TOO_LARGE),
        ("to_number(' -12.50 ')", "-12.5"),
        ("to_number('1e3')", "1000"),
        ("coalesce(to_number('1,5'), to_number('12 kg'), to_number('NaN'), to_number('1e999'), to_number('.'))", ""),
        ("to_date('2024-02-29')", "2024-02-29"),
        ("to_date('2024-02-29T10:30:00Z')", "2024-02-29"),
        ("coalesce(to_date('2023-02-29'), to_date('0000-01-01'), to_date('20240229'), to_date('today'))", ""),
        ("trim('\t\u{a0}a\n')", "a"),
    ])
    .await;
}

#[tokio::test]
async fn numbers_stay_exact_or_are_refused() {
    check_constants(&[
        ("floor(-2.5) || ceil(-2.5) || trunc(-2.5) || ceil(2.01)", "-3-2-23"),
        ("floor(92233720368547758.07 * 100.00)", "9223372036854775807"),
        ("floor(1e300)", TOO_LARGE),
        ("mod(-7, 3) || ' ' || mod(7, -3) || ' ' || mod(5.5, 0.2) || ' ' || mod(-7 / 2, 2)", "2 -2 0.1 0.5"),
        ("mod(-9223372036854775808, -1)", "0"),
        ("mod(7, 0)", ""),
        ("mod(1e300, 7)", TOO_LARGE),
        ("power(3, 39)", "4052555153018976267"),
        ("power(2, 63)", TOO_LARGE),
        ("power(1.1, 2)", "1.21"),
        ("power(1.05, 9)", "1.551328215978515625"),
        ("power(2, -2) + power(9, 0.5) + power(0.5, 5000)", "3.25"),
        ("coalesce(power(0, -1), power(-8, 0.5), sqrt(-1))", ""),
        ("power(10, 400)", TOO_LARGE),
        ("sqrt(6.25)", "2.5"),
        ("greatest(1, null, 2.50)", "2.50"),
        ("least(0.5 * 9223372036854775807, 3)", "3.0"),
        ("greatest(null, null)", ""),
        ("switch(2, 1, 'one', 2.0, 'two', 'many')", "two"),
        ("switch(nothing, 'a', 1, 9)", "9"),
        ("switch(nothing, 'a', 1, null, 2, 9)", "2"),
        ("switch('b', 'a', 1)", ""),
    ])
    .await;
}

#[tokio::test]
async fn dates_follow_the_calendar_and_the_viewers_clock() {
    check_constants(&[
        ("date_add('2023-01-31', 1, 'month')", "2023-02-28"),
        ("date_add('2024-02-29', -1, 'year')", "2023-02-28"),
        ("date_add('2024-03-30T12:00', 1, 'day')", "2024-03-31T10:00:00Z"),
        ("date_add('2024-03-30T12:00', 24, 'hour')", "2024-03-31T11:00:00Z"),
        ("date_add('2024-01-31T02:30', 2, 'month')", "2024-03-31T01:30:00Z"),
        ("date_add('2024-03-31', 3, 'hour')", "2024-03-31T02:00:00Z"),
        ("date_add('9999-12-01', 1, 'month')", TOO_LARGE),
        ("date_add('0001-01-01', -1, 'year')", TOO_LARGE),
        ("date_add('2024-01-01T00:00', 9223372036854775807, 'second')", TOO_LARGE),
        ("date_diff('1990-06-15', '2024-06-14', 'year')", "33"),
        ("date_diff('1990-06-15', '2024-06-15', 'year')", "34"),
        ("date_diff('2023-01-31', '2023-02-28', 'month')", "1"),
        ("date_diff('2024-01-14', '2024-01-01', 'week')", "-1"),
        ("date_diff('2024-03-30T12:00', '2024-03-31T12:00', 'day')", "1"),
        ("date_diff('2024-03-30T12:00', '2024-03-31T12:00', 'hour')", "23"),
        ("date_diff('2024-10-27', '2024-10-28', 'hour')", "25"),
        ("weekday('2024-03-31') || ' ' || week('2021-01-03') || ' ' || week('2024-12-30') || ' ' || quarter('2024-03-31')", "7 53 1 1"),
        ("hour('2024-07-01T22:45:00Z') || ':' || minute('2024-07-01T22:45:00Z')", "0:45"),
        ("workdays('2024-03-01', '2024-03-04') || ' ' || workdays('2024-03-02', '2024-03-03')", "2 0"),
        ("workdays('2024-03-08', '2024-03-04')", "-5"),
        ("add_workdays('2024-03-02', 1) || ' ' || add_workdays('2024-03-03', -1)", "2024-03-04 2024-03-01"),
        ("add_workdays('2024-03-02', 0)", "2024-03-02"),
        ("add_workdays('2024-03-02', 9000000)", TOO_LARGE),
        ("format_date('1905-03-07', 'dddd, d mmmm yyyy (ddd MMM YY)')", "Tuesday, 7 March 1905 (Tue Mar 05)"),
        ("format_date('2024-03-07T08:05:09', 'YYYYMMDDTHHmmss H:m')", "20240307T080509 8:5"),
        (r#"format_date('0987-03-07', '"Day" D \ 100% YYYY年')"#, r#"Day 7 \ 100% 0987年"#),
    ])
    .await;
}

#[tokio::test]
async fn several_values_are_joined_tested_and_counted() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (expression, wanted) in [
        ("join(lines, name, ' + ')", "bolt + Nut|gear||"),
        ("join(lines where taxable, price)", "2.50|99.99||"),
        ("join(tags)", "UI, bug|UI||"),
        ("join(labels, '/')", "red/blue|Red||"),
        ("join(tags.tickets.name, '')", "AlphabetaAlpha|Alphabeta||"),
        ("all(lines, taxable)", "false|true|true|true"),
        ("all(lines.taxable)", "false|true|true|true"),
        ("all(lines where price > 1)", "false|true|true|true"),
        ("count_distinct(tags.tickets, category)", "2|2|0|0"),
        ("median(lines, price)", "1.275|99.99||"),
        ("hour(clock) || ':' || minute(clock)", "9:0|17:30|:|:"),
        ("date_diff(clock, '18:00', 'minute')", "540|30||"),
        ("greatest(due, '2026-02-01')", "2026-02-01|2026-03-01|2026-02-01|2026-02-01"),
        ("switch(category, 'Work', 1, 'Home', 2, 0)", "0|1|2|0"),
    ] {
        table.check(expression, shop::values(&app, expression).await, wanted);
    }
    for (measure, wanted) in [
        ("count_distinct(done)", "2"),
        ("count_distinct(category where n > 0)", "2"),
        ("median(cost)", "10.5"),
        ("median(n where n > 0)", "2"),
        ("median(ratio)", "0.5"),
        ("median(cost where false)", ""),
    ] {
        let found = app.totals("Ticket", &[], &[measure]).await;
        table.check(measure, or_refusal(found.map(|lines| lines.concat())), wanted);
    }
}

#[tokio::test]
async fn a_wrong_call_is_refused_by_name() {
    let app = shop::open().await;
    for (group, measure, words) in [
        ("date_add(due, 1, 'fortnight')", "count()", "There is no unit “fortnight”. The units are 'year', "),
        ("date_diff(due, at, 'days')", "count()", "Did you mean “day”?"),
        ("date_add(due, 1, name)", "count()", "Write the unit in quotes"),
        ("date_add(at, 1.5, 'hour')", "count()", "This needs a whole number."),
        ("format_date(due, 'YYYY-QQ')", "count()", "“QQ” has no meaning in a date's pattern."),
        ("greatest(name, 'a')", "count()", "Expected numbers, dates or times, not text."),
        ("left(name)", "count()", "Write “left” like this: left(code, 3)."),
        ("all(lines)", "count()", "Name what must hold for each"),
        ("done", "median(name)", "cannot be totalled: it is text"),
        ("done", "count_distinct(pin)", "cannot be totalled: it is a secret"),
        ("done", "count_distinct(tags)", "takes one value of each record"),
        ("done", "join(tags)", "cannot be a measure"),
    ] {
        let said = refusal(app.totals("Ticket", &[group], &[measure]).await);
        assert!(said.starts_with("BadRequest") && said.contains(words), "{group} {measure}: {said}");
    }
}

#[tokio::test]
async fn fields_may_be_named_like_functions_and_cases_follow_a_renamed_choice() {
    let number = |name: &str| json!({"name": name, "kind": "integer"});
    let module = |choices| {
        crate::fixture::items(json!([
            number("week"), number("left"), number("all"), number("hour"),
            {"name": "size", "kind": "choice", "choices": choices},
            {"name": "sum", "kind": "computed", "formula": "week + left + all + mod(hour, 3) + switch(size, 'S', 100, 0)"},
            {"name": "vast", "kind": "computed", "formula": "power(week, 70)"},
        ]))
    };
    let app = App::with(module(json!(["S", "M"]))).await;
    let id = app.create("Item", json!({"week": 2, "left": 3, "all": 4, "hour": 5, "size": "S"})).await;
    let record = app.get("Item", id).await;
    assert_eq!((&record["sum"], &record["_caveats"]), (&json!(111), &json!({"vast": "too_large"})));

    app.apply(module(json!([{"value": "Small", "was": "S"}, "M"]))).await.unwrap();
    assert_eq!(app.get("Item", id).await["sum"], 111);
}

#[tokio::test]
async fn several_values_are_only_those_that_the_viewer_may_see() {
    let mut module = shop::module();
    let formulas = [
        ("names", "join(lines.name)"),
        ("taxed", "all(lines, taxable)"),
        ("kinds", "count_distinct(lines, name)"),
    ];
    for (name, formula) in formulas {
        let fields = module["types"][2]["fields"].as_array_mut().unwrap();
        fields.push(json!({"name": name, "kind": "computed", "formula": formula}));
    }
    let role = |name: &str, lines| json!({"name": name, "grants": [{"type": "Ticket", "read": true}, lines]});
    module["roles"] = json!([
        role("some", json!({"type": "Line", "read": "taxable"})),
        role("blind", json!({"type": "Line", "read": true, "hide": ["name", "taxable"]})),
    ]);
    let mut app = App::with(module).await;
    let user = app.create("User", json!({"email": "ann@example.com"})).await;
    let ticket = app.id("Ticket", "Alpha").await;
    for (role, values, caveat) in
        [("some", json!(["bolt", true, 1]), "partial"), ("blind", json!([null, null, null]), "withheld")]
    {
        app.become_holder(user, &[role]).await;
        let record = app.get("Ticket", ticket).await;
        assert_eq!(json!(formulas.map(|(name, _)| &record[name])), values);
        assert_eq!(formulas.map(|(name, _)| &record["_caveats"][name]), [caveat; 3]);
    }
}
