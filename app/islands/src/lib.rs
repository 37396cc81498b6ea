//! The only code that runs in the browser. Each island improves on something that works without it.
//!
//! It is compiled twice: to wasm with `hydrate`, and into the server with `ssr`. Only the second sees the engine.

mod caller;
mod canvas;

mod chart;
#[cfg(feature = "ssr")]
pub mod context;
mod enhancements;
pub mod failure;
mod finder;
mod in_place;

mod lines;
mod live;
mod picker;
mod swap;
mod texts;
mod total;
mod uploader;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

pub use caller::ApiCaller;
pub use canvas::Canvas;

pub use chart::{Chart, Drawing};
pub use enhancements::Enhancements;
pub use failure::Failure;
pub use finder::{FOUND, IN_BOX};

pub use lines::{LINE_ACTION, MOVED, REMOVED};
pub use live::{Live, REFRESH, TYPED};
pub use picker::{CREATE, FIND, NarrowedLine, Narrowing, Pick, Picker, Picks, SEARCH, SEARCHED, Source};
#[cfg(feature = "ssr")]
pub use picker::{NOT_VISIBLE, offers};
pub use total::Total;
pub use uploader::{Attachment, Uploader};

/// The attributes that tie an input to its form, label, help and error.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InputAttributes {
    pub id: String,
    pub name: String,
    pub described_by: Option<String>,
    pub required: Option<String>,
    pub invalid: Option<String>,
    pub has_focus: bool,
}

/// The elements that match a selector.
fn select_all<T: wasm_bindgen::JsCast>(root: &web_sys::Element, selector: &str) -> Vec<T> {
    use wasm_bindgen::JsCast;
    let Ok(nodes) = root.query_selector_all(selector) else { return Vec::new() };
    (0..nodes.length()).filter_map(|index| nodes.item(index)?.dyn_into().ok()).collect()
}

/// The signal is false on the server and while hydrating. It turns true once `before` has run, which
/// can still read the page as the server drew it.
fn awake(before: impl Fn() + 'static) -> RwSignal<bool> {
    let is_awake = RwSignal::new(false);
    Effect::new(move || {
        untrack(&before);
        is_awake.set(true);
    });
    is_awake
}
