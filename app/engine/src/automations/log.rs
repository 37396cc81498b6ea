//! What admins see of an automation's runs, and what they can do about them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::Scalar::{DateTime, Int, Text};
use typeloom_model::name::suggestion;
use typeloom_model::{Automation, Event, RecordId, TypeId};

use super::queue::{self, Run, RunStatus};
use super::steps::StepLog;
use super::{begin, runs, schedules, states};
use crate::storage::db::{DbRow, params};
use crate::storage::log::{self, Action};
use crate::{Access, ChangeSetId, Error, Result, boxed};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AutomationState {
    pub is_paused: bool,
    /// How many runs wait.
    pub waiting: u64,
    pub last_run: Option<(Timestamp, RunStatus)>,
    pub next_time: Option<Timestamp>,
    /// The path at which a webhook starts it.
    pub webhook: Option<String>,
}

#[derive(Clone, Debug)]
pub struct RunEntry {
    pub id: i64,
    pub at: Timestamp,
    pub record: Option<(TypeId, RecordId)>,
    pub status: RunStatus,
    pub error: Option<Message>,
    pub steps: Vec<StepLog>,
    pub change_set: Option<ChangeSetId>,
    /// The beginning of what a webhook has brought.
    pub payload: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub struct RunFilter {
    pub before: Option<i64>,
    pub status: Option<RunStatus>,
}

impl Access {
    pub fn automation(&self, module: &str, name: &str) -> Result<&Automation> {
        self.require_admin()?;
        let module = self.model.module_named(module)?;
        module.automations.iter().find(|it| it.name == name).ok_or_else(|| {
            let hint = suggestion(name, module.automations.iter().map(|it| &*it.name));
            Error::NotFound(
                msg!("{module} has no automation {name}.", module = module.name, name = quoted(name))
                    .then(hint),
            )
        })
    }

    #[boxed]
    pub async fn automation_state(&self, automation: &Automation) -> Result<AutomationState> {
        self.require_admin()?;
        let states = states::current(&self.engine.worker().await?).await?;
        let sql = "SELECT count(*) FROM tl_runs WHERE automation = $1 AND status IS NULL";
        let state = states.get(&automation.uid);
        Ok(AutomationState {
            is_paused: state.is_some_and(|state| state.is_paused),
            waiting: self.reader().row(sql, params![&*automation.uid], &[Int]).await?.get()?,
            last_run: self
                .runs(automation, RunFilter::default(), 1)
                .await?
                .pop()
                .map(|run| (run.at, run.status)),
            next_time: schedules::times(self, automation, &states).next().filter(|_| !automation.is_off),
            webhook: state
                .filter(|_| automation.on == Event::Webhook)
                .map(|state| format!("/api/hooks/{}", state.secret)),
        })
    }

    /// The runs that have ended, newest first.
    #[boxed]
    pub async fn runs(
        &self,
        automation: &Automation,
        filter: RunFilter,
        limit: usize,
    ) -> Result<Vec<RunEntry>> {
        self.require_admin()?;
        let sql = "SELECT id, ended, type_id, record, status, error, steps, change_set, substr(payload, 1, 4000) FROM tl_runs \
                   WHERE automation = $1 AND status IS NOT NULL AND status = coalesce($2, status) AND id < $3 ORDER BY id DESC LIMIT $4";
        let params = params![
            &*automation.uid,
            filter.status.map(RunStatus::key),
            filter.before.unwrap_or(i64::MAX),
            limit as i64
        ];
        let entry = |mut row: DbRow| {
            Ok(RunEntry {
                id: row.get()?,
                at: row.get()?,
                record: row.get::<Option<TypeId>>()?.zip(row.get()?),
                status: RunStatus::from_key(&row.get::<String>()?)
                    .ok_or_else(|| Error::internal("an unknown status"))?,
                error: row.get::<Option<String>>()?.as_deref().map(Message::from_stored),
                steps: row
                    .get::<Option<String>>()?
                    .map(|json| serde_json::from_str(&json))
                    .transpose()
                    .map_err(Error::internal)?
                    .unwrap_or_default(),
                change_set: row.get::<Option<i64>>()?.map(ChangeSetId),
                payload: row.get()?,
            })
        };
        self.reader()
            .rows(sql, params, &[Int, DateTime, Int, Int, Text, Text, Text, Int, Text])
            .await?
            .into_iter()
            .map(entry)
            .collect()
    }

    /// Performs today's steps for the event of an earlier run, with the record as it is now. It does so even during a pause.
    #[boxed]
    pub async fn run_again(&self, automation: &Automation, id: i64, own_address: Option<&str>) -> Result<()> {
        self.require_admin()?;
        if automation.is_off {
            return Err(Error::Conflict(msg!("This automation is off. Turn it on first.")));
        }
        let mut writer = self.write().await?;
        let earlier =
            queue::load(&mut writer.conn, id, false).await?.filter(|run| run.automation == automation.uid);
        let earlier = earlier.ok_or_else(|| Error::NotFound(msg!("There is no such run.")))?;
        let id = queue::add_one(
            &mut writer.conn,
            Run { last_revision: None, cause: Default::default(), ..earlier },
        )
        .await?;
        writer.commit().await?;
        runs::perform(&self.engine.worker().await?, id, own_address).await.map(|()| self.engine.wake_worker())
    }

    /// While it is paused, its runs wait. With `drops_waiting`, those that wait are never performed.
    #[boxed]
    pub async fn set_paused(
        &self,
        automation: &Automation,
        is_paused: bool,
        drops_waiting: bool,
    ) -> Result<()> {
        self.require_admin()?;
        let (mut writer, label) = (begin(self).await?, &automation.label);
        states::within(&mut writer).await?;
        let sql = "UPDATE tl_automations SET is_paused = $1, failures = 0 WHERE uid = $2";
        writer.conn.run(sql, params![is_paused, &*automation.uid]).await?;
        if drops_waiting {
            states::drop_waiting(&mut writer.conn, &automation.uid).await?;
        }
        let text = match (is_paused, drops_waiting) {
            (true, _) => msg!("Paused the automation “{label}”"),
            (false, false) => msg!("Resumed the automation “{label}”"),
            (false, true) => msg!("Resumed the automation “{label}”, without the runs that waited"),
        };
        log::event(&mut writer.conn, self.actor.user, Action::Model, None, text).await?;
        writer.commit().await.map(|()| self.engine.wake_worker())
    }

    /// The former address stops working at once.
    #[boxed]
    pub async fn renew_webhook_address(&self, automation: &Automation) -> Result<()> {
        self.require_admin()?;
        let mut writer = begin(self).await?;
        states::within(&mut writer).await?;
        writer
            .conn
            .run(
                "UPDATE tl_automations SET secret = $1 WHERE uid = $2",
                params![states::new_secret(), &*automation.uid],
            )
            .await?;
        let text = msg!("Gave the automation “{label}” a new address", label = automation.label);
        log::event(&mut writer.conn, self.actor.user, Action::Model, None, text).await?;
        writer.commit().await
    }
}
