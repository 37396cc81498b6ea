//! The views that users keep for themselves. They are no part of the model, and never hold up a change to it.

use typeloom_messages::msg;
use typeloom_model::{Right, TypeId, View};

use crate::storage::db::{Lock, Turn, params};
use crate::storage::indexes::personal;

use crate::storage::personal_views::of_user;
use crate::storage::{layout, shares};
use crate::{Access, Actor, Engine, Error, Result, ShareTarget, boxed};

const MAX_OWN_VIEWS: usize = 30;

impl Access {
    /// Lists the actor's views by label. A visitor has none, and an admin who views the app as a user gets
    /// that user's.
    #[boxed]
    pub async fn own_views(&self, subject: TypeId) -> Result<Vec<View>> {
        let Some(user) = self.actor.user else { return Ok(Vec::new()) };
        of_user(&mut self.reader(), user, subject).await
    }

    /// Takes the place of the actor's view of that name.
    #[boxed]
    pub async fn save_own_view(&self, view: &View) -> Result<()> {
        self.require(Right::Read, view.source)?;
        let (mut conn, user) = self.change_own().await?;
        let others = of_user(&mut conn, user, view.source).await?;
        if others.iter().filter(|other| other.name != view.name).count() >= MAX_OWN_VIEWS {
            return Err(Error::Conflict(msg!(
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

    /// Its share links end with it.
    #[boxed]
    pub async fn remove_own_view(&self, view: &View) -> Result<()> {
        let (mut conn, user) = self.change_own().await?;
        let sql = "DELETE FROM tl_views WHERE user_id = $1 AND type_id = $2 AND name = $3";
        conn.run(sql, params![user, view.source.0, &*view.name]).await?;
        let target = ShareTarget::View { subject: view.source, module: None, name: view.name.clone() };
        let links = shares::made_by(&mut conn, Some(user)).await?;
        shares::remove(&mut conn, links.iter().filter(|link| link.target == target).map(|link| link.id))
            .await?;
        conn.commit().await?;
        self.index_views(view.source).await;
        Ok(())
    }

    /// A view works without, and the hourly clean-up tries again.
    async fn index_views(&self, subject: TypeId) {
        let members =
            self.whole_model().find_type(subject).map_or(&[][..], |_| self.whole_model().members(subject));
        if let Err(error) =
            self.engine.renew_personal_indexes(&Vec::from_iter(members.iter().map(|it| it.table))).await
        {
            tracing::warn!("could not index the personal views: {error}");
        }
    }
}

impl Engine {
    /// Adds the indexes that personal views need, and drops those that no view needs any more.
    pub(crate) async fn renew_personal_indexes(&self, tables: &[TypeId]) -> Result<()> {
        let access = self.access(Actor::system()).await?;
        for &table in tables {
            // A first look, so that nobody waits where there is nothing to do.
            if personal::statements(&mut access.reader(), &access.model, table).await?.is_empty() {
                continue;
            }
            let mut writer = access.begin(Lock::Everything, Turn::Alone).await?;
            for statement in personal::statements(&mut writer.conn, &writer.whole.model, table).await? {
                writer.conn.script(&statement).await?;
            }
            writer.conn.renew_statistics(&layout::table(table)).await?;
            writer.commit().await?;
        }
        Ok(())
    }
}
