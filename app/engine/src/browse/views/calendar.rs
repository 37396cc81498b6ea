//! A list as a calendar: its records on each of some days, in the viewer's time zone.

use jiff::civil::Date;
use typeloom_model::expr::{Expr, Purpose, SortKey, Term};
use typeloom_model::{Field, Value};

use super::Listing;
use crate::{Group, Query, Record, Result, Shape, boxed};

const MAX_PER_DAY: usize = 5;
/// A month with more records than this is read day by day, so that a full day does not crowd out the next.
const READ_AT_ONCE: usize = 500;

pub struct Calendar {
    pub days: Vec<CalendarDay>,
    /// What the records without a date meet, if there are any.
    pub undated: Option<Term>,
}

pub struct CalendarDay {
    pub date: Date,
    /// What the records on this day meet.
    pub condition: Term,
    pub count: usize,
    /// The first few of the day's records.
    pub records: Vec<Record>,
}

impl Listing<'_> {
    /// `dates` follow each other, and `shape` has the field.
    #[boxed]
    pub async fn calendar(&self, field: &Field, dates: &[Date], shape: Shape) -> Result<Calendar> {
        let access = self.access;
        let all = Query { shape, limit: READ_AT_ONCE, ..self.query()? };
        let day = |date: Option<&Date>| Term::value(&date.copied().map_or(Value::Null, Value::Date));
        let shown = Term::field(field).between(day(dates.first()), day(dates.last()));
        let mut within = all.clone().and(self.build(&shown, Purpose::Filter)?);
        within
            .sort
            .push(SortKey { expr: self.build(&Term::field(field), Purpose::Sort)?, descending: false });
        let by_day = self.build(&Term::call("date", [Term::field(field)]), Purpose::Group)?;
        let counts = access.totals(&within, vec![by_day], vec![Expr::count()]).await?;
        let page = access.list(&within).await?;

        let day_of = |record: &Record| match record.value(field.id) {
            Value::DateTime(instant) => Value::Date(access.actor.zone.to_datetime(*instant).date()),
            other => other.clone(),
        };
        let mut days = Vec::new();
        for &date in dates {
            let key = Value::Date(date);
            let condition = Term::field(field).is_key(&key);
            let count = counts.iter().find(|group| group.keys[0] == key).map_or(0, Group::count) as usize;
            let on_page = page.records.iter().filter(|record| day_of(record) == key);
            let mut records = Vec::from_iter(on_page.take(MAX_PER_DAY).cloned());
            if records.len() < count.min(MAX_PER_DAY) {
                let one_day = Query { limit: MAX_PER_DAY, ..within.clone() };
                records = access.list(&one_day.and(self.build(&condition, Purpose::Filter)?)).await?.records;
            }
            days.push(CalendarDay { date, condition, count, records });
        }

        let undated = Term::field(field).is_null();
        let probe = Query { limit: 1, ..all }.and(self.build(&undated, Purpose::Filter)?);
        let has_undated = !access.list(&probe).await?.records.is_empty();
        Ok(Calendar { days, undated: has_undated.then_some(undated) })
    }
}
