//! What pages are built from.

pub mod account;
pub mod avatar;
pub mod bell;
pub mod canvas;
pub mod cell;
pub mod changes;
pub mod conditions;
pub mod confirm;
pub mod document;
pub mod freshness;
pub mod headings;
pub mod icon;
pub mod inputs;
pub mod live;
pub mod markdown;
pub mod notice;
pub mod progress;
pub mod review;
pub mod search;
pub mod secret;
pub mod sheet;
pub mod sidebar;
pub mod stars;
pub mod table;
pub mod unsaved;
pub mod viewing;
