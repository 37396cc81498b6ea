//! The groups that a widget shows: those with records and the empty ones that belong among them,
//! in order, cut to what can be told apart, and with one more for the rest.

use std::cmp::Ordering;
use std::collections::HashMap;

use typeloom_model::expr::{Compare, Expr, Function, Node, Reduce, Term};
use typeloom_model::{Collation, GroupOrder, Kind, RecordId, Right, Scalar, Value, excerpt};

use super::{CheckedTerm, Period, Selection};
use crate::{Access, MAX_LIMIT, Query, Record, Result, Shape};

pub struct Axis {
    pub group: CheckedTerm,
    pub slots: Vec<Slot>,
    pub truncation: Option<Truncation>,
    /// Whether the slots are parts of a whole, and some group's total is below zero.
    pub has_negative_parts: bool,
    /// Whether the slots follow each other in time.
    pub is_timeline: bool,
}

pub struct Slot {
    /// It is absent for the slot that stands for all other groups.
    pub key: Option<Value>,
    /// The condition that the slot's records meet.
    pub condition: Term,
    /// Where the key is a link that the viewer may follow: that record, with its title and its picture.
    pub target: Option<Record>,
    /// There is one total for each measure.
    pub totals: Vec<Value>,
}

/// Says that only some of the groups have a slot.
pub struct Truncation {
    pub kept: Kept,
    pub shown: usize,
    pub total: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kept {
    First,
    Largest,
    Latest,
}

/// How an axis is ordered and cut.
#[derive(Default)]
pub(super) struct AxisOptions {
    pub order: GroupOrder,
    pub max_slots: usize,
    pub has_other: bool,
    /// The slots are parts of a whole: the largest are kept, and none can be below zero.
    pub is_whole: bool,
    /// Linked records that nothing links to get a slot too.
    pub lists_targets: bool,
    /// Only the groups that pass this test get a slot.
    pub having: Option<Expr>,
}

/// A group's key and its totals.
type GroupTotals = (Value, Vec<Value>);

impl Axis {
    pub(super) async fn load(
        selection: &Selection<'_>,
        group: CheckedTerm,
        measures: &[CheckedTerm],
        options: &AxisOptions,
    ) -> Result<Axis> {
        let access = selection.access;
        let found = selection.totals_having(&[&group], measures, options.having.clone()).await?.into_iter();
        let found = found.map(|mut group| (group.keys.pop().unwrap_or_default(), group.measures)).collect();
        let period =
            Period::of(&group.expr).filter(|_| options.order == GroupOrder::Group && !options.is_whole);
        let mut rows = match options.having {
            Some(_) => found,
            None => with_empty_groups(access, &group.expr, period, found, measures, options).await?,
        };

        let total = rows.len();
        let shown = options.max_slots.min(total);
        let kept = match period {
            Some(_) => Kept::Latest,
            None if options.order == GroupOrder::Value || (options.is_whole && shown < total) => {
                Kept::Largest
            }
            None => Kept::First,
        };
        let mut left_out = match kept {
            Kept::Latest => rows.drain(..total - shown).collect(),
            Kept::Largest => {
                rows.sort_by(|a, b| compare(&b.1[0], &a.1[0]));
                rows.split_off(shown)
            }
            // Which are first depends on the titles of linked records, and those are read next.
            Kept::First => Vec::new(),
        };
        let mut targets = linked_records(access, &group.expr, &rows).await?;
        if kept == Kept::First {
            if let Scalar::Link(target) = group.expr.scalar {
                sort_by_title(&mut rows, &targets, access.model().title_collation(target));
            }
            left_out = rows.split_off(shown);
        }

        let is_negative =
            |row: &&GroupTotals| options.is_whole && row.1[0].as_f64().is_some_and(|total| total < 0.0);
        let has_negative_parts = rows.iter().chain(&left_out).any(|row| is_negative(&row));
        let mut rest = None;
        if options.has_other && left_out.iter().any(|row| !is_negative(&row)) {
            let apart =
                Vec::from_iter(rows.iter().chain(left_out.iter().filter(is_negative)).map(|row| &row.0));
            let condition = match apart.first().filter(|first| period.is_some() && !first.is_null()) {
                Some(first) => group.term.clone().compare(Compare::Less, Term::value(first)),
                None => is_none_of(&group.term, &apart),
            };
            let totals = selection.and([condition.clone()]).overall(measures).await?;
            rest = Some(Slot { key: None, condition, target: None, totals });
        }

        let slot = |(key, totals): GroupTotals| {
            let target = key.links().next().and_then(|id| targets.remove(&id));
            Slot { condition: group.term.clone().is_key(&key), key: Some(key), target, totals }
        };
        let mut slots = Vec::from_iter(rows.into_iter().map(slot));
        if let Some(rest) = rest {
            slots.insert(if period.is_some() { 0 } else { slots.len() }, rest);
        }
        let truncation = (shown < total).then_some(Truncation { kept, shown, total });
        Ok(Axis { group, slots, truncation, has_negative_parts, is_timeline: period.is_some() })
    }

    /// What the records meet that are in a slot with a key.
    pub(super) fn is_shown(&self) -> Term {
        let keys = self.slots.iter().filter_map(|slot| slot.key.as_ref());
        let listed = Vec::from_iter(keys.clone().filter(|key| !key.is_null()).map(Term::value));
        let is_empty = (listed.len() < keys.count()).then(|| self.group.term.clone().is_null());
        let is_listed = (!listed.is_empty()).then(|| self.group.term.clone().one_of(listed));
        Term::any(is_listed.into_iter().chain(is_empty)).unwrap_or_else(|| Term::value(&Value::Bool(false)))
    }

    /// The slot for all the groups that have none of their own.
    pub(super) fn rest(&self) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.key.is_none())
    }
}

/// What a measure is for a group without records.
pub(super) fn total_of_nothing(measure: &Expr) -> Value {
    if measure.total_reduce().is_some_and(Reduce::counts) { Value::Int(0) } else { Value::Null }
}

/// The condition for the records that are in none of these groups.
fn is_none_of(group: &Term, keys: &[&Value]) -> Term {
    let listed = Vec::from_iter(keys.iter().filter(|key| !key.is_null()).map(|key| Term::value(key)));
    let is_filled = (listed.len() < keys.len()).then(|| group.clone().is_null().negated());
    let is_unlisted = (!listed.is_empty()).then(|| group.clone().one_of(listed).negated());
    Term::all(is_unlisted.into_iter().chain(is_filled)).unwrap_or_else(|| Term::value(&Value::Bool(true)))
}

fn sort_by_title(rows: &mut [GroupTotals], targets: &HashMap<RecordId, Record>, collation: Collation) {
    let title = |key: &Value| Some(collation.key(&excerpt(&targets.get(&key.links().next()?)?.title)));
    if !targets.is_empty() {
        rows.sort_by_cached_key(|(key, _)| (key.is_null(), title(key)));
    }
}

/// `found` is in the order of its keys, and so is the result.
async fn with_empty_groups(
    access: &Access,
    group: &Expr,
    period: Option<Period>,
    found: Vec<GroupTotals>,
    measures: &[CheckedTerm],
    options: &AxisOptions,
) -> Result<Vec<GroupTotals>> {
    let kind = group.source_field().map(|field| access.model()[field].value_kind());
    let expected = match (period, kind) {
        (Some(period), _) => period.span(&Vec::from_iter(found.iter().map(|row| &row.0))),
        (_, Some(Kind::Choice(rules))) => {
            rules.choices.iter().map(|it| Value::Text(it.value.clone())).collect()
        }
        _ => targets(access, group, options).await?,
    };
    let places: HashMap<String, usize> = expected.iter().map(Value::to_string).zip(0..).collect();
    let nothing = Vec::from_iter(measures.iter().map(|measure| total_of_nothing(&measure.expr)));
    let mut rows = Vec::from_iter(expected.into_iter().map(|key| (key, nothing.clone())));
    for row in found {
        match places.get(&row.0.to_string()).filter(|_| !row.0.is_null()) {
            Some(&place) => rows[place] = row,
            None => rows.push(row),
        }
    }
    Ok(rows)
}

/// The records that a link could lead to, where they are few enough to be shown with their zeros.
async fn targets(access: &Access, group: &Expr, options: &AxisOptions) -> Result<Vec<Value>> {
    let Scalar::Link(target) = group.scalar else { return Ok(Vec::new()) };
    let all = Query { shape: Shape::title(), limit: options.max_slots, ..Query::new(target) };
    let query = match (&group.node, access.model()[target].tree_field()) {
        _ if !access.may(Right::Read, target) => return Ok(Vec::new()),
        (Node::Call(Function::Root, _), Some(parent)) => all.and(access.is_tree_root(parent)),
        _ if options.lists_targets => all,
        _ => return Ok(Vec::new()),
    };
    let page = access.list(&query).await?;
    Ok(page.records.iter().filter(|_| page.next.is_none()).map(|record| Value::Link(record.id)).collect())
}

async fn linked_records(
    access: &Access,
    group: &Expr,
    rows: &[GroupTotals],
) -> Result<HashMap<RecordId, Record>> {
    let mut records = HashMap::new();
    let Scalar::Link(target) = group.scalar else { return Ok(records) };
    let shape = Shape::fields(access.model()[target].picture_field().map(|field| field.id));
    let ids: Vec<RecordId> = rows.iter().flat_map(|(key, _)| key.links()).collect();
    for chunk in ids.chunks(MAX_LIMIT) {
        records.extend(
            access.get_many(target, chunk, &shape).await?.into_iter().map(|record| (record.id, record)),
        );
    }
    Ok(records)
}

/// An empty total is less than any other.
fn compare(a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        (Value::Decimal(a), Value::Decimal(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        (Value::Date(a), Value::Date(b)) => a.cmp(b),
        (Value::DateTime(a), Value::DateTime(b)) => a.cmp(b),
        _ => b.is_null().cmp(&a.is_null()),
    }
}
