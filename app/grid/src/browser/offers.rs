//! The list under a cell that is being edited, of its choices, its records or its files.

use serde::Deserialize;
use serde_json::json;
use wasm_bindgen::JsCast;
use web_sys::{Event, HtmlElement, HtmlInputElement, MouseEvent};

use super::Grid;
use super::dom::{Edit, after, around, fill, invoke, lower, number_in};
use super::net::{self, Answer};
use super::queue::Entry;
use crate::clipboard::escaped;
use crate::protocol::{Cell, Editor};

const TYPING_PAUSE_MS: f64 = 120.0;
const MAX_LISTED: usize = 100;

pub struct Offers {
    /// Whether a pick is added to the others, and the list stays open.
    is_toggling: bool,
    /// Each is a key with its label.
    picked: Vec<(String, String)>,
    is_changed: bool,
    listed: Vec<Offer>,
    /// What had been typed when these were listed.
    listed_for: Option<String>,
    highlighted: Option<usize>,
}

#[derive(Clone)]
enum Offer {
    Pick(Pick),
    None,
    Create,
    Upload,
}

#[derive(Clone, Deserialize)]
struct Pick {
    #[serde(alias = "id")]
    value: String,
    #[serde(alias = "name")]
    text: String,
    hint: Option<String>,
}

#[derive(Deserialize)]
struct Found {
    found: Vec<Pick>,
}

impl Offers {
    pub fn of(kind: &Editor, shown: &Cell, is_replacing: bool) -> Option<Self> {
        let (Editor::Options { is_many, .. }
        | Editor::Records { is_many, .. }
        | Editor::Files { is_many, .. }) = *kind
        else {
            return None;
        };
        let labels = if shown.labels.is_empty() {
            Vec::from_iter(shown.text.split("; ").map(str::to_owned))
        } else {
            shown.labels.clone()
        };
        let labels = if is_many { labels } else { vec![shown.text.clone()] };
        let keys = if shown.keys.is_empty() && !shown.text.is_empty() { &labels } else { &shown.keys };
        let picked = keys.iter().cloned().zip(labels.iter().cloned()).filter(|_| !is_replacing).collect();
        Some(Self {
            is_toggling: is_many && !is_replacing,
            picked,
            is_changed: false,
            listed: Vec::new(),
            listed_for: None,
            highlighted: None,
        })
    }

    /// The text and the keys to save, unless nothing has changed. What matches no offer goes as text, for the
    /// server to read or to refuse.
    pub fn result(&self, typed: &str, has_keys: bool) -> Option<(String, Option<Vec<String>>)> {
        let mut picked = if self.is_toggling || (self.is_changed && typed.is_empty()) {
            self.picked.clone()
        } else {
            Vec::new()
        };
        let is_read = match self.current(typed).filter(|_| !self.is_toggling || !typed.is_empty()) {
            Some(Offer::Pick(pick)) => {
                picked.retain(|known| self.is_toggling && known.0 != pick.value);
                picked.push((pick.value.clone(), pick.text.clone()));
                false
            }
            Some(Offer::None) => return Some((String::new(), has_keys.then(Vec::new))),
            _ if typed.is_empty() && !self.is_changed => return None,
            _ => !typed.is_empty(),
        };
        let texts = picked
            .iter()
            .map(|(key, label)| if has_keys { &**label } else { &**key })
            .chain(is_read.then_some(typed));
        Some((
            Vec::from_iter(texts).join("; "),
            (has_keys && !is_read).then(|| picked.iter().map(|it| it.0.clone()).collect()),
        ))
    }

    fn current(&self, typed: &str) -> Option<&Offer> {
        self.listed.get(self.highlighted?).filter(|_| self.listed_for.as_deref() == Some(typed))
    }

    fn toggle(&mut self, pick: &Pick) {
        let count = self.picked.len();
        self.picked.retain(|known| known.0 != pick.value);
        self.picked.extend((self.picked.len() == count).then(|| (pick.value.clone(), pick.text.clone())));
        self.is_changed = true;
    }
}

impl Grid {
    pub(super) fn listen_to_offers(&self) {
        self.listen(&self.dom.offers, "mousedown", |_, event: MouseEvent| event.prevent_default());
        self.listen(&self.dom.offers, "click", |grid, event: Event| {
            let at = around(&event, "[data-offer]").and_then(|offer| number_in(&offer, "data-offer"));
            let typed = grid.dom.input.value();
            if let Some(offers) = grid.offers().filter(|_| at.is_some()) {
                (offers.highlighted, offers.listed_for) = (at, Some(typed));
                if !grid.key_in_offers("Enter") {
                    grid.commit();
                }
            }
        });
    }

    fn offers(&mut self) -> Option<&mut Offers> {
        self.editor.as_mut()?.offers.as_mut()
    }

    /// Tells whether the key was the list's. Enter on a single pick is not: that ends the edit.
    pub(super) fn key_in_offers(&mut self, key: &str) -> bool {
        let typed = self.dom.input.value();
        let Some(offers) = self.offers().filter(|offers| !offers.listed.is_empty()) else { return false };
        let last = offers.listed.len() - 1;
        match (key, offers.current(&typed).cloned()) {
            ("ArrowDown", _) => {
                offers.highlighted = Some(offers.highlighted.map_or(0, |at| (at + 1).min(last)))
            }
            ("ArrowUp", _) => offers.highlighted = offers.highlighted.and_then(|at| at.checked_sub(1)),
            ("Enter", Some(Offer::Upload)) => self.choose_files(),
            ("Enter", Some(Offer::Create)) => self.create_target(typed),
            ("Enter", Some(Offer::Pick(pick))) if offers.is_toggling => {
                offers.toggle(&pick);
                offers.highlighted = None;
                self.editor.iter_mut().for_each(|editor| editor.is_dirty = true);
                if !typed.is_empty() {
                    self.dom.input.set_value("");
                    self.search_offers();
                }
            }
            _ => return false,
        }
        self.draw_offers();
        true
    }

    pub(super) fn search_offers(&mut self) {
        let (typed, kind) = (self.dom.input.value(), self.layout.columns[self.cursor.1].editor.clone());
        let plain = |(value, text): (String, String)| Pick { value, text, hint: None };
        match kind.filter(|_| self.offers().is_some()) {
            Some(Editor::Options { options, .. }) => {
                let matching =
                    options.into_iter().filter(|option| lower(&option.1).contains(&lower(typed.trim())));
                self.list(matching.map(plain).collect(), typed.clone(), None);
            }
            Some(Editor::Files { .. }) => self.list(Vec::new(), typed, Some(Offer::Upload)),
            Some(Editor::Records { mut picker, may_create, .. }) => {
                // A row that is not stored yet has nothing to narrow the offers by.
                let id = self.id_at(self.cursor.0).filter(|&id| id > 0);
                if let Some(narrowing) = picker.get_mut("narrowing") {
                    if id.is_some() { narrowing["record"] = json!(id) } else { *narrowing = json!(null) }
                }
                self.later(if typed.is_empty() { 0.0 } else { TYPING_PAUSE_MS }, move |grid| {
                    let place = grid.cursor;
                    if grid.offers().is_none() || grid.dom.input.value() != typed {
                        return;
                    }
                    grid.call(
                        "find_picks",
                        json!({"source": picker, "search": typed}),
                        move |grid, answer: Answer<Found>| {
                            if let Some(Found { found }) = answer
                                .ok()
                                .filter(|_| grid.cursor == place && grid.dom.input.value() == typed)
                            {
                                let is_new = !typed.trim().is_empty()
                                    && found.iter().all(|pick| pick.text != typed.trim());
                                grid.list(found, typed, (may_create && is_new).then_some(Offer::Create));
                            }
                        },
                    );
                })
            }
            _ => {}
        }
    }

    fn list(&mut self, mut found: Vec<Pick>, typed: String, last: Option<Offer>) {
        let Some(offers) = self.offers() else { return };
        let wanted = lower(typed.trim());
        if wanted.is_empty() {
            let others = offers.picked.iter().filter(|known| found.iter().all(|pick| pick.value != known.0));
            let others = Vec::from_iter(others.map(|(value, text)| Pick {
                value: value.clone(),
                text: text.clone(),
                hint: None,
            }));
            found.splice(0..0, others);
        }
        // Only an offer that begins with what was typed is taken without being asked for.
        let exact = Vec::from_iter((0..found.len()).filter(|&at| lower(&found[at].text) == wanted));
        let best = match exact[..] {
            [] => found.iter().position(|pick| lower(&pick.text).starts_with(&wanted)),
            [only] => Some(only),
            // Which of several namesakes is meant is for the user to say.
            _ => None,
        };
        offers.highlighted = best.filter(|&at| !wanted.is_empty() && at < MAX_LISTED);
        let none =
            (wanted.is_empty() && !offers.is_toggling && !offers.picked.is_empty()).then_some(Offer::None);
        offers.listed = found.into_iter().take(MAX_LISTED).map(Offer::Pick).chain(none).chain(last).collect();
        offers.listed_for = Some(typed);
        self.draw_offers();
    }

    fn draw_offers(&self) {
        let (Some(offers), texts) =
            (self.editor.as_ref().and_then(|editor| editor.offers.as_ref()), self.texts())
        else {
            return;
        };
        let line = |(at, offer): (usize, &Offer)| {
            let (label, hint, is_picked) = match offer {
                Offer::Pick(pick) => (
                    pick.text.clone(),
                    pick.hint.as_deref(),
                    offers.picked.iter().any(|known| known.0 == pick.value),
                ),
                Offer::None => (texts.none.clone(), None, false),
                Offer::Create => (fill(&texts.create, self.dom.input.value().trim()), None, false),
                Offer::Upload => (texts.upload.clone(), None, false),
            };
            let hint = hint
                .map(|hint| format!(r#" <span class="muted">{}</span>"#, escaped(hint)))
                .unwrap_or_default();
            let active = if offers.highlighted == Some(at) { " data-active" } else { "" };
            format!(
                r#"<li role="option" data-offer="{at}" aria-selected="{is_picked}"{active}>{}{hint}</li>"#,
                escaped(&label)
            )
        };
        let nothing = format!(
            r#"<li role="option" class="muted" aria-disabled="true" aria-selected="false">{}</li>"#,
            escaped(&texts.nothing_found)
        );
        let list = &self.dom.offers;
        list.set_inner_html(&if offers.listed.is_empty() {
            nothing
        } else {
            offers.listed.iter().enumerate().map(line).collect()
        });
        list.set("aria-multiselectable", if offers.is_toggling { "true" } else { "false" });
        list.flag("hidden", false);
        if let Some((active, nearest)) =
            list.find("[data-active]").zip(js_sys::JSON::parse(r#"{"block":"nearest"}"#).ok())
        {
            invoke(&active, "scrollIntoView", &nearest);
        }
    }

    fn create_target(&mut self, title: String) {
        let Some(Editor::Records { picker, .. }) = self.layout.columns[self.cursor.1].editor.clone() else {
            return;
        };
        let Some(done) = self.hand_over() else { return };
        self.call(
            "create_pick",
            json!({"source": picker, "title": title}),
            move |grid, answer: Answer<Pick>| done(grid, answer.map(|pick| vec![pick])),
        );
    }

    fn choose_files(&mut self) {
        let (Some(Editor::Files { accept, is_many }), Some(old)) =
            (self.layout.columns[self.cursor.1].editor.clone(), self.dom.root.find("[type=file]"))
        else {
            return;
        };
        // A new input has no listener from an earlier choice.
        let Some(chooser) = old.clone_node().ok().map(JsCast::unchecked_into::<HtmlInputElement>) else {
            return;
        };
        old.replace_with_with_node_1(&chooser).ok();
        chooser.set_value("");
        chooser.set("accept", &accept);
        chooser.flag("multiple", is_many);
        let Some(done) = self.hand_over() else { return };
        self.queue.preparing -= 1;
        let (done, files) = (std::cell::Cell::new(Some(done)), chooser.clone());
        self.listen(&chooser, "change", move |grid, _: Event| {
            let chosen = files
                .files()
                .into_iter()
                .flat_map(|list| (0..list.length()).filter_map(move |at| list.item(at)));
            if let Some(done) = done.take() {
                grid.queue.preparing += 1;
                grid.notify(&grid.texts().uploading.clone(), None);
                grid.upload(chosen.rev().collect(), Vec::new(), done);
            }
        });
        after(0.0, move || chooser.unchecked_ref::<HtmlElement>().click());
    }

    fn upload(&mut self, mut files: Vec<web_sys::File>, mut uploaded: Vec<Pick>, done: Done) {
        let Some(file) = files.pop() else { return done(self, Ok(uploaded)) };
        let me = self.me.clone();
        net::upload(&file, move |answer| {
            me.with(|grid| match answer {
                Ok(pick) => {
                    uploaded.push(pick);
                    grid.upload(files, uploaded, done);
                }
                Err(refusal) => done(grid, Err(refusal)),
            })
        });
    }

    /// Closes the editor for something that takes a while. What this gives then puts its picks into the cell.
    fn hand_over(&mut self) -> Option<Done> {
        let (editor, key) = (self.close_editor()?, self.layout.columns[self.cursor.1].key.clone());
        let (id, mut picked) = (
            editor.id?,
            editor.offers.filter(|offers| offers.is_toggling).map(|offers| offers.picked).unwrap_or_default(),
        );
        self.queue.preparing += 1;
        Some(Box::new(move |grid, answer| {
            grid.queue.preparing -= 1;
            let column = grid.layout.columns.iter().position(|column| column.key == key);
            match (answer, column) {
                (Ok(picks), Some(column)) => {
                    picked.extend(picks.into_iter().map(|pick| (pick.value, pick.text)));
                    let (keys, labels): (Vec<_>, Vec<_>) = picked.into_iter().unzip();
                    if id < 0 && grid.index_of(id).is_none() {
                        grid.drafts.push(id);
                    }
                    grid.enter(vec![(
                        id,
                        editor.title,
                        vec![Entry { column, text: labels.join("; "), keys: Some(keys), held: editor.held }],
                    )]);
                }
                (Err(refusal), _) => grid.tell_of(refusal),
                (Ok(_), None) => grid.report(grid.texts().locked.clone()),
            }
        }))
    }
}

type Done = Box<dyn FnOnce(&mut Grid, Answer<Vec<Pick>>)>;
