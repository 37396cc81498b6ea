//! The keys of a spreadsheet, while no cell is being edited.

use std::cell::RefCell;

use leptos::prelude::window;
use web_sys::{Event, KeyboardEvent};

use super::dom::{Edit, around};
use super::{Grid, Place};

const TEXT_INPUTS: &str = "textarea, input:not([type=checkbox], [type=radio])";

thread_local! {
    /// The id of the page's grid that last had the focus.
    static LAST_USED: RefCell<String> = const { RefCell::new(String::new()) };
}

#[derive(Default)]
pub struct Keys {
    /// The column in which a run of Tabs began. Enter returns to it.
    pub tab_start: Option<usize>,
    /// After Escape, Tab leaves the grid.
    is_released: bool,
    /// A jump to the last row that waits for the rows to be counted, and whether it extends the selection.
    jump: Option<bool>,
}

impl Grid {
    pub(super) fn listen_to_keys(&self) {
        self.listen(&self.dom.input, "focus", |grid, _: Event| {
            if !grid.is_active {
                grid.go_to((grid.row_at(grid.scroll.offset + grid.row_height() - 1.0), 0));
            }
            grid.keys.is_released = false;
            LAST_USED.set(grid.dom.id.clone());
        });
        self.listen(&self.dom.input, "keydown", |grid, event: KeyboardEvent| {
            // An input method has its own use for every key.
            if event.is_composing()
                || event.key_code() == 229
                || ["Shift", "Control", "Meta", "Alt"].contains(&&*event.key())
            {
                return;
            }
            grid.keys.jump = None;
            let is_taken = if grid.editor.is_some() { grid.key_in_editor(&event) } else { grid.key(&event) };
            if is_taken {
                event.prevent_default();
            }
        });
        // Left to the browser, these keys would undo the typing in the input, and so begin an edit.
        self.listen_if(
            &window(),
            "keydown",
            |grid| LAST_USED.with_borrow(|id| *id == grid.dom.id),
            |grid, event: KeyboardEvent| {
                let is_command = (event.ctrl_key() || event.meta_key()) && !event.alt_key();
                let key = latin_key(&event);
                if is_command && ["z", "y"].contains(&&*key) && around(&event, TEXT_INPUTS).is_none() {
                    event.prevent_default();
                    grid.take_back(key == "y" || event.shift_key());
                }
            },
        );
    }

    /// Tells whether the key was the grid's. Any other that writes something begins an edit, by the input's own event.
    fn key(&mut self, event: &KeyboardEvent) -> bool {
        let (key, is_shift) = (event.key(), event.shift_key());
        // Windows reports AltGr as Control with Alt.
        let is_command = (event.ctrl_key() || event.meta_key()) && !event.alt_key();
        let was_released = std::mem::replace(&mut self.keys.is_released, key == "Escape");
        if self.row_count() == 0 {
            return false;
        }
        match (&*latin_key(event), is_command) {
            ("arrowdown", _) if event.alt_key() => self.open_menu(Some(self.cursor.1)),
            ("contextmenu", _) => self.open_menu(Some(self.cursor.1)),
            ("tab", false) => return !was_released && self.tab(is_shift),
            ("enter" | "f2", false) => self.begin_edit(false),
            ("escape", _) if self.panel.is_some() => self.close_panel(),
            ("escape", _) => self.corner = self.cursor,
            ("delete" | "backspace", _) => self.clear(),
            (" ", true) => self.select((0, self.cursor.1), (self.last_row(), self.corner.1)),
            (" ", false) if is_shift => self.tick_selected(),
            (" ", false) => self.open_panel(),
            ("a", true) => self.select((0, 0), (self.last_row(), self.layout.columns.len() - 1)),
            ("d", true) => self.fill_down(),
            ("z", true) => self.take_back(is_shift),
            ("y", true) => self.take_back(true),
            _ if event.alt_key() => return false,
            _ => return self.steer(&key, is_command, is_shift),
        }
        true
    }

    /// Moves the cursor, or with `extends` the selection's corner.
    pub(super) fn steer(&mut self, key: &str, jumps: bool, extends: bool) -> bool {
        let ((row, column), last_column) =
            (if extends { self.corner } else { self.cursor }, self.layout.columns.len() - 1);
        let page = ((self.scroll.view / self.row_height()) as usize).max(1);
        let place = match (key, jumps) {
            ("ArrowUp", false) => (row.saturating_sub(1), column),
            ("ArrowDown", false) => (row + 1, column),
            ("ArrowLeft", false) => (row, column.saturating_sub(1)),
            ("ArrowRight", false) => (row, column + 1),
            ("ArrowUp", true) => (0, column),
            ("ArrowDown", true) => (self.last_row().max(row), column),
            ("ArrowLeft", true) | ("Home", false) => (row, 0),
            ("ArrowRight", true) | ("End", false) => (row, last_column),
            ("Home", true) => (0, 0),
            ("End", true) => (self.last_row(), last_column),
            ("PageUp", false) => (row.saturating_sub(page), column),
            ("PageDown", false) => ((row + page).min(self.last_row().max(row)), column),
            _ => return false,
        };
        if key.starts_with("Page") {
            self.scroll.offset += self.top_of(place.0) - self.top_of(row);
        } else if jumps
            && ["ArrowDown", "End"].contains(&key)
            && !self.window.is_at_end
            && self.window.count.is_none()
        {
            self.keys.jump = Some(extends);
        }
        self.keys.tab_start = None;
        self.move_to(place, extends);
        true
    }

    pub(super) fn finish_jump(&mut self) {
        if let Some(extends) = self.keys.jump.take() {
            self.move_to((self.last_row(), if extends { self.corner.1 } else { self.cursor.1 }), extends);
        }
    }

    fn move_to(&mut self, place: Place, extends: bool) {
        if !extends {
            return self.go_to(place);
        }
        self.corner =
            (place.0.min(self.last_row().max(self.cursor.0)), place.1.min(self.layout.columns.len() - 1));
        self.reveal(self.corner);
    }

    /// Tells whether there was a cell to go to. Past the first and the last, Tab leaves the grid.
    pub(super) fn tab(&mut self, is_backwards: bool) -> bool {
        let width = self.layout.columns.len();
        let next =
            (self.cursor.0 * width + self.cursor.1).checked_add_signed(if is_backwards { -1 } else { 1 });
        let Some(next) = next.filter(|next| next / width < self.row_count()) else { return false };
        self.keys.tab_start =
            (next / width == self.cursor.0).then(|| self.keys.tab_start.unwrap_or(self.cursor.1));
        self.go_to((next / width, next % width));
        true
    }

    pub(super) fn select(&mut self, cursor: Place, corner: Place) {
        (self.cursor, self.corner, self.is_active) = (cursor, corner, true);
    }

    /// The last row that has a record or a draft.
    pub(super) fn last_row(&self) -> usize {
        self.filled_rows().saturating_sub(1)
    }

    pub(super) fn focus(&self) {
        self.dom.input.take_focus();
    }
}

/// On a layout with other letters, such as Cyrillic, a shortcut goes by the key's place.
fn latin_key(event: &KeyboardEvent) -> String {
    let (key, code) = (event.key(), event.code());
    code.strip_prefix("Key").filter(|_| !key.is_ascii()).unwrap_or(&key).to_ascii_lowercase()
}
