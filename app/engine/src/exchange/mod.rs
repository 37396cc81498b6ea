//! Records on their way in and out, in files and in the protocols of other programs.

mod cells;
pub mod compat;
pub mod document;
pub mod export;
pub mod import;
