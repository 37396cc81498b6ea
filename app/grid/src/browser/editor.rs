//! Edits the active cell.

use leptos::prelude::document;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Event, HtmlInputElement, KeyboardEvent, MouseEvent};

use super::Grid;
use super::dom::{Edit, invoke};
use super::offers::Offers;
use super::queue::Entry;
use super::window::Slot;
use crate::protocol::{Cell, Editor};

pub struct Editing {
    /// It is absent for a row that had not been loaded.
    pub id: Option<i64>,
    pub title: String,
    /// What the cell held when the edit began.
    pub held: Cell,
    /// Whether it began by typing. The arrows then leave the cell, as in a spreadsheet.
    pub is_replacing: bool,
    pub is_dirty: bool,
    /// The whole of a long value is still being fetched.
    is_loading: bool,
    pub offers: Option<Offers>,
}

impl Grid {
    pub(super) fn listen_to_editor(&self) {
        let (input, calendar) = (&self.dom.input, &self.dom.calendar);
        for name in ["input", "compositionstart"] {
            self.listen(input, name, |grid, event: Event| {
                let kind =
                    js_sys::Reflect::get(&event, &"inputType".into()).ok().and_then(|kind| kind.as_string());
                // The browser's own undo, from its menu or from another input, is no typing.
                if grid.editor.is_none() && kind.is_some_and(|kind| kind.starts_with("history")) {
                    return grid.dom.input.set_value("");
                } else if grid.editor.is_none() {
                    grid.begin_edit(true);
                }
                grid.editor.iter_mut().for_each(|editor| editor.is_dirty = true);
                grid.search_offers();
            });
        }
        // The focus also goes when another window is looked at, which must not end an edit.
        self.listen(input, "blur", |grid, _: Event| {
            if document().has_focus().unwrap_or(true) {
                grid.commit();
                grid.turn_away();
            }
        });
        self.listen(calendar, "mousedown", |_, event: MouseEvent| event.prevent_default());
        self.listen(calendar, "click", |grid, _: Event| grid.open_calendar());
        self.listen(calendar, "change", |grid, event: Event| {
            if let Some((editor, picker)) = grid.editor.as_mut().zip(event.target()) {
                editor.is_dirty = true;
                grid.dom
                    .input
                    .set_value(&picker.unchecked_ref::<HtmlInputElement>().value().replace('T', " "));
            }
        });
        self.listen_to_offers();
    }

    pub(super) fn begin_edit(&mut self, is_replacing: bool) {
        let (row, at) = self.cursor;
        let column = self.layout.columns[at].clone();
        let (id, title, held) = match self.slot(row) {
            Slot::Record(row) => {
                (Some(row.id), row.title.clone(), row.cells.get(at).cloned().unwrap_or_default())
            }
            Slot::Missing => (None, String::new(), Cell::default()),
            Slot::Draft(_) | Slot::Add => {
                (self.id_at(row), String::new(), Cell { is_locked: !column.may_enter, ..Cell::default() })
            }
        };
        let Some(kind) = column.editor.filter(|_| !held.is_locked && self.row_count() > 0) else {
            self.dom.input.set_value("");
            return match at == 0 && !is_replacing && id.is_some() {
                true => self.open_panel(),
                false => self.notify(&self.texts().locked.clone(), None),
            };
        };
        let id = if matches!(self.slot(row), Slot::Add) { Some(self.add_draft()) } else { id };
        self.go_to((row, at));
        self.turn_to_entering();
        let mark = id.and_then(|id| self.marks.get(id, &column.key));
        let shown = mark.map_or_else(
            || held.clone(),
            |mark| Cell {
                text: mark.text.clone(),
                keys: mark.keys.clone().unwrap_or_default(),
                ..Cell::default()
            },
        );
        let is_refused = mark.is_some_and(|mark| mark.refusal.is_some());
        let is_loading = !is_replacing && (id.is_none() || shown.is_cut);
        self.editor = Some(Editing {
            id,
            title,
            held,
            is_replacing,
            is_dirty: is_replacing || is_refused,
            is_loading,
            offers: None,
        });
        self.dom.input.flag("data-editing", true);
        self.dom.input.flag("data-lines", kind == Editor::Lines);
        self.dom.input.flag("data-number", column.is_number);
        self.dom.calendar.flag("hidden", !matches!(kind, Editor::Moment(_)));
        if is_loading { self.fetch_whole() } else { self.show_value(&kind, shown, is_refused) }
    }

    fn show_value(&mut self, kind: &Editor, shown: Cell, is_refused: bool) {
        let Some(editor) = self.editor.as_mut() else { return };
        if *kind == Editor::Check && !editor.is_replacing {
            return self.finish(if shown.text == "true" { "false" } else { "true" }.to_owned(), None);
        }
        editor.offers = Offers::of(kind, &shown, editor.is_replacing);
        // With offers, the input is for searching among them.
        if !editor.is_replacing && (editor.offers.is_none() || (is_refused && shown.keys.is_empty())) {
            self.dom.input.set_value(&shown.text);
        } else if !editor.is_replacing {
            self.dom.input.set("placeholder", &shown.text);
        }
        self.search_offers();
    }

    fn fetch_whole(&mut self) {
        let (row, at) = self.cursor;
        self.dom.input.set("placeholder", &self.texts().loading);
        self.with_rows(row..=row, at..=at, true, move |grid, mut rows| {
            let (kind, typed) = (grid.layout.columns[at].editor.clone(), grid.dom.input.value());
            let is_same = |editor: &&mut Editing| {
                editor.is_loading
                    && grid.cursor.1 == at
                    && editor.id.is_none_or(|id| rows.first().map(|row| row.id) == Some(id))
            };
            let Some((editor, (mut row, kind))) =
                grid.editor.as_mut().filter(is_same).zip(rows.pop().zip(kind))
            else {
                return;
            };
            (editor.id, editor.title, editor.held, editor.is_loading) =
                (Some(row.id), row.title, row.cells.remove(0), false);
            // What has been typed meanwhile stands at the end, where the caret would have been.
            let shown = Cell { text: editor.held.text.clone() + &typed, ..editor.held.clone() };
            grid.dom.input.unset("placeholder");
            grid.show_value(&kind, shown, false);
        });
    }

    /// Tells whether the key was the grid's, and not the input's.
    pub(super) fn key_in_editor(&mut self, event: &KeyboardEvent) -> bool {
        let (key, is_replacing) =
            (event.key(), self.editor.as_ref().is_some_and(|editor| editor.is_replacing));
        let has_lines = self.dom.input.has_attribute("data-lines");
        match &*key {
            "Escape" => {
                self.close_editor();
                self.drop_empty_drafts();
            }
            "ArrowDown" if event.alt_key() => self.open_calendar(),
            "Enter" if event.alt_key() || (event.shift_key() && has_lines) => {
                insert_line_break(&self.dom.input);
                self.editor.iter_mut().for_each(|editor| editor.is_dirty = true);
            }
            "Enter" | "Tab"
                if self.editor.as_ref().is_some_and(|editor| editor.is_loading && editor.is_dirty) => {}
            _ if self.key_in_offers(&key) => {}
            "Enter" => {
                self.commit();
                self.move_on(event.shift_key());
            }
            "Tab" => {
                self.commit();
                return self.tab(event.shift_key());
            }
            "F2" => self.editor.iter_mut().for_each(|editor| editor.is_replacing &= editor.offers.is_some()),
            _ if key.starts_with("Arrow")
                && is_replacing
                && !has_lines
                && !event.shift_key()
                && !event.ctrl_key()
                && !event.meta_key() =>
            {
                self.commit();
                self.steer(&key, false, false);
            }
            _ => return false,
        }
        true
    }

    fn move_on(&mut self, is_upwards: bool) {
        let row = if is_upwards { self.cursor.0.saturating_sub(1) } else { self.cursor.0 + 1 };
        let column = self.keys.tab_start.take().unwrap_or(self.cursor.1);
        self.go_to((row, column));
    }

    /// Ends the edit, if there is one, and has what was entered saved.
    pub(super) fn commit(&mut self) {
        let Some(editor) = &self.editor else { return };
        let typed = self.dom.input.value();
        let picked = editor
            .offers
            .as_ref()
            .map(|offers| offers.result(&typed, !self.layout.columns[self.cursor.1].key_space.is_empty()));
        match picked {
            Some(Some((text, keys))) => self.finish(text, keys),
            // What is typed before a long value has come would replace all of that.
            None if editor.is_dirty && editor.is_loading => self.hold_back(typed),
            None if editor.is_dirty => self.finish(typed, None),
            _ => {
                self.close_editor();
                self.drop_empty_drafts();
            }
        }
    }

    fn hold_back(&mut self, typed: String) {
        let place = self.close_editor().and_then(|editor| editor.id).map(|id| self.index_of(id));
        let (Some(row), at) = (place.unwrap_or(Some(self.cursor.0)), self.cursor.1) else {
            return self.report(typed);
        };
        self.with_rows(row..=row, at..=at, true, move |grid, rows| {
            let entry =
                |held: Cell| vec![Entry { column: at, text: held.text.clone() + &typed, keys: None, held }];
            grid.enter(
                rows.into_iter().map(|mut row| (row.id, row.title, entry(row.cells.remove(0)))).collect(),
            );
        });
    }

    pub(super) fn finish(&mut self, text: String, keys: Option<Vec<String>>) {
        let (Some(Editing { id, title, held, .. }), (row, column)) = (self.close_editor(), self.cursor)
        else {
            return;
        };
        if let Some(id) = id {
            return self.enter(vec![(id, title, vec![Entry { column, text, keys, held }])]);
        }
        self.with_rows(row..=row, column..=column, false, move |grid, mut rows| {
            let Some(mut row) = rows.pop() else { return grid.report(text) };
            grid.enter(vec![(
                row.id,
                row.title,
                vec![Entry { column, text, keys, held: row.cells.remove(0) }],
            )]);
        });
    }

    pub(super) fn close_editor(&mut self) -> Option<Editing> {
        let input = &self.dom.input;
        input.set_value("");
        ["data-editing", "data-lines", "placeholder"].into_iter().for_each(|name| input.unset(name));
        self.dom.offers.flag("hidden", true);
        self.dom.calendar.flag("hidden", true);
        self.editor.take()
    }

    fn open_calendar(&self) {
        let (Some(Editor::Moment(kind)), Some(picker)) =
            (&self.layout.columns[self.cursor.1].editor, self.dom.calendar.find("input"))
        else {
            return;
        };
        picker.set("type", kind);
        picker.unchecked_ref::<HtmlInputElement>().set_value(&self.dom.input.value().replace(' ', "T"));
        invoke(&picker, "showPicker", &JsValue::UNDEFINED);
    }
}

fn insert_line_break(input: &web_sys::HtmlTextAreaElement) {
    let [start, end] =
        [input.selection_start(), input.selection_end()].map(|at| at.ok().flatten().unwrap_or(0));
    input.set_range_text_with_start_and_end_and_mode("\n", start, end, "end").ok();
}
