//! The open database and file store, and the current model.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};
use std::time::Duration;

use object_store::ObjectStore;
use typeloom_model::{Catalog, Model, Past, Rights, RoleName};

use crate::compile::Heads;
use crate::db::{Conn, Db, Pool};
use crate::import::Running;
use crate::indexes::{self, Index};
use crate::outside::{MailSettings, web};
use crate::watch::Watch;
use crate::{Access, Actor, Error, Result, files, schema};

#[derive(Clone, Debug)]
pub struct Settings {
    /// Holds the uploads, and the SQLite database unless `database` names another.
    pub data: PathBuf,
    /// `postgres://…` or `sqlite:PATH`.
    pub database: Option<String>,
    /// `s3://NAME/PREFIX`, to hold the uploads and the backups in place of the data folder.
    pub bucket: Option<String>,
    /// In bytes.
    pub max_upload: u64,
    /// Of one file, and of a workbook once it is unpacked.
    pub max_import: u64,
    pub query_timeout: Duration,
    pub script_timeout: Duration,
    pub mail: Option<MailSettings>,
    /// For webhooks and sources.
    pub allow_private_destinations: bool,
}

/// Cheap to clone.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    settings: Settings,
    db: Db,
    store: Arc<dyn ObjectStore>,
    model: RwLock<Arc<Model>>,
    /// For each set of roles that has acted, under the newest model. `None` is a visitor's.
    rights: Mutex<HashMap<Option<Vec<RoleName>>, Arc<Rights>>>,
    earlier: Mutex<HashMap<i64, Arc<Model>>>,
    /// By the earlier version, and the address of the model as its actor sees it, which each keeps alive.
    pasts: Mutex<HashMap<(i64, usize), Arc<Past>>>,
    /// Of the model that they were last asked about.
    indexes: Mutex<Option<(Arc<Model>, Indexes)>>,
    heads: Heads,
    changing: tokio::sync::Mutex<()>,
    imports: Running,
    /// Made when it is first needed: reading the system's certificates takes a while.
    web: OnceLock<reqwest::Client>,
}

type Indexes = Arc<BTreeSet<Index>>;

/// How many earlier versions are kept in memory.
const REMEMBERED: usize = 32;

impl Settings {
    pub fn new(data: impl Into<PathBuf>) -> Self {
        Self {
            data: data.into(),
            database: None,
            bucket: None,
            max_upload: 100 << 20,
            max_import: 2 << 30,
            query_timeout: Duration::from_secs(30),
            script_timeout: Duration::from_secs(10),
            mail: None,
            allow_private_destinations: false,
        }
    }
}

impl Engine {
    /// Creates whatever is missing. Other processes may have the same data open.
    pub async fn open(settings: Settings) -> Result<Self> {
        std::fs::create_dir_all(&settings.data).map_err(|error| {
            Error::Unavailable(format!("Cannot create the data folder {}: {error}.", settings.data.display()))
        })?;
        let db = Db::open(&settings).await?;
        let store = files::store::open(&settings, files::FOLDER)?;
        let model = RwLock::new(Arc::new(Model::new(-1, Catalog::default())));
        let (rights, earlier, pasts, indexes, heads, changing, imports, web) = Default::default();
        let engine = Engine(Arc::new(Shared {
            settings,
            db,
            store,
            model,
            rights,
            earlier,
            pasts,
            indexes,
            heads,
            changing,
            imports,
            web,
        }));
        schema::install(&engine).await?;
        Ok(engine)
    }

    /// Fails if the bucket cannot be reached, or refuses our keys.
    pub async fn try_file_store(&self) -> Result<()> {
        let Some(bucket) = &self.settings().bucket else { return Ok(()) };
        let first = futures::StreamExt::next(&mut self.store().list(None)).await.transpose();
        first
            .map(drop)
            .map_err(|error| Error::Unavailable(format!("Cannot use {bucket}. {}", Error::from(error))))
    }

    /// The door to the data for this actor, under the newest model.
    pub async fn access(&self, actor: Actor) -> Result<Access> {
        let model = self.newest_model(&mut self.db().read()).await?;
        Ok(Access::new(self.clone(), model, actor))
    }

    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// How many statements this engine has sent to the database.
    #[cfg(feature = "testing")]
    pub fn statements_run(&self) -> u64 {
        self.watch().statements.count.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub fn watch(&self) -> &Watch {
        &self.db().watch
    }

    pub fn pool(&self) -> Pool {
        self.db().pool()
    }

    pub(crate) fn web(&self) -> Result<&reqwest::Client> {
        let client = self.0.web.get().cloned().map_or_else(|| web::client(self.settings()), Ok)?;
        Ok(self.0.web.get_or_init(|| client))
    }

    /// Waits for the connections to close, which leaves a SQLite database as one file.
    pub async fn close(&self) {
        self.db().close().await;
    }

    pub(crate) fn db(&self) -> &Db {
        &self.0.db
    }

    pub(crate) fn store(&self) -> &Arc<dyn ObjectStore> {
        &self.0.store
    }

    pub(crate) fn heads(&self) -> &Heads {
        &self.0.heads
    }

    pub(crate) fn imports(&self) -> &Running {
        &self.0.imports
    }

    pub(crate) fn rights(&self, model: &Arc<Model>, actor: &Actor) -> Arc<Rights> {
        let held = actor.user.map(|_| actor.roles.clone());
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

    /// One change of the model at a time in this process: each takes two connections.
    pub(crate) async fn changing(&self) -> tokio::sync::MutexGuard<'_, ()> {
        self.0.changing.lock().await
    }

    pub(crate) fn past(&self, then: &Model, access: &Access) -> Arc<Past> {
        let mut known = self.0.pasts.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() > REMEMBERED {
            known.clear();
        }
        let make = || Arc::new(Past::new(then, access.model.clone(), access.whole_model()));
        known.entry((then.version(), Arc::as_ptr(&access.model) as usize)).or_insert_with(make).clone()
    }

    /// Any version that has been committed.
    pub(crate) async fn model_of(&self, conn: &mut Conn, version: i64) -> Result<Arc<Model>> {
        let known = || self.0.earlier.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(model) = known().get(&version) {
            return Ok(model.clone());
        }
        let loaded = Arc::new(schema::load(conn, version).await?);
        let mut known = known();
        if known.len() > REMEMBERED {
            known.clear();
        }
        known.insert(version, loaded.clone());
        Ok(loaded)
    }

    pub(crate) async fn newest_model(&self, conn: &mut Conn) -> Result<Arc<Model>> {
        let version = schema::newest_version(conn).await?;
        self.model_at(conn, version.unwrap_or(-1)).await
    }

    /// Other processes change the model too, so each use starts from a version number just read.
    pub(crate) async fn model_at(&self, conn: &mut Conn, version: i64) -> Result<Arc<Model>> {
        let cached = self.0.model.read().unwrap_or_else(PoisonError::into_inner).clone();
        if cached.version() >= version {
            return Ok(cached);
        }
        let loaded = Arc::new(schema::load(conn, version).await?);
        let mut cached = self.0.model.write().unwrap_or_else(PoisonError::into_inner);
        if cached.version() < version {
            *cached = loaded.clone();
        }
        Ok(loaded)
    }
}
