//! Groups that are stretches of time.

use typeloom_model::expr::{Arith, Expr, Function, Node, Reduce};
use typeloom_model::{Scalar, Value};

/// More than a century of days.
const MAX_PERIODS: usize = 50_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Period {
    Day,
    /// 1 to 12, whatever the year.
    Month,
    /// `year(due) * 100 + month(due)`, which sorts months through the years.
    YearAndMonth,
    Year,
}

impl Period {
    pub fn of(group: &Expr) -> Option<Period> {
        match &group.node {
            Node::Call(Function::Month, _) => Some(Period::Month),
            Node::Call(Function::Year, _) => Some(Period::Year),
            Node::Arith(Arith::Add, years, month) => {
                let Node::Arith(Arith::Multiply, year, factor) = &years.node else { return None };
                let parts = (Period::of(year)?, Period::of(month)?);
                let fits =
                    parts == (Period::Year, Period::Month) && factor.node == Node::Literal(Value::Int(100));
                fits.then_some(Period::YearAndMonth)
            }
            _ => (group.scalar == Scalar::Date).then_some(Period::Day),
        }
    }

    fn after(self, key: &Value) -> Option<Value> {
        match key {
            Value::Date(day) => day.tomorrow().ok().map(Value::Date),
            Value::Int(month) if self == Period::YearAndMonth && month % 100 == 12 => {
                Some(Value::Int(month + 89))
            }
            Value::Int(number) => Some(Value::Int(number + 1)),
            _ => None,
        }
    }
}

/// Adds the periods that have no records, unless there are absurdly many. Without them a
/// line would skip a quiet month as if it had not happened. `rows` are keys and measures, in order.
pub fn fill_gaps(group: &Expr, measure: &Expr, rows: &mut Vec<(Value, Value)>) {
    let Some(period) = Period::of(group) else { return };
    let is_count = matches!(&measure.node, Node::Total(total) if total.reduce == Reduce::Count);
    let nothing = if is_count { Value::Int(0) } else { Value::Null };
    let mut filled: Vec<(Value, Value)> = Vec::new();
    for row in rows.iter() {
        while let Some(next) = filled.last().and_then(|last| period.after(&last.0)) {
            if next == row.0 || row.0.is_null() {
                break;
            } else if filled.len() >= MAX_PERIODS {
                return;
            }
            filled.push((next, nothing.clone()));
        }
        filled.push(row.clone());
    }
    *rows = filled;
}
