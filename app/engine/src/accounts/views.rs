//! The views that users keep for themselves. They are no part of the model, and never hold up a change to it.

use typeloom_model::folding::sort_key;
use typeloom_model::{FieldId, RecordId, Right, Scalar, TypeId, Value, View};

use crate::db::{Conn, Param, params};
use crate::indexes::personal;
use crate::{Access, Error, Result};

const MAX_OWN_VIEWS: usize = 30;

impl Access {
    /// By label. A visitor has none, and an admin who looks through someone's eyes sees theirs.
    pub async fn own_views(&self, subject: TypeId) -> Result<Vec<View>> {
        let Some(user) = self.actor.user else { return Ok(Vec::new()) };
        of_user(&mut self.reader(), user, subject).await
    }

    /// Takes the place of the actor's view of that name.
    pub async fn save_own_view(&self, view: &View) -> Result<()> {
        self.require(Right::Read, view.source)?;
        let (mut conn, user) = self.change_own().await?;
        let others = of_user(&mut conn, user, view.source).await?;
        if others.iter().filter(|other| other.name != view.name).count() >= MAX_OWN_VIEWS {
            return Err(Error::Conflict(format!(
                "You can have {MAX_OWN_VIEWS} views of a type. Remove one first."
            )));
        }
        let sql = "INSERT INTO tl_views (user_id, type_id, name, definition) VALUES ($1, $2, $3, $4) \
                   ON CONFLICT (user_id, type_id, name) DO UPDATE SET definition = $4";
        conn.run(sql, params![user, view.source.0, &*view.name, serde_json::json!(view).to_string()]).await?;
        conn.commit().await?;
        self.index_views(view.source).await;
        Ok(())
    }

    pub async fn remove_own_view(&self, view: &View) -> Result<()> {
        let (mut conn, user) = self.change_own().await?;
        let sql = "DELETE FROM tl_views WHERE user_id = $1 AND type_id = $2 AND name = $3";
        conn.run(sql, params![user, view.source.0, &*view.name]).await?;
        conn.commit().await?;
        self.index_views(view.source).await;
        Ok(())
    }

    /// A view works without, and the hourly clean-up tries again.
    async fn index_views(&self, subject: TypeId) {
        let members =
            self.whole_model().find_type(subject).map_or(&[][..], |_| self.whole_model().members(subject));
        if let Err(error) =
            personal::renew(&self.engine, &Vec::from_iter(members.iter().map(|it| it.table))).await
        {
            tracing::warn!("could not index the personal views: {error}");
        }
    }
}

/// Everyone's.
pub(crate) async fn of_types(conn: &mut Conn, types: Vec<TypeId>) -> Result<Vec<View>> {
    let mut params = conn.params();
    let among =
        params.among("type_id", types.iter().map(|id| Value::Int(id.0.into())).collect(), Scalar::Int);
    read(conn, &format!("SELECT definition FROM tl_views WHERE {among}"), params.into()).await
}

/// How many personal views, of all users, use a field.
pub(crate) async fn using(conn: &mut Conn, field: FieldId) -> Result<u64> {
    let views = read(conn, "SELECT definition FROM tl_views", params![]).await?;
    Ok(views.iter().filter(|view| view.uses(field)).count() as u64)
}

async fn of_user(conn: &mut Conn, user: RecordId, subject: TypeId) -> Result<Vec<View>> {
    let sql = "SELECT definition FROM tl_views WHERE user_id = $1 AND type_id = $2";
    let mut views = read(conn, sql, params![user, subject.0]).await?;
    views.sort_by_cached_key(|view| sort_key(&view.label));
    Ok(views)
}

async fn read(conn: &mut Conn, sql: &str, params: Vec<Param>) -> Result<Vec<View>> {
    let rows = conn.rows(sql, params, &[Scalar::Text]).await?;
    let definitions = rows.into_iter().filter_map(|mut row| row.text());
    definitions.map(|json| serde_json::from_str(&json).map_err(Error::internal)).collect()
}
