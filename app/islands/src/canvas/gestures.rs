//! What the pointer and the arrow keys do on the canvas. The background pans, a `[data-box]` moves,
//! and a line is drawn from a box's `[data-handle]` to another box.

use std::cell::RefCell;
use std::time::Duration;

use leptos::ev;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use wasm_bindgen::closure::Closure;
use web_sys::{AddEventListenerOptions, Element, FormData, HtmlSelectElement, MouseEvent, WheelEvent};

use super::viewport::{self, View};
use super::{numbers, request, spelled};
use crate::select_all;
use crate::swap::{around, find};

/// A move of fewer pixels than this counts as a click.
const SLACK: f64 = 4.0;
/// Boxes snap to this, which makes it easy to line them up.
const GRID: f64 = 10.0;
const KEY_STEP: f64 = 20.0;

#[derive(Clone)]
struct Drag {
    /// The key of the box that is held, and where it was. A request that ends meanwhile replaces its element.
    held: Option<(String, [f64; 4])>,
    is_line: bool,
    start: [f64; 2],
    view: View,
    has_moved: bool,
}

thread_local! {
    static DRAG: RefCell<Option<Drag>> = RefCell::default();
}

pub fn listen() {
    window_event_listener(ev::pointerdown, |event| DRAG.set(grab(&event)));
    window_event_listener(ev::pointermove, |event| _ = pull(&event));
    window_event_listener(ev::pointerup, |event| _ = let_go(&event));
    window_event_listener(ev::pointercancel, |_| DRAG.set(None));
    window_event_listener(ev::dragstart, |event| {
        _ = around(&event, "#canvas").map(|_| event.prevent_default())
    });
    window_event_listener(ev::keydown, |event| _ = nudge(&event));
    // A listener on the window is passive unless it says otherwise, and could not keep the page from scrolling.
    let (options, on_wheel) =
        (AddEventListenerOptions::new(), Closure::<dyn Fn(WheelEvent)>::new(|it| _ = turn(&it)));
    options.set_passive(false);
    let on_wheel = on_wheel.into_js_value();
    window()
        .add_event_listener_with_callback_and_add_event_listener_options(
            "wheel",
            on_wheel.unchecked_ref(),
            &options,
        )
        .ok();
}

fn turn(event: &WheelEvent) -> Option<()> {
    around(event, "#canvas")?;
    event.prevent_default();
    viewport::zoom(1.0 + event.delta_y().clamp(-60.0, 60.0) / 400.0, Some(event))
}

fn grab(event: &MouseEvent) -> Option<Drag> {
    around(event, "#canvas").filter(|_| event.button() == 0)?;
    Some(Drag {
        held: around(event, "[data-box]")
            .and_then(|it| it.get_attribute("data-box").zip(numbers(&it, "data-at"))),
        is_line: around(event, "[data-handle]").is_some(),
        start: [event.client_x(), event.client_y()].map(f64::from),
        view: View::now()?,
        has_moved: false,
    })
}

fn pull(event: &MouseEvent) -> Option<()> {
    let drag = DRAG.with_borrow(Clone::clone)?;
    let (x, y) = (f64::from(event.client_x()) - drag.start[0], f64::from(event.client_y()) - drag.start[1]);
    if !drag.has_moved && x.abs().max(y.abs()) < SLACK {
        return None;
    }
    DRAG.set(Some(Drag { has_moved: true, ..drag.clone() }));
    // Also keeps the click that ends a drag from following a link.
    find("#canvas")?.set_attribute("data-dragging", "").ok()?;
    let (view, by) = (drag.view, [x * drag.view.scale, y * drag.view.scale]);
    match drag.held {
        None => View { centre: [view.centre[0] - by[0], view.centre[1] - by[1]], ..view }.show(),
        Some((_, place)) if drag.is_line => {
            find("#rubber")?.set_attribute("d", &line(centre(place), view.under(event)?)).ok()
        }
        Some((key, [x, y, ..])) => put(&key, [x + by[0], y + by[1]].map(|it| (it / GRID).round() * GRID)),
    }
}

fn let_go(event: &MouseEvent) -> Option<()> {
    let drag = DRAG.take().filter(|drag| drag.has_moved)?;
    set_timeout(
        || _ = find("#canvas").map(|canvas| canvas.remove_attribute("data-dragging")),
        Duration::ZERO,
    );
    let (key, _) = drag.held?;
    if !drag.is_line {
        return post_place(&key);
    }
    find("#rubber")?.remove_attribute("d").ok()?;
    let [u, v] = drag.view.under(event)?;
    let is_under = |it: &Element| {
        numbers(it, "data-at").is_some_and(|[x, y, w, h]| (x..x + w).contains(&u) && (y..y + h).contains(&v))
    };
    let target = boxes().into_iter().rfind(is_under)?.get_attribute("data-box")?;
    let kind = find("#line-kind")?.unchecked_into::<HtmlSelectElement>().value();
    post(&[("do", "connect"), ("type", &key), ("to", &target), ("line", &kind)])
}

fn nudge(event: &ev::KeyboardEvent) -> Option<()> {
    around(event, "#canvas")?;
    let by = match &*event.key() {
        "ArrowLeft" => [-KEY_STEP, 0.0],
        "ArrowRight" => [KEY_STEP, 0.0],
        "ArrowUp" => [0.0, -KEY_STEP],
        "ArrowDown" => [0.0, KEY_STEP],
        _ => return None,
    };
    event.prevent_default();
    let Some(held) = around(event, "[data-box]") else {
        let view = View::now()?;
        return View { centre: [0, 1].map(|axis| view.centre[axis] + 3.0 * by[axis] * view.scale), ..view }
            .show();
    };
    let (key, [x, y, ..]) = held.get_attribute("data-box").zip(numbers::<4>(&held, "data-at"))?;
    put(&key, [x + by[0], y + by[1]])?;
    post_place(&key)
}

/// Puts a box at a place. Its lines go straight until the server has routed them.
fn put(key: &str, [x, y]: [f64; 2]) -> Option<()> {
    let held = box_of(key)?;
    let [_, _, w, h] = numbers(&held, "data-at")?;
    held.set_attribute("data-at", &spelled(&[x, y, w, h])).ok()?;
    held.set_attribute("transform", &format!("translate({})", spelled(&[x, y]))).ok()?;
    for edge in select_all::<Element>(&find("#canvas")?, "[data-from]") {
        let ends = [edge.get_attribute("data-from")?, edge.get_attribute("data-to")?];
        if ends.iter().any(|end| end == key) {
            let [from, to] = ends.map(|end| numbers(&box_of(&end)?, "data-at").map(centre));
            edge.set_attribute("data-loose", "").ok()?;
            edge.query_selector(".stroke").ok()??.set_attribute("d", &line(from?, to?)).ok()?;
        }
    }
    Some(())
}

fn post_place(key: &str) -> Option<()> {
    let [x, y, ..] = numbers::<4>(&box_of(key)?, "data-at")?;
    post(&[("do", "move"), ("type", key), ("x", &spelled(&[x])), ("y", &spelled(&[y]))])
}

fn post(pairs: &[(&str, &str)]) -> Option<()> {
    let data = FormData::new().ok()?;
    pairs.iter().try_for_each(|(name, value)| data.append_with_str(name, value)).ok()?;
    request(String::new(), Some(data));
    Some(())
}

fn boxes() -> Vec<Element> {
    find("#canvas").map(|canvas| select_all(&canvas, "[data-box]")).unwrap_or_default()
}

fn box_of(key: &str) -> Option<Element> {
    boxes().into_iter().find(|it| it.get_attribute("data-box").as_deref() == Some(key))
}

fn centre([x, y, w, h]: [f64; 4]) -> [f64; 2] {
    [x + w / 2.0, y + h / 2.0]
}

fn line(from: [f64; 2], to: [f64; 2]) -> String {
    format!("M{}L{}", spelled(&from), spelled(&to))
}
