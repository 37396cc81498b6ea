//! The numbered versions of the model, each stored whole.

use std::sync::Arc;

use jiff::Timestamp;
use typeloom_model::{Model, RecordId, Scalar, USER_TYPE, plan};

use crate::db::{Conn, params};
use crate::{Access, Error, Result, Scope, Shape};

#[derive(Clone, Debug, serde::Serialize)]
pub struct Version {
    pub version: i64,
    pub created: Timestamp,
    /// Absent for a change made on the command line.
    pub author: Option<RecordId>,
    pub author_name: String,
    pub steps: Vec<String>,
}

impl Access {
    /// The newest `limit` before a version, without the built-in version 0.
    pub async fn versions(&self, before: Option<i64>, limit: u32) -> Result<Vec<Version>> {
        self.require_admin()?;
        let sql = "SELECT version, created, author, steps FROM tl_versions \
                   WHERE version > 0 AND version < $1 ORDER BY version DESC LIMIT $2";
        let columns = [Scalar::Int, Scalar::DateTime, Scalar::Int, Scalar::Text];
        let rows = self.reader().rows(sql, params![before.unwrap_or(i64::MAX), limit], &columns).await?;
        let versions = rows.into_iter().map(|mut row| {
            let (version, created, author) =
                (row.int().unwrap_or_default(), row.instant().unwrap_or_default(), row.id());
            let steps = serde_json::from_str(&row.text().unwrap_or_default()).map_err(Error::internal)?;
            Ok(Version { version, created, author, author_name: "The command line".to_owned(), steps })
        });
        let mut versions: Vec<Version> = versions.collect::<Result<_>>()?;
        let ids: Vec<RecordId> = versions.iter().filter_map(|version| version.author).collect();
        let users = self.get_in(Scope::Any, USER_TYPE, &ids, &Shape::title()).await?;
        for version in versions.iter_mut().filter(|version| version.author.is_some()) {
            let user = users.iter().find(|user| Some(user.id) == version.author);
            version.author_name = user.map_or("A removed user", |user| &user.title).to_owned();
        }
        Ok(versions)
    }

    /// The steps from one version to another, whichever is the earlier.
    pub async fn compare_versions(&self, from: i64, to: i64) -> Result<Vec<String>> {
        self.require_admin()?;
        let (from, to) = (self.model_of(from).await?, self.model_of(to).await?);
        Ok(plan::steps(&from, &to).iter().flat_map(|step| step.describe(&from, &to)).collect())
    }

    pub(crate) async fn model_of(&self, version: i64) -> Result<Arc<Model>> {
        require_version(version, &self.model)?;
        self.engine.model_of(&mut self.reader(), version).await
    }
}

pub(super) fn require_version(version: i64, newest: &Model) -> Result<()> {
    match (0..=newest.version()).contains(&version) {
        true => Ok(()),
        false => Err(Error::NotFound(format!(
            "The model has no version {version}. The newest is {}.",
            newest.version()
        ))),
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
