//! Checks the functions that take text apart, change it, or read it as another kind of value.

use super::check::{Checked, Checker};
use super::parse::Syntax;
use super::{Expr, Function, Node};
use crate::{Scalar, Value};

/// Positions and lengths are in characters, and positions count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextFunction {
    Left,
    Right,
    Mid,
    Trim,
    Replace,
    Find,
    StartsWith,
    EndsWith,
    PadLeft,
    ToNumber,
    ToDate,
}

impl Checker<'_> {
    pub(super) fn text_function(&mut self, function: TextFunction, given: &[Syntax]) -> Checked {
        use TextFunction::*;
        let first = self.check(&given[0])?;
        match (function, first.scalar) {
            (ToNumber, scalar) if scalar.is_number() => return Ok(first),
            (ToDate, Scalar::Date | Scalar::DateTime) => {
                return self.cast(first, Scalar::Date, given[0].span);
            }
            _ => {}
        }
        let mut arguments = vec![self.cast(first, Scalar::Text, given[0].span)?];
        for (index, syntax) in given.iter().enumerate().skip(1) {
            let is_count = matches!((function, index), (Left | Right | Mid, _) | (PadLeft, 1));
            arguments.push(if is_count { self.truncated(syntax)? } else { self.text(syntax)? });
        }
        if function == PadLeft && arguments.len() == 2 {
            arguments.push(Expr::new(Node::Literal(Value::Text(" ".to_owned())), Scalar::Text));
        }
        let scalar = match function {
            Left | Right | Mid | Trim | Replace | PadLeft => Scalar::Text,
            Find => Scalar::Int,
            StartsWith | EndsWith => Scalar::Bool,
            ToNumber => Scalar::Float,
            ToDate => Scalar::Date,
        };
        Ok(Expr::new(Node::Call(Function::OfText(function), arguments), scalar))
    }
}
