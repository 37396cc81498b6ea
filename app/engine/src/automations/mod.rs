//! Runs automations. A save only queues its change set. The worker reads from the log what has happened (`events`),
//! adds what time brings (`timers`, `schedules`), and queues a run for each. It then performs each run (`runs`) in
//! one transaction with the note that it is done, so its changes are stored exactly once.
//!
//! Every transaction of the worker holds `Lock::Automations`, so the workers of several servers take turns.

mod conditions;
mod events;
mod followers;
mod forecast;
mod happenings;
mod log;
mod messages;
mod queue;
mod revisions;
mod runs;
mod schedules;
mod starting;
mod states;
mod steps;
mod timers;
mod trial;

use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use typeloom_model::Automation;
use typeloom_model::Scalar::Bool;

pub use log::{AutomationState, RunEntry, RunFilter};
pub use queue::RunStatus;
pub use steps::StepLog;
pub use trial::AutomationTrial;

use crate::inbox::mailing;
use crate::storage::db::{Lock, params};
use crate::write::watches::Wakeup;
use crate::{Access, Actor, ChangeSource, Engine, Result, Writer, boxed, retried};

/// So many runs are performed before the worker looks for new events again.
const RUNS_AT_ONCE: usize = 20;

impl Engine {
    /// Does some of what is due, and tells whether there was anything. Links in mail lead to `own_address`, unless
    /// the installation has another.
    #[boxed]
    pub async fn run_automations(&self, own_address: Option<&str>) -> Result<bool> {
        let system = self.worker().await?;
        let states = states::current(&system).await?;
        // Asked here first, so that an idle server writes nothing. The earliest time comes from an index, whereas
        // PostgreSQL may read a whole table to learn whether any row is due.
        let sql = "SELECT EXISTS (SELECT 1 FROM tl_events), coalesce((SELECT min(due) FROM tl_timers WHERE is_pending) <= $1, FALSE), \
                   coalesce((SELECT min(mail_due) FROM tl_notifications WHERE mail_due IS NOT NULL) <= $1, FALSE)";
        let mut row = system.reader().row(sql, params![Timestamp::now()], &[Bool; 3]).await?;
        let [has_events, has_timers, has_mail] = [row.get()?, row.get()?, row.get()?];
        // A stage that keeps failing must not hold up the others.
        let outcomes = [
            stage(has_events, || events::take(&system)).await,
            stage(has_timers, || timers::fire(&system)).await,
            schedules::fire(&system, &states).await,
            stage(has_mail, || mailing::mail_next(&system, own_address)).await,
            if states.is_empty() { Ok(false) } else { perform_some(&system, own_address).await },
        ];
        outcomes.into_iter().try_fold(false, |was_busy, outcome| Ok(outcome? || was_busy))
    }

    /// Goes through the records of one automation whose timers may be outdated, and tells whether there was one.
    /// That can take long, so it stands apart from [`Engine::run_automations`].
    #[boxed]
    pub async fn renew_timers(&self) -> Result<bool> {
        timers::renew_next(&self.worker().await?).await
    }

    /// Returns once this process has queued something, or else after `longest`.
    #[boxed]
    pub async fn wait_for_events(&self, longest: Duration) {
        tokio::time::timeout(longest, self.extension::<Wakeup>().0.notified()).await.ok();
    }

    /// Takes note of a change of the model at once, so that no record that begins to match afterwards is missed.
    pub(crate) async fn follow_automations(&self) -> Result<()> {
        let system = self.worker().await?;
        let states = states::current(&system).await?;
        for automation in
            Vec::from_iter(system.model.automations().filter(|it| it.on == typeloom_model::Event::Matches))
        {
            if states.get(&automation.uid).is_some_and(|state| state.synced == 0) {
                timers::renew(&system, &automation.uid).await?;
            }
        }
        self.wake_worker();
        Ok(())
    }

    async fn worker(&self) -> Result<Access> {
        let access = self.access(Actor::system()).await?.with_source(ChangeSource::Automation);
        Ok(Access { actor: Actor { zone: access.home_zone.clone(), ..Actor::system() }, ..access })
    }
}

/// Tells whether there was anything to do.
async fn stage<F: Future<Output = Result<()>>>(is_due: bool, work: impl Fn() -> F) -> Result<bool> {
    if is_due {
        retried(work).await?;
    }
    Ok(is_due)
}

async fn perform_some(system: &Access, own_address: Option<&str>) -> Result<bool> {
    for done in 0..RUNS_AT_ONCE {
        let Some(id) = queue::next(&mut system.reader()).await? else { return Ok(done > 0) };
        runs::perform(system, id, own_address).await?;
    }
    Ok(true)
}

async fn begin(system: &Access) -> Result<Writer> {
    let mut writer = system.write().await?;
    writer.conn.lock(Lock::Automations).await?;
    Ok(writer)
}

/// All rights, in the automation's time zone.
fn in_zone_of(access: &Access, automation: &Automation) -> Access {
    let own = automation.zone.as_ref().and_then(|name| TimeZone::get(name).ok());
    let actor = Actor { zone: own.unwrap_or(access.home_zone.clone()), ..Actor::system() };
    Access { actor, locale: None, ..access.unrestricted() }
}
