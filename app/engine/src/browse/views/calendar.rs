//! A list as a calendar: its records on each day of some weeks. One that lasts several days has the same line on each.

use std::cmp::Reverse;

use jiff::civil::Date;
use typeloom_model::expr::{Expr, Purpose, Term};
use typeloom_model::{DateRange, Value};

use super::{Dates, Span};
use crate::{Query, Result, Shape, boxed};

/// A month with more records than this is read day by day, so that a full day does not crowd out the next.
const READ_AT_ONCE: usize = 500;

pub struct Calendar {
    pub spans: Vec<Span>,
    pub days: Vec<CalendarDay>,
    /// What the records without a date meet, if there are any.
    pub undated: Option<Term>,
}

pub struct CalendarDay {
    pub date: Date,
    /// What the records on this day meet.
    pub condition: Term,
    pub count: usize,
    /// For each of its lines, the index of the span that has it.
    pub lines: Vec<Option<usize>>,
}

impl Dates<'_> {
    /// `weeks` are whole weeks, and each day gets at most `max_lines` records.
    #[boxed]
    pub async fn calendar(&self, weeks: DateRange, max_lines: usize, shape: Shape) -> Result<Calendar> {
        let query = Query { limit: READ_AT_ONCE, ..self.query(shape)? };
        let (mut records, is_all) = self.read(&query, weeks).await?;

        if !is_all {
            records.clear();
            let few = Query { limit: max_lines, ..query.clone() };
            for part in self.parts(&few, &Vec::from_iter(weeks.days().map(only)))? {
                records.extend(self.listing.access.list(&part).await?.records);
            }
        }
        let mut spans = self.spans(records).await?;
        let counts = match is_all {
            true => spans.iter().map(|span| (span.days(), 1)).collect(),
            false => self.counts(&query, weeks).await?,
        };
        // The long ones come first, so that they find a line that is free on all their days.
        spans.sort_by_key(|span| match span.days() {
            days if days.first == days.last => (true, None),
            days => (false, Some((days.first, Reverse(days.last)))),
        });
        let day = |date: Date| CalendarDay {
            date,
            condition: self.touching(only(date)),
            count: counts.iter().filter(|(days, _)| days.contains(date)).map(|it| it.1).sum(),
            lines: Vec::new(),
        };
        let mut days = Vec::from_iter(weeks.days().map(day));
        days.chunks_mut(7).for_each(|week| give_lines(week, &spans, max_lines));
        Ok(Calendar { spans, days, undated: self.undated().await? })
    }

    /// How many records there are for each first and last day.
    async fn counts(&self, query: &Query, weeks: DateRange) -> Result<Vec<(DateRange, usize)>> {
        let last_moment = |end: &Term| match self.has_times() {
            true => Term::call("date_add", [end.clone(), Term::number(-1), Term::text("second")]),
            false => end.clone(),
        };
        let ends =
            [self.start.term.clone()].into_iter().chain(self.end.iter().map(|end| last_moment(&end.term)));
        let groups = ends.map(|end| self.listing.build(&Term::call("date", [end]), Purpose::Group));
        let (groups, mut counts) = (groups.collect::<Result<Vec<_>>>()?, Vec::new());
        for within in self.parts(query, &[weeks])? {
            for group in self.listing.access.totals(&within, groups.clone(), vec![Expr::count()]).await? {
                let Value::Date(first) = group.keys[0] else { continue };
                let last =
                    if let Some(&Value::Date(last)) = group.keys.get(1) { last.max(first) } else { first };
                counts.push((DateRange { first, last }, group.count() as usize));
            }
        }
        Ok(counts)
    }
}

fn only(day: Date) -> DateRange {
    DateRange { first: day, last: day }
}

fn give_lines(week: &mut [CalendarDay], spans: &[Span], max_lines: usize) {
    for (index, span) in spans.iter().enumerate() {
        let mut days = Vec::from_iter(week.iter_mut().filter(|day| span.days().contains(day.date)));
        let is_free = |line: &usize| days.iter().all(|day| day.lines.get(*line).is_none_or(Option::is_none));
        let Some(line) = (0..max_lines).find(is_free) else { continue };
        for day in &mut days {
            day.lines.resize(day.lines.len().max(line + 1), None);
            day.lines[line] = Some(index);
        }
    }
}
