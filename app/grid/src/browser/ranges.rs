//! What is done to a range of cells: copying, cutting, pasting, filling and clearing. A range may reach far beyond
//! the window, and its rows are then fetched first.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use leptos::prelude::document;
use serde_json::json;
use web_sys::ClipboardEvent;

use super::Grid;
use super::dom::{after, fill, invoke};
use super::net::Answer;
use super::queue::Entry;
use crate::clipboard;
use crate::protocol::{Block, Cell, Editor, Row, Start, Wanted};

const FETCHED_AT_ONCE: usize = 1000;

type Span = RangeInclusive<usize>;
/// A cell's text, with its keys and the key space that they are of.
type Value = (String, Option<(Vec<String>, String)>);
type Then = Box<dyn FnOnce(&mut Grid, Vec<Row>)>;

#[derive(Default)]
pub struct Clipboard {
    /// The last block that was copied here, as text and with its keys. Pasted back, it names the very same records.
    text: String,
    values: Vec<Vec<Value>>,
    /// A range's rows that have been fetched for the next copy.
    fetched: Option<(Span, Span, Vec<Row>)>,
}

struct Fetch {
    rows: Span,
    columns: Span,
    wants_whole: bool,
    /// The range's rows that the window had, by their indexes.
    held: HashMap<usize, Row>,
    /// The ids of all that the window had. Where the list has these by now does not count.
    known: HashSet<i64>,
    fetched: Vec<Row>,
    then: Then,
}

impl Fetch {
    /// How many rows are still to be fetched, at the least.
    fn lacking(&self) -> usize {
        let (count, is_new) = (self.rows.clone().count(), |row: &&Row| !self.known.contains(&row.id));
        let unknown = (count - self.held.len()).saturating_sub(self.fetched.iter().filter(is_new).count());
        unknown.max(if self.wants_whole { count.saturating_sub(self.fetched.len()) } else { 0 })
    }
}

impl Grid {
    pub(super) fn listen_to_clipboard(&self) {
        let is_idle = |grid: &Grid| grid.editor.is_none();
        self.listen_if(&self.dom.input, "copy", is_idle, |grid, event| grid.copy(&event, false));
        self.listen_if(&self.dom.input, "cut", is_idle, |grid, event| grid.copy(&event, true));
        self.listen_if(&self.dom.input, "paste", is_idle, |grid, event: ClipboardEvent| {
            event.prevent_default();
            let data = event.clipboard_data().filter(|data| data.types().includes(&"text/plain".into(), 0));
            if let Some(data) = data {
                let [text, html] =
                    ["text/plain", "text/html"].map(|kind| data.get_data(kind).unwrap_or_default());
                grid.paste(&text, &html);
            }
        });
    }

    /// Hands on the records and drafts of a range, each with the cells of its columns.
    pub(super) fn with_rows(
        &mut self,
        rows: Span,
        columns: Span,
        wants_whole: bool,
        then: impl FnOnce(&mut Grid, Vec<Row>) + 'static,
    ) {
        if rows.clone().count().saturating_mul(columns.clone().count()) > self.layout.max_cells {
            return self.notify(&self.texts().too_many_cells.clone(), None);
        } else if let Some(held) = self.held_rows(&rows, &columns, wants_whole) {
            return then(self, held);
        }
        let held = HashMap::from_iter(
            rows.clone().filter_map(|index| Some((index, narrowed(self.window.get(index)?, &columns)))),
        );
        // A row that has been edited may stand elsewhere by now, and so is no place to go on from.
        let is_all_held = held.len() == rows.clone().count();
        let is_in_place = |row: &&Row| is_all_held || !self.order.touched.contains(&row.id);
        let start = match held.contains_key(rows.start()) {
            false => Start::At(*rows.start()),
            true => (self.window.start..=*rows.start())
                .rev()
                .find_map(|index| {
                    Some(Start::Above(self.window.get(index).filter(is_in_place)?.id, 0, index))
                })
                .unwrap_or(Start::At(self.window.start)),
        };
        let known = self.window.rows.iter().map(|row| row.id).collect();
        self.queue.preparing += 1;
        self.fetch(
            start,
            Fetch { rows, columns, wants_whole, held, known, fetched: Vec::new(), then: Box::new(then) },
        );
    }

    fn held_rows(&self, rows: &Span, columns: &Span, wants_whole: bool) -> Option<Vec<Row>> {
        let records = self.window.records();
        if *rows.end() >= records && *rows.start() < records && !self.window.is_at_end {
            return None;
        }
        let stored = (*rows.start()..records.min(rows.end() + 1))
            .map(|index| Some(narrowed(self.window.get(index)?, columns)));
        let mut held =
            stored.collect::<Option<Vec<Row>>>().filter(|held| !wants_whole || !held.iter().any(is_cut))?;
        let drafts = self
            .drafts
            .iter()
            .skip(rows.start().saturating_sub(records))
            .take(rows.clone().count() - held.len());
        held.extend(drafts.map(|&id| self.draft_row(id, columns)));
        Some(held)
    }

    fn draft_row(&self, id: i64, columns: &Span) -> Row {
        let cell = |at: usize| Cell { is_locked: !self.layout.columns[at].may_enter, ..Cell::default() };
        Row { id, cells: columns.clone().map(cell).collect(), ..Row::default() }
    }

    fn fetch(&mut self, start: Start, mut fetch: Fetch) {
        let passed_over = if fetch.held.len() < fetch.rows.clone().count() { fetch.known.len() } else { 0 };
        let limit = (fetch.lacking() + passed_over).clamp(1, FETCHED_AT_ONCE);
        let whole_columns = fetch.columns.clone().map(|at| self.layout.columns[at].key.clone()).collect();
        let (stamp, keys) = (self.layout.stamp.clone(), self.column_keys());
        let wanted = Wanted { start, limit, stamp, whole_columns };
        self.call("grid_rows", json!({"wanted": wanted}), move |grid, answer: Answer<Block>| {
            let is_in_place = |block: &Block| {
                grid.column_keys() == keys
                    && block.layout.as_ref().is_none_or(|new| new.columns.iter().map(|it| &it.key).eq(&keys))
            };
            match answer {
                Ok(block) if is_in_place(&block) => {
                    fetch.fetched.extend(block.rows);
                    match block.next.filter(|_| fetch.lacking() > 0) {
                        Some(cursor) => return grid.fetch(Start::After(cursor), fetch),
                        None => grid.finish_fetch(fetch),
                    }
                }
                Ok(_) => grid.report(grid.texts().changed_meanwhile.clone()),
                Err(refusal) => grid.tell_of(refusal),
            }
            grid.queue.preparing -= 1;
        });
    }

    fn column_keys(&self) -> Vec<String> {
        self.layout.columns.iter().map(|column| column.key.clone()).collect()
    }

    /// The rows that the user saw count, in the order in which they were seen.
    fn finish_fetch(&mut self, Fetch { rows, columns, wants_whole, mut held, known, fetched, then }: Fetch) {
        let (whole, others): (Vec<Row>, Vec<Row>) =
            fetched.into_iter().partition(|row| known.contains(&row.id));
        for row in held.values_mut().filter(|row| wants_whole && is_cut(row)) {
            let Some(found) = whole.iter().find(|found| found.id == row.id) else {
                return self.report(self.texts().changed_meanwhile.clone());
            };
            row.cells.clone_from(&found.cells);
        }
        let mut others = others.into_iter();
        let mut all =
            Vec::from_iter(rows.clone().filter_map(|index| held.remove(&index).or_else(|| others.next())));
        all.extend(self.drafts.iter().take(rows.count() - all.len()).map(|&id| self.draft_row(id, &columns)));
        then(self, all);
    }

    /// What the cells show, which for one that is not stored yet is what was entered.
    fn values(&self, row: &Row, columns: &Span) -> Vec<Value> {
        let value = |(at, cell): (usize, &Cell)| {
            let column = &self.layout.columns[at];
            let (text, keys) = self
                .marks
                .get(row.id, &column.key)
                .map_or((&cell.text, Some(&cell.keys)), |mark| (&mark.text, mark.keys.as_ref()));
            (
                text.clone(),
                keys.filter(|_| !column.key_space.is_empty())
                    .map(|keys| (keys.clone(), column.key_space.clone())),
            )
        };
        columns.clone().zip(&row.cells).map(value).collect()
    }

    /// Lays a block over rows, and repeats it as often as it takes.
    fn put(&mut self, rows: Vec<Row>, first_column: usize, block: &[Vec<Value>]) {
        let entries = |(row, values): (Row, &Vec<Value>)| {
            let entry = |((column, held), (text, keys)): ((usize, Cell), &Value)| {
                let keys = keys
                    .as_ref()
                    .filter(|keys| keys.1 == self.layout.columns[column].key_space)
                    .map(|keys| keys.0.clone());
                Entry { column, text: text.clone(), keys, held }
            };
            (
                row.id,
                row.title,
                (first_column..).zip(row.cells).zip(values.iter().cycle()).map(entry).collect(),
            )
        };
        let rows = rows.into_iter().zip(block.iter().cycle()).map(entries).collect();
        self.enter(rows);
    }

    fn filled_selection(&self) -> Span {
        *self.selected_rows().start()
            ..=(*self.selected_rows().end()).min(self.last_row().max(*self.selected_rows().start()))
    }

    pub(super) fn clear(&mut self) {
        let columns = self.selected_columns();
        self.with_rows(self.filled_selection(), columns.clone(), false, move |grid, rows| {
            let is_refused = |row: &Row| grid.marks.of_row(row.id).next().is_some();
            if !rows.is_empty()
                && rows.iter().all(|row| row.cells.iter().all(|cell| cell.is_locked) && !is_refused(row))
            {
                grid.notify(&grid.texts().locked.clone(), None);
            }
            let empty =
                |at: usize| (String::new(), Some((Vec::new(), grid.layout.columns[at].key_space.clone())));
            grid.put(rows, *columns.start(), &[columns.clone().map(empty).collect()]);
        });
    }

    /// The selection's first row goes into its others. One row by itself gets the row above.
    pub(super) fn fill_down(&mut self) {
        let (first, last) = self.filled_selection().into_inner();
        self.repeat_rows(if first == last { first.saturating_sub(1) } else { first }, 1, last);
    }

    /// Repeats `count` rows from `first` on, down to the row `last`.
    pub(super) fn repeat_rows(&mut self, first: usize, count: usize, last: usize) {
        let columns = self.selected_columns();
        if last < first + count {
            return;
        }
        self.with_rows(first..=first + count - 1, columns.clone(), true, move |grid, sources| {
            let mut block = Vec::from_iter(sources.iter().map(|row| grid.values(row, &columns)));
            // A column that can only be read, such as a formula's, is passed over.
            let is_read_only = |at: usize| grid.layout.columns[at].editor.is_none();
            block
                .iter_mut()
                .flat_map(|row| columns.clone().zip(row))
                .filter(|(at, _)| is_read_only(*at))
                .for_each(|(_, value)| value.0.clear());
            grid.with_rows(first + count..=last, columns.clone(), false, move |grid, mut rows| {
                grid.add_drafts(&mut rows, last + 1 - first - count, &columns);
                grid.put(rows, *columns.start(), &block)
            });
        });
    }

    /// Adds new rows until there are `count`, if the user may.
    fn add_drafts(&mut self, rows: &mut Vec<Row>, count: usize, columns: &Span) {
        while rows.len() < count && self.layout.may_add {
            let id = self.add_draft();
            rows.push(self.draft_row(id, columns));
        }
    }

    fn paste(&mut self, text: &str, html: &str) {
        let block = match text.replace("\r\n", "\n") == self.copied.text && !self.copied.values.is_empty() {
            true => self.copied.values.clone(),
            false => clipboard::parse(text, html)
                .into_iter()
                .map(|row| row.into_iter().map(|text| (text, None)).collect())
                .collect(),
        };
        let (top, left) = (*self.selected_rows().start(), *self.selected_columns().start());
        let height = block.len().max(self.filled_selection().count());
        let width = block[0].len().max(self.selected_columns().count()).min(self.layout.columns.len() - left);
        let columns = left..=left + width - 1;
        self.with_rows(top..=top + height - 1, columns.clone(), false, move |grid, mut rows| {
            grid.add_drafts(&mut rows, height, &columns);
            let beyond =
                (width..block[0].len()).filter(|&at| block.iter().any(|row| !row[at].0.is_empty())).count();
            if beyond > 0 {
                grid.report(fill(&grid.texts().columns_beyond, beyond));
            }
            if rows.len() < block.len() {
                grid.report(fill(&grid.texts().rows_beyond, block.len() - rows.len()));
            }
            grid.select((top, left), (top + rows.len().max(1) - 1, left + width - 1));
            grid.put(rows, left, &block);
        });
    }

    fn copy(&mut self, event: &ClipboardEvent, is_cut: bool) {
        event.prevent_default();
        let (span, columns) = (self.filled_selection(), self.selected_columns());
        let fetched = self.copied.fetched.take().filter(|fetched| fetched.0 == span && fetched.1 == columns);
        let Some(rows) = fetched.map(|fetched| fetched.2).or_else(|| self.held_rows(&span, &columns, true))
        else {
            return self.with_rows(span.clone(), columns.clone(), true, move |grid, rows| {
                grid.copy_again((span, columns, rows), is_cut)
            });
        };
        let Some(data) = event.clipboard_data().filter(|_| !rows.is_empty()) else { return };
        let values = Vec::from_iter(rows.iter().map(|row| self.values(row, &columns)));
        // Numbers and dates are for the spreadsheet to read. A formula of ours may give either, or a text.
        let is_text = |at: usize, text: &str| {
            let column = &self.layout.columns[at];
            let is_date = column.editor.is_none()
                && text.len() >= 10
                && text.as_bytes()[4] == b'-'
                && text.as_bytes()[0].is_ascii_digit();
            !(column.is_number || is_date || matches!(column.editor, Some(Editor::Moment(_) | Editor::Check)))
        };
        let copied = Vec::from_iter(values.iter().map(|row| {
            Vec::from_iter(columns.clone().zip(row).map(|(at, (text, _))| (&**text, is_text(at, text))))
        }));
        let text = clipboard::plain(&copied);
        data.set_data("text/plain", &text).ok();
        data.set_data("text/html", &clipboard::html(&copied)).ok();
        self.copied = Clipboard { text: text.replace("\r\n", "\n"), values, fetched: None };
        if is_cut {
            self.clear();
        }
    }

    /// The clipboard can be written only in answer to a key. For a few seconds after that, a copy can be asked for.
    fn copy_again(&mut self, fetched: (Span, Span, Vec<Row>), is_cut: bool) {
        self.copied.fetched = Some(fetched);
        let me = self.me.clone();
        after(0.0, move || {
            invoke(&document(), "execCommand", &if is_cut { "cut" } else { "copy" }.into());
            me.with(|grid| {
                if grid.copied.fetched.is_some() {
                    grid.notify(&grid.texts().copy_again.clone(), None);
                }
            });
        });
    }
}

fn narrowed(row: &Row, columns: &Span) -> Row {
    let cells = columns
        .clone()
        .map(|at| Cell { html: String::new(), ..row.cells.get(at).cloned().unwrap_or_default() });
    Row { id: row.id, title: row.title.clone(), cells: cells.collect(), ..Row::default() }
}

fn is_cut(row: &Row) -> bool {
    row.cells.iter().any(|cell| cell.is_cut)
}
