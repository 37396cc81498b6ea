//! Sorts the first rows of a table into titles, the header, units and records.

use std::ops::Range;

use typeloom_messages::{Message, msg};

use super::{Sheet, SheetRow, header, header_rows, next_table};

pub struct TableTop<'a> {
    /// It is empty if the table has no header.
    pub header: &'a [SheetRow],
    pub records: &'a [SheetRow],
    /// The number of the first row that may be a record.
    pub first_row: u64,
}

impl<'a> TableTop<'a> {
    /// `rows` must not be empty. If the user has named the header's row, in `given`, they begin with it.
    pub fn of(sheet: &Sheet, rows: &'a [SheetRow], given: Option<u64>, notes: &mut Vec<Message>) -> Self {
        let is_numbered = header::is_numbered(rows);
        let place = match given {
            Some(0) => 0..0,
            _ if is_numbered => 0..1,
            Some(_) => header_rows::from_named(sheet, rows),
            None => guess(sheet, rows),
        };
        let first_row = rows[..place.end].last().map_or(0, |row| row.number + 1);
        let mut top = TableTop { header: &rows[place.clone()], records: &rows[place.end..], first_row };
        match top.header {
            [] if place.start > 0 => notes.push(msg!(
                "Passed over: {count} row above the table, from {first} on."
                    | "Passed over: {count} rows above the table, from {first} on.",
                count = place.start,
                first = rows[0].quoted()
            )),
            [first, ..] if place.start > 0 => notes.push(passed_above(first.number, place.start, &rows[0])),
            _ => {}
        }
        let later_rows = top.header.iter().skip(1);
        notes.extend(later_rows.map(|row| msg!("The header goes on in row {number}.", number = row.number)));
        if given.is_none() {
            notes.extend(top.doubt());
        }
        if let Some((units, rest)) = top.records.split_first()
            && !top.header.is_empty()
            && header::is_units(units, rest)
        {
            notes.push(msg!(
                "Row {number} gives units, {units}, and was passed over.",
                number = units.number,
                units = units.quoted()
            ));
            top.pass_over_first();
        }
        top
    }

    pub fn pass_over_first(&mut self) {
        if let Some((first, rest)) = self.records.split_first() {
            self.first_row = first.number + 1;
            self.records = rest;
        }
    }

    /// Says why the guess at the header may be wrong.
    fn doubt(&self) -> Option<Message> {
        let is_fuller = |top: &SheetRow, row: &SheetRow| {
            row.filled() > top.filled() + usize::from(top.cell(0).is_blank())
        };
        match self.header {
            [] => Some(msg!(
                "It seems to have no header, so its first row, {text}, is a record.",
                text = self.records.first()?.quoted()
            )),
            [top] if self.records.len() > 1 && self.records.iter().all(|row| is_fuller(top, row)) => {
                Some(msg!(
                    "Row {number} is the header, though all rows under it have more cells. \
                 If it is a title, name the header row.",
                    number = top.number
                ))
            }
            [top] if header::has_values(top) => Some(msg!(
                "Row {number}, {text}, is the header, though it has numbers or dates. \
                 If there is no header, name row 0 as the header row.",
                number = top.number,
                text = top.quoted()
            )),
            _ => None,
        }
    }
}

pub fn passed_above(number: u64, count: usize, first: &SheetRow) -> Message {
    msg!(
        "Row {number} is the header. Passed over: {count} row above it, from {first} on."
            | "Row {number} is the header. Passed over: {count} rows above it, from {first} on.",
        first = first.quoted()
    )
}

/// The places of the header's rows. Without a header, the range is empty and lies at the first record.
fn guess(sheet: &Sheet, rows: &[SheetRow]) -> Range<usize> {
    let at = next_table::header_place(rows);
    let below = &rows[at + 1..];
    if !header::is_plainly_record(&rows[at], below) {
        let place = header_rows::around(sheet, rows, at);
        let has_none = place == (0..1) && header::is_record(&rows[0], below);
        return if has_none { 0..0 } else { place };
    }
    // The rows above were too sparse to be taken for the header, but may be records or a header all the same.
    let is_record = |&above: &usize| rows[above].filled() > 1 && header::is_record(&rows[above], &rows[at..]);
    let first = (0..at).rev().take_while(is_record).last().unwrap_or(at);
    let is_header = |above: &usize| {
        let row = &rows[*above];
        row.number + 1 == rows[first].number && row.filled() > 1 && !header::has_values(row)
    };
    first.checked_sub(1).filter(is_header).unwrap_or(first)..first
}
