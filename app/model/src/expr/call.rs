//! Checks calls. The functions of text, numbers, dates and several values each have a file of their own.

use typeloom_messages::{msg, quoted};

use super::check::{Checked, Checker};
use super::functions::{Callee, signatures};
use super::lex::Span;
use super::parse::{Call, Syntax, Test};
use super::{Expr, Fault, Function, Meta, Node, Place, Reduce, Root};
use crate::kind::MAX_DIGITS;
use crate::name::suggestion;
use crate::{Scalar, USER_TYPE, Value};

impl Checker<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span) -> Checked {
        let Some(signature) = signatures().find(|it| it.name == call.name) else {
            let names = signatures().map(|it| it.name);
            return Err(Fault(
                span,
                msg!("There is no function {name}.", name = quoted(&call.name))
                    .then(suggestion(&call.name, names)),
            ));
        };
        let has_stray_filter = call.filter.is_some() && matches!(signature.callee, Callee::Plain(_));
        if has_stray_filter || !signature.arity.contains(&call.arguments.len()) {
            let example = signature.example;
            return Err(Fault(
                span,
                msg!("Write {function} like this: {example}.", function = quoted(&call.name)),
            ));
        }
        match signature.callee {
            Callee::Plain(function) => self.function(function, &call.arguments, span),
            Callee::All | Callee::Reducer(Reduce::Join) if self.among_totals => Err(Fault(
                span,
                msg!(
                    "{function} is about one record, and cannot be a measure.",
                    function = quoted(&call.name)
                ),
            )),
            Callee::All => self.all(call, span),
            Callee::Reducer(Reduce::Join) => self.join(call, span),
            Callee::Reducer(reduce) if self.among_totals => self.total(reduce, call, span),
            Callee::Reducer(reduce) => self.over(reduce, call, span),
        }
    }

    fn function(&mut self, function: Function, given: &[Syntax], span: Span) -> Checked {
        let (arguments, scalar) = match function {
            Function::Contains => return self.test(Test::Contains, given, span),
            Function::Within => return self.test(Test::Within, given, span),
            Function::Switch => return self.switch(given, span),
            Function::OfText(function) => return self.text_function(function, given),
            Function::OfNumber(function) => return self.number_function(function, given, span),
            Function::OfDate(function) => return self.date_function(function, given),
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
            Function::Latitude | Function::Longitude => {
                let place = self.check(&given[0])?;
                if !matches!(place.node, Node::Field(_, id) if self.model()[id].kind == crate::Kind::Location)
                {
                    return Err(Fault(given[0].span, msg!("This needs a field of the kind location.")));
                }
                (vec![place], Scalar::Float)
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

    pub(super) fn day(&mut self, syntax: &Syntax) -> Checked {
        let moment = self.check(syntax)?;
        self.cast(moment, Scalar::Date, syntax.span)
    }

    pub(super) fn number(&mut self, syntax: &Syntax) -> Checked {
        let expr = self.check(syntax)?;
        if expr.scalar.is_number() { Ok(expr) } else { self.cast(expr, Scalar::Float, syntax.span) }
    }
}
