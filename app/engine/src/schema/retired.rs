//! What changes of the model have taken out of use, kept so that a restore is exact.
//!
//! A type that is removed keeps its table as it was. A value that a change replaces or removes is noted
//! in `tl_retired` with that change's version, until someone edits the field. So what a record held at
//! version N is its earliest note after N, or else what it holds now. For a record that was made or
//! edited later, the same rule gives the value as it was entered.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use serde_json::Value as Json;
use typeloom_model::{Model, RecordId, Scalar, Strand, TypeDef, TypeId, Value};

use crate::db::{Conn, params};
use crate::{Engine, Error, Result, layout};

/// Stands in a note for a whole record, which the change itself created.
pub(super) const MADE: Strand = Strand(0);

/// Tables that are out of use, each with the last model that had it.
#[derive(Default)]
pub(super) struct Revived(BTreeMap<TypeId, Arc<Model>>);

/// Where notes go.
#[derive(Clone, Copy)]
pub(super) struct Shelf {
    pub table: TypeId,
    pub strand: Strand,
    /// The values are of the version before this one.
    pub version: i64,
}

impl Revived {
    pub fn def(&self, id: TypeId) -> Option<&TypeDef> {
        self.0.get(&id).map(|model| &model[id])
    }

    pub fn defs(&self) -> impl Iterator<Item = &TypeDef> {
        self.0.iter().map(|(&id, model)| &model[id])
    }

    /// The version that took it out of use.
    pub fn since(&self, id: TypeId) -> Option<i64> {
        self.0.get(&id).map(|model| model.version() + 1)
    }
}

pub(super) async fn tables(
    engine: &Engine,
    conn: &mut Conn,
    is_wanted: impl Fn(TypeId) -> bool,
) -> Result<Revived> {
    let mut found = Revived::default();
    for (id, version) in marked_tables(conn).await? {
        if is_wanted(id) {
            found.0.insert(id, engine.model_of(conn, version - 1).await?);
        }
    }
    Ok(found)
}

/// Each with the version that took it out of use.
pub(crate) async fn marked_tables(conn: &mut Conn) -> Result<Vec<(TypeId, i64)>> {
    let sql = "SELECT type_id, version FROM tl_retired_types ORDER BY type_id";
    let rows = conn.rows(sql, params![], &[Scalar::Int; 2]).await?;
    Ok(rows.into_iter().filter_map(|mut row| Some((TypeId(row.int()? as u32), row.int()?))).collect())
}

/// With no version, it is in use again, or gone for good.
pub(super) async fn mark_table(conn: &mut Conn, id: TypeId, version: Option<i64>) -> Result<()> {
    match version {
        Some(version) => {
            conn.run("INSERT INTO tl_retired_types VALUES ($1, $2)", params![id.0, version]).await
        }
        None => conn.run("DELETE FROM tl_retired_types WHERE type_id = $1", params![id.0]).await,
    }
    .map(drop)
}

/// A change may touch a value twice. Its first note stands.
pub(super) async fn note(conn: &mut Conn, shelf: Shelf, values: Vec<(RecordId, &Value)>) -> Result<()> {
    let mut cells = Vec::new();
    for (id, value) in values {
        let json =
            (!value.is_null()).then(|| serde_json::to_string(value)).transpose().map_err(Error::internal)?;
        cells.extend(params![id, shelf.strand.0, shelf.version, shelf.table.0, json]);
    }
    let target = "tl_retired (record, strand, version, type_id, value)";
    conn.insert(target, 5, cells, "ON CONFLICT DO NOTHING", &[]).await.map(drop)
}

/// Each record's earliest note after a version, with the version that made it.
pub(super) async fn earliest(
    conn: &mut Conn,
    strand: Strand,
    ids: Vec<RecordId>,
    after: i64,
) -> Result<HashMap<RecordId, (i64, Json)>> {
    let mut params = conn.params();
    let (among, strand, after) = (params.among_ids("record", ids), params.bind(strand.0), params.bind(after));
    let sql = format!(
        "SELECT note.record, note.version, note.value FROM (SELECT record, min(version) AS version FROM tl_retired \
         WHERE {among} AND strand = {strand} AND version > {after} GROUP BY record) AS first \
         JOIN tl_retired AS note ON note.record = first.record AND note.strand = {strand} AND note.version = first.version"
    );
    let rows = conn.rows(&sql, params, &[Scalar::Int, Scalar::Int, Scalar::Text]).await?;
    let notes = rows.into_iter().map(|mut row| {
        let (id, version) = (row.id().unwrap_or(RecordId(0)), row.int().unwrap_or_default());
        let json = row.text().map(|text| serde_json::from_str(&text)).transpose().map_err(Error::internal)?;
        Ok((id, (version, json.unwrap_or_default())))
    });
    notes.collect()
}

/// The strands in which a change after this version replaced anything.
pub(super) async fn strands_since(conn: &mut Conn, version: i64) -> Result<HashSet<(TypeId, Strand)>> {
    let sql = "SELECT DISTINCT type_id, strand FROM tl_retired WHERE version > $1";
    let rows = conn.rows(sql, params![version], &[Scalar::Int; 2]).await?;
    Ok(rows
        .into_iter()
        .filter_map(|mut row| Some((TypeId(row.int()? as u32), Strand(row.int()? as u32))))
        .collect())
}

/// A table's records outside the trash, but for those that a change after this version made by itself.
pub(super) async fn count_entered(conn: &mut Conn, id: TypeId, after: Option<i64>) -> Result<u64> {
    let sql = format!(
        "SELECT count(*) FROM {} AS r WHERE trash = 0 AND NOT (rev = 1 AND EXISTS \
         (SELECT 1 FROM tl_retired WHERE record = r.id AND strand = {MADE} AND version > $1))",
        layout::table(id)
    );
    Ok(conn.row(&sql, params![after.unwrap_or(i64::MAX)], &[Scalar::Int]).await?.int().unwrap_or_default()
        as u64)
}

/// An edit takes the place of whatever these fields held before.
pub(crate) async fn forget(
    conn: &mut Conn,
    id: RecordId,
    strands: impl Iterator<Item = Strand>,
) -> Result<()> {
    let mut params = conn.params();
    let among =
        params.among("strand", strands.map(|strand| Value::Int(strand.0.into())).collect(), Scalar::Int);
    let sql = format!("DELETE FROM tl_retired WHERE record = {} AND {among}", params.bind(id));
    conn.run(&sql, params).await.map(drop)
}
