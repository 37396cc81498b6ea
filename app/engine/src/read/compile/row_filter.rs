//! Row filters: the SQL that says which records the actor may see, and on which of them each field.
//!
//! A rule itself sees everything but the trash, or `category.team = $me.team` would need the right
//! to read categories.

use typeloom_model::expr::{Arith, DateFunction, Expr, Function, Node, NumberFunction, TextFunction};
use typeloom_model::{FieldId, Member, Reach, Right, Rights, Scalar, Value};

use super::{Anchor, SUBJECT, Select};
use crate::Scope;

impl Select<'_> {
    /// Whether the selected record lies within a right's reach.
    pub fn is_within(&mut self, reach: &Reach) -> String {
        self.within(&self.record.clone(), reach)
    }

    /// A field of the selected record, as it is stored or worked out.
    pub fn own_field(&mut self, field: FieldId) -> String {
        self.field(&self.record.clone(), field)
    }

    /// The condition that every table of records is read under.
    pub(super) fn is_visible(&mut self, record: &Anchor) -> String {
        let alias = &record.alias;
        let place = match (self.scope, alias == SUBJECT) {
            // A record as it once was may be in the trash now, and still reaches those that went there with it.
            (Scope::Live, _) if !self.revisions.is_empty() => {
                format!("{alias}.trash IN (0, {SUBJECT}.trash)")
            }
            (Scope::Live, _) => format!("{alias}.trash = 0"),
            (Scope::Trashed, true) => format!("{alias}.trash <> 0"),
            // What went to the trash together still belongs together.
            (Scope::Trashed | Scope::Any, false) => format!("{alias}.trash IN (0, {SUBJECT}.trash)"),
            (Scope::Any, true) | (Scope::Stored, _) => "TRUE".to_owned(),
        };
        let mut conditions = vec![place];
        conditions.extend(self.holds(record, Right::Read));
        // The trash shows a record only to those who could restore it.
        if self.scope != Scope::Live {
            conditions
                .extend(self.holds(record, Right::Delete).map(|sql| format!("({alias}.trash = 0 OR {sql})")));
        }
        conditions.join(" AND ")
    }

    /// The SQL for one of a field's columns.
    pub(super) fn column(&mut self, record: &Anchor, field: FieldId, column: &str) -> String {
        self.masked(record, field, format!("{}.{column}", record.alias))
    }

    /// Makes the SQL give NULL on the records where the field is hidden.
    pub(super) fn masked(&mut self, record: &Anchor, field: FieldId, sql: String) -> String {
        let sql = self.row_filtered(record, sql);
        self.shows(record, field).map_or(sql.clone(), |shows| format!("(CASE WHEN {shows} THEN {sql} END)"))
    }

    /// The condition under which a field shows, if it does not on every visible record.
    pub(super) fn shows(&mut self, record: &Anchor, field: FieldId) -> Option<String> {
        let mask = |rights: &Rights, member: &Member| rights.mask(member.table, member.field(field)?);
        self.judged(record, |rights, member| mask(rights, member).unwrap_or(Reach::All))
    }

    /// A database may try a filter on a record before it tries the rule. If the filter can fail, as
    /// an overflow does, the failure would tell of that record. So such a filter sees it empty.
    pub(super) fn row_filtered(&mut self, record: &Anchor, sql: String) -> String {
        match self.can_fail.then(|| self.holds(record, Right::Read)).flatten() {
            Some(is_readable) => format!("(CASE WHEN {is_readable} THEN {sql} END)"),
            None => sql,
        }
    }

    fn holds(&mut self, record: &Anchor, right: Right) -> Option<String> {
        self.judged(record, |rights, member| rights.reach(right, member.table))
    }

    /// Whether the record is within what `reach` gives for its own type. Nothing if every one is.
    fn judged(&mut self, record: &Anchor, reach: impl Fn(&Rights, &Member) -> Reach) -> Option<String> {
        let rights = self.rights?;
        let is_limited = self.members_of(record).any(|member| reach(rights, member) != Reach::All);
        is_limited.then(|| {
            self.by_member(
                record,
                |member| reach(rights, member),
                |select, reach, record| select.within(record, &reach),
            )
        })
    }
}

/// Whether some values could make the database refuse this expression.
pub fn can_fail(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |inner| {
        found |= match &inner.node {
            Node::Arith(Arith::Add | Arith::Subtract, moment, days) => !matches!(
                (&moment.node, &days.node),
                (Node::Call(Function::Today | Function::Now, _), Node::Literal(Value::Int(0..100_000)))
            ),
            Node::Arith(..) | Node::Call(Function::Round | Function::Abs, _) | Node::Like(..) => true,
            Node::Call(Function::OfText(function), _) => {
                matches!(function, TextFunction::Replace | TextFunction::PadLeft)
            }
            Node::Call(Function::OfNumber(function), _) => {
                !matches!(function, NumberFunction::Sqrt | NumberFunction::Greatest | NumberFunction::Least)
            }
            Node::Call(Function::OfDate(function), _) => {
                matches!(function, DateFunction::Add | DateFunction::AddWorkdays | DateFunction::Midnight)
            }
            Node::Cast(_) => matches!(inner.scalar, Scalar::Decimal(_) | Scalar::Date | Scalar::Text),
            Node::Over(_, reduction) => {
                reduction.value.as_ref().is_some_and(|value| value.scalar.is_number())
            }
            _ => false,
        }
    });
    found
}
