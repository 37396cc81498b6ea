//! What an admin has drawn in a module's diagrams, and not yet published.

use typeloom_model::ModuleId;
use typeloom_model::edit::draft::ModuleDraft;

use crate::storage::db::params;
use crate::{Access, Error, Result, boxed};

impl Access {
    #[boxed]
    pub async fn diagram_draft(&self, module: ModuleId) -> Result<ModuleDraft> {
        self.require_admin()?;
        let sql = "SELECT edits FROM tl_drafts WHERE user_id = $1 AND module_id = $2";
        let stored = self.reader().texts(sql, params![self.actor.user, module.0]).await?.pop();
        stored.map_or(Ok(ModuleDraft::default()), |json| serde_json::from_str(&json).map_err(Error::internal))
    }

    /// An empty draft is removed.
    #[boxed]
    pub async fn save_diagram_draft(&self, module: ModuleId, draft: &ModuleDraft) -> Result<()> {
        self.require_admin()?;
        let edits = (!draft.is_empty()).then(|| serde_json::json!(draft).to_string());
        let (mut conn, user) = self.change_own().await?;
        let keep = "INSERT INTO tl_drafts (user_id, module_id, edits) VALUES ($1, $2, $3) \
                    ON CONFLICT (user_id, module_id) DO UPDATE SET edits = $3";
        match edits {
            Some(edits) => conn.run(keep, params![user, module.0, edits]).await?,
            None => {
                conn.run(
                    "DELETE FROM tl_drafts WHERE user_id = $1 AND module_id = $2",
                    params![user, module.0],
                )
                .await?
            }
        };
        conn.commit().await
    }
}
