//! Workbooks: XLSX a cell at a time, and ODS and the older formats a sheet at a time.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use calamine::{Data, ExcelDateTime, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx};
use jiff::SignedDuration;
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::kind::readable_size;

use super::{CellType, RowVisitor, SheetCell, SheetRow, unreadable};
use crate::{Error, Result};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";
/// No spreadsheet has more columns than this.
const MAX_COLUMNS: u32 = 16_384;

pub fn begins(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND)
}

/// Lists the names of the worksheets. Hidden ones count only if the user asks for a sheet by name.
pub fn sheets(path: &Path, with_hidden: bool, limit: u64, notes: &mut Vec<Message>) -> Result<Vec<String>> {
    if zip::ZipArchive::new(content(path)?).is_ok_and(|archive| unpacks_beyond(archive, limit)) {
        return Err(Error::TooLarge(msg!(
            "Unpacked, it is over the limit of {limit} for a workbook.",
            limit = readable_size(limit)
        )));
    }
    let book = open(path)?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (shown, hidden): (Vec<_>, Vec<_>) =
        sheets.partition(|sheet| with_hidden || sheet.visible == SheetVisible::Visible);
    notes.extend(
        hidden
            .iter()
            .map(|sheet| msg!("The hidden sheet {sheet} was passed over.", sheet = quoted(&sheet.name))),
    );
    Ok(shown.into_iter().map(|sheet| sheet.name.clone()).collect())
}

pub fn scan(path: &Path, sheet: &str, visit: RowVisitor) -> Result<()> {
    let mut rows = RowCollector { open: None, visit };
    match open(path)? {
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

/// Whether the archive unpacks to more than the limit. It is really unpacked, because the sizes that it states
/// may be absent or untrue.
fn unpacks_beyond(mut archive: zip::ZipArchive<BufReader<File>>, limit: u64) -> bool {
    let mut left = limit + 1;
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else { continue };
        let mut part = part.take(left);
        std::io::copy(&mut part, &mut std::io::sink()).ok();
        left = part.limit();
    }
    left == 0
}

fn content(path: &Path) -> Result<BufReader<File>> {
    Ok(BufReader::new(File::open(path).map_err(unreadable)?))
}

/// Tells the kind of workbook by its content, because an upload's path has no extension.
fn open(path: &Path) -> Result<Sheets<BufReader<File>>> {
    let archive = zip::ZipArchive::new(content(path)?).ok();
    let has = |name: &str| archive.as_ref().is_some_and(|archive| archive.index_for_name(name).is_some());
    let book = match archive {
        _ if has("content.xml") => Ods::new(content(path)?).map(Sheets::Ods).map_err(|why| why.to_string()),
        _ if has("xl/workbook.bin") => {
            Xlsb::new(content(path)?).map(Sheets::Xlsb).map_err(|why| why.to_string())
        }
        Some(_) => Xlsx::new(content(path)?).map(Sheets::Xlsx).map_err(|why| why.to_string()),
        None => Xls::new(content(path)?).map(Sheets::Xls).map_err(|why| why.to_string()),
    };
    book.map_err(|why| {
        tracing::debug!("cannot open a workbook: {why}");
        Error::Unreadable(msg!("It is damaged, locked by a password, or no workbook."))
    })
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
        if !cell.text.is_empty() && column < MAX_COLUMNS {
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
fn cell(data: Data, format: &str) -> SheetCell {
    let (text, cell_type) = match data {
        Data::Empty => return SheetCell::EMPTY,
        Data::String(text) => (text, CellType::Text),
        Data::Error(error) => (error.to_string(), CellType::Text),
        // A format such as `00000` is how a spreadsheet keeps a code's leading zeros.
        Data::Float(code)
            if format.len() > 1
                && format.bytes().all(|it| it == b'0')
                && code >= 0.0
                && code.fract() == 0.0 =>
        {
            (format!("{code:0width$}", width = format.len()), CellType::Text)
        }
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
