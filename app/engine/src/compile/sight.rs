//! What the actor may see, as SQL: which records, and on which of them each field.
//!
//! A rule itself sees everything but the trash, or `category.team = $me.team` would need the right
//! to read categories.

use typeloom_model::expr::{Arith, Expr, Function, Node};
use typeloom_model::{Field, Reach, Right, Scalar, TypeId, Value};

use super::{Anchor, SUBJECT, Select};
use crate::Scope;

impl Select<'_> {
    /// Whether the selected record lies within a right's reach.
    pub fn is_within(&mut self, reach: &Reach) -> String {
        self.within(SUBJECT, self.subject, reach)
    }

    /// A column of the selected record.
    pub fn own_column(&mut self, field: &Field, column: &str) -> String {
        self.column(SUBJECT, field, column)
    }

    /// The condition that every table of records is read under.
    pub(super) fn is_visible(&mut self, alias: &str, subject: TypeId) -> String {
        let place = match (self.scope, alias == SUBJECT) {
            (Scope::Live, _) => format!("{alias}.trash = 0"),
            (Scope::Trashed, true) => format!("{alias}.trash <> 0"),
            // What went to the trash together still belongs together.
            (Scope::Trashed | Scope::Any, false) => format!("{alias}.trash IN (0, {SUBJECT}.trash)"),
            (Scope::Any, true) | (Scope::Stored, _) => "TRUE".to_owned(),
        };
        let mut conditions = vec![place];
        conditions.extend(self.row_reach(subject).map(|reach| self.within(alias, subject, &reach)));
        // The trash shows a record only to those who could restore it.
        if let Some(rights) = self.rights.filter(|_| self.scope != Scope::Live) {
            let may_restore = self.within(alias, subject, &rights.reach(Right::Delete, subject));
            conditions.push(format!("({alias}.trash = 0 OR {may_restore})"));
        }
        conditions.join(" AND ")
    }

    /// Empty on the records where the field is hidden.
    pub(super) fn column(&mut self, alias: &str, field: &Field, column: &str) -> String {
        let (subject, sql) = (self.model.owner(field.id).id, format!("{alias}.{column}"));
        match self.shows(alias, field) {
            Some(shows) => format!("(CASE WHEN {shows} THEN {sql} END)"),
            None => self.fenced(alias, subject, sql),
        }
    }

    /// The condition under which a field shows, if it does not on every visible record.
    pub(super) fn shows(&mut self, alias: &str, field: &Field) -> Option<String> {
        let mask = self.rights?.mask(field.id)?;
        Some(self.within(alias, self.model.owner(field.id).id, &mask))
    }

    /// A database may try a filter on a record before it tries the rule. If the filter can fail, as
    /// an overflow does, the failure would tell of that record. So such a filter sees it empty.
    pub(super) fn fenced(&mut self, alias: &str, subject: TypeId, sql: String) -> String {
        match self.row_reach(subject).filter(|_| self.can_fail) {
            Some(reach) => format!("(CASE WHEN {} THEN {sql} END)", self.within(alias, subject, &reach)),
            None => sql,
        }
    }

    fn row_reach(&self, subject: TypeId) -> Option<Reach> {
        Some(self.rights?.reach(Right::Read, subject)).filter(|reach| *reach != Reach::All)
    }

    /// A condition on the record alone, so that no join can count it twice.
    fn within(&mut self, alias: &str, subject: TypeId, reach: &Reach) -> String {
        let rules = match reach {
            Reach::All => return "TRUE".to_owned(),
            Reach::Where(rules) if rules.is_empty() => return "FALSE".to_owned(),
            Reach::Where(rules) => rules,
        };
        let (rights, model) =
            (self.rights.take(), std::mem::replace(&mut self.model, self.access.whole_model()));
        let record = [Anchor {
            clause: self.open_clause(String::new()),
            alias: alias.to_owned(),
            subject,
            item: None,
        }];
        let condition = rules.iter().map(|rule| self.expr(rule, &record)).collect::<Vec<_>>().join(" OR ");
        (self.rights, self.model) = (rights, model);
        match self.close_clause() {
            joins if joins.is_empty() => format!("({condition})"),
            joins => {
                format!("EXISTS (SELECT 1 FROM (SELECT 1) AS {}{joins} WHERE {condition})", self.new_alias())
            }
        }
    }
}

/// Whether some values could make the database refuse this expression.
pub(super) fn can_fail(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |inner| {
        found |= match &inner.node {
            Node::Arith(Arith::Add | Arith::Subtract, moment, days) => !matches!(
                (&moment.node, &days.node),
                (Node::Call(Function::Today | Function::Now, _), Node::Literal(Value::Int(0..100_000)))
            ),
            Node::Arith(..) | Node::Call(Function::Round | Function::Abs, _) | Node::Like(..) => true,
            Node::Cast(_) => matches!(inner.scalar, Scalar::Decimal(_) | Scalar::Date | Scalar::Text),
            Node::Over(_, reduction) => {
                reduction.value.as_ref().is_some_and(|value| value.scalar.is_number())
            }
            _ => false,
        }
    });
    found
}
