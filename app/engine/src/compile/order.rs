//! What an expression is ordered by: text by its sort key, a choice by its place in the list.

use typeloom_model::expr::{Expr, Meta, Node};
use typeloom_model::folding::sort_key;
use typeloom_model::{Kind, Scalar, Value};

use super::expr::concatenated;
use super::{Anchor, Select};
use crate::layout;

/// SQL that orders as the expression should, and its type.
pub struct Ordered {
    pub sql: String,
    pub scalar: Scalar,
}

impl Select<'_> {
    pub fn ordered(&mut self, expr: &Expr) -> Ordered {
        self.ordered_in(expr, &self.outermost())
    }

    fn ordered_in(&mut self, expr: &Expr, scopes: &[Anchor]) -> Ordered {
        let model = self.model;
        match &expr.node {
            Node::Field(_, field)
                if let Kind::Choice(rules) = &model[*field].kind
                    && !model[*field].many =>
            {
                let cases = rules.choices.iter().enumerate();
                let cases: String = cases
                    .map(|(place, choice)| format!(" WHEN {} THEN {place}", self.params.bind(&*choice.value)))
                    .collect();
                Ordered {
                    sql: format!("CAST(CASE {}{cases} END AS BIGINT)", self.expr(expr, scopes)),
                    scalar: Scalar::Int,
                }
            }
            Node::Meta(place, Meta::Title) => {
                let record = self.place(place, scopes);
                match model.title(record.subject) {
                    // A number or a date that serves as the title keeps its own order.
                    Some(Expr { node: Node::Cast(title), .. }) => self.ordered_in(title, &[record]),
                    Some(title) => self.ordered_in(title, &[record]),
                    None => Ordered { sql: format!("{}.id", record.alias), scalar: Scalar::Int },
                }
            }
            _ => Ordered { sql: self.comparable(expr, scopes), scalar: expr.scalar },
        }
    }

    /// The value, or for text its sort key.
    pub(super) fn comparable(&mut self, expr: &Expr, scopes: &[Anchor]) -> String {
        if !matches!(expr.scalar, Scalar::Text | Scalar::File | Scalar::Json) {
            return self.expr(expr, scopes);
        }
        if let Some(key) = self.stored_key(expr, scopes) {
            return key;
        }
        match &expr.node {
            Node::Literal(Value::Text(text)) => self.dialect.bytewise(&self.params.bind(sort_key(text))),
            Node::Concat(parts) => {
                concatenated(parts.iter().map(|part| self.comparable(part, scopes)).collect())
            }
            _ => self.dialect.sort_key(&self.expr(expr, scopes)),
        }
    }

    pub(super) fn stored_key(&mut self, expr: &Expr, scopes: &[Anchor]) -> Option<String> {
        let Node::Field(place, field) = &expr.node else { return None };
        let key = layout::key_column(&self.model[*field])?;
        Some(format!("{}.{key}", self.place(place, scopes).alias))
    }
}
