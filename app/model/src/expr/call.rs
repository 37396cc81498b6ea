//! Checks calls: the plain functions, and those that reduce many values to one.

use typeloom_messages::{msg, quoted};

use super::check::{Checked, Checker, any};
use super::lex::Span;
use super::parse::{Call, Syntax, Test};
use super::path::Many;
use super::{Expr, Fault, Function, Meta, Node, Place, Reduce, Reduction, Root};
use crate::kind::MAX_DIGITS;
use crate::name::suggestion;
use crate::{Scalar, USER_TYPE, Value};

const REDUCERS: [(&str, Reduce, &str); 6] = [
    ("count", Reduce::Count, "count(subtasks where done)"),
    ("any", Reduce::Any, "any(subtasks where not done)"),
    ("sum", Reduce::Sum, "sum(lines, price * quantity)"),
    ("avg", Reduce::Avg, "avg(reviews, stars)"),
    ("min", Reduce::Min, "min(subtasks, due)"),
    ("max", Reduce::Max, "max(subtasks, due)"),
];

/// Every plain function, with how many arguments it takes and an example.
const FUNCTIONS: [(&str, Function, std::ops::RangeInclusive<usize>, &str); 20] = [
    ("if", Function::If, 2..=3, "if(done, 'Done', 'Open')"),
    ("coalesce", Function::Coalesce, 2..=100, "coalesce(nickname, name)"),
    ("round", Function::Round, 1..=2, "round(price * 1.2, 2)"),
    ("abs", Function::Abs, 1..=1, "abs(balance)"),
    ("lower", Function::Lower, 1..=1, "lower(name)"),
    ("upper", Function::Upper, 1..=1, "upper(name)"),
    ("length", Function::Length, 1..=1, "length(name)"),
    ("contains", Function::Contains, 2..=2, "contains(name, 'sport')"),
    ("today", Function::Today, 0..=0, "today()"),
    ("now", Function::Now, 0..=0, "now()"),
    ("year", Function::Year, 1..=1, "year(due)"),
    ("month", Function::Month, 1..=1, "month(due)"),
    ("day", Function::Day, 1..=1, "day(due)"),
    ("date", Function::Date, 1..=1, "date(_created)"),
    ("start_of_week", Function::StartOfWeek, 1..=1, "start_of_week(due)"),
    ("start_of_month", Function::StartOfMonth, 1..=1, "start_of_month(due)"),
    ("start_of_year", Function::StartOfYear, 1..=1, "start_of_year(due)"),
    ("root", Function::Root, 1..=1, "root(category)"),
    ("path", Function::Path, 0..=1, "path(category)"),
    ("within", Function::Within, 2..=2, "within(category, 12)"),
];

/// Gives each function's name with an example of a call.
pub(super) fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    REDUCERS.iter().map(|entry| (entry.0, entry.2)).chain(FUNCTIONS.iter().map(|entry| (entry.0, entry.3)))
}

pub(super) fn reduces(name: &str) -> bool {
    REDUCERS.iter().any(|entry| entry.0.eq_ignore_ascii_case(name))
}

impl Checker<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span) -> Checked {
        if let Some((_, reduce, _)) = REDUCERS.iter().find(|entry| entry.0 == call.name) {
            return if self.among_totals {
                self.total(*reduce, call, span)
            } else {
                self.over(*reduce, call, span)
            };
        }
        let Some((_, function, arity, example)) = FUNCTIONS.iter().find(|entry| entry.0 == call.name) else {
            let names = examples().map(|(name, _)| name);
            return Err(Fault(
                span,
                msg!("There is no function {name}.", name = quoted(&call.name))
                    .then(suggestion(&call.name, names)),
            ));
        };
        if call.filter.is_some() || !arity.contains(&call.arguments.len()) {
            return Err(Fault(
                span,
                msg!("Write {function} like this: {example}.", function = quoted(&call.name)),
            ));
        }
        self.function(*function, &call.arguments, span)
    }

    fn function(&mut self, function: Function, given: &[Syntax], span: Span) -> Checked {
        let (arguments, scalar) = match function {
            Function::Contains => return self.test(Test::Contains, given, span),
            Function::Within => return self.test(Test::Within, given, span),
            Function::Today => (Vec::new(), Scalar::Date),
            Function::Now => (Vec::new(), Scalar::DateTime),
            Function::Lower | Function::Upper | Function::Read | Function::Spelling => {
                (self.each(given, Self::text)?, Scalar::Text)
            }
            Function::Length => (self.each(given, Self::text)?, Scalar::Int),
            Function::Year | Function::Month | Function::Day => (self.each(given, Self::day)?, Scalar::Int),
            Function::Date | Function::StartOfWeek | Function::StartOfMonth | Function::StartOfYear => {
                (self.each(given, Self::day)?, Scalar::Date)
            }
            Function::Root => {
                let link = self.check(&given[0]).and_then(|link| self.tree_link(link, span))?;
                let scalar = match link.scalar {
                    Scalar::Link(to) => {
                        Scalar::Link(self.model().trees(to).next().map_or(to, |(top, _)| top.id))
                    }
                    other => other,
                };
                (vec![link], scalar)
            }
            Function::If | Function::Coalesce => {
                let (conditions, results) = given.split_at(usize::from(function == Function::If));
                let conditions = self.each(conditions, Self::condition)?;
                let results = self.each(results, Self::check)?;
                let results = self.unify(results, span)?;
                let scalar = results[0].scalar;
                ([conditions, results].concat(), scalar)
            }
            Function::Abs => {
                let number = self.number(&given[0])?;
                let scalar = number.scalar;
                (vec![number], scalar)
            }
            Function::Round => {
                let scalar = match given
                    .get(1)
                    .map(|places| self.check(places))
                    .transpose()?
                    .map(|places| places.node)
                {
                    None | Some(Node::Literal(Value::Int(0))) => Scalar::Int,
                    Some(Node::Literal(Value::Int(n))) if (1..=MAX_DIGITS.into()).contains(&n) => {
                        Scalar::Decimal(n as u8)
                    }
                    Some(_) => {
                        return Err(Fault(
                            span,
                            msg!("Round to a fixed number of places, from 0 to {MAX_DIGITS}."),
                        ));
                    }
                };
                (vec![self.number(&given[0])?], scalar)
            }
            Function::Path => {
                let own = Expr::new(Node::Meta(Place::scope(self.scopes.len() - 1), Meta::Id), Scalar::Int);
                let record = match given.first() {
                    None if !self.among_totals => own,
                    None => {
                        return Err(Fault(span, msg!("In a measure, put path() inside min(…) or max(…).")));
                    }
                    Some(link) => self.check(link)?,
                };
                (vec![self.tree_link(record, span)?], Scalar::Text)
            }
        };
        Ok(Expr::new(Node::Call(function, arguments), scalar))
    }

    pub(super) fn within(&mut self, mut values: Vec<Expr>, span: Span) -> Checked {
        let record = self.tree_link(values.remove(0), span)?;
        let ancestor = self.cast(values.remove(0), record.scalar, span)?;
        Ok(Expr::condition(Node::Call(Function::Within, vec![record, ancestor])))
    }

    /// A link into a tree. A record's `id` counts as a link to it.
    fn tree_link(&self, mut expr: Expr, span: Span) -> Checked {
        if let Node::Meta(place, Meta::Id) = &expr.node
            && expr.scalar == Scalar::Int
        {
            let start = || match place.root {
                Root::Me => Some(USER_TYPE),
                Root::Old => Some(self.context.subject),
                Root::Scope(depth) => self.scopes.get(depth).map(|scope| scope.subject),
            };
            let subject = place.hops.last().map(|hop| hop.target(self.model())).or_else(start);
            expr.scalar = subject.map_or(Scalar::Int, Scalar::Link);
        }
        match expr.scalar {
            Scalar::Link(target) if self.model().trees(target).next().is_some() => Ok(expr),
            _ => Err(Fault(
                span,
                msg!("This needs a link to a tree: a type whose parent is of the same type."),
            )),
        }
    }

    fn day(&mut self, syntax: &Syntax) -> Checked {
        let moment = self.check(syntax)?;
        self.cast(moment, Scalar::Date, syntax.span)
    }

    fn number(&mut self, syntax: &Syntax) -> Checked {
        let expr = self.check(syntax)?;
        if expr.scalar.is_number() { Ok(expr) } else { self.cast(expr, Scalar::Float, syntax.span) }
    }

    /// `sum(lines where taxable, price * quantity)`, or `sum(lines.price)`.
    fn over(&mut self, reduce: Reduce, call: &Call, span: Span) -> Checked {
        let many = call.arguments.first().map(|first| self.many(first)).transpose()?.flatten();
        let Some(Many { collection, scope, value }) = many.filter(|_| call.arguments.len() <= 2) else {
            if let Some(first) = call.arguments.first() {
                self.check(first)?;
            }
            let message = msg!(
                "Here {function} needs a link to many records, as in {function}(lines) or {function}(lines, price).",
                function = call.name
            );
            return Err(Fault(span, message));
        };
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

    /// `count()`, `sum(total)` or `sum(total where paid)`, over the records of a group.
    fn total(&mut self, reduce: Reduce, call: &Call, span: Span) -> Checked {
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
        (Reduce::Avg, Some(scalar)) if scalar.is_number() => Scalar::Float,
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
    Ok((Box::new(Reduction { reduce, filter, value }), scalar))
}
