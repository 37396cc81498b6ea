//! A group's key and a measure's value as people read them.

use typeloom_engine::dashboards::Period;
use typeloom_engine::{Access, Locale, Parts};
use typeloom_islands::NOT_VISIBLE;
use typeloom_messages::{noun, t};
use typeloom_model::expr::{Expr, Function, Node, Reduce};
use typeloom_model::kind::{Color, readable_duration};
use typeloom_model::{CalendarUnit, Caveat, DateRange, Field, Kind, Model, Scalar, Value};

use crate::parts::cell::{Length, cut};
use typeloom_engine::formats::{as_money, currency, is_percent, moment_text, number_text, shortened, unit};

/// The label of a group's key, and its colour if it has one of its own.
pub fn group(access: &Access, group: &Expr, key: &Value) -> (String, Option<Color>) {
    let field = group.source_field().map(|field| &access.model()[field]);
    let text = match (key, field) {
        (Value::Null, _) if group.scalar == Scalar::Bool => {
            return (t!("Neither").to_owned(), Some(Color::Gray));
        }
        (Value::Null, _) => {
            let unnamed = if Period::of(group).is_some() { t!("No date") } else { t!("No value") };
            let above = if let Node::Call(Function::Root, link) = &group.node {
                link[0].source_field()
            } else {
                None
            };
            let field = field.or(above.map(|id| &access.model()[id]));
            let label =
                field.map_or(unnamed.to_owned(), |field| t!("No {field}", field = noun(&field.label)));
            return (label, Some(Color::Gray));
        }
        (Value::Text(value), Some(field)) if let Kind::Choice(rules) = field.value_kind() => {
            let (label, color) = rules.shown(value);
            return (label.to_owned(), Some(color));
        }
        (Value::Link(_), _) => Some(NOT_VISIBLE.translated()),
        (Value::Bool(is_true), _) => Some(if *is_true { t!("Yes") } else { t!("No") }.to_owned()),
        _ if let Some(period) = Period::of(group) => period_label(period, access.locale(), key),
        _ if group.is_duration(access.model()) => readable_duration(key).map(|it| it.translated()),
        (_, Some(field)) if group.scalar.is_number() => Some(number_text(access, field, key)),
        _ => None,
    };
    (text.unwrap_or_else(|| cut(&moment_text(access, key), Length::Brief)), None)
}

/// Some days by the shortest name that they have.
pub fn days(locale: &Locale, days: DateRange) -> String {
    let is_whole = |unit: CalendarUnit| unit.around(days.first, 0, locale.first_weekday()) == days;
    let [first, last] = [days.first, days.last].map(|day| locale.moment(day, Parts::Date));
    match () {
        _ if is_whole(CalendarUnit::Day) => first,
        _ if is_whole(CalendarUnit::Month) => locale.moment(days.first, Parts::WholeMonthAndYear),
        _ if is_whole(CalendarUnit::Year) => days.first.year().to_string(),
        _ => t!("from one moment to another": "{first} – {last}"),
    }
}

/// The heading of a board's column or of a timeline's row. `title` is that of a linked record.
pub fn lane(access: &Access, field: &Field, key: &Value, title: Option<String>) -> (String, Option<Color>) {
    let (label, color) = group(access, &Expr::field(field), key);
    match key {
        Value::Bool(is_true) if field.kind == Kind::Boolean => (answer(field, *is_true), color),
        _ => (title.unwrap_or(label), color),
    }
}

/// A yes/no field with its value, as the heading of a group.
pub fn answer(field: &Field, is_true: bool) -> String {
    let field = &field.label;
    if is_true { t!("{field}: yes") } else { t!("{field}: no") }
}

/// Integers and decimals are exact. Only what is a float anyway, such as an average, is shortened.
pub fn measure(access: &Access, measure: &Expr, value: &Value) -> String {
    let is_sum = is_sum(measure);
    if measure.is_duration(access.model())
        && let Some(duration) =
            readable_duration(if value.is_null() && is_sum { &Value::Int(0) } else { value })
    {
        return duration.translated();
    }
    let (prefix, suffix) = affixes(access.model(), measure);
    let money = unit(access.model(), measure).filter(|field| currency(field).is_some());
    let digits = match (value, measure.scalar) {
        (Value::Null, _) if is_sum && let Some(field) = money => {
            as_money(access.model(), field, &Value::Int(0))
        }
        (Value::Null, Scalar::Decimal(places)) if is_sum => format!("{:.*}", places.into(), 0.0),
        (Value::Null, _) if is_sum => "0".to_owned(),
        (Value::Null, _) => return "–".to_owned(),
        (Value::Float(_) | Value::Decimal(_), _) if let Some(field) = money => {
            as_money(access.model(), field, value)
        }
        (Value::Float(number), _) => shortened(*number),

        (_, scalar) if scalar.is_number() => value.to_string(),
        _ => return group(access, measure, value).0,
    };
    let (minus, digits) = digits.strip_prefix('-').map_or(("", &*digits), |digits| ("-", digits));
    format!("{minus}{prefix}{}{suffix}", access.locale().grouped(digits))
}

pub fn with_caveat(figure: String, caveat: Option<Caveat>) -> String {
    match caveat {
        None => figure,
        Some(Caveat::Partial) => t!("{figure} (partial)"),
        Some(Caveat::Withheld) => t!("in place of a value": "Withheld").to_owned(),
        Some(Caveat::TooLarge) => t!("Too large to calculate").to_owned(),
    }
}

/// The sum of nothing is empty, and shows as zero.
pub fn is_sum(measure: &Expr) -> bool {
    measure.total_reduce() == Some(Reduce::Sum)
}

/// The currency sign before a measure's values, and the percent sign after them. Either may be blank.
pub fn affixes(model: &Model, measure: &Expr) -> (String, String) {
    let Some(field) = unit(model, measure) else { return Default::default() };
    (currency(field).unwrap_or_default().to_owned(), if is_percent(field) { "%" } else { "" }.to_owned())
}

/// How people name a period, where that is not just its key.
fn period_label(period: Period, locale: &Locale, key: &Value) -> Option<String> {
    Some(match (period, key) {
        (Period::Week, Value::Date(day)) => t!("Week of {date}", date = locale.moment(*day, Parts::Date)),
        (Period::Month, Value::Date(day)) => locale.moment(*day, Parts::MonthAndYear),
        (Period::Year, Value::Date(day)) => day.year().to_string(),
        (Period::MonthNumber, Value::Int(month)) => {
            locale.moment(jiff::civil::Date::new(2000, *month as i8, 1).ok()?, Parts::Month)
        }
        _ => return None,
    })
}
