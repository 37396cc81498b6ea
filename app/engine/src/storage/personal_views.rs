//! Reads the views that users keep for themselves.

use typeloom_model::folding::sort_key;
use typeloom_model::{FieldId, RecordId, Scalar, TypeId, Value, View};

use super::db::{Conn, Param, params};
use crate::{Error, Result};

/// Reads all users' views of these types.
pub async fn of_types(conn: &mut Conn, types: Vec<TypeId>) -> Result<Vec<View>> {
    let mut params = conn.params();
    let among =
        params.among("type_id", types.iter().map(|id| Value::Int(id.0.into())).collect(), Scalar::Int);
    read(conn, &format!("SELECT definition FROM tl_views WHERE {among}"), params.into()).await
}

/// How many personal views, of all users, use a field.
pub async fn using(conn: &mut Conn, field: FieldId) -> Result<u64> {
    let views = read(conn, "SELECT definition FROM tl_views", params![]).await?;
    Ok(views.iter().filter(|view| view.uses(field)).count() as u64)
}

pub async fn of_user(conn: &mut Conn, user: RecordId, subject: TypeId) -> Result<Vec<View>> {
    let sql = "SELECT definition FROM tl_views WHERE user_id = $1 AND type_id = $2";
    let mut views = read(conn, sql, params![user, subject.0]).await?;
    views.sort_by_cached_key(|view| sort_key(&view.label));
    Ok(views)
}

async fn read(conn: &mut Conn, sql: &str, params: Vec<Param>) -> Result<Vec<View>> {
    let definitions = conn.texts(sql, params).await?;
    definitions.iter().map(|json| serde_json::from_str(json).map_err(Error::internal)).collect()
}
