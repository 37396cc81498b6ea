//! Records on their way out: as a table, a graph or linked data, and the spellings that an import shares.

pub(crate) mod cell;
mod export;
mod graph;
mod linked_data;
mod matching;
mod workbook;

pub use export::{Export, ExportFormat};
pub use graph::GraphFormat;
pub(crate) use matching::{Matcher, cell_for};
