//! The grid: an island that takes over a list's plain table, and makes it a spreadsheet.
//!
//! It has a window of rows, a selection and a queue of edits, so a key never waits for the network. The server
//! draws each cell's content, reads what is entered, and says what the menus offer. This crate knows no field kinds.
//!
//! It is compiled twice: into a wasm of its own with `hydrate`, and into the server with `ssr`.

#[cfg(feature = "hydrate")]
mod browser;
pub mod clipboard;
pub mod protocol;

use leptos::prelude::*;

/// It stands after the table that it takes over, inside the form with the id `form`.
#[island]
pub fn Grid(form: String, source: protocol::Source) -> impl IntoView {
    #[cfg(feature = "hydrate")]
    browser::mount(&form, source);
    #[cfg(not(feature = "hydrate"))]
    drop((form, source));
    view! { <div class="grid-island"></div> }
}
