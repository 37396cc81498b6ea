//! The types of `+`, `-`, `*` and `/`. As in a spreadsheet, a length of time is a number of days.

use typeloom_messages::msg;

use super::check::{Checked, Checker};
use super::lex::Span;
use super::{Arith, Expr, Fault, Node};
use crate::kind::MAX_DIGITS;
use crate::{Scalar, Value};

const MICROSECONDS_A_DAY: f64 = 86_400e6;

impl Checker<'_> {
    pub(super) fn arithmetic(&mut self, operator: Arith, left: Expr, right: Expr, span: Span) -> Checked {
        let has_duration = left.is_duration(self.model()) || right.is_duration(self.model());
        match operator {
            Arith::Add | Arith::Subtract if has_duration => self.with_duration(operator, left, right, span),
            _ => self.calculation(operator, left, right, span),
        }
    }

    pub(super) fn calculation(&mut self, operator: Arith, left: Expr, right: Expr, span: Span) -> Checked {
        use Scalar::{Date, DateTime, Decimal, Empty, Float, Int, Time};
        let is_difference = operator == Arith::Subtract && matches!(left.scalar, DateTime | Time);
        let right = if is_difference { self.read_as(right, left.scalar, span)? } else { right };
        let adds = matches!(operator, Arith::Add | Arith::Subtract);
        let places = Scalar::places;
        let (left, right, scalar) = match (left.scalar, right.scalar) {
            (Empty, _) | (_, Empty) => return Ok(Expr::new(Node::Literal(Value::Null), Empty)),
            (moment @ (Date | DateTime), Int | Float) if adds => (left, right, moment),
            (DateTime, Decimal(_)) if adds => (left, self.cast(right, Float, span)?, DateTime),
            (days, Date | DateTime) if days.is_number() && operator == Arith::Add => {
                return self.arithmetic(operator, right, left, span);
            }
            (DateTime, DateTime) | (Time, Time) if is_difference => {
                let microseconds = Expr::new(Node::Arith(operator, Box::new(left), Box::new(right)), Int);
                return Ok(in_days(self.cast(microseconds, Float, span)?));
            }
            (Date | DateTime, Date | DateTime | Scalar::Text) if operator == Arith::Subtract => {
                (self.cast(left, Date, span)?, self.cast(right, Date, span)?, Int)
            }
            (a, b) if !a.is_number() || !b.is_number() => {
                let hint =
                    (a == Scalar::Text && operator == Arith::Add).then_some(msg!("Join text with ||."));
                return Err(Fault(
                    span,
                    msg!(
                        "Cannot calculate with {left} and {right}.",
                        left = a.described(),
                        right = b.described()
                    )
                    .then(hint),
                ));
            }
            (Int, Int) if operator != Arith::Divide => (left, right, Int),
            (a @ (Int | Decimal(_)), b @ (Int | Decimal(_))) if adds => {
                let scalar = Decimal(places(a).max(places(b)));
                (self.cast(left, scalar, span)?, self.cast(right, scalar, span)?, scalar)
            }
            (a @ (Int | Decimal(_)), b @ (Int | Decimal(_)))
                if operator == Arith::Multiply && places(a) + places(b) <= MAX_DIGITS =>
            {
                (left, right, Decimal(places(a) + places(b)))
            }
            _ => {
                let (left, right) = (self.cast(left, Float, span)?, self.cast(right, Float, span)?);
                // Dividing last keeps `(end - start) * 24` exact, where a 24th of a day is not.
                return Ok(match (operator, in_microseconds(&left), in_microseconds(&right)) {
                    (Arith::Multiply, Some(length), _) => in_days(floating(operator, length, right)),
                    (Arith::Multiply, _, Some(length)) => in_days(floating(operator, left, length)),
                    _ => floating(operator, left, right),
                });
            }
        };
        Ok(Expr::new(Node::Arith(operator, Box::new(left), Box::new(right)), scalar))
    }
}

pub(super) fn floating(operator: Arith, left: Expr, right: Expr) -> Expr {
    Expr::new(Node::Arith(operator, Box::new(left), Box::new(right)), Scalar::Float)
}

fn in_days(microseconds: Expr) -> Expr {
    floating(
        Arith::Divide,
        microseconds,
        Expr::new(Node::Literal(Value::Float(MICROSECONDS_A_DAY)), Scalar::Float),
    )
}

/// What [`in_days`] was given, if this is its result.
pub(super) fn in_microseconds(days: &Expr) -> Option<Expr> {
    let Node::Arith(Arith::Divide, microseconds, divisor) = &days.node else { return None };
    (divisor.node == Node::Literal(Value::Float(MICROSECONDS_A_DAY))).then(|| (**microseconds).clone())
}
