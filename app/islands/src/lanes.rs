//! Moves a card between the columns of the board `#lanes`, by dragging or by its own select.
//! Either way it posts the card's form, which also works without scripts.

use leptos::ev;
use leptos::prelude::*;
#[cfg(feature = "ssr")]
use typeloom_messages::{t, template};
use wasm_bindgen::JsCast;
use web_sys::{Document, Element, Event, FormData, HtmlSelectElement};

use crate::swap::{self, around, find};
use crate::texts::{fill, texts};

const DRAGGED: &str = "data-dragged";

texts! {
    LaneTexts {
        moved: t!("Moved."),
        moved_meanwhile: t!("Someone else has moved this card. The board shows where it is now."),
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
    let (url, form, lane) = (form.get_attribute("action")?, form.clone(), lane_of(&card));
    swap::fetch(&url, Some(&data), move |page| {
        if show_board(page.as_ref(), &card).is_some() {
            swap::tell(&texts.moved());
            swap::show_undo(page.as_ref());
            return;
        }
        form.remove_attribute("aria-busy").ok();
        form.unchecked_ref::<web_sys::HtmlFormElement>().reset();
        let refusal = fill(&texts.not_moved(), &swap::error_message(page.as_ref()));
        // The refusal may be that the card is no longer where this page had it.
        swap::fetch("", None, move |board| {
            show_board(board.as_ref(), &card);
            swap::tell(&if lane_of(&card).is_some_and(|now| Some(now) != lane) {
                texts.moved_meanwhile()
            } else {
                refusal
            });
        });
    })
}

fn lane_of(card: &str) -> Option<String> {
    find(&format!("[data-lane]:has(#{card})"))?.get_attribute("data-lane")
}

/// Puts the page's board in place, if it has one, with the focus on the card.
fn show_board(page: Option<&Document>, card: &str) -> Option<()> {
    let scrolled = find("#lanes")?.scroll_left();
    swap::replace(page?, "lanes")?;
    find("#lanes")?.set_scroll_left(scrolled);
    find(&format!("#{card} a")).map(|link| swap::focus(&link));
    Some(())
}
