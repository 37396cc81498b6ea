//! The figures of a chart or a summary table: a row for each group, and a series for each measure
//! or for each value of the split.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use typeloom_engine::Error;
use typeloom_model::expr::Purpose;
use typeloom_model::kind::Color;
use typeloom_model::{GroupOrder, Scalar, Value, Widget, WidgetKind};

use super::axis::{Axis, Cut, Slot};
use super::plot::{Plot, Point, Series, Shape};
use super::selection::{Selection, Term};
use super::{offers, wording};

/// About how much text fits under a chart's columns without being turned.
const LETTERS_ACROSS: usize = 48;
/// The palette has no more colours.
const MOST_SERIES: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub struct Grid {
    pub heading: String,
    pub plot: Plot,
    /// For each group the list of its records, and the picture of the record that it stands for.
    pub rows: Vec<(String, Option<String>)>,
    pub note: Option<String>,
}

impl Grid {
    pub async fn of(
        selection: &Selection<'_>,
        widget: &Widget,
        group: Term,
        measures: &[Term],
    ) -> Result<Grid, Error> {
        let (model, kind) = (selection.access.model(), widget.kind);
        // As many as can still be told apart.
        let (shape, most) = match kind {
            WidgetKind::Line => (Shape::Line, 400),
            WidgetKind::Pie => (Shape::Pie, 16),
            WidgetKind::Doughnut => (Shape::Doughnut, 16),
            _ => (Shape::Columns, 50),
        };
        let cut = Cut {
            order: widget.order,
            most: widget.limit.map_or(most, |limit| most.min(limit as usize)),
            has_other: widget.has_other || kind.is_round(),
            is_whole: kind.is_round(),
            lists_targets: kind == WidgetKind::Table,
        };
        let mut axis = Axis::of(selection, group, measures, &cut).await?;
        let def = &model[widget.source];
        let mut series: Vec<Series> = match &widget.split {
            Some(split) => {
                by_split(selection, &axis, selection.term(split, Purpose::Group)?, measures).await?
            }
            None => {
                let named = widget.measures.iter().zip(measures).enumerate().map(|(at, (given, measure))| {
                    let name =
                        given.label.clone().unwrap_or_else(|| offers::measure_heading(def, &measure.text));
                    by_measure(selection, &axis, kind, name, at, measure)
                });
                named.collect()
            }
        };
        // "No date" is no point in time, so a line does not go on to it.
        let undated = axis.slots.iter().position(|slot| slot.key == Some(Value::Null));
        if let Some(at) = undated.filter(|_| shape == Shape::Line && axis.is_timeline) {
            series.iter_mut().for_each(|series| series.points[at].value = None);
            axis.notes.push("Records without a date stand only in the figures.".to_owned());
        }
        let labels = Vec::from_iter(axis.slots.iter().map(|slot| slot.label.clone()));
        let longest = labels.iter().map(|label| label.chars().count()).max().unwrap_or_default();
        let is_named = matches!(axis.term.expr.scalar, Scalar::Text | Scalar::Link(_));
        let lies_down = shape == Shape::Columns && is_named && labels.len() * (longest + 1) > LETTERS_ACROSS;
        let (prefix, suffix) = wording::affixes(model, &measures[0].expr);
        let row = |slot: &Slot| (selection.and([slot.condition.clone()]).href(), slot.picture.clone());
        Ok(Grid {
            heading: offers::group_heading(model, def, &axis.term.text),
            plot: Plot {
                shape: if lies_down { Shape::Rows } else { shape },
                is_stacked: kind == WidgetKind::StackedBar,
                is_whole: measures[0].expr.scalar == Scalar::Int,
                locale: selection.access.locale().tag_for_scripts(),
                prefix,
                suffix,
                labels,
                series,
            },
            rows: axis.slots.iter().map(row).collect(),
            note: (!axis.notes.is_empty()).then(|| axis.notes.join(" ")),
        })
    }
}

fn by_measure(
    selection: &Selection,
    axis: &Axis,
    kind: WidgetKind,
    name: String,
    at: usize,
    measure: &Term,
) -> Series {
    let point = |(index, slot): (usize, &Slot)| {
        let point = point(selection, slot, measure, &slot.totals[at]);
        let color = match kind {
            WidgetKind::Line => None,
            _ if kind.is_round() => slot.color.or(Some(Color::nth(index))),
            _ => slot.color,
        };
        // A slice cannot be negative: such a total stands only in the table.
        let value = point.value.filter(|number| !kind.is_round() || *number >= 0.0);
        Point { value, color: color.map(|color| color.name().to_owned()), ..point }
    };
    Series { name, color: None, points: axis.slots.iter().enumerate().map(point).collect() }
}

async fn by_split(
    selection: &Selection<'_>,
    axis: &Axis,
    split: Term,
    measures: &[Term],
) -> Result<Vec<Series>, Error> {
    let cut = Cut {
        order: GroupOrder::Group,
        most: MOST_SERIES,
        has_other: true,
        is_whole: false,
        lists_targets: false,
    };
    let mut parts = Axis::of(selection, split.clone(), measures, &cut).await?;
    if parts.rest().is_some() && !parts.is_timeline {
        parts = Axis::of(selection, split, measures, &Cut { order: GroupOrder::Value, ..cut }).await?;
    }
    // Along each axis, the groups come from one query and the rest from another.
    let ways = |axis: &Axis| {
        [None].into_iter().chain(axis.rest().map(|it| Some(it.condition.clone()))).collect::<Vec<_>>()
    };
    let mut cells: HashMap<Vec<String>, Value> = HashMap::new();
    for along in ways(axis) {
        for across in ways(&parts) {
            let sides = [(&axis.term, &along), (&parts.term, &across)];
            let groups =
                Vec::from_iter(sides.iter().filter(|(_, rest)| rest.is_none()).map(|(term, _)| *term));
            let narrowed = selection.and(along.iter().chain(&across).cloned());
            for mut group in narrowed.totals(&groups, measures).await? {
                let mut keys = group.keys.iter();
                let condition = |(term, rest): &(&Term, &Option<String>)| {
                    (*rest).clone().or_else(|| Some(term.is(keys.next()?)))
                };
                cells.insert(sides.iter().filter_map(condition).collect(), group.measures.remove(0));
            }
        }
    }
    let nothing = wording::of_nothing(&measures[0].expr);
    let series = |(index, part): (usize, &Slot)| {
        let within = selection.and([part.condition.clone()]);
        let point = |slot: &Slot| {
            let total = cells.get(&vec![slot.condition.clone(), part.condition.clone()]).unwrap_or(&nothing);
            point(&within, slot, &measures[0], total)
        };
        let color = Some(part.color.unwrap_or(Color::nth(index)).name().to_owned());
        Series { name: part.label.clone(), color, points: axis.slots.iter().map(point).collect() }
    };
    Ok(parts.slots.iter().enumerate().map(series).collect())
}

fn point(selection: &Selection, slot: &Slot, measure: &Term, total: &Value) -> Point {
    Point {
        value: total.as_f64().or(wording::is_sum(&measure.expr).then_some(0.0)),
        text: wording::measure(selection.access, &measure.expr, total),
        color: None,
        href: selection.and([slot.condition.clone()]).counted_by(measure).href(),
    }
}
