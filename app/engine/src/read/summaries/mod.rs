//! Which summaries a model calls for. They follow from the model alone, so every process knows them without asking.

mod choosing;
mod wishes;

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use typeloom_messages::Message;
use typeloom_model::Model;

use super::Scope;
use crate::storage::db::Conn;
use crate::storage::summaries::Summaries;
use crate::{Access, Actor, Engine};

/// For the newest model, and for the one before, under which some reads may still run.
#[derive(Default)]
struct Known(Mutex<Vec<(Arc<Model>, Arc<Summaries>)>>);

/// How the figures of a widget or a view are worked out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Serving {
    pub what: Message,
    /// Why they come from the records, if they always do.
    pub unserved: Option<Message>,
    /// The filters and roles under which they come from the records all the same, each case by itself.
    pub except: Vec<Message>,
}

impl Engine {
    pub(crate) fn summaries(&self, model: &Arc<Model>) -> Arc<Summaries> {
        let known = self.extension::<Known>();
        let mut known = known.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, summaries)) = known.iter().find(|(of, _)| Arc::ptr_eq(of, model)) {
            return summaries.clone();
        }
        let system = Access::new(self.clone(), model.clone(), Actor::system());
        let summaries = Arc::new(choosing::summaries(&wishes::of(&system)));
        known.truncate(1);
        known.insert(0, (model.clone(), summaries.clone()));
        summaries
    }
}

impl Access {
    /// For each widget and each view that has figures. The actor is an admin.
    pub(crate) fn serving(&self) -> Vec<Serving> {
        let summaries = self.engine.summaries(&self.model);
        wishes::of(self).iter().filter_map(|wish| wish.serving(&self.model, &summaries)).collect()
    }

    /// The summaries that a read may use. Within a transaction it reads the records, since a summary that has just been
    /// dropped would fail all of it.
    pub(super) fn summaries_on(&self, conn: &Conn, scope: Scope) -> Option<Arc<Summaries>> {
        let is_plain =
            !conn.is_writing() && !conn.is_snapshot() && scope == Scope::Live && self.overlay.is_none();
        is_plain.then(|| self.engine.summaries(self.whole_model())).filter(|all| !all.is_empty())
    }
}
