//! Where each row lies, and how far the grid is scrolled.
//!
//! No browser lets an element be as high as a million rows. Past a limit, one pixel of the scrollbar's way
//! therefore stands for several of the rows'.

use std::ops::RangeInclusive;

use leptos::prelude::{document, window};

use super::dom::Edit;
use super::{Grid, Place};

const MAX_HEIGHT: f64 = 8_000_000.0;
/// In rem, as in the style sheet.
const ROW: f64 = 2.375;
const LINE: f64 = 1.25;

pub struct Scroll {
    /// How many pixels of rows lie above those in view.
    pub offset: f64,
    /// The element's own position, as it was last seen.
    pub top: f64,
    /// The height of the part that shows rows.
    pub view: f64,
    pub rem: f64,
}

impl Default for Scroll {
    fn default() -> Self {
        let style = document().document_element().and_then(|root| window().get_computed_style(&root).ok()?);
        let size = style.and_then(|style| style.get_property_value("font-size").ok());
        let rem = size.map(|size| js_sys::parse_float(&size)).filter(|rem| *rem > 0.0).unwrap_or(16.0);
        Self { offset: 0.0, top: 0.0, view: 0.0, rem }
    }
}

impl Grid {
    /// That of the header, of a group's heading, and of the row of totals.
    pub(super) fn band_height(&self) -> f64 {
        (ROW * self.scroll.rem).round()
    }

    pub(super) fn row_height(&self) -> f64 {
        ((ROW + LINE * f64::from(self.layout.lines - 1)) * self.scroll.rem).round()
    }

    /// Below the row's heading, if it has one.
    pub(super) fn top_of(&self, index: usize) -> f64 {
        let headings = self.window.leads.partition_point(|&lead| lead <= index);
        index as f64 * self.row_height() + headings as f64 * self.band_height()
    }

    pub(super) fn row_at(&self, y: f64) -> usize {
        let (mut low, mut high) = (0, self.row_count().saturating_sub(1));
        while low < high {
            let middle = low + (high - low) / 2;
            if self.top_of(middle) + self.row_height() <= y { low = middle + 1 } else { high = middle }
        }
        low
    }

    pub(super) fn visible_rows(&self) -> RangeInclusive<usize> {
        self.row_at(self.scroll.offset)..=self.row_at(self.scroll.offset + self.scroll.view)
    }

    /// How many pixels of rows one pixel of the element's scrolling stands for.
    pub(super) fn scale(&self) -> f64 {
        let height = self.top_of(self.row_count());
        if height > MAX_HEIGHT { (height - self.scroll.view) / (MAX_HEIGHT - self.scroll.view) } else { 1.0 }
    }

    pub(super) fn read_scroll(&mut self) {
        let top = f64::from(self.dom.scroller.scroll_top());
        if top != self.scroll.top {
            (self.scroll.top, self.scroll.offset) = (top, top * self.scale());
        }
    }

    /// Gives the table its height, and scrolls the element to the offset.
    pub(super) fn write_scroll(&mut self) {
        let (height, scroller) = (self.top_of(self.row_count()), &self.dom.scroller);
        let bands = self.band_height() * if self.foot.tally.totals.is_empty() { 1.0 } else { 2.0 };
        self.dom.table.pixels("height", height.min(MAX_HEIGHT) + bands);
        self.scroll.view = (f64::from(scroller.client_height()) - bands).max(0.0);
        self.scroll.offset = self.scroll.offset.min(height - self.scroll.view).max(0.0);
        let wanted = (self.scroll.offset / self.scale()).round();
        if wanted != f64::from(scroller.scroll_top()) {
            scroller.set_scroll_top(wanted as i32);
        }
        self.scroll.top = f64::from(scroller.scroll_top());
    }

    /// Scrolls as little as it takes to show a cell.
    pub(super) fn reveal(&mut self, (row, column): Place) {
        self.write_scroll();
        let (top, heading) =
            (self.top_of(row), if self.window.leads.contains(&row) { self.band_height() } else { 0.0 });
        self.scroll.offset =
            self.scroll.offset.max(top + self.row_height() - self.scroll.view).min(top - heading);
        let (scroller, left) = (&self.dom.scroller, self.left_of(column));
        let least = left + self.width_of(column) - f64::from(scroller.client_width());
        if column > 0 {
            scroller.set_scroll_left(
                f64::from(scroller.scroll_left()).max(least.ceil()).min(left - self.left_of(1)) as i32,
            );
        }
        // The page may have to scroll too, as for a child list far down.
        let y = scroller.get_bounding_client_rect().top() + self.band_height() + top - self.scroll.offset;
        let bottom = window().inner_height().ok().and_then(|height| height.as_f64()).unwrap_or_default();
        window().scroll_by_with_x_and_y(0.0, (y + self.row_height() - bottom).max(0.0) + y.min(0.0));
    }
}
