//! The ticked rows, and the inputs that tell a form of them.

use serde_json::json;
use wasm_bindgen::JsCast;
use web_sys::{Element, Event, HtmlInputElement};

use super::Grid;
use super::dom::{Edit, around};
use crate::clipboard::escaped;
use crate::protocol::{ALL, COUNT, EXCEPT, TICKED};

/// The box in the header ticks as many rows as a plain page has.
const TICKED_AT_ONCE: usize = 50;
const MAX_TICKS: usize = 1000;

#[derive(Default)]
pub struct Ticks {
    /// The ticked records, or with `is_all` those that are not, in order.
    listed: Vec<i64>,
    is_all: bool,
    last: Option<usize>,
    /// The inputs as they were last drawn.
    drawn: String,
}

impl Ticks {
    /// The rows that were ticked in the plain table stay so.
    pub fn after(plain: &Element) -> Self {
        let ticks = plain
            .find_all("tbody :checked")
            .into_iter()
            .filter_map(|tick| tick.get_attribute("value")?.parse::<i64>().ok());
        let mut kept = Self::default();
        ticks.for_each(|id| kept.list(id, true));
        kept
    }

    fn list(&mut self, id: i64, is_listed: bool) {
        match self.listed.binary_search(&id) {
            Err(at) if is_listed => self.listed.insert(at, id),
            Ok(at) if !is_listed => _ = self.listed.remove(at),
            _ => {}
        }
    }

    pub fn has(&self, id: i64) -> bool {
        self.listed.contains(&id) != self.is_all
    }
}

impl Grid {
    pub(super) fn listen_to_ticks(&self) {
        let all = r#"<button type="button" class="button quiet select-all" hidden></button>"#;
        self.dom
            .form
            .find(".selection strong")
            .inspect(|count| drop(count.insert_adjacent_html("afterend", all)));
        self.listen(&self.dom.form, "click", |grid, event: Event| {
            if around(&event, ".select-all").is_some() {
                (grid.ticks.is_all, grid.ticks.listed) = (true, Vec::new());
            }
        });
    }

    /// Without a row, it is the box in the header. With `extends`, the rows since the last tick go along.
    pub(super) fn tick(&mut self, row: Option<usize>, extends: bool) {
        let Some(row) = row else {
            let (is_any, first) =
                (self.ticked_count() > 0, self.row_at(self.scroll.offset + self.row_height() - 1.0));
            (self.ticks.is_all, self.ticks.listed) = (false, Vec::new());
            let first = first.min(self.window.records().saturating_sub(TICKED_AT_ONCE));
            return self.set_ticks(first, first + TICKED_AT_ONCE - 1, !is_any);
        };
        let from = self.ticks.last.replace(row).filter(|_| extends).unwrap_or(row);
        self.set_ticks(from.min(row), from.max(row), !self.id_at(row).is_some_and(|id| self.ticks.has(id)));
    }

    pub(super) fn tick_selected(&mut self) {
        let is_ticked = self.id_at(self.cursor.0).is_some_and(|id| self.ticks.has(id));
        if self.dom.has_ticks {
            self.set_ticks(*self.selected_rows().start(), *self.selected_rows().end(), !is_ticked);
        }
    }

    fn set_ticks(&mut self, first: usize, last: usize, is_ticked: bool) {
        let is_listed = is_ticked != self.ticks.is_all;
        if is_listed && self.ticks.listed.len() + last - first >= MAX_TICKS {
            return self.notify(&self.texts().too_many_ticks.clone(), None);
        }
        self.with_rows(first..=last, 0..=0, false, move |grid, rows| {
            for id in rows.iter().map(|row| row.id).filter(|&id| id > 0) {
                grid.ticks.list(id, is_listed);
            }
        });
    }

    /// Where the whole list is at hand, a record that has left it is no longer ticked.
    pub(super) fn drop_lost_ticks(&mut self) {
        if self.window.start == 0 && self.window.is_at_end {
            self.ticks.listed.retain(|&id| self.window.rows.iter().any(|row| row.id == id));
        }
    }

    fn ticked_count(&self) -> usize {
        if self.ticks.is_all {
            self.foot.tally.count.saturating_sub(self.ticks.listed.len())
        } else {
            self.ticks.listed.len()
        }
    }

    pub(super) fn draw_ticks(&mut self) {
        let (form, ticks, count) = (&self.dom.form, &self.ticks, self.ticked_count());
        if let Some(all) = self.dom.head.find("input").map(JsCast::unchecked_into::<HtmlInputElement>) {
            all.set_checked(count > 0);
            all.set_indeterminate(count > 0 && count < self.window.records());
        }
        form.flag("data-ticked", count > 0);
        form.find(".selected-count").inspect(|number| number.text(&count.to_string()));
        if let Some(button) = form.find(".select-all") {
            button.text(&self.foot.tally.select_all);
            button.flag("hidden", count >= self.foot.tally.count);
        }
        let input = |name: &str, value: &str| {
            format!(r#"<input type="hidden" name="{name}" value="{}">"#, escaped(value))
        };
        let mut html = String::from_iter(
            ticks.listed.iter().map(|id| input(if ticks.is_all { EXCEPT } else { TICKED }, &id.to_string())),
        );
        if ticks.is_all {
            html += &(input(ALL, &json!(self.source).to_string()) + &input(COUNT, &count.to_string()));
        }
        if html != ticks.drawn {
            form.find(".ticked").inspect(|inputs| inputs.set_inner_html(&html));
            self.ticks.drawn = html;
        }
    }
}
