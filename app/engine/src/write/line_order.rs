//! Keeps the order of a record's line items. It is no value of theirs, so it makes no revision.

use std::collections::BTreeSet;

use typeloom_model::{Field, RecordId, Relation, TypeId};

use super::Writer;
use crate::storage::db::{RowLock, params};
use crate::{Result, Scope, Shape, read};

impl Writer {
    /// Puts these lines in this order. They swap places among themselves, so the record's other lines keep theirs.
    pub(crate) async fn order_lines(
        &mut self,
        subject: TypeId,
        parent: RecordId,
        link: &Field,
        wanted: &[RecordId],
    ) -> Result<()> {
        self.lock(subject, vec![parent], RowLock::Change).await?;
        let (relation, shape) = (Relation::Inverse(link.id), Shape::with_children(link.id, Shape::title()));
        let found =
            read::in_scope(&self.whole, &mut self.conn, subject, &[parent], &shape, Scope::Live).await?;
        let present = Vec::from_iter(found.iter().flat_map(|it| it.linked(relation)).map(|line| line.id));
        let both = &BTreeSet::from_iter(wanted) & &BTreeSet::from_iter(&present);
        let mut next = wanted.iter().filter(|id| both.contains(id));
        let ordered = Vec::from_iter(
            present.iter().map(|id| *if both.contains(id) { next.next().unwrap_or(id) } else { id }),
        );
        if ordered == present {
            return Ok(());
        }
        self.guard_order(subject, parent, link).await?;
        // The lines' own ids serve as places, so that a line which is added later comes last.
        let mut places = present;
        places.sort_unstable();
        let cells =
            ordered.into_iter().zip(places).flat_map(|(id, place)| params![id, link.id.0, place]).collect();
        let renewing = "ON CONFLICT (record, field) DO UPDATE SET place = excluded.place";
        self.conn.insert("tl_line_order (record, field, place)", 3, cells, renewing, &[]).await.map(drop)
    }
}
