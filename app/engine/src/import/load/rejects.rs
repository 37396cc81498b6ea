//! The rows that were refused: listed in the report, and written to a file that can be mended and sent again.

use std::fs::File;
use std::io::{Seek, Write};

use typeloom_model::FieldError;

use crate::import::TableReport;
use crate::import::plan::{PROBLEM, Table};
use crate::import::sheet::{Cell, Row};
use crate::import::spelling::class;
use crate::transfer::cell::guard;
use crate::{Error, Result, RowError};

const MOST_LISTED: usize = 100;

pub struct Rejects<'a> {
    table: &'a Table,
    file: Option<csv::Writer<File>>,
}

pub fn list(row: &Row, faults: Vec<FieldError>, report: &mut TableReport) {
    // Links that are set last find their faults out of the order of the rows.
    let place = report.faults.partition_point(|known| known.row <= row.number);
    report.faults.splice(place..place, faults.into_iter().map(|error| RowError { row: row.number, error }));
    report.faults.truncate(MOST_LISTED);
}

impl<'a> Rejects<'a> {
    pub fn new(table: &'a Table) -> Self {
        Rejects { table, file: None }
    }

    /// The reason comes first, so that it stands in one column however long the row is.
    pub fn add(&mut self, row: &Row, faults: Vec<FieldError>, report: &mut TableReport) -> Result<()> {
        let columns = &self.table.outline.columns;
        let is_kept = |at: &usize| columns.get(*at).is_none_or(|column| column.header != PROBLEM);
        let file = match &mut self.file {
            Some(file) => file,
            none => {
                let mut file = tempfile::tempfile()?;
                file.write_all("\u{feff}".as_bytes())?;
                let delimiter = self.table.sheet.delimiter().unwrap_or(b',');
                let file = none
                    .insert(csv::WriterBuilder::new().flexible(true).delimiter(delimiter).from_writer(file));
                let headers =
                    (0..columns.len()).filter(is_kept).map(|at| guard(&columns[at].header).into_owned());
                file.write_record([PROBLEM.to_owned()].into_iter().chain(headers))
                    .map_err(Error::internal)?;
                file
            }
        };
        let why = format!(
            "Row {}: {}",
            row.number,
            Vec::from_iter(faults.iter().map(ToString::to_string)).join(" ")
        );
        let cells = (0..row.cells.len().max(columns.len())).filter(is_kept).map(|at| spelled(row.cell(at)));
        file.write_record([why].into_iter().chain(cells)).map_err(Error::internal)?;
        list(row, faults, report);
        Ok(())
    }

    pub fn finish(self) -> Result<Option<File>> {
        let Some(writer) = self.file else { return Ok(None) };
        let mut file = writer.into_inner().map_err(|error| error.into_error())?;
        file.rewind()?;
        Ok(Some(file))
    }
}

/// As it was given, and safe to open in a spreadsheet.
fn spelled(cell: &Cell) -> String {
    let text = cell.unguarded();
    if class(cell).is_some() { cell.text.clone() } else { guard(text).into_owned() }
}
