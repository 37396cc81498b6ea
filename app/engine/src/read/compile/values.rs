//! A record's fields, stored or computed, and its title.

use typeloom_model::expr::Expr;
use typeloom_model::{FieldId, Member, TypeDef};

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
        compile: fn(&mut Self, &Expr, &[Anchor]) -> String,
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

    /// A formula may name what is hidden from the actor. It then finds it empty, or not there.
    fn computed(&mut self, record: &Anchor, id: FieldId) -> String {
        let whole = self.access.whole_model();
        let Some(formula) = whole.formula(id) else { return self.dialect.null(whole[id].scalar()) };
        let (model, could_fail) = (std::mem::replace(&mut self.model, whole), self.can_fail);
        self.can_fail |= row_filter::can_fail(formula);
        let sql = self.expr(formula, &[Anchor { item: None, ..record.clone() }]);
        (self.model, self.can_fail) = (model, could_fail);
        self.masked(record, id, if_present(record, formula, sql))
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
