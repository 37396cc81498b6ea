//! A dashboard's widgets: the engine's figures in words, and as tiles, charts and tables.

pub mod card;
mod comparison;
pub mod figures;
mod grid;
pub mod pivot;
mod plot;
pub mod wording;
