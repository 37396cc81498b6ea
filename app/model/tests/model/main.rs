//! The model's tests. What needs data is tested in the engine.

mod fixture;

mod date_ranges;
mod diagrams;
mod expressions;
mod foreign;
mod kinds;
mod module_files;
mod names;
mod plans;
mod presentation;
mod raw_json;
mod screens;
mod terms;
mod words;
