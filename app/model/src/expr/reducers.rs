//! Checks the calls that reduce many values to one: over a record's links, or over a group of records.

use typeloom_messages::{msg, quoted};

use super::check::{Checked, Checker, any};
use super::lex::Span;
use super::parse::{Call, SyntaxKind};
use super::path::Many;
use super::{Expr, Fault, Node, Reduce, Reduction};
use crate::{Scalar, Value};

const USUAL_SEPARATOR: &str = ", ";

impl Checker<'_> {
    /// `sum(lines where taxable, price * quantity)`, or `sum(lines.price)`.
    pub(super) fn over(&mut self, reduce: Reduce, call: &Call, span: Span) -> Checked {
        let Many { collection, scope, value } = self.walked(call, span)?;
        self.scopes.push(scope);
        let mut filters: Vec<Expr> =
            call.filter.iter().map(|filter| self.condition(filter)).collect::<Result<_, _>>()?;
        let value = call.arguments.get(1).map_or(Ok(value), |value| self.check(value))?;
        self.scopes.pop();
        if reduce == Reduce::Any {
            let is_filled = |value| Expr::condition(Node::IsEmpty(Box::new(value))).negated();
            filters.push(if value.scalar == Scalar::Bool { value } else { is_filled(value) });
            return Ok(any(collection, Some(Expr::condition(Node::And(filters)))));
        }
        let (reduction, scalar) = reduction(reduce, filters.pop(), Some(value), span)?;
        Ok(Expr::new(Node::Over(collection, reduction), scalar))
    }

    /// `all(lines, done)` or `all(lines.done)`. In `all(lines where done)`, the `where` is what must hold.
    pub(super) fn all(&mut self, call: &Call, span: Span) -> Checked {
        let Many { collection, scope, value } = self.walked(call, span)?;
        self.scopes.push(scope);
        let mut filters: Vec<Expr> =
            call.filter.iter().map(|filter| self.condition(filter)).collect::<Result<_, _>>()?;
        let test = match call.arguments.get(1) {
            Some(test) => Some(self.condition(test)?),
            None if value.scalar == Scalar::Bool => Some(value),
            None => filters.pop(),
        };
        self.scopes.pop();
        let test =
            test.ok_or_else(|| Fault(span, msg!("Name what must hold for each, as in all(lines, done).")))?;
        filters.push(test.negated());
        Ok(any(collection, Some(Expr::condition(Node::And(filters)))).negated())
    }

    /// `join(lines, item.name, ', ')`, or `join(tags.name, ', ')`. The separator can be left out.
    pub(super) fn join(&mut self, call: &Call, span: Span) -> Checked {
        let Many { collection, scope, value } = self.walked(call, span)?;
        let (named, separator) = match &call.arguments[1..] {
            [separator] if matches!(separator.kind, SyntaxKind::Text(_)) => (None, Some(separator)),
            rest => (rest.first(), rest.get(1)),
        };
        self.scopes.push(scope);
        let filter = call.filter.as_ref().map(|filter| self.condition(filter)).transpose()?;
        let value = match named {
            Some(named) => self.text(named)?,
            None => self.cast(value, Scalar::Text, span)?,
        };
        let separator = match separator {
            Some(separator) => self.text(separator)?,
            None => Expr::new(Node::Literal(Value::Text(USUAL_SEPARATOR.to_owned())), Scalar::Text),
        };
        self.scopes.pop();
        let reduction =
            Reduction { separator: Some(separator), ..Reduction::new(Reduce::Join, filter, Some(value)) };
        Ok(Expr::new(Node::Over(collection, Box::new(reduction)), Scalar::Text))
    }

    /// The many values that the call's first argument reaches.
    fn walked(&mut self, call: &Call, span: Span) -> Result<Many, Fault> {
        if let Some(first) = call.arguments.first() {
            if let Some(many) = self.many(first)? {
                return Ok(many);
            }
            self.check(first)?;
        }
        let message = msg!(
            "Here {function} needs a link to many records, as in {function}(lines) or {function}(lines, price).",
            function = call.name
        );
        Err(Fault(span, message))
    }

    /// `count()`, `sum(total)` or `sum(total where paid)`, over the records of a group.
    pub(super) fn total(&mut self, reduce: Reduce, call: &Call, span: Span) -> Checked {
        self.among_totals = false;
        let reaches_many =
            call.arguments.first().map(|first| self.many(first)).transpose()?.flatten().is_some();
        let (reduction, scalar) = match reduce {
            Reduce::Any => {
                return Err(Fault(span, msg!("In a measure, write count(where …) in place of any(…).")));
            }
            Reduce::Avg if reaches_many => {
                return Err(Fault(span, msg!("An average of averages misleads. Write sum(…) / count(…).")));
            }
            Reduce::CountDistinct | Reduce::Median if reaches_many => {
                let message = msg!(
                    "In a measure, {function} takes one value of each record. Total the linked type instead.",
                    function = quoted(&call.name)
                );
                return Err(Fault(span, message));
            }
            _ if reaches_many => {
                let outer = if reduce == Reduce::Count { Reduce::Sum } else { reduce };
                reduction(outer, None, Some(self.over(reduce, call, span)?), span)?
            }
            _ if call.arguments.len() > 1 => {
                return Err(Fault(span, msg!("{function} takes one value.", function = quoted(&call.name))));
            }
            _ => {
                let filter = call.filter.as_ref().map(|filter| self.condition(filter)).transpose()?;
                reduction(reduce, filter, self.each(&call.arguments, Self::check)?.pop(), span)?
            }
        };
        self.among_totals = true;
        Ok(Expr::new(Node::Total(reduction), scalar))
    }
}

fn reduction(
    reduce: Reduce,
    filter: Option<Expr>,
    value: Option<Expr>,
    span: Span,
) -> Result<(Box<Reduction>, Scalar), Fault> {
    let scalar = match (reduce, value.as_ref().map(|value| value.scalar)) {
        (Reduce::Count, _) => Scalar::Int,
        (Reduce::CountDistinct, Some(scalar)) if scalar != Scalar::Secret => Scalar::Int,
        (Reduce::Avg | Reduce::Median, Some(scalar)) if scalar.is_number() => Scalar::Float,
        (_, Some(scalar)) if scalar.is_number() => scalar,
        (
            Reduce::Min | Reduce::Max,
            Some(scalar @ (Scalar::Text | Scalar::Date | Scalar::Time | Scalar::DateTime)),
        ) => scalar,
        (_, Some(scalar)) => {
            return Err(Fault(
                span,
                msg!("This cannot be totalled: it is {kind}.", kind = scalar.described()),
            ));
        }
        (_, None) => return Err(Fault(span, msg!("Name the value to total, as in sum(price)."))),
    };
    Ok((Box::new(Reduction::new(reduce, filter, value)), scalar))
}
