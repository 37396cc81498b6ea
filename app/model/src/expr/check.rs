//! Gives a syntax tree its types, and refuses what makes no sense.

use rust_decimal::Decimal;
use typeloom_messages::{msg, quoted};

use super::lex::{NUL_IN_TEXT, Span};
use super::parse::{Syntax, SyntaxKind, Test};
use super::path::{Many, Reached, Resolved};
use super::{Compare, Context, Expr, Fault, Function, Node, Purpose, Reduce, Reduction};
use crate::kind::MAX_DIGITS;
use crate::{FieldId, FilterKind, Model, Relation, Scalar, TypeId, Value};

pub(super) struct Checker<'a> {
    pub context: &'a Context<'a>,
    pub purpose: Purpose,
    pub scopes: Vec<Scope>,
    pub resolved: Resolved,
    /// Literals that are former names, each with what to write now.
    pub respelled: Vec<(Span, String)>,
    /// The computed field that was met before its own formula had been checked.
    pub awaits: Option<FieldId>,
    /// True in a measure, outside its totals, where there is no current record.
    pub among_totals: bool,
}

/// The record that names refer to: the subject, or each one inside `count(…)` and the like.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    pub subject: TypeId,
    /// The many-valued field being walked. Its name then means the current item.
    pub items: Option<FieldId>,
    pub hops: usize,
}

pub(super) type Checked = Result<Expr, Fault>;

impl<'a> Checker<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let scopes = vec![Scope { subject: context.subject, items: None, hops: 0 }];
        Self {
            context,
            purpose: Purpose::Filter,
            scopes,
            resolved: Vec::new(),
            respelled: Vec::new(),
            awaits: None,
            among_totals: false,
        }
    }

    pub fn model(&self) -> &'a Model {
        self.context.model
    }

    pub fn finish(&mut self, syntax: &Syntax, purpose: Purpose) -> Checked {
        let span = syntax.span;
        let is_measure = matches!(purpose, Purpose::Measure | Purpose::Plotted | Purpose::Having);
        (self.among_totals, self.purpose) = (is_measure, purpose);
        if let Purpose::Targets(link) = purpose {
            self.scopes.push(Scope {
                subject: Relation::Forward(link).target(self.model()),
                items: None,
                hops: 0,
            });
        }
        let target = self.context.occasion.and_then(|occasion| occasion.target);
        self.scopes.extend(target.map(|subject| Scope { subject, items: None, hops: 0 }));
        let expr = match (purpose, self.many(syntax)?) {
            (Purpose::Filter | Purpose::Having | Purpose::Check | Purpose::Targets(_), _) => {
                self.condition(syntax)?
            }
            (Purpose::Value(field), _) if self.model().find_field(field).is_none() => {
                return Err(Fault(span, msg!("It sets a field that would be removed.")));
            }
            (Purpose::Value(field), Some(many))
                if self.model()[field].many && self.context.occasion.is_some() =>
            {
                let value = self.fitted(field, many.value, span)?;
                return Ok(each(many.collection, value));
            }
            (Purpose::Value(field), _) => self.value_for(field, syntax)?,
            (Purpose::Shown, Some(many)) => each(many.collection, self.shown(many.value, span)?),
            (Purpose::Sort, Some(many)) => self.first_of(many, span)?,
            (Purpose::Group | Purpose::Tested | Purpose::Values, Some(many)) => {
                each(many.collection, many.value)
            }
            _ => self.check(syntax)?,
        };
        let expr = match (purpose, expr.scalar) {
            (Purpose::Shown, _) => self.shown(expr, span)?,
            (Purpose::Title, _)
            | (Purpose::Values, Scalar::Secret | Scalar::Empty)
            | (Purpose::Sort, Scalar::Link(_))
            | (
                Purpose::Formula,
                Scalar::Link(_) | Scalar::File | Scalar::Json | Scalar::Secret | Scalar::Empty,
            ) => self.cast(expr, Scalar::Text, span)?,
            (_, Scalar::Secret) | (Purpose::Group, Scalar::File | Scalar::Json) | (_, Scalar::Empty) => {
                return Err(Fault(
                    span,
                    msg!("Records cannot be sorted or grouped by {kind}.", kind = expr.scalar.described()),
                ));
            }
            _ => expr,
        };
        let mut has_total = false;
        expr.walk(&mut |inner| has_total |= matches!(inner.node, Node::Total(_)));
        if purpose == Purpose::Plotted && !expr.scalar.is_number() {
            return Err(Fault(span, msg!("A chart's measure must be a number.")));
        }
        if purpose == Purpose::Tested && FilterKind::of(self.model(), self.context.subject, &expr).is_none() {
            return Err(Fault(span, msg!("A dashboard's filter tests a date, a link or a choice.")));
        }
        if is_measure && !has_total {
            return Err(Fault(span, msg!("A measure totals the records: write count(), sum(…) or avg(…).")));
        }
        Ok(expr)
    }

    fn shown(&self, expr: Expr, span: Span) -> Checked {
        match expr.scalar {
            Scalar::Link(_) | Scalar::Json | Scalar::Secret | Scalar::Empty => {
                self.cast(expr, Scalar::Text, span)
            }
            _ => Ok(expr),
        }
    }

    fn value_for(&mut self, field: FieldId, syntax: &Syntax) -> Checked {
        self.check_results(&self.model()[field], syntax)?;
        let given = self.check(syntax)?;
        self.fitted(field, given, syntax.span)
    }

    /// A number is rounded when it is stored, so any kind of number will do for another.
    fn fitted(&self, field: FieldId, given: Expr, span: Span) -> Checked {
        let wanted = self.model()[field].scalar();
        let given = match self.model()[field].is_duration() {
            true => self.as_seconds(given, span)?,
            false => self.read_as(given, wanted, span)?,
        };
        match (given.scalar, wanted) {
            // The field reads a text as JSON itself.
            (Scalar::Text, Scalar::Json) => Ok(given),
            (from, to) if from.is_number() && to.is_number() => Ok(given),
            (Scalar::Link(from), Scalar::Link(to)) if !self.model().overlap(from, to) => {
                let [from, to] = [from, to].map(|id| quoted(&self.model()[id].label));
                Err(Fault(span, msg!("This gives a link to {from}, and the field links to {to}.")))
            }
            (Scalar::Date, Scalar::DateTime) => Ok(given),
            _ => self.cast(given, wanted, span),
        }
    }

    pub fn check(&mut self, syntax: &Syntax) -> Checked {
        let span = syntax.span;
        let literal = |value, scalar| Ok(Expr::new(Node::Literal(value), scalar));
        match &syntax.kind {
            SyntaxKind::Null => literal(Value::Null, Scalar::Empty),
            SyntaxKind::Text(text) if text.contains('\0') => Err(Fault(span, NUL_IN_TEXT)),
            SyntaxKind::Text(text) => literal(Value::Text(text.clone()), Scalar::Text),
            SyntaxKind::Bool(value) => literal(Value::Bool(*value), Scalar::Bool),
            SyntaxKind::Number(digits) => number(digits, span),
            SyntaxKind::Path(path) => match self.path(path)? {
                Reached::One(expr) if !self.among_totals => Ok(expr),
                _ if self.among_totals => Err(Fault(
                    span,
                    msg!("In a measure, put a field inside sum(…), avg(…), min(…) or max(…)."),
                )),
                _ => Err(Fault(
                    span,
                    msg!("This has several values. Put it inside count(…), any(…) or sum(…)."),
                )),
            },
            SyntaxKind::Call(call) => self.call(call, span),
            SyntaxKind::Not(inner) => Ok(self.condition(inner)?.negated()),
            SyntaxKind::And(parts) => Ok(Expr::condition(Node::And(self.each(parts, Self::condition)?))),
            SyntaxKind::Or(parts) => Ok(Expr::condition(Node::Or(self.each(parts, Self::condition)?))),
            SyntaxKind::Concat(parts) => {
                Ok(Expr::new(Node::Concat(self.each(parts, Self::text)?), Scalar::Text))
            }
            SyntaxKind::Arith(operator, left, right) => {
                let left = self.check(left)?;
                let right = self.check(right)?;
                self.arithmetic(*operator, left, right, span)
            }
            SyntaxKind::Test(test, operands) => self.test(*test, operands, span),
        }
    }

    pub fn condition(&mut self, syntax: &Syntax) -> Checked {
        if let Some(many) =
            self.many(syntax)?.filter(|many| many.value.scalar == Scalar::Bool && !self.among_totals)
        {
            return Ok(any(many.collection, Some(many.value)));
        }
        let expr = self.check(syntax)?;
        match expr.scalar {
            Scalar::Bool | Scalar::Empty => self.cast(expr, Scalar::Bool, syntax.span),
            other => Err(Fault(
                syntax.span,
                msg!("This is {kind}, not a condition. Compare it to something.", kind = other.described()),
            )),
        }
    }

    pub fn text(&mut self, syntax: &Syntax) -> Checked {
        let expr = self.check(syntax)?;
        self.cast(expr, Scalar::Text, syntax.span)
    }

    pub fn each(
        &mut self,
        parts: &[Syntax],
        check: fn(&mut Self, &Syntax) -> Checked,
    ) -> Result<Vec<Expr>, Fault> {
        parts.iter().map(|part| check(self, part)).collect()
    }

    /// A test on a path with many values holds if it holds for any of them.
    pub fn test(&mut self, test: Test, operands: &[Syntax], span: Span) -> Checked {
        if test == Test::Compare(Compare::Equal) && operands[1].is_blank() {
            return self.test(Test::IsEmpty, &operands[..1], span);
        }
        let mut collection = None;
        let mut values = Vec::new();
        for operand in operands {
            match self.many(operand)? {
                Some(many) if collection.is_none() && !self.among_totals => {
                    collection = Some(many.collection);
                    values.push(many.value);
                }
                _ => values.push(self.check(operand)?),
            }
        }
        if matches!(test, Test::Compare(_) | Test::In | Test::Between) {
            self.respell(&mut values, operands, collection.as_ref().and_then(|walked| walked.items));
        }
        let Some(collection) = collection else { return self.apply(test, values, span) };
        let mut opens_scope = false;
        values
            .iter()
            .for_each(|value| value.walk(&mut |inner| opens_scope |= matches!(inner.node, Node::Over(..))));
        if opens_scope {
            return Err(Fault(span, msg!("Both sides have several values. Write any(… where …).")));
        }
        let condition = self.apply(test, values, span)?;
        Ok(match test {
            Test::IsEmpty => any(collection, Some(condition.negated())).negated(),
            _ => any(collection, Some(condition)),
        })
    }

    fn apply(&mut self, test: Test, mut values: Vec<Expr>, span: Span) -> Checked {
        values = match test {
            Test::IsEmpty => values,
            Test::Within => return self.within(values, span),
            Test::Like | Test::Contains => values
                .into_iter()
                .map(|value| self.cast(value, Scalar::Text, span))
                .collect::<Result<_, _>>()?,
            Test::Compare(_) | Test::In | Test::Between => self.unify(values, span)?,
        };
        let first = Box::new(values.remove(0));
        Ok(Expr::condition(match test {
            Test::IsEmpty => Node::IsEmpty(first),
            Test::In => Node::In(first, values),
            Test::Compare(compare) => Node::Compare(compare, first, Box::new(values.remove(0))),
            Test::Between => Node::Between(Box::new([*first, values.remove(0), values.remove(0)])),
            Test::Like => Node::Like(first, Box::new(values.remove(0))),
            Test::Contains | Test::Within => Node::Call(Function::Contains, vec![*first, values.remove(0)]),
        }))
    }

    /// What a path with many values sorts by: the first item, or the least value reached.
    fn first_of(&mut self, Many { collection, value, .. }: Many, span: Span) -> Checked {
        if let Some(field) = collection.items.filter(|_| collection.steps.is_empty()) {
            return Ok(Expr::new(Node::Field(collection.from, field), Scalar::Json));
        }
        let value = if value.scalar.is_number() { value } else { self.cast(value, Scalar::Text, span)? };
        let scalar = value.scalar;
        let reduction = Reduction::new(Reduce::Min, None, Some(value));
        Ok(Expr::new(Node::Over(collection, Box::new(reduction)), scalar))
    }
}

fn each(collection: super::Collection, value: Expr) -> Expr {
    let scalar = value.scalar;
    Expr::new(Node::Each(collection, Box::new(value)), scalar)
}

pub(super) fn any(collection: super::Collection, filter: Option<Expr>) -> Expr {
    Expr::condition(Node::Over(collection, Box::new(Reduction::new(Reduce::Any, filter, None))))
}

/// The narrowest type that holds the number exactly.
pub(super) fn number(digits: &str, span: Span) -> Checked {
    let fits =
        |number: &Decimal| number.scale() <= MAX_DIGITS.into() && i64::try_from(number.mantissa()).is_ok();
    let (value, scalar) = if let Ok(number) = digits.parse() {
        (Value::Int(number), Scalar::Int)
    } else if let Some(number) = Decimal::from_str_exact(digits).ok().filter(fits) {
        (Value::Decimal(number), Scalar::Decimal(number.scale() as u8))
    } else {
        let number = digits.parse::<f64>().ok().filter(|number| number.is_finite());
        (
            Value::Float(
                number
                    .ok_or_else(|| Fault(span, msg!("{digits} is not a number.", digits = quoted(digits))))?,
            ),
            Scalar::Float,
        )
    };
    Ok(Expr::new(Node::Literal(value), scalar))
}
