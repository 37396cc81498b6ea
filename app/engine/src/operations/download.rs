//! A module as a file for another installation.

use object_store::ObjectStoreExt;
use typeloom_model::Feed;
use typeloom_model::module_file::{self, ModuleFile};

use super::jobs::sources;
use crate::{Access, Result, boxed};

/// A larger file would make a module file too large to be applied.
const MAX_SOURCE_BYTES: u64 = 4 << 20;

impl Access {
    /// The module's file, with what the model alone does not know: the names of the records that defaults link
    /// to, and the texts of its sources' files.
    #[boxed]
    pub async fn download_module(&self, name: &str) -> Result<ModuleFile> {
        self.require_admin()?;
        let model = self.client_model();
        let module = model.module_named(name)?;
        let mut file = module_file::export_whole(model, module);
        self.name_defaults(model, module, &mut file).await?;
        for source in module.types.iter().filter_map(|def| def.source.as_ref()) {
            let Feed::File(name) = &source.feed else { continue };
            let stored = match self.engine.store().get(&sources::path(name)).await {
                Err(object_store::Error::NotFound { .. }) => continue,
                stored => stored?,
            };
            if stored.meta.size <= MAX_SOURCE_BYTES
                && let Ok(text) = String::from_utf8(stored.bytes().await?.into())
            {
                file.files.insert(name.clone(), text);
            }
        }
        Ok(file)
    }
}
