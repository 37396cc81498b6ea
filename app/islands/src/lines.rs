//! The rows of line items in a form. They are moved and removed where they stand, and the server sends blank ones as
//! they are needed.

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Document, Element};

use crate::{select_all, swap};

/// The name of a row's buttons. Their value is `up`, `down` or `remove`, a space, and the row's prefix.
pub const LINE_ACTION: &str = "_line";
/// What a row's input for its state can say.
pub const MOVED: &str = "moved";
pub const REMOVED: &str = "removed";
const ROW: &str = ".line-item";
const BLANK: &str = "data-blank";

pub(crate) fn listen() {
    window_event_listener(ev::click, |event| _ = on_click(&event));
    window_event_listener(ev::keydown, |event| _ = on_key(&event));
    window_event_listener(ev::input, |event| {
        _ = swap::around(&event, ROW).map(|row| row.remove_attribute(BLANK))
    });
}

/// Adds the rows that a newer copy of the form has, and this one lacks.
pub(crate) fn add_new(page: &Document) -> Option<()> {
    for row in select_all::<Element>(page.body()?.as_ref(), ROW) {
        if document().get_element_by_id(&row.id()).is_none() {
            document().get_element_by_id(&row.parent_element()?.id())?.append_child(&row).ok()?;
            swap::wake(&row);
        }
    }
    Some(())
}

fn on_click(event: &ev::MouseEvent) -> Option<()> {
    let button = swap::around(event, ".line-buttons button")?;
    event.prevent_default();
    act(&button.closest(ROW).ok()??, button.get_attribute("data-action")?.as_str())
}

fn on_key(event: &ev::KeyboardEvent) -> Option<()> {
    let row = swap::around(event, ROW).filter(|_| !event.default_prevented() && !event.is_composing())?;
    match (&*event.key(), event.alt_key() && event.shift_key()) {
        ("ArrowUp", true) => act(&row, "up"),
        ("ArrowDown", true) => act(&row, "down"),
        ("Delete" | "Backspace", true) => act(&row, "remove"),
        // The keys above do the buttons' work, so Tab goes from input to input.
        ("Tab", _) => {
            let buttons = select_all::<Element>(&row.closest("form").ok()??, ".line-buttons button");
            buttons.iter().for_each(|button| _ = button.set_attribute("tabindex", "-1"));
            return None;
        }
        // In a blank row, Enter saves the form, as it does outside the rows.
        ("Enter", _) if !(event.ctrl_key() || event.meta_key() || row.has_attribute(BLANK)) => {
            swap::around(event, "input:not([type=file]), select")?;
            neighbour(&row, true).and_then(|next| focus_first(&next))
        }
        _ => return None,
    };
    event.prevent_default();
    Some(())
}

fn act(row: &Element, action: &str) -> Option<()> {
    // The neighbour is what moves, since an element that is moved loses the focus.
    match action {
        "up" => row.after_with_node_1(neighbour(row, false)?.as_ref()).ok()?,
        "down" => row.before_with_node_1(neighbour(row, true)?.as_ref()).ok()?,
        _ => {
            neighbour(row, true).or_else(|| neighbour(row, false)).and_then(|next| focus_first(&next));
            row.query_selector(".line-cells").ok()??.remove();
            row.set_attribute("hidden", "").ok()?;
        }
    }
    let state = row.query_selector(".line-state").ok()??;
    state.set_attribute("value", if row.has_attribute("hidden") { REMOVED } else { MOVED }).ok()?;
    swap::announce(&state, "input")
}

fn neighbour(row: &Element, is_below: bool) -> Option<Element> {
    let step =
        |row: &Element| if is_below { row.next_element_sibling() } else { row.previous_element_sibling() };
    std::iter::successors(step(row), step).find(|row| !row.has_attribute("hidden"))
}

fn focus_first(row: &Element) -> Option<()> {
    let input =
        row.query_selector(".entry:not([hidden]) :is(input:not([type=hidden]), select, textarea)").ok()??;
    swap::focus(&input)?;
    input.dyn_ref::<web_sys::HtmlInputElement>().map(web_sys::HtmlInputElement::select)
}
