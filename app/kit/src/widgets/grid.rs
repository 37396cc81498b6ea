//! A chart's or a summary table's figures, with their labels, colours and links.

use serde::{Deserialize, Serialize};
use typeloom_engine::Access;
use typeloom_engine::dashboards::{self, Axis, CheckedTerm, Kept, Selection, Slot, Split};
use typeloom_messages::t;
use typeloom_model::kind::Color;
use typeloom_model::{Scalar, Value, Widget, WidgetKind, excerpt};

use super::plot::{Plot, Point, Series, Shape};
use super::wording;
use crate::editing::offers;
use crate::parts::cell::picture_of;
use crate::urls;

/// About how much text fits under a chart's columns without being turned.
const LETTERS_ACROSS: usize = 48;

#[derive(Clone, Serialize, Deserialize)]
pub struct Grid {
    pub heading: String,
    pub plot: Plot,
    /// For each group the list of its records, and the picture of the record that it stands for.
    pub rows: Vec<(String, Option<String>)>,
    pub note: Option<String>,
}

impl Grid {
    pub fn of(selection: &Selection, widget: &Widget, grid: dashboards::Grid) -> Grid {
        let dashboards::Grid { axis, measures, split } = grid;
        let access = selection.access;
        let model = access.model();
        let def = &model[selection.subject];
        let mut series = match &split {
            Some(split) => by_split(selection, &axis, split, &measures[0]),
            None => by_measure(selection, &axis, widget, &measures),
        };
        let labels = Vec::from_iter(axis.slots.iter().map(|slot| label(access, &axis, slot).0));
        let shape = shape(widget.kind, &axis, &labels);
        let mut notes = notes(access, &axis);
        // "No date" is no point in time, so a line does not go on to it.
        let undated = axis.slots.iter().position(|slot| slot.key == Some(Value::Null));
        if let Some(at) = undated.filter(|_| shape == Shape::Line && axis.is_timeline) {
            series.iter_mut().for_each(|series| series.points[at].value = None);
            notes.push(t!("Records without a date stand only in the figures.").to_owned());
        }
        let is_duration = measures[0].expr.is_duration(model);
        let (prefix, suffix) = match is_duration {
            true => (String::new(), scale_durations(&mut series)),
            false => wording::affixes(model, &measures[0].expr),
        };
        let row = |slot: &Slot| {
            // A slot's record is read with no field but its picture.
            let picture =
                slot.target.as_ref().and_then(|record| picture_of(record, Some(record.values.first()?.0)));
            (urls::selection(&selection.and([slot.condition.clone()])), picture)
        };
        Grid {
            heading: offers::group_heading(model, def, &axis.group.term.to_string()),
            plot: Plot {
                shape,
                is_stacked: widget.kind == WidgetKind::StackedBar,
                is_whole: measures[0].expr.scalar == Scalar::Int && !is_duration,
                locale: access.locale().tag_for_scripts(),
                prefix,
                suffix,
                labels,
                series,
            },
            rows: axis.slots.iter().map(row).collect(),
            note: (!notes.is_empty()).then(|| notes.join(" ")),
        }
    }
}

/// Draws seconds as hours, or as minutes if they are all short. Gives the unit for the axis.
fn scale_durations(series: &mut [Series]) -> String {
    let mut values =
        Vec::from_iter(series.iter_mut().flat_map(|it| &mut it.points).flat_map(|it| &mut it.value));
    let (seconds, unit) = match values.iter().any(|value| value.abs() >= 2.0 * 3600.0) {
        true => (3600.0, t!("hours, after a number on an axis": "h")),
        false => (60.0, t!("minutes, after a number on an axis": "m")),
    };
    values.iter_mut().for_each(|value| **value /= seconds);
    unit.to_owned()
}

fn shape(kind: WidgetKind, axis: &Axis, labels: &[String]) -> Shape {
    let longest = labels.iter().map(|label| label.chars().count()).max().unwrap_or_default();
    let is_named = matches!(axis.group.expr.scalar, Scalar::Text | Scalar::Link(_));
    match kind {
        WidgetKind::Line => Shape::Line,
        WidgetKind::Pie => Shape::Pie,
        WidgetKind::Doughnut => Shape::Doughnut,
        _ if is_named && labels.len() * (longest + 1) > LETTERS_ACROSS => Shape::Rows,
        _ => Shape::Columns,
    }
}

/// A slot's label, and its colour if it has one of its own.
pub(super) fn label(access: &Access, axis: &Axis, slot: &Slot) -> (String, Option<Color>) {
    match (&slot.key, &slot.target) {
        (_, Some(record)) => (excerpt(&record.title), None),
        (Some(key), _) => wording::group(access, &axis.group.expr, key),
        (None, _) => {
            (if axis.is_timeline { t!("Earlier") } else { t!("All others") }.to_owned(), Some(Color::Gray))
        }
    }
}

pub(super) fn notes(access: &Access, axis: &Axis) -> Vec<String> {
    let truncation = axis.truncation.as_ref().map(|truncation| {
        let shown = truncation.shown;
        let count = truncation.total;
        let total = access.locale().grouped(&count.to_string());
        match truncation.kept {
            Kept::First => t!("Showing the first {shown} of {total} group."
                | "Showing the first {shown} of {total} groups."),
            Kept::Largest => t!("Showing the largest {shown} of {total} group."
                | "Showing the largest {shown} of {total} groups."),
            Kept::Latest => t!("Showing the latest {shown} of {total} group."
                | "Showing the latest {shown} of {total} groups."),
        }
    });
    let negative = axis.has_negative_parts.then(|| t!("Totals below zero have no slice.").to_owned());
    truncation.into_iter().chain(negative).collect()
}

fn by_measure(selection: &Selection, axis: &Axis, widget: &Widget, measures: &[CheckedTerm]) -> Vec<Series> {
    let kind = widget.kind;
    let def = &selection.access.model()[selection.subject];
    let series = |(at, measure): (usize, &CheckedTerm)| {
        let point = |(index, slot): (usize, &Slot)| {
            let point = point(selection, slot, measure, &slot.totals[at]);
            let own_color = label(selection.access, axis, slot).1;
            let color = match kind {
                WidgetKind::Line => None,
                _ if kind.is_round() => own_color.or(Some(Color::nth(index))),
                _ => own_color,
            };
            // A slice cannot be negative: such a total stands only in the table.
            let value = point.value.filter(|number| !kind.is_round() || *number >= 0.0);
            Point { value, color: color.map(|color| color.name().to_owned()), ..point }
        };
        let name = widget.measures[at].label.clone();
        let name = name.unwrap_or_else(|| offers::measure_heading(def, &measure.term.to_string()));
        Series { name, color: None, points: axis.slots.iter().enumerate().map(point).collect() }
    };
    measures.iter().enumerate().map(series).collect()
}

fn by_split(selection: &Selection, axis: &Axis, split: &Split, measure: &CheckedTerm) -> Vec<Series> {
    let series = |(index, part): (usize, &Slot)| {
        let within = selection.and([part.condition.clone()]);
        let totals = axis.slots.iter().zip(&split.totals[index]);
        let (name, color) = label(selection.access, &split.axis, part);
        Series {
            name,
            color: Some(color.unwrap_or(Color::nth(index)).name().to_owned()),
            points: totals.map(|(slot, total)| point(&within, slot, measure, total)).collect(),
        }
    };
    split.axis.slots.iter().enumerate().map(series).collect()
}

fn point(selection: &Selection, slot: &Slot, measure: &CheckedTerm, total: &Value) -> Point {
    Point {
        value: total.as_f64().or(wording::is_sum(&measure.expr).then_some(0.0)),
        text: wording::measure(selection.access, &measure.expr, total),
        color: None,
        href: urls::figure(&selection.and([slot.condition.clone()]), measure),
    }
}
