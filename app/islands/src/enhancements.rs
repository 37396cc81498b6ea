//! Small enhancements for any page, asked for by attributes:
//!
//! - `data-select-all` on a box ticks or clears the boxes of its form that its value selects, or else all.
//! - `data-submit-on-change`, on an input or around some, submits their form when one changes.
//!   Its value, if it has one, is the id of the button to press.
//! - `data-checked-by-server` on a form turns the browser's checks off, so that all errors come at
//!   once. Without scripts they stay on: nothing else would catch a half-typed date.
//! - `data-warn-unsaved` on a form asks before its changes are left behind, unless by one of its own buttons.
//! - `data-copy` on a button copies the element before it, and is what the button says then.
//! - `data-time-zone` on an input fills it with the browser's time zone.
//! - `aria-keyshortcuts` on a link or a button presses it on Control+Enter, Alt+N or Alt+E. On the button of a notice,
//!   it does so on the keys for undo and redo too.

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, HtmlElement, HtmlFormElement, HtmlInputElement};

use crate::select_all;
use crate::swap::{around, find, latin_key};
use crate::texts::{SharedTexts, share};

/// Marks the button that was pressed to send a form that has been held up.
pub(crate) const PRESSED: &str = "data-pressed";
const REPEAT_HOLD: std::time::Duration = std::time::Duration::from_secs(5);

#[island]
pub fn Enhancements(#[prop(optional_no_strip)] texts: SharedTexts) -> impl IntoView {
    Effect::new(move || {
        share(texts.clone());
        super::finder::listen();
        super::in_place::listen();
        fill_time_zone();
        for holder in [".sidebar nav", ".tabs"] {
            reveal_current(holder);
        }
        send_early_files();
        let forms = document()
            .body()
            .map(|body| select_all::<HtmlFormElement>(&body, "form[data-checked-by-server]"));
        forms.into_iter().flatten().for_each(|form| form.set_no_validate(true));
        window_event_listener(ev::change, |event| _ = on_change(&event));
        window_event_listener(ev::submit, |event| {
            hold_unfinished(&event).or_else(|| hold_repeat(&event));
            super::in_place::save(&event);
        });
        warn_of_unsaved();
        window_event_listener(ev::click, |event| _ = copy(&event));
        window_event_listener(ev::keydown, |event| {
            _ = steer_gallery(&event).or_else(|| press_shortcut(&event)).or_else(|| press_undo(&event))
        });
        // A refused value is selected, so that it can be typed over. The browser may not have given it the focus yet.
        if let Some(input) =
            find("input[aria-invalid]:focus, body:not(:focus-within) input[aria-invalid][autofocus]")
        {
            input.unchecked_ref::<HtmlInputElement>().select();
        }
    });
}

fn on_change(event: &ev::Event) -> Option<()> {
    let target: Element = event.target()?.dyn_into().ok()?;
    let form: HtmlFormElement = target.closest("form").ok()??.dyn_into().ok()?;
    if let Some(selector) = target.get_attribute("data-select-all") {
        let is_checked = target.unchecked_ref::<HtmlInputElement>().checked();
        select_all::<HtmlInputElement>(&form, &format!("input[type=checkbox]{selector}"))
            .iter()
            .for_each(|tick| tick.set_checked(is_checked));
    }
    let button = target.closest("[data-submit-on-change]").ok()??.get_attribute("data-submit-on-change")?;
    let button =
        document().get_element_by_id(&button).and_then(|button| button.dyn_into::<HtmlElement>().ok());
    form.request_submit_with_submitter(button.as_ref()).ok()
}

/// Files that were chosen before this code was loaded have raised their `change` event unheard.
fn send_early_files() {
    let input =
        find("input[type=file][data-submit-on-change]").map(JsCast::unchecked_into::<HtmlInputElement>);
    let filled = input.filter(|input| input.files().is_some_and(|files| files.length() > 0));
    if let Some(form) = filled.and_then(|input| input.form()) {
        form.request_submit().ok();
    }
}

/// A half-typed date would be sent as empty. An upload under way, or text left in a picker, would be lost.
fn hold_unfinished(event: &ev::SubmitEvent) -> Option<()> {
    let form: Element = event.target()?.dyn_into().ok()?;
    let inputs = select_all::<HtmlInputElement>(&form, "input");
    let unfinished =
        inputs.iter().find(|input| input.validity().bad_input() || input.validity().custom_error())?;
    event.prevent_default();
    select_all::<Element>(&form, "button").iter().for_each(|button| _ = button.remove_attribute(PRESSED));
    event.submitter().map(|button| button.set_attribute(PRESSED, ""));
    unfinished.report_validity();
    Some(())
}

/// A double click would post twice. The hold ends by itself, for a page that was not left after all.
fn hold_repeat(event: &ev::SubmitEvent) -> Option<()> {
    let form: Element = event.target()?.dyn_into().ok()?;
    let method = event.submitter().and_then(|button| button.get_attribute("formmethod"));
    if form.has_attribute("aria-busy") {
        event.prevent_default();
    } else if method.or(form.get_attribute("method"))? == "post" {
        form.set_attribute("aria-busy", "true").ok()?;
        set_timeout(move || _ = form.remove_attribute("aria-busy"), REPEAT_HOLD);
    }
    Some(())
}

fn warn_of_unsaved() -> Option<()> {
    const CHANGED: &str = "data-changed";
    let form_of = |event: &ev::Event| {
        event.target()?.dyn_into::<Element>().ok()?.closest("form[data-warn-unsaved]").ok()?
    };
    // Some browsers do not cache a page that listens for its unloading, so only pages with such a form do.
    document().query_selector("form[data-warn-unsaved]").ok()??;
    for name in ["input", "change"] {
        window_event_listener_untyped(name, move |event| {
            _ = form_of(&event).map(|form| form.set_attribute(CHANGED, ""))
        });
    }
    let settle = move |event: &ev::Event| {
        _ = form_of(event).filter(|_| !event.default_prevented()).map(|form| form.remove_attribute(CHANGED))
    };
    window_event_listener(ev::submit, move |event| settle(&event));
    window_event_listener(ev::click, move |event| {
        _ = around(&event, ".form-actions a").map(|_| settle(&event))
    });
    window_event_listener_untyped("beforeunload", |event| {
        if matches!(document().query_selector(&format!("[{CHANGED}]")), Ok(Some(_))) {
            event.prevent_default();
        }
    });
    Some(())
}

/// The clipboard's own API is missing on a page without HTTPS.
fn copy(event: &ev::MouseEvent) -> Option<()> {
    let call = |on: &JsValue, method: &str, argument: &JsValue| {
        js_sys::Reflect::get(on, &method.into())
            .ok()?
            .dyn_into::<js_sys::Function>()
            .ok()?
            .call1(on, argument)
            .ok()
    };
    let button = around(event, "[data-copy]")?;
    let selection = call(&window(), "getSelection", &JsValue::UNDEFINED)?;
    call(&selection, "selectAllChildren", button.previous_element_sibling()?.as_ref())?;
    if call(&document(), "execCommand", &"copy".into())?.is_truthy() {
        button.set_text_content(button.get_attribute("data-copy").as_deref());
    }
    Some(())
}

fn steer_gallery(event: &ev::KeyboardEvent) -> Option<()> {
    let action = match &*event.key() {
        "Escape" => "close",
        "ArrowLeft" => "previous",
        "ArrowRight" => "next",
        _ => return None,
    };
    let link = document().query_selector(&format!(".lightbox:target .lightbox-{action}")).ok()??;
    link.unchecked_ref::<HtmlElement>().click();
    Some(())
}

fn press_shortcut(event: &ev::KeyboardEvent) -> Option<()> {
    // On a Mac, these letters with Alt begin an accent.
    let is_alt =
        event.alt_key() && !event.ctrl_key() && around(event, "input, textarea:not(.grid-input)").is_none();
    let keys = match &*event.code() {
        _ if event.default_prevented() => return None,
        "Enter" | "NumpadEnter" if event.ctrl_key() || event.meta_key() => "Control+Enter",
        "KeyN" if is_alt => "Alt+N",
        "KeyE" if is_alt => "Alt+E",
        _ => return None,
    };
    let target = find(&format!("[aria-keyshortcuts='{keys}']"))?;
    event.prevent_default();
    let target = target.unchecked_ref::<HtmlElement>();
    // With the focus, a picker that holds up the form knows which button to press later.
    target.focus().ok();
    target.click();
    Some(())
}

/// A text input and the grid have an undo of their own.
fn press_undo(event: &ev::KeyboardEvent) -> Option<()> {
    const OWN_UNDO: &str =
        "textarea, input:not([type=checkbox], [type=radio]), [contenteditable], [role=grid], [role=treegrid]";
    let is_ours = (event.ctrl_key() || event.meta_key())
        && !event.alt_key()
        && !event.repeat()
        && !event.default_prevented()
        && around(event, OWN_UNDO).is_none();
    let keys = match &*latin_key(event) {
        _ if !is_ours => return None,
        "z" if event.shift_key() => "Control+Shift+Z",
        "z" => "Control+Z",
        "y" => "Control+Y",
        _ => return None,
    };
    let button = find(&format!(".toast [aria-keyshortcuts~='{keys}']"))?;
    event.prevent_default();
    button.unchecked_ref::<HtmlElement>().click();
    Some(())
}

/// Scrolls the current link into sight. `scroll_into_view` would also move the place from which Tab starts.
fn reveal_current(selector: &str) -> Option<()> {
    let holder = find(selector)?;
    let inner = holder.query_selector("[aria-current]").ok()??.get_bounding_client_rect();
    let (outer, past) = (holder.get_bounding_client_rect(), |by: f64| if by > 0.0 { by + 40.0 } else { 0.0 });
    holder.scroll_by_with_x_and_y(past(inner.right() - outer.right()), past(inner.bottom() - outer.bottom()));
    Some(())
}

fn fill_time_zone() -> Option<()> {
    let input: HtmlInputElement =
        document().query_selector("input[data-time-zone]").ok()??.dyn_into().ok()?;
    let options = js_sys::Intl::DateTimeFormat::default().resolved_options();
    input.set_value(&js_sys::Reflect::get(&options, &"timeZone".into()).ok()?.as_string()?);
    Some(())
}
