//! The one write path. A [`Writer`] is a transaction: all of it is kept, or none.
//!
//! Input becomes a `Pending` record (`pending`), what it refers to is looked up (`references`),
//! its unique values are claimed (`claims`), and then it is stored (`rows`) and logged.
//! `guard` holds each of these to the actor's rights. Of the model's rules, `initial` and `locks` come before the record
//! is stored, and `checks` and `overlaps` after.

mod checks;
pub(crate) mod claims;
mod clearing;
mod create;
mod deferred_checks;
mod deferred_claims;
mod delete;
mod deletion;
mod duplicate;
mod family;
mod guard;
pub(crate) mod initial;
mod line_order;
pub(crate) mod locks;
mod merge;
mod named;
pub(crate) mod nested;
mod overlap_search;
mod overlaps;
mod pending;
mod references;
mod restore;
pub(crate) mod rows;
pub(crate) mod script;
pub(crate) mod serials;
pub(crate) mod tree;
mod update;
pub(crate) mod users;
pub(crate) mod watches;

use std::collections::{BTreeSet, HashMap};

use futures::future::BoxFuture;
use serde_json::{Map, Value as Json};
use typeloom_messages::msg;
use typeloom_model::{Code, FieldError, FieldId, Input, Invalid, RecordId, TypeId};

pub(crate) use create::require_concrete;
pub(crate) use deferred_claims::Clash;
pub(crate) use deletion::holders;
pub use deletion::{Blocker, Deletion};
pub use duplicate::copied_values;
pub(crate) use family::{in_order, located};
pub(crate) use pending::{Origin, Pending};
pub use update::Edits;

use crate::read::{self, Record, Scope, Shape};
use crate::storage::change_sets::events::Listeners;
use crate::storage::change_sets::{LogEntry, RecordCounts, Recorder};
use crate::storage::db::{Conn, Lock, RowLock, Turn};
use crate::storage::log::Action;
use crate::storage::{progress, summaries};
use crate::{Access, Error, Result, boxed};
use deferred_claims::DeferredClaims;
use script::Scripting;

/// After about so many changes to records, a transaction folds what is pending into the summaries. Its change set's
/// number decides, so that all processes take their turns.
const FOLD_EVERY: i64 = 256;
/// So many ids are put into one statement.
const IDS_AT_ONCE: usize = 10_000;

/// Dropping it without [`Writer::commit`] undoes everything. After an error it must be dropped.
pub struct Writer {
    /// An access with nothing withheld, since keeping records sound takes all their fields.
    pub(crate) whole: Access,
    /// The access with the actor's own rights.
    acting: Access,
    pub(crate) conn: Conn,
    pub(crate) recorder: Recorder,
    /// The tables whose words a change of the model has to index again when it is done.
    pub(crate) outdated_words: BTreeSet<TypeId>,
    pub(crate) scripting: Scripting,
    /// The revision that each nested record was based on when this transaction first saved it.
    first_revisions: HashMap<RecordId, i64>,
    /// It is set while unique values and periods are judged for many changes as a whole.
    deferred_claims: Option<DeferredClaims>,
    /// It is set while checks wait for the rest of a save.
    unchecked: Option<deferred_checks::Unchecked>,
    unlocked: locks::Unlocked,
}

/// Input for one record, by field name. Names are resolved under the model of the transaction,
/// so a change of model between the request and the write loses nothing.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub inputs: Vec<(String, Input)>,
    /// For an update: the revision that the input was based on.
    pub revision: Option<i64>,
    /// For a new record: its `_type`, which may be one that extends the type that it is sent to.
    pub type_name: Option<String>,
    /// Faults that were found while the input was gathered. They are reported with the rest.
    pub refused: Vec<FieldError>,
}

impl Access {
    #[boxed]
    pub async fn write(&self) -> Result<Writer> {
        self.begin(Lock::KeepModel, Turn::Shared).await
    }

    pub(crate) async fn begin(&self, lock: Lock, turn: Turn) -> Result<Writer> {
        self.admit_write().await?;
        let mut conn = self.engine.db().write_under(lock, turn).await?;
        let model = self.engine.newest_model(&mut conn).await?;
        Ok(Writer::new(self.under(model), conn))
    }

    /// For reads that must agree with each other, and for scripts that may only read.
    pub(crate) async fn snapshot(&self) -> Result<Writer> {
        Ok(Writer::new(self.clone(), self.engine.db().snapshot().await?))
    }
}

impl Writer {
    fn new(acting: Access, conn: Conn) -> Self {
        Writer {
            whole: acting.unrestricted(),
            recorder: Recorder::new(acting.actor.user, acting.source, acting.token.clone()),
            acting,
            conn,
            outdated_words: BTreeSet::new(),
            scripting: Scripting::default(),
            first_revisions: HashMap::new(),
            deferred_claims: None,
            unchecked: None,
            unlocked: locks::Unlocked::default(),
        }
    }

    /// The actor under the model that holds for this transaction.
    pub fn access(&self) -> &Access {
        &self.acting
    }

    /// Goes on under a model that this transaction has just made.
    pub(crate) fn adopt(&mut self, model: std::sync::Arc<typeloom_model::Model>) {
        self.act_as(self.acting.under(model));
    }

    pub(crate) fn act_as(&mut self, acting: Access) {
        (self.whole, self.acting) = (acting.unrestricted(), acting);
    }

    pub(crate) fn set_upkeep(&mut self, is_upkeep: bool) {
        self.act_as(self.acting.for_upkeep(is_upkeep));
    }

    /// Reads records as this transaction has left them, and as the actor may see them.
    #[boxed]
    pub async fn get_many(
        &mut self,
        subject: TypeId,
        ids: &[RecordId],
        shape: &Shape,
    ) -> Result<Vec<Record>> {
        self.whole.type_def(subject)?;
        if !shape.fits(&self.acting.model) {
            return Err(Error::NotFound(msg!("A link that was to be expanded has just been removed.")));
        }
        read::in_scope(&self.acting, &mut self.conn, subject, ids, shape, Scope::Live).await
    }

    /// If any record was changed, this stores the change set with it, and then publishes that.
    pub fn commit(self) -> BoxFuture<'static, Result<()>> {
        let Writer { whole: Access { engine, model, .. }, mut conn, recorder, .. } = self;
        Box::pin(async move {
            progress::start_saving()?;
            let RecordCounts { created, updated, deleted } = recorder.counts();
            if recorder
                .opened()
                .is_some_and(|(set, _)| set.0 % FOLD_EVERY < (created + updated + deleted) as i64)
            {
                summaries::fold(&mut conn, &engine.summaries(&model)).await?;
            }
            let watches = engine.watches(&model);
            let listeners =
                Listeners { version: model.version(), is_watched: &|table| watches.tables.contains(&table) };
            if recorder.commit(engine.db(), conn, listeners).await? {
                engine.wake_worker();
            }
            Ok(())
        })
    }

    /// Logs changes to records of one table, as part of this transaction's change set.
    pub(crate) async fn log(&mut self, action: Action, table: TypeId, entries: Vec<LogEntry>) -> Result<()> {
        self.recorder.log(&mut self.conn, action, table, entries).await
    }

    /// Starts a part of the transaction that can be undone alone. A savepoint in plain SQL
    /// would not do around changes to records: the change set would go on counting them.
    pub(crate) async fn savepoint(&mut self) -> Result<()> {
        self.recorder.savepoint(&mut self.conn).await
    }

    /// Ends the newest savepoint, and keeps what was done since.
    pub(crate) async fn release_savepoint(&mut self) -> Result<()> {
        self.recorder.release_savepoint(&mut self.conn).await
    }

    /// Ends the newest savepoint, and undoes what was done since.
    pub(crate) async fn roll_back_savepoint(&mut self) -> Result<()> {
        self.recorder.roll_back_savepoint(&mut self.conn).await
    }

    /// Locks those of the records that exist against other transactions, and gives their ids.
    pub(crate) async fn lock(
        &mut self,
        subject: TypeId,
        ids: Vec<RecordId>,
        lock: RowLock,
    ) -> Result<Vec<RecordId>> {
        let locking = self.conn.dialect().row_lock(lock);
        Ok(in_order(located(&mut self.conn, &self.whole.model, subject, &ids, Some(0), locking).await?))
    }

    /// Locks records of one table, and reads them as they are stored.
    async fn load(&mut self, table: TypeId, ids: Vec<RecordId>, shape: &Shape) -> Result<Vec<Record>> {
        let locked = self.lock(table, ids, RowLock::Change).await?;
        let mut records =
            read::in_scope(&self.whole, &mut self.conn, table, &locked, shape, Scope::Stored).await?;
        // A stored link may lead into the trash, but a formula must not count what is there.
        let is_read = |id: &FieldId| shape.fields.as_ref().is_none_or(|ids| ids.contains(id));
        let computed = self.whole.model[table].fields.iter().filter(|field| field.computed().is_some());
        let computed = Vec::from_iter(computed.map(|field| field.id).filter(is_read));
        if !computed.is_empty() {
            let shape = Shape::fields(computed.clone());
            let live =
                read::in_scope(&self.whole, &mut self.conn, table, &locked, &shape, Scope::Live).await?;
            for (record, live) in records.iter_mut().zip(live) {
                let values = record.values.iter_mut().filter(|(id, _)| computed.contains(id));
                values.for_each(|(id, value)| value.clone_from(live.value(*id)));
                record.title = live.title;
            }
        }
        Ok(records)
    }
}

impl Draft {
    /// From a record in JSON. Its own keys, such as `id`, are passed over; `_rev` is the revision.
    pub fn from_json(mut record: Map<String, Json>) -> Result<Self> {
        let revision = match record.shift_remove("_rev") {
            None | Some(Json::Null) => None,
            Some(json) => {
                let number = json.as_i64().or_else(|| json.as_str()?.parse().ok());
                let invalid = Invalid::new(Code::Invalid, msg!("A revision is a whole number."));
                Some(number.ok_or_else(|| Error::from(invalid.at("_rev")))?)
            }
        };
        let type_name = record.get("_type").and_then(Json::as_str).map(str::to_owned);
        let inputs = record.into_iter().filter(|(name, _)| !read::OWN_KEYS.contains(&&**name));
        Ok(Self {
            inputs: inputs.map(|(name, json)| (name, Input::Json(json))).collect(),
            revision,
            type_name,
            refused: Vec::new(),
        })
    }

    pub fn with(mut self, name: &str, input: Input) -> Self {
        self.inputs.push((name.to_owned(), input));
        self
    }
}
