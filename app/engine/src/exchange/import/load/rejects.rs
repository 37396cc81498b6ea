//! The rows that were refused: listed in the report, and written to a file that can be mended and sent again.

use std::fs::File;

use typeloom_formats::SheetRow;
use typeloom_formats::cell_text::escape_formula;
use typeloom_formats::export::CsvFile;
use typeloom_messages::{Message, t};
use typeloom_model::FieldError;

use crate::exchange::import::TableReport;
use crate::exchange::import::plan::{PROBLEM, Table};
use crate::{Result, RowError};

const MOST_LISTED: usize = 100;

pub struct Rejects<'a> {
    table: &'a Table,
    file: Option<CsvFile>,
}

pub fn list(row: u64, faults: Vec<FieldError>, report: &mut TableReport) {
    // Links that are set last find their faults out of the order of the rows.
    let place = report.faults.partition_point(|known| known.row <= row);
    report.faults.splice(place..place, faults.into_iter().map(|error| RowError { row, error }));
    report.faults.truncate(MOST_LISTED);
}

impl<'a> Rejects<'a> {
    pub fn new(table: &'a Table) -> Self {
        Rejects { table, file: None }
    }

    /// The reason comes first, so that it stands in one column however long the row is.
    pub fn add(&mut self, row: &SheetRow, faults: Vec<FieldError>, report: &mut TableReport) -> Result<()> {
        let columns = &self.table.outline.columns;
        let is_kept = |at: &usize| columns.get(*at).is_none_or(|column| column.header != PROBLEM);
        let file = match &mut self.file {
            Some(file) => file,
            none => {
                let file = none.insert(CsvFile::new(self.table.sheet.delimiter().unwrap_or(b','))?);
                let headers = (0..columns.len())
                    .filter(is_kept)
                    .map(|at| escape_formula(&columns[at].header).into_owned());
                file.add([PROBLEM.to_owned()].into_iter().chain(headers))?;
                file
            }
        };
        let why = t!("Row {number}: {why}", number = row.number, why = Message::join(" ", &faults));
        let cells = (0..row.cells.len().max(columns.len())).filter(is_kept).map(|at| row.cell(at).escaped());
        file.add([why].into_iter().chain(cells))?;
        list(row.number, faults, report);
        Ok(())
    }

    pub fn finish(self) -> Result<Option<File>> {
        Ok(self.file.map(CsvFile::finish).transpose()?)
    }
}
