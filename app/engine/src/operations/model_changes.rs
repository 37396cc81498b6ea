//! A change of the model, together with the jobs that follow from it.

use super::jobs::sources;
use crate::{Access, Applied, ApplyOptions, ModelEdit, Result, boxed};

impl Access {
    #[boxed]
    pub async fn change_model(&self, mut edit: ModelEdit, options: ApplyOptions) -> Result<Applied> {
        let is_dry_run = options.dry_run;
        let applied = self.apply_model_edit(&mut edit, options).await?;
        let file = if let ModelEdit::Apply(file) = &edit { Some(&**file) } else { None };
        if !is_dry_run && let Err(error) = self.engine.follow_automations().await {
            tracing::warn!("could not bring the automations up to date: {error}");
        }
        if !is_dry_run && let Err(error) = sources::follow(self, file).await {
            tracing::warn!("could not refresh the sources: {error}");
        }
        Ok(applied)
    }
}
