//! The engine's tests. They run on SQLite, or on PostgreSQL under `scripts/with-postgres`.

mod fixture;
mod shop;

mod accounts;
mod aggregates;
mod conversions;
mod deletes;
mod examples;
mod export;
mod expressions;
mod files;
mod import;
mod kinds;
mod lists;
mod modules;
mod random_expressions;
mod scale;
mod starter;
mod text;
mod trees;
mod writes;
