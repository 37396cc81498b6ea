//! Lists and compares the versions of the model.

use jiff::Timestamp;
use typeloom_messages::{Message, msg};
use typeloom_model::{RecordId, Scalar, USER_TYPE, plan};

use crate::storage::db::params;
use crate::{Access, Error, Result, Scope, Shape, boxed};

#[derive(Clone, Debug, serde::Serialize)]
pub struct Version {
    pub version: i64,
    pub created: Timestamp,
    /// It is absent for a change made on the command line.
    pub author: Option<RecordId>,
    pub author_name: Message,
    pub steps: Vec<Message>,
}

impl Access {
    /// The newest `limit` before a version, without the built-in version 0.
    #[boxed]
    pub async fn versions(&self, before: Option<i64>, limit: u32) -> Result<Vec<Version>> {
        self.require_admin()?;
        let sql = "SELECT version, created, author, steps FROM tl_versions \
                   WHERE version > 0 AND version < $1 ORDER BY version DESC LIMIT $2";
        let columns = [Scalar::Int, Scalar::DateTime, Scalar::Int, Scalar::Text];
        let rows = self.reader().rows(sql, params![before.unwrap_or(i64::MAX), limit], &columns).await?;
        let versions = rows.into_iter().map(|mut row| {
            let (version, created, author) = (row.get()?, row.get()?, row.get()?);
            let steps = serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?;
            Ok(Version { version, created, author, author_name: msg!("The command line"), steps })
        });
        let mut versions: Vec<Version> = versions.collect::<Result<_>>()?;
        let ids: Vec<RecordId> = versions.iter().filter_map(|version| version.author).collect();
        let users = self.get_in(Scope::Any, USER_TYPE, &ids, &Shape::title()).await?;
        for version in versions.iter_mut().filter(|version| version.author.is_some()) {
            let user = users.iter().find(|user| Some(user.id) == version.author);
            version.author_name = user.map_or(msg!("A removed user"), |user| Message::verbatim(&user.title));
        }
        Ok(versions)
    }

    /// The steps from one version to another, whichever is the earlier.
    #[boxed]
    pub async fn compare_versions(&self, from: i64, to: i64) -> Result<Vec<Message>> {
        self.require_admin()?;
        let (from, to) = (self.model_of(from).await?, self.model_of(to).await?);
        Ok(plan::steps(&from, &to).iter().flat_map(|step| step.describe(&from, &to)).collect())
    }
}
