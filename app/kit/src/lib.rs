//! What pages are made of: how a request becomes a reply, the layout, inputs, widgets and addresses.
//!
//! A page is an async function from a [`serving::PageRequest`] to a reply, and is complete HTML that works
//! without JavaScript. This crate has no page of its own.
#![recursion_limit = "256"]

pub mod controls;
pub mod editing;
pub mod html;
pub mod parts;
pub mod serving;
pub mod urls;
pub mod widgets;

pub use typeloom_islands::{Failure, failure};
