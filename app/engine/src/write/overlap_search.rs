//! Finds periods that meet. The records are put in the order of their starts, and each is compared with those around it.
//! Comparing each with every other would take hours for a large import, or for a new rule on a large table.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use typeloom_model::expr::{Compare, Expr, Meta, Node, Place};
use typeloom_model::{Periods, RecordId, Relation, Scalar, Value};

use super::Writer;
use crate::read::compile::{SUBJECT, Select};
use crate::{Result, Scope};

/// With more values of one `per` than this, the search is not narrowed to them.
const MAX_NARROWING: usize = 2000;

/// Two records whose periods meet.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Overlap {
    /// The written record, which is one of the two or one that it links to.
    pub cause: RecordId,
    pub other: RecordId,
}

/// A record whose period meets some other.
struct Meeting {
    id: RecordId,
    /// The written record that it is, or that it links to.
    cause: Option<RecordId>,
    /// It is the same for the records that agree in `per`.
    group: RecordId,
    start: Option<DateTime>,
    end: Option<DateTime>,
}

impl Writer {
    /// All the records whose periods meet another, in order.
    pub(crate) async fn overlapping(&mut self, periods: &Periods) -> Result<Vec<RecordId>> {
        let mut select = self.select_periods(periods);
        let sql = format!("SELECT id {} ORDER BY id", meetings(&mut select, periods, &[], &[]));
        let params = select.params;
        self.conn.ids(&sql, params).await
    }

    /// For each of the `causes`, which `path` leads to, the first record that is in its way, and also all of those in
    /// `listed` that are.
    pub(super) async fn overlaps(
        &mut self,
        periods: &Periods,
        path: &[Relation],
        causes: &BTreeSet<RecordId>,
        listed: &BTreeSet<RecordId>,
    ) -> Result<BTreeSet<Overlap>> {
        let (mut found, mut first) = (BTreeSet::new(), BTreeMap::<RecordId, RecordId>::new());
        let Some(nearby) = self.nearby(periods, path, causes).await? else { return Ok(found) };
        let mut open: Vec<Meeting> = Vec::new();
        for mut next in self.meetings_among(periods, path, &nearby).await? {
            next.cause.take_if(|cause| !causes.contains(cause));
            open.retain(|it| {
                it.group == next.group
                    && (it.end > next.start || (it.end == next.start && periods.includes_end()))
            });
            let pairs = open.iter().flat_map(|it| [(it.cause, next.id), (next.cause, it.id)]);
            for (cause, other) in pairs.filter_map(|(cause, other)| Some((cause?, other))) {
                if listed.contains(&other) {
                    found.insert(Overlap { cause, other });
                } else {
                    first.entry(cause).and_modify(|known| *known = other.min(*known)).or_insert(other);
                }
            }
            open.push(next);
        }
        found.extend(first.into_iter().map(|(cause, other)| Overlap { cause, other }));
        Ok(found)
    }

    /// Conditions that hold for every record that could be in the way of the causes, and that an index can serve.
    /// There are none if the rule counts none of the causes.
    async fn nearby(
        &mut self,
        periods: &Periods,
        path: &[Relation],
        causes: &BTreeSet<RecordId>,
    ) -> Result<Option<Vec<Expr>>> {
        let mut select = self.select_periods(periods);
        let (start, end, cause) =
            (select.value(&periods.start), select.value(&periods.end), select.value(&id_at(path)));
        let per: String = periods.per.iter().map(|value| format!(", {}", select.value(value))).collect();
        let mut conditions = counted(&mut select, periods);
        conditions.push(select.params.among_ids(&cause, causes.iter().copied()));
        let sql = format!(
            "SELECT DISTINCT min({start}) OVER (), max({end}) OVER (){per} {}",
            select.ending(&conditions)
        );
        let scalars = Vec::from_iter(
            [&periods.start, &periods.end].into_iter().chain(&periods.per).map(|it| it.scalar),
        );
        let params = select.params;
        let rows = self.conn.rows(&sql, params, &scalars).await?;
        let rows = Vec::from_iter(rows.into_iter().map(|mut row| row.values(scalars.len())));
        let Some([earliest, latest, ..]) = rows.first().map(Vec::as_slice) else { return Ok(None) };
        let bound = |compare, moment: &Expr, value: &Value| {
            let value = Expr::new(Node::Literal(value.clone()), moment.scalar);
            Expr::condition(Node::Compare(compare, Box::new(moment.clone()), Box::new(value)))
        };
        let mut nearby = vec![
            bound(Compare::AtLeast, &periods.end, earliest),
            bound(Compare::AtMost, &periods.start, latest),
        ];
        for (per, at) in periods.per.iter().zip(2..) {
            let values = BTreeMap::from_iter(rows.iter().map(|row| (row[at].to_string(), row[at].clone())));
            nearby.extend((values.len() <= MAX_NARROWING).then(|| per.clone().one_of(values.into_values())));
        }
        Ok(Some(nearby))
    }

    /// They come group by group, and within each in the order of their starts.
    async fn meetings_among(
        &mut self,
        periods: &Periods,
        path: &[Relation],
        among: &[Expr],
    ) -> Result<Vec<Meeting>> {
        let mut select = self.select_periods(periods);
        let from = meetings(&mut select, periods, path, among);
        let sql = format!("SELECT id, cause, leader, starts, ends {from} ORDER BY leader, starts, id");
        let (params, moment) = (select.params, periods.start.scalar);
        let rows =
            self.conn.rows(&sql, params, &[Scalar::Int, Scalar::Int, Scalar::Int, moment, moment]).await?;
        rows.into_iter()
            .map(|mut row| {
                let (id, cause, group) = (row.get()?, row.get()?, row.get()?);
                Ok(Meeting {
                    id,
                    cause,
                    group,
                    start: on_one_clock(row.value()),
                    end: on_one_clock(row.value()),
                })
            })
            .collect()
    }

    fn select_periods(&self, periods: &Periods) -> Select<'_> {
        let mut select = Select::new(&self.whole, self.conn.dialect(), periods.subject, Scope::Live);
        select.use_home_zone();
        select
    }
}

pub(super) fn id_at(path: &[Relation]) -> Expr {
    Expr::new(Node::Meta(Place { hops: path.to_vec(), ..Place::scope(0) }, Meta::Id), Scalar::Int)
}

/// `FROM … WHERE …` for the records that begin before an earlier one has ended, or end after the next has begun.
fn meetings(select: &mut Select, periods: &Periods, path: &[Relation], among: &[Expr]) -> String {
    let (start, end, cause) =
        (select.value(&periods.start), select.value(&periods.end), select.value(&id_at(path)));
    let per = Vec::from_iter(periods.per.iter().map(|value| select.value(value)));
    let groups = if per.is_empty() { String::new() } else { format!("PARTITION BY {}", per.join(", ")) };
    let mut conditions = counted(select, periods);
    conditions.extend(among.iter().map(|condition| select.value(condition)));
    let (from, before) = (select.ending(&conditions), before(periods));
    format!(
        "FROM (SELECT {SUBJECT}.id AS id, {cause} AS cause, {start} AS starts, {end} AS ends, \
         first_value({SUBJECT}.id) OVER w AS leader, lead({start}) OVER w AS next_start, \
         max({end}) OVER (w ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reach \
         {from} WINDOW w AS ({groups} ORDER BY {start}, {SUBJECT}.id)) AS ordered \
         WHERE starts {before} reach OR next_start {before} ends"
    )
}

/// The conditions under which the rule counts a record.
fn counted(select: &mut Select, periods: &Periods) -> Vec<String> {
    let (start, end) = (select.value(&periods.start), select.value(&periods.end));
    let mut conditions = vec![format!("{start} {} {end}", before(periods))];
    conditions.extend(periods.per.iter().map(|value| format!("({}) IS NOT NULL", select.value(value))));
    conditions.extend(periods.filter.iter().map(|filter| select.value(filter)));
    conditions
}

fn before(periods: &Periods) -> &'static str {
    if periods.includes_end() { "<=" } else { "<" }
}

/// Lets dates, date-times and times be compared by one type.
fn on_one_clock(moment: Value) -> Option<DateTime> {
    match moment {
        Value::Date(date) => Some(date.into()),
        Value::DateTime(instant) => Some(TimeZone::UTC.to_datetime(instant)),
        Value::Time(time) => Some(Date::ZERO.to_datetime(time)),
        _ => None,
    }
}
