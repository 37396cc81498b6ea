//! The groups that a widget shows: those with records and the empty ones that belong among them,
//! in order, cut to what can be told apart, and with one more for the rest.

use std::cmp::Ordering;
use std::collections::HashMap;

use typeloom_engine::{Access, Error, MAX_LIMIT, Query, Shape};
use typeloom_model::expr::{Expr, Function, Node};
use typeloom_model::kind::Color;
use typeloom_model::{GroupOrder, Kind, RecordId, Right, Scalar, Value, folding};

use super::periods::Period;
use super::selection::{Selection, Term};
use super::wording;
use crate::parts::cell::{Length, cut};
use crate::records::cards::{picture_field, picture_of};
use crate::records::tree::is_top;

pub struct Axis {
    pub term: Term,
    pub slots: Vec<Slot>,
    /// Says so if groups were left out.
    pub notes: Vec<String>,
    /// Its slots follow each other in time.
    pub is_timeline: bool,
}

pub struct Slot {
    /// Absent for the one that stands for all the others.
    pub key: Option<Value>,
    /// What the records in it meet.
    pub condition: String,
    pub label: String,
    pub color: Option<Color>,
    pub picture: Option<String>,
    pub totals: Vec<Value>,
}

/// How an axis is ordered and cut.
pub struct Cut {
    pub order: GroupOrder,
    pub most: usize,
    pub has_other: bool,
    /// The slots are parts of a whole: the largest are kept, and none can be below zero.
    pub is_whole: bool,
    /// Linked records that nothing links to get a slot too.
    pub lists_targets: bool,
}

/// A group's key and its totals.
type Row = (Value, Vec<Value>);
/// The title and the picture of each linked record.
type Faces = HashMap<RecordId, (String, Option<String>)>;

impl Axis {
    pub async fn of(
        selection: &Selection<'_>,
        term: Term,
        measures: &[Term],
        cut: &Cut,
    ) -> Result<Axis, Error> {
        let access = selection.access;
        let found = selection.totals(&[&term], measures).await?.into_iter();
        let found = found.map(|mut group| (group.keys.pop().unwrap_or_default(), group.measures)).collect();
        let period = Period::of(&term.expr).filter(|_| cut.order == GroupOrder::Group && !cut.is_whole);
        let mut rows = with_empty_groups(access, &term.expr, period, found, measures, cut).await?;

        let total = rows.len();
        let is_by_value = cut.order == GroupOrder::Value || (cut.is_whole && total > cut.most);
        if is_by_value {
            rows.sort_by(|a, b| compare(&b.1[0], &a.1[0]));
        }
        let is_ranked = is_by_value || period.is_some();
        let mut left_out = match period {
            Some(_) => rows.drain(..total.saturating_sub(cut.most)).collect(),
            None if is_by_value => rows.split_off(cut.most.min(total)),
            None => Vec::new(),
        };
        let faces = faces(access, &term.expr, &rows).await?;
        let face = |key: &Value| faces.get(&key.links().next()?);
        if !is_ranked {
            if !faces.is_empty() {
                rows.sort_by_cached_key(|(key, _)| {
                    (key.is_null(), face(key).map(|it| folding::sort_key(&it.0)))
                });
            }
            left_out = rows.split_off(cut.most.min(total));
        }

        let mut notes = Vec::new();
        if !left_out.is_empty() {
            let which = if period.is_some() {
                "latest"
            } else if is_by_value {
                "largest"
            } else {
                "first"
            };
            notes.push(format!(
                "Showing the {which} {} of {} groups.",
                rows.len(),
                selection.access.locale().grouped(&total.to_string())
            ));
        }
        let is_negative = |row: &&Row| cut.is_whole && row.1[0].as_f64().is_some_and(|number| number < 0.0);
        if rows.iter().chain(&left_out).any(|row| is_negative(&row)) {
            notes.push("Totals below zero have no slice.".to_owned());
        }
        let mut rest = None;
        if cut.has_other && left_out.iter().any(|row| !is_negative(&row)) {
            let apart =
                Vec::from_iter(rows.iter().chain(left_out.iter().filter(is_negative)).map(|row| &row.0));
            let condition = match (period, rows.first()) {
                (Some(_), Some((first, _))) if !first.is_null() => format!("{} < '{first}'", term.operand()),
                _ => term.is_none_of(&apart),
            };
            let totals = selection.and([condition.clone()]).totals(&[], measures).await?.remove(0).measures;
            let label = if period.is_some() { "Earlier" } else { "All others" }.to_owned();
            rest =
                Some(Slot { key: None, condition, label, color: Some(Color::Gray), picture: None, totals });
        }
        let slot = |(key, totals): Row| {
            let (label, color) = wording::group(access, &term.expr, &key);
            let (label, picture) = face(&key).cloned().unwrap_or((label, None));
            Slot { condition: term.is(&key), key: Some(key), label, color, picture, totals }
        };
        let mut slots = Vec::from_iter(rows.into_iter().map(slot));
        if let Some(rest) = rest {
            slots.insert(if period.is_some() { 0 } else { slots.len() }, rest);
        }
        Ok(Axis { term, slots, notes, is_timeline: period.is_some() })
    }

    pub fn rest(&self) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.key.is_none())
    }
}

/// `found` is in the order of its keys, and so is the result.
async fn with_empty_groups(
    access: &Access,
    group: &Expr,
    period: Option<Period>,
    found: Vec<Row>,
    measures: &[Term],
    cut: &Cut,
) -> Result<Vec<Row>, Error> {
    let kind = group.source_field().map(|field| access.model()[field].value_kind());
    let expected = match (period, kind) {
        (Some(period), _) => period.span(&Vec::from_iter(found.iter().map(|row| &row.0))),
        (_, Some(Kind::Choice(rules))) => {
            rules.choices.iter().map(|it| Value::Text(it.value.clone())).collect()
        }
        _ => targets(access, group, cut).await?,
    };
    let places: HashMap<String, usize> = expected.iter().map(Value::to_string).zip(0..).collect();
    let nothing = Vec::from_iter(measures.iter().map(|measure| wording::of_nothing(&measure.expr)));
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
async fn targets(access: &Access, group: &Expr, cut: &Cut) -> Result<Vec<Value>, Error> {
    let Scalar::Link(target) = group.scalar else { return Ok(Vec::new()) };
    let all = Query { shape: Shape::title(), limit: cut.most, ..Query::new(target) };
    let query = match (&group.node, access.model()[target].tree_field()) {
        _ if !access.may(Right::Read, target) => return Ok(Vec::new()),
        (Node::Call(Function::Root, _), Some(parent)) => all.and(is_top(access, parent)),
        _ if cut.lists_targets => all,
        _ => return Ok(Vec::new()),
    };
    let page = access.list(&query).await?;
    Ok(page.records.iter().filter(|_| page.next.is_none()).map(|record| Value::Link(record.id)).collect())
}

async fn faces(access: &Access, group: &Expr, rows: &[Row]) -> Result<Faces, Error> {
    let mut faces = Faces::new();
    let Scalar::Link(target) = group.scalar else { return Ok(faces) };
    let picture = picture_field(&access.model()[target]).map(|field| field.id);
    let ids: Vec<RecordId> = rows.iter().flat_map(|(key, _)| key.links()).collect();
    for chunk in ids.chunks(MAX_LIMIT) {
        let records = access.get_many(target, chunk, &Shape::fields(picture)).await?;
        faces.extend(
            records.iter().map(|it| (it.id, (cut(&it.title, Length::Brief), picture_of(it, picture)))),
        );
    }
    Ok(faces)
}

/// Empty is the least.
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
