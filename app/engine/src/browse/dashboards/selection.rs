//! The records behind a figure. The same terms give what is counted and the filter of the list that a
//! click opens, so the two cannot differ.

use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Purpose, Stored, Term};
use typeloom_model::{TypeId, Value};

use crate::{Access, Error, Group, Query, Result};

#[derive(Clone)]
pub struct Selection<'a> {
    pub access: &'a Access,
    pub subject: TypeId,
    conditions: Vec<Term>,
}

/// A widget's group or measure: a term to build conditions from, and the expression that it was checked to be.
#[derive(Clone)]
pub struct CheckedTerm {
    pub term: Term,
    pub expr: Expr,
}

impl<'a> Selection<'a> {
    pub fn all(access: &'a Access, subject: TypeId) -> Self {
        Selection { access, subject, conditions: Vec::new() }
    }

    pub fn and(&self, more: impl IntoIterator<Item = Term>) -> Self {
        Selection { conditions: self.conditions.iter().cloned().chain(more).collect(), ..*self }
    }

    /// Narrowed to the records that a measure such as `count(where done)` takes in.
    pub fn counted_by(&self, measure: &CheckedTerm) -> Self {
        self.and(measure.term.total_condition(&measure.expr))
    }

    /// Joins all conditions into one. It gives nothing if the selection has every record.
    pub fn filter(&self) -> Option<Term> {
        Term::all(self.conditions.iter().cloned())
    }

    pub(super) fn check(&self, stored: &Stored, purpose: Purpose) -> Result<CheckedTerm> {
        // The model has checked what it stores, so only the viewer's rights can be in its way.
        let hidden = |_| Error::Forbidden(msg!("It uses a field that is hidden from you."));
        let expr = self.access.expressions(self.subject).stored(stored, purpose).map_err(hidden)?;
        Ok(CheckedTerm { term: Term::stored(stored, self.access.model())?, expr })
    }

    pub(super) fn query(&self) -> Result<Query> {
        let narrow =
            |query: Query, condition| Ok(query.and(self.access.build_filter(self.subject, condition)?));
        self.conditions.iter().try_fold(Query::new(self.subject), narrow)
    }

    pub(super) async fn totals(
        &self,
        groups: &[&CheckedTerm],
        measures: &[CheckedTerm],
    ) -> Result<Vec<Group>> {
        let groups = groups.iter().map(|group| group.expr.clone()).collect();
        let measures = measures.iter().map(|measure| measure.expr.clone()).collect();
        self.access.totals(&self.query()?, groups, measures).await
    }

    /// The measures over all its records together.
    pub(super) async fn overall(&self, measures: &[CheckedTerm]) -> Result<Vec<Value>> {
        Ok(self.totals(&[], measures).await?.remove(0).measures)
    }
}
