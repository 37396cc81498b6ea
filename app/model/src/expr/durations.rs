//! Durations in expressions. They are numbers of seconds, whereas the difference of two moments is in days.

use super::arithmetic::{floating, in_microseconds};
use super::check::{Checked, Checker};
use super::lex::Span;
use super::{Arith, DateFunction, Expr, Fault, Function, Node, NumberFunction};
use crate::kind::read_duration;
use crate::{Model, Scalar, Value};

/// Dividing by one of these turns seconds into a plain number of minutes, hours or days.
const UNIT_SECONDS: [f64; 3] = [60.0, 3600.0, 86_400.0];

impl Expr {
    /// Whether the result is a length of time: the sum of durations is one, and one duration over another is not.
    pub fn is_duration(&self, model: &Model) -> bool {
        let is = |inner: &Expr| inner.is_duration(model);
        self.scalar.is_number()
            && match &self.node {
                Node::Field(_, id) => model.find_field(*id).is_some_and(|field| field.is_duration()),
                Node::Cast(inner) | Node::Each(_, inner) => is(inner),
                Node::Call(Function::OfNumber(NumberFunction::Power | NumberFunction::Sqrt), _) => false,
                Node::Call(Function::Switch, arguments) => arguments.iter().skip(2).step_by(2).any(is),
                Node::Call(
                    Function::If
                    | Function::Coalesce
                    | Function::Round
                    | Function::Abs
                    | Function::OfNumber(_),
                    arguments,
                ) => arguments.iter().any(is),
                Node::Total(total) | Node::Over(_, total) => {
                    !total.reduce.counts() && total.value.as_ref().is_some_and(is)
                }
                Node::Arith(Arith::Add | Arith::Subtract, a, b) => is(a) || is(b),
                Node::Arith(Arith::Multiply, a, b) => {
                    (is(a) && b.is_factor(model)) || (is(b) && a.is_factor(model))
                }
                Node::Arith(Arith::Divide, a, b) => {
                    is(a) && b.is_factor(model) && !b.constant().is_some_and(|it| UNIT_SECONDS.contains(&it))
                }
                _ => false,
            }
    }

    /// A constant or a count keeps a duration one. A decimal field is more likely a price, and money is no duration.
    fn is_factor(&self, model: &Model) -> bool {
        match &self.node {
            Node::Literal(_) => true,
            Node::Cast(inner) => inner.is_factor(model),
            Node::Field(_, id) if model.find_field(*id).is_some_and(|field| field.has_widget("money")) => {
                false
            }
            _ => self.scalar == Scalar::Int && !self.is_duration(model),
        }
    }

    fn constant(&self) -> Option<f64> {
        if let Node::Literal(value) = &self.node { value.as_f64() } else { None }
    }
}

impl Checker<'_> {
    /// Beside a duration, `'1:30'` and the difference of two moments are seconds too.
    pub(super) fn as_seconds(&self, expr: Expr, span: Span) -> Checked {
        if let Node::Literal(Value::Text(text)) = &expr.node {
            let seconds = read_duration(text).map_err(|invalid| Fault(span, invalid.message))?;
            return Ok(Expr::new(Node::Literal(Value::Int(seconds)), Scalar::Int));
        }
        let million = Expr::new(Node::Literal(Value::Float(1e6)), Scalar::Float);
        Ok(in_microseconds(&expr).map_or(expr, |microseconds| floating(Arith::Divide, microseconds, million)))
    }

    /// Adds or subtracts, where at least one side is a duration.
    pub(super) fn with_duration(&mut self, operator: Arith, left: Expr, right: Expr, span: Span) -> Checked {
        let (left, right) = (self.as_seconds(left, span)?, self.as_seconds(right, span)?);
        match (left.scalar, right.scalar) {
            (Scalar::Date | Scalar::DateTime, _) => self.moved(operator, left, right, span),
            (_, Scalar::Date | Scalar::DateTime) if operator == Arith::Add => {
                self.moved(operator, right, left, span)
            }
            _ => self.calculation(operator, left, right, span),
        }
    }

    /// The instant that lies a duration after or before a moment. A date counts from its start.
    fn moved(&mut self, operator: Arith, moment: Expr, duration: Expr, span: Span) -> Checked {
        let call = |function, arguments| {
            Expr::new(Node::Call(Function::OfDate(function), arguments), Scalar::DateTime)
        };
        let start =
            if moment.scalar == Scalar::Date { call(DateFunction::Midnight, vec![moment]) } else { moment };
        let whole = match duration.scalar {
            Scalar::Int => duration,
            _ => Expr::new(Node::Call(Function::Round, vec![duration]), Scalar::Int),
        };
        let seconds =
            self.calculation(operator, Expr::new(Node::Literal(Value::Int(0)), Scalar::Int), whole, span)?;
        let unit = Expr::new(Node::Literal(Value::Text("second".to_owned())), Scalar::Text);
        Ok(call(DateFunction::Add, vec![start, seconds, unit]))
    }
}
