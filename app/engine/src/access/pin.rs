//! Pins an [`Access`] to an earlier version of the model, for a client that was written against it.

use std::sync::Arc;

use typeloom_model::{Compat, Model, TypeDef, UnknownName};

use crate::storage::versions::require_version;
use crate::{Access, Result, boxed};

/// The version that an [`Access`] speaks in.
#[derive(Clone)]
pub(crate) struct Pin {
    /// The whole model as it was in that version.
    pub model: Arc<Model>,
    /// It is absent while that version is still the newest.
    pub compat: Option<Arc<Compat>>,
}

impl Access {
    /// Gives the same actor, using the names and kinds of an earlier version of the model.
    #[boxed]
    pub async fn pinned(&self, version: i64) -> Result<Access> {
        Ok(self.clone().pinned_to(self.model_of(version).await?))
    }

    /// The version that this speaks in, if it is an earlier one.
    pub fn compat(&self) -> Option<&Compat> {
        self.pin.as_ref()?.compat.as_deref()
    }

    /// The version of the model whose names and kinds the client uses.
    pub fn client_model(&self) -> &Model {
        self.compat().map_or(&self.model, |compat| &compat.then)
    }

    /// Today's type, by the name that this knows it by.
    pub fn type_named(&self, name: &str) -> Result<&TypeDef, UnknownName> {
        self.compat().map_or_else(|| self.model.type_named(name), |compat| compat.type_named(name))
    }

    pub(crate) fn pinned_to(self, model: Arc<Model>) -> Access {
        let compat = (model.version() < self.model.version())
            .then(|| self.engine.compat(&model, &self.model, self.whole_model()));
        Access { pin: Some(Pin { model, compat }), ..self }
    }

    pub(crate) async fn model_of(&self, version: i64) -> Result<Arc<Model>> {
        require_version(version, &self.model)?;
        self.engine.model_of(&mut self.reader(), version).await
    }
}
