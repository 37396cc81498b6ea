//! The entry point of the browser code. `boot.js` calls `hydrate`, then wakes each island.
#![cfg(target_arch = "wasm32")]

// The islands export themselves; this keeps them linked in.
use typeloom_islands as _;

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    console_error_panic_hook::set_once();
    leptos::mount::hydrate_islands();
}
