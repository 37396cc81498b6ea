//! A dashboard's widgets: the engine's figures in words, and as tiles, charts and tables.

pub mod card;
pub mod figures;
mod grid;
pub mod layout;
mod plot;
pub mod wording;
