//! A record's fields, stored or computed, and its title.

use typeloom_model::expr::{Expr, Node};
use typeloom_model::{Caveat, FieldId, Member, Scalar, TypeDef};

use super::{Anchor, SUBJECT, Select, row_filter};
use crate::storage::layout;

impl Select<'_> {
    pub(super) fn field(&mut self, record: &Anchor, id: FieldId) -> String {
        let whole = self.access.whole_model();
        let computed =
            |member: &Member| member.field(id).or(Some(id)).filter(|&held| whole[held].computed().is_some());
        self.by_member(record, computed, |select, computed, record| match computed {
            Some(held) => select.computed(record, held),
            None => select.column(record, id, &layout::column(&whole[id])),
        })
    }

    /// Whether any type that the record can be of works this field out.
    pub(super) fn is_computed(&self, record: &Anchor, id: FieldId) -> bool {
        let mut held = self.members_of(record).filter_map(|member| member.field(id)).chain([id]);
        held.any(|held| self.access.whole_model()[held].computed().is_some())
    }

    /// Whether a decimal may be wider than any that is stored.
    pub(super) fn is_calculated_decimal(&self, expr: &Expr) -> bool {
        let whole = self.access.whole_model();
        let is_read_from_formula = |id: FieldId| {
            let mut held = whole.members(whole.owner(id).id).iter().filter_map(|member| member.field(id));
            whole[id].computed().is_some() || held.any(|held| whole[held].computed().is_some())
        };
        matches!(expr.scalar, Scalar::Decimal(_))
            && match expr.node {
                Node::Literal(_) => false,
                Node::Field(_, id) => is_read_from_formula(id),
                _ => true,
            }
    }

    /// Whether a field of the selected record is worked out by a formula.
    pub fn computes(&self, id: FieldId) -> bool {
        self.is_computed(&self.record, id)
    }

    /// The title expression's value, or the type's label and the id where that is empty.
    pub(super) fn title(&mut self, record: &Anchor) -> String {
        let model = self.model;
        let label = self.by_member(
            record,
            |member| untitled(&model[member.table]),
            |select, label, _| select.params.bind(label),
        );
        let fallback = format!("({label} || CAST({}.id AS TEXT))", record.alias);
        let title = self.own_titles(record, Self::expr);
        format!("COALESCE({title}, {fallback})")
    }

    /// What `compile` makes of the title expression of the record's own type.
    pub(super) fn own_titles(
        &mut self,
        record: &Anchor,
        compile: impl Fn(&mut Self, &Expr, &[Anchor]) -> String,
    ) -> String {
        let model = self.model;
        self.by_member(
            record,
            |member| model.own_title(member.table),
            |select, title, record| match title {
                Some(title) => {
                    if_present(record, title, compile(select, title, std::slice::from_ref(record)))
                }
                None => "NULL".to_owned(),
            },
        )
    }

    /// A formula counts what the actor can read, unless it is worked out as an admin.
    fn computed(&mut self, record: &Anchor, id: FieldId) -> String {
        let whole = self.access.whole_model();
        let is_withheld = self.rights.is_some_and(|rights| rights.caveat(id) == Some(Caveat::Withheld));
        let Some(formula) = whole.formula(id).filter(|_| !is_withheld) else {
            return self.dialect.null(whole[id].scalar());
        };
        let counts_all = whole[id].computed().is_some_and(|rules| rules.as_admin);
        let (as_admin, was_in_home_zone) = (counts_all && self.rights.is_some(), self.is_in_home_zone);
        self.is_in_home_zone |= counts_all;
        let (model, could_fail) = (std::mem::replace(&mut self.model, whole), self.can_fail);
        self.can_fail |= as_admin || row_filter::can_fail(formula);
        let record = Anchor { item: None, ..record.clone() };
        let sql = if as_admin {
            self.as_admin(formula, &record)
        } else {
            self.expr(formula, std::slice::from_ref(&record))
        };
        self.is_in_home_zone = was_in_home_zone;
        // Worked out as an admin, it has no guard of its own against failing on a record that cannot be seen.
        (self.model, self.can_fail) = (model, could_fail || as_admin);
        let sql = self.masked(&record, id, if_present(&record, formula, sql));
        self.can_fail = could_fail;
        sql
    }

    /// Its joins have a clause of their own, so that no other expression can use them.
    fn as_admin(&mut self, formula: &Expr, record: &Anchor) -> String {
        let (rights, clause) = (self.rights.take(), self.open_clause(String::new()));
        let sql = self.expr(formula, &[Anchor { clause, ..record.clone() }]);
        self.rights = rights;
        match self.close_clause() {
            joins if joins.is_empty() => sql,
            joins => format!("(SELECT {sql} FROM (SELECT 1) AS {}{joins})", self.new_alias()),
        }
    }
}

/// What stands before the id of a record that has no title.
pub fn untitled(def: &TypeDef) -> String {
    format!("{} ", def.label.replace('\0', ""))
}

/// A title such as `'No. ' || number` has a value even where an empty link reaches no record.
pub(super) fn if_present(record: &Anchor, title: &Expr, sql: String) -> String {
    if record.alias == SUBJECT || title.own_field().is_some() {
        return sql;
    }
    format!("(CASE WHEN {}.id IS NOT NULL THEN {sql} END)", record.alias)
}
