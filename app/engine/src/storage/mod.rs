//! How the data lies in the database and the file store. Nothing here knows who is acting.

pub mod budget;
pub mod cells;
pub mod change_sets;
pub mod comments;
pub mod db;
pub mod ddl;
pub mod file_store;
pub mod indexes;
pub mod layout;
pub mod log;
pub mod memory;
pub mod page_length;
pub mod personal_views;
pub mod progress;
pub mod readings;
pub mod receipts;
pub mod reporting;
pub mod retired;
pub mod secrets;
pub mod shares;
pub mod signals;
pub mod stats;
pub mod stored;
pub mod summaries;
pub mod versions;
pub mod word_index;

mod bucket;
