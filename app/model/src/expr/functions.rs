//! Every function that an expression can call. The checker, its errors, completion and the editor share this table.

use std::ops::RangeInclusive;

use typeloom_messages::{Message, msg};

use super::{DateFunction as Date, Function, NumberFunction as Number, Reduce, TextFunction as Text};
use Callee::{All, Plain, Reducer};

pub struct Signature {
    pub name: &'static str,
    pub example: &'static str,
    pub(super) callee: Callee,
    pub(super) arity: RangeInclusive<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Callee {
    Plain(Function),
    Reducer(Reduce),
    /// `all(…)`, which is checked as the negation of an `any(…)`.
    All,
}

/// The functions under their headings.
pub fn functions_by_subject() -> [(Message, &'static [Signature]); 6] {
    [
        (msg!("functions for": "Several values"), SEVERAL),
        (msg!("functions for": "Conditions"), CONDITIONS),
        (msg!("functions for": "Numbers"), NUMBERS),
        (msg!("functions for": "Text"), TEXT),
        (msg!("functions for": "Dates"), DATES),
        (msg!("functions for": "Trees"), TREES),
    ]
}

pub(super) fn signatures() -> impl Iterator<Item = &'static Signature> {
    functions_by_subject().into_iter().flat_map(|(_, signatures)| signatures)
}

/// Whether the function's first argument can be a link to many records.
pub(super) fn reduces(name: &str) -> bool {
    signatures().any(|it| it.name.eq_ignore_ascii_case(name) && !matches!(it.callee, Plain(_)))
}

const fn row(
    name: &'static str,
    callee: Callee,
    arity: RangeInclusive<usize>,
    example: &'static str,
) -> Signature {
    Signature { name, example, callee, arity }
}

const fn text(function: Text) -> Callee {
    Plain(Function::OfText(function))
}

const fn number(function: Number) -> Callee {
    Plain(Function::OfNumber(function))
}

const fn date(function: Date) -> Callee {
    Plain(Function::OfDate(function))
}

#[rustfmt::skip]
const SEVERAL: &[Signature] = &[
    row("count", Reducer(Reduce::Count), 0..=2, "count(subtasks where done)"),
    row("count_distinct", Reducer(Reduce::CountDistinct), 1..=2, "count_distinct(lines, item)"),
    row("any", Reducer(Reduce::Any), 0..=2, "any(subtasks where not done)"),
    row("all", All, 1..=2, "all(subtasks, done)"),
    row("sum", Reducer(Reduce::Sum), 0..=2, "sum(lines, price * quantity)"),
    row("avg", Reducer(Reduce::Avg), 0..=2, "avg(reviews, stars)"),
    row("median", Reducer(Reduce::Median), 1..=2, "median(reviews, stars)"),
    row("min", Reducer(Reduce::Min), 0..=2, "min(subtasks, due)"),
    row("max", Reducer(Reduce::Max), 0..=2, "max(subtasks, due)"),
    row("join", Reducer(Reduce::Join), 1..=3, "join(lines, item.name, ', ')"),
];

#[rustfmt::skip]
const CONDITIONS: &[Signature] = &[
    row("if", Plain(Function::If), 2..=3, "if(done, 'Done', 'Open')"),
    row("switch", Plain(Function::Switch), 3..=200, "switch(size, 'S', 1, 'M', 2, 3)"),
    row("coalesce", Plain(Function::Coalesce), 2..=100, "coalesce(nickname, name)"),
];

#[rustfmt::skip]
const NUMBERS: &[Signature] = &[
    row("round", Plain(Function::Round), 1..=2, "round(price * 1.2, 2)"),
    row("floor", number(Number::Floor), 1..=1, "floor(minutes / 60)"),
    row("ceil", number(Number::Ceil), 1..=1, "ceil(quantity / 12)"),
    row("trunc", number(Number::Trunc), 1..=1, "trunc(balance)"),
    row("abs", Plain(Function::Abs), 1..=1, "abs(balance)"),
    row("mod", number(Number::Mod), 2..=2, "mod(minutes, 60)"),
    row("power", number(Number::Power), 2..=2, "power(1 + rate, years)"),
    row("sqrt", number(Number::Sqrt), 1..=1, "sqrt(area)"),
    row("greatest", number(Number::Greatest), 1..=100, "greatest(total - paid, 0)"),
    row("least", number(Number::Least), 1..=100, "least(ordered, in_stock)"),
    row("latitude", Plain(Function::Latitude), 1..=1, "latitude(place)"),
    row("longitude", Plain(Function::Longitude), 1..=1, "longitude(place)"),
];

#[rustfmt::skip]
const TEXT: &[Signature] = &[
    row("lower", Plain(Function::Lower), 1..=1, "lower(name)"),
    row("upper", Plain(Function::Upper), 1..=1, "upper(name)"),
    row("length", Plain(Function::Length), 1..=1, "length(name)"),
    row("left", text(Text::Left), 2..=2, "left(code, 3)"),
    row("right", text(Text::Right), 2..=2, "right(code, 4)"),
    row("mid", text(Text::Mid), 3..=3, "mid(code, 2, 3)"),
    row("trim", text(Text::Trim), 1..=1, "trim(name)"),
    row("replace", text(Text::Replace), 3..=3, "replace(phone, ' ', '')"),
    row("pad_left", text(Text::PadLeft), 2..=3, "pad_left(number, 5, '0')"),
    row("find", text(Text::Find), 2..=2, "find(email, '@')"),
    row("contains", Plain(Function::Contains), 2..=2, "contains(name, 'sport')"),
    row("starts_with", text(Text::StartsWith), 2..=2, "starts_with(code, 'DE')"),
    row("ends_with", text(Text::EndsWith), 2..=2, "ends_with(email, '.org')"),
    row("to_number", text(Text::ToNumber), 1..=1, "to_number(right(code, 4))"),
    row("to_date", text(Text::ToDate), 1..=1, "to_date(left(note, 10))"),
];

#[rustfmt::skip]
const DATES: &[Signature] = &[
    row("today", Plain(Function::Today), 0..=0, "today()"),
    row("now", Plain(Function::Now), 0..=0, "now()"),
    row("year", Plain(Function::Year), 1..=1, "year(due)"),
    row("quarter", date(Date::Quarter), 1..=1, "quarter(due)"),
    row("month", Plain(Function::Month), 1..=1, "month(due)"),
    row("week", date(Date::Week), 1..=1, "week(due)"),
    row("weekday", date(Date::Weekday), 1..=1, "weekday(due)"),
    row("day", Plain(Function::Day), 1..=1, "day(due)"),
    row("hour", date(Date::Hour), 1..=1, "hour(_created)"),
    row("minute", date(Date::Minute), 1..=1, "minute(_created)"),
    row("date", Plain(Function::Date), 1..=1, "date(_created)"),
    row("start_of_week", Plain(Function::StartOfWeek), 1..=1, "start_of_week(due)"),
    row("start_of_month", Plain(Function::StartOfMonth), 1..=1, "start_of_month(due)"),
    row("start_of_year", Plain(Function::StartOfYear), 1..=1, "start_of_year(due)"),
    row("date_add", date(Date::Add), 3..=3, "date_add(issued, 1, 'month')"),
    row("date_diff", date(Date::Diff), 3..=3, "date_diff(born, today(), 'year')"),
    row("workdays", date(Date::Workdays), 2..=2, "workdays(start, due)"),
    row("add_workdays", date(Date::AddWorkdays), 2..=2, "add_workdays(ordered, 5)"),
    row("format_date", date(Date::Format), 2..=2, "format_date(due, 'DD.MM.YYYY')"),
];

#[rustfmt::skip]
const TREES: &[Signature] = &[
    row("root", Plain(Function::Root), 1..=1, "root(category)"),
    row("path", Plain(Function::Path), 0..=1, "path(category)"),
    row("within", Plain(Function::Within), 2..=2, "within(category, 12)"),
];
