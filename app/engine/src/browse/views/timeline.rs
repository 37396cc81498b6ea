//! A list as a timeline: bars in rows, stacked where they overlap.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use typeloom_model::expr::Term;
use typeloom_model::{DateRange, Field, FieldPath, Value};

use super::groups::group_keys;
use super::spans::ReachedField;
use super::{Dates, Span, group_key, group_term};
use crate::{Query, Result, Shape, boxed};

const MAX_BARS: usize = 1000;
const MAX_ROWS: usize = 200;
const MAX_LANES: usize = 30;
/// A bar is drawn at least this part of the whole width, so shorter ones need that much room in their lane.
const LEAST_WIDTH: i32 = 100;

pub struct Timeline {
    pub rows: Vec<TimelineRow>,
    /// It is false if records or rows were left out for being too many. A gap then need not be free.
    pub is_whole: bool,
    /// What the records without a date meet, if there are any.
    pub undated: Option<Term>,
}

pub struct TimelineRow {
    /// It is absent in a timeline without groups, where each record has a row.
    pub key: Option<Value>,
    /// The title of the linked record, or of the row's one record.
    pub title: Option<String>,
    /// What the row's records on these days meet.
    pub condition: Term,
    pub bars: Vec<Bar>,
    /// How many found no lane.
    pub left_out: usize,
}

pub struct Bar {
    pub span: Span,
    pub lane: usize,
    /// Whether its time meets that of another in its row.
    pub overlaps: bool,
    pub may_change_row: bool,
}

impl Dates<'_> {
    #[boxed]
    pub async fn timeline(&self, group: Option<&Field>, days: DateRange, shape: Shape) -> Result<Timeline> {
        let (access, subject) = (self.listing.access, self.listing.def.id);
        let grouping =
            group.and_then(|field| ReachedField::of(access, subject, FieldPath::new([], field.id)));
        let shape = grouping.iter().fold(shape, |shape, it| shape.with_path(&it.path));
        let limit = if group.is_some() { MAX_BARS } else { MAX_ROWS };
        let query = Query { limit, ..self.query(shape)? };
        let (records, is_all) = self.read(&query, days).await?;
        let spans = self.spans(records).await?;
        let rights = match &grouping {
            Some(it) => {
                it.is_editable(access, &Vec::from_iter(spans.iter().map(|span| &span.record))).await?
            }
            None => vec![false; spans.len()],
        };
        let bars = spans.into_iter().zip(rights).map(|(span, may_change_row)| Bar {
            span,
            lane: 0,
            overlaps: false,
            may_change_row,
        });
        let mut rows = match group {
            Some(field) => self.grouped(field, bars.collect(), days).await?,
            None => {
                bars.map(|bar| self.row(None, Some(bar.span.record.title.clone()), vec![bar], days)).collect()
            }
        };
        if rows.len() > MAX_ROWS {
            rows.retain(|row| !row.bars.is_empty());
        }
        let is_whole = is_all && rows.len() <= MAX_ROWS;
        rows.truncate(MAX_ROWS);
        for row in rows.iter_mut().filter(|row| !is_all && row.left_out > 0) {
            let count = access.count(&self.narrowed(&query, &row.condition)?).await?;
            row.left_out = (count as usize).saturating_sub(row.bars.len());
        }
        Ok(Timeline { rows, is_whole, undated: self.undated().await? })
    }

    /// Rows without bars show what is free, as long as all of them fit.
    async fn grouped(&self, field: &Field, mut bars: Vec<Bar>, days: DateRange) -> Result<Vec<TimelineRow>> {
        let mut held = Vec::new();
        for key in bars.iter().map(|bar| group_key(field, &bar.span.record)) {
            held.extend((!held.contains(&key)).then_some(key));
        }
        let mut rows = Vec::new();
        for (key, title) in group_keys(self.listing.access, field, held, MAX_ROWS).await? {
            let own = bars.extract_if(.., |bar| group_key(field, &bar.span.record) == key).collect();
            rows.push(self.row(Some((field, key)), title, own, days));
        }
        Ok(rows)
    }

    fn row(
        &self,
        group: Option<(&Field, Value)>,
        title: Option<String>,
        mut bars: Vec<Bar>,
        days: DateRange,
    ) -> TimelineRow {
        stack(&mut bars, SignedDuration::from_hours(24 * i64::from(days.day_count())) / LEAST_WIDTH);
        let left_out = bars.extract_if(.., |bar| bar.lane >= MAX_LANES).count();
        let in_group = group.as_ref().map(|(field, key)| group_term(field).is_key(key));
        let condition = Term::all(in_group.into_iter().chain([self.touching(days)]))
            .unwrap_or_else(|| self.touching(days));
        TimelineRow { key: group.map(|it| it.1), title, condition, bars, left_out }
    }
}

/// Puts each bar into the first lane that has room for it.
fn stack(bars: &mut [Bar], least_length: SignedDuration) {
    bars.sort_by_key(|bar| bar.span.start);
    let mut lane_ends: Vec<DateTime> = Vec::new();
    // The earlier bar that ends last.
    let mut longest: Option<usize> = None;
    for at in 0..bars.len() {
        let Span { start, end, .. } = bars[at].span;
        let lane = lane_ends.iter().position(|taken| *taken <= start).unwrap_or(lane_ends.len());
        lane_ends.resize(lane_ends.len().max(lane + 1), start);
        (lane_ends[lane], bars[at].lane) = (end.max(start.saturating_add(least_length)), lane);
        if let Some(other) = longest.filter(|&other| bars[other].span.end > start) {
            (bars[other].overlaps, bars[at].overlaps) = (true, true);
        }
        longest = longest.filter(|&other| bars[other].span.end >= end).or(Some(at));
    }
}
