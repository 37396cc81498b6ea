//! A pivot table: a measure for rows by columns. Each subtotal and total is worked out from the records, and not from
//! the cells, so that it is right for an average or a distinct count too.

use typeloom_model::expr::{Purpose, Stored, Term};
use typeloom_model::{Caveat, GroupOrder, Pivot, Value};

use super::axis::AxisOptions;
use super::cells::Cells;
use super::{Axis, CheckedTerm, Selection, Slot};
use crate::{Result, boxed};

/// How much of a pivot is wanted. What is left out is totalled as one row and one column.
#[derive(Clone, Copy)]
pub struct PivotLimits {
    pub rows: usize,
    pub columns: usize,
    pub order: GroupOrder,
}

pub struct PivotTable {
    pub measure: CheckedTerm,
    pub rows: Axis,
    pub subrows: Option<Axis>,
    pub columns: Option<Axis>,
    /// Where `having` has left rows out: what the records of the others meet. The totals count only those.
    pub passing: Option<Term>,
    pub total: Value,
    pub caveat: Option<Caveat>,
    /// By row and column, by row and subrow, and by all three.
    cells: [Cells; 3],
    max_subrows: usize,
}

/// A line of the table's body.
#[derive(Clone, Copy)]
pub struct PivotLine<'a> {
    pub row: &'a Slot,
    pub subrow: Option<&'a Slot>,
}

impl PivotLimits {
    pub const ON_A_PAGE: Self = Self { rows: 400, columns: 40, order: GroupOrder::Group };
    pub const IN_A_FILE: Self = Self { rows: 10_000, columns: 400, order: GroupOrder::Group };
}

impl Selection<'_> {
    #[boxed]
    pub async fn pivot(&self, pivot: &Pivot, limits: PivotLimits) -> Result<PivotTable> {
        let measure = self.check(&pivot.measure, Purpose::Measure)?;
        let having = pivot.having.as_ref().map(|test| self.check(test, Purpose::Having)).transpose()?;
        let (measures, having) = (std::slice::from_ref(&measure), having.map(|test| test.expr));
        let options = AxisOptions {
            order: limits.order,
            max_slots: limits.rows,
            has_other: having.is_none(),
            having: having.clone(),
            ..AxisOptions::default()
        };
        let rows = Axis::load(self, self.check_group(&pivot.group)?, measures, &options).await?;
        let passing = having.as_ref().map(|_| rows.is_shown());
        let counted = self.and(passing.clone());
        let columns = counted.inner_axis(&pivot.split, measures, limits.columns).await?;
        let subrows = counted.inner_axis(&pivot.subgroup, measures, limits.rows).await?;

        let mut cells: [Cells; 3] = Default::default();
        let crossings = [vec![&columns], vec![&subrows], vec![&subrows, &columns]];
        for (cells, others) in cells.iter_mut().zip(crossings) {
            let axes: Option<Vec<&Axis>> =
                [Some(&rows)].into_iter().chain(others.into_iter().map(Option::as_ref)).collect();
            if let Some(axes) = axes {
                *cells = Cells::load(&counted, &axes, &measure).await?;
            }
        }
        let keys = [Some(&rows), subrows.as_ref(), columns.as_ref()]
            .into_iter()
            .flatten()
            .map(|axis| &axis.group.expr);
        let of_keys = self.access.caveat_on_keys(self.subject, keys.chain(&self.query()?.filter));
        let of_measures = [&measure.expr]
            .into_iter()
            .chain(&having)
            .filter_map(|it| self.access.caveat_on(self.subject, it));
        Ok(PivotTable {
            total: counted.overall(measures).await?.remove(0),
            caveat: of_measures.chain(of_keys).max(),
            max_subrows: 2 * limits.rows,
            measure,
            rows,
            subrows,
            columns,
            passing,
            cells,
        })
    }

    async fn inner_axis(
        &self,
        group: &Option<Stored>,
        measures: &[CheckedTerm],
        max_slots: usize,
    ) -> Result<Option<Axis>> {
        let Some(group) = group else { return Ok(None) };
        let options = AxisOptions { max_slots, has_other: true, ..AxisOptions::default() };
        Axis::load(self, self.check_group(group)?, measures, &options).await.map(Some)
    }
}

impl PivotTable {
    /// Each row, followed by those of its subrows that have records. It also tells whether some rows lack their subrows,
    /// which would have been too many.
    pub fn lines(&self) -> (Vec<PivotLine<'_>>, bool) {
        let (mut lines, mut room) = (Vec::new(), Some(self.max_subrows));
        for row in &self.rows.slots {
            lines.push(PivotLine { row, subrow: None });
            let all = self
                .subrows
                .iter()
                .flat_map(|axis| &axis.slots)
                .filter(|_| room.is_some() && row.key.is_some());
            let filled = Vec::from_iter(all.filter(|subrow| self.cells[1].at(&[row, subrow]).is_some()));
            room = room.and_then(|room| room.checked_sub(filled.len()));
            lines.extend(
                filled
                    .into_iter()
                    .filter(|_| room.is_some())
                    .map(|subrow| PivotLine { row, subrow: Some(subrow) }),
            );
        }
        (lines, room.is_none())
    }

    /// Without a line it is a column's total, and without a column a line's. It is absent where there are no records.
    pub fn figure<'a>(&'a self, line: Option<PivotLine<'a>>, column: Option<&'a Slot>) -> Option<&'a Value> {
        match (line.map(|line| (line.row, line.subrow)), column) {
            (None, None) => Some(&self.total),
            (None, Some(slot)) | (Some((slot, None)), None) => slot.totals.first(),
            (Some((row, None)), Some(column)) => self.cells[0].at(&[row, column]),
            (Some((row, Some(subrow))), None) => self.cells[1].at(&[row, subrow]),
            (Some((row, Some(subrow))), Some(column)) => self.cells[2].at(&[row, subrow, column]),
        }
    }

    /// What the records behind that figure meet.
    pub fn conditions(&self, line: Option<PivotLine>, column: Option<&Slot>) -> Vec<Term> {
        let slots = line.iter().flat_map(|line| [Some(line.row), line.subrow]).chain([column]).flatten();
        slots
            .map(|slot| slot.condition.clone())
            .chain(self.passing.clone().filter(|_| line.is_none()))
            .collect()
    }
}
