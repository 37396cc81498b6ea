//! Checks the functions of numbers. Whole numbers and decimals stay exact wherever the result's places are known.

use typeloom_messages::msg;

use super::check::{Checked, Checker};
use super::lex::Span;
use super::parse::Syntax;
use super::{Expr, Fault, Function, Node};
use crate::kind::MAX_DIGITS;
use crate::{Scalar, Value};

/// An exact power is worked out by multiplying this many times at most.
const MAX_EXACT_EXPONENT: i64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberFunction {
    Floor,
    Ceil,
    Trunc,
    /// The remainder, which has the sign of the divisor.
    Mod,
    /// Unless the result is a float, the exponent is a whole number from 0 up.
    Power,
    Sqrt,
    /// These two pass over empty arguments, and take dates and times too.
    Greatest,
    Least,
}

impl Checker<'_> {
    pub(super) fn number_function(
        &mut self,
        function: NumberFunction,
        given: &[Syntax],
        span: Span,
    ) -> Checked {
        use NumberFunction::*;
        let arguments = match function {
            Floor | Ceil | Trunc => return Ok(made_whole(function, self.number(&given[0])?)),
            Mod => {
                let numbers = self.each(given, Self::number)?;
                self.unify(numbers, span)?
            }
            Power | Sqrt => {
                let numbers = self.each(given, Self::number)?;
                if let Some(scalar) = exact_power(&numbers) {
                    return Ok(call(function, numbers, scalar));
                }
                numbers.into_iter().map(|it| self.cast(it, Scalar::Float, span)).collect::<Result<_, _>>()?
            }
            Greatest | Least => self.ordered_values(given, span)?,
        };
        let scalar = arguments[0].scalar;
        Ok(call(function, arguments, scalar))
    }

    /// A number that counts something. As in a spreadsheet, its fraction is dropped.
    pub(super) fn truncated(&mut self, syntax: &Syntax) -> Checked {
        Ok(made_whole(NumberFunction::Trunc, self.number(syntax)?))
    }

    fn ordered_values(&mut self, given: &[Syntax], span: Span) -> Result<Vec<Expr>, Fault> {
        let mut values = self.each(given, Self::check)?;
        if values.iter().all(|value| value.scalar == Scalar::Empty) {
            values[0].scalar = Scalar::Int;
        }
        let values = self.unify(values, span)?;
        match values[0].scalar {
            Scalar::Date | Scalar::Time | Scalar::DateTime => Ok(values),
            scalar if scalar.is_number() => Ok(values),
            other => Err(Fault(
                span,
                msg!("Expected numbers, dates or times, not {given}.", given = other.described()),
            )),
        }
    }
}

fn call(function: NumberFunction, arguments: Vec<Expr>, scalar: Scalar) -> Expr {
    Expr::new(Node::Call(Function::OfNumber(function), arguments), scalar)
}

fn made_whole(function: NumberFunction, number: Expr) -> Expr {
    if number.scalar == Scalar::Int { number } else { call(function, vec![number], Scalar::Int) }
}

/// The type of a power that is as exact as the same product written out would be.
fn exact_power(numbers: &[Expr]) -> Option<Scalar> {
    let Node::Literal(Value::Int(exponent @ 0..=MAX_EXACT_EXPONENT)) = numbers.get(1)?.node else {
        return None;
    };
    match numbers[0].scalar {
        Scalar::Int => Some(Scalar::Int),
        Scalar::Decimal(places) => {
            places.checked_mul(exponent as u8).filter(|&all| all <= MAX_DIGITS).map(Scalar::Decimal)
        }
        _ => None,
    }
}
