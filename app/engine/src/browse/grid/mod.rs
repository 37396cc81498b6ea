//! A list as a spreadsheet: its columns as one user has arranged them, its rows from any place, and edits of its cells.

mod arrangement;
mod cells;
mod columns;
mod editing;
mod figures;
mod reading;
mod recent;
mod rows;
mod storing;

use typeloom_messages::msg;
use typeloom_model::{Field, FieldId, RecordId, View, ViewKind};

pub use arrangement::{Arrangement, Rearrangement};
pub use cells::CellText;
pub use columns::{Column, ColumnKey, ExportColumn};
pub use editing::{Base, CellEdit, Edited, MAX_CELLS, RowEdit, RowOutcome};
pub use figures::{Figures, Span};
pub use rows::{Block, Start};

use super::views::Listing;
use crate::{Error, Query, Result};

pub struct Grid<'a> {
    pub listing: &'a Listing<'a>,
    /// In a child list, the link that leads to the parent, and that record.
    pub parent: Option<(&'a Field, RecordId)>,
    pub arrangement: Arrangement,
}

impl<'a> Listing<'a> {
    pub async fn grid(&'a self, parent: Option<(FieldId, RecordId)>) -> Result<Grid<'a>> {
        let link = |(id, record)| {
            let found = self.def.field(id).filter(|field| field.link().is_some());
            found
                .map(|field| (field, record))
                .ok_or_else(|| Error::NotFound(msg!("The link of this list has been removed.")))
        };
        let mut grid = Grid {
            listing: self,
            parent: parent.map(link).transpose()?,
            arrangement: Arrangement::default(),
        };
        grid.arrangement = grid.stored_arrangement().await?;
        Ok(grid)
    }
}

impl<'a> Grid<'a> {
    pub fn view(&self) -> Option<&'a View> {
        self.listing.view().ok().flatten()
    }

    /// The field that the rows are grouped by: the user's choice, or else the view's.
    pub fn group(&self) -> Option<&'a Field> {
        let chosen = if self.arrangement.is_regrouped { self.arrangement.group } else { self.view()?.group };
        self.listing.def.field(chosen?).filter(|field| self.can_group_by(field))
    }

    pub fn can_group_by(&self, field: &Field) -> bool {
        ViewKind::Table.accepts("group", field).is_ok()
    }

    /// All the rows, in their order.
    pub fn query(&self) -> Result<Query> {
        let mut query = self.listing.query()?;
        let lines = self.parent.filter(|(link, _)| self.listing.access.model.is_line_link(link.id));
        if let Some((link, _)) = lines.filter(|_| query.sort.is_empty()) {
            query = query.in_line_order(link.id);
        }
        if let Some(group) = self.group() {
            query.sort.splice(0..0, self.listing.group_order(group)?);
        }
        Ok(match self.parent {
            Some((link, record)) => {
                query.and(self.listing.access.links_to(self.listing.def.id, link, &[record])?)
            }
            None => query,
        })
    }
}
