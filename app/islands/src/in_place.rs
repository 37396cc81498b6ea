//! Edits a value on a record's page where it stands. The server draws the form for that one field, and this puts it
//! into the value's row. A file that is dropped on a row with a `data-drop` form is saved at once.

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Document, Element, FormData, HtmlInputElement};

use crate::swap;

const ROW: &str = ".values > [data-editor]";
/// Live updates leave a row with this attribute alone.
const EDITING: &str = "data-editing";

pub(crate) fn listen() {
    window_event_listener(ev::click, |event| _ = on_click(&event));
    window_event_listener(ev::keydown, |event| {
        if event.key() == "Escape" && !event.default_prevented() && swap::around(&event, "dialog").is_none() {
            swap::around(&event, "[data-editing]").map(|row| close(&row));
        }
    });
    window_event_listener(ev::dragover, |event| _ = drop_form(&event).map(|_| event.prevent_default()));
    window_event_listener(ev::drop, |event| _ = on_drop(&event));
}

/// Takes over the sending of a form that stands in a row.
pub(crate) fn save(event: &ev::SubmitEvent) -> Option<()> {
    let form = swap::around(event, "[data-editing] form").filter(|_| !event.default_prevented())?;
    event.prevent_default();
    send(form.closest(ROW).ok()??, Some(&FormData::new_with_form(form.unchecked_ref()).ok()?))
}

fn on_click(event: &ev::MouseEvent) -> Option<()> {
    let row =
        swap::around(event, ROW).filter(|_| !(event.ctrl_key() || event.meta_key() || event.shift_key()))?;
    if row.has_attribute(EDITING) {
        swap::around(event, ".form-actions a")?;
        event.prevent_default();
        return close(&row);
    }
    // A click that ends a selection is for copying, and one on a link is for following it.
    let selection = js_sys::Reflect::get(&window(), &"getSelection".into()).ok()?;
    let selection = selection.unchecked_ref::<js_sys::Function>().call0(&window()).ok()?;
    let is_selecting = js_sys::Reflect::get(&selection, &"isCollapsed".into()).ok()?.is_falsy();
    if swap::around(event, ".edit-value").is_none() {
        swap::around(event, "dd")
            .filter(|_| !is_selecting && swap::around(event, "a, .lightbox").is_none())?;
    }
    event.prevent_default();
    send(row, None)
}

fn drop_form(event: &ev::DragEvent) -> Option<Element> {
    swap::around(event, ROW).filter(|row| !row.has_attribute(EDITING))?.query_selector("[data-drop]").ok()?
}

fn on_drop(event: &ev::DragEvent) -> Option<()> {
    let form = drop_form(event)?;
    event.prevent_default();
    let (data, name) =
        (FormData::new_with_form(form.unchecked_ref()).ok()?, form.get_attribute("data-drop")?);
    let files = event.data_transfer()?.files().filter(|files| files.length() > 0)?;
    // A field for one file would keep only the last of several, so its editor opens instead.
    let is_too_many = files.length() > 1 && !form.has_attribute("data-many");
    for file in (0..files.length()).filter_map(|at| files.get(at)) {
        data.append_with_blob_and_filename(&name, &file, &file.name()).ok()?;
    }
    send(form.closest(ROW).ok()??, (!is_too_many).then_some(&data))
}

/// The answer is the record's page if the value was saved, and otherwise the form.
fn send(row: Element, data: Option<&FormData>) -> Option<()> {
    let address = row.get_attribute("data-editor").filter(|_| !row.has_attribute("aria-busy"))?;
    row.set_attribute("aria-busy", "true").ok()?;
    swap::fetch(&address, data, move |page| {
        row.remove_attribute("aria-busy").ok();
        if page.as_ref().and_then(|page| show_form(&row, page).or_else(|| show_saved(&row, page))).is_none() {
            row.query_selector("form[aria-busy]")
                .ok()
                .flatten()
                .map(|form| form.remove_attribute("aria-busy"));
            swap::tell(&swap::error_message(page.as_ref()));
        }
    })
}

fn show_form(row: &Element, page: &Document) -> Option<()> {
    let form = page.query_selector("main .narrow > form.form").ok()??;
    let alert = page.query_selector("main .narrow > .alert").ok()?;
    alert.map(|alert| form.prepend_with_node_1(&alert));
    form.set_attribute("novalidate", "").ok()?;
    row.query_selector("form.form").ok()?.inspect(|earlier| earlier.remove());
    row.query_selector("dd").ok()??.append_child(&form).ok()?;
    row.set_attribute(EDITING, "").ok()?;
    swap::wake(&form);
    let inputs = ":is(input:not([type=hidden], [type=radio]), :checked, select, textarea)";
    let input = form.query_selector("[aria-invalid]").ok()?.or_else(|| form.query_selector(inputs).ok()?);
    input
        .inspect(|input| _ = swap::focus(input))
        .and_then(|it| it.dyn_into::<HtmlInputElement>().ok())
        .inspect(|it| it.select());
    Some(())
}

fn show_saved(row: &Element, page: &Document) -> Option<()> {
    page.query_selector(".toast").ok()??;
    swap::tell(&page.query_selector("[role=status]").ok()??.text_content()?);
    swap::show_undo(Some(page));
    close(row);
    // The rest of the page follows the change by itself.
    swap::replace(page, &row.id());
    document().get_element_by_id(&row.id()).map(|row| focus_link(&row));
    Some(())
}

fn close(row: &Element) -> Option<()> {
    row.remove_attribute(EDITING).ok()?;
    row.query_selector("form.form").ok()??.remove();
    focus_link(row)
}

fn focus_link(row: &Element) -> Option<()> {
    swap::focus(&row.query_selector(".edit-value").ok()??)
}
