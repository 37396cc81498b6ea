//! Undoing change sets, and how the tests ask for it.

mod imports;
mod random;
mod records;
mod rights;
mod values;

use serde_json::Value as Json;
use typeloom_engine::{ChangeSetId, Result, UndoOptions, Undone};
use typeloom_model::RecordId;

use crate::change_sets::committed;
use crate::fixture::{App, draft};

const WHOLE: UndoOptions = UndoOptions { is_partial: false, is_dry_run: false, allows_loss: false };
const PARTIAL: UndoOptions = UndoOptions { is_partial: true, ..WHOLE };
const DRY_RUN: UndoOptions = UndoOptions { is_dry_run: true, ..WHOLE };
const WITH_LOSS: UndoOptions = UndoOptions { allows_loss: true, ..WHOLE };

impl App {
    async fn undo(&self, id: ChangeSetId, options: UndoOptions) -> Undone {
        self.access().await.undo(id, options).await.unwrap()
    }

    /// Undoes a set that has no conflicts, and gives the undo's own set.
    async fn undo_whole(&self, id: ChangeSetId) -> ChangeSetId {
        let undone = self.undo(id, WHOLE).await;
        assert_eq!(undone.conflicts.listed, []);
        undone.id.unwrap()
    }

    async fn update_each(&self, edits: Vec<(RecordId, Json)>) -> Result<()> {
        let (access, subject) = self.subject("Item").await;
        let mut writer = access.write().await?;
        writer
            .update_each(subject, Box::new(edits.into_iter().map(|(id, input)| Ok((id, draft(input))))))
            .await?;
        writer.commit().await
    }

    /// Changes items, and gives the change set.
    async fn edit(&self, edits: impl Into<Vec<(RecordId, Json)>>) -> ChangeSetId {
        committed(async { self.update_each(edits.into()).await.unwrap() }).await
    }

    /// One field of all items, in the order of their ids.
    async fn column(&self, field: &str) -> Json {
        self.values("Item").await.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
    }
}

/// Each conflict as its kind, its record's title and its field, with `?` for what is not told.
fn conflicts(undone: &Undone) -> Vec<String> {
    let lines = undone.conflicts.listed.iter().map(|conflict| {
        let record = conflict.record.as_ref();
        let title = record.and_then(|it| it.title.as_deref()).unwrap_or("?");
        let field = record.and_then(|it| it.field.as_ref()).map_or("?", |(name, _)| name);
        format!("{:?} {title} {field}", conflict.kind)
    });
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    lines
}
