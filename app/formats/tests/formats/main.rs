//! The tests of reading and writing text and files. Those that import whole files are the engine's.

mod fixture;

mod conversions;
mod files;
mod locales;
mod readings;
mod reshaped;
mod tables;
mod totals;
mod workbooks;
