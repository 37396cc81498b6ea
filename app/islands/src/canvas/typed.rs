//! Carries what is being typed or has been chosen over to the drawing that replaces this one.

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Element, FormData, HtmlInputElement, HtmlSelectElement};

use crate::select_all;
use crate::swap::find;

/// `old` is the part that has just been replaced, as the answer to `sent`.
/// With `is_other_panel`, the panel's inputs have the same ids but are about something else.
pub fn carry(old: &Element, sent: Option<&FormData>, is_other_panel: bool) {
    for control in select_all::<Element>(old, "input[id], select[id]") {
        if !(is_other_panel && control.closest(".panel").is_ok_and(|it| it.is_some())) {
            carry_one(&control, sent);
        }
    }
}

fn carry_one(old: &Element, sent: Option<&FormData>) -> Option<()> {
    let new = document().get_element_by_id(&old.id())?;
    let sent = sent.zip(old.get_attribute("name")).and_then(|(form, name)| form.get(&name).as_string());
    if let Some(old) = old.dyn_ref::<HtmlSelectElement>() {
        old.query_selector("option:checked:not([selected])").ok()?.filter(|_| sent.is_none())?;
        new.unchecked_ref::<HtmlSelectElement>().set_value(&old.value());
        return Some(());
    }
    let [old, new] = [old, &new].map(JsCast::unchecked_ref::<HtmlInputElement>);
    match (old.value(), sent) {
        (_, None) if old.checked() != old.default_checked() => new.set_checked(old.checked()),
        (text, None) if text != old.default_value() => new.set_value(&text),
        // The input would have been emptied: what was typed after it was sent is the start of the next.
        (text, Some(sent)) if new.value().is_empty() => {
            new.set_value(text.strip_prefix(&sent).unwrap_or(&text))
        }
        (text, Some(sent)) if text != sent => new.set_value(&text),
        _ => {}
    }
    Some(())
}

/// The title of the settings panel, which names the type or field that it edits.
pub fn panel_title() -> Option<String> {
    find("#drawing .panel h2")?.text_content()
}
