//! Work that is done on a schedule or on demand, by one server of a cluster at a time.

pub(crate) mod retention;
mod retention_rules;
pub(crate) mod sources;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use typeloom_model::name::{in_sentence, quoted};
use typeloom_model::{Interval, ModuleId, Scalar, TypeId};

pub use retention::Retention;

use super::backup;
use crate::storage::db::params;
use crate::storage::stats;
use crate::{Access, Actor, ChangeSource, Engine, Error, Result, boxed};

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
    pub label: String,
    /// As it is written. Absent: only on demand.
    pub every: Option<String>,
    pub is_running: bool,
    pub started: Option<Timestamp>,
    pub succeeded: Option<Timestamp>,
    /// What the last run did, or why it failed.
    pub outcome: Option<Result<String, String>>,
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

    /// Unless it is running, or was started after `cutoff`.
    async fn run_task(
        &self,
        task: &Task,
        label: &str,
        cutoff: Timestamp,
    ) -> Result<Option<Result<String, String>>> {
        let claim = "INSERT INTO tl_jobs (name, started, alive) VALUES ($1, $2, $2) ON CONFLICT (name) DO UPDATE \
                     SET started = $2, alive = $2 WHERE tl_jobs.started <= $3 AND (tl_jobs.alive IS NULL OR tl_jobs.alive < $4)";
        let (now, key) = (Timestamp::now(), task.key());
        if self.db().run(claim, params![&*key, now, cutoff, now - LEASE]).await? == 0 {
            return Ok(None);
        }
        // In a task of its own, so that a request that is dropped does not leave it half done.
        let (engine, task, label) = (self.clone(), task.clone(), label.to_owned());
        let running = tokio::spawn(async move {
            let outcome = tokio::select! {
                outcome = stats::within(format!("the job “{label}”"), engine.perform(&task)) => outcome,
                never = engine.stay_alive(&key) => never,
            };
            let outcome = outcome.map_err(|error| error.to_string().replace('\0', ""));
            outcome.as_ref().inspect_err(|why| tracing::warn!(job = label, "{why}")).ok();
            let (Ok(text) | Err(text)) = &outcome;
            let sql = "UPDATE tl_jobs SET alive = NULL, is_failed = NOT $1, outcome = $2, \
                       succeeded = CASE WHEN $1 THEN started ELSE succeeded END WHERE name = $3";
            engine.db().run(sql, params![outcome.is_ok(), &**text, key]).await.map(|_| Some(outcome))
        });
        running.await.map_err(Error::internal)?
    }

    async fn perform(&self, task: &Task) -> Result<String> {
        let access = self.access(Actor::system()).await?.with_source(ChangeSource::Job);
        match task {
            Task::Refresh(table) => sources::refresh(&access, *table).await,
            Task::RetentionRule(module, name) => retention_rules::run(&access, *module, name).await,
            Task::Tidy => retention::run(&access).await,
            Task::Backup => backup::run(&access).await,
        }
    }

    async fn stay_alive(&self, key: &str) -> Result<String> {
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
    pub async fn run_now(&self, task: &Task) -> Result<Result<String, String>> {
        self.forbid_impersonation()?;
        let state = self.tasks().await?.into_iter().find(|state| state.task == *task);
        let label = state.ok_or_else(|| Error::NotFound("There is no such job.".to_owned()))?.label;
        let outcome = self.engine.run_task(task, &label, Timestamp::now()).await?;
        outcome.ok_or_else(|| Error::Conflict(format!("{} is running already.", quoted(&label))))
    }

    async fn task_states(&self) -> Result<Vec<TaskState>> {
        let backups = self.as_admin().backup_schedule().await?.every;
        let (model, text) =
            (&self.model, |every: &Option<Interval>| every.as_ref().map(|it| it.text().to_owned()));
        let sources = model.types().iter().filter_map(|def| {
            Some((
                Task::Refresh(def.id),
                format!("Refresh {}", in_sentence(&def.plural)),
                text(&def.source.as_ref()?.every),
            ))
        });
        let retention_rules = model.modules().flat_map(|module| {
            module.retention_rules.iter().map(|it| {
                (Task::RetentionRule(module.id, it.name.clone()), it.label.clone(), text(&it.every))
            })
        });
        let all = sources.chain(retention_rules).chain([
            (Task::Tidy, "Retention and clean-up".to_owned(), Some("1h".to_owned())),
            (Task::Backup, "Backup".to_owned(), text(&backups)),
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
            state.outcome = outcome.map(|text| if is_failed { Err(text) } else { Ok(text) });
        }
        Ok(states)
    }
}
