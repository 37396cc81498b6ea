//! The rows that the grid holds: one stretch of the list, which grows where it is scrolled to and is cut behind.

use std::collections::HashSet;

use super::Grid;
use crate::protocol::{Block, Row};

const MAX_ROWS: usize = 600;

#[derive(Default)]
pub struct Window {
    pub start: usize,
    pub rows: Vec<Row>,
    /// The cursors from which it goes on. Where there is none, its rows are found by their index.
    pub before: Option<String>,
    pub after: Option<String>,
    pub is_at_end: bool,
    /// How many records the list has, once they have been counted.
    pub count: Option<usize>,
    /// The indexes of the rows that have a group's heading above them.
    pub leads: Vec<usize>,
}

/// What stands at an index.
#[derive(Clone, Copy)]
pub enum Slot<'a> {
    Record(&'a Row),
    /// A record that has not been loaded.
    Missing,
    Draft(i64),
    /// The last row, which adds a record.
    Add,
}

impl Window {
    pub fn of(block: Block) -> Self {
        let mut window = Window::default();
        window.replace(block);
        window
    }

    pub fn end(&self) -> usize {
        self.start + self.rows.len()
    }

    /// The best that is known of the number of records.
    pub fn records(&self) -> usize {
        if self.is_at_end { self.end() } else { self.count.unwrap_or(0).max(self.end() + 1) }
    }

    pub fn get(&self, index: usize) -> Option<&Row> {
        self.rows.get(index.checked_sub(self.start)?)
    }

    pub fn replace(&mut self, Block { start, rows, previous, next, .. }: Block) {
        let start = start.unwrap_or(0);
        if rows.is_empty() && start > 0 {
            *self = Window { count: Some(start), ..Window::default() };
            return;
        }
        let held = std::mem::take(&mut self.rows);
        (self.start, self.rows, self.is_at_end, self.before, self.after) =
            (start, rows, next.is_none(), previous, next);
        // The block may have been read before an edit whose answer has come first.
        self.patch(held, false);
        self.find_leads();
    }

    pub fn append(&mut self, block: Block) {
        self.rows.retain(|held| block.rows.iter().all(|row| row.id != held.id));
        self.rows.extend(block.rows);
        (self.is_at_end, self.after) = (block.next.is_none(), block.next);
        if let Some(excess @ 1..) = self.rows.len().checked_sub(MAX_ROWS) {
            self.rows.drain(..excess);
            (self.start, self.before) = (self.start + excess, None);
        }
        self.find_leads();
    }

    /// The rows are numbered anew if there turn out to be more or fewer above than were thought.
    pub fn prepend(&mut self, mut block: Block) {
        block.rows.retain(|row| self.rows.iter().all(|held| row.id != held.id));
        self.start =
            if block.previous.is_some() { self.start.saturating_sub(block.rows.len()).max(1) } else { 0 };
        self.rows.splice(0..0, block.rows);
        self.before = block.previous;
        if self.rows.len() > MAX_ROWS {
            self.count = Some(self.records());
            self.rows.truncate(MAX_ROWS);
            (self.is_at_end, self.after) = (false, None);
        }
        self.find_leads();
    }

    /// Takes the values of those rows that it has, and leaves each where it is. At the same revision a row can
    /// still differ, in its formulas; `is_newer` says which counts then.
    pub fn patch(&mut self, rows: Vec<Row>, is_newer: bool) {
        for row in rows {
            let is_outdated = |held: &&mut Row| {
                held.id == row.id
                    && held.cells.len() == row.cells.len()
                    && held.revision < row.revision + i64::from(is_newer)
            };
            if let Some(held) = self.rows.iter_mut().find(is_outdated) {
                (held.revision, held.title, held.cells) = (row.revision, row.title, row.cells);
            }
        }
    }

    /// A record that has just been added stays at the end for now.
    pub fn add(&mut self, row: Option<Row>) {
        let count = self.records() + 1;
        match row.filter(|_| self.is_at_end) {
            Some(row) => {
                let group = self.rows.last().map(|last| last.group.clone()).unwrap_or_default();
                self.rows.push(Row { group, ..row });
            }
            None => self.is_at_end = false,
        }
        self.count = Some(count);
    }

    fn find_leads(&mut self) {
        let begins_group = |at: &usize| {
            let is_first = at
                .checked_sub(1)
                .map_or(self.start == 0, |above| self.rows[above].group != self.rows[*at].group);
            is_first && !self.rows[*at].heading.is_empty()
        };
        self.leads = (0..self.rows.len()).filter(begins_group).map(|at| self.start + at).collect();
    }
}

impl Grid {
    /// The records, the drafts, and the row that adds one.
    pub(super) fn row_count(&self) -> usize {
        self.filled_rows() + usize::from(self.layout.may_add)
    }

    pub(super) fn filled_rows(&self) -> usize {
        self.window.records() + self.drafts.len()
    }

    pub(super) fn slot(&self, index: usize) -> Slot<'_> {
        match index.checked_sub(self.window.records()) {
            None => self.window.get(index).map_or(Slot::Missing, Slot::Record),
            Some(past) => self.drafts.get(past).map_or(Slot::Add, |&id| Slot::Draft(id)),
        }
    }

    pub(super) fn id_at(&self, index: usize) -> Option<i64> {
        match self.slot(index) {
            Slot::Record(row) => Some(row.id),
            Slot::Draft(id) => Some(id),
            Slot::Missing | Slot::Add => None,
        }
    }

    pub(super) fn index_of(&self, id: i64) -> Option<usize> {
        let id = self.queue.stored_id(id);
        let stored = self.window.rows.iter().position(|row| row.id == id).map(|at| self.window.start + at);
        stored.or_else(|| Some(self.window.records() + self.drafts.iter().position(|&draft| draft == id)?))
    }

    /// The row that is to stay where it is on the screen.
    pub(super) fn anchor_row(&self) -> usize {
        let visible = self.visible_rows();
        if self.is_active && visible.contains(&self.cursor.0) { self.cursor.0 } else { *visible.start() }
    }

    /// The ids of the window's rows that are selected, or of those that are not.
    fn held_ids(&self, is_selected: bool) -> HashSet<i64> {
        let rows = (self.window.start..).zip(&self.window.rows);
        rows.filter(|(index, _)| self.selected_rows().contains(index) == is_selected)
            .map(|(_, row)| row.id)
            .collect()
    }

    /// Changes the rows, while the selection stays on its records, and what is being looked at does not move.
    pub(super) fn keeping_place(&mut self, change: impl FnOnce(&mut Grid)) {
        let indexes = [self.cursor.0, self.corner.0, self.anchor_row()];
        let known =
            indexes.map(|index| (index, self.id_at(index), self.is_active && index == self.filled_rows()));
        let above = self.top_of(indexes[2]) - self.scroll.offset;
        let is_at_top = self.scroll.offset < 1.0 && self.editor.is_none();
        let (height, selected) = (self.selected_rows().count(), self.held_ids(true));
        change(self);
        let [cursor, corner, anchor] = known.map(|(index, id, is_add_row)| match is_add_row {
            true => self.filled_rows(),
            false => id.and_then(|id| self.index_of(id)).unwrap_or(index),
        });
        if self.is_active {
            (self.cursor.0, self.corner.0) = (cursor, corner);
            // A range must not come to hold records that the user has not selected.
            if self.selected_rows().count() > height || !selected.is_disjoint(&self.held_ids(false)) {
                self.corner.0 = cursor;
            }
        }
        if !is_at_top {
            self.scroll.offset = self.top_of(anchor) - above;
        }
    }
}
