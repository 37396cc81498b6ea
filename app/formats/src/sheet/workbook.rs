//! Workbooks: XLSX, XLSB and ODS a cell at a time, and XLS as a whole.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use calamine::{
    Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets, Xls, XlsError, XlsOptions, Xlsb, Xlsx,
};
use jiff::SignedDuration;
use typeloom_messages::{Message, msg, quoted};

use super::merges::{Merge, Merges};
use super::unpacked::{self, Glimpse};
use super::{
    CellType, Format, MAX_COLUMNS, RowVisitor, Sheet, SheetCell, SheetRow, SheetSource, ods, padded,
    unreadable,
};
use crate::{Error, Result};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";
/// An XLS file is held in memory with every cell between its first and its last, at 32 bytes each.
const MAX_XLS_CELLS: usize = 8_000_000;

pub fn begins(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND)
}

/// Holds a workbook to its limits. This must come before all other reading.
pub fn check(file: &SheetSource) -> Result<Glimpse> {
    match archive(file.path)? {
        Some(archive) => unpacked::check(archive, file),
        None => Ok(Glimpse { may_have_merges: true }),
    }
}

/// Lists the names of the worksheets. Hidden ones count only if the user asks for a sheet by name.
pub fn sheets(file: &SheetSource, notes: &mut Vec<Message>) -> Result<Vec<String>> {
    let (path, with_hidden) = (file.path, file.sheet.is_some());
    let sheets = match open(path)? {
        Book::Ods(mut archive) => ods::sheets(&mut archive)?,
        Book::Excel(book) => {
            let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
            sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
        }
    };
    let (shown, hidden): (Vec<_>, Vec<_>) =
        sheets.into_iter().partition(|(_, is_visible)| with_hidden || *is_visible);
    notes.extend(
        hidden
            .iter()
            .map(|(name, _)| msg!("The hidden sheet {sheet} was passed over.", sheet = quoted(name))),
    );
    Ok(shown.into_iter().map(|(name, _)| name).collect())
}

/// Gives each of a workbook's sheets its merged cells.
pub fn add_merges(path: &Path, sheets: &mut [Sheet]) -> Result<()> {
    let mut book = open(path)?;
    for sheet in sheets {
        if let Format::Workbook(name) = &sheet.format {
            sheet.merges = Merges::new(book.merges(name)?);
        }
    }
    Ok(())
}

pub fn scan(path: &Path, sheet: &str, visit: RowVisitor) -> Result<()> {
    let book = match open(path)? {
        Book::Ods(mut archive) => return ods::scan(&mut archive, sheet, visit),
        Book::Excel(book) => *book,
    };
    let mut rows = RowCollector { open: None, visit };
    match book {
        Sheets::Xlsb(mut book) => {
            let mut cells = book.worksheet_cells_reader(sheet).map_err(unreadable)?;
            while let Some(found) = cells.next_cell().map_err(unreadable)? {
                if !rows.add(found.get_position(), cell(found.get_value().clone().into(), "")) {
                    return Ok(());
                }
            }
        }
        Sheets::Xlsx(mut book) => {
            let mut cells = book.worksheet_cells_reader(sheet).map_err(unreadable)?;
            while let Some((found, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
                let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
                let cell =
                    cell(found.get_value().clone().into(), format.map_or("", |format| &format.format_code));
                if !rows.add(found.get_position(), cell) {
                    return Ok(());
                }
            }
        }
        mut book => {
            let range = book.worksheet_range(sheet).map_err(unreadable)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                if !rows.add((top + row as u32, left + column as u32), cell(data.clone(), "")) {
                    return Ok(());
                }
            }
        }
    }
    rows.open.map(rows.visit);
    Ok(())
}

fn content(path: &Path) -> Result<BufReader<File>> {
    Ok(BufReader::new(File::open(path).map_err(unreadable)?))
}

/// A ZIP archive is found from a file's end, and most XLS files hold one, with their theme. So the start must tell.
fn archive(path: &Path) -> Result<Option<ods::Archive>> {
    let mut content = content(path)?;
    let is_zip = content.fill_buf().map_err(unreadable)?.starts_with(ZIP);
    is_zip.then(|| zip::ZipArchive::new(content).map_err(damaged)).transpose()
}

/// Tells the kind of workbook by its content, because an upload's path has no extension.
fn open(path: &Path) -> Result<Book> {
    let book = match archive(path)? {
        Some(archive) if archive.index_for_name("content.xml").is_some() => return Ok(Book::Ods(archive)),
        Some(archive) if archive.index_for_name("xl/workbook.bin").is_some() => {
            Xlsb::new(content(path)?).map(Sheets::Xlsb).map_err(damaged)
        }
        Some(_) => Xlsx::new(content(path)?).map(Sheets::Xlsx).map_err(damaged),
        None => {
            let mut options = XlsOptions::default();
            options.max_cells = MAX_XLS_CELLS;
            Xls::new_with_options(content(path)?, options).map(Sheets::Xls).map_err(|why| match why {
                XlsError::CellLimitExceeded { .. } => Error::TooLarge(msg!(
                    "Its sheets span more than {MAX_XLS_CELLS} cells, which is the limit for XLS. Save it as XLSX."
                )),
                other => damaged(other),
            })
        }
    };
    book.map(|book| Book::Excel(Box::new(book)))
}

pub(super) fn damaged(why: impl std::fmt::Display) -> Error {
    tracing::debug!("cannot open a workbook: {why}");
    Error::Unreadable(msg!("It is damaged, locked by a password, or no workbook."))
}

enum Book {
    Ods(ods::Archive),
    Excel(Box<Sheets<BufReader<File>>>),
}

impl Book {
    fn merges(&mut self, sheet: &str) -> Result<Vec<Merge>> {
        let ranges = match self {
            Book::Ods(archive) => return ods::merges(archive, sheet),
            Book::Excel(book) => match &mut **book {
                Sheets::Xls(book) => book.merge_cells_by_sheet_name(sheet).map_err(unreadable)?,
                Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(sheet).map_err(unreadable)?,
                Sheets::Xlsb(book) => book.merge_cells_by_sheet_name(sheet).map_err(unreadable)?,
                _ => Vec::new(),
            },
        };
        let merge = |range: calamine::Dimensions| Merge {
            top: u64::from(range.start.0) + 1,
            bottom: u64::from(range.end.0) + 1,
            left: range.start.1 as usize,
            right: range.end.1 as usize,
        };
        Ok(ranges.into_iter().map(merge).collect())
    }
}

/// Gathers cells, which come in order, into rows.
struct RowCollector<'a> {
    open: Option<SheetRow>,
    visit: RowVisitor<'a>,
}

impl RowCollector<'_> {
    fn add(&mut self, (row, column): (u32, u32), cell: SheetCell) -> bool {
        let number = u64::from(row) + 1;
        let goes_on = self.open.take_if(|open| open.number != number).is_none_or(&mut *self.visit);
        if !cell.text.is_empty() && (column as usize) < MAX_COLUMNS {
            let cells = &mut self
                .open
                .get_or_insert(SheetRow { number, line: number, cells: Vec::new(), fault: None })
                .cells;
            cells.resize(cells.len().max(column as usize + 1), SheetCell::EMPTY);
            cells[column as usize] = cell;
        }
        goes_on
    }
}

/// A formula gives its last result. `format` is the cell's number format.
pub(super) fn cell(data: Data, format: &str) -> SheetCell {
    if let Data::Float(number) = data
        && let Some(code) = padded::by_format(number, format)
    {
        return SheetCell::text(code);
    }
    let (text, cell_type) = match data {
        Data::Empty => return SheetCell::EMPTY,
        Data::String(text) => (text, CellType::Text),
        Data::Error(error) => (error.to_string(), CellType::Text),
        Data::Float(number) if number != 0.0 && !(1e-15..1e21).contains(&number.abs()) => {
            (format!("{number:e}").replace('e', "e+").replace("+-", "-"), CellType::Float(number))
        }
        Data::Float(number) if number.fract() == 0.0 => ((number + 0.0).to_string(), CellType::Float(number)),
        Data::Float(number) => {
            (format!("{number:.14e}").parse().unwrap_or(number).to_string(), CellType::Float(number))
        }
        Data::Int(number) => (number.to_string(), CellType::Plain),
        Data::Bool(is_true) => (is_true.to_string(), CellType::Plain),
        Data::DateTime(moment) => (moment_text(&moment), CellType::Plain),
        Data::DateTimeIso(text) => (text, CellType::Plain),
        Data::DurationIso(text) => (text.parse().map_or(text, clock), CellType::Plain),
    };
    SheetCell { text, cell_type }
}

fn moment_text(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        return clock(SignedDuration::from_millis((days * 86_400_000.0).round() as i64));
    }
    match moment.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, milli) => {
            let millis = (i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second)) * 1000
                + i64::from(milli);
            format!("{year:04}-{month:02}-{day:02} {}", clock(SignedDuration::from_millis(millis)))
        }
    }
}

/// Writes a duration as `14:30:00`. The hours may exceed 24.
fn clock(span: SignedDuration) -> String {
    let sign = if span.is_negative() { "-" } else { "" };
    let seconds = span.as_secs().abs();
    let millis = span.subsec_millis().abs();
    let fraction = if millis == 0 { String::new() } else { format!(".{millis:03}") };
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
