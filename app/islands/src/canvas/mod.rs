//! Brings the picture in `#canvas` to life: `viewport` pans and zooms it, and `gestures` moves its boxes
//! and draws lines between them. The server draws everything. Each change is a request, whose answer
//! takes the place of `#drawing`: so do links with `data-in-place`, and the forms in there.

mod gestures;
mod typed;
mod viewport;

use std::cell::RefCell;
use std::collections::VecDeque;

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Document, Element, FormData, HtmlElement, MouseEvent};

use crate::swap::{self, around, find};

const PART: &str = "drawing";

thread_local! {
    /// The first request is under way. Each must wait for the one before, since they all change one draft.
    static REQUESTS: RefCell<VecDeque<(String, Option<FormData>)>> = RefCell::default();
}

#[island]
pub fn Canvas() -> impl IntoView {
    Effect::new(|| {
        viewport::fit(true);
        gestures::listen();
        window_event_listener(ev::click, |event| _ = follow(&event));
        window_event_listener(ev::submit, |event| _ = submit(&event));
        window_event_listener(ev::keydown, |event| _ = undo(&event));
    });
}

fn follow(event: &MouseEvent) -> Option<()> {
    if let Some(button) = around(event, "[data-zoom]") {
        return match &*button.get_attribute("data-zoom")? {
            "fit" => viewport::fit(false),
            way => viewport::zoom(if way == "in" { 0.8 } else { 1.25 }, None),
        };
    }
    let is_plain = !(event.ctrl_key() || event.meta_key() || event.shift_key() || event.default_prevented());
    let href = around(event, "[data-in-place]").filter(|_| is_plain)?.get_attribute("href")?;
    event.prevent_default();
    request(href, None);
    Some(())
}

fn submit(event: &ev::SubmitEvent) -> Option<()> {
    let form = around(event, "#drawing form[method=post]")?;
    let data = FormData::new_with_form(form.unchecked_ref()).ok()?;
    let named = event.submitter().and_then(|it| it.get_attribute("name").zip(it.get_attribute("value")));
    named.map(|(name, value)| data.append_with_str(&name, &value));
    // It has been prevented already if this is the second half of a double click.
    if !event.default_prevented() || form.has_attribute("data-repeatable") {
        request(String::new(), Some(data));
    }
    event.prevent_default();
    Some(())
}

fn undo(event: &ev::KeyboardEvent) -> Option<()> {
    let is_typing = around(event, "input, textarea").is_some();
    let button = match &*crate::swap::latin_key(event) {
        _ if is_typing || !(event.ctrl_key() || event.meta_key()) => return None,
        "z" if !event.shift_key() => "#undo",
        "z" | "y" => "#redo",
        _ => return None,
    };
    find(button)?.unchecked_ref::<HtmlElement>().click();
    event.prevent_default();
    Some(())
}

/// A blank `url` is the page's own.
fn request(url: String, form: Option<FormData>) {
    let is_next = REQUESTS.with_borrow_mut(|waiting| {
        waiting.push_back((url, form));
        waiting.len() == 1
    });
    is_next.then(send);
}

fn send() -> Option<()> {
    let (url, form) = REQUESTS.with_borrow(|waiting| waiting.front().cloned())?;
    document().get_element_by_id(PART)?.set_attribute("aria-busy", "true").ok()?;
    swap::fetch(&url, form.clone().as_ref(), move |page| {
        let is_shown = page.as_ref().and_then(|page| show(page, form.as_ref())).is_some();
        swap::tell(&if is_shown { String::new() } else { swap::error_message(page.as_ref()) });
        document().get_element_by_id(PART).map(|part| part.remove_attribute("aria-busy"));
        REQUESTS.with_borrow_mut(VecDeque::pop_front);
        send();
    })
}

/// Keeps the view, the focus and what is typed as they were.
fn show(page: &Document, sent: Option<&FormData>) -> Option<()> {
    let subject = || find("#canvas")?.get_attribute("data-subject");
    let (before, view) = (subject(), viewport::View::now());
    let focused = document().active_element().map(|element| element.id());
    let (old, title) = (document().get_element_by_id(PART)?, typed::panel_title());
    swap::replace(page, PART)?;
    let is_other_panel = typed::panel_title() != title;
    typed::carry(&old, sent, is_other_panel);
    swap::show_address(&page.url().ok()?);
    match view.filter(|_| subject() == before) {
        Some(view) => view.show(),
        None => viewport::fit(true),
    };
    let same = || document().get_element_by_id(&focused?);
    find("#drawing [autofocus]").or_else(same).map(|element| swap::focus(&element));
    (is_other_panel && sent.is_none()).then(reveal_panel);
    Some(())
}

/// Scrolls to the settings panel, which stands below the picture on a narrow screen.
fn reveal_panel() -> Option<()> {
    let [panel, picture] = ["#drawing .panel", "#canvas"].map(find);
    let is_below =
        panel.as_ref()?.get_bounding_client_rect().top() >= picture?.get_bounding_client_rect().bottom();
    panel.filter(|_| is_below).map(|panel| panel.scroll_into_view_with_bool(false))
}

/// The whole numbers in an attribute, between spaces.
fn numbers<const N: usize>(element: &Element, name: &str) -> Option<[f64; N]> {
    let all: Option<Vec<f64>> =
        element.get_attribute(name)?.split(' ').map(|it| it.parse::<i32>().ok().map(f64::from)).collect();
    all?.try_into().ok()
}

/// Whole numbers keep the code that prints fractions out of the wasm.
fn spelled(numbers: &[f64]) -> String {
    Vec::from_iter(numbers.iter().map(|number| (number.round() as i32).to_string())).join(" ")
}
