//! The numbered versions of the model, each stored whole.

use jiff::Timestamp;
use typeloom_model::{Model, RecordId, Scalar};

use crate::db::{Conn, params};
use crate::{Access, Error, Result};

#[derive(Clone, Debug, serde::Serialize)]
pub struct Version {
    pub version: i64,
    pub created: Timestamp,
    /// Absent for a change made on the command line.
    pub author: Option<RecordId>,
    pub steps: Vec<String>,
}

impl Access {
    /// Newest first, without the built-in version 0.
    pub async fn versions(&self) -> Result<Vec<Version>> {
        self.require_admin()?;
        let sql =
            "SELECT version, created, author, steps FROM tl_versions WHERE version > 0 ORDER BY version DESC";
        let columns = [Scalar::Int, Scalar::DateTime, Scalar::Int, Scalar::Text];
        let rows = self.reader().await?.rows(sql, params![], &columns).await?;
        let versions = rows.into_iter().map(|mut row| {
            let (version, created, author) =
                (row.int().unwrap_or_default(), row.instant().unwrap_or_default(), row.id());
            let steps = serde_json::from_str(&row.text().unwrap_or_default()).map_err(Error::internal)?;
            Ok(Version { version, created, author, steps })
        });
        versions.collect()
    }
}

pub(crate) async fn newest_version(conn: &mut Conn) -> Result<Option<i64>> {
    Ok(conn.row("SELECT max(version) FROM tl_versions", params![], &[Scalar::Int]).await?.int())
}

pub(crate) async fn load(conn: &mut Conn, version: i64) -> Result<Model> {
    let mut row = conn
        .row("SELECT catalog FROM tl_versions WHERE version = $1", params![version], &[Scalar::Text])
        .await?;
    let catalog = serde_json::from_str(&row.text().unwrap_or_default()).map_err(Error::internal)?;
    Ok(Model::new(version, catalog))
}

pub(super) async fn save(
    conn: &mut Conn,
    model: &Model,
    author: Option<RecordId>,
    steps: &[String],
) -> Result<()> {
    let steps = serde_json::to_string(steps).map_err(Error::internal)?;
    let catalog = serde_json::to_string(model.catalog()).map_err(Error::internal)?;
    let sql =
        "INSERT INTO tl_versions (version, created, author, steps, catalog) VALUES ($1, $2, $3, $4, $5)";
    conn.run(sql, params![model.version(), Timestamp::now(), author, steps, catalog]).await.map(drop)
}
