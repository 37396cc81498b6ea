//! Brings values that meet to one type, and reads a quoted literal as the type that it meets.

use rust_decimal::Decimal;
use typeloom_messages::msg;

use super::check::{Checked, Checker, number};
use super::lex::Span;
use super::parse::{Syntax, SyntaxKind};
use super::{Expr, Fault, Meta, Node, Root, quote_text};
use crate::kind::{read_date, read_datetime, read_time};
use crate::{FieldId, Invalid, RecordId, Scalar, Value};

impl Checker<'_> {
    /// Casts the values to the one type in which they all meet.
    pub(super) fn unify(&self, mut values: Vec<Expr>, span: Span) -> Result<Vec<Expr>, Fault> {
        if values.iter().any(|value| value.is_duration(self.model())) {
            values =
                values.into_iter().map(|value| self.as_seconds(value, span)).collect::<Result<_, _>>()?;
        }
        let guide =
            values.iter().find(|value| value.scalar != Scalar::Empty && text_literal(value).is_none());
        let guide = guide.map_or(Scalar::Text, |value| value.scalar);
        let values: Vec<Expr> =
            values.into_iter().map(|value| self.read_as(value, guide, span)).collect::<Result<_, _>>()?;
        let mut common = Scalar::Empty;
        for value in &values {
            let kindred = match (common, value.scalar) {
                (Scalar::Link(a), Scalar::Link(b)) if self.model().overlap(a, b) => Some(common),
                _ => None,
            };
            common = kindred.or(wider(common, value.scalar)).ok_or_else(|| {
                Fault(
                    span,
                    msg!(
                        "Cannot compare or mix {left} with {right}.",
                        left = common.described(),
                        right = value.scalar.described()
                    ),
                )
            })?;
        }
        let common = match common {
            Scalar::Secret => return Err(only_emptiness(span)),
            Scalar::Empty | Scalar::Json | Scalar::File => Scalar::Text,
            other => other,
        };
        values.into_iter().map(|value| self.cast(value, common, span)).collect()
    }

    pub(super) fn cast(&self, expr: Expr, to: Scalar, span: Span) -> Checked {
        let expr = if to == Scalar::Text { expr } else { self.read_as(expr, to, span)? };
        let from = expr.scalar;
        let node = match (&expr.node, from, to) {
            _ if from == to => return Ok(expr),
            (_, Scalar::Empty, _) => Node::Literal(Value::Null),
            (_, Scalar::Secret, _) => return Err(only_emptiness(span)),
            (_, Scalar::Link(_), Scalar::Text) => {
                let unplain =
                    || Fault(span, msg!("Only a plain link has a title. Name a field, such as link.name."));
                Node::Meta(expr.followed().ok_or_else(unplain)?.0, Meta::Title)
            }
            (Node::Literal(Value::Int(id)), _, Scalar::Link(_)) => Node::Literal(Value::Link(RecordId(*id))),
            (Node::Literal(value), ..) if let Some(value) = widened(value, to) => Node::Literal(value),
            (_, _, Scalar::Text)
            | (_, Scalar::Int | Scalar::Link(_), Scalar::Int | Scalar::Link(_))
            | (_, Scalar::Int | Scalar::Decimal(_), Scalar::Decimal(_) | Scalar::Float)
            | (_, Scalar::DateTime, Scalar::Date) => Node::Cast(Box::new(expr)),
            _ => {
                return Err(Fault(
                    span,
                    msg!(
                        "Expected {wanted}, not {given}.",
                        wanted = to.described(),
                        given = from.described()
                    ),
                ));
            }
        };
        Ok(Expr::new(node, to))
    }

    /// A literal that names a choice or a type by a former name gets today's. `items` is the list that
    /// the test walks through, if any.
    pub(super) fn respell(&mut self, values: &mut [Expr], operands: &[Syntax], items: Option<FieldId>) {
        let (model, aliases) = (self.model(), self.context.aliases);
        let spelling = |named: &Expr, text: &str| {
            let field = match named.node {
                Node::Meta(ref place, Meta::Type) => {
                    let mut named = aliases.find_type(model, text).or_else(|| model.type_named(text).ok());
                    // Another module may have had the bare name first.
                    let tested = match (place.hops.last(), place.root) {
                        (Some(hop), _) => Some(hop.target(model)),
                        (None, Root::Scope(depth)) => self.scopes.get(depth).map(|scope| scope.subject),
                        (None, Root::Me) => None,
                        (None, Root::Old) => Some(self.context.subject),
                    };
                    if let Some(tested) =
                        tested.filter(|&it| named.is_some_and(|def| !model.covers(it, def.id)))
                    {
                        let mut members = model.members(tested).iter().map(|member| &model[member.table]);
                        named = members.find(|def| def.name == text).or(named);
                    }
                    return Some(model.short_name(named?.id));
                }
                Node::Field(_, id) => id,
                Node::Item(depth) => self.scopes.get(depth).map_or(items, |scope| scope.items)?,
                _ => return None,
            };
            if let Some((_, label)) = model[field].relabelled.iter().find(|(value, _)| value == text) {
                return Some(&**label);
            }
            let rules = model[field].value_kind().choices()?;
            Some(&*aliases.find_choice(&model[field], text).or_else(|| rules.named(text))?.value)
        };
        let mut respelled = Vec::new();
        for (at, operand) in operands.iter().enumerate() {
            let SyntaxKind::Text(text) = &operand.kind else { continue };
            if let Some(now) = values.iter().find_map(|named| spelling(named, text)).filter(|now| now != text)
            {
                values[at].node = Node::Literal(Value::Text(now.to_owned()));
                respelled.push((operand.span, quote_text(now)));
            }
        }
        self.respelled.extend(respelled);
    }

    /// `'2026-01-31'` beside a date is a date, and `'12.50'` beside a number is a number.
    pub(super) fn read_as(&self, expr: Expr, guide: Scalar, span: Span) -> Checked {
        let Some(text) = text_literal(&expr) else { return Ok(expr) };
        let literal = |read: Result<Value, Invalid>, scalar| match read {
            Ok(value) => Ok(Expr::new(Node::Literal(value), scalar)),
            Err(invalid) => Err(Fault(span, invalid.message)),
        };
        match guide {
            // A bare day beside a date-time stands for that whole day.
            Scalar::DateTime if text.trim().len() > "2026-01-31".len() => {
                literal(read_datetime(text, &self.context.zone).map(Value::DateTime), guide)
            }
            Scalar::Date | Scalar::DateTime => literal(read_date(text).map(Value::Date), Scalar::Date),
            Scalar::Time => literal(read_time(text).map(Value::Time), guide),
            Scalar::Link(_) if text.parse::<i64>().is_ok() => number(text, span),
            _ if guide.is_number() => number(text.trim(), span),
            _ => Ok(expr),
        }
    }
}

fn text_literal(expr: &Expr) -> Option<&str> {
    if let Node::Literal(value) = &expr.node { value.as_text() } else { None }
}

fn only_emptiness(span: Span) -> Fault {
    Fault(span, msg!("A secret can only be tested with “is null” or “is not null”."))
}

/// The type in which two types meet.
fn wider(a: Scalar, b: Scalar) -> Option<Scalar> {
    use Scalar::{Date, DateTime, Decimal, Empty, File, Float, Int, Json, Link, Text};
    let one_way = |a, b| match (a, b) {
        _ if a == b => Some(a),
        (Empty, other) | (Int, other @ (Decimal(_) | Float | Link(_))) => Some(other),
        (Decimal(a), Decimal(b)) => Some(Decimal(a.max(b))),
        (Decimal(_), Float) => Some(Float),
        (DateTime, Date) => Some(Date),
        (Link(_) | Json | File, Text) => Some(Text),
        _ => None,
    };
    one_way(a, b).or_else(|| one_way(b, a))
}

/// A literal number in a wider type. Done here, so that a column compared to it can use its index.
fn widened(value: &Value, to: Scalar) -> Option<Value> {
    let exact = match (value, to) {
        (_, Scalar::Float) => return value.as_f64().map(Value::Float),
        (Value::Int(number), _) => Decimal::from(*number),
        (Value::Decimal(number), _) => *number,
        _ => return None,
    };
    let Scalar::Decimal(places) = to else { return None };
    let factor = 10_i64.checked_pow(u32::from(places).checked_sub(exact.scale())?)?;
    let mantissa = i64::try_from(exact.mantissa()).ok()?.checked_mul(factor)?;
    Some(Value::Decimal(Decimal::new(mantissa, places.into())))
}
