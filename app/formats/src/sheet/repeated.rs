//! Neighbouring columns with one header, in which tools such as Jira write the several values of one field.

use std::collections::HashSet;
use std::ops::Range;

use super::{CellType, ExpectedColumns, SheetCell, SheetRow};

/// The runs of columns that are each one column of several values, judged by a sample of the records.
pub fn find(headers: &[String], records: &[SheetRow], expected: &ExpectedColumns) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut start = 0;
    for same in headers.chunk_by(|left, right| left == right) {
        let run = start..start + same.len();
        start = run.end;
        if same.len() > 1
            && !same[0].is_empty()
            && expected.takes_list(&same[0])
            && !expected.numbered.iter().any(|at| run.contains(at))
        {
            runs.push(run);
        }
    }
    if expected.has_type {
        return runs;
    }
    // Two "Total" columns of numbers are different things. Numbers are a list only in a file that has other lists.
    let has_lists = runs.iter().any(|run| is_list_of_words(&headers[run.start], run, records));
    runs.retain(|run| {
        is_list_of_words(&headers[run.start], run, records)
            || (has_lists && is_filled_as_needed(run, records))
    });
    runs
}

/// Moves the values of a run into its first column. The others stay, empty, so that later columns keep their numbers.
pub fn join(run: &Range<usize>, row: &mut SheetRow) {
    let mut values = Vec::new();
    for cell in row.cells.iter_mut().take(run.end).skip(run.start) {
        let cell = std::mem::replace(cell, SheetCell::EMPTY);
        let value = cell.unescaped().trim().to_owned();
        if !value.is_empty() && !values.contains(&value) {
            values.push(value);
        }
    }
    if !values.is_empty() {
        let text = serde_json::json!(values).to_string();
        row.cells[run.start] = SheetCell { text, cell_type: CellType::Nested };
    }
}

/// Two columns that are always full and share no value, as a first and a last name do, are different things,
/// unless their header is a plural.
fn is_list_of_words(header: &str, run: &Range<usize>, records: &[SheetRow]) -> bool {
    let is_plural = header.ends_with('s') && !header.ends_with("ss") && !header.ends_with("us");
    let column = |at: usize| records.iter().map(move |row| row.cell(at)).filter(|cell| !cell.is_blank());
    let is_typed =
        |at: usize| 2 * column(at).filter(|cell| cell.apparent_type().is_some()).count() > column(at).count();
    let has_blanks = run.clone().any(|at| column(at).count() < records.len());
    let first = HashSet::<&str>::from_iter(column(run.start).map(|cell| cell.text.trim()));
    let shares = run.clone().skip(1).flat_map(column).any(|cell| first.contains(cell.text.trim()));
    !run.clone().any(is_typed) && (has_blanks || shares || is_plural || run.len() > 2)
}

/// Whether each record fills the columns from the left, and some do not need them all.
fn is_filled_as_needed(run: &Range<usize>, records: &[SheetRow]) -> bool {
    let is_packed = |row: &SheetRow| run.clone().map(|at| row.cell(at).is_blank()).is_sorted();
    records.iter().all(is_packed) && records.iter().any(|row| row.cell(run.end - 1).is_blank())
}
