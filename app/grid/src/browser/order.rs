//! When rows may change places. They never do while values are being entered, or the next would land in another record
//! than it was meant for. They get their new values at once, and their new order after a pause. If the user's own entry
//! has moved a row, no pause is long enough, and the order stays until they turn to something else.

use std::collections::HashSet;

use super::Grid;
use super::dom::now;
use crate::protocol::Row;

const PAUSE_MS: f64 = 1200.0;

#[derive(Default)]
pub struct Order {
    /// The rows are to be read again once they may change places.
    is_due: bool,
    /// The end of the pause after the last entry.
    free_at: f64,
    /// The records that have been edited or added since the user last turned away.
    pub touched: HashSet<i64>,
    has_turned_away: bool,
    hindrance: Option<Hindrance>,
}

/// Why the last rows that were read could not be put in place.
#[derive(Clone, Copy)]
enum Hindrance {
    /// A touched row has moved.
    Moved,
    /// The row that is being worked on has left the list.
    Left(i64),
}

impl Grid {
    /// Comes with each entry, and with each answer to one.
    pub(super) fn hold_order(&mut self) {
        (self.order.free_at, self.order.is_due) = (now() + PAUSE_MS, true);
        self.later(PAUSE_MS + 1.0, |_| {});
    }

    /// The user begins an entry.
    pub(super) fn turn_to_entering(&mut self) {
        self.order.has_turned_away = false;
    }

    /// The user has clicked a cell that they see, or has left the grid.
    pub(super) fn turn_away(&mut self) {
        self.order.has_turned_away = true;
    }

    pub(super) fn free_order(&mut self) {
        self.order = Order::default();
    }

    /// Tells, once, that the rows are now to be read in their new order.
    pub(super) fn take_due_order(&mut self) -> bool {
        self.may_reorder() && std::mem::take(&mut self.order.is_due)
    }

    pub(super) fn may_reorder(&self) -> bool {
        let is_hindered = match self.order.hindrance {
            Some(Hindrance::Moved) => self.is_entering(),
            Some(Hindrance::Left(id)) => self.row_at_work() == Some(id),
            None => false,
        };
        self.queue.is_empty() && self.drag.is_none() && now() >= self.order.free_at && !is_hindered
    }

    /// Whether rows that have been read anew may take the place of the window's. If not, they are read again later.
    pub(super) fn admits(&mut self, rows: &[Row]) -> bool {
        let lacks = |id: i64| rows.iter().all(|row| row.id != id);
        let left = self.row_at_work().filter(|&id| lacks(id)).map(Hindrance::Left);
        self.order.hindrance = if self.has_moved_touched(rows) { Some(Hindrance::Moved) } else { left };
        let may_reorder = self.may_reorder();
        self.order.is_due |= !may_reorder;
        if may_reorder && !self.is_entering() {
            self.order.touched.clear();
        }
        may_reorder
    }

    fn has_moved_touched(&self, read: &[Row]) -> bool {
        let (held, touched) = (&self.window.rows, &self.order.touched);
        let ids = |rows: &[Row]| HashSet::<_>::from_iter(rows.iter().map(|row| row.id));
        let (read_ids, held_ids) = (ids(read), ids(held));
        let before = held.iter().map(|row| row.id).filter(|id| read_ids.contains(id));
        let after = read.iter().map(|row| row.id).filter(|id| held_ids.contains(id));
        // A new row that does not match the filter would otherwise vanish as if it had not been saved.
        let has_vanished =
            |id: i64| touched.contains(&id) && !read_ids.contains(&id) && self.queue.was_added(id);
        before.zip(after).any(|(was, is)| was != is && (touched.contains(&was) || touched.contains(&is)))
            || self.visible_rows().filter_map(|index| self.id_at(index)).any(has_vanished)
    }

    fn is_entering(&self) -> bool {
        !self.order.has_turned_away && self.visible_rows().contains(&self.cursor.0)
    }

    /// The record under the cursor, if it is being edited or has just been.
    fn row_at_work(&self) -> Option<i64> {
        let is_at_work = |id: &i64| self.editor.is_some() || self.order.touched.contains(id);
        self.id_at(self.cursor.0).filter(|&id| id > 0 && self.is_entering()).filter(is_at_work)
    }
}
