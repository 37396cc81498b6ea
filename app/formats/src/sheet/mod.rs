//! A file as rows of cells, whatever its format. Reading blocks, and can be done any number of times.

mod delimited;
mod encoding;
mod expected;
mod header;
mod header_rows;
mod json;
mod json_columns;
mod json_stream;
mod lines;
mod merges;
mod next_table;
mod ods;
mod padded;
mod quotes;
mod region;
mod remarks;
mod repeated;
mod row;
mod sieve;
mod spaces;
mod table_top;
mod total_labels;
mod totals;
mod unpacked;
mod workbook;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::kind::readable_size;
use typeloom_model::name::suggestion;

pub use expected::ExpectedColumns;
pub use region::TableRegion;
pub use row::{CellType, RowVisitor, SheetCell, SheetRow};

use crate::{Error, Result};
use merges::Merges;
use next_table::NextTable;

/// No spreadsheet has more columns than this.
const MAX_COLUMNS: usize = 16_384;
/// A row is held in memory several times while it is read and stored.
const MAX_ROW_BYTES: usize = 32 << 20;

/// A CSV file, a workbook's sheet, a list in a JSON file, or a further table under the first in one of those.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// The name by which messages refer to the sheet.
    pub name: String,
    /// The part of the name that a new type is named after.
    pub stem: String,
    /// The number of the row at which it begins. It is 0 for all but a further table.
    pub first_row: u64,
    /// Counts the tables of one sheet from 1.
    table_number: usize,
    /// The name and the stem of the sheet's first table, after which the further ones are named.
    first_table: Option<(String, String)>,
    path: PathBuf,
    format: Format,
    merges: Merges,
    expected: ExpectedColumns,
}

#[derive(Clone, Debug)]
enum Format {
    Delimited(delimited::CsvDialect),
    Workbook(String),
    Json(json::JsonList),
    Rows(Arc<dyn RowSource>),
}

/// A table that is in no format of this crate, such as a database's.
pub trait RowSource: std::fmt::Debug + Send + Sync {
    fn headers(&self) -> &[String];

    fn scan(&self, visit: RowVisitor) -> Result<()>;
}

/// A file to read, with what the user has said about it.
pub struct SheetSource<'a> {
    /// The file's name as the user knows it. The path of an upload says nothing.
    pub name: &'a str,
    pub path: &'a Path,
    /// The only sheet to read. Without it, all visible sheets are read.
    pub sheet: Option<&'a str>,
    /// The label of a text encoding, such as `windows-1252`. Without it, the encoding is detected.
    pub encoding: Option<&'a str>,
    /// Lists are looked for inside an object such as `data` too.
    pub opens_envelopes: bool,
    /// The most bytes that the file may have, both as it is and unpacked.
    pub max_bytes: u64,
    /// The most memory for the part of a workbook that is held whole while its sheets are read.
    pub max_held_bytes: u64,
}

impl Sheet {
    /// Lists a file's sheets, telling its format by its content. `notes` gets what was guessed or passed over.
    pub fn all_in(file: &SheetSource, notes: &mut Vec<Message>) -> Result<Vec<Sheet>> {
        let limit = file.max_bytes;
        let mut start = Vec::new();
        let content = File::open(file.path).map_err(unreadable)?;
        if content.metadata().map_err(unreadable)?.len() > limit {
            return Err(Error::over_import_limit(limit));
        }
        content.take(8).read_to_end(&mut start).map_err(unreadable)?;
        let stem = Path::new(file.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let whole = |format| Sheet::whole(file.name.to_owned(), stem.clone(), file.path.to_owned(), format);
        let mut may_have_merges = false;
        let parts: Vec<(String, Format)> = if workbook::begins(&start) {
            may_have_merges = workbook::check(file)?.may_have_merges;
            let names = workbook::sheets(file, notes)?;
            names.into_iter().map(|name| (name.clone(), Format::Workbook(name))).collect()
        } else {
            let encoding = encoding::detect(file.path, file.encoding, notes)?;
            match json::lists(file, encoding, notes)? {
                Some(lists) => lists.into_iter().map(|list| (list.name(), Format::Json(list))).collect(),
                None => {
                    return Ok(vec![whole(Format::Delimited(delimited::CsvDialect::detect(
                        file.path, encoding, notes,
                    )?))]);
                }
            }
        };
        let names = Vec::from_iter(parts.iter().map(|part| part.0.clone()));
        let is_wanted =
            |name: &str| file.sheet.is_none_or(|wanted| name.is_empty() || wanted.trim() == name.trim());
        let sheet = |(name, format): (String, Format)| match names.len() {
            1 if is_generic(&name) => whole(format),
            _ if is_generic(&name) => Sheet {
                name: format!("{} ({name})", file.name),
                stem: format!("{stem} {name}"),
                ..whole(format)
            },
            _ => Sheet { name: format!("{} ({name})", file.name), stem: name, ..whole(format) },
        };
        let mut sheets = Vec::from_iter(parts.into_iter().filter(|part| is_wanted(&part.0)).map(sheet));
        if may_have_merges {
            workbook::add_merges(file.path, &mut sheets)?;
        }
        match file.sheet.filter(|_| sheets.is_empty()) {
            None => Ok(sheets),
            Some(wanted) => {
                let hint = suggestion(wanted, names.iter().map(String::as_str));
                Err(Error::Unreadable(msg!("It has no sheet {name}.", name = quoted(wanted)).then(hint)))
            }
        }
    }

    pub fn of_rows(name: String, stem: String, rows: Arc<dyn RowSource>) -> Self {
        Self::whole(name, stem, PathBuf::new(), Format::Rows(rows))
    }

    fn whole(name: String, stem: String, path: PathBuf, format: Format) -> Self {
        let (merges, expected) = Default::default();
        Sheet { name, stem, first_row: 0, table_number: 1, first_table: None, path, format, merges, expected }
    }

    /// Says where the rows will go, before the table is looked for. Nested JSON objects that have no place there
    /// are spread over columns.
    pub fn expect_columns(&mut self, expected: ExpectedColumns, notes: &mut Vec<Message>) {
        if let Format::Json(list) = &mut self.format {
            list.flatten(&expected, notes);
        }
        self.expected = expected;
    }

    /// Visits every row that is not blank.
    pub fn scan(&self, visit: RowVisitor) -> Result<()> {
        let mut fill_merged = self.merges.filler();
        let mut filled = |mut row: SheetRow| {
            if row.cells.iter().all(SheetCell::is_blank) {
                return true;
            }
            fill_merged(&mut row);
            row.number < self.first_row || visit(row)
        };
        match &self.format {
            Format::Delimited(dialect) => dialect.scan(&self.path, &mut filled),
            Format::Workbook(sheet) => workbook::scan(&self.path, sheet, &mut filled),
            Format::Json(list) => list.scan(&self.path, &mut filled),
            Format::Rows(rows) => rows.scan(&mut filled),
        }
    }

    pub fn delimiter(&self) -> Option<u8> {
        if let Format::Delimited(dialect) = &self.format { Some(dialect.delimiter) } else { None }
    }

    /// The headers, in a format that has them apart from its rows.
    pub fn keys(&self) -> Option<&[String]> {
        match &self.format {
            Format::Json(list) => Some(&list.columns.headers[..]).filter(|keys| !keys.is_empty()),
            Format::Rows(rows) => Some(rows.headers()),
            _ => None,
        }
    }

    /// Whether an apostrophe before digits is only there to keep them as text.
    fn has_text_marks(&self) -> bool {
        matches!(&self.format, Format::Delimited(dialect) if !dialect.is_ours)
    }

    /// A short title names the table. Without one, it is numbered.
    fn further_table(&self, next: &NextTable) -> Sheet {
        let (name, stem) = self.first_table.clone().unwrap_or_else(|| (self.name.clone(), self.stem.clone()));
        let table_number = self.table_number + 1;
        let is_name = |title: &&str| {
            title.starts_with(char::is_alphabetic)
                && title.split(' ').count() <= 4
                && title.to_lowercase() != stem.to_lowercase()
        };
        let title = next.title.as_deref().map(|title| title.trim_end_matches(':')).filter(is_name);
        Sheet {
            name: format!("{name} #{table_number}"),
            stem: title.map_or_else(|| format!("{stem} {table_number}"), str::to_owned),
            first_row: next.row,
            table_number,
            first_table: Some((name, stem)),
            ..self.clone()
        }
    }
}

/// Whether a sheet has a name that a program gave it, such as `Sheet1`, which says nothing of its content.
fn is_generic(name: &str) -> bool {
    let word = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ').to_lowercase();
    let usual = [
        "sheet", "tabelle", "feuil", "feuille", "hoja", "foglio", "blad", "planilha", "лист", "data",
        "results", "items",
    ];
    name.is_empty() || usual.contains(&&*word)
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::Unreadable(msg!("It cannot be read: {error}.", error = error.to_string().trim_end_matches('.')))
}

fn too_wide(row: u64) -> Error {
    Error::TooLarge(msg!("Row {row} is over the limit of {MAX_COLUMNS} columns."))
}

fn too_long(row: u64) -> Error {
    Error::TooLarge(msg!(
        "Row {row} is over the limit of {limit} for a row. A quote that is never closed can cause that.",
        limit = readable_size(MAX_ROW_BYTES as u64)
    ))
}
