//! Writes values as CSV and as XLSX, so that an import reads the same values back, and events as iCalendar.

mod calendar;
mod delimited;
mod workbook;

pub use calendar::{Event, EventTime, write_calendar};
pub use delimited::{BYTE_ORDER_MARK, CsvFile, write_csv_line};
pub use workbook::Workbook;
