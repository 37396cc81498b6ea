//! Saved views and lists: what a viewer has chosen, as a query, and the records in each shape.

mod board;
mod calendar;
mod colors;
mod columns;
mod conditions;
mod filter;
mod groups;
mod listing;
mod map;
mod operators;
mod options;
mod periods;
mod personal;
mod recognising;
mod rescheduling;
mod saved;
mod spans;
mod table;
mod timeline;
mod tree;

pub use board::{Board, BoardColumn};
pub use calendar::{Calendar, CalendarDay};
pub use conditions::Condition;
pub use filter::Filter;
pub use groups::{group_key, group_term};
pub use listing::Listing;
pub use map::{Area, Cluster};
pub use operators::{Operand, Operator};
pub use options::ListOptions;
pub use periods::Period;
pub use rescheduling::Placement;
pub use saved::SavedView;
pub use spans::{Dates, Span};
pub use table::Subtotals;
pub use timeline::{Bar, Timeline, TimelineRow};
pub use tree::{MAX_TREE_DEPTH, MAX_TREE_ROWS, TreePage};
