//! What an expression is ordered by: text by its sort key, a choice by its place in the list,
//! a file by its name, and several values by the first.

use jiff::Timestamp;
use typeloom_model::expr::{Expr, Function, Meta, Node, Root, SortKey};

use typeloom_model::{Collation, Field, Kind, Scalar, Value};

use super::expr::concatenated;
use super::values::if_present;
use super::{Anchor, Select};
use crate::storage::layout;

/// SQL that orders as the expression should, and its type.
pub struct Ordered {
    pub sql: String,
    pub scalar: Scalar,
}

impl Select<'_> {
    /// The keys as they are at the time `clock`, and whether any of them depends on it.
    pub fn ordered(&mut self, keys: &[SortKey], clock: Timestamp) -> (Vec<Ordered>, bool) {
        let now = std::mem::replace(&mut self.clock, clock);
        self.reads_clock = false;
        self.can_fail = keys.iter().any(|key| super::row_filter::can_fail(&key.expr));
        let ordered = keys.iter().map(|key| self.ordered_in(&key.expr, &self.outermost())).collect();
        (self.clock, self.can_fail) = (now, false);
        (ordered, self.reads_clock)
    }

    fn ordered_in(&mut self, expr: &Expr, scopes: &[Anchor]) -> Ordered {
        let model = self.model;
        match &expr.node {
            Node::Field(_, id)
                if model[*id].many
                    || model[*id].value_kind().choices().is_some()
                    || model[*id].kind.holds_files() =>
            {
                let column = self.expr(expr, scopes);
                let item = if model[*id].many { self.dialect.first_item(&column) } else { column };
                self.ordered_item(&model[*id], item)
            }
            Node::Meta(place, Meta::Title) => {
                let record = self.place(place, scopes);
                let title = match model.title(record.subject) {
                    Some(Expr { node: Node::Meta(_, Meta::Title), .. }) => {
                        let collation = self.collation([expr], scopes);
                        let sql = self.own_titles(&record, |select, title, scopes| {
                            select.comparable(title, scopes, collation)
                        });
                        return Ordered { sql, scalar: Scalar::Text };
                    }
                    // A number or a date that serves as the title keeps its own order.
                    Some(Expr { node: Node::Cast(title), .. }) => title,
                    Some(title) => title,
                    None => return Ordered { sql: format!("{}.id", record.alias), scalar: Scalar::Int },
                };
                let Ordered { sql, scalar } = self.ordered_in(title, std::slice::from_ref(&record));
                Ordered { sql: if_present(&record, title, sql), scalar }
            }
            Node::Call(Function::Spelling, _) => {
                Ordered { sql: self.expr(expr, scopes), scalar: Scalar::Text }
            }
            _ if self.is_calculated_decimal(expr) => {
                let decimal = self.expr(expr, scopes);
                Ordered { sql: self.cast(&decimal, expr.scalar, Scalar::Float), scalar: Scalar::Float }
            }
            _ => Ordered {
                sql: self.comparable(expr, scopes, self.collation([expr], scopes)),
                scalar: expr.scalar,
            },
        }
    }

    fn ordered_item(&mut self, field: &Field, item: String) -> Ordered {
        let kind = field.value_kind();
        let text = match kind {
            Kind::Choice(rules) => {
                let places = rules.choices.iter().enumerate();
                let cases: String = places
                    .map(|(place, choice)| format!(" WHEN {} THEN {place}", self.params.bind(&*choice.value)))
                    .collect();
                return Ordered {
                    sql: format!("CAST(CASE {item}{cases} END AS BIGINT)"),
                    scalar: Scalar::Int,
                };
            }
            _ if kind.holds_files() => self.cast(&item, Scalar::File, Scalar::Text),
            _ => item,
        };
        Ordered { sql: self.dialect.sort_key(&text, field.collation()), scalar: Scalar::Text }
    }

    /// The one order in which these texts are compared. It is the natural one if that holds for any of them.
    pub(super) fn collation<'e>(
        &self,
        texts: impl IntoIterator<Item = &'e Expr>,
        scopes: &[Anchor],
    ) -> Collation {
        let (model, types) = (self.access.whole_model(), Vec::from_iter(scopes.iter().map(|it| it.subject)));
        let mut collations = texts.into_iter().map(|text| model.collation(text, &types));
        collations.find(|&it| it == Collation::Natural).unwrap_or(Collation::Plain)
    }

    /// The value, or for text its sort key.
    pub(super) fn comparable(&mut self, expr: &Expr, scopes: &[Anchor], collation: Collation) -> String {
        if self.is_calculated_decimal(expr) {
            return self.dialect.as_number(&self.expr(expr, scopes));
        }
        if !matches!(expr.scalar, Scalar::Text | Scalar::Json) {
            return self.expr(expr, scopes);
        }
        if let Some(key) = self.stored_key(expr, scopes, collation) {
            return key;
        }
        match &expr.node {
            Node::Literal(Value::Text(text)) => self.dialect.bytewise(&self.params.bind(collation.key(text))),
            // A number can run on from one part into the next, so natural keys cannot be joined.
            Node::Concat(parts) if collation == Collation::Plain => {
                concatenated(parts.iter().map(|part| self.comparable(part, scopes, collation)).collect())
            }
            _ => self.dialect.sort_key(&self.expr(expr, scopes), collation),
        }
    }

    pub(super) fn stored_key(
        &mut self,
        expr: &Expr,
        scopes: &[Anchor],
        collation: Collation,
    ) -> Option<String> {
        let Node::Field(place, field) = &expr.node else { return None };
        let field = &self.model[*field];
        let key =
            layout::key_column(field).filter(|_| place.root != Root::Me && field.collation() == collation)?;
        let record = self.place(place, scopes);
        (!self.is_computed(&record, field.id)).then(|| self.column(&record, field.id, &key))
    }
}
