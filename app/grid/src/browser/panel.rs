//! The side panel, which shows the active row's record as its own page does.

use leptos::prelude::{document, window};
use web_sys::{Document, Element, Event, KeyboardEvent};

use super::Grid;
use super::dom::{Edit, around, make};
use super::loading::CHANGED;
use super::net;
use super::window::Slot;
use crate::clipboard::escaped;

pub struct Panel {
    element: Element,
    /// The address of the record that is shown, or has been asked for.
    href: String,
    pub is_stale: bool,
    is_loading: bool,
}

impl Grid {
    pub(super) fn open_panel(&mut self) {
        let Some((main, element)) =
            document().query_selector("main").ok().flatten().zip(make("div", "side-panel"))
        else {
            return;
        };
        if self.cursor.0 >= self.window.records() {
            return;
        }
        self.close_panel();
        let texts = self.texts();
        let [previous, next, open, close] =
            [&texts.previous, &texts.next, &texts.open, &texts.close].map(|text| escaped(text));
        element.set_inner_html(&format!(
            r#"<div class="actions"><button class="button" data-key="ArrowUp">{previous}</button><button class="button" data-key="ArrowDown">{next}</button><a class="button quiet">{open}</a><button class="button quiet" data-key="Escape">{close}</button></div><div class="panel-body" tabindex="0"></div>"#
        ));
        element.set("role", "dialog");
        element.set("tabindex", "-1");
        main.append_child(&element).ok();
        element.take_focus();
        self.listen(&element, "click", |grid, event: Event| {
            if let Some(key) =
                around(&event, "[data-key]").and_then(|button| button.get_attribute("data-key"))
            {
                grid.key_in_panel(&key);
            }
        });
        self.listen(&element, "keydown", |grid, event: KeyboardEvent| {
            // In the record itself, the arrows scroll.
            if (event.key() == "Escape" || around(&event, ".panel-body").is_none())
                && grid.key_in_panel(&event.key())
            {
                event.prevent_default();
            }
        });
        self.listen(&element, CHANGED, |grid, event: Event| {
            event.prevent_default();
            grid.panel.iter_mut().for_each(|panel| panel.is_stale = true);
        });
        self.panel = Some(Panel { element, href: String::new(), is_stale: false, is_loading: false });
    }

    pub(super) fn close_panel(&mut self) {
        if let Some(panel) = self.panel.take() {
            panel.element.remove();
            self.focus();
        }
    }

    fn key_in_panel(&mut self, key: &str) -> bool {
        let (row, column) = self.cursor;
        match key {
            "Escape" => self.close_panel(),
            "ArrowUp" => self.go_to((row.saturating_sub(1), column)),
            "ArrowDown" => self.go_to(((row + 1).min(self.window.records().saturating_sub(1)), column)),
            _ => return false,
        }
        true
    }

    pub(super) fn follow_with_panel(&mut self) {
        let Some(Slot::Record(row)) = self.panel.as_ref().map(|_| self.slot(self.cursor.0)) else { return };
        let (href, title, me) = (row.href.clone(), row.title.clone(), self.me.clone());
        let ends =
            [("ArrowUp", self.cursor.0 == 0), ("ArrowDown", self.cursor.0 + 1 >= self.window.records())];
        let Some(panel) =
            self.panel.as_mut().filter(|panel| (panel.href != href || panel.is_stale) && !panel.is_loading)
        else {
            return;
        };
        (panel.href, panel.is_stale, panel.is_loading) = (href.clone(), false, true);
        panel.element.set("aria-label", &title);
        panel.element.find(".actions a").inspect(|link| link.set("href", &href));
        for (key, is_at_end) in ends {
            panel
                .element
                .find(&format!("[data-key={key}]"))
                .inspect(|button| button.set("aria-disabled", &is_at_end.to_string()));
        }
        net::page(&href, move |page| me.with(|grid| grid.show_in_panel(page)));
    }

    fn show_in_panel(&mut self, page: Option<Document>) {
        self.panel.iter_mut().for_each(|panel| panel.is_loading = false);
        let Some(body) = self.panel.as_ref().and_then(|panel| panel.element.find(".panel-body")) else {
            return;
        };
        let Some(content) = page.and_then(|page| page.query_selector("main").ok()?) else {
            return body.text(&self.texts().unreachable);
        };
        // It is only a copy to look at. The grid keeps it up to date, and its forms lead back to the list.
        content.find_all("leptos-island, .select, .selection").iter().for_each(Element::remove);
        let mut follows = String::new();
        for part in content.find_all("[data-follows]") {
            follows += &(part.get_attribute("data-follows").unwrap_or_default() + " ");
            part.unset("data-follows");
            part.unset("id");
        }
        self.panel.iter().for_each(|panel| panel.element.set("data-follows", &follows));
        let location = window().location();
        let here = location.pathname().unwrap_or_default() + &location.search().unwrap_or_default();
        content.find_all("input[name=_back]").iter().for_each(|back| back.set("value", &here));
        for link in content.find_all(".heading a[href$='/edit'], .heading a[href$='/delete']") {
            link.set(
                "href",
                &format!(
                    "{}?_back={}",
                    link.get_attribute("href").unwrap_or_default(),
                    String::from(js_sys::encode_uri_component(&here))
                ),
            );
        }
        body.set_inner_html(&content.inner_html());
    }
}
