//! What each part of the expression language gives, as a filter, a value, a sort and a title.

use serde_json::json;

use crate::fixture::{App, Table, refusal};
use crate::shop::{self, initials, values};

const TOO_LARGE: &str = "BadRequest: A calculated number or date is too large to be exact.";

#[tokio::test]
async fn filters_choose_the_right_records() {
    let app = shop::open().await;
    let (work, backend) = (app.id("Category", "Work").await, app.id("Category", "Backend").await);
    let mut table = Table::default();
    for (filter, wanted) in [
        ("n = 1", "A"),
        ("n != 1", "bÉZ"),
        ("n <> 1 AND NOT n == 3", "ÉZ"),
        ("n < 1", "É"),
        ("n <= 1", "AÉ"),
        ("n > 1", "b"),
        ("1 <= n", "Ab"),
        ("n > 0.5 and n < '2'", "A"),
        ("n in (1, 3, null)", "Ab"),
        ("n in (null)", ""),
        ("'a' in (null)", ""),
        ("today() in (null)", ""),
        ("1 in (null)", ""),
        ("n not in (1, 3)", "ÉZ"),
        ("n in (9, 8, 7, 6, 5, 4, 3, 2, 9007199254740993)", "b"),
        ("n in (ratio * 2, cost)", "A"),
        ("n between -4 and 1", "AÉ"),
        ("n not between 1 and 3", "ÉZ"),
        ("n = 1 or n = 3 and not done", "Ab"),
        ("(n = 1 or n = 3) and not done", "b"),
        ("cost = 10.5", "A"),
        ("cost = 10.501", ""),
        ("cost > 0.099 and cost < 0.101", "b"),
        ("cost * 3 = 0.3 and cost + 0.2 = 0.3", "b"),
        ("cost > ratio", "AÉ"),
        ("done", "A"),
        ("not done", "bÉZ"),
        ("done = false", "bÉ"),
        ("null", ""),
        ("name = 'alpha'", ""),
        ("name = 'Émile' -- a comment", "É"),
        ("name in ('a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'Zoë')", "Z"),
        ("name between 'B' and 'f'", "bÉ"),
        ("name like 'éM%'", "É"),
        ("name LIKE 'zo_'", "Z"),
        ("name not like '%a'", "ÉZ"),
        (r#""in" = 'it''s 100%'"#, "A"),
        (r#""in" like 'a\b'"#, "b"),
        (r#""in" not like '%'"#, "ÉZ"),
        (r#"contains("in", '%')"#, "A"),
        ("status in ('New', 'Urgent') and due < today() + 36500", "Ab"),
        ("due + 29 = '2026-03-01'", "A"),
        ("at > '2026-01-31T23:29:59Z' and at < now() + 36500", "Ab"),
        ("at = '2026-01-31'", "A"),
        ("at = due", "Ab"),
        ("clock < '9:01'", "A"),
        ("_created <= now() and _updated >= _created and _rev = 2", "b"),
        ("doc = 'plan.txt'", "A"),
        (r#"data like '%"a":1%'"#, "A"),
        ("category.name like '%base%' or owner = $me.id", "Ab"),
        ("owner = $me and owner.email = $me.email", "b"),
        ("owner != $me", "AÉZ"),
        ("category = 'Home'", "É"),
        (&format!("category = {work}"), "b"),
        (&format!("category != {work}"), "AÉZ"),
        ("category.parent.parent.name = 'Work'", "A"),
        ("category.parent is null", "bÉZ"),
        (&format!("within(category, {work})"), "Ab"),
        (&format!("within(category, {backend})"), "A"),
        (&format!("not within(category, {work})"), "ÉZ"),
        ("within(category, category.parent)", "A"),
        ("labels = 'red'", "A"),
        ("labels like 'RED'", "Ab"),
        ("labels != 'red'", "bÉZ"),
        ("tags = 'bug'", "A"),
        ("tags.name in ('UI', 'bug')", "Ab"),
        ("tags.tickets.name = 'beta'", "Ab"),
        ("lines.taxable", "Ab"),
        ("lines.price > cost", "b"),
        ("any(lines where not taxable)", "A"),
        ("not any(lines)", "ÉZ"),
        ("sum(lines where taxable, price * quantity) > 100", "b"),
        ("any(category.children where count(children) = 1)", "b"),
        ("any(labels where any(category.parent.labels where labels = 'middle'))", "A"),
        ("any(category.labels where any(children where labels = 'middle'))", "b"),
    ] {
        table.check(filter, initials(&app, filter, "").await, wanted);
    }
}

#[tokio::test]
async fn values_are_exact() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (expression, wanted) in [
        ("1 + n * 2 - -1", "4|8|-6|"),
        ("-n", "-1|-3|4|"),
        ("n / 2", "0.5|1.5|-2|"),
        ("n / (n + 3)", "0.25|0.5|4|"),
        ("cost / (n - 1)", "|0.05|-40|"),
        ("cost + n", "11.50|3.10|196.00|"),
        ("cost - 0.005", "10.495|0.095|199.995|"),
        ("cost * 1.2", "12.600|0.120|240.000|"),
        ("cost * ratio", "5.25|0.25|-250|"),
        ("round(ratio)", "1|3|-1|"),
        ("round(ratio, 1)", "0.5|2.5|-1.3|"),
        ("round(cost)", "11|0|200|"),
        ("round(cost / 3, 2)", "3.50|0.03|66.67|"),
        ("round(n * 1.005e0, 2)", "1.01|3.02|-4.02|"),
        ("round(ratio * 1e-200, 2)", "0.00|0.00|0.00|"),
        ("round(n, 1)", "1.0|3.0|-4.0|"),
        ("abs(n) || ' ' || abs(0 - cost) || ' ' || abs(ratio)", "1 10.50 0.5|3 0.10 2.5|4 200.00 1.25|  "),
        ("lower(name) || upper(name)", "alphaALPHA|betaBETA|émileÉMILE|zoëZOË"),
        ("length(name) + length(status)", "8|10|13|3"),
        ("if(done, 'yes', 'no')", "yes|no|no|no"),
        ("if(n > 0, cost)", "10.50|0.10||"),
        ("if(done, n, 0.5)", "1.0|0.5|0.5|0.5"),
        ("coalesce(status, name)", "New|Urgent|Complete|Zoë"),
        ("coalesce(due, '2000-01-01')", "2026-01-31|2026-03-01|2024-02-29|2000-01-01"),
        ("n > 0", "true|true|false|"),
        ("due - 1", "2026-01-30|2026-02-28|2024-02-28|"),
        ("365 + due", "2027-01-31|2027-03-01|2025-02-28|"),
        ("due - '2026-01-01'", "30|59|-672|"),
        ("at + n", "2026-02-01T23:30:00Z|2026-03-04T02:00:00Z||"),
        ("year(due) * 10000 + month(due) * 100 + day(due)", "20260131|20260301|20240229|"),
        (
            "due || ' ' || clock || ' ' || done",
            "2026-01-31 09:00:00 true|2026-03-01 17:30:00 false|2024-02-29  false|  ",
        ),
        ("at || doc || data", r#"2026-01-31 23:30plan.txt{"a":1}|2026-03-01 02:00||"#),
        ("'' || ratio * 1e15", "500000000000000|2.5e+15|-1.25e+15|"),
        ("'' || ratio / 10000", "5e-05|0.00025|-0.000125|"),
        ("category || ''", "Database|Work|Home|"),
        ("path(category)", "Work / Backend / Database|Work|Home|"),
        ("count(lines)", "2|1|0|0"),
        ("count(labels) + count(tags)", "4|2|0|0"),
        ("count(tags.tickets)", "3|2|0|0"),
        ("sum(lines.price)", "2.55|99.99|0.00|0.00"),
        ("sum(lines, price * quantity)", "10.50|199.98|0.00|0.00"),
        ("sum(lines, n)", "2|3|0|0"),
        ("avg(lines.quantity)", "7|2||"),
        ("min(lines.name) || max(lines.name)", "boltNut|geargear||"),
        ("max(lines.price)", "2.50|99.99||"),
        ("min(labels)", "blue|Red||"),
        ("if(count(lines) = 0, 0, round(100 * count(lines where taxable) / count(lines)))", "50|100|0|0"),
    ] {
        table.check(expression, values(&app, expression).await, wanted);
    }
}

#[tokio::test]
async fn sorts_put_empty_values_last() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (sort, wanted) in [
        ("-name", "ZÉbA"),
        ("-id", "ZÉbA"),
        ("-status", "ÉbAZ"),
        ("done,-cost", "ÉbAZ"),
        ("-done, +n", "AÉbZ"),
        ("in", "bAÉZ"),
        ("category", "AÉbZ"),
        ("-category.name", "bÉAZ"),
        ("-path(category)", "AbÉZ"),
        ("tags", "AbÉZ"),
        ("-lines.price,name", "bAÉZ"),
        ("-count(lines),-name", "AbZÉ"),
        ("-abs(n)", "ÉbAZ"),
        ("coalesce(cost, 5),n", "bZAÉ"),
        ("n in (null),-name", "ZÉbA"),
    ] {
        table.check(sort, initials(&app, "", sort).await, wanted);
    }
}

#[tokio::test]
async fn a_title_is_any_expression_and_an_empty_link_has_none() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (title, wanted) in [
        ("'#' || name", "#Database|#Work|#Home|"),
        ("count(children)", "0|1|0|"),
        ("if(parent is null, 'root', parent.name || ' / ' || name)", "Backend / Database|root|root|"),
    ] {
        let mut module = shop::module();
        module["types"][0]["title"] = json!(title);
        app.apply(module).await.unwrap();
        table.check(title, values(&app, "category._title").await, wanted);
        for sort in ["category", "-category"] {
            table.check((title, sort), initials(&app, "", sort).await.pop(), Some('Z'));
        }
    }
}

#[tokio::test]
async fn days_and_local_times_follow_the_actors_zone() {
    let mut app = shop::open().await;
    let mut table = Table::default();
    for (zone, shown, days) in [
        ("America/Los_Angeles", "2026-01-31 15:30|2026-02-28 18:00||", "31|28||"),
        ("Pacific/Auckland", "2026-02-01 12:30|2026-03-01 15:00||", "1|1||"),
        // Browsers still report these former names, which a PostgreSQL server may not know.
        ("Asia/Calcutta", "2026-02-01 05:00|2026-03-01 07:30||", "1|1||"),
        ("Europe/Kiev", "2026-02-01 01:30|2026-03-01 04:00||", "1|1||"),
    ] {
        app.move_to(zone);
        table.check(zone, values(&app, "'' || at").await, shown);
        table.check(zone, values(&app, "day(at)").await, days);
        for moment in [&shown[..10], &shown[..16]] {
            table.check((zone, moment), initials(&app, &format!("at = '{moment}'"), "").await, "A");
        }
    }
}

#[tokio::test]
async fn today_is_the_actors_own() {
    let mut app = shop::open().await;
    let mut days = Vec::new();
    // 26 hours apart, so never on the same day.
    for zone in ["Etc/GMT+12", "Pacific/Kiritimati"] {
        app.move_to(zone);
        days.push(values(&app, "today()").await);
    }
    assert!(days[0] < days[1], "{days:?}");
}

#[tokio::test]
async fn what_overflows_is_refused_and_never_approximated() {
    let app = shop::open().await;
    let mut table = Table::default();
    for expression in [
        "n * 9223372036854775807",
        "n + 9223372036854775807 - 9223372036854775807",
        "abs(n * 0 - 9223372036854775807 - 1)",
        "cost * 9000000000000000 * 9000000000000000",
        "ratio * 1e308",
        "round(ratio * 1e30)",
        "sum(lines, quantity * 4000000000000000000)",
        "sum(lines, 9000000000000000000)",
        "sum(lines, 90000000000000000.00)",
        "due + 3000000",
        "due - 800000",
        "at + 3000000",
        "at - 9223372036854775807",
    ] {
        table.check(expression, values(&app, expression).await, TOO_LARGE);
        let filter = format!("{expression} is not null");
        table.check(&filter, initials(&app, &filter, "").await, TOO_LARGE);
    }
}

#[tokio::test]
async fn expressions_at_the_limits_run() {
    let app = shop::open().await;
    let mut table = Table::default();
    for (filter, wanted) in [
        (format!("{}n{} = 4", "abs(".repeat(32), ")".repeat(32)), "É"),
        (format!("{}name{} = 'beta'", "lower(".repeat(32), ")".repeat(32)), "b"),
        (format!("n{} = 101", " + n".repeat(100)), "A"),
        (format!("n=3{}", " or n=1".repeat(570)), "Ab"),
        (format!("category{}.name is null", ".parent".repeat(5)), "AbÉZ"),
        (format!("{}true{}", "any(tags where any(tickets where ".repeat(3), "))".repeat(3)), "Ab"),
    ] {
        table.check(&filter, initials(&app, &filter, "").await, wanted);
    }
}

#[tokio::test]
async fn a_query_that_would_run_for_days_is_stopped() {
    let mut app = App::with_fields(json!([{"name": "n", "kind": "link", "to": "Item", "many": true}])).await;
    let ids = app.create_all("Item", vec![json!({}); 100]).await.unwrap();
    for &id in &ids {
        app.update("Item", id, json!({"n": ids})).await.unwrap();
    }
    app.scratch.settings.query_timeout = std::time::Duration::from_secs(1);
    let app = App::on(app.scratch).await;
    assert_eq!(
        refusal(app.titles("Item", "count(n.n.n.n.n.n) = 0", "").await),
        "Unavailable: The query reached its time limit of 1 s. Narrow it, or add an index."
    );
    assert_eq!(app.titles("Item", "", "").await.unwrap().len(), 100);

    // Quick reads go on beside more slow ones than may run at once.
    let mut scratch = app.scratch;
    scratch.settings.query_timeout = std::time::Duration::from_secs(8);
    let app = App::on(scratch).await;
    let slow = (0..7).map(|_| Box::pin(app.titles("Item", "count(n.n.n.n.n.n) = 0", "")));
    let quick = async {
        for _ in 0..6 {
            tokio::time::sleep(std::time::Duration::from_millis(100)).await;
            assert_eq!(app.titles("Item", "", "").await.unwrap().len(), 100);
        }
    };
    tokio::select! {
        (first, ..) = futures::future::select_all(slow) => panic!("reads waited for a slow query: {first:?}"),
        () = quick => {}
    }
}
