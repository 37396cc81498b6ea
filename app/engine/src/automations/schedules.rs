//! Starts a run for each time of a schedule that has come.

use jiff::Timestamp;
use typeloom_model::Automation;

use super::queue::{self, Run};
use super::states::{self, States};
use super::{begin, in_zone_of};
use crate::storage::db::params;
use crate::{Access, Result, retried};

/// Of the times that passed while no server ran, so many are caught up.
const MAX_MISSED: usize = 100;

/// Tells whether any time had come.
pub(super) async fn fire(system: &Access, states: &States) -> Result<bool> {
    let now = Timestamp::now();
    if system.model.automations().all(|it| times(system, it, states).next().is_none_or(|time| time > now)) {
        return Ok(false);
    }
    retried(|| async {
        let mut writer = begin(system).await?;
        let (states, access) = (states::within(&mut writer).await?, writer.whole.clone());
        for automation in Vec::from_iter(access.model.automations()) {
            let count =
                times(&access, automation, &states).take_while(|time| *time <= now).take(MAX_MISSED).count();
            if count > 0 {
                queue::add(&mut writer.conn, vec![Run::new(&automation.uid, None); count]).await?;
                writer
                    .conn
                    .run(
                        "UPDATE tl_automations SET checked = $1 WHERE uid = $2",
                        params![now, &*automation.uid],
                    )
                    .await?;
            }
        }
        writer.commit().await.map(|()| true)
    })
    .await
}

/// The times that it has not run for yet.
pub(super) fn times(
    access: &Access,
    automation: &Automation,
    states: &States,
) -> impl Iterator<Item = Timestamp> + use<> {
    let known = automation.cron.as_ref().zip(states.get(&automation.uid));
    known
        .map(|(cron, state)| cron.times_after(state.checked, &in_zone_of(access, automation).actor.zone))
        .into_iter()
        .flatten()
}
