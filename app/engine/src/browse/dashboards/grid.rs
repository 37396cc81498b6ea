//! The figures of a chart or a summary table: a slot for each group, with a total for each measure or
//! for each value of the split.

use std::collections::HashMap;

use typeloom_model::expr::Purpose;
use typeloom_model::{GroupOrder, Value, Widget, WidgetKind};

use super::axis::{AxisOptions, total_of_nothing};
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
        let options = AxisOptions {
            order: GroupOrder::Group,
            max_slots: MAX_SERIES,
            has_other: true,
            is_whole: false,
            lists_targets: false,
        };
        let mut axis = Axis::load(selection, group.clone(), measures, &options).await?;
        if axis.rest().is_some() && !axis.is_timeline {
            axis =
                Axis::load(selection, group, measures, &AxisOptions { order: GroupOrder::Value, ..options })
                    .await?;
        }
        let mut cells = cells(selection, [along, &axis], measures).await?;
        let row = |part: &Slot| {
            let cell = |slot: &Slot| {
                let found = cells.remove(&[slot, part].map(|slot| slot.key.as_ref().map(cell_key)));
                found.unwrap_or_else(|| total_of_nothing(&measures[0].expr))
            };
            along.slots.iter().map(cell).collect()
        };
        let totals = axis.slots.iter().map(row).collect();
        Ok(Split { axis, totals })
    }
}

/// A group's key in a form that can be hashed. An empty key differs from an empty text.
type CellKey = (bool, String);

fn cell_key(key: &Value) -> CellKey {
    (key.is_null(), key.to_string())
}

/// The first measure for each pair of keys, where `None` stands for an axis's rest. Along each axis, the
/// groups come from one query and the rest from another.
async fn cells(
    selection: &Selection<'_>,
    axes: [&Axis; 2],
    measures: &[CheckedTerm],
) -> Result<HashMap<[Option<CellKey>; 2], Value>> {
    let [firsts, seconds] = axes.map(|axis| Vec::from_iter([None].into_iter().chain(axis.rest().map(Some))));
    let mut cells = HashMap::new();
    for &first in &firsts {
        for &second in &seconds {
            let rests = [first, second];
            let grouped = axes.iter().zip(rests).filter(|(_, rest)| rest.is_none());
            let groups = Vec::from_iter(grouped.map(|(axis, _)| &axis.group));
            let conditions = Vec::from_iter(rests.iter().flatten().map(|rest| rest.condition.clone()));
            for mut group in selection.and(conditions).totals(&groups, measures).await? {
                let mut keys = group.keys.iter().map(cell_key);
                let place = rests.map(|rest| if rest.is_some() { None } else { keys.next() });
                cells.insert(place, group.measures.remove(0));
            }
        }
    }
    Ok(cells)
}
