//! The numbered versions of the model, each stored whole.

use jiff::Timestamp;
use typeloom_messages::{Message, msg};
use typeloom_model::{Model, RecordId, Scalar};

use super::db::{Conn, params};
use crate::{Error, Result};

pub fn require_version(version: i64, newest: &Model) -> Result<()> {
    match (0..=newest.version()).contains(&version) {
        true => Ok(()),
        false => Err(Error::NotFound(msg!(
            "The model has no version {version}. The newest is {newest}.",
            newest = newest.version()
        ))),
    }
}

pub async fn newest_version(conn: &mut Conn) -> Result<Option<i64>> {
    conn.row("SELECT max(version) FROM tl_versions", params![], &[Scalar::Int]).await?.get()
}

pub async fn load(conn: &mut Conn, version: i64) -> Result<Model> {
    let mut row = conn
        .row("SELECT catalog FROM tl_versions WHERE version = $1", params![version], &[Scalar::Text])
        .await?;
    let catalog = serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?;
    Ok(Model::stored(version, catalog))
}

pub async fn save(conn: &mut Conn, model: &Model, author: Option<RecordId>, steps: &[Message]) -> Result<()> {
    let steps = typeloom_messages::to_stored(steps).map_err(Error::internal)?;
    let catalog = serde_json::to_string(model.catalog()).map_err(Error::internal)?;
    let sql =
        "INSERT INTO tl_versions (version, created, author, steps, catalog) VALUES ($1, $2, $3, $4, $5)";
    conn.run(sql, params![model.version(), Timestamp::now(), author, steps, catalog]).await.map(drop)
}

/// The version that was the newest at a moment.
pub async fn version_at(conn: &mut Conn, moment: Timestamp) -> Result<i64> {
    let sql = "SELECT version FROM tl_versions WHERE created <= $1 ORDER BY version DESC LIMIT 1";
    Ok(conn.row(sql, params![moment], &[Scalar::Int]).await?.get::<Option<i64>>()?.unwrap_or_default())
}

/// Replaces the catalog of the version that this transaction has made.
pub async fn amend(conn: &mut Conn, model: &Model) -> Result<()> {
    let catalog = serde_json::to_string(model.catalog()).map_err(Error::internal)?;
    let sql = "UPDATE tl_versions SET catalog = $2 WHERE version = $1";
    conn.run(sql, params![model.version(), catalog]).await.map(drop)
}

/// The first version that has the type or the field with this id from a module file.
pub async fn first_mentioning(conn: &mut Conn, uid: &str) -> Result<i64> {
    let sql = "SELECT version FROM tl_versions WHERE catalog LIKE $1 ORDER BY version LIMIT 1";
    let pattern = format!("%\"uid\":\"{uid}\"%");
    Ok(conn.row(sql, params![pattern], &[Scalar::Int]).await?.get::<Option<i64>>()?.unwrap_or_default())
}
