//! Goes back and forth through the batches that have been saved since the list was opened.

use js_sys::Reflect;
use leptos::prelude::{document, window};
use serde_json::json;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::HtmlElement;

use super::Grid;
use super::dom::{after, invoke};
use super::net::Answer;
use super::notices::toast;
use super::queue::Job;
use crate::clipboard::escaped;
use crate::protocol::Undone;

/// The item in the tab's storage by which a list's page leaves its steps to the same list in another order.
const HANDED_OVER: &str = "typeloom-undo";

#[derive(Default)]
pub struct History {
    /// The steps to undo, and those to redo by undoing them.
    stacks: [Vec<Step>; 2],
    /// From an undo's key until its outcome has been read, the cells do not show what their records hold.
    pub is_unseen: bool,
}

#[derive(Clone, Copy)]
struct Step {
    batch: u32,
    /// It is absent if nothing of the batch was stored.
    change_set: Option<i64>,
}

impl History {
    pub fn handed_over() -> Self {
        let mut history = Self::default();
        let Some(storage) = tab_storage() else { return history };
        let text = invoke(&storage, "getItem", &HANDED_OVER.into()).and_then(|text| text.as_string());
        invoke(&storage, "removeItem", &HANDED_OVER.into());
        for number in text.unwrap_or_default().split(' ').filter_map(|number| number.parse().ok()) {
            history.note(0, Some(number));
        }
        history
    }

    pub fn hand_over(&self) {
        let mut text = String::new();
        self.stacks[0]
            .iter()
            .filter_map(|step| step.change_set)
            .for_each(|number| text += &format!("{number} "));
        tab_storage().map(|storage| Reflect::set(&storage, &HANDED_OVER.into(), &text.into()));
    }

    pub fn note(&mut self, batch: u32, change_set: Option<i64>) {
        self.stacks[0].push(Step { batch, change_set });
        self.stacks[1].clear();
    }
}

impl Grid {
    pub(super) fn take_back(&mut self, is_redo: bool) {
        self.undo.is_unseen = true;
        self.queue.push_undo(is_redo);
    }

    pub(super) fn send_undo(&mut self, is_redo: bool) {
        let Some(Step { batch, change_set }) = self.undo.stacks[usize::from(is_redo)].pop() else {
            self.press_notice(is_redo);
            return self.reload();
        };
        let had_refusals = self.marks.discard_refused(Some(batch));
        self.drop_empty_drafts();
        let Some(number) = change_set else {
            return if had_refusals { self.reload() } else { self.send_undo(is_redo) };
        };
        // The step stays until there is an answer, as the call may have to be made again.
        self.undo.stacks[usize::from(is_redo)].push(Step { batch, change_set });
        let arguments = json!({"number": number, "is_redo": is_redo});
        self.start_job(
            Job::TakeBack { is_redo },
            "undo_cells",
            arguments,
            move |grid, _, answer: Answer<Undone>| {
                let Undone { change_set, notice, conflicts } =
                    answer.unwrap_or_else(|refusal| Undone { notice: refusal.message, ..Undone::default() });
                grid.undo.stacks[usize::from(is_redo)].pop();
                grid.undo.stacks[usize::from(!is_redo)]
                    .extend(change_set.map(|_| Step { batch, change_set }));
                match conflicts {
                    Some((href, text)) => {
                        toast(&notice, &format!(r#"<a href="{}">{}</a>"#, escaped(&href), escaped(&text)));
                    }
                    None => {
                        grid.notify(&notice, change_set.filter(|_| grid.queue.is_empty()).map(|_| !is_redo))
                    }
                }
                grid.reload();
            },
        );
    }

    /// The page may have come with a notice of its own, as after a bulk edit.
    fn press_notice(&mut self, is_redo: bool) {
        let keys = if is_redo { "Control+Y" } else { "Control+Z" };
        match document().query_selector(&format!(".toast [aria-keyshortcuts~='{keys}']")).ok().flatten() {
            Some(button) => after(0.0, move || button.unchecked_ref::<HtmlElement>().click()),
            None => self.notify(&self.texts().nothing_to_undo.clone(), None),
        }
    }

    /// Comes when the rows have been read anew.
    pub(super) fn catch_up_with_undo(&mut self) {
        if self.queue.has_undo() || !std::mem::take(&mut self.undo.is_unseen) {
            return;
        }
        let row = self.editor.as_ref().and_then(|editor| self.window.get(self.index_of(editor.id?)?));
        let cell = row.and_then(|row| row.cells.get(self.cursor.1)).cloned();
        if let Some((editor, cell)) = self.editor.as_mut().zip(cell) {
            editor.held = cell;
        }
    }
}

/// A browser may refuse it.
fn tab_storage() -> Option<JsValue> {
    Reflect::get(&window(), &"sessionStorage".into()).ok()
}
