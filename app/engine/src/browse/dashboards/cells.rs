//! A measure for each combination of the slots of some axes.

use std::collections::HashMap;

use typeloom_model::Value;

use super::{Axis, CheckedTerm, Selection, Slot};
use crate::Result;

/// Combinations without records are left out.
#[derive(Default)]
pub(super) struct Cells(HashMap<Vec<Option<CellKey>>, Value>);

/// A group's key in a form that can be hashed. An empty key differs from an empty text.
type CellKey = (bool, String);

impl Cells {
    /// Along each axis, the slots with a key come from one query and the rest from another.
    pub async fn load(selection: &Selection<'_>, axes: &[&Axis], measure: &CheckedTerm) -> Result<Self> {
        let mut choices: Vec<Vec<Option<&Slot>>> = vec![Vec::new()];
        for axis in axes {
            let ways = || [None].into_iter().chain(axis.rest().map(Some));
            choices = choices
                .iter()
                .flat_map(|so_far| ways().map(move |way| [&so_far[..], &[way]].concat()))
                .collect();
        }
        let mut cells = HashMap::new();
        for rests in choices {
            let grouped = || axes.iter().zip(&rests).filter(|(_, rest)| rest.is_none()).map(|(axis, _)| axis);
            let groups = Vec::from_iter(grouped().map(|axis| &axis.group));
            // Otherwise the groups that are not shown could be more than one query may give.
            let shown = grouped().filter(|axis| axis.truncation.is_some()).map(|axis| axis.is_shown());
            let narrowed =
                selection.and(rests.iter().flatten().map(|rest| rest.condition.clone()).chain(shown));
            for mut group in narrowed.totals(&groups, std::slice::from_ref(measure)).await? {
                let mut keys = group.keys.iter().map(cell_key);
                let place =
                    rests.iter().map(|rest| if rest.is_some() { None } else { keys.next() }).collect();
                cells.insert(place, group.measures.remove(0));
            }
        }
        Ok(Self(cells))
    }

    /// There is one slot for each axis.
    pub fn at(&self, slots: &[&Slot]) -> Option<&Value> {
        self.0.get(&Vec::from_iter(slots.iter().map(|slot| slot.key.as_ref().map(cell_key))))
    }
}

fn cell_key(key: &Value) -> CellKey {
    (key.is_null(), key.to_string())
}
