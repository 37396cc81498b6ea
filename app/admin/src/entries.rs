//! What the editors of a module's named parts share: a list of folded entries that can be moved, and the placing of faults.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Applied, Error, ModelEdit};
use typeloom_kit::Failure;
use typeloom_kit::editing::change;
use typeloom_kit::editing::draft::Draft;
use typeloom_kit::editing::form::{Part, REFRESH, parts};
use typeloom_kit::editing::order::{Rearranging, rearranging};
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, noun, t};
use typeloom_model::module_file::ModuleFile;

/// The select that adds an entry.
pub const ADD: &str = "_add";

/// The names of its inputs begin with `b1.`, by its place.
#[derive(Clone, Serialize, Deserialize)]
pub struct Folded {
    /// What its buttons call it.
    pub name: String,
    pub title: String,
    /// What tells it from the others while it is folded.
    pub summary: String,
    pub is_open: bool,
    pub parts: Vec<Part>,
}

/// `pressed` is the value of the button that has the focus, if one has.
pub fn list(entries: Vec<Folded>, pressed: &str) -> Html {
    let count = entries.len();
    let entry = |(entry, number): (Folded, usize)| {
        let (value, ends) = (&|deed: &str| format!("b{number}.{deed}"), [number == 1, number == count]);
        let buttons = rearranging(
            &noun(&entry.name).translated(),
            Rearranging { name: REFRESH, value, pressed, ends, action: None },
        );
        view! {
            <div class="block" role="group" aria-label=entry.name>
                <details open=entry.is_open>
                    <summary><strong>{entry.title}</strong>" "<span class="muted" translate="no">{entry.summary}</span></summary>
                    {parts(entry.parts)}
                </details>
                <div class="actions">{buttons}</div>
            </div>
        }
    };
    view! { <div>{entries.into_iter().zip(1..).map(entry).collect_view()}</div> }.into_html()
}

/// Does what the pressed button has `asked` for, and gives the input to focus if it has moved or removed an entry.
pub fn rearrange<T>(entries: &mut Vec<T>, asked: &str) -> Option<String> {
    let (entry, deed) = asked.split_once('.')?;
    let at = (0..entries.len()).find(|at| entry == format!("b{}", at + 1))?;
    let to = match deed {
        "up" => at.saturating_sub(1),
        "down" => (at + 1).min(entries.len() - 1),
        "remove" => {
            entries.remove(at);
            return Some(ADD.to_owned());
        }
        _ => return None,
    };
    entries.swap(at, to);
    Some(format!("b{}.{deed}", to + 1))
}

/// Whether one of these inputs is the entry's.
pub fn has_any<'a>(number: usize, mut inputs: impl Iterator<Item = &'a String>) -> bool {
    inputs.any(|name| name.starts_with(&format!("b{number}.")))
}

/// The one key of the draft by which two admins' edits are told apart. In brackets, the notice of a clash does not quote it.
pub fn whole(edited: Option<&impl Serialize>) -> Pairs {
    Pairs::default().plus("whole", edited.map(|it| serde_json::json!([it]).to_string()).unwrap_or_default())
}

/// The draft of a part that is `saved` like this, carried on from the form that was posted, if one was.
pub fn draft(saved: Option<&impl Serialize>, posted: Option<&Pairs>, failure: Option<&Failure>) -> Draft {
    match posted {
        Some(form) => Draft::posted(form, Pairs::default()).after(failure, &whole(saved)),
        None => Draft::of(whole(saved)),
    }
}

pub async fn save(
    access: &Access,
    (file, path): (&ModuleFile, String),
    form: &Pairs,
    input_at: impl Fn(&str) -> Option<String>,
) -> Result<Applied, Failure> {
    let applied = change::commit(access, ModelEdit::Apply(Box::new(file.clone())), form).await;
    applied.map_err(|failure| placed(failure, (file, path), input_at))
}

/// Puts each fault below `path` beside the input that `input_at` names, or else says in words where it is.
pub fn placed(
    mut failure: Failure,
    (file, path): (&ModuleFile, String),
    input_at: impl Fn(&str) -> Option<String>,
) -> Failure {
    for fault in &mut failure.errors {
        let whole = std::mem::take(&mut fault.field);
        match whole.strip_prefix(&format!("{path}.")).and_then(&input_at) {
            Some(input) => fault.field = input,
            None => fault.message = file.located(&whole, Message::verbatim(&fault.message)).translated(),
        }
    }
    failure
}

/// Why there is no preview of a file.
pub fn reason(file: &ModuleFile, error: Error) -> String {
    let failure = Failure::from(error);
    let first =
        failure.errors.first().map(|it| file.located(&it.field, Message::verbatim(&it.message)).translated());
    first.unwrap_or(failure.message)
}

pub fn no_preview(reason: String) -> Html {
    view! { <p class="card muted">{t!("There is no preview yet. {reason}")}</p> }.into_html()
}
