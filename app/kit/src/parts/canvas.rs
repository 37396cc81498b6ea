//! The frame around a picture that can be panned and zoomed, and the measures of what is drawn in one.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_messages::t;

use super::icon::{Icon, lucide};
use crate::html::{Html, IntoHtml};

const MARGIN: i32 = 24;

pub type Point = (i32, i32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub w: i32,
    pub h: i32,
}

impl Rect {
    pub fn between(a: Point, b: Point) -> Self {
        Rect { x: a.0.min(b.0), y: a.1.min(b.1), w: (a.0 - b.0).abs(), h: (a.1 - b.1).abs() }
    }

    /// The smallest rectangle that holds all of these.
    pub fn around(all: impl IntoIterator<Item = Rect>) -> Self {
        let both = |a: Rect, b: Rect| {
            Rect::between(
                (a.x.min(b.x), a.y.min(b.y)),
                (a.right().max(b.right()), a.bottom().max(b.bottom())),
            )
        };
        all.into_iter().reduce(both).unwrap_or_default()
    }

    pub fn right(self) -> i32 {
        self.x + self.w
    }

    pub fn bottom(self) -> i32 {
        self.y + self.h
    }

    pub fn centre(self) -> Point {
        (self.x + self.w / 2, self.y + self.h / 2)
    }

    pub fn grown(self, by: i32) -> Self {
        Rect { x: self.x - by, y: self.y - by, w: self.w + 2 * by, h: self.h + 2 * by }
    }

    /// Whether the two overlap. Edges that only touch do not count.
    pub fn meets(self, other: Rect) -> bool {
        self.x < other.right() && other.x < self.right() && self.y < other.bottom() && other.y < self.bottom()
    }
}

/// An SVG picture. Without scripts it has its natural size, and its frame scrolls.
pub fn picture(name: String, bounds: Rect, content: Html) -> Html {
    let Rect { x, y, w, h } = bounds.grown(MARGIN);
    view! {
        <svg
            xmlns="http://www.w3.org/2000/svg"
            class="picture"
            viewBox=format!("{x} {y} {w} {h}")
            width=w
            height=h
            role="group"
            aria-label=name
        >
            {content}
        </svg>
    }
    .into_html()
}

/// The view is fitted anew whenever `subject` changes. If not all fits legibly, it is centred on `focus`.
pub fn canvas(picture: Html, subject: String, focus: Option<Point>) -> Html {
    let zoom = |way, icon, label| {
        view! { <button type="button" class="button icon-only" data-zoom=way aria-label=label title=label><Icon icon /></button> }
    };
    view! {
        <div class="canvas card">
            <div
                id="canvas"
                tabindex="0"
                role="region"
                aria-label=t!("Picture")
                data-subject=subject
                data-focus=focus.map(|(x, y)| format!("{x} {y}"))
            >
                {picture}
            </div>
            <div class="zoom with-script">
                {zoom("in", lucide::LuZoomIn, t!("Zoom in"))}
                {zoom("out", lucide::LuZoomOut, t!("Zoom out"))}
                {zoom("fit", lucide::LuMaximize, t!("Show all"))}
            </div>
        </div>
    }
    .into_html()
}

/// A guess on the wide side, for a font of this size: the server knows no font.
pub fn width_of(text: &str, size: i32) -> i32 {
    let tenths = |c: char| match c {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | ' ' | '.' | ',' | '\'' => 4,
        'm' | 'w' | 'M' | 'W' | '@' => 10,
        _ if c >= '\u{2e80}' => 11,
        _ if c.is_uppercase() => 8,
        _ => 6,
    };
    text.chars().take(1000).map(tenths).sum::<i32>() * size / 10
}

/// Cut short if it is wider than `room`. A saved picture is XML, which has no control characters.
pub fn fitted(text: &str, size: i32, room: i32) -> String {
    let mut shown: String = text.chars().take(100).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if width_of(&shown, size) <= room {
        return shown;
    }
    while width_of(&shown, size) + size > room && shown.pop().is_some() {}
    shown.trim_end().to_owned() + "…"
}

/// The outline of an arrow's head whose tip is `tip`, and that points along `way`, a step of one.
pub fn arrow(tip: Point, way: Point, size: i32) -> String {
    let (back, half) = ((tip.0 - way.0 * size, tip.1 - way.1 * size), (way.1 * size / 2, way.0 * size / 2));
    format!(
        "M{} {}L{} {}L{} {}Z",
        tip.0,
        tip.1,
        back.0 + half.0,
        back.1 + half.1,
        back.0 - half.0,
        back.1 - half.1
    )
}
