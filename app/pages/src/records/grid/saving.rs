//! Saves the grid's edits, and takes them back.

use leptos::prelude::*;
use leptos::server_fn::codec::Json;
use typeloom_engine::grid::{self, Base, Edited};
use typeloom_engine::{ChangeSetId, UndoOptions};
use typeloom_grid::protocol::{CellEdit, RowEdit, Saved, Source, Undone};
use typeloom_kit::serving::access;
use typeloom_kit::{Failure, urls};
use typeloom_messages::t;
use typeloom_model::RecordId;

use super::{Named, layout, rows};

/// No window of the grid has more rows than this.
const MAX_SHOWN: usize = 1000;

/// `key` is the same each time that these edits are sent.
#[server(prefix = "/_fn", endpoint = "edit_cells", input = Json)]
async fn edit_cells(source: Source, edits: Vec<RowEdit>, key: String) -> Result<Saved, Failure> {
    let named = Named::of(source)?;
    let address = named.address().await?;
    let (mut grid, access) = (named.grid(&address).await?, &named.access);
    let shown = Vec::from_iter(edits.iter().map(|row| row.is_shown));
    let cell = |CellEdit { column, text, keys, base }| {
        let base =
            base.map(|it| Base { text: it.text, keys: it.keys, labels: Vec::new(), is_cut: it.is_cut });
        column.parse().map(|column| grid::CellEdit { column, text, keys, base })
    };
    let row = |row: RowEdit| {
        let cells = row.cells.into_iter().map(cell).collect::<Result<_, _>>();
        cells.map(|cells| grid::RowEdit { id: row.id.map(RecordId), cells })
    };
    let edits = edits.into_iter().map(row).collect::<Result<Vec<_>, _>>()?;
    let edited = grid.edit_cells(&edits, &key).await?;

    let ids = edited.rows.iter().zip(shown).filter_map(|(row, is_shown)| row.id.filter(|_| is_shown));
    let (ids, columns) = (Vec::from_iter(ids.take(MAX_SHOWN)), grid.columns());
    // The edits are saved by now, so a failure to read them back must not pass for their refusal.
    let records =
        access.get_many(address.listing.def.id, &ids, &grid.shape(&columns, true)).await.unwrap_or_default();
    Ok(Saved {
        outcomes: edited
            .rows
            .iter()
            .map(|row| {
                (
                    row.id.map(|id| id.0),
                    row.refused.iter().map(|(place, why)| (*place, why.translated())).collect(),
                )
            })
            .collect(),
        rows: rows::of(&grid, &columns, &records, true).await.unwrap_or_default(),
        stamp: layout::of(&address, &grid).stamp,
        change_set: edited.change_set.map(|number| number.0),
        is_notable: !edited.notes.is_empty(),
        notice: notice(&edits, &edited),
    })
}

/// Undoes all of a change set or nothing. Its page names any conflicts, and offers to undo the rest.
#[server(prefix = "/_fn", endpoint = "undo_cells", input = Json)]
async fn undo_cells(number: i64, is_redo: bool) -> Result<Undone, Failure> {
    let access = access()?;
    let set = access.change_set(ChangeSetId(number)).await?;
    // If it has been undone already, this is most likely a repeat of a call whose answer was lost.
    let undo = match set.undone_by {
        Some(undo) => Some(undo),
        None => match access.undo(set.id, UndoOptions::default()).await? {
            undone if undone.is_refused => {
                return Ok(Undone {
                    change_set: None,
                    notice: t!("Nothing was undone, since not all of it can be.").to_owned(),
                    conflicts: Some((urls::change(set.id), t!("Show the conflicts").to_owned())),
                });
            }
            undone => undone.id,
        },
    };
    let notice = match undo {
        None => t!("Nothing was left to undo"),
        Some(_) if is_redo => t!("Redone"),
        Some(_) => t!("Undone"),
    };
    Ok(Undone { change_set: undo.map(|id| id.0), notice: notice.to_owned(), conflicts: None })
}

fn notice(edits: &[grid::RowEdit], edited: &Edited) -> String {
    let (mut changed, mut added) = (0, 0);
    for (edit, outcome) in edits.iter().zip(&edited.rows) {
        match edit.id {
            Some(_) => changed += edit.cells.len().saturating_sub(outcome.refused.len()) as u64,
            None => added += u64::from(outcome.id.is_some()),
        }
    }
    let parts = [
        (changed > 0).then(|| t!("Saved {count} cell." | "Saved {count} cells.", count = changed)),
        (added > 0).then(|| t!("Added {count} row." | "Added {count} rows.", count = added)),
    ];
    let notes = edited.notes.iter().map(|note| note.translated());
    Vec::from_iter(parts.into_iter().flatten().chain(notes)).join(" ")
}
