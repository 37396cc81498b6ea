//! Loads linked records: one query for each expanded link, however long the page is.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;

use typeloom_model::{RecordId, TypeId};

use super::size::{MAX_RECORDS, Weight, check_size};
use super::{Query, Record, Scope, Shape, id_among, page};
use crate::storage::db::Conn;
use crate::{Access, Result};

/// Reads those of the records that exist, in the order of `ids`.
pub(crate) fn in_scope<'a>(
    access: &'a Access,
    conn: &'a mut Conn,
    subject: TypeId,
    ids: &'a [RecordId],
    shape: &'a Shape,
    scope: Scope,
) -> BoxFuture<'a, Result<Vec<Record>>> {
    async move {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        // The limit is part of the SQL text, which stays cached only if it does not vary.
        let query =
            Query { shape: shape.clone(), limit: MAX_RECORDS.max(ids.len()), scope, ..Query::new(subject) };
        Ok(in_order(page(access, conn, &query.and(id_among(ids))).await?.records, ids))
    }
    .boxed()
}

pub(super) fn in_order(records: Vec<Record>, ids: &[RecordId]) -> Vec<Record> {
    let mut by_id: HashMap<RecordId, Record> =
        records.into_iter().map(|record| (record.id, record)).collect();
    ids.iter().filter_map(|id| by_id.remove(id)).collect()
}

/// The record with its title, if the actor can see it, be it in the trash.
pub(crate) async fn visible(
    access: &Access,
    conn: &mut Conn,
    subject: TypeId,
    id: RecordId,
) -> Result<Option<Record>> {
    Ok(in_scope(access, conn, subject, &[id], &Shape::title(), Scope::Any).await?.pop())
}

pub(super) async fn expand(
    access: &Access,
    conn: &mut Conn,
    records: &mut [Record],
    shape: &Shape,
) -> Result<()> {
    for (index, expansion) in shape.expand.iter().enumerate() {
        let ids: BTreeSet<RecordId> =
            records.iter().flat_map(|record| &record.linked[index].ids).copied().collect();
        check_size(ids.len())?;
        let target = expansion.relation.target(&access.model);
        let found =
            in_scope(access, conn, target, &Vec::from_iter(ids), &expansion.shape, Scope::Live).await?;
        let by_id: HashMap<RecordId, Arc<Record>> =
            found.into_iter().map(|far| (far.id, Arc::new(far))).collect();
        for record in records.iter_mut() {
            let linked = &mut record.linked[index];
            linked.records = linked.ids.iter().filter_map(|id| by_id.get(id).cloned()).collect();
            record.linked_weight = record.linked_weight + linked.records.iter().map(|far| far.weight()).sum();
        }
        records.iter().map(Record::weight).sum::<Weight>().admit(conn).await?;
    }
    Ok(())
}
