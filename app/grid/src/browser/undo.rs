//! Goes back and forth through the user's latest changes to the list.

use leptos::prelude::document;
use serde_json::json;
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;

use super::Grid;
use super::dom::after;
use super::net::Answer;
use super::notices::toast;
use super::queue::Job;
use crate::clipboard::escaped;
use crate::protocol::Undone;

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
    /// Begins with the user's change sets from before the page was opened, oldest first.
    pub fn after(earlier: Vec<i64>) -> Self {
        let mut history = Self::default();
        earlier.into_iter().for_each(|number| history.note(0, Some(number)));
        history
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
        // Each entry takes the page's own notice away, so one that is still there tells of the latest change.
        if let Some(button) = notice_button(is_redo) {
            after(0.0, move || button.click());
            return self.reload();
        }
        let Some(Step { batch, change_set }) = self.undo.stacks[usize::from(is_redo)].pop() else {
            if notice_button(!is_redo).is_none() {
                self.notify(
                    &[&self.texts().nothing_to_undo, &self.texts().nothing_to_redo][usize::from(is_redo)]
                        .clone(),
                    None,
                );
            }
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

/// The page may have come with a notice of its own, as after a bulk edit.
fn notice_button(is_redo: bool) -> Option<HtmlElement> {
    let keys = if is_redo { "Control+Y" } else { "Control+Z" };
    Some(document().query_selector(&format!(".toast [aria-keyshortcuts~='{keys}']")).ok()??.unchecked_into())
}
