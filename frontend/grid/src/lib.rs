//! The entry point of the grid's browser code. `boot.js` loads it where a page has a grid.

#![cfg(target_arch = "wasm32")]

// The island exports itself; this keeps it linked in.
use typeloom_grid as _;

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    console_error_panic_hook::set_once();
    leptos::mount::hydrate_islands();
}
