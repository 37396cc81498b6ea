//! The two orders of text, and which of them holds for a field, a title or an expression.

use crate::expr::{Expr, Meta, Node};
use crate::folding::sort_key;
use crate::{Field, Model, Scalar, TypeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collation {
    /// Digits are characters like any other, so "Item 10" comes before "Item 2".
    Plain,
    /// A run of digits is a number.
    Natural,
}

impl Collation {
    /// Keys compare bytewise. Two texts have the same key in one collation exactly if they have in the other.
    pub fn key(self, text: &str) -> String {
        match self {
            Collation::Plain => sort_key(text),
            Collation::Natural => natural_key(&sort_key(text)),
        }
    }

    fn of(is_natural: bool) -> Self {
        if is_natural { Collation::Natural } else { Collation::Plain }
    }
}

/// Turns a plain key into a natural one. PostgreSQL's `tl_natural_key` does the same, so change them together.
///
/// Each run of digits loses its leading zeros, and gets its length in front. If any had such zeros, all runs follow
/// at the end as they were written, which tells "A01" from "A1" and decides nothing else. A character still takes
/// about four bytes at most, which the limit on an index entry relies on.
pub fn natural_key(plain: &str) -> String {
    let (mut key, mut runs, mut rest) = (String::new(), Vec::new(), plain);
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        key += &rest[..start];
        let run;
        (run, rest) = rest[start..].split_at(rest[start..].bytes().take_while(u8::is_ascii_digit).count());
        let number = run.trim_start_matches('0');
        key += &match number.len() {
            length @ ..9 => format!("{length}{number}"),
            length => format!("9{:03}{number}", length.min(999)),
        };
        runs.push(run);
    }
    key += rest;
    if runs.iter().any(|run| run.len() > 1 && run.starts_with('0')) {
        key.extend(["\u{2}", &runs.join(" ")]);
    }
    key
}

impl Field {
    /// The order of a stored field's texts.
    pub fn collation(&self) -> Collation {
        Collation::of(self.kind.rules().is_natural())
    }
}

impl Model {
    /// A text is in natural order if any text that it is made of is. `scopes` has the type of each scope.
    pub fn collation(&self, expr: &Expr, scopes: &[TypeId]) -> Collation {
        Collation::of(self.is_natural(expr, scopes))
    }

    pub fn title_collation(&self, subject: TypeId) -> Collation {
        self.collation(&Expr::meta(Meta::Title), &[subject])
    }

    fn is_natural(&self, expr: &Expr, scopes: &[TypeId]) -> bool {
        let is_in = |expr: Option<&Expr>, subject| expr.is_some_and(|expr| self.is_natural(expr, &[subject]));
        match &expr.node {
            _ if !matches!(expr.scalar, Scalar::Text | Scalar::Json) => false,
            Node::Field(_, id) => {
                self[*id].kind.rules().is_natural() || is_in(self.formula(*id), self.owner(*id).id)
            }
            Node::Meta(place, Meta::Title) => {
                let mut members = self.members(place.subject(self, scopes)).iter();
                members.any(|member| is_in(self.own_title(member.table), member.table))
            }
            Node::Over(collection, _) | Node::Each(collection, _) => {
                let last = collection.steps.last().map(|step| step.target(self));
                let scopes =
                    [scopes, &[last.unwrap_or_else(|| collection.from.subject(self, scopes))]].concat();
                collection.items.is_some_and(|id| self[id].kind.rules().is_natural())
                    || expr.operands().into_iter().any(|inner| self.is_natural(inner, &scopes))
            }
            _ => expr.operands().into_iter().any(|inner| self.is_natural(inner, scopes)),
        }
    }
}
