//! Moves through the table `#records` by keyboard, and edits its cells in place.
//!
//! A column's `data-edit` names its field. The editor is the record's own form, asked for with that
//! field alone, so it checks, merges and refuses as the whole form does.

use leptos::ev;
use leptos::prelude::*;
#[cfg(feature = "ssr")]
use typeloom_messages::t;
use wasm_bindgen::JsCast;
use web_sys::{Document, Element, Event, FormData, HtmlElement, HtmlFormElement, HtmlInputElement};

use crate::select_all;
use crate::swap::{self, around, find};
use crate::texts::texts;

/// The parameter that asks a record's form for one field.
pub const ONLY: &str = "_only";
const CELL: &str = "#records tr[data-record] > td:not(.select)";
const TYPED_IN: &str = "data-typed-in";
/// While a cell's editor loads, this attribute collects what is typed, with a line break for Enter.
const EARLY: &str = "data-early";
const EDITOR: &str = ".cell-editor";

texts! {
    CellTexts {
        unsaved: t!("Save or cancel this edit first."),
        not_editable: t!("This column cannot be edited."),
        saved: t!("Saved."),
    }
}

#[island]
pub fn Cells(#[prop(optional_no_strip)] texts: CellTexts) -> impl IntoView {
    let texts = StoredValue::new(texts);
    Effect::new(move || {
        find(CELL).map(|first| first.set_attribute("tabindex", "0"));
        window_event_listener(ev::keydown, move |event| {
            _ = steer(&event, texts).map(|()| event.prevent_default())
        });
        window_event_listener(ev::dblclick, move |event| {
            _ = around(&event, CELL).map(|cell| open(&cell, texts))
        });
        window_event_listener(ev::input, |event| {
            _ = around(&event, EDITOR).map(|it| it.set_attribute(TYPED_IN, ""))
        });
        window_event_listener(ev::submit, move |event| _ = save(&event, texts));
        window_event_listener(ev::click, |event| _ = click(&event));
    });
}

/// Moves between cells for a key. It gives nothing for a key that is left to the browser.
fn steer(event: &ev::KeyboardEvent, texts: StoredValue<CellTexts>) -> Option<()> {
    let (key, target) = (event.key(), around(event, "*").filter(|_| !event.default_prevented())?);
    if let Some(editor) = around(event, EDITOR).filter(|_| around(event, "dialog").is_none()) {
        let is_save =
            !target.matches("textarea, button, a, [type=file]").ok()? || event.ctrl_key() || event.meta_key();
        return match &*key {
            "Escape" => close(),
            "Enter" if is_save && !event.is_composing() => {
                editor.query_selector("form").ok()??.unchecked_ref::<HtmlFormElement>().request_submit().ok()
            }
            _ => None,
        };
    }
    let cell = Some(target).filter(|it| it.matches(CELL).unwrap_or_default() && !event.alt_key())?;
    if let Some(mut early) = cell.get_attribute(EARLY).filter(|_| !event.ctrl_key() && !event.meta_key()) {
        match &*key {
            "Enter" => early.push('\n'),
            "Backspace" => _ = early.pop(),
            _ if key.chars().count() == 1 && !early.ends_with('\n') => early += &key,
            _ => return None,
        }
        return cell.set_attribute(EARLY, &early).ok();
    }
    let rows = select_all::<Element>(&find("#records")?, "tr[data-record]");
    let (row, column) =
        (rows.iter().position(|row| Some(row) == cell.parent_element().as_ref())?, column_of(&cell)?);
    let (row, column) = match &*key {
        "Enter" | "F2" => return open(&cell, texts),
        _ if find(EDITOR).is_some() => return None,
        "ArrowUp" => (row.saturating_sub(1), column),
        "ArrowDown" => (row + 1, column),
        "ArrowLeft" => (row, column.saturating_sub(1)),
        "ArrowRight" => (row, column + 1),
        _ => return None,
    };
    rows.get(row).and_then(|row| enter(&row.children().item(column)?));
    Some(())
}

fn click(event: &Event) -> Option<()> {
    if around(event, ".cell-editor a.quiet").is_some() {
        event.prevent_default();
        return close();
    }
    enter(&around(event, CELL).filter(|_| around(event, "a").is_none() && find(EDITOR).is_none())?)
}

/// Makes this the one cell of the table that Tab can reach.
fn enter(cell: &Element) -> Option<()> {
    cell.matches(CELL).ok()?.then_some(())?;
    find("#records td[tabindex]").map(|last| last.remove_attribute("tabindex"));
    cell.set_attribute("tabindex", "0").ok()?;
    swap::focus(cell)
}

fn open(cell: &Element, texts: StoredValue<CellTexts>) -> Option<()> {
    if let Some(unsaved) =
        find(&format!("[{TYPED_IN}] .button.primary, {EDITOR}:has(.alert) .button.primary"))
    {
        swap::tell(&texts.get_value().unsaved());
        return swap::focus(&unsaved);
    }
    let (record, column) = (cell.parent_element()?.get_attribute("data-record")?, column_of(cell)?);
    let Some(field) = find("#records thead tr")?.children().item(column)?.get_attribute("data-edit") else {
        swap::tell(&texts.get_value().not_editable());
        return None;
    };
    close();
    enter(cell);
    swap::tell("");
    let here = window().location().pathname().ok()? + window().location().search().ok()?.as_str();
    let (field, here) = (js_sys::encode_uri_component(&field), js_sys::encode_uri_component(&here));
    let url = format!("{record}/edit?{ONLY}={field}&_back={here}");
    let (cell, address) = (cell.clone(), url.clone());
    cell.set_attribute(EARLY, "").ok()?;
    swap::fetch(&url, None, move |page| {
        if page.as_ref().and_then(|page| show(page, &cell, &address)).is_none() {
            cell.remove_attribute(EARLY).ok();
            swap::tell(&swap::error_message(page.as_ref()));
        }
    })
}

/// Lays the page's form over the cell.
fn show(page: &Document, cell: &Element, url: &str) -> Option<()> {
    let form = page.query_selector("main form.form").ok()??;
    form.set_attribute("action", url).ok()?;
    find(EDITOR).inspect(|old| old.remove());
    let editor: HtmlElement = document().create_element("div").ok()?.unchecked_into();
    editor.set_class_name("cell-editor card");
    page.query_selector("main .alert").ok()?.map(|alert| editor.append_child(&alert));
    editor.append_child(&form).ok()?;
    find("main")?.append_child(&editor).ok()?;
    let place = cell.get_bounding_client_rect();
    for (name, pixels) in
        [("--x", place.left()), ("--y", place.top()), ("--height", editor.offset_height().into())]
    {
        editor.style().set_property(name, &format!("{}px", pixels as i32)).ok()?;
    }
    swap::wake(&editor);
    let cell = cell.clone();
    // A picker becomes a combobox only in the next frame, so this waits for that.
    request_animation_frame(move || {
        let input =
            editor.query_selector(".entry :is(input:not([type=hidden]), select, textarea)").ok().flatten();
        swap::focus(input.as_ref().unwrap_or(&editor));
        let early = cell.get_attribute(EARLY).unwrap_or_default();
        cell.remove_attribute(EARLY).ok();
        if let Some(input) = input.and_then(|input| input.dyn_into::<HtmlInputElement>().ok()) {
            input.select();
            catch_up(&input, &early);
        }
    });
    Some(())
}

/// Puts keys that were typed early into a plain text input. A date or a picker would misread them.
fn catch_up(input: &HtmlInputElement, early: &str) -> Option<()> {
    let typed = Some(early.trim_end_matches('\n')).filter(|typed| !typed.is_empty())?;
    input.matches("[type=text]:not([role])").ok()?.then(|| input.set_value(typed))?;
    input.closest(EDITOR).ok()??.set_attribute(TYPED_IN, "").ok()?;
    input.form().filter(|_| early.ends_with('\n'))?.request_submit().ok()
}

fn save(event: &Event, texts: StoredValue<CellTexts>) -> Option<()> {
    let form = around(event, ".cell-editor form").filter(|_| !event.default_prevented())?;
    event.prevent_default();
    let (url, cell) = (form.get_attribute("action")?, find("#records td[tabindex]")?);
    let (record, column) = (cell.parent_element()?.get_attribute("data-record")?, column_of(&cell)?);
    let data = FormData::new_with_form(form.unchecked_ref()).ok()?;
    swap::fetch(&url.clone(), Some(&data), move |page| {
        let Some(page) = page.as_ref().filter(|page| matches!(page.query_selector(".list"), Ok(Some(_))))
        else {
            form.remove_attribute("aria-busy").ok();
            if page.as_ref().and_then(|page| show(page, &cell, &url)).is_none() {
                swap::tell(&swap::error_message(page.as_ref()));
            }
            return;
        };
        close();
        if swap::replace(page, "records").is_none() {
            window().location().reload().ok();
        }
        let same =
            find(&format!("#records tr[data-record='{record}']")).and_then(|row| row.children().item(column));
        same.or_else(|| find(CELL)).map(|cell| enter(&cell));
        swap::tell(&texts.get_value().saved());
    })
}

fn close() -> Option<()> {
    find(EDITOR)?.remove();
    swap::focus(&find("#records td[tabindex]")?)
}

fn column_of(cell: &Element) -> Option<u32> {
    let cells = cell.parent_element()?.children();
    (0..cells.length()).find(|&index| cells.item(index).as_ref() == Some(cell))
}
