//! Groups that are stretches of time.

use jiff::Span;

use typeloom_model::expr::{Expr, Function, Node};
use typeloom_model::{Scalar, Value};

/// This is more than a century of days.
const MAX_PERIODS: usize = 50_000;

/// The key of a day, a week, a month or a year is its first day.
#[derive(Clone, Copy, PartialEq)]
pub enum Period {
    Day,
    Week,
    Month,
    Year,
    /// The month from 1 to 12, whatever the year.
    MonthNumber,
    YearNumber,
}

impl Period {
    pub fn of(group: &Expr) -> Option<Period> {
        match &group.node {
            Node::Call(Function::StartOfWeek, _) => Some(Period::Week),
            Node::Call(Function::StartOfMonth, _) => Some(Period::Month),
            Node::Call(Function::StartOfYear, _) => Some(Period::Year),
            Node::Call(Function::Month, _) => Some(Period::MonthNumber),
            Node::Call(Function::Year, _) => Some(Period::YearNumber),
            _ => (group.scalar == Scalar::Date).then_some(Period::Day),
        }
    }

    /// Every period from the first of the keys to the last, unless there are absurdly many.
    /// Without them a chart would skip a quiet month as if it had not happened.
    pub(super) fn span(self, keys: &[&Value]) -> Vec<Value> {
        let mut dated = keys.iter().filter(|key| !key.is_null());
        let (Some(&first), Some(&last)) = (dated.next(), dated.next_back()) else { return Vec::new() };
        let next = |key: &Value| self.after(key).filter(|_| key != last);
        let all = Vec::from_iter(std::iter::successors(Some(first.clone()), next).take(MAX_PERIODS + 1));
        if all.len() > MAX_PERIODS { Vec::new() } else { all }
    }

    fn after(self, key: &Value) -> Option<Value> {
        let step = match self {
            Period::Week => Span::new().weeks(1),
            Period::Month => Span::new().months(1),
            Period::Year => Span::new().years(1),
            _ => Span::new().days(1),
        };
        match key {
            Value::Date(day) => day.checked_add(step).ok().map(Value::Date),
            Value::Int(number) => Some(Value::Int(number + 1)),
            _ => None,
        }
    }
}
