//! Reads CSV, TSV and the like: detects a file's delimiter, and gives its rows.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use typeloom_messages::{Message, msg};

use super::header::commonest;
use super::lines::{LineFeeder, breaks_in};
use super::quotes::{self, Quoting};
use super::spaces::SpaceStripper;
use super::{
    CellType, MAX_COLUMNS, MAX_ROW_BYTES, RowVisitor, SheetCell, SheetRow, encoding, too_long, too_wide,
    unreadable,
};
use crate::export::BYTE_ORDER_MARK;
use crate::reading::{DecimalMark, number};
use crate::{Error, Result};

/// This many bytes are enough to tell a file's delimiter.
const START: u64 = 64 << 10;
/// Where two fit equally, the later one is taken: commas also stand inside numbers and names.
const DELIMITERS: [(u8, Message); 4] = [
    (b'|', msg!("what separates cells": "bars")),
    (b',', msg!("what separates cells": "commas")),
    (b';', msg!("what separates cells": "semicolons")),
    (b'\t', msg!("what separates cells": "tabs")),
];

#[derive(Clone, Debug)]
pub struct CsvDialect {
    encoding: &'static Encoding,
    pub delimiter: u8,
    /// The file begins with a line such as `sep=;`, which is how Excel is told the delimiter.
    is_announced: bool,
    is_spaced: bool,
    /// It begins as the files do that we write, in which an apostrophe before digits belongs to the text.
    pub is_ours: bool,
}

impl CsvDialect {
    pub fn detect(path: &Path, encoding: &'static Encoding, notes: &mut Vec<Message>) -> Result<Self> {
        let mut start = Vec::new();
        encoding::decoded(path, encoding)?.take(START).read_to_end(&mut start).map_err(unreadable)?;
        if is_markup(&start) {
            return Err(Error::Unreadable(msg!(
                "This is a web page or XML, whatever its name says. Open it in a spreadsheet, and save it as XLSX or CSV."
            )));
        }
        let announced =
            if let [b's', b'e', b'p', b'=', it, b'\r' | b'\n', ..] = start[..] { Some(it) } else { None };
        let rated = DELIMITERS
            .into_iter()
            .filter_map(|(delimiter, name)| Some((fitness(&start, delimiter)?, delimiter, name)));
        let best =
            rated.max_by_key(|rated| rated.0).filter(|_| announced.is_none() && !is_one_column(&start));
        notes.extend(
            best.as_ref()
                .filter(|best| best.1 != b',')
                .map(|(.., name)| msg!("Its cells are separated by {separator}.", separator = name)),
        );
        let lone = if is_one_column(&start) { b';' } else { b',' };
        let delimiter = announced.or(best.map(|best| best.1)).unwrap_or(lone);

        // Only what stands outside quotes counts.
        let bare = Vec::from_iter(start.split(|&byte| byte == b'"').step_by(2).flatten().copied());
        let mut lines = bare
            .split(|byte| b"\r\n".contains(byte))
            .filter(|line| line.contains(&delimiter))
            .take(2)
            .peekable();
        let is_spaced = |line: &[u8]| {
            line.split(|&byte| byte == delimiter).skip(1).all(|it| it.is_empty() || it[0] == b' ')
        };
        let is_spaced =
            lines.peek().is_some_and(|line| line.windows(2).any(|pair| pair == [delimiter, b' ']))
                && lines.all(is_spaced);
        Ok(CsvDialect {
            encoding,
            delimiter,
            is_announced: announced.is_some(),
            is_spaced,
            is_ours: is_ours(path)?,
        })
    }

    pub fn scan(&self, path: &Path, visit: RowVisitor) -> Result<()> {
        let mut content: Box<dyn Read + Send> = Box::new(encoding::decoded(path, self.encoding)?);
        if self.is_spaced {
            content = Box::new(SpaceStripper::new(content, self.delimiter));
        }
        let mut reader = reader(LineFeeder::new(content), self.delimiter);
        let mut record = csv::ByteRecord::new();
        let mut inner_breaks = 0;
        let mut next_number = 1;
        while match reader.read_byte_record(&mut record) {
            Err(_) if reader.get_ref().record.len() > MAX_ROW_BYTES => return Err(too_long(next_number)),
            outcome => outcome.map_err(unreadable)?,
        } {
            let lines = reader.get_ref();
            let within = breaks_in(record.as_slice());
            let line = lines.breaks - within + u64::from(lines.is_past_end);
            let number = line - inner_breaks;
            next_number = number + 1;
            if record.len() > MAX_COLUMNS && record.iter().skip(MAX_COLUMNS).any(|cell| !cell.is_empty()) {
                return Err(too_wide(number));
            }
            record.truncate(MAX_COLUMNS);
            let quoting = lines.record.contains(&b'"').then(|| quotes::judge(&lines.record, self.delimiter));
            let goes_on = match quoting {
                _ if self.is_announced && number == 1 => true,
                Some(Quoting::Stray(texts)) if !lines.is_past_end || self.delimiter == b'\t' => {
                    texts.iter().zip(0..).all(|(text, down)| {
                        let cells = quotes::cells(text, self.delimiter);
                        visit(self.row(number + down, line + down, cells.iter().map(Vec::as_slice), None))
                    })
                }
                _ => {
                    inner_breaks += within;
                    let fault = match quoting {
                        _ if lines.is_past_end => {
                            Some(msg!("A quote opens in this row and is never closed."))
                        }
                        Some(Quoting::Broken) => Some(msg!(
                            "A stray quote joins the lines {first} to {last}.",
                            last = line + within,
                            first = line
                        )),
                        _ => None,
                    };
                    visit(self.row(number, line, record.iter(), fault))
                }
            };
            if !goes_on {
                break;
            }
            reader.get_mut().record.clear();
        }
        Ok(())
    }

    fn row<'a>(
        &self,
        number: u64,
        line: u64,
        cells: impl Iterator<Item = &'a [u8]>,
        mut fault: Option<Message>,
    ) -> SheetRow {
        let cell = |bytes: &[u8]| {
            let text = String::from_utf8_lossy(bytes);
            if !text.is_ascii()
                && text.contains('\u{fffd}')
                && (self.encoding != UTF_8 || text.as_bytes() != bytes)
            {
                fault.get_or_insert(msg!(
                    "This row is not in {encoding}, as the rest of the file is.",
                    encoding = self.encoding.name()
                ));
            }
            // Fixed-width exports pad with NUL, and old programs end a file with Ctrl+Z.
            SheetCell {
                text: text.trim_end_matches(['\0', '\u{1a}']).to_owned(),
                cell_type: CellType::Untyped,
            }
        };
        SheetRow { number, line, cells: cells.take(MAX_COLUMNS).map(cell).collect(), fault }
    }
}

fn reader<R: Read>(content: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(content)
}

/// Our files have a byte-order mark, a first column of ours, and no carriage return, which Excel would write.
fn is_ours(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(START).read_to_end(&mut start)).map_err(unreadable)?;
    let line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let Some(line) = line.strip_prefix(BYTE_ORDER_MARK.as_bytes()) else { return Ok(false) };
    let first = line.split(|byte| b",;\t|".contains(byte)).next().unwrap_or_default();
    Ok(!line.ends_with(b"\r") && (first.eq_ignore_ascii_case(b"id") || first == b"_problem"))
}

/// Many banks and agencies hand out HTML or XML under the name of a workbook.
fn is_markup(start: &[u8]) -> bool {
    let start = start.trim_ascii_start();
    let begins =
        |tag: &&str| start.get(..tag.len()).is_some_and(|it| it.eq_ignore_ascii_case(tag.as_bytes()));
    ["<?xml", "<!doctype html", "<html", "<table"].iter().any(begins)
}

/// Scores a delimiter by the percentage of rows that it cuts into the same number of cells. `None` means that
/// it cuts too few rows.
fn fitness(start: &[u8], delimiter: u8) -> Option<usize> {
    let widths =
        Vec::from_iter(reader(start, delimiter).into_byte_records().flatten().map(|record| record.len()));
    let cut = Vec::from_iter(widths.iter().copied().filter(|&width| width > 1));
    let usual = commonest(&cut)?;
    let share = 100 * cut.iter().filter(|&&width| width == usual).count() / widths.len();
    let is_likely =
        widths[0] > 1 || (cut.len() > 1 && 5 * cut.len() >= 2 * widths.len() && delimiter != b'|');
    // A header that it cuts counts for much: the rows may be short, or their texts full of another delimiter.
    is_likely.then(|| share + if widths[0] >= usual { 50 } else { 0 })
}

/// Whether the file has one column whose values contain commas, as in `price`, `1,5`, `2,25`, or in `name`,
/// `Doe, Jane`.
fn is_one_column(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    let mut lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty()).take(200);
    let is_number =
        |text: &str| DecimalMark::ALL.iter().any(|&mark| number::read(text.trim(), mark).is_some());
    let is_prose = |line: &str| {
        !line.contains([';', '\t', '"'])
            && line.split(',').skip(1).all(|rest| rest.starts_with(' ') && !is_number(rest))
    };
    lines.next().is_some_and(|header| !header.contains([',', ';', '\t', '|']))
        && text.contains(',')
        && (lines.clone().all(|line| number::read(line, DecimalMark::Comma).is_some()) || lines.all(is_prose))
}
