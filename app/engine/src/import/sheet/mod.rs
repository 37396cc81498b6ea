//! A file as rows of cells, whatever its format. Reading blocks, and can be done any number of times.

mod delimited;
mod encoding;
mod frame;
mod header;
mod json;
mod lines;
mod quotes;
mod unspaced;
mod workbook;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use typeloom_model::kind::readable_size;
use typeloom_model::name::{quoted, suggestion};

pub use frame::Frame;

use super::{ImportFile, ImportOptions};
use crate::transfer::cell::unguard;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub text: String,
    pub form: Form,
}

/// What the file itself says about a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// Nothing, as in CSV.
    Written,
    Text,
    JsonText,
    /// A number, a date or a boolean, in the spelling that fields read.
    Plain,
    /// A workbook's number. The text has the 15 digits that a spreadsheet shows.
    Float(f64),
    /// A JSON list or object. An empty list has no text.
    Nested,
}

#[derive(Clone, Debug)]
pub struct Row {
    /// As a spreadsheet numbers it.
    pub number: u64,
    /// Where it begins in a text file.
    pub line: u64,
    pub cells: Vec<Cell>,
    /// What is wrong with it as a whole.
    pub fault: Option<String>,
}

/// A CSV file, a workbook's sheet, or a list in a JSON file.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// What messages call it.
    pub name: String,
    /// What a type is named after.
    pub stem: String,
    path: PathBuf,
    format: Format,
}

#[derive(Clone, Debug)]
enum Format {
    Delimited(delimited::Dialect),
    Workbook(String),
    Json(json::List),
}

/// Takes a row, and says whether to go on.
pub type Visit<'a> = &'a mut dyn FnMut(Row) -> bool;

impl Sheet {
    /// The format is told by the content. `notes` gets what was guessed or passed over.
    pub fn all_in(
        file: &ImportFile,
        options: &ImportOptions,
        limit: u64,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Sheet>> {
        let mut start = Vec::new();
        let content = File::open(&file.path).map_err(unreadable)?;
        if content.metadata().map_err(unreadable)?.len() > limit {
            return Err(Error::TooLarge(format!(
                "It is over the limit of {} for an import.",
                readable_size(limit)
            )));
        }
        content.take(8).read_to_end(&mut start).map_err(unreadable)?;
        let stem = Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let whole =
            |format| Sheet { name: file.name.clone(), stem: stem.clone(), path: file.path.clone(), format };
        let parts: Vec<(String, Format)> = if workbook::begins(&start) {
            let names = workbook::sheets(&file.path, options.sheet.is_some(), limit, notes)?;
            names.into_iter().map(|name| (name.clone(), Format::Workbook(name))).collect()
        } else {
            let encoding = encoding::detect(&file.path, options.encoding.as_deref(), notes)?;
            match json::lists(&file.name, &file.path, encoding, notes)? {
                Some(lists) => lists.into_iter().map(|list| (list.name(), Format::Json(list))).collect(),
                None => {
                    return Ok(vec![whole(Format::Delimited(delimited::Dialect::detect(
                        &file.path, encoding, notes,
                    )?))]);
                }
            }
        };
        let names = Vec::from_iter(parts.iter().map(|part| part.0.clone()));
        let is_wanted = |name: &str| {
            options.sheet.as_ref().is_none_or(|wanted| name.is_empty() || wanted.trim() == name.trim())
        };
        let sheet = |(name, format): (String, Format)| match names.len() {
            1 if is_generic(&name) => whole(format),
            _ if is_generic(&name) => Sheet {
                name: format!("{} ({name})", file.name),
                stem: format!("{stem} {name}"),
                ..whole(format)
            },
            _ => Sheet { name: format!("{} ({name})", file.name), stem: name, ..whole(format) },
        };
        let sheets = Vec::from_iter(parts.into_iter().filter(|part| is_wanted(&part.0)).map(sheet));
        match options.sheet.as_ref().filter(|_| sheets.is_empty()) {
            None => Ok(sheets),
            Some(wanted) => {
                let hint = suggestion(wanted, names.iter().map(String::as_str));
                Err(Error::BadRequest(format!("It has no sheet {}.{hint}", quoted(wanted))))
            }
        }
    }

    /// Every row that has anything in it.
    pub fn scan(&self, visit: Visit) -> Result<()> {
        let mut filled = |row: Row| row.filled() == 0 || visit(row);
        match &self.format {
            Format::Delimited(dialect) => dialect.scan(&self.path, &mut filled),
            Format::Workbook(sheet) => workbook::scan(&self.path, sheet, &mut filled),
            Format::Json(list) => list.scan(&self.path, &mut filled),
        }
    }

    pub fn delimiter(&self) -> Option<u8> {
        if let Format::Delimited(dialect) = &self.format { Some(dialect.delimiter) } else { None }
    }

    /// The headers, in a format that has them apart from its rows.
    pub fn keys(&self) -> Option<&[String]> {
        if let Format::Json(list) = &self.format {
            Some(&list.keys[..]).filter(|keys| !keys.is_empty())
        } else {
            None
        }
    }
}

impl Cell {
    pub const EMPTY: Cell = Cell { text: String::new(), form: Form::Text };

    /// Without the mark that an export puts before text that a spreadsheet would take for a formula.
    pub fn unguarded(&self) -> &str {
        if self.form == Form::Written { unguard(&self.text) } else { &self.text }
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }
}

impl Row {
    pub fn cell(&self, at: usize) -> &Cell {
        static EMPTY: Cell = Cell::EMPTY;
        self.cells.get(at).unwrap_or(&EMPTY)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_blank()).count()
    }

    /// Its start, for a note.
    fn quoted(&self) -> String {
        quoted(
            &Vec::from_iter(
                self.cells.iter().map(|cell| cell.text.trim()).filter(|it| !it.is_empty()).take(4),
            )
            .join(", "),
        )
    }
}

/// A name that a program gave, and that says nothing of the content.
fn is_generic(name: &str) -> bool {
    let word = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ').to_lowercase();
    let usual = [
        "sheet", "tabelle", "feuil", "feuille", "hoja", "foglio", "blad", "planilha", "лист", "data",
        "results", "items",
    ];
    name.is_empty() || usual.contains(&&*word)
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::BadRequest(format!("It cannot be read: {}.", error.to_string().trim_end_matches('.')))
}
