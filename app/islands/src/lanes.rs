//! Moves a card between the columns of the board `#lanes`, by dragging or by its own select.
//! Either way it posts the card's form, which also works without scripts.

use leptos::ev;
use leptos::prelude::*;
#[cfg(feature = "ssr")]
use typeloom_messages::{t, template};
use wasm_bindgen::JsCast;
use web_sys::{Element, Event, FormData, HtmlSelectElement};

use crate::swap::{self, around, find};
use crate::texts::{fill, texts};

const DRAGGED: &str = "data-dragged";

texts! {
    LaneTexts {
        moved: t!("Moved."),
        not_moved: template!("It was not moved. {reason}"),
    }
}

#[island]
pub fn Lanes(#[prop(optional_no_strip)] texts: LaneTexts) -> impl IntoView {
    let texts = StoredValue::new(texts);
    Effect::new(move || {
        window_event_listener(ev::dragstart, |event| {
            _ = around(&event, "[draggable=true]").map(|card| card.set_attribute(DRAGGED, ""))
        });
        window_event_listener(ev::dragend, |_| _ = dragged().map(|card| card.remove_attribute(DRAGGED)));
        window_event_listener(ev::dragover, |event| _ = lane_under(&event));
        window_event_listener(ev::drop, move |event| _ = let_go(&event, texts.get_value()));
        window_event_listener(ev::submit, move |event| {
            _ = around(&event, "#lanes form")
                .inspect(|_| event.prevent_default())
                .map(|form| send(&form, texts.get_value()))
        });
    });
}

fn dragged() -> Option<Element> {
    find(&format!("[{DRAGGED}]"))
}

/// Preventing the default is how an element says that it takes a drop.
fn lane_under(event: &Event) -> Option<Element> {
    dragged().and(around(event, "[data-lane]")).inspect(|_| event.prevent_default())
}

fn let_go(event: &Event, texts: LaneTexts) -> Option<()> {
    let (value, form) =
        (lane_under(event)?.get_attribute("data-lane")?, dragged()?.query_selector("form").ok()??);
    let select: HtmlSelectElement = form.query_selector("select").ok()??.unchecked_into();
    (select.value() != value).then(|| select.set_value(&value))?;
    send(&form, texts)
}

fn send(form: &Element, texts: LaneTexts) -> Option<()> {
    let (data, card) =
        (FormData::new_with_form(form.unchecked_ref()).ok()?, form.closest("[id]").ok()??.id());
    let (url, form) = (form.get_attribute("action")?, form.clone());
    swap::fetch(&url, Some(&data), move |page| {
        let scrolled = find("#lanes").map(|lanes| lanes.scroll_left());
        if page.as_ref().and_then(|page| swap::replace(page, "lanes")).is_none() {
            form.remove_attribute("aria-busy").ok();
            form.unchecked_ref::<web_sys::HtmlFormElement>().reset();
            return swap::tell(&fill(&texts.not_moved(), &swap::error_message(page.as_ref())));
        }
        find("#lanes").zip(scrolled).inspect(|(lanes, scrolled)| lanes.set_scroll_left(*scrolled));
        find(&format!("#{card} a")).map(|link| swap::focus(&link));
        swap::tell(&texts.moved());
        swap::show_undo(page.as_ref());
    })
}
