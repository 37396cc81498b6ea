//! A change set in a few words.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, Action, ChangeSet, ChangeSetId, ChangeSource, RecordCounts};
use typeloom_kit::Failure;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::cell::{Cell, Length, cut};
use typeloom_kit::parts::changes::{Titles, as_user};
use typeloom_messages::{Message, msg, noun, quoted, t};
use typeloom_model::Value;

#[derive(Clone, Serialize, Deserialize)]
pub struct Summary {
    pub id: ChangeSetId,
    /// Such as "Changed 3 tickets".
    pub text: String,
    pub undone_by: Option<ChangeSetId>,
    /// Who made it and how. Only an admin sees other people's, and so is told who.
    origin: String,
    at: Cell,
}

impl Summary {
    pub async fn of_all(access: &Access, sets: &[ChangeSet]) -> Result<Vec<Summary>, Failure> {
        let named =
            sets.iter().flat_map(|set| set.author.map(as_user).into_iter().chain(set.records.clone()));
        let titles = Titles::load(access, named.collect(), Vec::new()).await?;
        let summary = |set: &ChangeSet| Summary {
            id: set.id,
            text: text(access, set, &titles),
            undone_by: set.undone_by,
            origin: match set.author.filter(|_| access.actor().is_admin) {
                Some(_) => format!("{} · {}", titles.author(set.author), source(set)),
                None => source(set),
            },
            at: Cell::moment(access, &Value::DateTime(set.at)),
        };
        Ok(sets.iter().map(summary).collect())
    }

    pub fn origin_view(&self) -> Html {
        view! { <p class="muted">{self.origin.clone()}" · "{self.at.clone().view()}</p> }.into_html()
    }
}

fn text(access: &Access, set: &ChangeSet, titles: &Titles) -> String {
    let def = set.types.first().filter(|_| set.is_of_one_type).and_then(|&id| access.model().find_type(id));
    let title = set.records.first().filter(|_| set.total() == 1).and_then(|(_, id)| titles.get(*id));
    let named = |count: u64| match (def, title) {
        (Some(def), Some(title)) => {
            msg!("the {label} {title}", label = noun(&def.label), title = quoted(&cut(title, Length::Brief)))
        }
        (Some(def), None) => access.counted(def, count),
        (None, _) => msg!("{count} record" | "{count} records"),
    };
    let RecordCounts { created, updated, deleted } = set.counts;
    let is_restore = set.first_action == Some(Action::Restore);
    let is_purge = set.first_action == Some(Action::Purge);
    let parts = [
        (created > 0 && is_restore).then(|| msg!("Restored {records}", records = named(created))),
        (created > 0 && !is_restore).then(|| msg!("Created {records}", records = named(created))),
        (deleted > 0 && is_purge).then(|| msg!("Deleted {records} for good", records = named(deleted))),
        (deleted > 0 && !is_purge).then(|| msg!("Deleted {records}", records = named(deleted))),
        (updated > 0).then(|| msg!("Changed {records}", records = named(updated))),
    ];
    Message::join(" · ", parts.into_iter().flatten()).translated()
}

fn source(set: &ChangeSet) -> String {
    match (set.source, set.import) {
        (_, Some(number)) => return t!("noun": "Import {number}"),
        (ChangeSource::Form, _) => t!("In the browser"),
        (ChangeSource::Grid, _) => t!("In a table"),
        (ChangeSource::Api, _) => t!("Through the API"),
        (ChangeSource::Import, _) => t!("noun": "Import"),
        (ChangeSource::Action, _) => t!("By an action"),
        (ChangeSource::Undo, _) if set.is_undo() => t!("An undo"),
        (ChangeSource::Undo, _) => t!("A redo"),
        (ChangeSource::Automation, _) => t!("By an automation"),
        (ChangeSource::Job, _) => t!("A job"),
        (ChangeSource::Model, _) => t!("A change of the model"),
        (ChangeSource::Command, _) => t!("The command line"),
    }
    .to_owned()
}
