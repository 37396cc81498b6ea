//! The grid in the browser. Each event changes its state, and [`Grid::settle`] then makes the page and the server
//! follow.

mod dom;
mod draw;
mod editor;
mod foot;
mod geometry;
mod header;
mod keys;
mod loading;
mod marks;
mod menu;
mod net;
mod notices;
mod offers;
mod order;
mod panel;
mod pointer;
mod queue;
mod ranges;
mod ticks;
mod undo;
mod window;

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use wasm_bindgen::JsCast;
use wasm_bindgen::prelude::Closure;
use web_sys::{AddEventListenerOptions, Element, EventTarget};

use crate::protocol::{Block, Layout, Source, Start, Texts, Wanted};
use dom::{Dom, Edit};

/// A row's index and a column's.
type Place = (usize, usize);

pub struct Grid {
    me: Handle,
    source: Source,
    layout: Layout,
    dom: Dom,
    window: window::Window,
    /// The ids of the new rows that are not stored yet. They are negative.
    drafts: Vec<i64>,
    /// The active cell, and the selection's opposite corner.
    cursor: Place,
    corner: Place,
    /// Whether the grid has had the focus.
    is_active: bool,
    /// The widths in pixels, by the columns' keys.
    widths: HashMap<String, f64>,
    scroll: geometry::Scroll,
    drawn: draw::Drawn,
    loading: loading::Loading,
    order: order::Order,
    undo: undo::History,
    marks: marks::Marks,
    queue: queue::Queue,
    editor: Option<editor::Editing>,
    keys: keys::Keys,
    drag: Option<pointer::Drag>,
    copied: ranges::Clipboard,
    foot: foot::Foot,
    ticks: ticks::Ticks,
    problems: notices::Problems,
    menu: Option<menu::Menu>,
    panel: Option<panel::Panel>,
}

/// The grid lives as long as its page.
#[derive(Clone, Default)]
struct Handle(Rc<RefCell<Option<Grid>>>);

/// The plain table stays until the first rows have come, and for good if they cannot be had.
pub fn mount(form: &str, source: Source) -> Option<()> {
    let form =
        leptos::prelude::document().get_element_by_id(form).filter(|form| form.has_attribute("data-grid"))?;
    let wanted = Wanted {
        start: Start::At(0),
        limit: loading::BLOCK,
        stamp: String::new(),
        whole_columns: Vec::new(),
    };
    net::call("grid_rows", &serde_json::json!({"source": source, "wanted": wanted}), move |block| {
        if block.ok().and_then(|block| start(&form, source, block)).is_none() {
            form.unset("data-grid");
        }
    });
    Some(())
}

fn start(form: &Element, source: Source, mut block: Block) -> Option<()> {
    let (me, layout, plain) = (Handle::default(), block.layout.take()?, form.find(".table-scroll")?);
    let (widths, ticks) = (header::measured(&plain, &layout), ticks::Ticks::after(&plain));
    let grid = Grid {
        me: me.clone(),
        dom: Dom::in_place_of(&plain, form)?,
        undo: undo::History::after(std::mem::take(&mut block.earlier)),
        window: window::Window::of(block),
        source,
        layout,
        widths,
        ticks,
        foot: foot::Foot::default(),
        problems: notices::Problems::default(),
        drafts: Vec::new(),
        cursor: (0, 0),
        corner: (0, 0),
        is_active: false,
        scroll: geometry::Scroll::default(),
        drawn: draw::Drawn::default(),
        loading: loading::Loading::default(),
        order: order::Order::default(),

        marks: marks::Marks::default(),
        queue: queue::Queue::default(),
        editor: None,
        keys: keys::Keys::default(),
        drag: None,
        copied: ranges::Clipboard::default(),
        menu: None,
        panel: None,
    };
    me.0.replace(Some(grid));
    me.with(|grid| {
        grid.draw_header();
        grid.listen_to_keys();
        grid.listen_to_pointer();
        grid.listen_to_editor();
        grid.listen_to_clipboard();
        grid.listen_to_foot();
        grid.listen_to_leaving();
        grid.listen_to_changes();
    });
    Some(())
}

impl Handle {
    /// An event that the grid's own work raises, as by moving the focus, is passed over.
    fn with(&self, work: impl FnOnce(&mut Grid)) {
        if let Ok(mut grid) = self.0.try_borrow_mut()
            && let Some(grid) = grid.as_mut()
        {
            grid.read_scroll();
            work(grid);
            grid.settle();
        }
    }
}

impl Grid {
    fn settle(&mut self) {
        let last = (self.row_count().saturating_sub(1), self.layout.columns.len() - 1);
        for place in [&mut self.cursor, &mut self.corner] {
            *place = (place.0.min(last.0), place.1.min(last.1));
        }
        self.send();
        // A widget's grid gives way to another when its filters change. It still sends the edits that it has.
        if !self.dom.form.is_connected() {
            return;
        }
        self.draw_foot();
        self.draw();
        self.load();
        self.add_up();
        self.follow_with_panel();
    }

    fn texts(&self) -> &Texts {
        &self.layout.texts
    }

    fn selected_rows(&self) -> RangeInclusive<usize> {
        self.cursor.0.min(self.corner.0)..=self.cursor.0.max(self.corner.0)
    }

    fn selected_columns(&self) -> RangeInclusive<usize> {
        self.cursor.1.min(self.corner.1)..=self.cursor.1.max(self.corner.1)
    }

    /// Makes a cell the active one and the whole selection.
    fn go_to(&mut self, place: Place) {
        self.cursor =
            (place.0.min(self.row_count().saturating_sub(1)), place.1.min(self.layout.columns.len() - 1));
        (self.corner, self.is_active) = (self.cursor, true);
        self.reveal(self.cursor);
    }

    fn listen<E: JsCast>(&self, target: &EventTarget, name: &str, handle: impl Fn(&mut Grid, E) + 'static) {
        self.listen_if(target, name, |_| true, handle);
    }

    /// `is_wanted` spares the grid from settling after the events that do not concern it.
    fn listen_if<E: JsCast>(
        &self,
        target: &EventTarget,
        name: &str,
        is_wanted: fn(&Grid) -> bool,
        handle: impl Fn(&mut Grid, E) + 'static,
    ) {
        let (me, options) = (self.me.clone(), AddEventListenerOptions::new());
        let listener = Closure::<dyn Fn(web_sys::Event)>::new(move |event: web_sys::Event| {
            if me.0.try_borrow().is_ok_and(|grid| grid.as_ref().is_some_and(is_wanted)) {
                me.with(|grid| handle(grid, event.unchecked_into()));
            }
        });
        options.set_passive(false);
        options.set_capture(true);
        let function = listener.into_js_value();
        target
            .add_event_listener_with_callback_and_add_event_listener_options(
                name,
                function.unchecked_ref(),
                &options,
            )
            .ok();
    }

    fn later(&self, milliseconds: f64, work: impl FnOnce(&mut Grid) + 'static) {
        let me = self.me.clone();
        dom::after(milliseconds, move || me.with(work));
    }

    /// Calls a server function with the grid's source and these arguments.
    fn call<T: serde::de::DeserializeOwned + 'static>(
        &self,
        name: &str,
        mut arguments: serde_json::Value,
        done: impl FnOnce(&mut Grid, net::Answer<T>) + 'static,
    ) {
        let me = self.me.clone();
        if arguments.get("source").is_none() {
            arguments["source"] = serde_json::json!(self.source);
        }
        net::call(name, &arguments, move |answer| me.with(|grid| done(grid, answer)));
    }
}
