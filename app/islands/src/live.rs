//! Keeps a part of a page in step with a form as it is typed into.
//!
//! `data-live` on the form is the id of that part. If it is blank, the parts are the form's own elements with a
//! `data-state`, each of which is replaced once that changes. The form is posted as for a redraw, with the text
//! before the caret in `_typed`. A button with `data-complete` puts its value at the caret of the
//! input that the attribute names, in place of the name that was begun there.

use std::time::Duration;

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Document, Element, Event, FormData, HtmlInputElement, HtmlTextAreaElement};

use crate::swap;

/// The name of the buttons that draw a form again without saving. Their value is the input to focus.
pub const REFRESH: &str = "_refresh";
pub const TYPED: &str = "_typed";
const PAUSE: Duration = Duration::from_millis(200);

#[island]
pub fn Live() -> impl IntoView {
    // Counts changes, so that only the last of a burst is sent, and a late answer is dropped.
    let asked = StoredValue::new(0_u32);
    let refresh = move |input: Element| {
        asked.update_value(|asked| *asked += 1);
        let ticket = asked.get_value();
        set_timeout(move || _ = send(&input, move || asked.get_value() == ticket), PAUSE);
    };
    Effect::new(move || {
        window_event_listener(ev::input, move |event| {
            _ = swap::around(&event, "form[data-live] [name]:not(.steering *), form[data-live] [data-state]")
                .map(refresh)
        });
        crate::lines::listen();
        window_event_listener(ev::click, move |event| _ = complete(&event).map(refresh));
    });
}

fn send(input: &Element, is_latest: impl Fn() -> bool + 'static) -> Option<()> {
    let form = input.closest("form").ok()?.filter(|_| is_latest())?;
    let (id, data) = (form.get_attribute("data-live")?, FormData::new_with_form(form.unchecked_ref()).ok()?);
    data.append_with_str(REFRESH, "").ok()?;
    // A file would be uploaded at every key.
    for input in crate::select_all::<Element>(&form, "[type=file][name]:not(leptos-island *)") {
        data.delete(&input.get_attribute("name")?);
    }
    if let Some(area) = input.dyn_ref::<HtmlTextAreaElement>() {
        let before = js_sys::JsString::from(area.value()).slice(0, area.selection_start().ok()??);
        data.append_with_str(TYPED, &String::from(before)).ok()?;
    }
    swap::fetch(&form.get_attribute("action").unwrap_or_default(), Some(&data), move |page| {
        // A blank row is welcome even if more has been typed since.
        page.as_ref().and_then(crate::lines::add_new);
        _ = page
            .filter(|_| is_latest())
            .map(|page| if id.is_empty() { replace_changed(&page) } else { swap::replace(&page, &id) })
    })
}

/// An input that had the focus gets it again, with its text selected as if Tab had led there.
fn replace_changed(page: &Document) -> Option<()> {
    let focused = document().active_element()?;
    for part in crate::select_all::<Element>(page.body()?.as_ref(), "[data-state]") {
        let shown = document().get_element_by_id(&part.id());
        if shown.is_some_and(|shown| shown.get_attribute("data-state") != part.get_attribute("data-state")) {
            swap::replace(page, &part.id());
        }
    }
    let twin = document().get_element_by_id(&focused.id()).filter(|_| !focused.is_connected())?;
    swap::focus(&twin)?;
    twin.dyn_ref::<HtmlInputElement>().map(HtmlInputElement::select)
}

/// Gives the input that was written to.
fn complete(event: &Event) -> Option<Element> {
    let button = swap::around(event, "[data-complete]")?;
    let input = document().get_element_by_id(&button.get_attribute("data-complete")?)?;
    let (area, text) = (input.dyn_ref::<HtmlTextAreaElement>()?, button.get_attribute("value")?);
    let end = area.selection_start().ok()??;
    // The name's start is found here, since more may have been typed after the server drew the button.
    let is_in_name = |unit: u16| {
        u8::try_from(unit).map_or(true, |it| it.is_ascii_alphanumeric() || it == b'_' || it > 127)
    };
    let typed = js_sys::JsString::from(area.value());
    let start =
        end - (0..end).rev().take_while(|&at| is_in_name(typed.char_code_at(at) as u16)).count() as u32;
    area.set_range_text_with_start_and_end_and_mode(&text, start, end, "end").ok()?;
    swap::focus(&input)?;
    Some(input)
}
