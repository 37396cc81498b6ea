//! Who is acting, and the handle through which all their reads and writes go.

use std::sync::Arc;

use jiff::tz::TimeZone;
use typeloom_model::expr::Context;
use typeloom_model::{Model, RecordId, TypeDef, TypeId};

use crate::db::Conn;
use crate::{Engine, Error, Result};

#[derive(Clone, Debug)]
pub struct Actor {
    /// Absent on the command line.
    pub user: Option<RecordId>,
    pub is_admin: bool,
    /// Gives meaning to `today()` and to date-times without an offset.
    pub zone: TimeZone,
}

/// An actor's view of the data under one version of the model. Cheap to clone.
#[derive(Clone)]
pub struct Access {
    pub(crate) engine: Engine,
    pub(crate) model: Arc<Model>,
    pub(crate) actor: Actor,
}

impl Actor {
    /// Full rights, as the command line has.
    pub fn system() -> Self {
        Self { user: None, is_admin: true, zone: TimeZone::UTC }
    }
}

impl Access {
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    /// For reading this actor's expressions about a type.
    pub fn expressions(&self, subject: TypeId) -> Context<'_> {
        Context::new(&self.model, subject, self.actor.zone.clone())
    }

    pub(crate) fn new(engine: Engine, model: Arc<Model>, actor: Actor) -> Result<Self> {
        if !actor.is_admin {
            return Err(Error::Forbidden("Only admins can sign in.".to_owned()));
        }
        Ok(Self { engine, model, actor })
    }

    pub(crate) fn under(&self, model: Arc<Model>) -> Self {
        Self { model, ..self.clone() }
    }

    pub(crate) async fn reader(&self) -> Result<Conn> {
        self.engine.db().read().await
    }

    /// For an id that may come from an earlier version of the model.
    pub(crate) fn type_def(&self, id: TypeId) -> Result<&TypeDef> {
        self.model.find_type(id).ok_or_else(|| Error::NotFound("This type has just been removed.".to_owned()))
    }
}
