//! Long work that goes on without a request, such as an import. It is one open transaction, so its own rows
//! cannot tell how far it is.
//!
//! A server knows its own. For the others of a cluster, it notes the progress in `tl_jobs`, where they can
//! also ask for it to be cancelled.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use futures::future::BoxFuture;
use jiff::{SignedDuration, Timestamp};
use typeloom_model::RecordId;

use crate::storage::db::params;
use crate::storage::secrets;
use crate::{Access, Engine, Error, Progress, Result, Stage, boxed};

const BETWEEN_NOTES: Duration = Duration::from_secs(1);
/// Work without a note for so long has died with its server.
const SILENCE: Duration = Duration::from_secs(15);
/// How long an answer is kept.
const ANSWER_LIFE: SignedDuration = SignedDuration::from_hours(1);

/// What has become of a request that was left to run in the background.
pub enum Background {
    Running(Stage),
    Answered(String),
    /// It is too long ago, or its server was stopped.
    Unknown,
}

#[derive(Default)]
struct Running {
    work: Mutex<HashMap<String, Progress>>,
    /// For each request among that work, who has made it, and the address at which they can follow it.
    addresses: Mutex<HashMap<String, (Option<RecordId>, String)>>,
    answers: Mutex<HashMap<String, (Timestamp, String)>>,
}

impl Engine {
    /// Waits until none of the requests that went on in the background is under way here.
    #[boxed]
    pub async fn finish_background_work(&self) {
        while locked(&self.extension::<Running>().work).keys().any(|key| key.starts_with("request ")) {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// Notes that some work has begun. It gives false if this server is running it already.
    pub(crate) fn begin_work(&self, key: &str, progress: &Progress) -> bool {
        match locked(&self.extension::<Running>().work).entry(key.to_owned()) {
            Entry::Vacant(free) => free.insert(progress.clone()),
            Entry::Occupied(_) => return false,
        };
        true
    }

    /// Waits for work that has begun, and has it count as under way until then.
    pub(crate) async fn follow_work<T>(
        &self,
        key: &str,
        progress: &Progress,
        work: impl Future<Output = T>,
    ) -> T {
        let mut work = std::pin::pin!(work);
        let outcome = loop {
            if self.is_shared() {
                self.note_work(key, progress).await.ok();
            }
            if let Ok(outcome) = tokio::time::timeout(BETWEEN_NOTES, &mut work).await {
                break outcome;
            }
        };
        if self.is_shared() {
            self.db().run("DELETE FROM tl_jobs WHERE name = $1", params![key]).await.ok();
        }
        locked(&self.extension::<Running>().work).remove(key);
        locked(&self.extension::<Running>().addresses).remove(key);
        outcome
    }

    /// How far work is that is under way on any server.
    pub(crate) async fn stage_of(&self, key: &str) -> Result<Option<Stage>> {
        let here = locked(&self.extension::<Running>().work).get(key).map(Progress::now);
        if here.is_some() || !self.is_shared() {
            return Ok(here);
        }
        let sql = "SELECT outcome FROM tl_jobs WHERE name = $1 AND alive > $2";
        let noted = self.db().read().texts(sql, params![key, Timestamp::now() - SILENCE]).await?.pop();
        Ok(noted.and_then(|json| serde_json::from_str(&json).ok()))
    }

    /// The work's own outcome tells whether this came in time.
    pub(crate) async fn cancel_work(&self, key: &str) -> Result<()> {
        let here = locked(&self.extension::<Running>().work).get(key).map(Progress::cancel);
        if here.is_none() && self.is_shared() {
            self.db().run("UPDATE tl_jobs SET is_failed = TRUE WHERE name = $1", params![key]).await?;
        }
        Ok(())
    }

    /// Forgets old answers, and the work of servers that have died.
    pub(crate) async fn sweep_background_work(&self) -> Result<()> {
        let cutoff = Timestamp::now() - ANSWER_LIFE;
        let sql = "DELETE FROM tl_jobs WHERE (name LIKE 'request %' OR name LIKE 'import %') AND coalesce(alive, started) < $1";
        self.db().run(sql, params![cutoff]).await.map(drop)
    }

    async fn note_work(&self, key: &str, progress: &Progress) -> Result<()> {
        let stage = typeloom_messages::to_stored(&progress.now()).map_err(Error::internal)?;
        let sql = "INSERT INTO tl_jobs (name, started, alive, outcome) VALUES ($1, $2, $2, $3) \
                   ON CONFLICT (name) DO UPDATE SET alive = $2, outcome = $3";
        self.db().run(sql, params![key, Timestamp::now(), stage]).await?;
        let sql = "SELECT name FROM tl_jobs WHERE name = $1 AND is_failed";
        if !self.db().read().texts(sql, params![key]).await?.is_empty() {
            progress.cancel();
        }
        Ok(())
    }

    async fn keep_answer(&self, key: String, answer: String) -> Result<()> {
        let now = Timestamp::now();
        if self.is_shared() {
            let sql = "INSERT INTO tl_jobs (name, started, outcome) VALUES ($1, $2, $3)";
            return self.db().run(sql, params![key, now, answer]).await.map(drop);
        }
        let running = self.extension::<Running>();
        locked(&running.answers).retain(|_, (at, _)| *at > now - ANSWER_LIFE);
        locked(&running.answers).insert(key, (now, answer));
        Ok(())
    }

    async fn kept_answer(&self, key: &str) -> Result<Option<String>> {
        if !self.is_shared() {
            return Ok(locked(&self.extension::<Running>().answers)
                .get(key)
                .map(|(_, answer)| answer.clone()));
        }
        Ok(self.db().read().texts("SELECT outcome FROM tl_jobs WHERE name = $1", params![key]).await?.pop())
    }

    /// Whether progress is noted in the database. On SQLite it cannot be, since the work holds the one writer.
    fn is_shared(&self) -> bool {
        self.db().read().dialect().has_many_writers()
    }
}

impl Access {
    /// Lets a request's work go on by itself, and gives the address at which only this user can follow it.
    /// `address` makes that of the work's id.
    #[boxed]
    pub async fn continue_in_background(
        &self,
        progress: Progress,
        work: BoxFuture<'static, String>,
        address: Box<dyn FnOnce(String) -> String + Send>,
    ) -> String {
        let (id, engine, work) = (secrets::random(12), self.engine.clone(), tokio::spawn(work));
        let key = self.request_key(&id);
        engine.begin_work(&key, &progress);
        let address = address(id);
        locked(&engine.extension::<Running>().addresses)
            .insert(key.clone(), (self.actor.user, address.clone()));
        let (noted, is_noted) = tokio::sync::oneshot::channel();
        tokio::spawn(async move {
            // The browser may ask another server next, so the id is given out only once that can know of it.
            if engine.is_shared() {
                engine.note_work(&key, &progress).await.ok();
            }
            noted.send(()).ok();
            let (keeper, answer_key) = (engine.clone(), format!("{key} answer"));
            let kept = tokio::spawn(async move {
                keeper.keep_answer(answer_key, work.await.map_err(Error::internal)?).await
            });
            if let Err(error) =
                engine.follow_work(&key, &progress, kept).await.map_err(Error::internal).flatten()
            {
                tracing::error!("could not keep the answer to a long request: {error}");
            }
        });
        is_noted.await.ok();
        address
    }

    /// The addresses of this user's requests that go on in this server's background, each with its stage.
    pub fn own_background_work(&self) -> Vec<(String, Stage)> {
        let running = self.engine.extension::<Running>();
        let addresses = locked(&running.addresses).clone();
        let own = addresses
            .into_iter()
            .filter(|(_, (user, _))| *user == self.actor.user && self.actor.viewer.is_none());
        own.filter_map(|(key, (_, address))| Some((address, locked(&running.work).get(&key)?.now())))
            .collect()
    }

    /// An answer can be asked for again, since a press on Cancel may have cut its first delivery short.
    #[boxed]
    pub async fn background_work(&self, id: &str) -> Result<Background> {
        let key = self.request_key(id);
        Ok(match self.engine.stage_of(&key).await? {
            Some(stage) => Background::Running(stage),
            None => self
                .engine
                .kept_answer(&format!("{key} answer"))
                .await?
                .map_or(Background::Unknown, Background::Answered),
        })
    }

    #[boxed]
    pub async fn cancel_background_work(&self, id: &str) -> Result<()> {
        self.engine.cancel_work(&self.request_key(id)).await
    }

    fn request_key(&self, id: &str) -> String {
        format!("request {}", secrets::digest(format!("{:?} {:?} {id}", self.actor.viewer, self.actor.user)))
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
