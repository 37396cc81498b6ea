//! Headers of several rows, in which "2025" stands over "Units" and "Sales", and the names that they give.

use std::collections::HashSet;
use std::ops::Range;

use typeloom_model::Scalar;

use super::header::{has_values, is_year, is_year_over_amounts, typed_columns};
use super::merges::Merges;
use super::{Sheet, SheetRow};
use crate::is_null_marker;

const MOST_ROWS: usize = 4;

/// The places of all the header's rows, given that of one which was guessed.
pub fn around(sheet: &Sheet, rows: &[SheetRow], at: usize) -> Range<usize> {
    let mut header = downwards(rows, at, |upper, lower, below| {
        is_surely_continued(&sheet.merges, upper, lower, below) || seems_continued(upper, lower, below)
    });
    let lowest = header.clone();
    while header.start > 0 && header.len() < MOST_ROWS && groups(&sheet.merges, rows, &header) {
        header.start -= 1;
    }
    // A type may have fields that are named after the lower rows alone.
    let fitting = |header: &Range<usize>| {
        names(&rows[header.clone()], &sheet.merges).iter().filter(|name| sheet.expected.has(name)).count()
    };
    if header != lowest && fitting(&lowest) > fitting(&header) { lowest } else { header }
}

/// The places of all the header's rows, given the first, which the user has named.
pub fn from_named(sheet: &Sheet, rows: &[SheetRow]) -> Range<usize> {
    downwards(rows, 0, |upper, lower, below| is_surely_continued(&sheet.merges, upper, lower, below))
}

/// Each column's name, made of the labels over it from top to bottom.
pub fn names(rows: &[SheetRow], merges: &Merges) -> Vec<String> {
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    let mut names = vec![Vec::<String>::new(); width];
    // A label does not reach past the place where a new one begins in a row above it.
    let mut begins = vec![false; width];
    for (level, row) in rows.iter().enumerate() {
        let wide = Vec::from_iter(merges.in_row(row.number).filter(|merge| merge.right > merge.left));
        let mut reaching = String::new();
        for (at, name) in names.iter_mut().enumerate() {
            let mut label = row.cell(at).as_header();
            let heads_more = rows[level + 1..].iter().any(|lower| has_own_label(row, lower, at));
            let is_in_reach = wide.is_empty() || wide.iter().any(|it| it.left < at && at <= it.right);
            if label.is_empty() && is_in_reach && !begins[at] {
                if heads_more {
                    label.clone_from(&reaching);
                } else if !wide.is_empty() {
                    // A merged label reaches across the empty columns that only space a report.
                    continue;
                }
            }
            begins[at] |= label != reaching;
            reaching = if heads_more || !wide.is_empty() { label.clone() } else { String::new() };
            if !label.is_empty() && name.last() != Some(&label) {
                name.push(label);
            }
        }
    }
    names.into_iter().map(|labels| labels.join(" ")).collect()
}

fn downwards(
    rows: &[SheetRow],
    at: usize,
    goes_on: impl Fn(&SheetRow, &SheetRow, &[SheetRow]) -> bool,
) -> Range<usize> {
    let mut end = at + 1;
    while end - at < MOST_ROWS
        && end + 1 < rows.len()
        && goes_on(&rows[end - 1], &rows[end], &rows[end + 1..])
    {
        end += 1;
    }
    at..end
}

fn has_own_label(upper: &SheetRow, lower: &SheetRow, at: usize) -> bool {
    !lower.cell(at).is_blank() && lower.cell(at) != upper.cell(at)
}

/// The columns into which a label reaches from the left, over labels of their own in the lower row.
fn spanned<'a>(upper: &'a SheetRow, lower: &'a SheetRow) -> impl Iterator<Item = usize> + 'a {
    (first_column(upper) + 1..lower.cells.len()).filter(|&at| {
        (upper.cell(at).is_blank() || upper.cell(at) == upper.cell(at - 1))
            && has_own_label(upper, lower, at)
            && has_own_label(upper, lower, at - 1)
    })
}

fn first_column(row: &SheetRow) -> usize {
    row.cells.iter().position(|cell| !cell.is_blank()).unwrap_or(0)
}

/// The numbers of the typed columns that have a label in this row. `None` means that one has a value, as a record has.
fn labels_over_values(row: &SheetRow, below: &[SheetRow]) -> Option<Vec<usize>> {
    let mut labelled = Vec::new();
    for (at, typed) in typed_columns(below).into_iter().enumerate() {
        let cell = row.cell(at);
        if typed.is_none() || cell.is_blank() || is_null_marker(cell.text.trim()) {
            continue;
        }
        let is_day_over_amounts = (cell.apparent_type(), typed) == (Some(Scalar::Date), Some(Scalar::Float));
        if cell.apparent_type().is_some() && !is_day_over_amounts && !is_year_over_amounts(row, at, below) {
            return None;
        }
        labelled.push(at);
    }
    Some(labelled)
}

/// Whether the lower row cannot be a record: a cell is merged into it, or it labels the columns of a spanning label.
fn is_surely_continued(merges: &Merges, upper: &SheetRow, lower: &SheetRow, below: &[SheetRow]) -> bool {
    let is_next = lower.number == upper.number + 1;
    let is_merged = is_next && merges.reaches_below(upper.number);
    if is_merged && (!has_values(upper) || spanned(upper, lower).next().is_some()) {
        return true;
    }
    let first = first_column(&below[0]);
    let is_open = lower.cell(first).is_blank() && below.iter().take(10).all(|it| !it.cell(first).is_blank());
    let repeats = |at: usize| lower.cells.iter().filter(|cell| *cell == lower.cell(at)).count() > 1;
    let spanned = Vec::from_iter(spanned(upper, lower));
    let blanks = Vec::from_iter(spanned.iter().copied().filter(|&at| upper.cell(at).is_blank()));
    let has_repeating_labels = below.len() > 1 && !blanks.is_empty() && blanks.into_iter().all(repeats);
    let labels = || labels_over_values(lower, below).map_or(0, |labelled| labelled.len());
    (is_open && has_repeating_labels) || (is_next && !spanned.is_empty() && labels() > usize::from(!is_open))
}

/// Whether the lower row looks more like the rest of the header than like a record.
fn seems_continued(upper: &SheetRow, lower: &SheetRow, below: &[SheetRow]) -> bool {
    if lower.number > upper.number + 1 || has_values(lower) {
        return false;
    }
    let first = first_column(&below[0]);
    let is_open = lower.cell(first).is_blank() && below.iter().take(10).all(|it| !it.cell(first).is_blank());
    if is_open && spanned(upper, lower).any(|at| upper.cell(at).is_blank()) {
        return true;
    }
    // Long labels are wrapped by hand, as "Date of" over "birth".
    let labelled = labels_over_values(lower, below).unwrap_or_default();
    let distinct = HashSet::<&str>::from_iter(labelled.iter().map(|&at| &*lower.cell(at).text));
    let is_only_label = |&at: &usize| {
        let mut cells = below.iter().take(10).map(|row| row.cell(at));
        cells.all(|it| it.is_blank() || is_null_marker(it.text.trim()) || it.apparent_type().is_some())
    };
    distinct.len() > if is_open { 1 } else { 2 }
        && labelled.iter().all(is_only_label)
        && !super::header::is_units(lower, below)
}

/// Whether the row above the header groups its columns, and is no title.
fn groups(merges: &Merges, rows: &[SheetRow], header: &Range<usize>) -> bool {
    let upper = &rows[header.start - 1];
    let lower = &rows[header.end - 1];
    let is_adjacent = upper.number + 1 == rows[header.start].number;
    let Some(record) = rows.get(header.end).filter(|_| is_adjacent) else {
        return false;
    };
    let spanned = Vec::from_iter(spanned(upper, lower));
    let first = first_column(record).min(first_column(lower));
    let are_distinct = |start: usize| {
        let mut seen = HashSet::new();
        names(&rows[start..header.end], merges).into_iter().all(|name| name.is_empty() || seen.insert(name))
    };
    // Groups leave the first column to its own label. A row that does not is a remark, if the header can do without it.
    let is_complete = (first..record.width()).all(|at| !lower.cell(at).is_blank());
    if !upper.cell(first).is_blank()
        && has_own_label(upper, lower, first)
        && is_complete
        && are_distinct(header.start)
    {
        return false;
    }
    let wide = Vec::from_iter(merges.in_row(upper.number).filter(|it| spanned.contains(&(it.left + 1))));
    let is_title = match wide[..] {
        [only] if only.left == first => true,
        [only] => upper.filled() == 1 && only.left == first + 1 && only.right + 1 >= lower.cells.len(),
        _ => false,
    };
    if (merges.reaches_below(upper.number) && upper.filled() > 1)
        || (wide.iter().any(|merge| merge.right > merge.left) && !is_title)
    {
        return true;
    }

    let labels = Vec::from_iter((0..upper.cells.len()).filter(|&at| !upper.cell(at).is_blank()));
    let is_label = |&at: &usize| {
        let cell = upper.cell(at);
        !cell.text.contains(':') && (cell.apparent_type().is_none() || is_year(cell))
    };
    if labels.len() < 2 || spanned.is_empty() || !labels.iter().all(is_label) {
        return false;
    }
    let names_a_column = labels.iter().any(|&at| {
        rows[header.clone()].iter().all(|row| row.cell(at).is_blank()) && !record.cell(at).is_blank()
    });
    let all_span = labels[0] > first && labels.iter().all(|at| spanned.contains(&(at + 1)));
    names_a_column || all_span || (!are_distinct(header.start) && are_distinct(header.start - 1))
}
