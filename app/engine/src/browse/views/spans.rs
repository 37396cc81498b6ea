//! Records as stretches of time, in the viewer's time zone. Dates include their last day, and date-times exclude their end.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use typeloom_messages::msg;
use typeloom_model::expr::{Compare, Purpose, SortKey, Term};
use typeloom_model::{DateRange, Field, FieldPath, RecordId, Relation, Right, Scalar, TypeId, Value};

use super::Listing;
use crate::browse::submission::texts;
use crate::{Access, Error, Query, Record, Result, Shape};

/// The fields that give the records of a calendar or a timeline their place.
pub struct Dates<'a> {
    pub(super) listing: &'a Listing<'a>,
    pub start: ReachedField<'a>,
    pub end: Option<ReachedField<'a>>,
}

/// A field of the listed records, or of records that they link to.
pub struct ReachedField<'a> {
    pub path: FieldPath,
    pub field: &'a Field,
    pub(super) holder: TypeId,
    pub(super) term: Term,
}

pub struct Span {
    pub record: Record,
    pub start: DateTime,
    /// It is over at this moment. A record that has no end, or ends before it starts, lasts its day or no time at all.
    pub end: DateTime,
    /// The start and the end as an input has them.
    pub texts: [String; 2],
    /// Whether the viewer may change each of the two.
    pub may_change: [bool; 2],
}

impl<'a> Listing<'a> {
    pub fn dates(&'a self) -> Result<Dates<'a>> {
        let view = self.view()?;
        let reached = |path: &FieldPath| ReachedField::of(self.access, self.def.id, path.clone());
        let start = view.and_then(|view| view.date.as_ref()).and_then(reached);
        let start = start.ok_or(Error::BadRequest(msg!("This view has no dates.")))?;
        Ok(Dates { listing: self, start, end: view.and_then(|view| view.end.as_ref()).and_then(reached) })
    }
}

impl<'a> ReachedField<'a> {
    pub(super) fn of(access: &'a Access, subject: TypeId, path: FieldPath) -> Option<Self> {
        let (holder, field) = path.end(access.model(), subject)?;
        Some(Self { term: path.term(access.model())?, path, field, holder })
    }

    /// The record that has the field. `record` has been read with a shape that [`Shape::with_path`] has completed.
    pub fn holder_of<'r>(&self, record: &'r Record) -> Option<&'r Record> {
        let step = |at: &'r Record, &link| at.linked(Relation::Forward(link)).first().map(|far| &**far);
        self.path.links().iter().try_fold(record, step)
    }

    pub(super) fn value(&self, record: &Record) -> Value {
        self.holder_of(record).map(|holder| holder.value(self.field.id).clone()).unwrap_or_default()
    }

    pub(super) fn text(&self, access: &Access, record: &Record) -> String {
        texts::of_value(self.field, &self.value(record), &access.actor.zone).concat()
    }

    /// For each record, whether the viewer may change it there.
    pub(super) async fn is_editable(&self, access: &Access, records: &[&Record]) -> Result<Vec<bool>> {
        let holders = records.iter().map(|record| self.holder_of(record).map(|holder| holder.id));
        if !access.may_edit_in_list(self.holder, self.field) {
            return Ok(vec![false; records.len()]);
        }
        let permissions = access.permissions(self.holder, &Vec::from_iter(holders.clone().flatten())).await?;
        let may_write = |id: RecordId| permissions.may_write(Right::Update, id, self.field.id);
        Ok(holders.map(|id| id.is_some_and(may_write)).collect())
    }
}

impl Dates<'_> {
    pub fn has_times(&self) -> bool {
        self.start.field.scalar() == Scalar::DateTime
    }

    /// What the records meet that have any part in these days.
    pub fn touching(&self, days: DateRange) -> Term {
        let starting = self.starting_in(days);
        let begun = self.start.term.clone().compare(Compare::Less, Term::value(&Value::Date(days.first)));
        let under_way = self.lasting_into(days.first).and_then(|lasts| Term::all([begun, lasts]));
        Term::any([starting.clone()].into_iter().chain(under_way)).unwrap_or(starting)
    }

    fn starting_in(&self, days: DateRange) -> Term {
        let [first, last] = [days.first, days.last].map(|day| Term::value(&Value::Date(day)));
        let start = self.start.term.clone();
        if days.first == days.last { start.equals(first) } else { start.between(first, last) }
    }

    fn lasting_into(&self, day: Date) -> Option<Term> {
        let end = self.end.as_ref()?.term.clone();
        if !self.has_times() {
            return Some(end.compare(Compare::AtLeast, Term::value(&Value::Date(day))));
        }
        let midnight = self.listing.access.actor.zone.to_timestamp(day.into()).ok()?;
        Some(end.compare(Compare::Greater, Term::value(&Value::DateTime(midnight))))
    }

    /// Queries for the records that are under way as the first of these stretches begins, and for those that start in each.
    /// Each is a range of one index. `query` is from [`Dates::query`].
    pub(super) fn parts(&self, query: &Query, stretches: &[DateRange]) -> Result<Vec<Query>> {
        let mut parts = Vec::new();
        if let Some((end, days)) = self.end.as_ref().zip(stretches.first()) {
            // All of history has started by then. So nothing here, nor the order, may draw SQLite to the start's index.
            let start = self.start.term.clone();
            let later = start.clone().compare(Compare::AtLeast, Term::value(&Value::Date(days.first)));
            let mut tests =
                [start.is_null().negated(), later.negated()].into_iter().chain(self.lasting_into(days.first));
            let mut under_way = tests.try_fold(query.clone(), |query, test| self.narrowed(&query, &test))?;
            under_way.sort.pop();
            under_way
                .sort
                .push(SortKey { expr: self.listing.build(&end.term, Purpose::Sort)?, descending: true });
            parts.push(under_way);
        }
        for &days in stretches {
            parts.push(self.narrowed(query, &self.starting_in(days))?);
        }
        Ok(parts)
    }

    /// The listing's query, with the dates in its shape, and the start as its last sort key.
    pub(super) fn query(&self, shape: Shape) -> Result<Query> {
        let shape =
            [&self.start].into_iter().chain(&self.end).fold(shape, |shape, it| shape.with_path(&it.path));
        let mut query = Query { shape, ..self.listing.query()? };
        query
            .sort
            .push(SortKey { expr: self.listing.build(&self.start.term, Purpose::Sort)?, descending: false });
        Ok(query)
    }

    pub(super) fn narrowed(&self, query: &Query, condition: &Term) -> Result<Query> {
        Ok(query.clone().and(self.listing.build(condition, Purpose::Filter)?))
    }

    /// Up to `query.limit` of the records that touch these days, and whether those are all.
    pub(super) async fn read(&self, query: &Query, days: DateRange) -> Result<(Vec<Record>, bool)> {
        let (mut records, mut is_all) = (Vec::new(), true);
        for part in self.parts(query, &[days])? {
            let page = self.listing.access.list(&part).await?;
            is_all &= page.next.is_none();
            records.extend(page.records);
        }
        is_all &= records.len() <= query.limit;
        records.truncate(query.limit);
        Ok((records, is_all))
    }

    pub(super) async fn spans(&self, records: Vec<Record>) -> Result<Vec<Span>> {
        let (access, all) = (self.listing.access, Vec::from_iter(&records));
        let starts = self.start.is_editable(access, &all).await?;
        let ends = match &self.end {
            Some(end) => end.is_editable(access, &all).await?,
            None => vec![false; records.len()],
        };
        let rights = starts.into_iter().zip(ends);
        Ok(records
            .into_iter()
            .zip(rights)
            .filter_map(|(record, rights)| self.span(record, rights.into()))
            .collect())
    }

    /// What the records without a start meet, if there are any.
    pub(super) async fn undated(&self) -> Result<Option<Term>> {
        let condition = self.start.term.clone().is_null();
        let any = Query { limit: 1, shape: Shape::title(), sort: Vec::new(), ..self.listing.query()? };
        let found = self.listing.access.list(&self.narrowed(&any, &condition)?).await?;
        Ok((!found.records.is_empty()).then_some(condition))
    }

    fn span(&self, record: Record, may_change: [bool; 2]) -> Option<Span> {
        let access = self.listing.access;
        let moment = |part: &ReachedField| match part.value(&record) {
            Value::Date(day) => Some(DateTime::from(day)),
            Value::DateTime(instant) => Some(access.actor.zone.to_datetime(instant)),
            _ => None,
        };
        let start = moment(&self.start)?;
        let end = self.end.as_ref().and_then(moment).map_or(start, |end| end.max(start));
        let end = if self.has_times() { end } else { end.saturating_add(SignedDuration::from_hours(24)) };
        let texts = [Some(&self.start), self.end.as_ref()]
            .map(|it| it.map(|it| it.text(access, &record)).unwrap_or_default());
        Some(Span { record, start, end, texts, may_change })
    }
}

impl Span {
    pub fn days(&self) -> DateRange {
        let last = self.end.saturating_sub(SignedDuration::from_secs(1)).max(self.start);
        DateRange { first: self.start.date(), last: last.date() }
    }
}
