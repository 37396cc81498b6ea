//! Tells whether the rows after an empty one go on with a table, or are another table with a header of its own.

use std::collections::HashSet;

use typeloom_model::Scalar;
use typeloom_model::kind::is_email;

use super::header::{self, has_values, is_usual_header, is_year, is_year_over_amounts, typed_columns};
use super::{SheetCell, SheetRow, remarks};
use crate::is_null_marker;

/// This many rows after an empty one are enough to judge them.
pub const ROWS_JUDGED: usize = 16;
const MOST_TITLES: usize = 3;
const LONGEST_LABEL: usize = 60;
/// A block above a table that has more rows than this is no mere description of it.
const LONGEST_PREAMBLE: usize = 12;
/// Words of the summary that a bank statement or a report has above its table.
const SUMMARY_WORDS: [&str; 7] = ["balance", "total", "saldo", "solde", "summary", "period", "kontostand"];

/// Where a further table begins on a sheet.
#[derive(Clone, Debug)]
pub struct NextTable {
    pub row: u64,
    pub title: Option<String>,
}

pub enum AfterGap {
    Records,
    /// The table goes on after this many rows, which are titles and its own header again.
    SameHeader(usize),
    Table(NextTable),
}

/// What the rows after a gap are compared with.
#[derive(Clone, Debug, Default)]
pub struct TableShape {
    header: Vec<SheetCell>,
    typed: Vec<Option<Scalar>>,
    /// The short texts of the first records, each with its column.
    values: HashSet<(usize, String)>,
    /// The number of columns up to the last that has anything.
    width: usize,
    /// The fewest cells that a record has filled.
    sparsest: usize,
}

/// How much it takes for rows to count as another table.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Evidence {
    /// A row that looks like a header is enough.
    #[default]
    Header,
    /// The rows under it must also be unlike the table's records.
    OtherColumns,
}

impl TableShape {
    pub fn of(header: Option<&SheetRow>, records: &[SheetRow]) -> Self {
        TableShape {
            header: header.map(|row| row.cells.clone()).unwrap_or_default(),
            typed: typed_columns(records),
            values: (records.iter().flat_map(|row| row.cells.iter().enumerate()))
                .filter(|(_, cell)| !cell.is_blank() && cell.text.len() <= LONGEST_LABEL)
                .map(|(at, cell)| (at, cell.text.clone()))
                .collect(),
            width: header.into_iter().chain(records).map(SheetRow::width).max().unwrap_or(0),
            sparsest: records.iter().map(SheetRow::filled).min().unwrap_or(0),
        }
    }

    /// `rows` begin with the first row after the gap.
    pub fn judge(&self, rows: &[SheetRow], needed: Evidence) -> AfterGap {
        let titles = rows.iter().take(MOST_TITLES).take_while(|row| row.filled() == 1).count();
        let [top, below @ ..] = &rows[titles..] else { return AfterGap::Records };
        if top.filled() < 2 || rows[..titles].iter().any(|row| has_values(row) && self.sparsest == 1) {
            return AfterGap::Records;
        }
        if top.repeats(&self.header) {
            return AfterGap::SameHeader(titles + 1);
        }
        let body = &below[..gaps(below).next().unwrap_or(below.len())];
        let is_table = !body.is_empty() && could_head(top, body) && self.is_other(top, body, needed);
        // A legend under "Notes" has columns too, but no numbers.
        let has_remark =
            rows[..=titles].iter().any(remarks::opens_like_remark) && !is_usual_header(top.cell(0));
        let is_attached = titles > 0 && top.number == rows[0].number + titles as u64;
        if !is_table || (has_remark && !(is_attached && body.iter().any(has_values))) {
            return AfterGap::Records;
        }
        let title = rows[..titles].last().filter(|row| !remarks::opens_like_remark(row));
        let title = title.map(|row| row.cell(row.width() - 1).as_header());
        AfterGap::Table(NextTable { row: rows[0].number, title })
    }

    fn is_other(&self, top: &SheetRow, body: &[SheetRow], needed: Evidence) -> bool {
        // The second row may still belong to the header.
        let records = if body.len() > 1 && !has_values(&body[0]) { &body[1..] } else { body };
        let typed = typed_columns(records);
        let own = |at: usize| self.typed.get(at).copied().flatten();
        let new = |at: usize| typed.get(at).copied().flatten();
        let labelled = || (0..top.cells.len()).filter(|&at| !top.cell(at).is_blank());
        let is_filled = |at: usize| records.iter().any(|row| !row.cell(at).is_blank());
        let is_wider = top.width() > self.width && body[0].width() > self.width;
        if is_wider || labelled().any(|at| own(at) != new(at) && is_filled(at)) {
            return true;
        }
        if labelled().any(|at| self.values.contains(&(at, top.cell(at).text.clone()))) {
            return false;
        }
        let shares_label = top.cells.iter().any(|cell| !cell.is_blank() && self.header.contains(cell));
        let sounds_like_header =
            2 * top.cells.iter().filter(|it| is_usual_header(it)).count() >= top.filled();
        let heads_values = labelled().filter(|&at| new(at).is_some()).count();
        let is_narrower = top.filled() < self.sparsest && body.iter().all(|row| row.width() == top.width());
        let is_labelled = shares_label || sounds_like_header;
        (is_labelled && (is_narrower || heads_values > 0))
            || (needed == Evidence::Header && (is_labelled || heads_values > 0))
    }
}

/// Whether a table could begin with this row. It is a quick test, which spares most rows the full one.
pub fn could_open(row: &SheetRow) -> bool {
    row.filled() == 1 || row.cells.iter().all(|cell| cell.apparent_type().is_none() || is_year(cell))
}

/// Finds a second table among a sheet's first rows, before the header of the first is known. Gives its place.
pub fn among(rows: &[SheetRow], is_header_named: bool) -> Option<(usize, NextTable)> {
    let header_in = |rows: &[SheetRow]| if is_header_named { 0 } else { header_place(rows) };
    gaps(rows).filter(|&gap| could_open(&rows[gap])).find_map(|gap| {
        let (above, rest) = rows.split_at(gap);
        let first = &above[header_in(above)..];
        let [top, records @ ..] = first else { return None };
        if top.filled() < 2 || records.is_empty() {
            return None;
        }
        let is_grouped = gaps(records).next().is_some();
        let needed = if is_header_named || is_grouped { Evidence::OtherColumns } else { Evidence::Header };
        let judged = &rest[..rest.len().min(ROWS_JUDGED)];
        match TableShape::of(Some(top), records).judge(judged, needed) {
            AfterGap::Table(next) if header_in(rows) < gap || !is_preamble(first, rest) => Some((gap, next)),
            _ => None,
        }
    })
}

/// The header's place among a sheet's first rows. A short table has fewer rows than the labelled values that describe
/// it, so these would otherwise pass for the table.
pub fn header_place(rows: &[SheetRow]) -> usize {
    let at = header::find(rows);
    let Some(gap) = gaps(rows).find(|&gap| gap > at) else { return at };
    let (block, rest) = rows[at..].split_at(gap - at);
    let [top, below @ ..] = rest else { return at };
    let are_pairs =
        (3..=LONGEST_PREAMBLE).contains(&block.len()) && block.iter().all(|row| row.filled() <= 2);
    let is_table = top.filled() > 2 && below.iter().any(has_values) && could_head(top, below);
    if are_pairs && is_table && is_preamble(block, rest) { gap } else { at }
}

/// The places of the rows that follow an empty one.
fn gaps(rows: &[SheetRow]) -> impl Iterator<Item = usize> + '_ {
    (1..rows.len()).filter(|&at| rows[at].number > rows[at - 1].number + 1)
}

/// Whether all the row's cells are short labels, or years over other numbers.
fn could_head(row: &SheetRow, below: &[SheetRow]) -> bool {
    let years = (0..row.cells.len()).filter(|&at| is_year_over_amounts(row, at, below)).count();
    let is_label = |cell: &SheetCell| {
        let text = cell.text.trim();
        let most_words = if text.ends_with('.') { 3 } else { 10 };
        text.split_whitespace().count() <= most_words
            && !is_null_marker(text)
            && !is_email(text)
            && (cell.apparent_type().is_none() || (years > 1 && is_year(cell)))
    };
    row.fault.is_none() && below[0].filled() > 1 && row.cells.iter().all(is_label)
}

/// Whether a block above a table only describes it, as the account and the balances do in a bank statement.
fn is_preamble(block: &[SheetRow], rest: &[SheetRow]) -> bool {
    let [top, records @ ..] = block else { return true };
    let typed = typed_columns(records);
    let is_mixed = |at: usize| {
        let cells = records.iter().map(|row| row.cell(at));
        cells
            .filter(|cell| !cell.is_blank() && !is_null_marker(cell.text.trim()))
            .any(|cell| cell.apparent_type() != typed[at])
    };
    let is_summary = |row: &&SheetRow| {
        let label = row.cell(0).text.trim().to_lowercase();
        label.ends_with(':') || SUMMARY_WORDS.iter().any(|word| label.contains(word))
    };
    let has_usual_labels = top.cells.iter().all(|cell| cell.is_blank() || is_usual_header(cell));
    let are_pairs = top.filled() == 2 && !has_usual_labels;
    let is_small = block.len() <= 8 && (rest.len() > 4 * block.len() || typed.iter().all(Option::is_none));
    has_values(top)
        || (records.len() < 2 && !has_usual_labels)
        || (block.len() <= LONGEST_PREAMBLE && (0..typed.len()).any(is_mixed) && !has_usual_labels)
        || 2 * records.iter().filter(is_summary).count() >= records.len()
        || (are_pairs && is_small)
}
