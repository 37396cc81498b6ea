//! Writes typed cells to an XLSX sheet. What Excel would round or shift is written as text.

use std::fs::File;
use std::io::Seek;

use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use rust_xlsxwriter::{ExcelDateTime, Format, XlsxError};
use typeloom_messages::msg;
use typeloom_model::Value;

use crate::{Error, Result};

/// Excel keeps 15 digits of a number.
const EXACT_BELOW: u128 = 1_000_000_000_000_000;
/// Excel counts a 29 February 1900 that never was, so programs disagree about all days before this one.
const FIRST_DAY: Date = jiff::civil::date(1900, 3, 1);

/// An XLSX file of one sheet. It grows in a temporary file, so its size takes no memory.
pub struct Workbook {
    book: rust_xlsxwriter::Workbook,
    row: u32,
    zone: TimeZone,
}

impl Workbook {
    pub fn new(header: &[&str], zone: TimeZone) -> Result<Self> {
        let mut book = rust_xlsxwriter::Workbook::new();
        let sheet = book.add_worksheet_with_constant_memory()?;
        sheet.set_freeze_panes(1, 0)?.set_column_range_width(0, header.len() as u16 - 1, 20)?;
        sheet.write_row_with_format(0, 0, header.iter().copied(), &Format::new().set_bold())?;
        Ok(Self { book, row: 0, zone })
    }

    pub fn add(&mut self, cells: impl Iterator<Item = Value>) -> Result<()> {
        self.row += 1;
        let sheet = self.book.worksheet_from_index(0)?;
        let row = self.row;
        let format = |pattern: &str| Format::new().set_num_format(pattern);
        for (value, column) in cells.zip(0..) {
            match (&value, moment(&value, &self.zone)) {
                (Value::Null, _) => continue,
                (_, Some((moment, pattern))) => {
                    sheet.write_datetime_with_format(row, column, moment, &format(pattern))
                }
                (Value::Bool(value), _) => sheet.write_boolean(row, column, *value),
                (Value::Float(number), _) => sheet.write_number(row, column, *number),
                (Value::Int(number), _) if u128::from(number.unsigned_abs()) < EXACT_BELOW => {
                    sheet.write_number(row, column, *number as f64)
                }
                (Value::Decimal(number), _) if number.mantissa().unsigned_abs() < EXACT_BELOW => {
                    let pattern = format!("{:.*}", number.scale() as usize, 0.0);
                    sheet.write_number_with_format(
                        row,
                        column,
                        value.as_f64().unwrap_or_default(),
                        &format(&pattern),
                    )
                }
                _ => sheet.write_string(row, column, value.to_string()),
            }?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<File> {
        let mut file = tempfile::tempfile()?;
        self.book.save_to_writer(&mut file)?;
        file.rewind()?;
        Ok(file)
    }
}

/// A date or time as an Excel value with its display format. `None` means that a cell would not give the value
/// back, because it is before March 1900, finer than a millisecond, or in the hour that clocks show twice.
fn moment(value: &Value, zone: &TimeZone) -> Option<(ExcelDateTime, &'static str)> {
    let clock = |at: DateTime| {
        (
            at.hour() as u16,
            at.minute() as u8,
            f64::from(at.second()) + f64::from(at.subsec_nanosecond()) / 1e9,
        )
    };
    let day = |at: DateTime| {
        let date = Some(at.date()).filter(|date| *date >= FIRST_DAY)?;
        ExcelDateTime::from_ymd(date.year() as u16, date.month() as u8, date.day() as u8).ok()
    };
    match value {
        Value::Date(date) => Some((day((*date).into())?, "yyyy-mm-dd")),
        Value::Time(time) if time.subsec_nanosecond() % 1_000_000 == 0 => {
            let (hour, minute, second) = clock(time.on(2000, 1, 1));
            Some((ExcelDateTime::from_hms(hour, minute, second).ok()?, "hh:mm:ss"))
        }
        Value::DateTime(instant) if instant.subsec_microsecond() % 1000 == 0 => {
            let at = Some(zone.to_datetime(*instant))
                .filter(|&at| !zone.to_ambiguous_timestamp(at).is_ambiguous())?;
            let (hour, minute, second) = clock(at);
            Some((day(at)?.and_hms(hour, minute, second).ok()?, "yyyy-mm-dd hh:mm:ss"))
        }
        _ => None,
    }
}

impl From<XlsxError> for Error {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::RowColumnLimitError | XlsxError::MaxStringLengthExceeded => Error::TooLarge(msg!(
                "These records do not fit a workbook: {error} Export them as CSV or JSON.",
                error = error.to_string()
            )),
            other => Error::Writer(other.into()),
        }
    }
}
