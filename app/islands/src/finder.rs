//! Search as you type. Ctrl+K, or the link in the top bar, opens the dialog `#finder`.
//! Any `form[data-finder]` shows the search page's results below its input, and the arrow keys walk them.

use std::time::Duration;

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Element, Event, HtmlDialogElement, HtmlElement, HtmlInputElement};

use crate::select_all;
use crate::swap::{self, around, find};

/// The class of what holds the results.
pub const FOUND: &str = "found";
/// Asks the search page for fewer results, and nothing around them.
pub const IN_BOX: &str = "_box";
/// Marks a form whose results are behind its text. Its value is the key that was pressed meanwhile, if any.
const AWAITED: &str = "data-awaited";
const PAUSE: Duration = Duration::from_millis(120);

pub(super) fn listen() {
    // Counts changes, so that only the last of a burst is sent, and a late answer is dropped.
    let asked = StoredValue::new(0_u32);
    window_event_listener(ev::input, move |event| {
        let Some(form) = around(&event, "form[data-finder]") else { return };
        form.set_attribute(AWAITED, "").ok();
        asked.update_value(|asked| *asked += 1);
        let ticket = asked.get_value();
        set_timeout(move || _ = send(form, move || asked.get_value() == ticket), PAUSE);
    });
    window_event_listener(ev::click, |event| _ = around(&event, "[data-opens=finder]").map(|_| open(&event)));
    window_event_listener(ev::keydown, |event| match &*crate::swap::latin_key(&event) {
        "k" if event.ctrl_key() || event.meta_key() => _ = open(&event),
        _ => _ = walk(&event),
    });
}

fn open(event: &Event) -> Option<()> {
    let form = find("main form[data-finder]").or_else(|| {
        let dialog: HtmlDialogElement = find("#finder")?.unchecked_into();
        dialog.show_modal().ok();
        Some(dialog.into())
    })?;
    event.prevent_default();
    let input = input_of(&form)?;
    input.select();
    swap::focus(&input)
}

fn input_of(form: &Element) -> Option<HtmlInputElement> {
    Some(form.query_selector("input").ok()??.unchecked_into())
}

fn send(form: Element, is_latest: impl Fn() -> bool + 'static) -> Option<()> {
    let typed = js_sys::encode_uri_component(&input_of(&form).filter(|_| is_latest())?.value());
    let (url, is_in_box) = (format!("/search?q={typed}"), form.closest("dialog").ok()?.is_some());
    if !is_in_box {
        swap::show_address(&url);
    }
    let show = move |page: Option<web_sys::Document>| {
        let (old, status) = (form.query_selector(&format!(".{FOUND}")).ok()??, form.last_element_child()?);
        let key = form.get_attribute(AWAITED).unwrap_or_default();
        form.remove_attribute(AWAITED).ok();
        // The focus would be lost along with the old results.
        let had_focus = old.matches(":focus-within") == Ok(true);
        if had_focus {
            swap::focus(&*input_of(&form)?);
        }
        let Some(new) = page.as_ref().and_then(|page| page.query_selector(&format!("main .{FOUND}")).ok()?)
        else {
            old.set_text_content(Some(&swap::error_message(page.as_ref())));
            return None;
        };
        status.set_text_content(new.first_element_child()?.text_content().as_deref());
        old.replace_with_with_node_1(&new).ok()?;
        match &*key {
            "Enter" => open_first(&form),
            _ if had_focus || key == "ArrowDown" => swap::focus(&first_result(&form)?),
            _ => None,
        }
    };
    let url = if is_in_box { format!("{url}&{IN_BOX}=true") } else { url };
    swap::fetch(&url, None, move |page| _ = is_latest().then(|| show(page)))
}

fn first_result(form: &Element) -> Option<Element> {
    form.query_selector(&format!(".{FOUND} a")).ok()?
}

fn open_first(form: &Element) -> Option<()> {
    first_result(form).map(|link| link.unchecked_ref::<HtmlElement>().click())
}

fn walk(event: &ev::KeyboardEvent) -> Option<()> {
    let form = around(event, "form[data-finder]").filter(|_| !event.is_composing())?;
    let stops = select_all::<Element>(&form, "input, a");
    let at = stops.iter().position(|stop| document().active_element().as_ref() == Some(stop))?;
    let is_in_box = form.closest("dialog").ok()?.is_some();
    let step = match &*event.key() {
        key @ ("ArrowDown" | "Enter") if form.has_attribute(AWAITED) && (is_in_box || key != "Enter") => {
            event.prevent_default();
            return form.set_attribute(AWAITED, key).ok();
        }
        "Enter" if at == 0 && is_in_box => return open_first(&form).map(|()| event.prevent_default()),
        "ArrowDown" => 1,
        "ArrowUp" => stops.len() - 1,
        // A search input would spend the first Escape on clearing itself.
        "Escape" => {
            return form.closest("dialog").ok()?.map(|it| it.unchecked_ref::<HtmlDialogElement>().close());
        }
        key if key == "Backspace" || key.chars().count() == 1 => return swap::focus(&stops[0]),
        _ => return None,
    };
    event.prevent_default();
    swap::focus(&stops[(at + step) % stops.len()])
}
