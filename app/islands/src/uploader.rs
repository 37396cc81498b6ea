//! A file field. With scripts, files are dropped or chosen and go up at once, with progress.
//! Without, they are sent with the form. Either way the form's values are the ids of uploads.

use leptos::prelude::*;
use leptos::{ev, html};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use typeloom_messages::{t, template};
use wasm_bindgen::closure::Closure;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{File, FileList, FormData, ProgressEvent, XmlHttpRequest};

use crate::enhancements::PRESSED;
use crate::texts::{fill, texts};
use crate::{InputAttributes, awake};

texts! {
    UploaderTexts {
        drop_one: t!("or drop a file here"),
        drop_many: t!("or drop files here"),
        keep: t!("a file": "Keep"),
        keep_file: template!("Keep {file}"),
        upload: t!("noun": "Upload"),
        awaited: t!("This will be saved when the upload is done."),
        failed: t!("An upload failed, so nothing was saved. Choose the file again, or save again to go on without it."),
        too_large: template!("This is over the limit of {size} MB."),
        not_started: t!("The upload could not start."),
        broke_off: t!("The upload broke off. Try again."),
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attachment {
    pub id: String,
    pub name: String,
    pub url: String,
    #[serde(rename = "type")]
    pub media_type: String,
}

/// An upload under way, or one that failed.
#[derive(Clone, Copy, PartialEq)]
struct Transfer {
    name: RwSignal<String>,
    /// The share that has been sent, from 0 to 1.
    done: RwSignal<f64>,
    failure: RwSignal<Option<String>>,
}

#[derive(Clone, Copy)]
struct State {
    is_many: bool,
    max_size: u64,
    attached: RwSignal<Vec<Attachment>>,
    transfers: RwSignal<Vec<Transfer>>,
    texts: StoredValue<UploaderTexts>,
}

#[island]
pub fn Uploader(
    attributes: InputAttributes,
    is_many: bool,
    accept: String,
    max_size: u64,
    attached: Vec<Attachment>,
    #[prop(optional_no_strip)] texts: UploaderTexts,
) -> impl IntoView {
    let hint = if is_many { texts.drop_many() } else { texts.drop_one() };
    let texts = StoredValue::new(texts);
    let state = State {
        is_many,
        max_size,
        attached: RwSignal::new(attached),
        transfers: RwSignal::new(Vec::new()),
        texts,
    };
    let (input, is_over) = (NodeRef::<html::Input>::new(), RwSignal::new(false));
    let take_chosen = move || {
        if let Some(input) = input.get_untracked() {
            state.send_all(input.files());
            input.set_value("");
        }
    };
    awake(take_chosen);
    // Whether the form was sent while an upload was under way.
    let is_awaited = StoredValue::new(false);
    // Whether the user has been told that the form would be sent without a file whose upload failed.
    let is_warned = RwSignal::new(false);
    let is_busy = move || state.transfers.get().iter().any(|transfer| transfer.failure.get().is_none());
    Effect::new(move || {
        let Some(input) = input.get() else { return };
        let (is_busy, is_done) = (is_busy(), state.transfers.with(Vec::is_empty));
        if is_warned.get() && (is_busy || is_done) {
            is_warned.set(false);
        }
        input.set_custom_validity(&match is_busy {
            true => texts.get_value().awaited(),
            false if is_done || is_warned.get() => String::new(),
            false => texts.get_value().failed(),
        });
        if !is_busy && is_awaited.try_update_value(std::mem::take) == Some(true) && is_done {
            // This waits until the new file's input has been drawn.
            set_timeout(move || _ = send_as_pressed(&input), std::time::Duration::ZERO);
        }
    });
    let on_invalid = move |event: ev::Event| match untrack(is_busy) {
        true => is_awaited.set_value(true),
        false => {
            event.prevent_default();
            is_warned.set(true);
        }
    };
    let on_drop = move |event: ev::DragEvent| {
        event.prevent_default();
        is_over.set(false);
        state.send_all(event.data_transfer().and_then(|dropped| dropped.files()));
    };
    let on_over = move |event: ev::DragEvent| {
        event.prevent_default();
        is_over.set(true);
    };
    let name = attributes.name.clone();
    let transfers = move || state.transfers.get().into_iter().map(|it| under_way(it, texts)).collect_view();
    view! {
        <div class="uploader" class:over=is_over on:dragover=on_over on:dragleave=move |_| is_over.set(false) on:drop=on_drop>
            <ul>
                <For each=move || state.attached.get() key=|file| file.id.clone() let:file>
                    {kept(name.clone(), file, texts.get_value())}
                </For>
                {transfers}
            </ul>
            {move || is_warned.get().then(|| view! { <p class="error" role="alert">{texts.get_value().failed()}</p> })}
            <div class="drop-zone">
                <input
                    type="file"
                    node_ref=input
                    id=attributes.id
                    name=attributes.name
                    multiple=is_many
                    accept=accept
                    aria-invalid=attributes.invalid
                    aria-describedby=attributes.described_by
                    on:change=move |_| take_chosen()
                    on:invalid=on_invalid
                />
                <span class="with-script muted">{hint}</span>
            </div>
        </div>
    }
}

fn send_as_pressed(input: &web_sys::HtmlInputElement) -> Option<()> {
    let form = input.form()?;
    let pressed = form.query_selector(&format!("[{PRESSED}]")).ok()?;
    form.request_submit_with_submitter(pressed.as_ref().map(JsCast::unchecked_ref)).ok()
}

impl Attachment {
    pub fn thumbnail(&self) -> Option<String> {
        let is_picture =
            ["png", "jpeg", "gif", "webp", "svg+xml"].contains(&self.media_type.strip_prefix("image/")?);
        is_picture.then(|| format!("{}?thumbnail=true", self.url))
    }
}

/// An attached file with its box. Unticking that takes the file off the record when the form is saved.
fn kept(name: String, file: Attachment, texts: UploaderTexts) -> impl IntoView {
    let purpose = fill(&texts.keep_file(), &file.name);
    view! {
        <li class="attachment">
            {file.thumbnail().map(|src| view! { <img src=src alt="" width="40" height="40" /> })}
            <a href=file.url target="_blank">{file.name.clone()}</a>
            <label class="tick">
                <input type="checkbox" name=name value=file.id checked aria-label=purpose />
                <span>{texts.keep()}</span>
            </label>
        </li>
    }
}

fn under_way(transfer: Transfer, texts: StoredValue<UploaderTexts>) -> impl IntoView {
    let status = move || match transfer.failure.get() {
        Some(why) => view! { <span class="error" role="alert">{why}</span> }.into_any(),
        None => {
            let label = texts.get_value().upload();
            view! { <progress max="1" value=move || transfer.done.get() aria-label=label></progress> }
                .into_any()
        }
    };
    view! { <li class="attachment"><span>{transfer.name}</span> {status}</li> }
}

impl State {
    fn send_all(self, files: Option<FileList>) {
        self.transfers
            .update(|transfers| transfers.retain(|transfer| transfer.failure.get_untracked().is_none()));
        let files = files.iter().flat_map(|files| (0..files.length()).filter_map(|index| files.item(index)));
        for file in files.take(if self.is_many { usize::MAX } else { 1 }) {
            let transfer = Transfer {
                name: RwSignal::new(file.name()),
                done: RwSignal::new(0.0),
                failure: RwSignal::new(None),
            };
            self.transfers.update(|transfers| transfers.push(transfer));
            if file.size() > self.max_size as f64 {
                let limit = (self.max_size as f64 / f64::from(1 << 20) * 100.0).round() / 100.0;
                transfer.failure.set(Some(fill(&self.texts.get_value().too_large(), &limit.to_string())));
            } else if self.send(&file, transfer).is_err() {
                transfer.failure.set(Some(self.texts.get_value().not_started()));
            }
        }
    }

    /// This uses XMLHttpRequest, because `fetch` tells nothing of an upload's progress.
    fn send(self, file: &File, transfer: Transfer) -> Result<(), JsValue> {
        let (request, body) = (XmlHttpRequest::new()?, FormData::new()?);
        body.append_with_blob_and_filename("file", file, &file.name())?;
        let on_progress =
            move |event: ProgressEvent| transfer.done.set(event.loaded() / event.total().max(1.0));
        request.upload()?.set_onprogress(Some(
            Closure::<dyn Fn(ProgressEvent)>::new(on_progress).into_js_value().unchecked_ref(),
        ));
        let finished = request.clone();
        let on_end =
            move || self.finish(transfer, &finished.response_text().ok().flatten().unwrap_or_default());
        request.set_onloadend(Some(Closure::once_into_js(on_end).unchecked_ref()));
        request.open("POST", "/api/files?personal=true")?;
        request.send_with_opt_form_data(Some(&body))
    }

    fn finish(self, transfer: Transfer, answer: &str) {
        #[derive(Deserialize)]
        struct Problem {
            detail: String,
        }
        let Ok(file) = serde_json::from_str(answer) else {
            let why = serde_json::from_str(answer).map(|problem: Problem| problem.detail);
            return transfer.failure.set(Some(why.unwrap_or(self.texts.get_value().broke_off())));
        };
        self.transfers.update(|transfers| transfers.retain(|other| *other != transfer));
        self.attached.update(|attached| {
            attached.retain(|_| self.is_many);
            attached.push(file);
        });
    }
}
