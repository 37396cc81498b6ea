//! The remarks under a table, such as its source and its footnotes.

use typeloom_model::Scalar;

use super::{SheetCell, SheetRow};
use crate::is_null_marker;

/// No more rows than this are taken for remarks.
pub const MOST_REMARKS: usize = 30;
const OPENINGS: [&str; 12] =
    ["___", "----", "source", "note:", "notes", "*", "©", "copyright", "```", "# ", "generated", "exported"];

/// Where remarks begin among the sparse rows at a table's end. `last` is the number of the row before them, `typed`
/// has the types of the table's columns, and `sparsest` is the fewest cells that a record near its top has filled.
pub fn start(rows: &[SheetRow], last: u64, typed: &[Option<Scalar>], sparsest: usize) -> usize {
    let misfits = |row: &SheetRow| {
        let is_prose = |(cell, typed): (&SheetCell, &Option<Scalar>)| {
            typed.is_some()
                && !cell.is_blank()
                && !is_null_marker(cell.text.trim())
                && cell.apparent_type().is_none()
        };
        row.cells.iter().zip(typed).any(is_prose)
            || is_credit(row)
            || (row.filled() == 1 && opens_like_remark(row))
    };
    let is_alien = |row: &SheetRow| {
        row.filled() < sparsest && row.cells.iter().all(|cell| cell.apparent_type().is_none())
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

pub fn opens_like_remark(row: &SheetRow) -> bool {
    let start = row.cell(0).text.trim().to_lowercase();
    OPENINGS.iter().any(|opening| start.starts_with(opening))
}

/// Whether the row credits a source. Commas in such a line may cut it into as many cells as a record has.
pub fn is_credit(row: &SheetRow) -> bool {
    let start = row.cell(0).text.trim_start();
    ["Source:", "Sources:", "Quelle:", "©"].iter().any(|word| start.starts_with(word))
}

/// Whether the row starts in the first column. A remark that does is not the continuation of the rows above it.
fn is_flush(row: &SheetRow) -> bool {
    !row.cell(0).is_blank()
}
