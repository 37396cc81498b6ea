//! Draws the rows in view. A row's element stays as long as the row is near, and only what has changed is touched.

use std::collections::HashMap;

use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlInputElement};

use super::dom::{Edit, fill, make};
use super::marks::Mark;
use super::window::Slot;
use super::{Grid, Place};
use crate::clipboard::escaped;

const OVERSCAN: usize = 12;
/// A list of no more rows is drawn whole, so that the browser can find words in it and print it.
const SHORT_LIST: usize = 100;

#[derive(Default)]
pub struct Drawn {
    rows: HashMap<Key, Line>,
    totals: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Row(i64),
    Heading(i64),
    Missing(usize),
    Add,
}

struct Line {
    element: Element,
    html: String,
    /// Its first and last selected column, and the active one.
    selection: Option<(usize, usize, Option<usize>)>,
}

impl Grid {
    pub(super) fn draw(&mut self) {
        self.draw_totals();
        self.write_scroll();
        let (count, visible) = (self.row_count(), self.visible_rows());
        let range = match count <= SHORT_LIST {
            true => 0..count,
            false => visible.start().saturating_sub(OVERSCAN)..(visible.end() + 1 + OVERSCAN).min(count),
        };
        let heading = if self.window.leads.contains(&range.start) { self.band_height() } else { 0.0 };
        self.dom.body.pixels(
            "top",
            self.band_height() + self.scroll.top - self.scroll.offset + self.top_of(range.start) - heading,
        );
        let is_known = !self.layout.is_grouped && (self.window.is_at_end || self.window.count.is_some());
        let bands = 1 + usize::from(!self.foot.tally.totals.is_empty());
        self.dom
            .table
            .set("aria-rowcount", &if is_known { (count + bands).to_string() } else { "-1".to_owned() });

        let wanted = Vec::from_iter(range.flat_map(|index| self.keys_at(index).map(move |key| (key, index))));
        let mut lines = std::mem::take(&mut self.drawn.rows);
        lines.retain(|key, line| {
            wanted.iter().any(|(kept, _)| kept == key) || (line.element.remove(), false).1
        });
        let mut next = self.dom.body.first_element_child();
        for (key, index) in wanted {
            let Some(line) = self.update(lines.remove(&key), key, index) else { continue };
            match next.as_ref() == Some(&line.element) {
                true => next = line.element.next_element_sibling(),
                false => drop(self.dom.body.insert_before(&line.element, next.as_deref())),
            }
            self.drawn.rows.insert(key, line);
        }
        self.place_overlays();
    }

    /// It is absent while its row is not drawn.
    pub(super) fn cell_element(&self, (row, column): Place) -> Option<Element> {
        let line = self.drawn.rows.get(&self.keys_at(row).last()?)?;
        line.element.children().item((column + usize::from(self.dom.has_ticks)) as u32)
    }

    fn keys_at(&self, index: usize) -> impl Iterator<Item = Key> + use<> {
        let key = match self.slot(index) {
            Slot::Record(row) => Key::Row(row.id),
            Slot::Draft(id) => Key::Row(id),
            Slot::Missing => Key::Missing(index),
            Slot::Add => Key::Add,
        };
        let heading = self.id_at(index).filter(|_| self.window.leads.binary_search(&index).is_ok());
        heading.map(Key::Heading).into_iter().chain([key])
    }

    fn update(&self, line: Option<Line>, key: Key, index: usize) -> Option<Line> {
        let is_heading = matches!(key, Key::Heading(_));
        let class = match key {
            Key::Heading(_) => "subtotal",
            Key::Add => "add-row",
            Key::Missing(_) => "missing",
            Key::Row(_) => "",
        };
        let mut line = line
            .or_else(|| Some(Line { element: make("tr", class)?, html: String::new(), selection: None }))?;
        let html = match self.slot(index) {
            Slot::Record(row) if is_heading => self.summary_html(&row.heading),
            slot => self.row_html(slot),
        };
        if html != line.html {
            line.element.set("role", "row");
            line.element.set_inner_html(&html);
            (line.html, line.selection) = (html, None);
        }
        let number =
            index + 2 + self.window.leads.partition_point(|&lead| lead <= index) - usize::from(is_heading);
        line.element.set("aria-rowindex", &number.to_string());
        if !is_heading {
            line.element.set("data-row", &index.to_string());
            match self.window.get(index) {
                Some(row) => line.element.set("data-record", &row.href),
                None => line.element.unset("data-record"),
            }
            match self.window.get(index).filter(|row| !row.color.is_empty()) {
                Some(row) => line.element.set("data-color", &row.color),
                None => line.element.unset("data-color"),
            }
            self.mark_selection(&mut line, index);
        }
        Some(line)
    }

    fn mark_selection(&self, line: &mut Line, index: usize) {
        let (columns, active) = (self.selected_columns(), (self.cursor.0 == index).then_some(self.cursor.1));
        let selection = (self.is_active && self.selected_rows().contains(&index))
            .then(|| (*columns.start(), *columns.end(), active));
        if selection != line.selection {
            for (column, cell) in line.element.find_all("[data-column]").into_iter().enumerate() {
                cell.set(
                    "aria-selected",
                    if selection.is_some() && columns.contains(&column) { "true" } else { "false" },
                );
                cell.flag("data-active", selection.is_some() && active == Some(column));
            }
            line.selection = selection;
        }
        if let Some((tick, id)) = line.element.find(".select input").zip(self.id_at(index)) {
            tick.unchecked_ref::<HtmlInputElement>().set_checked(self.ticks.has(id));
        }
    }

    fn row_html(&self, slot: Slot) -> String {
        let (texts, mut html) = (self.texts(), String::new());
        if self.dom.has_ticks {
            html += r#"<td class="select" role="gridcell">"#;
            if let Slot::Record(row) = slot {
                html += &format!(
                    r#"<input type="checkbox" tabindex="-1" aria-label="{}">"#,
                    escaped(&fill(&texts.select, &row.title))
                );
            }
            html += "</td>";
        }
        for (at, column) in self.layout.columns.iter().enumerate() {
            let (id, cell) = match slot {
                Slot::Record(row) => (row.id, row.cells.get(at)),
                Slot::Draft(id) => (id, None),
                Slot::Missing | Slot::Add => (0, None),
            };
            let class = match slot {
                _ if at > 0 => {
                    if column.is_number {
                        "number"
                    } else {
                        ""
                    }
                }
                Slot::Record(_) | Slot::Draft(_) => "title",
                Slot::Missing | Slot::Add => "first",
            };
            let is_locked = cell.map_or(!column.may_enter, |cell| cell.is_locked);
            html += &format!(
                r#"<td role="gridcell" class="{class}" data-column="{at}" aria-readonly="{is_locked}" aria-selected="false""#
            );
            let content = match (self.marks.get(id, &column.key), slot) {
                (Some(Mark { text, refusal: Some(why), .. }), _) => {
                    html += &format!(r#" aria-invalid="true" title="{}""#, escaped(why));
                    escaped(text)
                }
                (Some(Mark { text, .. }), _) => {
                    html += " data-waiting";
                    escaped(text)
                }
                (None, Slot::Add) if at == 0 => escaped(&texts.add_row),
                // The links in a cell are no stops for Tab, which goes from cell to cell.
                (None, _) => cell
                    .map(|cell| cell.html.replace("<a ", r#"<a tabindex="-1" draggable="false" "#))
                    .unwrap_or_default(),
            };
            html += &format!("><div>{content}</div></td>");
        }
        html
    }

    fn summary_html(&self, contents: &[String]) -> String {
        let span = if self.dom.has_ticks { 2 } else { 1 };
        let cell = |(at, (content, column)): (usize, (&String, &crate::protocol::Column))| match at {
            0 => format!(r#"<th role="rowheader" scope="row" colspan="{span}">{content}</th>"#),
            _ => format!(
                r#"<td role="gridcell" class="{}"><div>{content}</div></td>"#,
                if column.is_number { "number" } else { "" }
            ),
        };
        contents.iter().zip(&self.layout.columns).enumerate().map(cell).collect()
    }

    fn draw_totals(&mut self) {
        let cells = self.summary_html(&self.foot.tally.totals);
        let number = self.row_count() + self.window.leads.len() + 2;
        let html = if cells.is_empty() {
            cells
        } else {
            format!(r#"<tr role="row" class="subtotal" aria-rowindex="{number}">{cells}</tr>"#)
        };
        if html != self.drawn.totals {
            self.dom.totals.set_inner_html(&html);
            self.dom.totals.flag("hidden", html.is_empty());
            self.drawn.totals = html;
        }
    }

    /// Lays the input over the active cell, and the handle on the selection's corner.
    fn place_overlays(&self) {
        let (dom, frame) = (&self.dom, self.dom.scroller.get_bounding_client_rect());
        let (top, bottom) =
            (frame.top() + self.band_height(), frame.top() + self.band_height() + self.scroll.view);
        let cell = self.cell_element(self.cursor);
        let place = cell.as_ref().map(Element::get_bounding_client_rect);
        let left = place
            .as_ref()
            .map_or(frame.left(), |place| place.left())
            .min(frame.right() - 100.0)
            .max(frame.left());
        let y = place.as_ref().map_or(top, |place| place.top()).min(bottom - self.row_height()).max(top);
        for (name, pixels) in [
            ("--x", left),
            ("--y", y),
            ("--width", self.width_of(self.cursor.1)),
            ("--height", self.row_height()),
        ] {
            [&*dom.input, &dom.offers, &dom.calendar]
                .into_iter()
                .for_each(|overlay| overlay.pixels(name, pixels));
        }
        self.describe_input(cell);

        let corner = (*self.selected_rows().end(), *self.selected_columns().end());
        let may_fill = self.is_active
            && self.editor.is_none()
            && corner.0 < self.filled_rows()
            && self.selected_columns().any(|at| self.layout.columns[at].editor.is_some());
        let place =
            self.cell_element(corner).filter(|_| may_fill).map(|cell| cell.get_bounding_client_rect());
        let place = place.filter(|it| {
            it.bottom() > top
                && it.bottom() <= bottom + 1.0
                && it.right() <= frame.right() + 1.0
                && it.right() >= frame.left() + self.left_of(1)
        });
        dom.fill_handle.flag("hidden", place.is_none());
        if let Some(place) = place {
            dom.fill_handle.pixels("left", place.right());
            dom.fill_handle.pixels("top", place.bottom());
        }
    }

    /// Tells a screen reader which cell or offer the input stands for.
    fn describe_input(&self, cell: Option<Element>) {
        let (input, column) = (&self.dom.input, &self.layout.columns[self.cursor.1]);
        let (row, id) = match self.slot(self.cursor.0) {
            Slot::Record(row) => (fill(&self.texts().cell_in, &row.title), row.id),
            Slot::Draft(id) => (self.texts().add_row.clone(), id),
            Slot::Add => (self.texts().add_row.clone(), 0),
            Slot::Missing => (self.texts().loading.clone(), 0),
        };
        let why =
            self.marks.get(id, &column.key).and_then(|mark| mark.refusal.as_deref()).unwrap_or_default();
        input.set("aria-label", format!("{}, {row}. {why}", column.label).trim_end_matches([' ', '.']));
        let offer = self.dom.offers.find("[data-active]").filter(|_| self.editor.is_some());
        input.set("aria-controls", &if offer.is_some() { self.dom.offers.id() } else { self.dom.id.clone() });
        match offer.or(cell) {
            Some(active) => {
                if active.id().is_empty() {
                    active.set_id(&format!("{}-{}", self.dom.id, (js_sys::Math::random() * 1e12) as u64));
                }
                input.set("aria-activedescendant", &active.id());
            }
            None => input.unset("aria-activedescendant"),
        }
    }
}
