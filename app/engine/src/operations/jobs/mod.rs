//! Work that is done on a schedule or on demand, by one server of a cluster at a time.

pub(crate) mod retention;
mod retention_rules;
pub(crate) mod sources;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, ToMessage, msg, noun};
use typeloom_model::{Interval, ModuleId, Scalar, TypeId};

pub use retention::Retention;

use super::backup;
use crate::storage::db::params;
use crate::storage::stats;
use crate::{Access, Actor, ChangeSource, Engine, Error, Progress, Result, boxed};

/// A job that has given no sign of life for so long has died with its server.
const LEASE: SignedDuration = SignedDuration::from_secs(60);
/// How many records one transaction of a job deletes.
const BATCH: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Task {
    Refresh(TypeId),
    #[serde(rename = "Chore")]
    RetentionRule(ModuleId, String),
    /// Retention, expired sessions, abandoned uploads, and the upkeep of indexes.
    Tidy,
    Backup,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TaskState {
    pub task: Task,
    pub label: Message,
    /// The interval as it is written. If it is absent, the job runs only on demand.
    pub every: Option<String>,
    pub is_running: bool,
    pub started: Option<Timestamp>,
    pub succeeded: Option<Timestamp>,
    /// What the last run did, or why it failed.
    pub outcome: Option<Result<Message, Message>>,
}

impl Task {
    pub fn key(&self) -> String {
        match self {
            Task::Refresh(id) => format!("refresh {id}"),
            Task::RetentionRule(module, name) => format!("chore {module} {name}"),
            Task::Tidy => "tidy".to_owned(),
            Task::Backup => "backup".to_owned(),
        }
    }
}

impl Engine {
    /// Runs each job whose time has come, and that no other server has taken.
    #[boxed]
    pub async fn run_due_tasks(&self) -> Result<()> {
        let access = self.access(Actor::system()).await?;
        for state in access.tasks().await? {
            let Some(every) = state.every.and_then(|text| Interval::parse(&text).ok()) else { continue };
            let cutoff = Timestamp::now() - every.duration();
            // Asked here first, so that an idle server writes nothing.
            if !state.is_running && state.started.is_none_or(|started| started <= cutoff) {
                self.run_task(&state.task, &state.label, cutoff).await?;
            }
        }
        Ok(())
    }

    /// Runs a job, unless it is running already or was last started after `cutoff`.
    async fn run_task(
        &self,
        task: &Task,
        label: &Message,
        cutoff: Timestamp,
    ) -> Result<Option<Result<Message, Message>>> {
        let claim = "INSERT INTO tl_jobs (name, started, alive) VALUES ($1, $2, $2) ON CONFLICT (name) DO UPDATE \
                     SET started = $2, alive = $2 WHERE tl_jobs.started <= $3 AND (tl_jobs.alive IS NULL OR tl_jobs.alive < $4)";
        let (now, key) = (Timestamp::now(), task.key());
        if self.db().run(claim, params![&*key, now, cutoff, now - LEASE]).await? == 0 {
            return Ok(None);
        }
        // In a task of its own, so that a request that is dropped does not leave it half done.
        let (engine, task, label, progress) =
            (self.clone(), task.clone(), label.clone(), Progress::current());
        let running = tokio::spawn(async move {
            let outcome = tokio::select! {
                outcome = stats::within(msg!("the job “{label}”"), progress.scope(engine.perform(&task))) => outcome,
                never = engine.stay_alive(&key) => never,
            };
            let outcome = outcome.map_err(|error| error.to_message());
            outcome
                .as_ref()
                .inspect_err(|why| tracing::warn!(job = label.english(), "{}", why.english()))
                .ok();
            let (Ok(message) | Err(message)) = &outcome;
            let text = typeloom_messages::to_stored(message).map_err(Error::internal)?;
            let sql = "UPDATE tl_jobs SET alive = NULL, is_failed = NOT $1, outcome = $2, \
                       succeeded = CASE WHEN $1 THEN started ELSE succeeded END WHERE name = $3";
            engine.db().run(sql, params![outcome.is_ok(), text, key]).await.map(|_| Some(outcome))
        });
        running.await.map_err(Error::internal)?
    }

    async fn perform(&self, task: &Task) -> Result<Message> {
        let access = self.access(Actor::system()).await?.with_source(ChangeSource::Job);
        match task {
            Task::Refresh(table) => sources::refresh(&access, *table).await,
            Task::RetentionRule(module, name) => retention_rules::run(&access, *module, name).await,
            Task::Tidy => retention::run(&access).await,
            Task::Backup => backup::run(&access).await,
        }
    }

    async fn stay_alive(&self, key: &str) -> Result<Message> {
        loop {
            tokio::time::sleep(LEASE.unsigned_abs() / 3).await;
            let sql = "UPDATE tl_jobs SET alive = $1 WHERE name = $2 AND alive IS NOT NULL";
            self.db().run(sql, params![Timestamp::now(), key]).await.ok();
        }
    }
}

impl Access {
    #[boxed]
    pub async fn tasks(&self) -> Result<Vec<TaskState>> {
        self.require_admin()?;
        self.task_states().await
    }

    /// Gives what it did, or why it failed.
    #[boxed]
    pub async fn run_now(&self, task: &Task) -> Result<Result<Message, Message>> {
        self.require_writable()?;
        let state = self.tasks().await?.into_iter().find(|state| state.task == *task);
        let label = state.ok_or_else(|| Error::NotFound(msg!("There is no such job.")))?.label;
        let outcome = self.engine.run_task(task, &label, Timestamp::now()).await?;
        outcome.ok_or_else(|| Error::Conflict(msg!("“{label}” is running already.")))
    }

    async fn task_states(&self) -> Result<Vec<TaskState>> {
        let backups = self.as_admin().backup_schedule().await?.every;
        let (model, text) =
            (&self.model, |every: &Option<Interval>| every.as_ref().map(|it| it.text().to_owned()));
        let sources = model.types().iter().filter_map(|def| {
            Some((
                Task::Refresh(def.id),
                msg!("Refresh {records}", records = noun(&def.plural)),
                text(&def.source.as_ref()?.every),
            ))
        });
        let retention_rules = model.modules().flat_map(|module| {
            module.retention_rules.iter().map(|it| {
                (
                    Task::RetentionRule(module.id, it.name.clone()),
                    Message::verbatim(&it.label),
                    text(&it.every),
                )
            })
        });
        let all = sources.chain(retention_rules).chain([
            (Task::Tidy, msg!("Retention and clean-up"), Some("1h".to_owned())),
            (Task::Backup, msg!("Backup"), text(&backups)),
        ]);
        let state = |(task, label, every)| TaskState {
            task,
            label,
            every,
            is_running: false,
            started: None,
            succeeded: None,
            outcome: None,
        };
        let mut states = Vec::from_iter(all.map(state));
        let (sql, instant) =
            ("SELECT name, alive, started, succeeded, outcome, is_failed FROM tl_jobs", Scalar::DateTime);
        for mut row in self
            .reader()
            .rows(sql, params![], &[Scalar::Text, instant, instant, instant, Scalar::Text, Scalar::Bool])
            .await?
        {
            let key: String = row.get()?;
            let Some(state) = states.iter_mut().find(|state| state.task.key() == key) else { continue };
            state.is_running =
                row.get::<Option<Timestamp>>()?.is_some_and(|alive| alive >= Timestamp::now() - LEASE);
            (state.started, state.succeeded) = (row.get()?, row.get()?);
            let (outcome, is_failed): (Option<String>, bool) = (row.get()?, row.get()?);
            state.outcome = outcome
                .as_deref()
                .map(Message::from_stored)
                .map(|text| if is_failed { Err(text) } else { Ok(text) });
        }
        Ok(states)
    }
}
