//! Reads a CSV file row by row, and pairs its headers with a type's fields.

use std::io::Read;

use typeloom_model::folding::fold;
use typeloom_model::name::{quoted, suggestion};
use typeloom_model::{Field, TypeDef};

use super::cell::unguard;
use super::lines::{Lines, breaks_in};
use super::opening::{self, Opened};
use crate::read::OWN_KEYS;
use crate::{Error, Result};

/// What spreadsheets call a row that adds up the others.
const TOTAL_WORDS: [&str; 5] = ["total", "totals", "grand total", "subtotal", "sum"];

pub(super) struct Sheet<'a> {
    reader: csv::Reader<Lines>,
    /// For each column, its field. A record's own keys, as an export has them, have none.
    pub columns: Vec<Option<&'a Field>>,
    /// The columns without a header, which must be empty.
    unnamed: Vec<usize>,
    /// For each column, the sum of its numbers so far.
    sums: Vec<f64>,
    /// The line breaks so far that were inside cells, and so began no row.
    inner_breaks: u64,
}

pub(super) struct Row {
    /// As a spreadsheet numbers it: the header is row 1.
    pub number: u64,
    /// Or what is wrong with the row as a whole.
    pub cells: Result<Vec<String>, String>,
}

impl<'a> Sheet<'a> {
    pub fn open(def: &'a TypeDef, content: Box<dyn Read + Send>) -> Result<Self> {
        let not_text = || Error::BadRequest("This is not CSV in UTF-8. Save it as “CSV UTF-8”.".to_owned());
        let Opened { content, delimiter } =
            opening::open(content).map_err(unreadable)?.ok_or_else(not_text)?;
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(Lines::new(content));
        let mut sheet =
            Sheet { reader, columns: Vec::new(), unnamed: Vec::new(), sums: Vec::new(), inner_breaks: 0 };
        let header = sheet
            .next_row()?
            .ok_or_else(|| Error::BadRequest("The file is empty. It needs a header row.".to_owned()))?;
        let headers = header.cells.map_err(Error::BadRequest)?;
        for name in headers.iter().map(|name| unguard(name.trim())) {
            if name.is_empty() {
                sheet.unnamed.push(sheet.columns.len());
                sheet.columns.push(None);
                continue;
            }
            // In an export, the records' own `id` stands beside a field that is labelled "id".
            let is_own_key = |field: &&Field| OWN_KEYS.contains(&name) && headers.contains(&field.name);
            let field = field_for(def, name)?.filter(|field| !is_own_key(field));
            if let Some(field) =
                field.filter(|field| sheet.columns.iter().flatten().any(|other| other.id == field.id))
            {
                return Err(Error::BadRequest(format!(
                    "Two columns are for the field {}.",
                    quoted(&field.name)
                )));
            }
            sheet.columns.push(field);
        }
        sheet.sums = vec![0.0; headers.len()];
        Ok(sheet)
    }

    /// Passes over rows with nothing in them.
    pub fn next_row(&mut self) -> Result<Option<Row>> {
        let mut record = csv::ByteRecord::new();
        while self.reader.read_byte_record(&mut record).map_err(unreadable)? {
            let lines = self.reader.get_ref();
            self.inner_breaks += record.iter().map(breaks_in).sum::<u64>();
            let number = lines.breaks - self.inner_breaks + u64::from(lines.is_past_end);
            if record.iter().all(|cell| cell.trim_ascii().is_empty()) {
                continue;
            }
            let (found, wanted) = (record.len(), self.columns.len());
            let cells = if lines.is_past_end {
                Err("A quote opens in this row and is never closed.".to_owned())
            } else if wanted > 0 && found != wanted {
                Err(format!("This row has {found} cells, and the header has {wanted}."))
            } else {
                let cells: Result<_, _> =
                    record.iter().map(|cell| String::from_utf8(cell.to_vec())).collect();
                cells.map_err(|_| "This is not UTF-8. Save the file as “CSV UTF-8”.".to_owned())
            };
            return Ok(Some(Row { number, cells: cells.and_then(|cells| self.checked(number, cells)) }));
        }
        Ok(None)
    }

    /// Refuses a row that would lose a cell, or that is the sum of those above it and no record.
    fn checked(&mut self, number: u64, cells: Vec<String>) -> Result<Vec<String>, String> {
        if let Some(column) = self.unnamed.iter().find(|&&column| !cells[column].trim().is_empty()) {
            return Err(format!(
                "Column {} has no header, and holds {}.",
                column + 1,
                quoted(&cells[*column])
            ));
        }
        let mut adds_up = false;
        for (sum, cell) in self.sums.iter_mut().zip(&cells) {
            let value: f64 = cell.trim().parse().unwrap_or_default();
            adds_up |= value != 0.0 && (value - *sum).abs() <= value.abs() * 1e-9;
            *sum += value;
        }
        let label = cells.iter().map(|cell| cell.trim().trim_end_matches(':')).find(|cell| !cell.is_empty());
        let is_total = |label: &str| TOTAL_WORDS.iter().any(|word| word.eq_ignore_ascii_case(label));
        if adds_up && number > 3 && label.is_some_and(is_total) {
            return Err("This row adds up those above it, so it is no record. Remove it.".to_owned());
        }
        Ok(cells)
    }
}

/// By name, else by label, else by either without regard to case.
fn field_for<'a>(def: &'a TypeDef, header: &str) -> Result<Option<&'a Field>> {
    let exact: Vec<&Field> = def.fields.iter().filter(|field| field.label == header).collect();
    let loose = |field: &&Field| fold(&field.name) == fold(header) || fold(&field.label) == fold(header);
    let found = match def.field_named(header) {
        Some(field) => vec![field],
        None if OWN_KEYS.contains(&header) && exact.is_empty() => return Ok(None),
        None if exact.is_empty() => def.fields.iter().filter(loose).collect(),
        None => exact,
    };
    match found[..] {
        [field] => Ok(Some(field)),
        [] => {
            let hint = suggestion(header, def.fields.iter().map(|field| &*field.name));
            Err(Error::BadRequest(format!(
                "The column {} is not a field of {}.{hint}",
                quoted(header),
                def.name
            )))
        }
        _ => Err(Error::BadRequest(format!(
            "Several fields are labelled {}. Use a field's name as the header.",
            quoted(header)
        ))),
    }
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::BadRequest(format!("The file cannot be read: {error}."))
}
