//! The picker with scripts: a combobox that searches as you type.

use std::time::Duration;

use leptos::prelude::*;
use leptos::task::spawn_local;
use leptos::{ev, html};
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;

use super::dialog::dialog;
use super::{Pick, PickerTexts, Picks, Source, create_pick, find_picks};
use crate::InputAttributes;
use crate::texts::fill;

const TYPING_PAUSE: Duration = Duration::from_millis(120);

#[derive(Clone, Copy)]
struct State {
    source: StoredValue<Source>,
    texts: StoredValue<PickerTexts>,
    input: NodeRef<html::Input>,
    chosen: RwSignal<Vec<Pick>>,
    text: RwSignal<String>,
    /// The open list. Its last row, after the picks, creates a record.
    list: RwSignal<Option<Picks>>,
    /// The highlighted row. It never starts on the one that creates a record, or a typo and Enter would.
    active: RwSignal<Option<usize>>,
    failure: RwSignal<Option<String>>,
    /// Counts searches, so that a late answer to an earlier one is dropped.
    asked: StoredValue<u32>,
    /// Set while the list is behind the text; true if Enter or Tab has been pressed meanwhile.
    waiting: StoredValue<Option<bool>>,
    /// How often the down arrow was pressed while a search was still under way.
    early_steps: StoredValue<usize>,
    is_creating: StoredValue<bool>,
    /// The button that was pressed to send the form while a pick was still on its way.
    pressed: StoredValue<Option<HtmlElement>, LocalStorage>,
    /// The address in the dialog for a new record, while it is open.
    dialog: RwSignal<Option<String>>,
}

pub(super) fn combobox(
    attributes: InputAttributes,
    source: Source,
    chosen: RwSignal<Vec<Pick>>,
    typed: String,
    texts: PickerTexts,
) -> AnyView {
    let (list_id, noun) = (StoredValue::new(format!("{}-list", attributes.id)), source.noun.clone());
    let state = State {
        source: StoredValue::new(source),
        texts: StoredValue::new(texts.clone()),
        input: NodeRef::new(),
        chosen,
        text: RwSignal::default(),
        list: RwSignal::default(),
        active: RwSignal::default(),
        failure: RwSignal::default(),
        asked: StoredValue::default(),
        waiting: StoredValue::default(),
        early_steps: StoredValue::default(),
        is_creating: StoredValue::default(),
        pressed: StoredValue::new_local(None),
        dialog: RwSignal::default(),
    };
    if !typed.is_empty() {
        state.search(typed, TYPING_PAUSE);
    }
    let wants_focus = StoredValue::new(attributes.has_focus);
    Effect::new(move || {
        if let Some(input) = state.input.get() {
            if wants_focus.try_update_value(std::mem::take) == Some(true) {
                state.focus();
            }
            let is_blank = state.text.with(|text| text.trim().is_empty());
            input.set_custom_validity(&if is_blank {
                String::new()
            } else {
                state.texts.get_value().unpicked()
            });
        }
    });
    let is_open = move || state.list.with(Option::is_some);
    let tokens = move || {
        chosen.get().into_iter().map(|pick| token(attributes.name.clone(), pick, state)).collect_view()
    };
    view! {
        <div class="picker-box">
            {tokens}
            <input
                type="text"
                role="combobox"
                node_ref=state.input
                id=attributes.id
                autocomplete="off"
                placeholder=move || chosen.with(Vec::is_empty).then(|| state.texts.get_value().search())
                aria-autocomplete="list"
                aria-controls=list_id.get_value()
                aria-expanded=move || is_open().to_string()
                aria-activedescendant=move || state.active.get().map(|row| format!("{}-{row}", list_id.get_value()))
                aria-required=attributes.required
                aria-invalid=attributes.invalid
                aria-describedby=attributes.described_by
                prop:value=state.text
                on:input=move |event| state.search(event_target_value(&event), TYPING_PAUSE)
                on:click=move |_| state.search(state.text.get(), Duration::ZERO)
                on:keydown=move |event| state.on_key(&event)
                on:blur=move |_| state.leave()
                on:invalid=move |event| state.hold_form(&event)
            />
        </div>
        <ul class="picker-list" role="listbox" id=list_id.get_value() aria-label=noun.clone() hidden=move || !is_open()>
            {move || state.list.get().map(|picks| rows(picks, list_id.get_value(), state))}
        </ul>
        {move || state.failure.get().map(|why| view! { <p class="error" role="alert">{why}</p> })}
        {dialog(noun, &texts, state.dialog, move |id, title| state.choose_created(id, title))}
    }
    .into_any()
}

fn token(name: String, pick: Pick, state: State) -> impl IntoView {
    let value = pick.value.clone();
    let purpose = fill(&state.texts.get_value().remove(), &pick.text);
    let remove = move |_| {
        state.focus();
        state.chosen.update(|chosen| chosen.retain(|other| other.value != value));
        state.announce_change();
    };
    view! {
        <span class="token">
            <span>{pick.text.clone()}</span>
            <input type="hidden" name=name value=pick.value />
            <button type="button" tabindex="-1" aria-label=purpose on:click=remove>"×"</button>
        </span>
    }
}

fn rows(picks: Picks, list_id: String, state: State) -> impl IntoView {
    let (source, typed) = (state.source.get_value(), state.text.get_untracked());
    let texts = state.texts.get_value();
    let note = match (picks.found.is_empty(), picks.has_more) {
        (true, _) => Some(texts.nothing_found()),
        (_, has_more) => has_more.then(|| texts.type_for_more()),
    };
    let create = source.new_url.map(|_| match typed.trim() {
        "" => (fill(&texts.offer_new(), &source.noun), None, true),
        typed => (fill(&texts.offer_titled(), typed), None, true),
    });
    let entries = picks.found.into_iter().map(|pick| (pick.text, pick.hint, false)).chain(create);
    let row = |(index, (text, hint, is_create)): (usize, (String, Option<String>, bool))| {
        view! {
            <li
                role="option"
                id=format!("{list_id}-{index}")
                class:create=is_create
                aria-selected=move || (state.active.get() == Some(index)).to_string()
                // Keeps the focus in the input.
                on:mousedown=|event| event.prevent_default()
                on:click=move |_| state.take(index)
            >
                <span>{text}</span>
                {hint.map(|hint| view! { <span class="muted">{hint}</span> })}
            </li>
        }
    };
    (
        note.map(|note| view! { <li class="muted" role="presentation">{note}</li> }),
        entries.enumerate().map(row).collect_view(),
    )
}

impl State {
    fn present_source(self) -> super::Source {
        let (mut source, form) =
            (self.source.get_value(), self.input.get_untracked().and_then(|input| input.form()));
        if let Some(data) = form.and_then(|form| web_sys::FormData::new_with_form(&form).ok()) {
            for (name, texts) in source.narrowing.iter_mut().flat_map(|narrowing| &mut narrowing.texts) {
                // A field that the form does not let one change keeps the texts that it came with.
                if document()
                    .get_element_by_id(&["field-", name].concat())
                    .is_some_and(|it| it.tag_name() != "OUTPUT")
                {
                    *texts = data.get_all(name).iter().filter_map(|text| text.as_string()).collect();
                }
            }
        }
        source
    }

    fn search(self, text: String, pause: Duration) {
        self.text.set(text.clone());
        self.waiting.set_value(Some(false));
        self.early_steps.set_value(0);
        let ticket = self.next_ticket();
        let ask = async move {
            let answer = find_picks(self.present_source(), text).await;
            if self.asked.get_value() != ticket {
                return;
            }
            self.failure.set(answer.as_ref().err().map(ToString::to_string));
            let has_found = answer.as_ref().is_ok_and(|picks| !picks.found.is_empty());
            self.list.set(answer.ok());
            // Without any typing, Enter must not replace what has been picked.
            let is_browsing =
                self.text.with_untracked(String::is_empty) && !self.chosen.with_untracked(Vec::is_empty);
            let stepped =
                (self.early_steps.get_value() + usize::from(has_found && !is_browsing)).checked_sub(1);
            let active = stepped.zip(self.rows()).map(|(row, rows)| row % rows);
            self.active.set(active);
            let is_taken = self.waiting.try_update_value(Option::take).flatten() == Some(true);
            match active {
                Some(row) if is_taken => self.take(row),
                _ if !self.has_focus() => self.leave(),
                _ => {}
            }
            if !self.is_creating.get_value() {
                self.send_held_form();
            }
        };
        let ask_unless_overtaken = move || {
            if self.asked.get_value() == ticket {
                spawn_local(ask);
            }
        };
        set_timeout(ask_unless_overtaken, pause);
    }

    /// How many rows the list has, if it is open.
    fn rows(self) -> Option<usize> {
        let can_create = self.source.with_value(|source| source.new_url.is_some());
        self.list.with_untracked(|list| Some((list.as_ref()?.found.len() + usize::from(can_create)).max(1)))
    }

    fn on_key(self, event: &ev::KeyboardEvent) {
        match (&*event.key(), self.rows()) {
            // With Alt and Shift, keys move and remove the line that the picker is in.
            _ if event.is_composing() || (event.alt_key() && event.shift_key()) => return,
            // These keys go on to send the form, which then waits for the pick.
            ("Enter", _) if event.ctrl_key() || event.meta_key() => return self.pass_on(),
            ("Enter", _) if self.waiting.get_value() == Some(true) => return,
            ("ArrowDown", _) if self.waiting.get_value().is_some() => {
                self.early_steps.update_value(|steps| *steps += 1)
            }
            ("Enter", _) if self.waiting.get_value().is_some() => self.waiting.set_value(Some(true)),
            ("Enter", Some(_)) => self.active.get().into_iter().for_each(|row| self.take(row)),
            ("Tab", _) => return self.pass_on(),
            ("ArrowDown", None) => self.search(self.text.get(), Duration::ZERO),
            ("ArrowDown", Some(rows)) => self.step(self.active.get().map_or(0, |row| row + 1) % rows),
            ("ArrowUp", Some(rows)) => self.step((self.active.get().unwrap_or(0) + rows - 1) % rows),
            ("Escape", Some(_)) => self.close(),
            ("Backspace", _) if self.text.with(String::is_empty) && !event.repeat() => {
                self.chosen.update(|all| _ = all.pop());
                self.announce_change();
            }
            _ => return,
        }
        event.prevent_default();
    }

    /// After typing, Tab takes the match as Enter does, and goes on.
    fn pass_on(self) {
        if self.text.with(|text| text.trim().is_empty()) {
            return;
        }
        if self.waiting.get_value().is_some() {
            self.waiting.set_value(Some(true));
        } else if let Some(pick) = self.active.get().and_then(|row| self.found(row)) {
            self.choose(pick);
        }
    }

    fn step(self, to: usize) {
        self.active.set(Some(to));
        let id = self.input.get().map(|input| format!("{}-list-{to}", input.id()));
        if let Some(row) = id.and_then(|id| document().get_element_by_id(&id)) {
            let options = web_sys::ScrollIntoViewOptions::new();
            options.set_block(web_sys::ScrollLogicalPosition::Nearest);
            row.scroll_into_view_with_scroll_into_view_options(&options);
        }
    }

    /// Text that names a listed record picks it. Other text stays, and holds up the form.
    fn leave(self) {
        if self.waiting.get_value() == Some(true) {
            return;
        }
        let typed = self.text.get_untracked();
        // The browser's own function spares the wasm the tables of Unicode.
        let lower = |text: &str| js_sys::JsString::from(text).to_lower_case();
        let is_named = |pick: &Pick| lower(&pick.text) == lower(typed.trim());
        match self.list.get_untracked().and_then(|picks| picks.found.into_iter().find(is_named)) {
            Some(pick) => self.choose(pick),
            None => {
                self.close();
                self.text.set(typed);
            }
        }
    }

    fn found(self, row: usize) -> Option<Pick> {
        self.list.with_untracked(|list| list.as_ref()?.found.get(row).cloned())
    }

    fn take(self, row: usize) {
        match self.found(row) {
            Some(pick) => self.choose(pick),
            None => self.create(),
        }
    }

    /// Creates a record at once where a title is enough, and otherwise opens the type's form in a dialog.
    fn create(self) {
        let (source, title) = (self.source.get_value(), self.text.get_untracked().trim().to_owned());
        let Some(mut url) = source.new_url.clone().map(|url| url + "?_embedded=true") else { return };
        self.close();
        let Some(field) = source.title_field.as_ref().filter(|_| !title.is_empty()) else {
            return self.dialog.set(Some(url));
        };
        url += &format!("&{}={}", js_sys::encode_uri_component(field), js_sys::encode_uri_component(&title));
        // The text stays until the record is there, so that the form cannot leave without it.
        self.text.set(title.clone());
        self.is_creating.set_value(true);
        spawn_local(async move {
            let created = create_pick(source, title).await;
            self.is_creating.set_value(false);
            self.close();
            match created {
                Ok(pick) => {
                    self.choose(pick);
                    self.send_held_form();
                }
                Err(_) => {
                    self.pressed.set_value(None);
                    self.dialog.set(Some(url));
                }
            }
        });
    }

    /// The form was sent with text that names no record, or none yet.
    fn hold_form(self, event: &ev::Event) {
        event.prevent_default();
        // Without text, the pick has just been made, and is not in the form yet.
        let is_picked = self.text.with_untracked(|text| text.trim().is_empty());
        if !is_picked && !self.is_creating.get_value() && self.waiting.get_value() != Some(true) {
            self.focus();
            return self.failure.set(Some(self.texts.get_value().unpicked()));
        }
        let pressed = document().active_element().filter(|focused| focused.tag_name() == "BUTTON");
        let default = || self.input.get_untracked()?.form()?.query_selector("button.primary").ok()?;
        self.pressed.set_value(pressed.or_else(default).map(JsCast::unchecked_into));
        if is_picked {
            self.send_held_form();
        }
    }

    fn send_held_form(self) {
        if let Some(button) = self.pressed.try_update_value(Option::take).flatten() {
            set_timeout(move || button.click(), Duration::ZERO);
        }
    }

    fn choose_created(self, id: String, title: String) {
        let value = if self.source.with_value(|source| source.by_title) { title.clone() } else { id };
        self.choose(Pick { value, text: title, hint: None });
    }

    fn choose(self, pick: Pick) {
        let is_many = self.source.with_value(|source| source.is_many);
        self.chosen.update(|chosen| {
            chosen.retain(|other| is_many && other.value != pick.value);
            chosen.push(pick);
        });
        self.announce_change();
        self.close();
    }

    /// Tells the form, which cannot hear hidden inputs change.
    fn announce_change(self) -> Option<()> {
        crate::swap::announce(&self.input.get_untracked()?.parent_element()?, "input")
    }

    fn close(self) {
        self.next_ticket();
        self.waiting.set_value(None);
        self.text.set(String::new());
        self.failure.set(None);
        self.list.set(None);
        self.active.set(None);
    }

    fn has_focus(self) -> bool {
        self.input.get_untracked().is_some_and(|input| input.matches(":focus") == Ok(true))
    }

    fn focus(self) {
        self.input.get_untracked().map(|input| input.focus());
    }

    fn next_ticket(self) -> u32 {
        self.asked.update_value(|asked| *asked += 1);
        self.asked.get_value()
    }
}
