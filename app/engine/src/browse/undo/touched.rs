//! Which records a change set touched, and what it came to for each.

use std::cmp::Reverse;
use std::collections::HashMap;

use typeloom_model::Scalar::{Bool, Int, Text};
use typeloom_model::{RecordId, TypeId};

use super::UndoTarget;
use crate::storage::db::{Conn, RowLock, params};
use crate::storage::layout;
use crate::storage::log::Action;
use crate::{Error, Result};

const ENTRIES_AT_ONCE: usize = 5000;

#[derive(Clone, Copy)]
pub(super) struct Touched {
    pub id: RecordId,
    pub table: TypeId,
    /// The first and the last revision that the set made. No other change can have come between them.
    first: u32,
    last: u32,
    /// The place of its last entry among those of the set.
    place: u32,
    /// Whether it was there and outside the trash, before the set and after it.
    pub was_live: bool,
    pub is_live: bool,
    pub is_updated: bool,
}

/// A record as it is stored now.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub revision: i64,
    pub is_live: bool,
}

impl Touched {
    pub fn is_created(&self) -> bool {
        !self.was_live && self.is_live
    }

    pub fn first_revision(&self) -> i64 {
        self.first.into()
    }

    pub fn last_revision(&self) -> i64 {
        self.last.into()
    }
}

/// The record that was changed last comes first.
pub(super) async fn load(conn: &mut Conn, target: &UndoTarget) -> Result<Vec<Touched>> {
    let (column, number, mut after, end) = match target {
        UndoTarget::Set(set) => {
            let (first, last) = set.log_range.clone().map_or((0, 0), |range| range.into_inner());
            ("change_set", set.id.0, first - 1, last)
        }
        UndoTarget::Import { number, log_start, .. } => ("import", *number, *log_start, i64::MAX),
    };
    let sql = format!(
        "SELECT id, record, type_id, revision, action FROM tl_log \
         WHERE id > $1 AND id <= $2 AND {column} = $3 ORDER BY id LIMIT {ENTRIES_AT_ONCE}"
    );
    let mut touched = Vec::new();
    loop {
        let rows = conn.rows(&sql, params![after, end, number], &[Int, Int, Int, Int, Text]).await?;
        let is_last_page = rows.len() < ENTRIES_AT_ONCE;
        for mut row in rows {
            after = row.get()?;
            let (id, table) = (row.get()?, row.get()?);
            let revision = u32::try_from(row.get::<i64>()?).map_err(Error::internal)?;
            let action: Action = row.get()?;
            touched.push(Touched {
                id,
                table,
                first: revision,
                last: revision,
                place: touched.len() as u32,
                was_live: matches!(action, Action::Update | Action::Delete),
                is_live: !matches!(action, Action::Delete | Action::Purge),
                is_updated: action == Action::Update,
            });
        }
        if is_last_page {
            break;
        }
    }
    touched.sort_unstable_by_key(|it| (it.id, it.place));
    touched.dedup_by(|later, earlier| {
        if later.id == earlier.id {
            let is_updated = earlier.is_updated || later.is_updated;
            *earlier = Touched { first: earlier.first, was_live: earlier.was_live, is_updated, ..*later };
        }
        later.id == earlier.id
    });
    touched.sort_unstable_by_key(|it| Reverse(it.place));
    Ok(touched)
}

/// Divides records into pages, each of one table.
pub(super) fn pages(touched: &[Touched], length: usize) -> Vec<&[Touched]> {
    touched.chunk_by(|a, b| a.table == b.table).flat_map(|run| run.chunks(length)).collect()
}

/// Locks those records of one table that have not been deleted for good.
pub(super) async fn lock(
    conn: &mut Conn,
    table: TypeId,
    ids: &[RecordId],
    lock: RowLock,
) -> Result<HashMap<RecordId, State>> {
    let mut params = conn.params();
    let (among, locking) = (params.among_ids("id", ids.to_vec()), conn.dialect().row_lock(lock));
    let sql = format!(
        "SELECT id, rev, trash = 0 FROM {} WHERE {among} ORDER BY id {locking}",
        layout::table(table)
    );
    let rows = conn.rows(&sql, params, &[Int, Int, Bool]).await?;
    rows.into_iter()
        .map(|mut row| Ok((row.get()?, State { revision: row.get()?, is_live: row.get()? })))
        .collect()
}
