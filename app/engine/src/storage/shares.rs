//! Share links as they are stored.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use typeloom_model::Scalar::{DateTime, Int, Text};
use typeloom_model::{FieldId, Model, ModuleId, RecordId, TypeId, Value};

use super::db::{Conn, DbRow, Param, params};
use crate::{Error, Result};

/// What a link shows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ShareTarget {
    /// A view without a module is one of the maker's own.
    View {
        subject: TypeId,
        module: Option<ModuleId>,
        name: String,
    },
    /// `filters` are the parameters that set the dashboard's filters.
    Dashboard {
        module: ModuleId,
        name: String,
        filters: Vec<(String, String)>,
    },
    Document {
        subject: TypeId,
        module: ModuleId,
        name: String,
        record: RecordId,
    },
}

#[derive(Clone)]
pub struct Share {
    pub id: i64,
    pub secret: String,
    pub maker: RecordId,
    pub created: Timestamp,
    pub expires: Option<Timestamp>,
    pub target: ShareTarget,
    /// What its target was called when it was made.
    pub label: String,
    pub(crate) signing_key: String,
    pub(crate) password: Option<String>,
    /// The fields that it showed when it was made, in those of its lists that name no columns.
    pub(crate) listed: Vec<FieldId>,
}

impl Share {
    /// What the path of every link begins with.
    pub const PREFIX: &str = "/s/";

    pub fn path(&self) -> String {
        [Self::PREFIX, &self.secret].concat()
    }

    pub fn has_password(&self) -> bool {
        self.password.is_some()
    }

    pub fn is_over(&self) -> bool {
        self.expires.is_some_and(|end| end <= Timestamp::now())
    }
}

impl ShareTarget {
    pub fn filters(&self) -> &[(String, String)] {
        if let Self::Dashboard { filters, .. } = self { filters } else { &[] }
    }

    /// Whether the model still has it. A personal view is no part of the model, so only its type counts.
    pub(crate) fn is_in(&self, model: &Model) -> bool {
        let home = |id: &ModuleId| model.modules().find(|module| module.id == *id);
        match self {
            Self::View { subject, module: None, .. } => model.find_type(*subject).is_some(),
            Self::View { subject, module: Some(id), name } => {
                home(id).is_some_and(|it| it.views.iter().any(|it| it.name == *name && it.source == *subject))
            }
            Self::Dashboard { module, name, .. } => {
                home(module).is_some_and(|it| it.dashboards.iter().any(|it| it.name == *name))
            }
            Self::Document { subject, module, name, .. } => home(module)
                .is_some_and(|it| it.documents.iter().any(|it| it.name == *name && it.subject == *subject)),
        }
    }

    /// Whether a change of the model alters what it shows.
    pub(crate) fn is_changed(&self, old: &Model, new: &Model) -> bool {
        let (Self::View { module: Some(home), name, .. }
        | Self::Dashboard { module: home, name, .. }
        | Self::Document { module: home, name, .. }) = self
        else {
            return false;
        };
        let [before, after] = [old, new].map(|model| {
            let module = model.modules().find(|module| module.id == *home)?;
            let board = module
                .dashboards
                .iter()
                .find(|it| matches!(self, Self::Dashboard { .. }) && it.name == *name);
            let document =
                module.documents.iter().find(|it| matches!(self, Self::Document { .. }) && it.name == *name);
            Some((
                board,
                document,
                Vec::from_iter(module.views.iter().filter(|it| self.shows_view(model, *home, &it.name))),
            ))
        });
        before != after
    }

    /// Whether it shows this view of a module, by itself or as a widget.
    pub(crate) fn shows_view(&self, model: &Model, home: ModuleId, view: &str) -> bool {
        match self {
            Self::View { module, name, .. } => *module == Some(home) && name == view,
            Self::Dashboard { module, name, .. } => {
                *module == home
                    && model[home].dashboards.iter().any(|it| it.name == *name && it.shows_view(view))
            }
            Self::Document { .. } => false,
        }
    }
}

/// Gives the new link's id.
pub async fn add(conn: &mut Conn, share: &Share) -> Result<i64> {
    let sql = "INSERT INTO tl_shares (secret, signing_key, user_id, created, expires, password, target, listed, label) \
               VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING id";
    let Share { secret, signing_key, maker, created, expires, password, target, listed, label, .. } =
        share.clone();
    let [target, listed] = [serde_json::json!(target), serde_json::json!(listed)].map(|it| it.to_string());
    conn.row(
        sql,
        params![secret, signing_key, maker, created, expires, password, target, listed, label],
        &[Int],
    )
    .await?
    .get()
}

pub async fn remove(conn: &mut Conn, ids: impl IntoIterator<Item = i64>) -> Result<()> {
    let mut params = conn.params();
    let among = params.among("id", ids.into_iter().map(Value::Int).collect(), Int);
    conn.run(&format!("DELETE FROM tl_shares WHERE {among}"), params).await.map(drop)
}

/// The links of one user, or of all. The newest comes first.
pub async fn made_by(conn: &mut Conn, maker: Option<RecordId>) -> Result<Vec<Share>> {
    read(conn, "user_id = coalesce($1, user_id)", params![maker]).await
}

pub async fn with_secret(conn: &mut Conn, secret: &str) -> Result<Option<Share>> {
    Ok(read(conn, "secret = $1", params![secret.replace('\0', " ")]).await?.pop())
}

async fn read(conn: &mut Conn, condition: &str, params: Vec<Param>) -> Result<Vec<Share>> {
    let sql = format!(
        "SELECT id, secret, user_id, created, expires, target, signing_key, password, listed, label FROM tl_shares \
         WHERE {condition} ORDER BY id DESC"
    );
    let share = |mut row: DbRow| {
        Ok(Share {
            id: row.get()?,
            secret: row.get()?,
            maker: row.get()?,
            created: row.get()?,
            expires: row.get()?,
            target: serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?,
            signing_key: row.get()?,
            password: row.get()?,
            listed: serde_json::from_str(&row.get::<String>()?).map_err(Error::internal)?,
            label: row.get()?,
        })
    };
    let scalars = [Int, Text, Int, DateTime, DateTime, Text, Text, Text, Text, Text];
    conn.rows(&sql, params, &scalars).await?.into_iter().map(share).collect()
}
