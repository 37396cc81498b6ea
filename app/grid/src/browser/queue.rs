//! The edits on their way to the server. They go one batch at a time, in the order in which they were made, and wait
//! for as long as there is no connection. Undoing stands in the same line.

use std::collections::{HashMap, VecDeque};

use leptos::prelude::window;
use serde_json::json;
use wasm_bindgen::JsCast;
use web_sys::{Event, HtmlElement, MouseEvent};

use super::Grid;
use super::dom::{after, around, now};
use super::marks::Mark;
use super::net::{Answer, Refusal};
use super::notices::remove_toast;

use crate::protocol::{Cell, CellEdit, Row, RowEdit, Saved};

const LONGEST_PAUSE_MS: f64 = 8000.0;
/// So many of a batch's new rows are drawn from its answer. Others are loaded when they are scrolled to.
const NEW_ROWS_SHOWN: usize = 200;

#[derive(Default)]
pub struct Queue {
    jobs: VecDeque<Job>,
    is_sending: bool,
    /// The uploads, and the fetches of rows, that will end in an edit.
    pub preparing: usize,
    batches: u32,
    drafts: i64,
    /// The records that drafts have become.
    added: HashMap<i64, i64>,
    /// Why the first job is being held, for how long it was last held, and until when.
    pub held: Option<Refusal>,
    pause: f64,
    retry_at: f64,
    /// The undos and redos that wait for what is being prepared, since that came before them.
    put_off: Vec<Job>,
    /// How to go on to another page once all is saved.
    leaving: Option<Box<dyn FnOnce()>>,
}

pub(super) enum Job {
    Edit(Batch),
    TakeBack { is_redo: bool },
}

pub(super) struct Batch {
    number: u32,
    /// The server makes a batch only once, however often it is sent with this.
    key: String,
    rows: Vec<(i64, Vec<CellEdit>)>,
    is_sent: bool,
}

/// A value for one cell.
pub struct Entry {
    pub column: usize,
    pub text: String,
    pub keys: Option<Vec<String>>,
    /// What the cell holds.
    pub held: Cell,
}

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty() && self.preparing == 0 && self.put_off.is_empty()
    }

    pub(super) fn push_undo(&mut self, is_redo: bool) {
        let job = Job::TakeBack { is_redo };
        if self.preparing > 0 { self.put_off.push(job) } else { self.jobs.push_back(job) }
    }

    pub fn has_undo(&self) -> bool {
        self.jobs.iter().chain(&self.put_off).any(|job| matches!(job, Job::TakeBack { .. }))
    }

    pub fn len(&self) -> usize {
        self.jobs.len()
    }

    pub fn has_sent_any(&self) -> bool {
        self.batches > 0
    }

    pub fn stored_id(&self, id: i64) -> i64 {
        self.added.get(&id).copied().unwrap_or(id)
    }

    pub fn was_added(&self, id: i64) -> bool {
        self.added.values().any(|&added| added == id)
    }
}

impl Grid {
    pub(super) fn add_draft(&mut self) -> i64 {
        self.queue.drafts -= 1;
        self.drafts.push(self.queue.drafts);
        self.queue.drafts
    }

    /// Takes in values as one batch. Each row is an id with its title.
    pub(super) fn enter(&mut self, rows: Vec<(i64, String, Vec<Entry>)>) {
        let (number, mut edits) = (self.queue.batches + 1, Vec::new());
        for (id, title, entries) in rows {
            let (id, mut cells) = (self.queue.stored_id(id), Vec::new());
            for Entry { column, text, keys, held } in entries {
                let (column, is_held) = (
                    &self.layout.columns[column],
                    !self.undo.is_unseen
                        && text == held.text
                        && keys.as_ref().is_none_or(|keys| *keys == held.keys),
                );
                let is_waiting =
                    self.marks.remove(id, &column.key).is_some_and(|mark| mark.refusal.is_none());
                if is_held && !held.is_cut && !is_waiting || (held.is_locked && text.is_empty()) {
                    continue;
                }
                let place = if title.is_empty() {
                    column.label.clone()
                } else {
                    format!("{title} · {}", column.label)
                };
                let refusal = held.is_locked.then(|| self.layout.texts.locked.clone());
                if refusal.is_none() {
                    let base = (id > 0 && !self.undo.is_unseen).then(|| Cell {
                        text: held.text,
                        keys: held.keys,
                        is_cut: held.is_cut,
                        ..Cell::default()
                    });
                    cells.push(CellEdit {
                        column: column.key.clone(),
                        text: text.clone(),
                        keys: keys.clone(),
                        base,
                    });
                }
                self.marks.set(id, &column.key, Mark { text, keys, batch: number, refusal, place });
            }
            edits.extend((!cells.is_empty()).then_some((id, cells)));
        }
        if !edits.is_empty() {
            let key = format!("{}-{}", now() as u64, (js_sys::Math::random() * 9e15) as u64);
            self.queue.batches = number;
            self.order.touched.extend(edits.iter().map(|row| row.0));
            self.turn_to_entering();
            // Its button would take back this, and not what it tells of.
            remove_toast();
            self.queue.jobs.push_back(Job::Edit(Batch { number, key, rows: edits, is_sent: false }));
            self.hold_order();
        }
        self.drop_empty_drafts();
    }

    pub(super) fn drop_empty_drafts(&mut self) {
        let edited = self.editor.as_ref().and_then(|editor| editor.id);
        self.keeping_place(|grid| {
            grid.drafts.retain(|&id| Some(id) == edited || grid.marks.of_row(id).next().is_some())
        });
    }

    pub(super) fn send(&mut self) {
        if self.queue.preparing == 0 {
            self.queue.jobs.extend(self.queue.put_off.drain(..));
        }
        if self.queue.is_sending || now() < self.queue.retry_at {
            return;
        }
        match self.queue.jobs.pop_front() {
            Some(Job::Edit(batch)) => self.send_batch(batch),
            Some(Job::TakeBack { is_redo }) => self.send_undo(is_redo),
            // Whoever has had an edit refused meanwhile is to see that.
            None if self.queue.preparing == 0 => {
                if let Some(leave) =
                    self.queue.leaving.take().filter(|_| self.marks.refused().next().is_none())
                {
                    after(0.0, leave);
                }
            }
            None => {}
        }
    }

    fn send_batch(&mut self, mut batch: Batch) {
        if !std::mem::replace(&mut batch.is_sent, true) {
            batch.rows.iter_mut().for_each(|(id, cells)| self.complete_draft(id, cells));
        }
        let mut new_rows = 0;
        let mut edit = |(id, cells): &(i64, Vec<CellEdit>)| {
            new_rows += usize::from(*id < 0);
            let is_shown = if *id < 0 {
                new_rows <= NEW_ROWS_SHOWN
            } else {
                self.window.rows.iter().any(|row| row.id == *id)
            };
            RowEdit { id: Some(*id).filter(|&id| id > 0), cells: cells.clone(), is_shown }
        };
        let arguments = json!({"edits": Vec::from_iter(batch.rows.iter().map(&mut edit)), "key": batch.key});
        self.start_job(Job::Edit(batch), "edit_cells", arguments, |grid, job, answer| {
            if let Job::Edit(batch) = job {
                grid.keeping_place(|grid| grid.take_answer(batch, answer));
            }
        });
    }

    /// A draft is sent with all that has been entered into it, since what it lacked may have come by now.
    fn complete_draft(&self, id: &mut i64, cells: &mut Vec<CellEdit>) {
        *id = self.queue.stored_id(*id);
        if *id < 0 {
            let may_enter = |key: &String| {
                self.layout.columns.iter().any(|column| column.key == *key && column.may_enter)
            };
            let entered = self.marks.of_row(*id).filter(|(key, _)| may_enter(key));
            *cells = entered
                .map(|(key, mark)| CellEdit {
                    column: key.clone(),
                    text: mark.text.clone(),
                    keys: mark.keys.clone(),
                    base: None,
                })
                .collect();
        }
    }

    /// The job stays first in line until it has an answer that stands.
    pub(super) fn start_job<T: serde::de::DeserializeOwned + 'static>(
        &mut self,
        job: Job,
        name: &str,
        arguments: serde_json::Value,
        done: impl FnOnce(&mut Grid, Job, Answer<T>) + 'static,
    ) {
        self.queue.jobs.push_front(job);
        self.queue.is_sending = true;
        self.call(name, arguments, |grid, answer: Answer<T>| {
            let queue = &mut grid.queue;
            queue.is_sending = false;
            match answer {
                Err(refusal) if refusal.is_passing() => {
                    queue.pause = (2.0 * queue.pause).clamp(500.0, LONGEST_PAUSE_MS);
                    (queue.retry_at, queue.held, queue.leaving) = (now() + queue.pause, Some(refusal), None);
                    grid.later(grid.queue.pause + 1.0, |_| {});
                }
                answer => {
                    (queue.held, queue.pause) = (None, 0.0);
                    if let Some(job) = queue.jobs.pop_front() {
                        done(grid, job, answer);
                    }
                }
            }
        });
    }

    fn take_answer(&mut self, batch: Batch, answer: Answer<Saved>) {
        let saved = answer.unwrap_or_else(|refusal| {
            let refused = |(_, cells): &(i64, Vec<CellEdit>)| {
                (None, (0..cells.len()).map(|at| (at, refusal.message.clone())).collect())
            };
            Saved { outcomes: batch.rows.iter().map(refused).collect(), ..Saved::default() }
        });
        let rows = if saved.stamp == self.layout.stamp { saved.rows } else { Vec::new() };
        let cell_count: usize = batch.rows.iter().map(|row| row.1.len()).sum();
        for ((sent_as, cells), (id, refused)) in batch.rows.into_iter().zip(saved.outcomes) {
            let (id, row) = (id.unwrap_or(sent_as), rows.iter().find(|row| Some(row.id) == id));
            if id != sent_as {
                self.queue.added.insert(sent_as, id);
                self.order.touched.insert(id);
                self.marks.hand_over(sent_as, id);
                self.window.add(row.cloned());
            }
            for (at, cell) in cells.iter().enumerate() {
                let refusal = refused.iter().find(|refusal| refusal.0 == at).map(|refusal| refusal.1.clone());
                if refusal.is_none() {
                    self.rebase(id, &cell.column, row);
                }
                self.marks.answer(id, &cell.column, batch.number, refusal);
            }
        }
        self.drafts.retain(|id| !self.queue.added.contains_key(id));
        self.window.patch(rows, true);
        self.hold_order();
        self.count_again();
        self.undo.note(batch.number, saved.change_set);
        if cell_count > 1 && saved.change_set.is_some() || saved.is_notable {
            let is_last = self.queue.is_empty();
            self.notify(&saved.notice, saved.change_set.filter(|_| is_last).map(|_| false));
        }
    }

    /// Later edits of a cell build on what this one has stored, or they would seem to clash with it.
    fn rebase(&mut self, id: i64, column: &str, row: Option<&Row>) {
        let at = self.layout.columns.iter().position(|it| it.key == column);
        let stored = row
            .zip(at)
            .and_then(|(row, at)| row.cells.get(at))
            .map(|cell| Cell { html: String::new(), ..cell.clone() });
        let later = self
            .queue
            .jobs
            .iter_mut()
            .map_while(|job| if let Job::Edit(batch) = job { Some(&mut batch.rows) } else { None });
        for (_, cells) in later.flatten().filter(|row| row.0 == id) {
            cells
                .iter_mut()
                .filter(|cell| cell.column == column)
                .for_each(|cell| cell.base.clone_from(&stored));
        }
        let is_edited = at == Some(self.cursor.1)
            && self.editor.as_ref().and_then(|it| it.id).map(|id| self.queue.stored_id(id)) == Some(id);
        if let Some((editor, stored)) = self.editor.as_mut().filter(|_| is_edited).zip(stored) {
            editor.held = stored;
        }
    }

    /// Goes on to another page, once all edits are saved.
    pub(super) fn leave(&mut self, go: Box<dyn FnOnce()>) {
        match self.queue.is_empty() || self.queue.held.is_some() {
            true => after(0.0, go),
            false => self.queue.leaving = Some(go),
        }
    }

    pub(super) fn listen_to_leaving(&self) {
        let is_saving = |grid: &Grid| !grid.queue.is_empty() && grid.queue.held.is_none();
        self.listen_if(&window(), "click", is_saving, |grid, event: MouseEvent| {
            let is_elsewhere = event.ctrl_key() || event.meta_key() || event.shift_key();
            let Some(way) =
                around(&event, "a[href], form button:not([type=button])").filter(|_| !is_elsewhere)
            else {
                return;
            };
            event.prevent_default();
            event.stop_propagation();
            grid.leave(Box::new(move || match way.get_attribute("href").filter(|_| !way.is_connected()) {
                Some(href) => drop(window().location().assign(&href)),
                None => way.unchecked_ref::<HtmlElement>().click(),
            }));
        });
        let has_unsaved = |grid: &Grid| {
            !grid.queue.is_empty()
                || grid.marks.refused().next().is_some()
                || grid.editor.as_ref().is_some_and(|it| it.is_dirty)
        };
        self.listen_if(&window(), "beforeunload", has_unsaved, |_, event: Event| event.prevent_default());
        self.listen(&window(), "online", |grid, _: Event| grid.queue.retry_at = 0.0);
    }
}
