//! Checks `switch(x, a, r1, b, r2, …, otherwise)`.

use typeloom_messages::msg;

use super::check::{Checked, Checker};
use super::lex::Span;
use super::parse::Syntax;
use super::{Expr, Fault, Function, Node};
use crate::Value;

/// A case for an empty value repeats the tested one. Without a limit, nested calls would double it at each level.
const MAX_REPEATED_TERMS: usize = 200;

impl Checker<'_> {
    /// Each case is compared as `=` compares, so `null` and `''` stand for an empty value.
    pub(super) fn switch(&mut self, given: &[Syntax], span: Span) -> Checked {
        let (pairs, otherwise) = given[1..].as_chunks::<2>();
        let cases = pairs.iter().map(|[case, _]| case);
        let compared = Vec::from_iter(given[..1].iter().chain(cases).cloned());
        let mut values = self.each(&compared, Self::check)?;
        self.respell(&mut values, &compared, None);
        for (value, _) in values.iter_mut().zip(&compared).filter(|(_, syntax)| syntax.is_blank()) {
            *value = Expr::new(Node::Literal(Value::Null), crate::Scalar::Empty);
        }
        let mut values = self.unify(values, span)?;
        let tested = values.remove(0);

        let results = pairs.iter().map(|[_, result]| result).chain(otherwise);
        let results = results.map(|result| self.check(result)).collect::<Result<_, _>>()?;
        let mut results = self.unify(results, span)?;
        let scalar = results[0].scalar;
        let for_empty = match pairs.iter().position(|[case, _]| case.is_blank()) {
            Some(at) => {
                let result =
                    std::mem::replace(&mut results[at], Expr::new(Node::Literal(Value::Null), scalar));
                Some([is_empty(&tested, span)?, result])
            }
            None => None,
        };

        let otherwise = results.split_off(pairs.len());
        let pairs = values.into_iter().zip(results).flat_map(|(case, result)| [case, result]);
        let arguments = [tested].into_iter().chain(pairs).chain(otherwise).collect();
        let switch = Expr::new(Node::Call(Function::Switch, arguments), scalar);
        Ok(match for_empty {
            Some([test, result]) => Expr::new(Node::Call(Function::If, vec![test, result, switch]), scalar),
            None => switch,
        })
    }
}

fn is_empty(tested: &Expr, span: Span) -> Checked {
    let mut terms = 0;
    tested.walk(&mut |_| terms += 1);
    if terms > MAX_REPEATED_TERMS {
        return Err(Fault(
            span,
            msg!("With a case for null, the tested value has at most {MAX_REPEATED_TERMS} terms."),
        ));
    }
    Ok(Expr::condition(Node::IsEmpty(Box::new(tested.clone()))))
}
