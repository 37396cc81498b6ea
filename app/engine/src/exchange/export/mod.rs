//! Records on their way out: as a table, a graph or linked data.

mod bundle;
mod figures;
mod graph;
mod linked_data;
mod table;

pub use graph::GraphFormat;
pub(super) use table::THROUGH;
pub use table::{Export, ExportFormat};
