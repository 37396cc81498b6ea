//! The grid's elements, and short ways to handle elements.

use std::cell::Cell;
use std::time::Duration;

use leptos::prelude::{document, set_timeout};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Element, Event, HtmlElement, HtmlTextAreaElement};

pub struct Dom {
    /// What the ids of this grid's elements begin with.
    pub id: String,
    pub form: Element,
    pub root: Element,
    pub scroller: Element,
    pub table: Element,
    pub head: Element,
    pub body: Element,
    pub totals: Element,
    /// It always has the grid's focus, and lies unseen over the active cell until something is typed. An input method
    /// works only in an element that can be typed into.
    pub input: HtmlTextAreaElement,
    pub offers: Element,
    pub calendar: Element,
    pub fill_handle: Element,
    pub has_ticks: bool,
}

const SKELETON: &str = r#"<div class="grid-scroll" tabindex="-1"><table class="table" role="grid" aria-multiselectable="true"><thead role="rowgroup"><tr role="row" aria-rowindex="1"></tr></thead><tbody role="rowgroup"></tbody><tfoot role="rowgroup"></tfoot></table></div><textarea class="grid-input" rows="1" autocomplete="off" autocapitalize="off" spellcheck="false"></textarea><ul class="grid-offers card" role="listbox" tabindex="-1" hidden></ul><span class="grid-calendar" hidden><button type="button" class="button" tabindex="-1"></button><input tabindex="-1" aria-hidden="true"></span><div class="fill-handle" hidden></div><input type="file" hidden>"#;

thread_local! {
    static GRIDS: Cell<u32> = const { Cell::new(0) };
}

impl Dom {
    pub fn in_place_of(plain: &Element, form: &Element) -> Option<Self> {
        let (root, id) = (make("div", "sheet-grid")?, format!("grid{}", GRIDS.replace(GRIDS.get() + 1)));
        root.set_inner_html(SKELETON);
        let dom = Dom {
            form: form.clone(),
            scroller: root.find(".grid-scroll")?,
            table: root.find("table")?,
            head: root.find("thead tr")?,
            body: root.find("tbody")?,
            totals: root.find("tfoot")?,
            input: root.find("textarea")?.unchecked_into(),
            offers: root.find("ul")?,
            calendar: root.find(".grid-calendar")?,
            fill_handle: root.find(".fill-handle")?,
            has_ticks: form.find(".selection").is_some(),
            root,
            id,
        };
        dom.table.set("id", &dom.id);
        dom.offers.set("id", &format!("{}-offers", dom.id));
        plain.replace_with_with_node_1(&dom.root).ok()?;
        Some(dom)
    }
}

/// These fail only for names that are no names, so they tell of no failure.
pub trait Edit {
    fn find(&self, selector: &str) -> Option<Element>;
    fn find_all(&self, selector: &str) -> Vec<Element>;
    fn set(&self, name: &str, value: &str);
    fn unset(&self, name: &str);
    fn flag(&self, name: &str, is_on: bool);
    fn css(&self, name: &str, value: &str);
    fn pixels(&self, name: &str, value: f64);
    fn text(&self, text: &str);
    fn take_focus(&self);
}

impl Edit for Element {
    fn find(&self, selector: &str) -> Option<Element> {
        self.query_selector(selector).ok()?
    }

    fn find_all(&self, selector: &str) -> Vec<Element> {
        let Ok(nodes) = self.query_selector_all(selector) else { return Vec::new() };
        (0..nodes.length()).filter_map(|index| Some(nodes.item(index)?.unchecked_into())).collect()
    }

    fn set(&self, name: &str, value: &str) {
        if self.get_attribute(name).as_deref() != Some(value) {
            self.set_attribute(name, value).ok();
        }
    }

    fn unset(&self, name: &str) {
        self.remove_attribute(name).ok();
    }

    fn flag(&self, name: &str, is_on: bool) {
        self.toggle_attribute_with_force(name, is_on).ok();
    }

    fn css(&self, name: &str, value: &str) {
        HtmlElement::style(self.unchecked_ref()).set_property(name, value).ok();
    }

    fn pixels(&self, name: &str, value: f64) {
        self.css(name, &format!("{}px", value.round() as i64));
    }

    fn text(&self, text: &str) {
        if self.text_content().as_deref() != Some(text) {
            self.set_text_content(Some(text));
        }
    }

    fn take_focus(&self) {
        self.unchecked_ref::<HtmlElement>().focus().ok();
    }
}

pub fn make(tag: &str, class: &str) -> Option<Element> {
    document().create_element(tag).ok().inspect(|element| element.set_class_name(class))
}

/// The nearest such element around what an event happened to.
pub fn around(event: &Event, selector: &str) -> Option<Element> {
    event.target()?.dyn_into::<Element>().ok()?.closest(selector).ok()?
}

pub fn number_in(element: &Element, attribute: &str) -> Option<usize> {
    element.get_attribute(attribute)?.parse().ok()
}

/// Calls a method that not every browser has.
pub fn invoke(on: &JsValue, method: &str, argument: &JsValue) -> Option<JsValue> {
    js_sys::Reflect::get(on, &method.into())
        .ok()?
        .dyn_into::<js_sys::Function>()
        .ok()?
        .call1(on, argument)
        .ok()
}

pub fn after(milliseconds: f64, work: impl FnOnce() + 'static) {
    set_timeout(work, Duration::from_millis(milliseconds as u64));
}

pub fn now() -> f64 {
    js_sys::Date::now()
}

/// Puts a value in place of a template's one placeholder.
pub fn fill(template: &str, value: impl ToString) -> String {
    let around = template.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?.1)));
    around.map_or_else(|| template.to_owned(), |(before, after)| [before, &value.to_string(), after].concat())
}

/// The browser's own function spares the wasm the tables of Unicode.
pub fn lower(text: &str) -> String {
    js_sys::JsString::from(text).to_lower_case().into()
}
