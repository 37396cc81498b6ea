//! What people do with records, as operations that the pages and the APIs share.

pub mod audit;
pub mod change_sets;
pub mod dashboards;
pub mod duplicates;
mod former_fields;
pub mod forms;
pub mod grid;
pub mod history;
pub mod live;
pub(crate) mod logged;
pub mod menus;
pub mod occurrences;
pub mod picking;
pub mod search;
pub mod submission;
pub mod undo;
pub mod unsaved;
pub mod views;
