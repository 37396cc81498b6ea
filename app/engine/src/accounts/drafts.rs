//! What an admin has drawn in a module's diagrams, and not yet published. The pages give the text its meaning.

use typeloom_model::ModuleId;

use crate::db::params;
use crate::{Access, Result};

impl Access {
    pub async fn diagram_draft(&self, module: ModuleId) -> Result<Option<String>> {
        self.require_admin()?;
        let sql = "SELECT edits FROM tl_drafts WHERE user_id = $1 AND module_id = $2";
        Ok(self.reader().texts(sql, params![self.actor.user, module.0]).await?.pop())
    }

    /// Without a text, the draft ends.
    pub async fn save_diagram_draft(&self, module: ModuleId, edits: Option<String>) -> Result<()> {
        self.require_admin()?;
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
