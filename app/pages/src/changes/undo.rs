//! What undoing a change set or an import would do, with its conflicts, and the buttons that do it.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use typeloom_engine::{Access, ChangeSetId, ConflictKind, ImportUndone, UndoOptions};
use typeloom_kit::Failure;
use typeloom_kit::editing::form::bullets;
use typeloom_kit::html::{Html, IntoHtml};
use typeloom_kit::parts::inputs::hidden;
use typeloom_kit::serving::Pairs;
use typeloom_messages::{Message, t};

use super::entries::{self, EntryRow, NamedRecord};

/// The name of the button that undoes all that has no conflict.
const PARTIAL: &str = "partial";
/// The name of the button that takes later work along. Its value is how many records of that the page has told of.
const ALLOW_LOSS: &str = "allow_loss";
const SHOWN_CONFLICTS: usize = 50;

#[derive(Clone, Copy)]
pub enum Target {
    Set(ChangeSetId),
    /// The types that it made are removed too.
    Import(i64),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct UndoPreview {
    /// The label of the button if there are no conflicts.
    label: String,
    lines: Vec<String>,
    sample: Vec<EntryRow>,
    conflicts: Vec<ConflictRow>,
    more_conflicts: Option<String>,
    has_changes: bool,
    /// How many records, fields and widgets of later work stand in the way.
    losses: u64,
}

#[derive(Clone, Serialize, Deserialize)]
struct ConflictRow {
    record: Option<NamedRecord>,
    field: Option<String>,
    why: String,
}

impl Target {
    pub async fn preview(self, access: &Access, label: &str) -> Result<UndoPreview, Failure> {
        let ImportUndone { records, lines } = self.try_out(access).await?;
        let mut conflicts = Vec::new();
        for conflict in records.conflicts.listed.iter().take(SHOWN_CONFLICTS) {
            let mut row = ConflictRow { record: None, field: None, why: conflict.why.translated() };
            if let Some(it) = &conflict.record {
                row.record = Some(NamedRecord::of(access, it.type_id, it.id, it.title.as_deref()).await?);
                row.field = it.field.clone().map(|(_, label)| label);
            }
            conflicts.push(row);
        }
        Ok(UndoPreview {
            label: label.to_owned(),
            lines: records.forecast().iter().chain(&lines).map(Message::translated).collect(),
            sample: entries::rows(access, &records.sample).await?,
            conflicts,
            more_conflicts: records.conflicts.rest_after(SHOWN_CONFLICTS).map(|it| it.translated()),
            has_changes: records.counts != Default::default(),
            losses: records.conflicts.records(ConflictKind::Loss),
        })
    }

    /// Does what the form's button says, and tells whether any record was changed.
    pub async fn undo(self, access: &Access, form: &Pairs) -> Result<bool, Failure> {
        let allowed_losses: Option<u64> = form.text(ALLOW_LOSS).parse().ok();
        if let Some(allowed) = allowed_losses
            && self.try_out(access).await?.records.conflicts.records(ConflictKind::Loss) > allowed
        {
            return Err(Failure::new(
                409,
                t!("Nothing was undone, since there is more later work by now. Look at it again."),
            ));
        }
        let allows_loss = allowed_losses.is_some();
        let options =
            UndoOptions { is_partial: allows_loss || form.has(PARTIAL), allows_loss, is_dry_run: false };
        let undone = self.run(access, options).await?.records;
        if undone.is_refused {
            return Err(Failure::new(409, t!("Nothing was undone, since not all of it can be.")));
        }
        Ok(undone.id.is_some())
    }

    async fn try_out(self, access: &Access) -> Result<ImportUndone, Failure> {
        self.run(access, UndoOptions { is_partial: true, is_dry_run: true, allows_loss: false }).await
    }

    async fn run(self, access: &Access, options: UndoOptions) -> Result<ImportUndone, Failure> {
        Ok(match self {
            Target::Set(id) => ImportUndone { records: access.undo(id, options).await?, lines: Vec::new() },
            Target::Import(number) => access.undo_import(number, options).await?,
        })
    }
}

impl UndoPreview {
    /// `sent_along` goes with each of the buttons.
    pub fn view(self, sent_along: Pairs) -> Html {
        let buttons = self.buttons();
        let UndoPreview { lines, sample, conflicts, more_conflicts, .. } = self;
        let sample = (!sample.is_empty()).then(|| {
            view! {
                <details>
                    <summary class="muted">{t!("The first of these changes")}</summary>
                    <ol class="log">{entries::view(sample)}</ol>
                </details>
            }
        });
        let conflicts = (!conflicts.is_empty()).then(|| {
            view! {
                <div class="note">
                    <p><strong>{t!("These conflicts stay as they are")}</strong></p>
                    <ul class="bullets">{conflicts.into_iter().map(ConflictRow::view).collect_view()}</ul>
                    {more_conflicts.map(|text| view! { <p>{text}</p> })}
                </div>
            }
        });
        view! {
            <form class="card form" method="post">
                {hidden(sent_along)} {bullets(lines)} {sample} {conflicts} {buttons}
            </form>
        }
        .into_html()
    }

    fn buttons(&self) -> Option<Html> {
        if self.conflicts.is_empty() {
            let label = self.label.clone();
            return Some(
                view! { <div class="actions"><button class="button primary">{label}</button></div> }
                    .into_html(),
            );
        }
        let rest = self.has_changes.then(|| {
            view! { <button class="button primary" name=PARTIAL value="true">{t!("Undo the rest")}</button> }
        });
        let losses = self.losses;
        let along = (losses > 0).then(|| {
            let label = t!("Undo, and take the later work along");
            view! { <button class="button danger" name=ALLOW_LOSS value=losses>{label}</button> }
        });
        (rest.is_some() || along.is_some())
            .then(|| view! { <div class="actions">{rest} {along}</div> }.into_html())
    }
}

impl ConflictRow {
    fn view(self) -> Html {
        let record = self.record.map(|record| view! { {record.view()}" · " });
        let field = self.field.map(|label| view! { <strong>{label}</strong>" · " });
        view! { <li>{record}{field}{self.why}</li> }.into_html()
    }
}
