//! Stores the cells of a grid's rows, and refuses only those that are at fault.

use typeloom_messages::Message;
use typeloom_model::{Code, Field, FieldError, Input, RecordId, TypeId};

use super::{Grid, RowOutcome};
use crate::write::Clash;
use crate::{Draft, Error, Result, Writer};

/// A cell that has been read, and is still to be stored.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub place: usize,
    pub field: &'a Field,
    pub input: Input,
}

#[derive(Clone)]
pub(super) struct Row<'a> {
    pub entries: Vec<Entry<'a>>,
    pub outcome: RowOutcome,
}

impl Row<'_> {
    /// Takes out the cells that `why` gives a reason for.
    fn refuse<'m>(&mut self, why: impl Fn(&Field) -> Option<&'m Message>) {
        self.entries.retain(|entry| {
            let why = why(entry.field);
            self.outcome.refused.extend(why.map(|why| (entry.place, why.clone())));
            why.is_none()
        });
    }
}

impl Grid<'_> {
    pub(super) async fn store(&self, writer: &mut Writer, mut rows: Vec<Row<'_>>) -> Result<Vec<RowOutcome>> {
        for row in &mut rows {
            self.store_row(writer, row).await?;
            // Storing a row may not have had to wait for anything, and other requests must have their turn.
            tokio::task::consume_budget().await;
        }
        Ok(rows.into_iter().map(|row| row.outcome).collect())
    }

    /// Stores all that can be stored of a row.
    async fn store_row(&self, writer: &mut Writer, row: &mut Row<'_>) -> Result<()> {
        let (def, id) = (self.listing.def, row.outcome.id);
        while !row.entries.is_empty() {
            let is_entered = |name: &str| row.entries.iter().any(|entry| entry.field.name == name);
            let parent = self.parent.filter(|(link, _)| id.is_none() && !is_entered(&link.name));
            let mut draft = Draft::default();
            draft
                .inputs
                .extend(parent.map(|(link, record)| (link.name.clone(), Input::text(record.to_string()))));
            draft
                .inputs
                .extend(row.entries.iter().map(|entry| (entry.field.name.clone(), entry.input.clone())));
            let faults = match try_save(writer, def.id, id, draft).await? {
                Ok(id) => {
                    row.outcome.id = Some(id);
                    break;
                }
                Err(faults) => faults,
            };
            let required = faults.iter().filter(|fault| id.is_none() && fault.code == Code::Required);
            row.outcome.missing =
                required.filter_map(|fault| Some(def.field_named(&fault.field)?.id)).collect();
            // A fault that is no cell's own, such as a missing value or a broken check, is the whole row's.
            let is_whole = !faults.iter().any(|fault| is_entered(&fault.field));
            let shared = Message::join(" ", faults.iter().map(|fault| &fault.message));
            row.refuse(|field| {
                let own = faults.iter().find(|fault| fault.field == field.name);
                own.map(|fault| &fault.message).or(is_whole.then_some(&shared))
            });
        }
        Ok(())
    }
}

/// Refuses the cells whose unique values cannot be had, and tells whether there were any.
pub(super) fn refuse_clashes(rows: &mut [Row], clashes: Vec<Clash>) -> bool {
    let cell_count = |rows: &[Row]| rows.iter().map(|row| row.entries.len()).sum::<usize>();
    let before = cell_count(rows);
    for clash in clashes {
        let (fields, why) = (clash.fields.clone(), clash.error.message.clone());
        let refused = clash.with_dependents();
        for row in rows.iter_mut().filter(|row| row.outcome.id.is_some_and(|id| refused.contains(&id))) {
            row.refuse(|field| fields.contains(&field.id).then_some(&why));
        }
    }
    cell_count(rows) < before
}

/// What a refused save has done, by its hooks too, is undone.
async fn try_save(
    writer: &mut Writer,
    subject: TypeId,
    id: Option<RecordId>,
    draft: Draft,
) -> Result<Result<RecordId, Vec<FieldError>>> {
    writer.savepoint().await?;
    let outcome = match id {
        Some(id) => writer.update(subject, id, draft).await.map(|()| id),
        None => writer.create(subject, draft).await,
    };
    let fault = |field: String, message| vec![FieldError { field, code: Code::Invalid, message }];
    let faults = match outcome {
        Ok(id) => return writer.release_savepoint().await.map(|()| Ok(id)),
        Err(Error::Invalid(faults)) => faults,
        Err(Error::Script { field, message }) => fault(field, message),
        Err(Error::Forbidden(why) | Error::NotFound(why) | Error::Conflict(why)) => fault(String::new(), why),
        Err(other) => return Err(other),
    };
    writer.roll_back_savepoint().await.map(|()| Err(faults))
}
