//! The open database and file store, and the current model.

use std::any::{Any, TypeId};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use futures::stream::BoxStream;
use object_store::ObjectStore;
use typeloom_messages::msg;
use typeloom_model::{Catalog, Compat, Model, Rights, RoleName};

use crate::storage::change_sets::{ChangeEvent, Feed};
use crate::storage::db::{Conn, Db, Pool};
use crate::storage::indexes::{self, Index};
use crate::storage::retired::{self, Revived};
use crate::storage::stats::QueryStats;
use crate::storage::{file_store, progress, versions};
use crate::{Error, Result, Settings, boxed};

/// It is cheap to clone.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    settings: Settings,
    db: Arc<Db>,
    store: Arc<dyn ObjectStore>,
    model: RwLock<Arc<Model>>,
    /// For each set of roles that has acted, under the newest model. `None` is a visitor's.
    rights: Mutex<HashMap<Option<Vec<RoleName>>, Arc<Rights>>>,
    earlier: Mutex<HashMap<i64, Arc<Model>>>,
    /// The key is the earlier version and the address of the actor's model. Each value keeps that model
    /// alive.
    compats: Mutex<HashMap<(i64, usize), Arc<Compat>>>,
    /// The indexes of the model that they were last asked for.
    indexes: Mutex<Option<(Arc<Model>, Indexes)>>,
    changing: tokio::sync::Mutex<()>,
    feed: Feed,
    /// What the layers above keep for as long as the engine is open, by its type.
    extensions: RwLock<HashMap<TypeId, Arc<dyn Any + Send + Sync>>>,
}

type Indexes = Arc<BTreeSet<Index>>;

/// How many earlier versions are kept in memory.
const REMEMBERED: usize = 32;

impl Engine {
    /// Opens the database and the file store. A new database has no model until [`Engine::open`] installs one.
    pub(crate) async fn connect(settings: Settings) -> Result<Self> {
        std::fs::create_dir_all(&settings.data).map_err(|error| {
            Error::Unavailable(msg!(
                "Cannot create the data folder {folder}: {error}.",
                folder = settings.data.display()
            ))
        })?;
        Ok(Engine(Arc::new(Shared {
            db: Arc::new(Db::open(&settings).await?),
            store: file_store::open(&settings, file_store::UPLOADS)?,
            settings,
            model: RwLock::new(Arc::new(Model::new(-1, Catalog::default()))),
            rights: Mutex::default(),
            earlier: Mutex::default(),
            compats: Mutex::default(),
            indexes: Mutex::default(),
            changing: tokio::sync::Mutex::default(),
            feed: Feed::default(),
            extensions: RwLock::default(),
        })))
    }

    /// Fails if the bucket cannot be reached, or refuses our keys.
    #[boxed]
    pub async fn try_file_store(&self) -> Result<()> {
        let Some(bucket) = &self.settings().bucket else { return Ok(()) };
        let first = futures::StreamExt::next(&mut self.store().list(None)).await.transpose();
        first.map(drop).map_err(|error| {
            Error::Unavailable(msg!("Cannot use {bucket}. {error}", error = Error::from(error)))
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// How many statements this engine has sent to the database.
    #[cfg(feature = "testing")]
    pub fn statements_run(&self) -> u64 {
        self.stats().statements.count.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub fn stats(&self) -> &QueryStats {
        &self.db().stats
    }

    pub fn pool(&self) -> Pool {
        self.db().pool()
    }

    /// Gives each change set that is committed after this returns, or a reset in its place.
    /// The stream ends when the engine is closed.
    #[boxed]
    pub async fn subscribe_to_changes(&self) -> Result<BoxStream<'static, ChangeEvent>> {
        self.0.feed.subscribe(self.db()).await
    }

    /// Ends the subscriptions, sends the notifications that are waiting, and closes the connections.
    /// That leaves a SQLite database as one file.
    #[boxed]
    pub async fn close(&self) {
        self.0.feed.close().await;
        self.db().close().await;
    }

    pub(crate) fn db(&self) -> &Arc<Db> {
        &self.0.db
    }

    pub(crate) fn store(&self) -> &Arc<dyn ObjectStore> {
        &self.0.store
    }

    /// This engine's one value of a type, which is made when it is first asked for.
    pub(crate) fn extension<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let key = TypeId::of::<T>();
        let known = self.0.extensions.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        let extension = known.unwrap_or_else(|| {
            let mut all = self.0.extensions.write().unwrap_or_else(PoisonError::into_inner);
            all.entry(key).or_insert_with(|| Arc::new(T::default())).clone()
        });
        extension.downcast().expect("an extension is stored under its own type")
    }

    /// The rights of a user who holds these roles, or with `None` of a visitor.
    pub(crate) fn rights(&self, model: &Arc<Model>, held: Option<Vec<RoleName>>) -> Arc<Rights> {
        let mut known = self.0.rights.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|_, rights| Arc::ptr_eq(rights.whole(), model));
        known
            .entry(held)
            .or_insert_with_key(|held| Arc::new(Rights::new(model.clone(), held.as_deref())))
            .clone()
    }

    pub(crate) fn indexes(&self, model: &Arc<Model>) -> Indexes {
        let mut known = self.0.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|(of, _)| !Arc::ptr_eq(of, model));
        known.get_or_insert_with(|| (model.clone(), Arc::new(indexes::of(model)))).1.clone()
    }

    /// Lets this process change the model only once at a time, because each change takes two connections.
    pub(crate) async fn changing(&self) -> Result<tokio::sync::MutexGuard<'_, ()>> {
        let wait = self.settings().wait_timeout;
        progress::unless_cancelled(tokio::time::timeout(wait, self.0.changing.lock())).await?.map_err(|_| {
        Error::Unavailable(msg!(
            "Another change of the model has been under way for {seconds} s. Try again when it has ended.",
            seconds = wait.as_secs()
        ))
    })
    }

    /// `visible` is the newest model as an actor sees it, and `whole` is all of it.
    pub(crate) fn compat(&self, then: &Model, visible: &Arc<Model>, whole: &Arc<Model>) -> Arc<Compat> {
        let mut known = self.0.compats.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() > REMEMBERED {
            known.clear();
        }
        let make = || Arc::new(Compat::new(then, visible.clone(), whole));
        known.entry((then.version(), Arc::as_ptr(visible) as usize)).or_insert_with(make).clone()
    }

    /// Loads any version of the model that has been committed.
    pub(crate) async fn model_of(&self, conn: &mut Conn, version: i64) -> Result<Arc<Model>> {
        let known = || self.0.earlier.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(model) = known().get(&version) {
            return Ok(model.clone());
        }
        let loaded = Arc::new(versions::load(conn, version).await?);
        let mut known = known();
        if known.len() > REMEMBERED {
            known.clear();
        }
        known.insert(version, loaded.clone());
        Ok(loaded)
    }

    /// Finds those of the retired tables that are wanted.
    pub(crate) async fn retired_tables(
        &self,
        conn: &mut Conn,
        is_wanted: impl Fn(typeloom_model::TypeId) -> bool,
    ) -> Result<Revived> {
        let mut found = Revived::default();
        for (id, version) in retired::marked_tables(conn).await? {
            if is_wanted(id) {
                found.insert(id, self.model_of(conn, version - 1).await?);
            }
        }
        Ok(found)
    }

    pub(crate) async fn newest_model(&self, conn: &mut Conn) -> Result<Arc<Model>> {
        let version = versions::newest_version(conn).await?;
        self.model_at(conn, version.unwrap_or(-1)).await
    }

    /// Other processes change the model too, so each use starts from a version number just read.
    pub(crate) async fn model_at(&self, conn: &mut Conn, version: i64) -> Result<Arc<Model>> {
        let cached = self.0.model.read().unwrap_or_else(PoisonError::into_inner).clone();
        if cached.version() >= version {
            return Ok(cached);
        }
        let loaded = Arc::new(versions::load(conn, version).await?);
        let mut cached = self.0.model.write().unwrap_or_else(PoisonError::into_inner);
        if cached.version() < version {
            *cached = loaded.clone();
        }
        Ok(loaded)
    }
}
