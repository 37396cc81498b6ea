//! The figures of a chart or a summary table: a slot for each group, with a total for each measure or
//! for each value of the split.

use typeloom_model::expr::Purpose;
use typeloom_model::{GroupOrder, Value, Widget, WidgetKind};

use super::axis::{AxisOptions, total_of_nothing};
use super::cells::Cells;
use super::{Axis, CheckedTerm, Selection, Slot};
use crate::Result;

/// The palette has no more colours.
const MAX_SERIES: usize = 8;

pub struct Grid {
    pub axis: Axis,
    pub measures: Vec<CheckedTerm>,
    pub split: Option<Split>,
}

/// A second grouping, across the first.
pub struct Split {
    pub axis: Axis,
    /// For each slot of the split, the first measure's total in each slot of the grid's own axis.
    pub totals: Vec<Vec<Value>>,
}

impl Grid {
    pub(super) async fn load(
        selection: &Selection<'_>,
        widget: &Widget,
        group: CheckedTerm,
        measures: Vec<CheckedTerm>,
    ) -> Result<Grid> {
        let kind = widget.kind;
        // A chart shows only as many groups as a viewer can tell apart.
        let most = match kind {
            WidgetKind::Line => 400,
            WidgetKind::Pie | WidgetKind::Doughnut => 16,
            _ => 50,
        };
        let options = AxisOptions {
            order: widget.order,
            max_slots: widget.limit.map_or(most, |limit| most.min(limit as usize)),
            has_other: widget.has_other || kind.is_round(),
            is_whole: kind.is_round(),
            lists_targets: kind == WidgetKind::Table,
            having: None,
        };
        let axis = Axis::load(selection, group, &measures, &options).await?;
        let split = match &widget.split {
            Some(split) => {
                Some(Split::load(selection, &axis, selection.check(split, Purpose::Group)?, &measures).await?)
            }
            None => None,
        };
        Ok(Grid { axis, measures, split })
    }
}

impl Split {
    async fn load(
        selection: &Selection<'_>,
        along: &Axis,
        group: CheckedTerm,
        measures: &[CheckedTerm],
    ) -> Result<Split> {
        let options = AxisOptions { max_slots: MAX_SERIES, has_other: true, ..AxisOptions::default() };
        let mut axis = Axis::load(selection, group.clone(), measures, &options).await?;
        if axis.rest().is_some() && !axis.is_timeline {
            axis =
                Axis::load(selection, group, measures, &AxisOptions { order: GroupOrder::Value, ..options })
                    .await?;
        }
        let cells = Cells::load(selection, &[along, &axis], &measures[0]).await?;
        let row = |part: &Slot| {
            let cell = |slot: &Slot| {
                cells.at(&[slot, part]).cloned().unwrap_or_else(|| total_of_nothing(&measures[0].expr))
            };
            along.slots.iter().map(cell).collect()
        };
        let totals = axis.slots.iter().map(row).collect();
        Ok(Split { axis, totals })
    }
}
