//! Reads a grid's rows, a block at a time.

use typeloom_model::RecordId;

use super::Grid;
use crate::read::{Scan, seek};
use crate::storage::page_length::PAGE_BYTES;
use crate::{Cursor, Error, MAX_LIMIT, MAX_RECORDS, Page, Query, Result, Shape, boxed};

pub enum Start {
    At(u64),
    /// So many rows above a record, wherever that is now. If it has left the list, the block starts at `otherwise`.
    Above {
        id: RecordId,
        rows: u64,
        otherwise: u64,
    },
    Beside(Cursor),
}

pub struct Block {
    /// The index of its first row, unless it was read from a cursor.
    pub start: Option<u64>,
    pub page: Page,
}

impl Grid<'_> {
    #[boxed]
    pub async fn rows(&self, start: Start, limit: usize, shape: Shape) -> Result<Block> {
        let (access, all) = (self.listing.access, self.query()?);
        let query =
            Query { shape, limit: limit.clamp(1, MAX_LIMIT), page_bytes: Some(PAGE_BYTES), ..all.clone() };
        let index = match start {
            Start::Beside(cursor) => {
                return Ok(Block {
                    start: None,
                    page: access.list(&Query { cursor: Some(cursor), ..query }).await?,
                });
            }
            Start::At(index) => index,
            Start::Above { id, rows, otherwise } => {
                let found = seek::index_of(access, &mut access.reader(), &all, id).await?;
                found.map_or(otherwise, |index| index.saturating_sub(rows))
            }
        };
        let page = match access.starting_at(query, index).await? {
            Some(query) => access.list(&query).await?,
            None => Page { records: Vec::new(), next: None, previous: None },
        };
        Ok(Block { start: Some(index), page })
    }

    /// The ids of all the rows, which are to be changed together.
    #[boxed]
    pub async fn all_ids(&self) -> Result<Vec<RecordId>> {
        let ids = self.ids(0, MAX_RECORDS + 1).await?;
        if ids.len() > MAX_RECORDS {
            return Err(Error::TooLarge(typeloom_messages::msg!(
                "At most {MAX_RECORDS} records can be changed at once. Narrow the list, and do it in parts."
            )));
        }
        Ok(ids)
    }

    pub(super) async fn ids(&self, start: u64, count: usize) -> Result<Vec<RecordId>> {
        let (access, mut ids) = (self.listing.access, Vec::new());
        let Some(query) = access.starting_at(Query { shape: Shape::title(), ..self.query()? }, start).await?
        else {
            return Ok(ids);
        };
        let (mut scan, mut conn) = (Scan::in_pages_of(count.clamp(1, 20_000), query), access.reader());
        while ids.len() < count
            && let Some(records) = scan.next(access, &mut conn).await?
        {
            ids.extend(records.iter().map(|record| record.id));
        }
        ids.truncate(count);
        Ok(ids)
    }
}
