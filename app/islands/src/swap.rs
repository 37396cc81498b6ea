//! Fetches a page of ours and puts a part of it in place of what is shown. The server draws
//! everything, so the islands that use this know nothing of fields or records.

use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::{
    Document, Element, Event, EventInit, FormData, HtmlElement, SvgElement, XmlHttpRequest,
    XmlHttpRequestResponseType,
};

use crate::texts::server_unreachable;

/// `boot.js` wakes the islands inside an element that sends this.
const ARRIVED: &str = "typeloom-arrived";
const UNSEEN: &str = "data-unseen";

/// Sends a POST if there is a `form`, and a GET if not.
/// `done` gets the page after any redirect, whatever its status.
pub fn fetch(
    url: &str,
    form: Option<&FormData>,
    done: impl FnOnce(Option<Document>) + 'static,
) -> Option<()> {
    let request = XmlHttpRequest::new().ok()?;
    request.open(if form.is_some() { "POST" } else { "GET" }, url).ok()?;
    request.set_response_type(XmlHttpRequestResponseType::Document);
    let answered = request.clone();
    let finish = Closure::once_into_js(move || done(answered.response_xml().ok().flatten()));
    request.set_onloadend(Some(finish.unchecked_ref()));
    request.send_with_opt_form_data(form).ok()
}

/// Replaces the element of this id by the page's.
pub fn replace(page: &Document, id: &str) -> Option<()> {
    let new = page.get_element_by_id(id)?;
    document().get_element_by_id(id)?.replace_with_with_node_1(&new).ok()?;
    wake(&new)
}

pub fn wake(arrived: &Element) -> Option<()> {
    announce(arrived, ARRIVED)
}

/// Sends an event that bubbles.
pub fn announce(element: &Element, name: &str) -> Option<()> {
    let options = EventInit::new();
    options.set_bubbles(true);
    element.dispatch_event(&Event::new_with_event_init_dict(name, &options).ok()?).ok().map(drop)
}

/// Puts the address into the location bar, so that a reload or Back shows the same page.
pub fn show_address(url: &str) {
    window().history().and_then(|history| history.replace_state_with_url(&JsValue::NULL, "", Some(url))).ok();
}

/// Shows a text in the page's `#outcome`, which screen readers announce.
pub fn tell(text: &str) {
    if let Some(line) = find("#outcome") {
        line.set_text_content(Some(text));
        line.remove_attribute(UNSEEN).ok();
    }
}

/// Shows the notice of a fetched page in place of the present one, if it has a button to undo the change.
pub fn show_undo(page: Option<&Document>) -> Option<()> {
    find(".toast").inspect(|earlier| earlier.remove());
    let notice = page?.query_selector("aside.toast").ok()??;
    // The outcome is what is announced, and the notice is what is seen.
    notice.query_selector("[role=status]").ok()??.remove_attribute("role").ok()?;
    find("#outcome")?.set_attribute(UNSEEN, "").ok()?;
    find(".skip")?.after_with_node_1(&notice).ok()
}

/// The error message on a page that came in place of the expected one.
pub fn error_message(page: Option<&Document>) -> String {
    let said = |selector| page?.query_selector(selector).ok()??.text_content();
    ["main .error", "main .alert", "main .empty p", "h1"]
        .into_iter()
        .find_map(said)
        .unwrap_or_else(server_unreachable)
}

/// The nearest such element around what an event happened to.
pub fn around(event: &Event, selector: &str) -> Option<Element> {
    event.target()?.dyn_into::<Element>().ok()?.closest(selector).ok()?
}

/// The key in lower case. On a layout with other letters, such as Cyrillic, a shortcut goes by the key's place.
pub fn latin_key(event: &leptos::ev::KeyboardEvent) -> String {
    let (key, code) = (event.key(), event.code());
    code.strip_prefix("Key").filter(|_| !key.is_ascii()).unwrap_or(&key).to_ascii_lowercase()
}

pub fn find(selector: &str) -> Option<Element> {
    document().query_selector(selector).ok()?
}

pub fn focus(element: &Element) -> Option<()> {
    match element.dyn_ref::<SvgElement>() {
        Some(shape) => shape.focus().ok(),
        None => element.unchecked_ref::<HtmlElement>().focus().ok(),
    }
}
