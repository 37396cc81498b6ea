//! The header, and the widths of the columns.

use std::collections::HashMap;

use leptos::prelude::window;
use serde_json::json;
use web_sys::{Element, UrlSearchParams};

use super::Grid;
use super::dom::{Edit, fill};
use super::net::Answer;
use crate::clipboard::escaped;
use crate::protocol::{Arrange, Column, Editor, Layout};

pub const MIN_WIDTH: f64 = 48.0;
const USUAL_WIDTH: f64 = 160.0;
const MIN_TITLE_WIDTH: f64 = 192.0;
/// The first column, of ticks, and the last, with its button.
const EDGE_WIDTH: f64 = 40.0;
const SCROLLBAR_WIDTH: f64 = 16.0;
/// For a cell's border, and for a slightly longer value further down.
const SPARE_WIDTH: f64 = 8.0;

/// The widths that the plain table has found for its contents, so that little moves when the grid takes its place.
pub fn measured(plain: &Element, layout: &Layout) -> HashMap<String, f64> {
    let cells = plain.find_all("thead th").into_iter().map(|cell| cell.get_bounding_client_rect().width());
    let mut widths = Vec::from_iter(
        layout
            .columns
            .iter()
            .zip(cells)
            .map(|(column, width)| (width + SPARE_WIDTH).min(420.0).max(room_for_label(column))),
    );
    // In a widget the grid's own column may be out of sight.
    let is_widget = matches!(plain.closest(".widget"), Ok(Some(_)));
    let room =
        f64::from(plain.client_width()) - EDGE_WIDTH * if is_widget { 1.0 } else { 2.0 } - SCROLLBAR_WIDTH;
    let least = |(column, &width): (&Column, &f64)| match &*column.key {
        // A number that is cut short would look like another.
        _ if column.is_number => width,
        "title" if is_widget => MIN_TITLE_WIDTH * 0.7,
        _ => room_for_label(column),
    };
    let least = Vec::from_iter(layout.columns.iter().zip(&widths).map(least));
    // A table that fits is made narrow enough to fit with the grid's own column too, and so is any in a widget.
    let (excess, spare) =
        (widths.iter().sum::<f64>() - room, widths.iter().sum::<f64>() - least.iter().sum::<f64>());
    let fits = plain.scroll_width() <= plain.client_width() && spare > 2.0 * excess;
    if excess > 0.0 && (fits || (spare >= excess && is_widget)) {
        widths.iter_mut().zip(least).for_each(|(width, least)| *width -= (*width - least) * excess / spare);
    }
    let is_shown = plain.client_width() > 0 && plain.find("tbody tr").is_some();
    layout
        .columns
        .iter()
        .zip(widths)
        .filter(|_| is_shown)
        .map(|(column, width)| (column.key.clone(), width.floor()))
        .collect()
}

fn room_for_label(column: &Column) -> f64 {
    let least = match &column.editor {
        _ if column.key == "title" => MIN_TITLE_WIDTH,
        Some(Editor::Moment(kind)) if kind == "date" => 128.0,
        Some(Editor::Moment(kind)) if kind != "time" => 176.0,
        _ => 0.0,
    };
    (column.label.chars().count() as f64 * 7.5 + 64.0).clamp(least, 260.0)
}

impl Grid {
    pub(super) fn width_of(&self, column: usize) -> f64 {
        let column = &self.layout.columns[column];
        let usual =
            || self.widths.get(&column.key).copied().unwrap_or(USUAL_WIDTH.max(room_for_label(column)));
        column.width.map_or_else(usual, f64::from)
    }

    pub(super) fn left_of(&self, column: usize) -> f64 {
        (0..column.min(self.layout.columns.len())).map(|at| self.width_of(at)).sum::<f64>()
            + if self.dom.has_ticks { EDGE_WIDTH } else { 0.0 }
    }

    /// The column under a point of the screen. The title's does not scroll away.
    pub(super) fn column_at(&self, x: f64) -> usize {
        let x = x - self.dom.scroller.get_bounding_client_rect().left();
        let x = if x < self.left_of(1) { 0.0 } else { x + f64::from(self.dom.scroller.scroll_left()) };
        (1..self.layout.columns.len()).take_while(|&at| self.left_of(at) <= x).count()
    }

    pub(super) fn draw_header(&self) {
        let (texts, mut html) = (self.texts(), String::new());
        if self.dom.has_ticks {
            html += &format!(
                r#"<td class="select" role="gridcell"><input type="checkbox" aria-label="{}"></td>"#,
                escaped(&texts.select_all)
            );
        }
        for (at, column) in self.layout.columns.iter().enumerate() {
            let class = if at == 0 {
                "first"
            } else if column.is_number {
                "number"
            } else {
                ""
            };
            let sorted = if column.sorted.is_empty() {
                String::new()
            } else {
                format!(r#" aria-sort="{}""#, column.sorted)
            };
            let (label, href, menu) = (
                escaped(&column.label),
                escaped(&column.sort_href),
                escaped(&fill(&texts.column_menu, &column.label)),
            );
            html += &format!(
                r#"<th role="columnheader" scope="col" class="{class}" data-header="{at}" aria-label="{label}"{sorted}><a href="{href}" draggable="false">{label}</a><button type="button" class="header-menu" tabindex="-1" aria-haspopup="menu" aria-label="{menu}"></button><span class="resizer"></span></th>"#
            );
        }
        let more = format!(
            r#"<button type="button" class="header-menu more" aria-haspopup="menu" aria-label="{}"></button>"#,
            escaped(&texts.columns)
        );
        html += &format!(
            r#"<td role="gridcell" class="last">{}</td>"#,
            if self.layout.menu.is_empty() { "" } else { &more }
        );
        self.dom.head.set_inner_html(&html);
        self.dom.table.set("aria-label", &self.layout.label);
        self.dom.offers.set("aria-label", &self.layout.label);
        self.dom.calendar.find("button").inspect(|button| button.set("aria-label", &texts.choose_date));
        self.dom.table.set("data-lines", &self.layout.lines.to_string());
        self.dom.table.pixels("--row", self.row_height());
        self.dom.table.pixels("--band", self.band_height());
        self.dom.table.pixels("--ticks", self.left_of(0));
        self.dom.table.css("--lines", &self.layout.lines.to_string());
        self.draw_widths();
    }

    pub(super) fn draw_widths(&self) {
        let columns = (0..self.layout.columns.len()).map(|at| self.width_of(at));
        let widths = self.dom.has_ticks.then_some(EDGE_WIDTH).into_iter().chain(columns);
        self.dom.table.css(
            "--columns",
            &(String::from_iter(widths.map(|width| format!("{}px ", width as i64))) + "1fr"),
        );
        self.dom.table.pixels("min-width", self.left_of(self.layout.columns.len()) + EDGE_WIDTH);
    }

    pub(super) fn arrange(&mut self, arrange: Arrange) {
        self.call("grid_arrange", json!({"arrange": arrange}), |grid, answer: Answer<()>| match answer {
            Ok(()) => grid.reload(),
            Err(refusal) => grid.tell_of(refusal),
        });
    }

    /// A list's order is in its address. A child list and a widget have none of their own, and are sorted where they stand.
    pub(super) fn has_address(&self) -> bool {
        matches!(self.dom.form.closest(".list"), Ok(Some(_)))
    }

    pub(super) fn sort(&mut self, href: &str) {
        if self.has_address() {
            let href = href.to_owned();
            return self.leave(Box::new(move || drop(window().location().assign(&href))));
        }
        let order = href
            .split_once('?')
            .and_then(|(_, query)| UrlSearchParams::new_with_str(query).ok()?.get("sort"));
        self.source.parameters.retain(|(name, _)| name != "sort");
        self.source.parameters.extend(order.map(|order| ("sort".to_owned(), order)));
        (self.is_active, self.scroll.offset, self.cursor.0, self.corner.0) = (false, 0.0, 0, 0);
        self.reload();
    }
}
