//! Creates a link's target without leaving the form: the target's own form, framed in a dialog.

use leptos::html;
use leptos::prelude::*;

/// Open while `url` is set. `on_created` gets the new record's id and title.
pub(super) fn dialog(
    noun: String,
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
        let created = frame.get().and_then(|frame| frame.content_document()?.get_element_by_id("created"));
        if let Some((id, title)) =
            created.and_then(|mark| mark.get_attribute("data-id").zip(mark.get_attribute("data-title")))
        {
            url.set(None);
            on_created(id, title);
        }
    };
    let title = StoredValue::new(format!("New {noun}"));
    view! {
        <dialog class="dialog" node_ref=dialog aria-label=title.get_value() on:close=move |_: leptos::ev::Event| url.set(None)>
            <button type="button" class="button quiet icon-only" aria-label="Close" on:click=move |_| url.set(None)>"×"</button>
            {move || url.get().map(|src| view! {
                <iframe node_ref=frame src=src title=title.get_value() on:load=on_load></iframe>
            })}
        </dialog>
    }
    .into_any()
}
