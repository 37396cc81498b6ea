//! The merged cells of a workbook's sheet. A file holds their value only in the first of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{MAX_COLUMNS, SheetCell, SheetRow};

/// The rows are numbered from 1 and the columns from 0. Both ends belong to the range.
#[derive(Clone, Copy, Debug)]
pub struct Merge {
    pub top: u64,
    pub bottom: u64,
    pub left: usize,
    pub right: usize,
}

/// The merges are sorted by their top rows.
#[derive(Clone, Debug, Default)]
pub struct Merges(Arc<[Merge]>);

impl Merges {
    pub fn new(mut merges: Vec<Merge>) -> Self {
        merges.retain(|merge| merge.left < MAX_COLUMNS);
        merges.sort_by_key(|merge| merge.top);
        Merges(merges.into())
    }

    pub fn in_row(&self, number: u64) -> impl Iterator<Item = &Merge> {
        self.0.iter().take_while(move |it| it.top <= number).filter(move |it| it.bottom >= number)
    }

    /// Whether a cell is merged from this row into the next.
    pub fn reaches_below(&self, number: u64) -> bool {
        self.in_row(number).any(|merge| merge.bottom > number)
    }

    /// The first row among these from which a cell is merged downwards.
    pub fn first_tall(&self, rows: std::ops::Range<u64>) -> Option<u64> {
        self.0.iter().find(|it| it.bottom > it.top && rows.contains(&it.top)).map(|it| it.top)
    }

    /// Gives a function that copies each merged value into the rows under its first. It must see the rows in order.
    /// A value is not copied sideways, where it would land in columns that mean something else.
    pub fn filler(&self) -> impl FnMut(&mut SheetRow) + '_ {
        let mut waiting = self.0.iter().filter(|merge| merge.bottom > merge.top).peekable();
        let mut open = BTreeMap::<usize, (u64, SheetCell)>::new();
        move |row| {
            open.retain(|_, (bottom, _)| *bottom >= row.number);
            for (&at, (_, cell)) in &open {
                if row.cell(at).is_blank() {
                    row.cells.resize(row.cells.len().max(at + 1), SheetCell::EMPTY);
                    row.cells[at] = cell.clone();
                }
            }
            while let Some(merge) = waiting.next_if(|merge| merge.top <= row.number) {
                if merge.top == row.number && !row.cell(merge.left).is_blank() {
                    open.insert(merge.left, (merge.bottom, row.cell(merge.left).clone()));
                }
            }
        }
    }
}
