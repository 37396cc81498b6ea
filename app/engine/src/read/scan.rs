//! Goes through all that a query matches, a page at a time.

use std::collections::VecDeque;

use typeloom_model::RecordId;

use super::{Cursor, MAX_LIMIT, Page, Query, Record, Shape, in_scope, page};
use crate::storage::db::Conn;
use crate::{Access, Result};

const IDS_AT_ONCE: usize = 20_000;

pub(crate) struct Scan {
    query: Query,
    place: Place,
}

enum Place {
    /// The next page starts at the query's cursor.
    Cursor,
    Ids(VecDeque<RecordId>),
    End,
}

impl Scan {
    pub fn new(query: Query) -> Self {
        Self { query: Query { limit: MAX_LIMIT, ..query }, place: Place::Cursor }
    }

    /// Settles which records come in which order. Otherwise an edit of a value that they are sorted by could
    /// move a record across the cursor, and it would be missed or come twice.
    pub async fn settle_order(&mut self, access: &Access) -> Result<()> {
        if self.query.sort.is_empty() || !matches!(self.place, Place::Cursor) {
            return Ok(());
        }
        let (mut snapshot, mut ids) = (access.engine.db().snapshot().await?, VecDeque::new());
        let query = Query { shape: Shape::title(), limit: IDS_AT_ONCE, ..self.query.clone() };
        let mut titles = Scan { query, place: Place::Cursor };
        while let Some(records) = titles.next(access, &mut snapshot).await? {
            ids.extend(records.iter().map(|record| record.id));
        }
        self.place = Place::Ids(ids);
        Ok(())
    }

    pub async fn next(&mut self, access: &Access, conn: &mut Conn) -> Result<Option<Vec<Record>>> {
        let Scan { query, place } = self;
        match place {
            Place::Cursor => {
                let Page { records, next, .. } = page(access, conn, query).await?;
                if next.is_none() {
                    *place = Place::End;
                }
                query.cursor = next.map(Cursor::After);
                Ok(Some(records))
            }
            Place::Ids(ids) if !ids.is_empty() => {
                let ids = Vec::from_iter(ids.drain(..ids.len().min(query.limit)));
                in_scope(access, conn, query.subject, &ids, &query.shape, query.scope).await.map(Some)
            }
            Place::Ids(_) | Place::End => Ok(None),
        }
    }
}
