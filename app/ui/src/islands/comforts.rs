//! Small conveniences for any page, asked for by attributes:
//!
//! - `data-select-all` on a box ticks or clears all boxes of its form.
//! - `data-submit-on-change`, on an input or around some, submits their form when one changes.
//!   Its value, if it has one, is the id of the button to press.
//! - `data-time-zone` on an input fills it with the browser's time zone.

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement, HtmlFormElement, HtmlInputElement};

use super::select_all;

#[island]
pub fn Comforts() -> impl IntoView {
    Effect::new(|| {
        fill_time_zone();
        window_event_listener(ev::change, |event| _ = on_change(&event));
        window_event_listener(ev::submit, |event| _ = hold_unfinished(&event));
        window_event_listener(ev::keydown, |event| _ = steer_gallery(&event));
    });
}

fn on_change(event: &ev::Event) -> Option<()> {
    let target: Element = event.target()?.dyn_into().ok()?;
    let form: HtmlFormElement = target.closest("form").ok()??.dyn_into().ok()?;
    if target.has_attribute("data-select-all") {
        let is_checked = target.unchecked_ref::<HtmlInputElement>().checked();
        select_all::<HtmlInputElement>(&form, "input[type=checkbox]")
            .iter()
            .for_each(|tick| tick.set_checked(is_checked));
    }
    let button = target.closest("[data-submit-on-change]").ok()??.get_attribute("data-submit-on-change")?;
    let button =
        document().get_element_by_id(&button).and_then(|button| button.dyn_into::<HtmlElement>().ok());
    form.request_submit_with_submitter(button.as_ref()).ok()
}

/// A half-typed date would be sent as empty, and an upload under way would be left behind.
fn hold_unfinished(event: &ev::SubmitEvent) -> Option<()> {
    let form: Element = event.target()?.dyn_into().ok()?;
    let inputs = select_all::<HtmlInputElement>(&form, "input");
    let unfinished =
        inputs.iter().find(|input| input.validity().bad_input() || input.validity().custom_error())?;
    event.prevent_default();
    unfinished.report_validity();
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

fn fill_time_zone() -> Option<()> {
    let input: HtmlInputElement =
        document().query_selector("input[data-time-zone]").ok()??.dyn_into().ok()?;
    let options = js_sys::Intl::DateTimeFormat::default().resolved_options();
    input.set_value(&js_sys::Reflect::get(&options, &"timeZone".into()).ok()?.as_string()?);
    Some(())
}
