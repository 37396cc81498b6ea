//! Works out what a widget shows: one number, or a bounded list of groups.

use std::cmp::Ordering;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Aggregate, Error, MAX_LIMIT, Shape};
use typeloom_model::expr::{Expr, Node, Purpose, Reduce};
use typeloom_model::kind::Color;
use typeloom_model::name::{in_sentence, with_separators};
use typeloom_model::{GroupOrder, Model, RecordId, Scalar, Value, Widget, WidgetKind, folding};

use super::periods::Period;
use super::{offers, periods, wording};
use crate::islands::{Plot, Point, Shape as PlotShape};
use crate::serving::Pairs;
use crate::{Failure, urls};

/// About how much text fits under a chart's columns without being turned.
const LETTERS_ACROSS: usize = 48;

#[derive(Clone, Serialize, Deserialize)]
pub struct Figures {
    pub label: String,
    pub kind: WidgetKind,
    /// The list of the records that it counts.
    pub href: String,
    pub content: Content,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Content {
    Number(String),
    Groups(Groups),
    /// Why there is nothing to draw.
    Nothing(String),
    Failed(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Groups {
    pub heading: String,
    pub plot: Plot,
    /// For each point, the record that it stands for.
    pub hrefs: Vec<Option<String>>,
    /// Says so if groups were left out.
    pub note: Option<String>,
}

impl Figures {
    /// A failure stays inside the widget.
    pub async fn of(access: &Access, widget: &Widget) -> Figures {
        let model = access.model();
        let filter = widget.filter.as_ref().map(|filter| filter.text(model)).unwrap_or_default();
        Figures {
            label: label(model, widget),
            kind: widget.kind,
            href: Pairs::default().plus("filter", filter).url(&urls::list(model, widget.source)),
            content: content(access, widget)
                .await
                .unwrap_or_else(|error| Content::Failed(Failure::from(error).message)),
        }
    }

    pub fn has_chart(&self) -> bool {
        matches!(self.content, Content::Groups(_))
    }
}

/// A file that gives no label leaves it at the type's, which says nothing of what is measured.
fn label(model: &Model, widget: &Widget) -> String {
    let (def, group) = (&model[widget.source], widget.group.as_ref().map(|group| group.text(model)));
    if widget.label != def.plural {
        return widget.label.clone();
    }
    offers::label(model, def, &widget.measure.text(model), &group.unwrap_or_default())
}

async fn content(access: &Access, widget: &Widget) -> Result<Content, Error> {
    access.require(typeloom_model::Right::Read, widget.source)?;
    // The model has checked these, so only the viewer's rights can be in their way.
    let hidden = |_| Error::Forbidden("This uses a field that is hidden from you.".to_owned());
    let read = |stored, purpose| access.expressions(widget.source).stored(stored, purpose).map_err(hidden);
    let measure = read(&widget.measure, Purpose::Measure)?;
    let group = widget.group.as_ref().map(|group| read(group, Purpose::Group)).transpose()?;
    let aggregate = Aggregate {
        subject: widget.source,
        filter: widget.filter.as_ref().map(|filter| read(filter, Purpose::Filter)).transpose()?,
        groups: group.iter().cloned().collect(),
        measures: vec![measure.clone()],
    };
    let rows = access.aggregate(&aggregate).await?.into_iter();
    let rows: Vec<(Value, Value)> = rows
        .map(|mut row| (row.keys.pop().unwrap_or_default(), row.measures.pop().unwrap_or_default()))
        .collect();
    Ok(match group {
        None => Content::Number(wording::measure(
            access,
            &measure,
            rows.first().map_or(&Value::Null, |row| &row.1),
        )),
        Some(_) if rows.is_empty() => {
            let plural = in_sentence(&access.model()[widget.source].plural);
            Content::Nothing(format!(
                "No {plural} {}.",
                if widget.filter.is_some() { "match" } else { "yet" }
            ))
        }
        Some(group) => Content::Groups(groups(access, widget, &group, &measure, rows).await?),
    })
}

/// `rows` are each group's key and measure, in the order of the keys.
async fn groups(
    access: &Access,
    widget: &Widget,
    group: &Expr,
    measure: &Expr,
    mut rows: Vec<(Value, Value)>,
) -> Result<Groups, Error> {
    let model = access.model();
    // As many as can still be told apart.
    let (shape, most) = match widget.kind {
        WidgetKind::Line => (PlotShape::Line, 400),
        WidgetKind::Pie => (PlotShape::Pie, 16),
        WidgetKind::Bar | WidgetKind::Number => (PlotShape::Columns, 50),
    };
    let is_timeline =
        shape == PlotShape::Line && widget.order == GroupOrder::Group && Period::of(group).is_some();
    if is_timeline {
        periods::fill_gaps(group, measure, &mut rows);
    }
    let (total, most) = (rows.len(), widget.limit.map_or(most, |limit| most.min(limit as usize)));
    let mut left_out = Vec::new();
    let which = if is_timeline {
        rows.drain(..total.saturating_sub(most));
        "latest"
    } else if widget.order == GroupOrder::Value || (shape == PlotShape::Pie && total > most) {
        rows.sort_by(|a, b| compare(&b.1, &a.1));
        left_out = rows.split_off(most.min(total));
        "largest"
    } else {
        "first"
    };
    let titles = titles(access, group, &rows).await?;
    let title = |key: &Value| titles.get(&key.links().next()?);
    if which == "first" && !titles.is_empty() {
        rows.sort_by_cached_key(|(key, _)| (key.is_null(), title(key).map(|title| folding::sort_key(title))));
    }
    rows.truncate(most);
    let point = |(index, (key, value)): (usize, &(Value, Value))| {
        let (label, color) =
            title(key).map_or_else(|| wording::group(access, group, key), |title| (title.clone(), None));
        let color = match shape {
            PlotShape::Line => None,
            PlotShape::Pie => color.or(Some(Color::nth(index))),
            _ => color,
        };
        let text = wording::measure(access, measure, value);
        // These stand only in the table: a slice cannot be negative, and "no date" is no point in time.
        let is_drawn =
            |number: &f64| !(shape == PlotShape::Pie && *number < 0.0 || is_timeline && key.is_null());
        let value = value.as_f64().or(wording::is_sum(measure).then_some(0.0)).filter(is_drawn);
        Point { label, text, value, color: color.map(|color| color.name().to_owned()) }
    };
    let mut points: Vec<Point> = rows.iter().enumerate().map(point).collect();
    let mut notes = Vec::new();
    if total > rows.len() {
        notes.push(format!(
            "Showing the {which} {} of {} groups.",
            rows.len(),
            with_separators(&total.to_string())
        ));
    }
    if shape == PlotShape::Pie {
        points.extend(rest_of_pie(access, measure, &left_out));
        let has_negative =
            rows.iter().chain(&left_out).any(|row| row.1.as_f64() < Some(0.0) && !row.1.is_null());
        notes.extend(has_negative.then(|| "Totals below zero have no slice.".to_owned()));
    }
    let href = |(key, _): &(Value, Value)| match (group.scalar, key) {
        (Scalar::Link(to), Value::Link(id)) => Some(urls::record(model, to, *id)),
        _ => None,
    };
    let hrefs = (0..points.len()).map(|index| rows.get(index).and_then(href)).collect();
    let longest = points.iter().map(|point| point.label.chars().count()).max().unwrap_or_default();
    let has_long_labels = points.len() * (longest + 1) > LETTERS_ACROSS;
    let is_named = matches!(group.scalar, Scalar::Text | Scalar::Link(_));
    let shape =
        if shape == PlotShape::Columns && is_named && has_long_labels { PlotShape::Rows } else { shape };
    let (heading, series) = offers::headings(model, widget);
    let (prefix, suffix) = wording::affixes(model, measure);
    Ok(Groups {
        heading,
        plot: Plot { shape, series, prefix, suffix, is_whole: measure.scalar == Scalar::Int, points },
        hrefs,
        note: (!notes.is_empty()).then(|| notes.join(" ")),
    })
}

/// The slice for the groups that were left out, without which the others would look too large.
/// Only counts and sums add up to one.
fn rest_of_pie(access: &Access, measure: &Expr, left_out: &[(Value, Value)]) -> Option<Point> {
    let adds_up =
        matches!(&measure.node, Node::Total(total) if matches!(total.reduce, Reduce::Count | Reduce::Sum));
    let mut shares =
        left_out.iter().map(|row| row.1.clone()).filter(|share| adds_up && share.as_f64() > Some(0.0));
    let first = shares.next()?;
    let sum = shares.try_fold(first, |sum, share| match (sum, share) {
        (Value::Int(a), Value::Int(b)) => a.checked_add(b).map(Value::Int),
        (Value::Decimal(a), Value::Decimal(b)) => a.checked_add(b).map(Value::Decimal),
        (a, b) => Some(Value::Float(a.as_f64()? + b.as_f64()?)),
    })?;
    let (text, color) = (wording::measure(access, measure, &sum), Some(Color::Gray.name().to_owned()));
    Some(Point { label: "All others".to_owned(), value: sum.as_f64(), text, color })
}

async fn titles(
    access: &Access,
    group: &Expr,
    rows: &[(Value, Value)],
) -> Result<HashMap<RecordId, String>, Error> {
    let mut titles = HashMap::new();
    let Scalar::Link(target) = group.scalar else { return Ok(titles) };
    let ids: Vec<RecordId> = rows.iter().flat_map(|(key, _)| key.links()).collect();
    for chunk in ids.chunks(MAX_LIMIT) {
        let records = access.get_many(target, chunk, &Shape::title()).await?;
        titles.extend(records.into_iter().map(|record| (record.id, record.title)));
    }
    Ok(titles)
}

/// Empty is the least.
fn compare(a: &Value, b: &Value) -> Ordering {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => a.cmp(b),
        (Value::Decimal(a), Value::Decimal(b)) => a.cmp(b),
        (Value::Float(a), Value::Float(b)) => a.total_cmp(b),
        _ => b.is_null().cmp(&a.is_null()),
    }
}
