//! The engine's tests. They run on SQLite, or on PostgreSQL under `scripts/with-postgres`.

mod fixture;

mod examples;
mod kinds;
mod writes;
