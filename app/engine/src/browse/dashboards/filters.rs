//! What a viewer has set a dashboard's filters to, and how that narrows each widget's records.

use jiff::civil::Date;
use typeloom_messages::{Message, msg};
use typeloom_model::expr::{Compare, Expr, Node, Purpose, Term};
use typeloom_model::kind::read_date;
use typeloom_model::{
    BoardFilter, DateRange, FilterKind, RecordId, RelativeRange, Right, Scalar, TypeId, Value, Widget,
};

use super::{CheckedTerm, Selection};
use crate::{Access, Error, Result};

/// It takes the place of the period that a filter starts with.
pub const ANY_TIME: &str = "any";

/// The names and values of an address.
type Given<'a> = &'a [(String, String)];

/// The filters that are set. The default has none.
#[derive(Clone, Default)]
pub struct FilterSettings<'a>(pub Vec<(&'a BoardFilter, FilterSetting)>);

#[derive(Clone)]
pub enum FilterSetting {
    /// The first and the last day. Either may be left open.
    Days(Option<Date>, Option<Date>),
    Link(RecordId),
    /// A choice's value, or `true` or `false`.
    Choice(String),
}

impl Access {
    /// What the filter can be set to. There is nothing where all that it tests is hidden from the viewer.
    pub fn filter_kind(&self, filter: &BoardFilter) -> Option<FilterKind> {
        let kind = self
            .tested_by(filter)
            .find_map(|(subject, tested)| FilterKind::of(&self.model, subject, &tested));
        kind.filter(|kind| !matches!(kind, FilterKind::Link(target) if !self.may(Right::Read, *target)))
    }

    /// Reads the filters from an address: `account` for a link or a choice, `opened` for a period such as `this_month`,
    /// and else `opened.from` and `opened.to` for a range of days. A value that cannot be read is left out.
    pub fn filter_settings<'a>(&self, filters: &'a [BoardFilter], given: Given) -> FilterSettings<'a> {
        let setting = |filter: &BoardFilter| match self.filter_kind(filter)? {
            FilterKind::Dates if let Some(period) = period_of(filter, given) => {
                Some(FilterSetting::of_range(period.on(self.today())))
            }
            FilterKind::Dates => {
                let [from, to] = filter.ends().map(|name| read_date(filled(given, &name)?).ok());
                from.or(to).map(|_| FilterSetting::Days(from, to))
            }
            FilterKind::Link(_) => filled(given, &filter.name)?.parse().ok().map(FilterSetting::Link),
            FilterKind::Choice => {
                filled(given, &filter.name).map(|value| FilterSetting::Choice(value.to_owned()))
            }
        };
        FilterSettings(filters.iter().filter_map(|filter| Some((filter, setting(filter)?))).collect())
    }

    /// The values that a filter of choices offers, each with its label.
    pub fn filter_choices(&self, filter: &BoardFilter) -> Vec<(String, Message)> {
        let mut offers: Vec<(String, Message)> = Vec::new();
        for offer in self.tested_by(filter).flat_map(|(_, tested)| choices(self, &tested)) {
            offers.extend(offers.iter().all(|known| known.0 != offer.0).then_some(offer));
        }
        offers
    }

    fn tested_by(&self, filter: &BoardFilter) -> impl Iterator<Item = (TypeId, Expr)> {
        let check = |(subject, stored): &(TypeId, _)| {
            Some((*subject, self.expressions(*subject).stored(stored, Purpose::Tested).ok()?))
        };
        filter.fields.iter().filter_map(check)
    }
}

/// The period that a filter of dates is set to, unless it is set to days or to none.
pub fn period_of(filter: &BoardFilter, given: Given) -> Option<RelativeRange> {
    match filled(given, &filter.name) {
        Some(key) => RelativeRange::named(key),
        None => filter.default.filter(|_| filter.ends().iter().all(|name| filled(given, name).is_none())),
    }
}

fn filled<'a>(given: Given<'a>, name: &str) -> Option<&'a str> {
    given.iter().rev().find(|pair| pair.0 == name).map(|pair| pair.1.trim()).filter(|text| !text.is_empty())
}

fn choices(access: &Access, tested: &Expr) -> Vec<(String, Message)> {
    if tested.scalar == Scalar::Bool {
        return vec![("true".to_owned(), msg!("Yes")), ("false".to_owned(), msg!("No"))];
    }
    let rules = tested.source_field().and_then(|id| access.model[id].value_kind().choices());
    rules
        .iter()
        .flat_map(|rules| &rules.choices)
        .map(|it| (it.value.clone(), Message::verbatim(&it.label)))
        .collect()
}

impl FilterSettings<'_> {
    /// The filters that are set, and leave this widget as it is. The one that the widget itself sets is not among them.
    pub fn not_reaching(&self, widget: &Widget) -> impl Iterator<Item = &BoardFilter> {
        let is_idle = |(filter, setting): &&(&BoardFilter, FilterSetting)| {
            widget.selects.as_ref() != Some(&filter.name) && !reaches(filter, setting, widget)
        };
        self.0.iter().filter(is_idle).map(|(filter, _)| *filter)
    }

    /// The records of a widget's type that the filters let through.
    pub fn selection<'a>(&self, access: &'a Access, widget: &Widget) -> Result<Selection<'a>> {
        let mut selection =
            Selection::all(access, widget.source.ok_or(Error::internal("a widget without records"))?);
        for (filter, setting) in self.0.iter().filter(|(filter, setting)| reaches(filter, setting, widget)) {
            if let Some((_, stored)) = filter.fields.iter().find(|(id, _)| *id == selection.subject) {
                let tested = selection.check(stored, Purpose::Tested)?;
                selection = selection.and(setting.condition(&selection, tested));
            }
        }
        Ok(selection)
    }

    /// The same settings with the widget's first range of days moved to the period before, and that period.
    pub(super) fn earlier(&self, widget: &Widget) -> Option<(Self, DateRange)> {
        let mut earlier = self.clone();
        let range =
            earlier.0.iter_mut().filter(|(filter, setting)| reaches(filter, setting, widget)).find_map(
                |(_, setting)| {
                    let FilterSetting::Days(Some(first), Some(last)) = *setting else { return None };
                    let range = (first <= last)
                        .then(|| DateRange { first, last }.before())
                        .filter(|before| before.first.year() >= 1)?;
                    *setting = FilterSetting::of_range(range);
                    Some(range)
                },
            )?;
        Some((earlier, range))
    }
}

/// A tile that has a period of its own goes by that, and not by the page's.
fn reaches(filter: &BoardFilter, setting: &FilterSetting, widget: &Widget) -> bool {
    filter.fields.iter().any(|(id, _)| Some(*id) == widget.source)
        && widget.selects.as_ref() != Some(&filter.name)
        && !(widget.period.is_some() && matches!(setting, FilterSetting::Days(..)))
}

impl FilterSetting {
    pub fn of_range(range: DateRange) -> Self {
        Self::Days(Some(range.first), Some(range.last))
    }

    /// A record in a tree stands for all that lies below it too.
    pub(super) fn condition(
        &self,
        selection: &Selection,
        CheckedTerm { term, expr }: CheckedTerm,
    ) -> Option<Term> {
        let is_tree = match FilterKind::of(selection.access.model(), selection.subject, &expr) {
            Some(FilterKind::Link(to)) => selection.access.model().trees(to).next().is_some(),
            _ => false,
        };
        let day = |date| Term::value(&Value::Date(date));
        Some(match self.clone() {
            FilterSetting::Choice(value)
                if choices(selection.access, &expr).iter().all(|it| it.0 != value) =>
            {
                Term::value(&Value::Bool(false))
            }
            FilterSetting::Choice(value) if expr.scalar == Scalar::Bool => {
                if value == "true" {
                    term
                } else {
                    term.negated()
                }
            }
            FilterSetting::Choice(value) => term.equals(Term::text(&value)),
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
