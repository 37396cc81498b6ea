//! Serves a client of an earlier version of the model. Its names and kinds are translated on the way
//! in and out; what is read and written, and by what rights, is today's.

mod input;
mod output;

use std::sync::Arc;

use typeloom_model::{Model, Past, TypeDef, UnknownName};

pub use input::Carried;
pub use output::{Presented, Projection};

use crate::{Access, Result};

/// The version that an [`Access`] speaks in.
#[derive(Clone)]
pub(crate) struct Pin {
    /// Whole, as it was.
    pub model: Arc<Model>,
    /// Absent while that version is still the newest.
    pub past: Option<Arc<Past>>,
}

impl Access {
    /// The same actor, speaking in the names and kinds of a version.
    pub async fn pinned(&self, version: i64) -> Result<Access> {
        Ok(self.clone().pinned_to(self.model_of(version).await?))
    }

    /// The version that this speaks in, if it is an earlier one.
    pub fn past(&self) -> Option<&Past> {
        self.pin.as_ref()?.past.as_deref()
    }

    /// The model whose names this speaks in.
    pub fn spoken(&self) -> &Model {
        self.past().map_or(&self.model, |past| &past.then)
    }

    /// Today's type, by the name that this knows it by.
    pub fn type_named(&self, name: &str) -> Result<&TypeDef, UnknownName> {
        self.past().map_or_else(|| self.model.type_named(name), |past| past.type_named(name))
    }

    pub(crate) fn pinned_to(self, model: Arc<Model>) -> Access {
        let past = (model.version() < self.model.version()).then(|| self.engine.past(&model, &self));
        Access { pin: Some(Pin { model, past }), ..self }
    }
}
