//! Keeps the window over the rows in view, and up to date.

use serde_json::json;

use super::Grid;
use super::dom::{Edit, now};
use super::net::{Answer, Refusal};
use super::window::Window;
use crate::protocol::{Block, Layout, Start, Tally, Wanted};

pub const BLOCK: usize = 150;
/// More rows are asked for when fewer than these are left beyond the view.
const AHEAD: usize = 100;
/// A block that is read anew begins so many rows above the view.
const ABOVE: usize = 50;

const RETRY_MS: f64 = 2000.0;
/// The event by which a page tells its parts that their records may have changed.
pub const CHANGED: &str = "typeloom-changed";

#[derive(Default)]
pub struct Loading {
    is_reading: bool,
    is_counting: bool,
    is_counted: bool,
    /// The rows in view are to be read again.
    is_stale: bool,
    /// The times before which nothing is read, read again, or counted.
    retry_at: f64,
    refresh_at: f64,
    count_at: f64,
    /// It goes up when the answers that are under way no longer fit.
    epoch: u32,
    /// Why the rows cannot be read.
    pub failure: String,
}

impl Grid {
    pub(super) fn listen_to_changes(&self) {
        self.listen(&self.dom.form, CHANGED, |grid, event: web_sys::Event| {
            event.prevent_default();
            // The change may be the one that lets the rows be read again.
            grid.loading.retry_at = 0.0;
            grid.refresh();
        });
    }

    /// Has the rows, their count and all that is shown of them read again.
    pub(super) fn refresh(&mut self) {
        (self.loading.is_stale, self.loading.is_counted) = (true, false);
        self.foot.forget_figures();
        self.panel.iter_mut().for_each(|panel| panel.is_stale = true);
    }

    /// After a change of the order, the grouping or the columns.
    pub(super) fn reload(&mut self) {
        (self.loading.epoch, self.loading.refresh_at) = (self.loading.epoch + 1, 0.0);
        self.free_order();
        self.refresh();
    }

    pub(super) fn count_again(&mut self) {
        self.loading.is_counted = false;
        self.foot.forget_figures();
    }

    pub(super) fn load(&mut self) {
        if self.take_due_order() {
            self.refresh();
        }
        if now() < self.loading.retry_at {
            return;
        } else if let Some((start, is_refresh)) = self.next_read().filter(|_| !self.loading.is_reading) {
            self.read(start, is_refresh);
        }
        if !self.loading.is_counted
            && !self.loading.is_counting
            && now() >= self.loading.count_at
            && self.queue.is_empty()
        {
            self.count();
        }
    }

    fn next_read(&self) -> Option<(Start, bool)> {
        let (window, visible, records) = (&self.window, self.visible_rows(), self.window.records());
        let (first, last) = ((*visible.start()).min(records), (*visible.end() + 1).min(records));
        let from = first.saturating_sub(ABOVE);
        if self.loading.is_stale && now() >= self.loading.refresh_at {
            let anchor = window.get(self.anchor_row()).filter(|_| from > 0 || self.is_active);
            let above = self.anchor_row() - first + ABOVE;
            return Some((anchor.map_or(Start::At(from), |row| Start::Above(row.id, above, from)), true));
        }
        let is_near = first <= window.end() + ABOVE && window.start <= last + ABOVE;
        let lacks_below = window.end() < records.min(last + AHEAD);
        let lacks_above = window.start > first.saturating_sub(AHEAD);
        let is_covered = window.start <= first && last <= window.end();
        let start = match (&window.after, &window.before) {
            _ if !lacks_below && !lacks_above => return None,
            (Some(cursor), _) if is_near && lacks_below && window.start <= first => {
                Start::After(cursor.clone())
            }
            (_, Some(cursor)) if is_near && lacks_above => Start::Before(cursor.clone()),
            _ if is_covered
                && (window.start <= from || !lacks_above)
                && window.end() >= records.min(last + 10) =>
            {
                return None;
            }
            // Reading by index would put the rows into their new order.
            _ if is_covered && !self.may_reorder() => return None,
            _ => Start::At(from),
        };
        Some((start, false))
    }

    fn read(&mut self, start: Start, is_refresh: bool) {
        let (began, epoch) = (now(), self.loading.epoch);
        let limit = BLOCK.max(ABOVE + 2 * self.visible_rows().count());
        let wanted = Wanted {
            start: start.clone(),
            limit,
            stamp: self.layout.stamp.clone(),
            whole_columns: Vec::new(),
        };
        self.loading.is_reading = true;
        self.loading.is_stale &= !is_refresh;
        self.call("grid_rows", json!({"wanted": wanted}), move |grid, answer: Answer<Block>| {
            grid.loading.is_reading = false;
            if is_refresh {
                grid.loading.refresh_at = grid.rest_after(began);
            }
            match answer {
                _ if epoch != grid.loading.epoch => {}
                Ok(block) => grid.take(block, &start, is_refresh),
                Err(refusal) => grid.fail(refusal),
            }
        });
    }

    /// A slow list is not read over and over while others keep writing.
    fn rest_after(&self, began: f64) -> f64 {
        let rest = (now() - began - 300.0).max(0.0) * 2.0;
        self.later(rest + 1.0, |_| {});
        now() + rest
    }

    fn take(&mut self, mut block: Block, start: &Start, is_refresh: bool) {
        let layout = block.layout.take();
        self.loading.failure.clear();
        if is_refresh && layout.is_none() && !self.admits(&block.rows) {
            self.window.patch(block.rows, true);
            return self.catch_up_with_undo();
        } else if layout.is_some() && block.start.is_none() {
            return self.reload();
        } else if block.start.is_none() {
            // A row that an entry has moved is not met a second time further on.
            let is_held = |id: i64| self.order.touched.contains(&id) && self.index_of(id).is_some();
            block.rows.retain(|row| !is_held(row.id));
        }
        self.keeping_place(|grid| {
            if let Some(layout) = layout {
                grid.adopt(layout);
            }
            match start {
                Start::After(_) => grid.window.append(block),
                Start::Before(_) => grid.window.prepend(block),
                Start::At(_) | Start::Above(..) => grid.window.replace(block),
            }
        });
        self.drop_lost_ticks();
        if is_refresh {
            self.catch_up_with_undo();
        }
    }

    fn adopt(&mut self, layout: Layout) {
        let moved =
            |at: usize| layout.columns.iter().position(|column| column.key == self.layout.columns[at].key);
        let (cursor, corner) = (moved(self.cursor.1), moved(self.corner.1));
        if cursor.is_none() {
            self.commit();
        }
        (self.cursor.1, self.corner.1) = (cursor.unwrap_or(0), corner.or(cursor).unwrap_or(0));
        self.dom.form.set("data-follows", &layout.follows);
        self.layout = layout;
        self.window.rows.clear();
        self.foot.tally.totals.clear();
        self.count_again();
        self.draw_header();
    }

    fn fail(&mut self, refusal: Refusal) {
        // The viewer may no longer read these rows.
        if matches!(refusal.status, 401 | 403 | 404) && self.editor.is_none() && self.queue.is_empty() {
            self.window = Window { is_at_end: true, ..Window::default() };
        }
        let pause = if refusal.is_passing() { RETRY_MS } else { 5.0 * RETRY_MS };
        (self.loading.failure, self.loading.retry_at) = (refusal.message, now() + pause);
        self.refresh();
        self.later(pause + 1.0, |_| {});
    }

    fn count(&mut self) {
        let (began, epoch) = (now(), self.loading.epoch);
        (self.loading.is_counting, self.loading.is_counted) = (true, true);
        self.call("grid_tally", json!({}), move |grid, answer: Answer<Tally>| {
            (grid.loading.is_counting, grid.loading.count_at) = (false, grid.rest_after(began));
            match answer {
                Ok(tally) if epoch == grid.loading.epoch => {
                    grid.keeping_place(|grid| grid.window.count = Some(tally.count));
                    grid.foot.tally = tally;
                    grid.finish_jump();
                }
                // A count that takes too long is not tried again until something changes.
                Err(refusal) if refusal.status == 0 => grid.fail(refusal),
                _ => {}
            }
        });
    }
}
