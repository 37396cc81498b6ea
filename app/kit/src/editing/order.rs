//! Moving a field, a type or a widget one place: the buttons, and what they ask for.

use leptos::prelude::*;
use typeloom_messages::t;

use crate::html::{Html, IntoHtml};
use crate::parts::icon::{Icon, lucide};
use crate::parts::inputs::hidden;
use crate::serving::Pairs;

const UP: &str = "up";
const DOWN: &str = "down";

pub struct Move {
    /// Names what is to move.
    pub key: String,
    direction: &'static str,
}

impl Move {
    pub fn asked(form: &Pairs) -> Option<Move> {
        [UP, DOWN]
            .into_iter()
            .find_map(|direction| Some(Move { key: form.get(direction)?.to_owned(), direction }))
    }

    /// Gives the item's new place. At the end of the list it stays.
    pub fn apply_to<T>(&self, items: &mut [T], from: Option<usize>) -> Option<usize> {
        let from = from.filter(|&from| from < items.len())?;
        let to = if self.direction == UP { from.saturating_sub(1) } else { (from + 1).min(items.len() - 1) };
        items.swap(from, to);
        Some(to)
    }

    /// The page with the focus on the same button, so that pressing again moves the item further.
    pub fn back_to(&self, path: &str) -> String {
        Pairs::default().plus(self.direction, &self.key).url(path)
    }
}

/// The form that the buttons belong to, wherever they stand.
pub fn form(path: String, sent_along: Pairs) -> Html {
    view! { <form id="order" method="post" autocomplete="off" action=path>{hidden(sent_along)}</form> }
        .into_html()
}

/// The up and down buttons of the item at `index` out of `count`. `query` is the page's query string.
pub fn buttons(key: &str, label: &str, (index, count): (usize, usize), query: &Pairs) -> Html {
    let button = |direction: &'static str, opposite, icon, is_last: bool, is_other_last: bool| {
        let has_focus =
            query.get(direction) == Some(key) || (is_other_last && query.get(opposite) == Some(key));
        let (purpose, title) = match direction {
            UP => (t!("Move {label} up"), t!("Move up")),
            _ => (t!("Move {label} down"), t!("Move down")),
        };
        view! {
            <button
                class="button quiet icon-only"
                form="order"
                name=direction
                value=key.to_owned()
                disabled=is_last
                autofocus=has_focus && !is_last
                aria-label=purpose
                title=title
            >
                <Icon icon />
            </button>
        }
    };
    let (is_top, is_bottom) = (index == 0, index + 1 == count);
    view! {
        <span class="movers">
            {button(UP, DOWN, lucide::LuArrowUp, is_top, is_bottom)}
            {button(DOWN, UP, lucide::LuArrowDown, is_bottom, is_top)}
        </span>
    }
    .into_html()
}

/// The buttons that have a form drawn again with one of its entries moved up or down, or removed.
pub struct Rearranging<'a> {
    pub name: &'static str,
    /// Gives a button's value for `up`, `down` or `remove`.
    pub value: &'a dyn Fn(&str) -> String,
    /// The value of the button that has just been pressed, and keeps the focus.
    pub pressed: &'a str,
    /// Whether the entry is the first, and whether it is the last.
    pub ends: [bool; 2],
    pub action: Option<&'static str>,
}

pub fn rearranging(label: &str, Rearranging { name, value, pressed, ends, action }: Rearranging) -> Html {
    let all = [
        (UP, lucide::LuArrowUp, t!("Move {label} up"), ends[0]),
        (DOWN, lucide::LuArrowDown, t!("Move {label} down"), ends[1]),
        ("remove", lucide::LuX, t!("Remove {label}"), false),
    ];
    all.map(|(deed, icon, purpose, is_disabled)| {
        let (has_focus, value) = (value(deed) == pressed, value(deed));
        view! {
            <button
                class="button quiet icon-only"
                name=name
                value=value
                formaction=action
                disabled=is_disabled
                autofocus=has_focus
                aria-label=purpose.clone()
                title=purpose
            >
                <Icon icon />
            </button>
        }
    })
    .into_html()
}
