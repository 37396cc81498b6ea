//! What changes of the model have taken out of use, kept so that a restore is exact.
//!
//! A type that is removed keeps its table as it was. A value that a change replaces or removes is noted
//! in `tl_retired` with that change's version, until someone edits the field. So what a record held at
//! version N is its earliest note after N, or else what it holds now. For a record that was made or
//! edited later, the same rule gives the value as it was entered.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use serde_json::Value as Json;
use typeloom_model::{LineageId, Model, RecordId, Scalar, TypeDef, TypeId, Value};

use super::db::{Conn, params};
use super::layout;
use crate::{Error, Result};

/// Stands in a note for a whole record, which the change itself created.
pub const MADE: LineageId = LineageId(0);

/// Tables that are out of use, each with the last model that had it.
#[derive(Default)]
pub struct Revived(BTreeMap<TypeId, Arc<Model>>);

/// The field and the version under which retired values are kept.
#[derive(Clone, Copy)]
pub struct RetiredKey {
    pub table: TypeId,
    pub lineage: LineageId,
    /// The values are of the version before this one.
    pub version: i64,
}

impl Revived {
    pub fn insert(&mut self, id: TypeId, last_model: Arc<Model>) {
        self.0.insert(id, last_model);
    }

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

/// Lists the retired tables, each with the version that took it out of use.
pub async fn marked_tables(conn: &mut Conn) -> Result<Vec<(TypeId, i64)>> {
    let sql = "SELECT type_id, version FROM tl_retired_types ORDER BY type_id";
    let rows = conn.rows(sql, params![], &[Scalar::Int; 2]).await?;
    rows.into_iter().map(|mut row| Ok((row.get()?, row.get()?))).collect()
}

/// Marks a table as retired in a version. Without one, the table is in use again, or gone for good.
pub async fn mark_table(conn: &mut Conn, id: TypeId, version: Option<i64>) -> Result<()> {
    match version {
        Some(version) => {
            conn.run("INSERT INTO tl_retired_types VALUES ($1, $2)", params![id.0, version]).await
        }
        None => conn.run("DELETE FROM tl_retired_types WHERE type_id = $1", params![id.0]).await,
    }
    .map(drop)
}

/// A change may touch a value twice. Its first note stands.
pub async fn note(conn: &mut Conn, retired_key: RetiredKey, values: Vec<(RecordId, &Value)>) -> Result<()> {
    let mut cells = Vec::new();
    for (id, value) in values {
        let json =
            (!value.is_null()).then(|| serde_json::to_string(value)).transpose().map_err(Error::internal)?;
        cells.extend(params![id, retired_key.lineage.0, retired_key.version, retired_key.table.0, json]);
    }
    let target = "tl_retired (record, strand, version, type_id, value)";
    conn.insert(target, 5, cells, "ON CONFLICT DO NOTHING", &[]).await.map(drop)
}

/// Finds each record's earliest value that was retired after a version, with the version that retired it.
pub async fn earliest(
    conn: &mut Conn,
    lineage: LineageId,
    ids: Vec<RecordId>,
    after: i64,
) -> Result<HashMap<RecordId, (i64, Json)>> {
    let mut params = conn.params();
    let (among, lineage, after) =
        (params.among_ids("record", ids), params.bind(lineage.0), params.bind(after));
    let sql = format!(
        "SELECT note.record, note.version, note.value FROM (SELECT record, min(version) AS version FROM tl_retired \
         WHERE {among} AND strand = {lineage} AND version > {after} GROUP BY record) AS first \
         JOIN tl_retired AS note ON note.record = first.record AND note.strand = {lineage} AND note.version = first.version"
    );
    let rows = conn.rows(&sql, params, &[Scalar::Int, Scalar::Int, Scalar::Text]).await?;
    let notes = rows.into_iter().map(|mut row| {
        let (id, version) = (row.get()?, row.get()?);
        let json = row
            .get::<Option<String>>()?
            .map(|text| serde_json::from_str(&text))
            .transpose()
            .map_err(Error::internal)?;
        Ok((id, (version, json.unwrap_or_default())))
    });
    notes.collect()
}

/// The field lineages in which a change after this version replaced any value.
pub async fn lineages_since(conn: &mut Conn, version: i64) -> Result<HashSet<(TypeId, LineageId)>> {
    let sql = "SELECT DISTINCT type_id, strand FROM tl_retired WHERE version > $1";
    let rows = conn.rows(sql, params![version], &[Scalar::Int; 2]).await?;
    rows.into_iter().map(|mut row| Ok((row.get()?, row.get()?))).collect()
}

/// A table's records outside the trash, but for those that a change after this version made by itself.
pub async fn count_entered(conn: &mut Conn, id: TypeId, after: Option<i64>) -> Result<u64> {
    let sql = format!(
        "SELECT count(*) FROM {} AS r WHERE trash = 0 AND NOT (rev = 1 AND EXISTS \
         (SELECT 1 FROM tl_retired WHERE record = r.id AND strand = {MADE} AND version > $1))",
        layout::table(id)
    );
    conn.row(&sql, params![after.unwrap_or(i64::MAX)], &[Scalar::Int]).await?.get()
}

/// An edit takes the place of whatever these fields held before.
pub async fn forget(conn: &mut Conn, id: RecordId, lineages: impl Iterator<Item = LineageId>) -> Result<()> {
    let mut params = conn.params();
    let among =
        params.among("strand", lineages.map(|lineage| Value::Int(lineage.0.into())).collect(), Scalar::Int);
    let sql = format!("DELETE FROM tl_retired WHERE record = {} AND {among}", params.bind(id));
    conn.run(&sql, params).await.map(drop)
}
