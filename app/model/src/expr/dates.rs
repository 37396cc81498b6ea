//! Checks the functions that count in the calendar and on the clock.

use typeloom_messages::{Message, msg, quoted};

use super::check::{Checked, Checker};
use super::parse::{Syntax, SyntaxKind};
use super::{Expr, Fault, Function, Node, date_pattern};
use crate::name::suggestion;
use crate::{Scalar, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateFunction {
    /// The last argument of these two is a literal, with the name of a [`DateUnit`].
    Add,
    Diff,
    Weekday,
    Week,
    Quarter,
    Hour,
    Minute,
    Workdays,
    AddWorkdays,
    /// The last argument is a literal, with a pattern in the codes of `strftime`.
    Format,
    /// The instant at which a date begins in the viewer's time zone. Only the checker calls it.
    Midnight,
}

/// Months and days are counted on the viewer's calendar, and seconds as they pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateUnit {
    Months(i64),
    Days(i64),
    Seconds(i64),
}

const UNITS: [(&str, DateUnit); 7] = [
    ("year", DateUnit::Months(12)),
    ("month", DateUnit::Months(1)),
    ("week", DateUnit::Days(7)),
    ("day", DateUnit::Days(1)),
    ("hour", DateUnit::Seconds(3600)),
    ("minute", DateUnit::Seconds(60)),
    ("second", DateUnit::Seconds(1)),
];

impl DateUnit {
    pub fn named(name: &str) -> Option<Self> {
        UNITS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, unit)| *unit)
    }
}

impl Checker<'_> {
    pub(super) fn date_function(&mut self, function: DateFunction, given: &[Syntax]) -> Checked {
        use DateFunction::*;
        let (arguments, scalar) = match function {
            Add => {
                let (unit, name) = unit(&given[2])?;
                let moment = in_unit(self.moment(&given[0])?, unit);
                let scalar = moment.scalar;
                (vec![moment, self.whole_number(&given[1])?, name], scalar)
            }
            Diff => {
                let (unit, name) = unit(&given[2])?;
                ([self.ends(&given[0], &given[1], unit)?, vec![name]].concat(), Scalar::Int)
            }
            Weekday | Week | Quarter | Workdays => (self.each(given, Self::day)?, Scalar::Int),
            Hour | Minute => (self.each(given, Self::time_of_day)?, Scalar::Int),
            AddWorkdays => (vec![self.day(&given[0])?, self.truncated(&given[1])?], Scalar::Date),
            Midnight => (self.each(given, Self::day)?, Scalar::DateTime),
            Format => {
                let moment = self.moment(&given[0])?;
                let codes = match &given[1].kind {
                    SyntaxKind::Null => Ok(String::new()),
                    SyntaxKind::Text(pattern) => date_pattern::to_strftime(pattern),
                    _ => Err(msg!("Write the pattern in quotes, such as 'YYYY-MM-DD'.")),
                };
                (vec![moment, text(codes.map_err(|why| Fault(given[1].span, why))?)], Scalar::Text)
            }
        };
        Ok(call(function, arguments, scalar))
    }

    /// A date, or a date with a time.
    fn moment(&mut self, syntax: &Syntax) -> Checked {
        let expr = self.check(syntax)?;
        self.as_moment(expr, syntax)
    }

    fn as_moment(&self, expr: Expr, syntax: &Syntax) -> Checked {
        let expr = self.read_as(expr, Scalar::DateTime, syntax.span)?;
        if expr.scalar == Scalar::DateTime { Ok(expr) } else { self.cast(expr, Scalar::Date, syntax.span) }
    }

    /// A time, or a date with a time. A date alone has the time 00:00.
    fn time_of_day(&mut self, syntax: &Syntax) -> Checked {
        let expr = self.check(syntax)?;
        let expr = self.read_as(expr.clone(), Scalar::Time, syntax.span).unwrap_or(expr);
        if expr.scalar == Scalar::Time { Ok(expr) } else { self.as_moment(expr, syntax) }
    }

    /// The two ends of a length of time, in one type.
    fn ends(&mut self, from: &Syntax, to: &Syntax, unit: DateUnit) -> Result<Vec<Expr>, Fault> {
        let (start, end) = (self.check(from)?, self.check(to)?);
        if matches!(unit, DateUnit::Seconds(_)) && [start.scalar, end.scalar].contains(&Scalar::Time) {
            return self.unify(vec![start, end], to.span);
        }
        let ends = [self.as_moment(start, from)?, self.as_moment(end, to)?];
        self.unify(ends.map(|moment| in_unit(moment, unit)).into(), to.span)
    }

    /// A fraction is refused, since an hour and a half must not pass as an hour.
    fn whole_number(&mut self, syntax: &Syntax) -> Checked {
        let count = self.check(syntax)?;
        let count = self.read_as(count, Scalar::Int, syntax.span)?;
        match count.scalar {
            Scalar::Decimal(0) => Ok(Expr::new(Node::Call(Function::Round, vec![count]), Scalar::Int)),
            Scalar::Decimal(_) | Scalar::Float => Err(Fault(
                syntax.span,
                msg!("This needs a whole number. Put it inside round(…), with a smaller unit if need be."),
            )),
            _ => self.cast(count, Scalar::Int, syntax.span),
        }
    }
}

fn call(function: DateFunction, arguments: Vec<Expr>, scalar: Scalar) -> Expr {
    Expr::new(Node::Call(Function::OfDate(function), arguments), scalar)
}

fn text(text: String) -> Expr {
    Expr::new(Node::Literal(Value::Text(text)), Scalar::Text)
}

/// Hours, minutes and seconds are counted from the start of a date.
fn in_unit(moment: Expr, unit: DateUnit) -> Expr {
    match (moment.scalar, unit) {
        (Scalar::Date, DateUnit::Seconds(_)) => call(DateFunction::Midnight, vec![moment], Scalar::DateTime),
        _ => moment,
    }
}

/// The unit, and its name as a literal.
fn unit(syntax: &Syntax) -> Result<(DateUnit, Expr), Fault> {
    let names = || UNITS.iter().map(|(name, _)| *name);
    let units = Message::verbatim(Vec::from_iter(names().map(super::quote_text)).join(", "));
    let SyntaxKind::Text(name) = &syntax.kind else {
        return Err(Fault(syntax.span, msg!("Write the unit in quotes, as one of {units}.")));
    };
    match DateUnit::named(name) {
        Some(unit) => Ok((unit, text(name.clone()))),
        None => Err(Fault(
            syntax.span,
            msg!("There is no unit {name}. The units are {units}.", name = quoted(name))
                .then(suggestion(name, names())),
        )),
    }
}
