//! Creates a link's target without leaving the form: the target's own form, framed in a dialog.

use leptos::html;
use leptos::prelude::*;

use super::PickerTexts;
use crate::swap;
use crate::texts::fill;

/// A framed page's `autofocus` does not take the focus from the dialog's button.
const FIRST_TO_FILL: [&str; 3] = ["[aria-invalid]", "[aria-required][value='']", "[autofocus]"];

/// The dialog is open while `url` is set. `on_created` gets the new record's id and title.
pub(super) fn dialog(
    noun: String,
    texts: &PickerTexts,
    url: RwSignal<Option<String>>,
    on_created: impl Fn(String, String) + Copy + Send + 'static,
) -> AnyView {
    let (dialog, frame) = (NodeRef::<html::Dialog>::new(), NodeRef::<html::Iframe>::new());
    Effect::new(move || match (dialog.get(), url.get()) {
        (Some(dialog), Some(_)) => _ = dialog.show_modal(),
        (Some(dialog), None) => dialog.close(),
        (None, _) => {}
    });
    let on_load = move |_| {
        let Some(page) = frame.get().and_then(|frame| frame.content_document()) else { return };
        let created = page.get_element_by_id("created");
        if let Some((id, title)) =
            created.and_then(|mark| mark.get_attribute("data-id").zip(mark.get_attribute("data-title")))
        {
            url.set(None);
            on_created(id, title);
        } else if let Some(input) = FIRST_TO_FILL.iter().find_map(|it| page.query_selector(it).ok()?) {
            swap::focus(&input);
        }
    };
    let title = StoredValue::new(fill(&texts.dialog_title(), &noun));
    let close = texts.close();
    view! {
        <dialog class="dialog" node_ref=dialog aria-label=title.get_value() on:close=move |_: leptos::ev::Event| url.set(None)>
            <button
                type="button"
                class="button quiet icon-only"
                aria-label=close
                on:click=move |_| url.set(None)
            >
                "×"
            </button>
            {move || url.get().map(|src| view! {
                <iframe node_ref=frame src=src title=title.get_value() on:load=on_load></iframe>
            })}
        </dialog>
    }
    .into_any()
}
