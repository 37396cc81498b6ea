//! Tells whether a figure is the true one for this actor.

use typeloom_model::expr::Expr;
use typeloom_model::{Caveat, FieldId, TypeId};

use crate::Access;

impl Access {
    /// The caveat on a measure, a group or a filter about the records of a type.
    pub fn caveat_on(&self, subject: TypeId, expr: &Expr) -> Option<Caveat> {
        self.rights.as_ref()?.caveat_on(subject, expr)
    }

    /// The caveat on a field of `subject` in the records of `table`, which is a type that it lists.
    pub(crate) fn field_caveat(&self, subject: TypeId, table: TypeId, field: FieldId) -> Option<Caveat> {
        let rights = self.rights.as_ref()?;
        rights.caveat(rights.whole().member(subject, table)?.field(field)?)
    }
}
