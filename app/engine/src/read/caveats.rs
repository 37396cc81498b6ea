//! Tells whether a figure is the true one for this actor.

use typeloom_model::expr::{Expr, Node};
use typeloom_model::{Caveat, FieldId, TypeId};

use crate::Access;

impl Access {
    /// The caveat on a measure, a group or a filter about the records of a type.
    pub fn caveat_on(&self, subject: TypeId, expr: &Expr) -> Option<Caveat> {
        self.rights.as_ref()?.caveat_on(subject, expr)
    }

    /// The caveat on what filters, groups or sorts choose. Only formulas count here, because a group of linked
    /// records that cannot all be seen still has true totals.
    pub fn caveat_on_keys<'a>(
        &self,
        subject: TypeId,
        keys: impl IntoIterator<Item = &'a Expr>,
    ) -> Option<Caveat> {
        let rights = self.rights.as_ref()?;
        keys.into_iter()
            .filter(|key| self.reads_formula(key))
            .filter_map(|key| rights.caveat_on(subject, key))
            .max()
    }

    /// The caveat on each measure. One that is whole in itself is partial if its records were chosen by one that is not.
    pub fn caveats_on_totals<'a>(
        &self,
        subject: TypeId,
        keys: impl IntoIterator<Item = &'a Expr>,
        measures: &[Expr],
    ) -> Vec<Option<Caveat>> {
        let of_keys = self.caveat_on_keys(subject, keys).and(Some(Caveat::Partial));
        measures.iter().map(|measure| self.caveat_on(subject, measure).max(of_keys)).collect()
    }

    fn reads_formula(&self, expr: &Expr) -> bool {
        let mut found = false;
        expr.walk(&mut |part| {
            found |= match part.node {
                Node::Field(_, id) => self.model[id].computed().is_some(),
                ref other => matches!(other, Node::Over(..)),
            }
        });
        found
    }

    /// The caveat on a field of `subject` in the records of `table`, which is a type that it lists.
    pub(crate) fn field_caveat(&self, subject: TypeId, table: TypeId, field: FieldId) -> Option<Caveat> {
        let rights = self.rights.as_ref()?;
        rights.caveat(rights.whole().member(subject, table)?.field(field)?)
    }
}
