//! What a viewer has set a dashboard's filters to, and how that narrows each widget's records.

use jiff::civil::Date;
use typeloom_model::expr::{Compare, Node, Purpose, Term};
use typeloom_model::{BoardFilter, FilterKind, RecordId, TypeId, Value};

use super::{CheckedTerm, Selection};
use crate::{Access, Result};

/// The filters that are set. The default has none.
#[derive(Default)]
pub struct FilterSettings<'a>(pub Vec<(&'a BoardFilter, FilterSetting)>);

#[derive(Clone, Copy)]
pub enum FilterSetting {
    /// The first and the last day. Either may be left open.
    Days(Option<Date>, Option<Date>),
    Link(RecordId),
}

impl Access {
    /// What the filter can be set to. There is nothing where all that it tests is hidden from the viewer.
    pub fn filter_kind(&self, filter: &BoardFilter) -> Option<FilterKind> {
        filter.fields.iter().find_map(|(subject, stored)| {
            FilterKind::of(*subject, &self.expressions(*subject).stored(stored, Purpose::Tested).ok()?)
        })
    }
}

impl FilterSettings<'_> {
    /// The filters that are set, and test nothing in this type.
    pub fn not_reaching(&self, subject: TypeId) -> impl Iterator<Item = &BoardFilter> {
        let filters = self.0.iter().map(|(filter, _)| *filter);
        filters.filter(move |filter| filter.fields.iter().all(|(id, _)| *id != subject))
    }

    pub(super) fn narrow<'a>(&self, mut selection: Selection<'a>) -> Result<Selection<'a>> {
        for (filter, setting) in &self.0 {
            if let Some((_, stored)) = filter.fields.iter().find(|(id, _)| *id == selection.subject) {
                let tested = selection.check(stored, Purpose::Tested)?;
                selection = selection.and(setting.condition(&selection, tested));
            }
        }
        Ok(selection)
    }
}

impl FilterSetting {
    /// A record in a tree stands for all that lies below it too.
    fn condition(self, selection: &Selection, CheckedTerm { term, expr }: CheckedTerm) -> Option<Term> {
        let is_tree = match FilterKind::of(selection.subject, &expr) {
            Some(FilterKind::Link(to)) => selection.access.model().trees(to).next().is_some(),
            _ => false,
        };
        let day = |date| Term::value(&Value::Date(date));
        Some(match self {
            FilterSetting::Days(Some(from), Some(to)) => term.between(day(from), day(to)),
            FilterSetting::Days(Some(from), None) => term.compare(Compare::AtLeast, day(from)),
            FilterSetting::Days(None, to) => term.compare(Compare::AtMost, day(to?)),
            FilterSetting::Link(id) if is_tree && !matches!(expr.node, Node::Each(..)) => {
                Term::call("within", [term, Term::number(id)])
            }
            FilterSetting::Link(id) => term.equals(Term::number(id)),
        })
    }
}
