//! Saves edits of cells as one change set. A cell that is refused leaves the others in, and says why.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{Field, FieldId, RecordId, Right, excerpt};

use super::cells::has_keys;
use super::reading::read_column;
use super::storing::{Entry, Row, refuse_clashes};
use super::{CellText, Column, ColumnKey, Grid, Rearrangement};
use crate::read::{Scan, id_among};
use crate::storage::db::RowLock;
use crate::storage::receipts::Receipt;
use crate::{ChangeSetId, ChangeSource, Error, Result, Scope, Shape, Writer, boxed, retried};

/// The most cells that are changed at once.
pub const MAX_CELLS: usize = 50_000;
/// How often unique values are judged for all rows together, before each row is judged as it comes.
const JOINT_ROUNDS: usize = 3;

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
    /// The required fields that a new record had no value for.
    pub(super) missing: Vec<FieldId>,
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
    pub async fn edit_cells(&mut self, edits: &[RowEdit], key: &str) -> Result<Edited> {
        if edits.iter().map(|row| row.cells.len().max(1)).sum::<usize>() > MAX_CELLS {
            return Err(Error::TooLarge(msg!(
                "At most {MAX_CELLS} cells can be changed at once. Import a file for more."
            )));
        }
        let mut edited = self.save(edits, key).await?;
        // The edits are saved by now, so a failure from here on must not pass for their refusal.
        let shown = self.show_missing(&edited).await.unwrap_or_default();
        let unmatched = self.note_unmatched(edits, &edited).await.unwrap_or_default();
        edited.notes.extend(shown.into_iter().chain(unmatched));
        Ok(edited)
    }

    async fn save(&self, edits: &[RowEdit], key: &str) -> Result<Edited> {
        let (access, mut notes) = (self.listing.access.clone().with_source(ChangeSource::Grid), Vec::new());
        let mut rows = self.read(edits, &mut notes).await?;
        let receipt = Receipt::new(access.actor.user, key);
        let mut joint_rounds = if rows.len() > 1 { JOINT_ROUNDS } else { 0 };
        loop {
            let attempt = || async {
                let (mut writer, mut rows) = (access.write().await?, rows.clone());
                if let Some(earlier) = receipt.claim(&mut writer.conn).await? {
                    return Ok(Ok(earlier));
                }
                self.refuse_conflicts(&mut writer, edits, &mut rows).await?;
                if joint_rounds > 0 {
                    writer.defer_claims();
                }
                let rows = self.store(&mut writer, rows).await?;
                let clashes = writer.settle_claims().await?;
                if !clashes.is_empty() {
                    return Ok(Err(clashes));
                }
                let edited = Edited {
                    rows,
                    notes: notes.clone(),
                    change_set: writer.recorder.opened().map(|(id, _)| id),
                };
                receipt.keep(&mut writer.conn, &edited).await?;
                writer.commit().await.map(|()| Ok(edited))
            };
            match retried(attempt).await? {
                Ok(edited) => return Ok(edited),
                // If no cell is to blame, a hook has set the value.
                Err(clashes) => {
                    joint_rounds = if refuse_clashes(&mut rows, clashes) { joint_rounds - 1 } else { 0 }
                }
            }
        }
    }

    /// A new row cannot be completed while a required field has no column.
    async fn show_missing(&mut self, edited: &Edited) -> Result<Vec<Message>> {
        let mut notes = Vec::new();
        for id in BTreeSet::from_iter(edited.rows.iter().flat_map(|row| &row.missing)) {
            let is_lacking = |column: &Column| {
                column.field.is_some_and(|field| self.may_enter(field))
                    && self.columns().iter().all(|shown| shown.key != column.key)
            };
            if let Some(Column { key, label, .. }) = self.column(&ColumnKey::Field(*id)).filter(is_lacking) {
                self.rearrange(Rearrangement::Show(key)).await?;
                notes.push(msg!("A new row needs {label}, so that is now the last column."));
            }
        }
        Ok(notes)
    }

    /// A new row that the list does not match would leave it as if it had not been saved.
    async fn note_unmatched(&self, edits: &[RowEdit], edited: &Edited) -> Result<Option<Message>> {
        let new_rows = edits.iter().zip(&edited.rows).filter(|(edit, _)| edit.id.is_none());
        let added = Vec::from_iter(new_rows.filter_map(|(_, row)| row.id));
        if added.is_empty() {
            return Ok(None);
        }
        let matched = self.listing.access.count(&self.query()?.and(id_among(&added))).await?;
        let count = (added.len() as u64).saturating_sub(matched);
        Ok((count > 0).then(|| {
            msg!(
                "{count} new row is saved, but does not match this list so far."
                    | "{count} new rows are saved, but do not match this list so far."
            )
        }))
    }

    async fn read(&self, edits: &[RowEdit], notes: &mut Vec<Message>) -> Result<Vec<Row<'a>>> {
        let start = |edit: &RowEdit| Row {
            entries: Vec::new(),
            outcome: RowOutcome { id: edit.id, ..RowOutcome::default() },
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
