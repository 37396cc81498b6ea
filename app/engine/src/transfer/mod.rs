//! Records as the cells of a file: exporting them, and the spellings that an import shares with that.

pub(crate) mod cell;
mod export;
mod matching;
mod workbook;

pub use export::{Export, ExportFormat};
pub(crate) use matching::{Matcher, cell_for};
