//! The engine's tests. They run on SQLite, or on PostgreSQL under `scripts/with-postgres`.

mod fixture;
mod shop;

mod accounts;
mod aggregates;
mod computed;
mod conversions;
mod defaults;
mod deletes;
mod evaluated_expressions;
mod examples;
mod export;
mod expressions;
mod families;
mod files;
mod graph;
mod history;
mod import;
mod kinds;
mod lists;
mod modules;
mod own_account;
mod people;
mod random_changes;
mod random_expressions;
mod random_rights;
mod restoring;
mod rights;
mod scale;
mod search;
mod signing_in;
mod starter;
mod text;
mod trash;
mod trees;
mod writes;
