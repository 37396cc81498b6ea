//! The menu of a column, and that of the list.

use leptos::prelude::{document, window};
use wasm_bindgen::JsCast;
use web_sys::{Element, Event, FocusEvent, KeyboardEvent};

use super::Grid;
use super::dom::{Edit, around, lower, make, number_in};
use crate::clipboard::escaped;
use crate::protocol::{Act, MenuItem};

pub struct Menu {
    element: Element,
    items: Vec<MenuItem>,
}

impl Grid {
    /// Without a column, it is the menu after the last.
    pub(super) fn open_menu(&mut self, column: Option<usize>) {
        self.commit();
        self.close_menu();
        let items = column.map_or(&self.layout.menu, |at| &self.layout.columns[at].menu).clone();
        let opener = self
            .dom
            .head
            .find(&column.map_or(".more".to_owned(), |at| format!("[data-header='{at}'] button")));
        let Some((opener, element)) = opener.zip(make("div", "grid-menu card")) else { return };
        let line = |(at, item): (usize, &MenuItem)| match item.act {
            Act::Heading => format!(r#"<div role="separator" class="muted">{}</div>"#, escaped(&item.label)),
            _ => format!(
                r#"<button type="button" role="menuitem" tabindex="-1" data-item="{at}">{}</button>"#,
                escaped(&item.label)
            ),
        };
        element.set_inner_html(&String::from_iter(items.iter().enumerate().map(line)));
        element.set("role", "menu");
        element.set("tabindex", "0");
        element.set("aria-label", &opener.get_attribute("aria-label").unwrap_or_default());
        let place = opener.get_bounding_client_rect();
        element.pixels("--x", place.right());
        element.pixels("--y", place.bottom());
        self.dom.root.append_child(&element).ok();
        element.find("button").inspect(Edit::take_focus);
        self.listen(&element, "click", Grid::choose);
        self.listen(&element, "keydown", Grid::key_in_menu);
        self.listen(&element, "focusout", |grid, event: FocusEvent| {
            let stays = event.related_target().is_some_and(|next| {
                grid.menu.as_ref().is_some_and(|menu| menu.element.contains(next.dyn_ref()))
            });
            if !stays {
                grid.close_menu();
            }
        });
        self.menu = Some(Menu { element, items });
    }

    fn close_menu(&mut self) {
        self.menu.take().inspect(|menu| menu.element.remove());
    }

    fn choose(&mut self, event: Event) {
        let at = around(&event, "[data-item]").and_then(|item| number_in(&item, "data-item"));
        let Some(item) = self.menu.as_ref().zip(at).and_then(|(menu, at)| menu.items.get(at).cloned()) else {
            return;
        };
        self.close_menu();
        self.focus();
        match item.act {
            Act::Heading => {}
            Act::Go(href) => self.leave(Box::new(move || drop(window().location().assign(&href)))),
            Act::Sort(href) => self.sort(&href),
            Act::Arrange(arrange) => self.arrange(arrange),
        }
    }

    fn key_in_menu(&mut self, event: KeyboardEvent) {
        let items = self.menu.iter().flat_map(|menu| menu.element.find_all("button")).collect::<Vec<_>>();
        let at =
            items.iter().position(|item| Some(item) == document().active_element().as_ref()).unwrap_or(0);
        let (key, count) = (lower(&event.key()), items.len().max(1));
        let begins = |at: &usize| {
            items
                .get(at % count)
                .and_then(|item| item.text_content())
                .is_some_and(|text| lower(&text).starts_with(&key))
        };
        let next = match &*key {
            "arrowdown" => Some(at + 1),
            "arrowup" => Some(at + count - 1),
            "home" => Some(0),
            "end" => Some(count - 1),
            "escape" | "tab" => None,
            _ if key.chars().count() == 1 && key != " " => (at + 1..=at + count).find(begins).or(Some(at)),
            _ => return,
        };
        event.prevent_default();
        match next.and_then(|next| items.get(next % count)) {
            Some(item) => item.take_focus(),
            None => {
                self.close_menu();
                self.is_active = true;
                self.focus();
            }
        }
    }
}
