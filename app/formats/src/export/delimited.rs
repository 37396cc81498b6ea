//! Writes CSV: an export line by line into a buffer, and the rejected rows of an import into a temporary file.

use std::fs::File;
use std::io::{Seek, Write};

use typeloom_model::Value;

use crate::cell_text::escape_formula;
use crate::{Error, Result};

/// A CSV file starts with this, because Excel would otherwise read it in a legacy code page.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Appends one line. Semicolons and tabs are quoted too, for spreadsheets that take those as the delimiter.
pub fn write_csv_line(bytes: &mut Vec<u8>, cells: impl Iterator<Item = Value>) {
    let spelled = cells.map(|cell| match cell.as_text().map(escape_formula) {
        Some(text) if text.contains([',', ';', '\t', '"', '\r', '\n']) => {
            format!("\"{}\"", text.replace('"', "\"\""))
        }
        Some(text) => text.into_owned(),
        None => cell.to_string(),
    });
    bytes.extend(Vec::from_iter(spelled).join(",").bytes().chain(*b"\n"));
}

/// A temporary CSV file whose rows may differ in length.
pub struct CsvFile(csv::Writer<File>);

impl CsvFile {
    pub fn new(delimiter: u8) -> Result<Self> {
        let mut file = tempfile::tempfile()?;
        file.write_all(BYTE_ORDER_MARK.as_bytes())?;
        Ok(Self(csv::WriterBuilder::new().flexible(true).delimiter(delimiter).from_writer(file)))
    }

    /// Writes the texts as they are. The caller escapes those that could be taken for formulas.
    pub fn add(&mut self, cells: impl Iterator<Item = String>) -> Result<()> {
        self.0.write_record(cells).map_err(|error| Error::Writer(error.into()))
    }

    /// Gives the file, ready to be read from its start.
    pub fn finish(self) -> Result<File> {
        let mut file = self.0.into_inner().map_err(|error| error.into_error())?;
        file.rewind()?;
        Ok(file)
    }
}
