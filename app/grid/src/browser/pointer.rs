//! The mouse: clicking and dragging in the cells and in the header, and scrolling.

use leptos::prelude::window;
use web_sys::{Element, Event, MouseEvent, WheelEvent};

use super::dom::{Edit, around, number_in};
use super::header::MIN_WIDTH;
use super::{Grid, Place};
use crate::protocol::{Arrange, Editor};

/// A header has to be moved so many pixels before that is a drag, and no click.
const SLACK: f64 = 5.0;
const AUTOSCROLL_MS: f64 = 40.0;

pub struct Drag {
    kind: Kind,
    start_x: f64,
    /// Where the pointer is now.
    point: (f64, f64),
}

#[derive(Clone, Copy)]
enum Kind {
    Select,
    /// With the first and the last of the rows that are repeated.
    Fill(usize, usize),
    /// With the column, and the width that it had.
    Resize(usize, f64),
    /// With the column, and the one that it would come before, once it has been moved.
    Move(usize, Option<usize>),
}

impl Grid {
    pub(super) fn listen_to_pointer(&self) {
        let (root, is_dragging) = (&self.dom.root, |grid: &Grid| grid.drag.is_some());
        self.listen(root, "mousedown", Grid::press);
        self.listen(root, "click", Grid::click);
        self.listen(root, "dblclick", |grid, event: MouseEvent| {
            if place_of(&event).is_some()
                && around(&event, "a").is_none()
                && grid.editor.is_none()
                && !grid.is_on_checkbox()
            {
                grid.begin_edit(false);
            }
        });
        self.listen_if(&window(), "mousemove", is_dragging, |grid, event: MouseEvent| {
            grid.drag.iter_mut().for_each(|drag| drag.point = point_of(&event));
            grid.follow_drag();
        });
        self.listen_if(&window(), "mouseup", is_dragging, |grid, _: Event| grid.release());
        // The browser would scroll several times too far where its pixels stand for several of ours.
        self.listen_if(
            &self.dom.scroller,
            "wheel",
            |grid| grid.scale() > 1.0,
            |grid, event: WheelEvent| {
                if !event.ctrl_key() && !event.shift_key() && event.delta_y().abs() > event.delta_x().abs() {
                    event.prevent_default();
                    grid.scroll.offset += event.delta_y()
                        * [1.0, grid.row_height(), grid.scroll.view][event.delta_mode() as usize % 3];
                }
            },
        );
        self.listen(&window(), "scroll", |_, _: Event| {});
        self.listen(&window(), "resize", |_, _: Event| {});
    }

    fn press(&mut self, event: MouseEvent) {
        let header = around(&event, "[data-header]").and_then(|header| number_in(&header, "data-header"));
        let kind = match (place_of(&event), header) {
            _ if event.button() != 0
                || around(&event, "textarea, button, input, td a, .grid-offers").is_some() =>
            {
                return;
            }
            _ if around(&event, ".fill-handle").is_some() => {
                Kind::Fill(*self.selected_rows().start(), *self.selected_rows().end())
            }
            (_, Some(at)) if around(&event, ".resizer").is_some() => Kind::Resize(at, self.width_of(at)),
            (_, Some(at @ 1..)) if self.layout.may_arrange => Kind::Move(at, None),
            (Some(place), _) => {
                self.press_cell(place, &event);
                Kind::Select
            }
            _ => return,
        };
        // The focus stays in the input, and no text is selected.
        event.prevent_default();
        self.drag = Some(Drag { kind, start_x: point_of(&event).0, point: point_of(&event) });
        if matches!(kind, Kind::Select | Kind::Fill(..)) {
            self.later(AUTOSCROLL_MS, Grid::autoscroll);
        }
    }

    fn press_cell(&mut self, mut place: Place, event: &MouseEvent) {
        // "Add a row" stands in the title's column, which a computed title leaves closed.
        if place == (self.filled_rows(), 0) {
            place.1 = self.layout.columns.iter().position(|column| column.may_enter).unwrap_or(0);
        }
        let is_again = self.is_active && self.cursor == place && self.corner == place;
        if self.editor.is_none() {
            self.turn_away();
        }
        self.commit();
        self.keys.tab_start = None;
        if event.shift_key() && self.is_active {
            self.corner = place;
        } else {
            self.go_to(place);
        }
        self.focus();
        // A checkbox changes at a click on its box, or anywhere in its cell once that is the active one.
        let is_on_box = around(event, "td .icon").is_some() && !event.shift_key();
        if (is_again || is_on_box) && self.is_on_checkbox() {
            self.begin_edit(false);
        }
    }

    fn is_on_checkbox(&self) -> bool {
        self.layout.columns[self.cursor.1].editor == Some(Editor::Check)
    }

    fn click(&mut self, event: MouseEvent) {
        let header = around(&event, "[data-header]").and_then(|header| number_in(&header, "data-header"));
        if around(&event, ".header-menu").is_some() {
            self.open_menu(header);
        } else if let Some(link) = around(&event, "th a").filter(|_| header.is_some() && !self.has_address())
        {
            event.prevent_default();
            self.sort(&link.get_attribute("href").unwrap_or_default());
        } else if around(&event, ".select input").is_some() {
            self.tick(
                around(&event, "[data-row]").and_then(|row| number_in(&row, "data-row")),
                event.shift_key(),
            );
        }
    }

    fn follow_drag(&mut self) {
        let Some(&Drag { kind, start_x, point: (x, y) }) = self.drag.as_ref() else { return };
        let top = self.dom.scroller.get_bounding_client_rect().top() + self.band_height();
        let row = self.row_at(self.scroll.offset + (y - top).clamp(0.0, self.scroll.view));
        match kind {
            Kind::Select if (x - start_x).abs() < SLACK && row == self.corner.0 => {}
            Kind::Select => self.corner = (row.min(self.last_row().max(self.cursor.0)), self.column_at(x)),
            Kind::Fill(first, last) => {
                (self.cursor.0, self.corner.0) = (first, row.clamp(last, self.last_row().max(last)))
            }
            Kind::Resize(at, width) => {
                self.layout.columns[at].width = Some((width + x - start_x).clamp(MIN_WIDTH, 1200.0) as u16);
                self.draw_widths();
            }
            Kind::Move(_, None) if (x - start_x).abs() < SLACK => {}
            Kind::Move(at, _) => {
                let over = self.column_at(x);
                let before = (over + usize::from(over > at)).max(1);
                for (cell, index) in self.dom.head.find_all("[data-header], .last").into_iter().zip(0..) {
                    cell.flag("data-drop", index == before && over != at);
                }
                self.dom.head.flag("data-dragging", true);
                self.drag.iter_mut().for_each(|drag| drag.kind = Kind::Move(at, Some(before)));
            }
        }
    }

    /// While the pointer is held beyond an edge, the grid scrolls that way.
    fn autoscroll(&mut self) {
        let Some(&Drag { kind: Kind::Select | Kind::Fill(..), point: (x, y), .. }) = self.drag.as_ref()
        else {
            return;
        };
        let (scroller, frame) = (&self.dom.scroller, self.dom.scroller.get_bounding_client_rect());
        let beyond = |at: f64, low: f64, high: f64| at - at.clamp(low, high.max(low));
        let top = frame.top() + self.band_height();
        self.scroll.offset = (self.scroll.offset + beyond(y, top, top + self.scroll.view)).max(0.0);
        scroller.set_scroll_left(scroller.scroll_left() + beyond(x, frame.left(), frame.right()) as i32);
        self.follow_drag();
        self.later(AUTOSCROLL_MS, Grid::autoscroll);
    }

    fn release(&mut self) {
        let key = |at: usize| self.layout.columns.get(at).map(|column| column.key.clone());
        match self.drag.take().map(|drag| drag.kind) {
            Some(Kind::Fill(first, last)) => self.repeat_rows(first, last - first + 1, self.corner.0),
            Some(Kind::Resize(at, width)) if self.layout.may_arrange && width != self.width_of(at) => {
                self.arrange(Arrange::Resize(key(at).unwrap_or_default(), self.width_of(at) as u16))
            }
            Some(Kind::Move(at, Some(before))) => {
                let arrange = Arrange::Move(key(at).unwrap_or_default(), key(before));
                // With a new header, the release is no click on its link.
                self.dom.head.unset("data-dragging");
                self.draw_header();
                if before != at {
                    self.arrange(arrange);
                }
            }
            _ => {}
        }
    }
}

fn place_of(event: &Event) -> Option<Place> {
    let cell: Element = around(event, "[data-column]")?;
    Some((number_in(&cell.parent_element()?, "data-row")?, number_in(&cell, "data-column")?))
}

fn point_of(event: &MouseEvent) -> (f64, f64) {
    (event.client_x().into(), event.client_y().into())
}
