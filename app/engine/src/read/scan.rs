//! Goes through all that a query matches, a page at a time.

use std::collections::VecDeque;

use typeloom_model::{RecordId, TypeId};

use super::expand::in_order;
use super::{Cursor, MAX_LIMIT, Page, Query, Record, Scope, Shape, id_among, page};
use crate::storage::db::Conn;
use crate::storage::page_length::{PAGE_BYTES, PageLength};
use crate::{Access, Result};

pub(crate) struct Scan {
    query: Query,
    place: Place,
    length: PageLength,
}
enum Place {
    /// The next page starts at the query's cursor.
    Cursor,
    Ids(VecDeque<RecordId>),
    End,
}

impl Scan {
    pub fn new(query: Query) -> Self {
        Self::in_pages_of(MAX_LIMIT, query)
    }

    /// Goes through those of these records that there are, in this order.
    pub fn of_ids(subject: TypeId, ids: &[RecordId], shape: Shape, scope: Scope) -> Self {
        let query = Query { shape, scope, ..Query::new(subject) };
        Self { place: Place::Ids(ids.iter().copied().collect()), ..Self::new(query) }
    }

    pub fn in_pages_of(length: usize, query: Query) -> Self {
        let query = Query { page_bytes: Some(PAGE_BYTES), ..query };
        Self { query, place: Place::Cursor, length: PageLength::new(length) }
    }

    /// Settles which records come in which order. Otherwise an edit of a value that they are sorted by could
    /// move a record across the cursor, and it would be missed or come twice.
    pub async fn settle_order(&mut self, access: &Access) -> Result<()> {
        if self.query.sort.is_empty() || !matches!(self.place, Place::Cursor) {
            return Ok(());
        }
        self.place = Place::Ids(super::seek::all_ids(access, &mut access.reader(), &self.query).await?);
        Ok(())
    }

    pub async fn next(&mut self, access: &Access, conn: &mut Conn) -> Result<Option<Vec<Record>>> {
        let Scan { query, place, length } = self;
        match place {
            Place::Cursor => {
                query.limit = length.get();
                let Page { records, next, .. } = page(access, conn, query).await?;
                if next.is_none() {
                    *place = Place::End;
                }
                length.adapt(records.len(), records.len() < query.limit);
                query.cursor = next.map(Cursor::After);
                Ok(Some(records))
            }
            Place::Ids(ids) if !ids.is_empty() => loop {
                let wanted = Vec::from_iter(ids.iter().take(length.get()).copied());
                let (shape, scope, page_bytes) = (query.shape.clone(), query.scope, query.page_bytes);
                let those = Query { shape, scope, page_bytes, limit: MAX_LIMIT, ..Query::new(query.subject) };
                let Page { records, next, .. } = page(access, conn, &those.and(id_among(&wanted))).await?;
                // They come in the order of their ids, so a page that is cut short is read again as a shorter one.
                length.adapt(records.len(), next.is_some());
                if next.is_none() {
                    ids.drain(..wanted.len());
                    break Ok(Some(in_order(records, &wanted)));
                }
            },
            Place::Ids(_) | Place::End => Ok(None),
        }
    }
}
