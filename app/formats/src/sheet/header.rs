//! Finds the header among a sheet's first rows, under any titles and remarks.

use typeloom_model::Scalar;
use typeloom_model::kind::is_email;

use super::{SheetCell, SheetRow};
use crate::is_null_marker;

/// A header stands no further down than this many rows with something in them.
const DEEPEST: usize = 30;

/// The header's place among the rows. It is the first that is about as full as the table is wide,
/// unless a later one plainly stands right above the values.
pub fn find(rows: &[SheetRow]) -> usize {
    let is_comment = |row: &&SheetRow| row.cell(0).text.starts_with('#') && row.cell(0).text.len() > 1;
    let comments = rows.iter().take_while(is_comment).count();
    let [next, below @ ..] = &rows[comments..] else { return among(rows) };
    let is_plain = comments > 0
        && !has_values(next)
        && (comments > 1 || typed_columns(below).iter().any(Option::is_some));
    // Right above the values, the last comment is itself the header.
    let skipped = if is_plain { comments } else { comments.saturating_sub(1) };
    skipped + among(&rows[skipped..])
}

fn has_values(row: &SheetRow) -> bool {
    row.cells.iter().any(|cell| cell.apparent_type().is_some())
}

fn among(rows: &[SheetRow]) -> usize {
    let usual = commonest(&Vec::from_iter(rows.iter().map(|row| row.cells.len()).filter(|&width| width > 1)))
        .unwrap_or(1);
    let fullest = rows.iter().filter(|row| row.cells.len() <= usual).map(SheetRow::filled).max().unwrap_or(1);
    // A column of row numbers often has no header.
    let fullness =
        |row: &SheetRow| row.filled() + usize::from(row.cells.len() == fullest && row.cell(0).is_blank());
    let is_full = |row: &SheetRow| 5 * fullness(row) >= 3 * fullest && fullness(row) >= fullest.min(2);
    // One long row under a header of one cell is a fault, and no table under a title.
    let is_lone = rows.iter().filter(|row| row.cells.len() > 1).count() == 1 && rows[0].cells.len() == 1;
    let has_records = |at: &usize| at + 1 < rows.len() || rows[*at].number > rows[0].number + 1;
    let Some(first) = rows.iter().take(DEEPEST).position(is_full).filter(has_records).filter(|_| !is_lone)
    else {
        return 0;
    };

    let is_better = |&at: &usize| {
        let row = &rows[at];
        let typed = typed_columns(&rows[at + 1..]);
        let is_named =
            |column: usize| !row.cell(column).is_blank() && !is_null_marker(row.cell(column).text.trim());
        let heads = typed.iter().any(Option::is_some)
            && typed.iter().zip(0..).all(|(it, at)| it.is_none() || is_named(at));
        let is_fuller = row.filled() > fullness(&rows[first]) && !rows[first + 1..at].iter().any(has_values);
        let is_apart = row.number > rows[at - 1].number + 1
            && row.filled() >= rows[first].filled()
            && fullest <= 3
            && at < 8
            && (rows.len() > 2 * at
                || rows[first..at].iter().filter(|row| row.filled() == fullest && has_values(row)).count()
                    < 3);
        heads && !has_values(row) && row.cells.len() <= usual && (is_fuller || is_apart)
    };
    (first + 1..rows.len().min(DEEPEST)).find(is_better).unwrap_or(first)
}

/// Whether the would-be header is a record like those under it. Years, or 1, 2, 3, are headers all the same.
pub fn is_record(header: &SheetRow, below: &[SheetRow]) -> bool {
    let typed =
        Vec::from_iter(typed_columns(below).into_iter().enumerate().filter(|(_, scalar)| scalar.is_some()));
    let whole = typed.iter().map(|(at, _)| header.cell(*at).text.trim().parse::<i64>().ok());
    let is_counting = whole.collect::<Option<Vec<i64>>>().is_some_and(|numbers| {
        let is_series =
            numbers.len() > 1 && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        is_series || numbers.iter().all(|number| (1800..2200).contains(number))
    });
    let has_address = header.cells.iter().any(|cell| is_email(cell.text.trim()))
        && below.iter().any(|row| row.cells.iter().any(|cell| is_email(cell.text.trim())));
    has_address || (!is_counting && typed.iter().all(|(at, kind)| header.cell(*at).apparent_type() == *kind))
}

/// Whether the row goes on with a header whose cells span several columns, as "Men" does over 2020 and 2021.
pub fn is_second(header: &SheetRow, row: &SheetRow, below: &[SheetRow]) -> bool {
    let blanks = |row: &SheetRow| {
        Vec::from_iter(
            (0..below.iter().map(SheetRow::filled).max().unwrap_or(0)).filter(|&at| row.cell(at).is_blank()),
        )
    };
    let spanned = blanks(header);
    let open = blanks(row);
    let is_repeating = |at: &usize| row.cells.iter().filter(|cell| *cell == row.cell(*at)).count() > 1;
    below.len() > 1
        && spanned.iter().any(|&at| at > 0)
        && open.first() == Some(&0)
        && spanned.iter().all(|at| *at == 0 || (!open.contains(at) && is_repeating(at)))
        && below.iter().take(10).all(|other| !other.cell(0).is_blank())
}

/// Whether the row under the header only gives the units of its columns of numbers.
pub fn is_units(row: &SheetRow, below: &[SheetRow]) -> bool {
    let typed = typed_columns(below);
    let is_unit = |text: &str| text.chars().count() <= 12;
    let has_unit = row.cells.iter().any(|cell| !cell.is_blank() && !is_null_marker(cell.text.trim()));
    let mut filled = row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_blank());
    let has_text = below.iter().any(|other| other.filled() > row.filled());
    below.len() > 1
        && has_unit
        && (has_text || row.filled() > 1)
        && filled.all(|(at, cell)| {
            typed.get(at).is_some_and(Option::is_some)
                && cell.apparent_type().is_none()
                && is_unit(cell.text.trim())
        })
}

/// For each column, the apparent type of most of its values, or `None` for a column of text.
pub fn typed_columns(rows: &[SheetRow]) -> Vec<Option<Scalar>> {
    let rows = &rows[..rows.len().min(40)];
    let column = |at: usize| {
        let cells = rows
            .iter()
            .map(|row| row.cell(at))
            .filter(|cell| !cell.is_blank() && !is_null_marker(cell.text.trim()));
        let types = Vec::from_iter(cells.map(SheetCell::apparent_type));
        let usual = commonest(&types)??;
        (3 * types.iter().filter(|it| **it == Some(usual)).count() >= 2 * types.len()).then_some(usual)
    };
    (0..rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)).map(column).collect()
}

/// The most common item. The first one wins a tie.
pub fn commonest<T: Copy + PartialEq>(items: &[T]) -> Option<T> {
    let mut counts: Vec<(T, usize)> = Vec::new();
    for item in items {
        match counts.iter_mut().find(|(known, _)| known == item) {
            Some((_, count)) => *count += 1,
            None => counts.push((*item, 1)),
        }
    }
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(item, _)| item)
}
