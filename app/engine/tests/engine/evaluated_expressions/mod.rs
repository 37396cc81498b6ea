//! Random well-typed expressions give what a plain evaluator says they should.
//!
//! Each is built together with its value for every order, from the rules in docs/expressions.md alone.

mod calendar;
mod functions;

use jiff::civil::{Date, date};
use jiff::{Span, ToSpan};
use serde_json::json;
use typeloom_model::RecordId;

use crate::fixture::{App, Dice, Table};

const ORDERS: usize = 24;
const WORDS: [&str; 6] = ["Oak", "oak", "Élan", "名", "a%b", "it's"];
/// Each shop's parent, as a place in this same list.
const SHOPS: [Option<usize>; 5] = [None, Some(0), Some(1), None, Some(3)];

struct Order {
    units: Option<i64>,
    cents: Option<i64>,
    word: Option<String>,
    paid: Option<bool>,
    day: Option<Date>,
    /// In seconds since 1970.
    at: Option<i64>,
    shop: Option<usize>,
    /// Quantity and whether it is taxed.
    lines: Vec<(Option<i64>, Option<bool>)>,
}

/// An expression, and its value for each order.
type Term<T> = (String, Vec<Option<T>>);

struct World {
    dice: Dice,
    orders: Vec<Order>,
    shops: Vec<RecordId>,
    vocabulary: Vocabulary,
}

#[derive(Clone, Copy, PartialEq)]
enum Vocabulary {
    Operators,
    /// Most terms call one of the functions of text, numbers, dates and several values.
    Functions,
}

fn map<A, B>(text: String, a: Vec<Option<A>>, f: impl Fn(A) -> B) -> Term<B> {
    (text, a.into_iter().map(|a| a.map(&f)).collect())
}

/// Empty where either is.
fn both<A, B, C>(
    text: String,
    a: Vec<Option<A>>,
    b: Vec<Option<B>>,
    f: impl Fn(A, B) -> Option<C>,
) -> Term<C> {
    (text, a.into_iter().zip(b).map(|(a, b)| f(a?, b?)).collect())
}

fn holds(values: Vec<Option<bool>>) -> impl Iterator<Item = bool> {
    values.into_iter().map(|value| value == Some(true))
}

/// Halves go away from zero.
fn rounded(above: i64, below: i64) -> Option<i64> {
    (below != 0)
        .then(|| (2 * above.abs() + below.abs()) / (2 * below.abs()) * above.signum() * below.signum())
}

fn money(cents: i64) -> String {
    format!("{}{}.{:02}", if cents < 0 { "-" } else { "" }, cents.abs() / 100, cents.abs() % 100)
}

fn top(shop: usize) -> usize {
    SHOPS[shop].map_or(shop, top)
}

fn lies_in(shop: usize, above: usize) -> bool {
    shop == above || SHOPS[shop].is_some_and(|parent| lies_in(parent, above))
}

impl World {
    fn column<T>(&self, text: impl ToString, of: impl Fn(&Order) -> Option<T>) -> Term<T> {
        (text.to_string(), self.orders.iter().map(of).collect())
    }

    fn calls_function(&mut self, depth: usize) -> bool {
        self.vocabulary == Vocabulary::Functions && depth > 0 && self.dice.below(5) > 0
    }

    /// `if` or `coalesce`, for any type.
    fn either<T: Clone>(&mut self, depth: usize, make: fn(&mut Self, usize) -> Term<T>) -> Term<T> {
        let ((x, a), (y, b), (test, truths)) = (make(self, depth), make(self, depth), self.condition(depth));
        let rows = a.into_iter().zip(b).zip(holds(truths));
        match self.dice.below(3) {
            0 => (format!("coalesce({x}, {y})"), rows.map(|((a, b), _)| a.or(b)).collect()),
            1 => (format!("if({test}, {x})"), rows.map(|((a, _), is)| a.filter(|_| is)).collect()),
            _ => (format!("if({test}, {x}, {y})"), rows.map(|((a, b), is)| if is { a } else { b }).collect()),
        }
    }

    fn integer(&mut self, depth: usize) -> Term<i64> {
        if self.calls_function(depth) {
            return self.integer_function(depth - 1);
        }
        let number = self.dice.below(9) as i64 - 3;
        let taxed =
            |order: &Order| Vec::from_iter(order.lines.iter().filter(|it| it.1 == Some(true)).map(|it| it.0));
        let Some(depth) = depth.checked_sub(1) else {
            return match self.dice.below(7) {
                0 => self.column(format!("({number})"), |_| Some(number)),
                1 => self.column("shop.size", |order| order.shop.map(|shop| shop as i64)),
                2 => self.column("count(lines where taxed)", |order| Some(taxed(order).len() as i64)),
                3 => self.column("sum(lines where taxed, n)", |order| {
                    Some(taxed(order).into_iter().flatten().sum())
                }),
                4 => self.column("max(lines.n)", |order| order.lines.iter().filter_map(|line| line.0).max()),
                5 => self.column("doubled", |order| order.units.map(|units| 2 * units)),
                _ => self.column("units", |order| order.units),
            };
        };
        let ((x, a), (y, b)) = (self.integer(depth), self.integer(depth));
        let ((day, days), (other, others)) = (self.day(depth), self.day(depth));
        let ((price, cents), (word, words)) = (self.cents(depth), self.text(depth));
        match self.dice.below(10) {
            0 => both(format!("({x} + {y})"), a, b, |a, b| Some(a + b)),
            1 => both(format!("({x} - {y})"), a, b, |a, b| Some(a - b)),
            2 => both(format!("({x} * {y})"), a, b, |a, b| Some(a * b)),
            3 => both(format!("round({x} / {y})"), a, b, rounded),
            4 => map(format!("abs({x})"), a, i64::abs),
            5 => both(format!("({day} - {other})"), days, others, |a, b| Some((a - b).get_days().into())),
            6 => map(format!("month({day})"), days, |day| day.month().into()),
            7 => map(format!("round({price})"), cents, |cents| rounded(cents, 100).unwrap()),
            8 => (
                format!("length({word})"),
                words.iter().map(|it| Some(it.iter().flat_map(|it| it.chars()).count() as i64)).collect(),
            ),
            _ => self.either(depth, Self::integer),
        }
    }

    fn cents(&mut self, depth: usize) -> Term<i64> {
        if self.calls_function(depth) {
            return self.cents_function(depth - 1);
        }
        let Some(depth) = depth.checked_sub(1) else { return self.column("price", |order| order.cents) };
        let ((x, a), (y, b), (number, numbers)) = (self.cents(depth), self.cents(depth), self.integer(0));
        match self.dice.below(4) {
            0 => both(format!("({x} - {y})"), a, b, |a, b| Some(a - b)),
            1 => both(format!("({x} + {number})"), a, numbers, |a, n| Some(a + 100 * n)),
            2 => both(format!("({number} * {x})"), a, numbers, |a, n| Some(a * n)),
            _ => self.either(depth, Self::cents),
        }
    }

    fn day(&mut self, depth: usize) -> Term<Date> {
        if self.calls_function(depth) {
            return self.day_function(depth - 1);
        }
        let Some(depth) = depth.checked_sub(1) else { return self.column("day", |order| order.day) };
        let ((x, a), (number, numbers)) = (self.day(depth), self.integer(0));
        match self.dice.below(5) {
            0 => both(format!("({x} + {number})"), a, numbers, |day, n| Some(day + Span::new().days(n))),
            1 => map(format!("start_of_week({x})"), a, |day| {
                day - day.weekday().to_monday_zero_offset().days()
            }),
            2 => map(format!("start_of_month({x})"), a, Date::first_of_month),
            3 => map(format!("start_of_year({x})"), a, Date::first_of_year),
            _ => self.either(depth, Self::day),
        }
    }

    fn text(&mut self, depth: usize) -> Term<String> {
        if self.calls_function(depth) {
            return self.text_function(depth - 1);
        }
        let word = WORDS[self.dice.below(WORDS.len())];
        let Some(depth) = depth.checked_sub(1) else {
            return match self.dice.below(3) {
                0 => self.column(format!("'{}'", word.replace('\'', "''")), |_| Some(word.to_owned())),
                _ => self.column("word", |order| order.word.clone()),
            };
        };
        let ((x, a), (number, numbers)) = (self.text(depth), self.integer(0));
        let joined = |(a, n): (Option<String>, Option<i64>)| {
            Some(a.unwrap_or_default() + &*n.map(|n| n.to_string()).unwrap_or_default())
                .filter(|it| !it.is_empty())
        };
        match self.dice.below(4) {
            0 => map(format!("upper({x})"), a, |text| text.to_uppercase()),
            1 => map(format!("lower({x})"), a, |text| text.to_lowercase()),
            2 => (format!("({x} || {number})"), a.into_iter().zip(numbers).map(joined).collect()),
            _ => self.either(depth, Self::text),
        }
    }

    fn compared<T: Ord>(&mut self, depth: usize, make: fn(&mut Self, usize) -> Term<T>) -> Term<bool> {
        let ((x, a), (y, b)) = (make(self, depth), make(self, depth));
        match self.dice.below(5) {
            0 => both(format!("({x} = {y})"), a, b, |a, b| Some(a == b)),
            1 => both(format!("({x} < {y})"), a, b, |a, b| Some(a < b)),
            2 => both(format!("({x} >= {y})"), a, b, |a, b| Some(a >= b)),
            3 => (
                format!("({x} != {y})"),
                a.iter().zip(&b).map(|(a, b)| Some(a.is_none() || a != b)).collect(),
            ),
            _ => (format!("({x} is null)"), a.iter().map(|a| Some(a.is_none())).collect()),
        }
    }

    fn condition(&mut self, depth: usize) -> Term<bool> {
        if self.calls_function(depth) {
            return self.condition_function(depth - 1);
        }
        let at = self.dice.below(SHOPS.len());
        let shop = self.shops[at];
        let Some(depth) = depth.checked_sub(1) else {
            return match self.dice.below(5) {
                0 => self.column(format!("within(shop, {shop})"), |order| Some(lies_in(order.shop?, at))),
                1 => self.column(format!("(root(shop) = {shop})"), |order| Some(top(order.shop?) == at)),
                2 => self
                    .column("(lines.n = 2)", |order| Some(order.lines.iter().any(|line| line.0 == Some(2)))),
                3 => self.column("any(lines where not taxed)", |order| {
                    Some(order.lines.iter().any(|it| it.1 != Some(true)))
                }),
                _ => self.column("paid", |order| order.paid),
            };
        };
        let ((x, a), (y, b)) = (self.condition(depth), self.condition(depth));
        let (pairs, (word, words), (part, parts)) = (holds(a).zip(holds(b)), self.text(depth), self.text(0));
        let (number, numbers) = self.integer(0);
        match self.dice.below(10) {
            0 => (format!("({x} and {y})"), pairs.map(|(a, b)| Some(a && b)).collect()),
            1 => (format!("({x} or {y})"), pairs.map(|(a, b)| Some(a || b)).collect()),
            2 => (format!("(not {x})"), pairs.map(|(a, _)| Some(!a)).collect()),
            3 => both(format!("contains({word}, {part})"), words, parts, |a, b| {
                Some(a.to_lowercase().contains(&b.to_lowercase()))
            }),
            4 => both(format!("({word} = {part})"), words, parts, |a, b| Some(a == b)),
            5 => (
                format!("({number} not in (1, 2))"),
                numbers.iter().map(|n| Some(!matches!(n, Some(1 | 2)))).collect(),
            ),
            6 => map(format!("({number} between 0 and 2)"), numbers, |n| (0..=2).contains(&n)),
            7 => self.compared(depth, Self::integer),
            8 => self.compared(depth, Self::cents),
            _ => self.compared(depth, Self::day),
        }
    }
}

async fn world(app: &App, mut dice: Dice, vocabulary: Vocabulary) -> World {
    let mut shops: Vec<RecordId> = Vec::new();
    for (size, parent) in SHOPS.into_iter().enumerate() {
        shops.push(app.create("Shop", json!({"size": size, "parent": parent.map(|at| shops[at])})).await);
    }
    let mut maybe = |bound: usize| Some(dice.below(bound)).filter(|_| dice.below(5) > 0);
    let mut orders = Vec::new();
    for number in 0..ORDERS {
        let order = Order {
            units: maybe(12).map(|n| n as i64 - 4),
            cents: maybe(80).map(|n| 25 * n as i64 - 500),
            word: maybe(WORDS.len()).map(|at| WORDS[at].to_owned()),
            paid: maybe(2).map(|n| n == 0),
            day: maybe(90).map(|n| match vocabulary {
                Vocabulary::Operators => date(2023, 12, 15) + (n as i64).days(),
                Vocabulary::Functions => calendar::AWKWARD_DAYS[n % calendar::AWKWARD_DAYS.len()],
            }),
            at: Some(calendar::awkward_instant(number)).filter(|_| number % 7 < 6),
            shop: maybe(SHOPS.len()),
            lines: (0..maybe(4).unwrap_or(0))
                .map(|_| (maybe(4).map(|n| n as i64), maybe(2).map(|n| n == 0)))
                .collect(),
        };
        let Order { units, word, paid, day, .. } = &order;
        let (price, shop) = (order.cents.map(money), order.shop.map(|at| shops[at]));
        let mut record = json!({"number": number, "units": units, "price": price, "word": word, "paid": paid, "day": day,
            "shop": shop});

        record["at"] = json!(order.at.map(calendar::spelled));
        let id = app.create("Order", record).await;
        for (n, taxed) in &order.lines {
            app.create("Line", json!({"order": id, "n": n, "taxed": taxed})).await;
        }
        orders.push(order);
    }
    World { dice, orders, shops, vocabulary }
}

#[tokio::test]
async fn the_compiler_agrees_with_a_plain_evaluator() {
    compare(Vocabulary::Operators, 300).await;
}

#[tokio::test]
async fn the_functions_agree_with_it_at_month_ends_leap_days_and_clock_changes() {
    compare(Vocabulary::Functions, 600).await;
}

async fn compare(vocabulary: Vocabulary, rounds: usize) {
    let field = |name: &str, kind: &str| json!({"name": name, "kind": kind});
    let mut app = App::with(json!({"module": "main", "types": [
        {"name": "Shop", "parent": "parent", "fields": [field("size", "integer"),
            {"name": "parent", "kind": "link", "to": "Shop"}]},
        {"name": "Order", "title": "number", "fields": [
            field("number", "integer"), field("units", "integer"), field("price", "decimal"), field("word", "text"),
            field("paid", "boolean"), field("day", "date"), field("at", "datetime"),
            {"name": "shop", "kind": "link", "to": "Shop"},
            {"name": "doubled", "kind": "computed", "formula": "units + units"}]},
        {"name": "Line", "fields": [
            field("n", "integer"), field("taxed", "boolean"),
                {"name": "order", "kind": "link", "to": "Order", "inverse": "lines"}]}]}))
    .await;
    app.move_to("Europe/Berlin");
    let (mut world, mut table, mut telling) = (world(&app, Dice(5), vocabulary).await, Table::default(), 0);
    for round in 0..rounds {
        let depth = 1 + round % 3;
        let (text, truths) = world.condition(depth);
        let wanted = Vec::from_iter(
            holds(truths).zip(0..).filter(|(is, _)| *is).map(|(_, number): (_, usize)| number.to_string()),
        );
        telling += usize::from((1..ORDERS).contains(&wanted.len()));
        table.check(
            &text,
            app.titles("Order", &text, "number").await.map_err(|why| why.to_string()),
            Ok::<_, String>(wanted),
        );

        let (text, values) = match round % 4 {
            _ if vocabulary == Vocabulary::Functions && round % 5 == 0 => {
                let (text, values) = world.instant(depth);
                map(text, values, calendar::spelled)
            }
            0 => world.text(depth),
            1 => {
                Some(world.integer(depth)).map(|(text, values)| map(text, values, |n| n.to_string())).unwrap()
            }
            2 => Some(world.cents(depth)).map(|(text, values)| map(text, values, money)).unwrap(),
            _ => {
                Some(world.day(depth)).map(|(text, values)| map(text, values, |day| day.to_string())).unwrap()
            }
        };
        let wanted = values
            .into_iter()
            .enumerate()
            .map(|(number, value)| format!("{number}|{}|1", value.unwrap_or_default()));
        let found = app.totals("Order", &["number", &text], &["count()"]).await;
        table.check(&text, found.map_err(|why| why.to_string()), Ok::<_, String>(Vec::from_iter(wanted)));
    }
    assert!(telling > rounds / 2, "only {telling} conditions told the orders apart");
}
