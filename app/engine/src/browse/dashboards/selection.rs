//! The records behind a figure. The same terms give what is counted and the filter of the list that a
//! click opens, so the two cannot differ.

use typeloom_messages::msg;
use typeloom_model::expr::{Expr, Purpose, Stored, Term};
use typeloom_model::{TypeId, Value};

use crate::browse::views::group_term;
use crate::{Access, Error, Group, Query, Result, Searched};

#[derive(Clone)]
pub struct Selection<'a> {
    pub access: &'a Access,
    pub subject: TypeId,
    /// Words that the records must match.
    pub search: String,
    pub(crate) conditions: Vec<Term>,
}

/// A widget's group or measure: a term to build conditions from, and the expression that it was checked to be.
#[derive(Clone)]
pub struct CheckedTerm {
    pub term: Term,
    pub expr: Expr,
}

impl<'a> Selection<'a> {
    pub fn all(access: &'a Access, subject: TypeId) -> Self {
        Selection { access, subject, search: String::new(), conditions: Vec::new() }
    }

    pub fn and(&self, more: impl IntoIterator<Item = Term>) -> Self {
        Selection {
            conditions: self.conditions.iter().cloned().chain(more).collect(),
            search: self.search.clone(),
            ..*self
        }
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

    /// An unticked box and an empty one are one group.
    pub(super) fn check_group(&self, stored: &Stored) -> Result<CheckedTerm> {
        let group = self.check(stored, Purpose::Group)?;
        let checkbox =
            group.expr.own_field().map(|id| &self.access.model()[id]).filter(|field| field.is_checkbox());
        let Some(term) = checkbox.map(group_term) else { return Ok(group) };
        Ok(CheckedTerm { expr: self.access.expressions(self.subject).build(&term, Purpose::Group)?, term })
    }

    pub(super) fn query(&self) -> Result<Query> {
        let narrow =
            |query: Query, condition| Ok(query.and(self.access.build_filter(self.subject, condition)?));
        let all =
            Query { search: self.search.clone(), searched: Searched::WithLinks, ..Query::new(self.subject) };
        self.conditions.iter().try_fold(all, narrow)
    }

    pub(super) async fn totals(
        &self,
        groups: &[&CheckedTerm],
        measures: &[CheckedTerm],
    ) -> Result<Vec<Group>> {
        self.totals_having(groups, measures, None).await
    }

    pub(super) async fn totals_having(
        &self,
        groups: &[&CheckedTerm],
        measures: &[CheckedTerm],
        having: Option<Expr>,
    ) -> Result<Vec<Group>> {
        let groups = groups.iter().map(|group| group.expr.clone()).collect();
        let measures = measures.iter().map(|measure| measure.expr.clone()).collect();
        self.access.grouped(&self.query()?, groups, measures, having).await
    }

    /// The measures over all its records together.
    pub(super) async fn overall(&self, measures: &[CheckedTerm]) -> Result<Vec<Value>> {
        Ok(self.totals(&[], measures).await?.remove(0).measures)
    }
}
