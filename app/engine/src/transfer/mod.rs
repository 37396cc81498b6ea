//! Records to and from files, through the same read and write paths as everything else.

mod cell;
mod export;
mod import;
mod lines;
mod matching;
mod opening;
mod sheet;
mod workbook;

pub use export::ExportFormat;
pub use import::{ImportSource, Imported};
pub(crate) use matching::{Matcher, cell_for};
