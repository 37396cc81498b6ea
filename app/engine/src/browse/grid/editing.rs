//! Saves edits of cells as one change set. A cell that is refused leaves the others in, and says why.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{Code, Field, FieldError, Input, RecordId, Right, TypeId, excerpt};

use super::cells::has_keys;
use super::reading::read_column;
use super::{CellText, ColumnKey, Grid};
use crate::read::Scan;
use crate::storage::db::RowLock;
use crate::storage::receipts::Receipt;
use crate::{ChangeSetId, ChangeSource, Draft, Error, Result, Scope, Shape, Writer, boxed, retried};

const MAX_CELLS: usize = 50_000;

pub struct RowEdit {
    /// Without one, the row is a new record.
    pub id: Option<RecordId>,
    pub cells: Vec<CellEdit>,
}

pub struct CellEdit {
    pub column: ColumnKey,
    pub text: String,
    /// The links, files or choices that were picked. The text then does not count.
    pub keys: Option<Vec<String>>,
    pub base: Option<Base>,
}

/// What the cell showed when its edit began. If it holds something else by now, the edit is refused.
pub type Base = CellText;

#[derive(Default, Serialize, Deserialize)]
pub struct Edited {
    /// One for each row, in their order.
    pub rows: Vec<RowOutcome>,
    /// How texts were read, where that was a guess.
    pub notes: Vec<Message>,
    /// It is absent if no record was changed.
    pub change_set: Option<ChangeSetId>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RowOutcome {
    /// It is absent for a new record that was refused.
    pub id: Option<RecordId>,
    /// The refused cells, by their places in the row's edit.
    pub refused: Vec<(usize, Message)>,
}

/// A cell that has been read, and is still to be stored.
#[derive(Clone)]
struct Entry<'a> {
    place: usize,
    field: &'a Field,
    input: Input,
}

#[derive(Clone, Default)]
struct Row<'a> {
    entries: Vec<Entry<'a>>,
    outcome: RowOutcome,
}

impl<'a> Grid<'a> {
    pub fn may_edit(&self, field: &Field) -> bool {
        self.listing.access.may_edit_in_list(self.listing.def.id, field)
            && !self.listing.access.is_closed(Right::Update, self.listing.def.id)
    }

    /// Whether a new row can have a value in this field.
    pub fn may_enter(&self, field: &Field) -> bool {
        field.kind.is_writable()
            && self.listing.access.may_write(Right::Create, self.listing.def.id, field.id)
    }

    pub fn may_add(&self) -> bool {
        let (access, def) = (self.listing.access, self.listing.def);
        !def.is_abstract
            && access.may(Right::Create, def.id)
            && self.parent.is_none_or(|(link, _)| self.may_enter(link))
    }

    /// Edits are made only once for each `key`, however often they are sent.
    #[boxed]
    pub async fn edit_cells(&self, edits: &[RowEdit], key: &str) -> Result<Edited> {
        if edits.iter().map(|row| row.cells.len().max(1)).sum::<usize>() > MAX_CELLS {
            return Err(Error::TooLarge(msg!(
                "At most {MAX_CELLS} cells can be changed at once. Import a file for more."
            )));
        }
        let (access, mut notes) = (self.listing.access.clone().with_source(ChangeSource::Grid), Vec::new());
        let rows = self.read(edits, &mut notes).await?;
        let receipt = Receipt::new(access.actor.user, key);
        retried(|| async {
            let (mut writer, mut rows) = (access.write().await?, rows.clone());
            if let Some(earlier) = receipt.claim(&mut writer.conn).await? {
                return Ok(earlier);
            }
            self.refuse_conflicts(&mut writer, edits, &mut rows).await?;
            let rows = self.store(&mut writer, rows).await?;
            let edited =
                Edited { rows, notes: notes.clone(), change_set: writer.recorder.opened().map(|(id, _)| id) };
            receipt.keep(&mut writer.conn, &edited).await?;
            writer.commit().await.map(|()| edited)
        })
        .await
    }

    async fn read(&self, edits: &[RowEdit], notes: &mut Vec<Message>) -> Result<Vec<Row<'a>>> {
        let start = |edit: &RowEdit| Row {
            entries: Vec::new(),
            outcome: RowOutcome { id: edit.id, refused: Vec::new() },
        };
        let mut rows = Vec::from_iter(edits.iter().map(start));
        let mut columns: Vec<(&ColumnKey, Vec<(usize, usize)>)> = Vec::new();
        for (row, edit) in edits.iter().enumerate() {
            for (place, cell) in edit.cells.iter().enumerate() {
                match columns.iter_mut().find(|column| *column.0 == cell.column) {
                    Some(column) => column.1.push((row, place)),
                    None if self.column(&cell.column).is_some() => {
                        columns.push((&cell.column, vec![(row, place)]))
                    }
                    None => rows[row].outcome.refused.push((place, msg!("This column is no longer there."))),
                }
            }
        }
        for (key, places) in columns {
            let field = self
                .column(key)
                .and_then(|column| column.own_field())
                .filter(|field| field.kind.is_writable());
            let Some(field) = field else {
                places.into_iter().for_each(|(row, place)| {
                    rows[row].outcome.refused.push((place, msg!("This column cannot be edited.")))
                });
                continue;
            };
            let cells = Vec::from_iter(places.iter().map(|&(row, place)| &edits[row].cells[place]));
            for ((row, place), input) in
                places.into_iter().zip(read_column(self.listing.access, field, &cells, notes).await?)
            {
                match input {
                    // A new record gets its defaults where nothing was entered.
                    Ok(input) if input.is_blank() && edits[row].id.is_none() => {}
                    Ok(input) => rows[row].entries.push(Entry { place, field, input }),
                    Err(invalid) => rows[row].outcome.refused.push((place, invalid.message)),
                }
            }
        }
        Ok(rows)
    }

    /// Takes out the cells that someone else has changed, and those that are to get the text that they have.
    async fn refuse_conflicts(
        &self,
        writer: &mut Writer,
        edits: &[RowEdit],
        rows: &mut [Row<'a>],
    ) -> Result<()> {
        let (access, subject) = (writer.access().clone(), self.listing.def.id);
        let places: HashMap<RecordId, usize> =
            edits.iter().enumerate().filter_map(|(at, edit)| Some((edit.id?, at))).collect();
        let mut fields = Vec::from_iter(rows.iter().flat_map(|row| &row.entries).map(|entry| entry.field));
        fields.sort_by_key(|field| field.id);
        fields.dedup_by_key(|field| field.id);
        if fields
            .iter()
            .any(|field| access.model.find_field(field.id) != self.listing.access.model.find_field(field.id))
        {
            return Err(Error::Unavailable(msg!("A field has just been changed. Try again.")));
        } else if writer.runs_save_hooks(subject) {
            writer.wait_for_other_scripts().await?;
        }
        let ids = writer.lock(subject, places.keys().copied().collect(), RowLock::Change).await?;
        let mut scan = Scan::of_ids(subject, &ids, Shape::with_link_titles(&fields, usize::MAX), Scope::Live);
        while let Some(records) = scan.next(&access, &mut writer.conn).await? {
            for record in records {
                let (edit, Row { entries, outcome }) =
                    (&edits[places[&record.id]], &mut rows[places[&record.id]]);
                entries.retain(|Entry { place, field, input }| {
                    let (cell, now) =
                        (&edit.cells[*place], CellText::of(self.listing.access, field, &record, false));
                    let is_same = match &cell.keys {
                        Some(keys) if has_keys(field) => *keys == now.keys,
                        // The text may lack what the value has, such as the fraction of a second.
                        _ if cell.text == now.text && !cell.text.is_empty() => true,
                        _ => field
                            .read(input, &access.actor.zone)
                            .is_ok_and(|value| value == *record.value(field.id)),
                    };
                    let is_conflict =
                        !is_same && cell.base.as_ref().is_some_and(|base| !still_holds(field, base, &now));
                    outcome.refused.extend(is_conflict.then(|| (*place, changed_meanwhile(&now.text))));
                    !is_conflict && !is_same
                });
            }
        }
        Ok(())
    }

    async fn store(&self, writer: &mut Writer, mut rows: Vec<Row<'a>>) -> Result<Vec<RowOutcome>> {
        let mut held_up = Vec::new();
        for (at, row) in rows.iter_mut().enumerate() {
            if !self.store_row(writer, row, true).await? {
                held_up.push(at);
            }
            // Storing a row may not have had to wait for anything, and other requests must have their turn.
            tokio::task::consume_budget().await;
        }
        // A later row may have given up the unique value by now, as when ranks are moved down by one.
        for at in held_up.into_iter().rev() {
            self.store_row(writer, &mut rows[at], false).await?;
        }
        Ok(rows.into_iter().map(|row| row.outcome).collect())
    }

    /// Stores all that can be stored of a row. It gives false if the row has been put off for a unique value.
    async fn store_row(&self, writer: &mut Writer, row: &mut Row<'a>, may_put_off: bool) -> Result<bool> {
        let (subject, Row { entries, outcome }) = (self.listing.def.id, row);
        while !entries.is_empty() {
            let mut draft = Draft::default();
            let parent = self
                .parent
                .filter(|(link, _)| outcome.id.is_none() && entries.iter().all(|it| it.field.id != link.id));
            draft
                .inputs
                .extend(parent.map(|(link, record)| (link.name.clone(), Input::text(record.to_string()))));
            draft.inputs.extend(entries.iter().map(|entry| (entry.field.name.clone(), entry.input.clone())));
            let faults = match try_save(writer, subject, outcome.id, draft).await? {
                Ok(id) => {
                    outcome.id = Some(id);
                    break;
                }
                Err(faults) => faults,
            };
            if may_put_off && outcome.id.is_some() && faults.iter().any(|fault| fault.code == Code::Unique) {
                return Ok(false);
            }
            let own = |entry: &Entry| faults.iter().find(|fault| fault.field == entry.field.name);
            // A fault that is no cell's own, such as a missing value or a broken check, is the whole row's.
            let is_whole = entries.iter().all(|entry| own(entry).is_none());
            let shared = Message::join(" ", faults.iter().map(|fault| &fault.message));
            entries.retain(|entry| {
                let why = own(entry).map(|fault| &fault.message).or(is_whole.then_some(&shared));
                outcome.refused.extend(why.map(|why| (entry.place, why.clone())));
                why.is_none()
            });
        }
        Ok(true)
    }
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

fn still_holds(field: &Field, base: &Base, now: &CellText) -> bool {
    match (has_keys(field), base.is_cut) {
        (true, _) => base.keys == now.keys,
        (false, true) => now.text.starts_with(&base.text),
        (false, false) => now.text == base.text,
    }
}

fn changed_meanwhile(text: &str) -> Message {
    match text {
        "" => msg!("Someone else has emptied this meanwhile. Enter yours again to replace that."),
        _ => msg!(
            "Someone else has changed this to {value} meanwhile. Enter yours again to replace that.",
            value = quoted(&excerpt(text))
        ),
    }
}
