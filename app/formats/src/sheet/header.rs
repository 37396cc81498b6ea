//! Finds the header among a sheet's first rows, under any titles and remarks.

use typeloom_model::Scalar;
use typeloom_model::kind::is_email;

use super::{SheetCell, SheetRow};
use crate::is_null_marker;

/// A header stands no further down than this many rows with something in them.
const DEEPEST: usize = 30;

/// Words that are far more often a header than a value.
const USUAL_HEADERS: [&str; 44] = [
    "id",
    "name",
    "title",
    "type",
    "kind",
    "category",
    "code",
    "key",
    "number",
    "date",
    "time",
    "year",
    "month",
    "description",
    "note",
    "notes",
    "comment",
    "status",
    "email",
    "phone",
    "address",
    "city",
    "town",
    "country",
    "region",
    "state",
    "company",
    "customer",
    "supplier",
    "vendor",
    "product",
    "item",
    "price",
    "amount",
    "quantity",
    "value",
    "department",
    "team",
    "role",
    "owner",
    "contact",
    "project",
    "task",
    "location",
];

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

pub fn has_values(row: &SheetRow) -> bool {
    row.cells.iter().any(|cell| cell.apparent_type().is_some())
}

pub fn is_usual_header(cell: &SheetCell) -> bool {
    USUAL_HEADERS.iter().any(|word| word.eq_ignore_ascii_case(cell.text.trim()))
}

pub fn is_year(cell: &SheetCell) -> bool {
    cell.text.trim().parse().is_ok_and(|year: u16| (1800..2200).contains(&year))
}

/// Whether the row has a year in this column, and the rows under it have other things.
pub fn is_year_over_amounts(row: &SheetRow, at: usize, below: &[SheetRow]) -> bool {
    is_year(row.cell(at)) && below.iter().take(10).any(|it| !it.cell(at).is_blank() && !is_year(it.cell(at)))
}

/// Whether the sheet begins as our exports do, with a first column `id` of whole numbers.
pub fn is_numbered(rows: &[SheetRow]) -> bool {
    let [header, below @ ..] = rows else { return false };
    header.number == 1
        && header.cell(0).text.eq_ignore_ascii_case("id")
        && below.first().is_some_and(SheetRow::starts_with_id)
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

/// Whether the would-be header is a record like those under it. Its empty cells say nothing either way, since a bank
/// statement leaves either the debit or the credit empty.
pub fn is_record(header: &SheetRow, below: &[SheetRow]) -> bool {
    if below.is_empty() {
        let has = |scalar| header.cells.iter().any(|cell| cell.apparent_type() == Some(scalar));
        return has(Scalar::Date) && has(Scalar::Float);
    }
    let has_address = |row: &SheetRow| row.cells.iter().any(|cell| is_email(cell.text.trim()));
    if has_address(header) && below.iter().any(has_address) {
        return true;
    }
    let typed = typed_columns(below);
    let is_telling = |&at: &usize| {
        let cell = header.cell(at);
        typed[at].is_some() && !cell.is_blank() && !is_null_marker(cell.text.trim())
    };
    let (alike, unlike): (Vec<usize>, Vec<usize>) =
        (0..typed.len()).filter(is_telling).partition(|&at| header.cell(at).apparent_type() == typed[at]);
    let has_date = alike.iter().any(|&at| typed[at] == Some(Scalar::Date));
    match (alike.len(), unlike.len()) {
        (0, 0) => recurs(header, below),
        (_, 0) => !is_counting(header, &alike, below),
        (alike, unlike) => has_date && alike > unlike,
    }
}

/// Whether the row has a date, or a number with decimals, over others of its kind. No header has that.
pub fn is_plainly_record(row: &SheetRow, below: &[SheetRow]) -> bool {
    let is_telling = |(cell, typed): (&SheetCell, Option<Scalar>)| {
        typed.is_some() && cell.apparent_type() == typed && cell.text.trim().parse::<i64>().is_err()
    };
    is_record(row, below) && row.cells.iter().zip(typed_columns(below)).any(is_telling)
}

/// Years, or 1, 2, 3 side by side, are headers though they are numbers.
fn is_counting(header: &SheetRow, columns: &[usize], below: &[SheetRow]) -> bool {
    let whole = |at: usize| header.cell(at).text.trim().parse::<i64>().ok();
    let is_step = |pair: &[usize]| {
        let next = whole(pair[0]).and_then(|number| number.checked_add(1));
        pair[1] == pair[0] + 1 && next.is_some() && next == whole(pair[1])
    };
    let are_years = columns.iter().all(|&at| is_year(header.cell(at)))
        && columns.iter().any(|&at| is_year_over_amounts(header, at, below));
    are_years || (columns.len() > 1 && columns.windows(2).all(is_step))
}

/// Among nothing but texts, a record gives itself away by values that come again in their columns.
fn recurs(row: &SheetRow, below: &[SheetRow]) -> bool {
    let others = || below.iter().filter(|other| other.cell(0) != row.cell(0) || other.cell(1) != row.cell(1));
    let repeats = |(at, cell): (usize, &SheetCell)| {
        others().filter(|other| !cell.is_blank() && other.cell(at) == cell).count()
    };
    !row.cells.iter().any(is_usual_header) && row.cells.iter().enumerate().map(repeats).sum::<usize>() > 1
}

/// Whether the row under the header only gives the units of its columns of numbers.
pub fn is_units(row: &SheetRow, below: &[SheetRow]) -> bool {
    let typed = typed_columns(below);
    let is_unit = |text: &str| text.chars().count() <= 12;
    let has_unit = row.cells.iter().any(|cell| !cell.is_blank() && !is_null_marker(cell.text.trim()));
    let mut filled = row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_blank());
    let has_text = below.iter().any(|other| other.filled() > row.filled());
    // A dash is how a row of units says that a number has none.
    let has_dashes = has_text && filled.clone().all(|(_, cell)| ["-", "–"].contains(&cell.text.trim()));
    below.len() > 1
        && (has_unit || has_dashes)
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
