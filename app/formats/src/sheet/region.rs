//! Where the table lies in a sheet: its header, and which rows are records and not totals or remarks.

use std::collections::{BTreeSet, VecDeque};

use typeloom_messages::{Message, msg};
use typeloom_model::Scalar;

use super::header::commonest;
use super::{CellType, RowVisitor, Sheet, SheetCell, SheetRow, header};
use crate::Result;
use crate::cell_text::unescape_formula;
use crate::reading::{DecimalMark, is_null_marker, number};

const ROWS_SAMPLED: usize = 100;
const MOST_REMARKS: usize = 30;
/// What spreadsheets call a row that adds up the others.
const TOTALS: [&str; 8] = ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "合计"];
const REMARKS: [&str; 12] =
    ["___", "----", "source", "note:", "notes", "*", "©", "copyright", "```", "# ", "generated", "exported"];

#[derive(Clone, Debug)]
pub struct TableRegion {
    /// The number of the header's row, or 0 if there is no header.
    pub header_row: u64,
    pub headers: Vec<String>,
    /// The most cells that a row of a text file may have, if those beyond the header's are empty.
    most_cells: usize,
    typed: Vec<Option<Scalar>>,
    /// The fewest cells that a record near the top has filled.
    sparsest: usize,
    skipped: BTreeSet<u64>,
}

impl TableRegion {
    /// Finds the table from the sheet's first rows, or gives `None` for an empty sheet. `given` is the header's
    /// row, if the user has named it.
    pub fn find(sheet: &Sheet, given: Option<u64>, notes: &mut Vec<Message>) -> Result<Option<TableRegion>> {
        if let Some(keys) = sheet.keys() {
            let headers = keys.to_vec();
            let skipped = BTreeSet::new();
            return Ok(Some(TableRegion {
                header_row: 0,
                most_cells: keys.len(),
                headers,
                typed: Vec::new(),
                sparsest: 0,
                skipped,
            }));
        }
        let mut rows = Vec::new();
        sheet.scan(&mut |row| {
            rows.extend((row.number >= given.unwrap_or(0)).then_some(row));
            rows.len() < ROWS_SAMPLED
        })?;
        if rows.is_empty() {
            return Ok(None);
        }
        let at = if given.is_some() { 0 } else { header::find(&rows) };
        let has_none =
            given.map_or_else(|| at == 0 && header::is_record(&rows[0], &rows[1..]), |row| row == 0);
        let top = &rows[at];
        let mut below = &rows[at + usize::from(!has_none)..];
        if at > 0 {
            notes.push(msg!(
                "Row {number} is the header. Passed over: {count} row above it, from {first} on."
                    | "Row {number} is the header. Passed over: {count} rows above it, from {first} on.",
                count = at,
                number = top.number,
                first = rows[0].quoted()
            ));
        } else if has_none && given.is_none() {
            notes.push(msg!(
                "It seems to have no header, so its first row, {text}, is a record.",
                text = top.quoted()
            ));
        }
        let mut skipped = BTreeSet::new();
        let mut second = None;
        if let Some((row, rest)) =
            below.split_first().filter(|(row, rest)| !has_none && header::is_second(top, row, rest))
        {
            notes.push(msg!("The header goes on in row {number}.", number = row.number));
            (skipped, below, second) = ([row.number].into(), rest, Some(row));
        } else if given.is_none()
            && !has_none
            && below.len() > 1
            && below.iter().all(|row| row.filled() > top.filled() + usize::from(top.cell(0).is_blank()))
        {
            notes.push(msg!(
                "Row {number} is the header, though all rows under it have more cells. \
                 If it is a title, name the header row.",
                number = top.number
            ));
        }
        if let Some((units, rest)) =
            below.split_first().filter(|(row, rest)| !has_none && header::is_units(row, rest))
        {
            notes.push(msg!(
                "Row {number} gives units, {units}, and was passed over.",
                number = units.number,
                units = units.quoted()
            ));
            skipped.insert(units.number);
            below = rest;
        }
        let headers = match second {
            _ if has_none => vec![
                String::new();
                commonest(&Vec::from_iter(below.iter().map(|row| row.cells.len())))
                    .unwrap_or(0)
                    .max(top.cells.len())
            ],
            None => top.cells.iter().map(name).collect(),
            Some(row) => {
                let above = |at: usize| (0..=at).rev().map(|at| name(top.cell(at))).find(|it| !it.is_empty());
                let both = |at: usize| {
                    format!("{} {}", above(at).unwrap_or_default(), name(row.cell(at))).trim().to_owned()
                };
                (0..row.cells.len().max(top.cells.len())).map(both).collect()
            }
        };
        Ok(Some(TableRegion {
            header_row: if has_none { 0 } else { top.number },
            most_cells: below
                .iter()
                .map(|row| row.cells.len())
                .filter(|&width| width > 1)
                .min()
                .unwrap_or(0)
                .max(headers.len()),
            headers,
            typed: header::typed_columns(below),
            sparsest: below.iter().take(below.len().div_ceil(2)).map(SheetRow::filled).min().unwrap_or(0),
            skipped,
        }))
    }

    /// Goes through the records as [`TableRegion::scan`] does, and notes which rows are totals or remarks, so
    /// that later scans skip them.
    pub fn survey(
        &mut self,
        sheet: &Sheet,
        notes: &mut Vec<Message>,
        visit: &mut dyn FnMut(SheetRow),
    ) -> Result<()> {
        let mut sums = vec![0.0; self.typed.len()];
        let mut held = VecDeque::new();
        let mut others = Vec::new();
        let mut count = 0;
        let mut last = self.header_row;
        let width = self.headers.iter().filter(|header| !header.is_empty()).count();
        self.scan(sheet, &mut |row| {
            if self.is_repeated_header(&row) || self.is_total(&row, &mut sums, count) {
                others.push((row.number, row.quoted()));
                return true;
            }
            // A sparse row is a record if a full one follows it.
            let is_sparse = (2 * row.filled() <= width || is_credit(&row)) && sheet.keys().is_none();
            count += 1;
            held.push_back(row);
            while held.len() > if is_sparse { MOST_REMARKS } else { 0 } {
                held.pop_front().inspect(|row| last = row.number).map(&mut *visit);
            }
            true
        })?;
        let mut held = Vec::from(held);
        let remarks = held.split_off(self.first_remark(&held, last));
        held.into_iter().for_each(visit);
        if let Some((number, text)) = others.first() {
            notes.push(msg!(
                "Passed over: {count} row of totals or repeated headers, from row {number}, {text}, on."
                    | "Passed over: {count} rows of totals or repeated headers, from row {number}, {text}, on.",
                count = others.len()
            ));
        }
        if let Some(first) = remarks.first() {
            notes.push(msg!(
                "Passed over: {count} row of remarks under the table, from row {number}, {text}, on."
                    | "Passed over: {count} rows of remarks under the table, from row {number}, {text}, on.",
                count = remarks.len(),
                number = first.number,
                text = first.quoted()
            ));
        }
        self.skipped.extend(others.iter().map(|other| other.0).chain(remarks.iter().map(|row| row.number)));
        Ok(())
    }

    /// Visits the records. A row that is longer than the header gets a fault, because its cells may have shifted.
    pub fn scan(&self, sheet: &Sheet, visit: RowVisitor) -> Result<()> {
        let width = self.headers.len();
        sheet.scan(&mut |mut row| {
            let is_long = row.cells.len() > self.most_cells
                || row.cells.iter().skip(width).any(|cell| !cell.is_blank());
            if is_long && sheet.delimiter().is_some() && row.fault.is_none() {
                row.fault = Some(msg!(
                    "Line {line} has {cells} cell, and the header has {width}."
                        | "Line {line} has {cells} cells, and the header has {width}.",
                    cells = row.cells.len(),
                    count = row.cells.len(),
                    line = row.line
                ));
            }
            row.number <= self.header_row || self.skipped.contains(&row.number) || visit(row)
        })
    }

    fn is_repeated_header(&self, row: &SheetRow) -> bool {
        let is_telling = self.header_row > 0 && self.typed.iter().any(Option::is_some);
        is_telling && self.headers.iter().enumerate().all(|(at, header)| row.cell(at).text.trim() == header)
    }

    /// Whether the row is labelled as a total, and adds up the `count` rows above it. Any other row is added to
    /// `sums`.
    fn is_total(&self, row: &SheetRow, sums: &mut [f64], count: u64) -> bool {
        let value = |at: usize| {
            let text = row.cell(at).text.trim();
            let spelled =
                || DecimalMark::ALL.iter().find_map(|&mark| number::read(text, mark)?.plain.parse().ok());
            if self.typed[at] == Some(Scalar::Float) {
                text.parse().ok().or_else(spelled).unwrap_or(0.0)
            } else {
                0.0
            }
        };
        let label =
            row.cells.iter().map(|cell| cell.text.trim().trim_end_matches(':')).find(|text| !text.is_empty());
        let says_so = label.is_some_and(|label| TOTALS.iter().any(|word| word.eq_ignore_ascii_case(label)));
        let adds_up = |(at, sum): (usize, &f64)| *sum != 0.0 && (value(at) - sum).abs() <= sum.abs() * 1e-9;
        if says_so && count > 1 && sums.iter().enumerate().any(adds_up) {
            return true;
        }
        sums.iter_mut().enumerate().for_each(|(at, sum)| *sum += value(at));
        false
    }

    /// Where remarks begin among the sparse rows at the end. `last` is the number of the row before them.
    fn first_remark(&self, rows: &[SheetRow], last: u64) -> usize {
        let misfits = |row: &SheetRow| {
            let is_prose = |(cell, typed): (&SheetCell, &Option<Scalar>)| {
                typed.is_some()
                    && !cell.is_blank()
                    && !is_null_marker(cell.text.trim())
                    && cell.apparent_type().is_none()
            };
            let start = row.cell(0).text.trim().to_lowercase();
            row.cells.iter().zip(&self.typed).any(is_prose)
                || is_credit(row)
                || (row.filled() == 1 && REMARKS.iter().any(|it| start.starts_with(it)))
        };
        let is_alien = |row: &SheetRow| {
            row.filled() < self.sparsest && row.cells.iter().all(|cell| cell.apparent_type().is_none())
        };
        let is_sentence = |row: &SheetRow| {
            row.cells.iter().any(|it| it.text.contains(':') || it.text.split_whitespace().count() > 2)
        };
        let is_apart =
            |at: usize| rows[at].number > at.checked_sub(1).map_or(last, |above| rows[above].number) + 1;
        let Some(first) = (0..rows.len()).find(|&at| {
            misfits(&rows[at]) || (is_apart(at) && is_alien(&rows[at]) && rows[at..].iter().any(is_sentence))
        }) else {
            return rows.len();
        };
        let is_lead_in = |at: &usize| !is_apart(at + 1) && is_alien(&rows[*at]) && !is_flush(&rows[first]);
        (0..first).rev().take_while(is_lead_in).last().unwrap_or(first)
    }
}

fn name(cell: &SheetCell) -> String {
    let text =
        if cell.cell_type == CellType::Untyped { unescape_formula(cell.text.trim()) } else { &cell.text };
    Vec::from_iter(text.split_whitespace()).join(" ").replace(['\0', '\u{feff}'], "")
}

/// Whether the row credits a source. Commas in such a line may cut it into as many cells as a record has.
fn is_credit(row: &SheetRow) -> bool {
    let start = row.cell(0).text.trim_start();
    ["Source:", "Sources:", "Quelle:", "©"].iter().any(|word| start.starts_with(word))
}

/// Whether the row starts in the first column. A remark that does is not the continuation of the rows above it.
fn is_flush(row: &SheetRow) -> bool {
    !row.cell(0).is_blank()
}
