//! Tells how many runs a transaction would start, as an import's preview does.

use std::collections::BTreeMap;

use typeloom_model::Event;

use super::happenings::{Origin, groups, happenings};
use super::{states, timers};
use crate::{Result, Writer};

impl Writer {
    /// How many runs the changes of this transaction would start so far, by each automation's label.
    pub(crate) async fn count_runs(&mut self) -> Result<BTreeMap<String, u64>> {
        let (model, mut counts) = (self.whole.model.clone(), BTreeMap::new());
        let opened = self.recorder.opened().filter(|_| model.automations().next().is_some());
        let Some((set, mut next)) = opened.map(|(set, first)| (set, Some(first))) else { return Ok(counts) };
        let origin = Origin { author: self.whole.actor.user, ..Origin::default() };
        let states = states::load(&mut self.conn).await?;
        while let Some(first) = next {
            let found;
            (found, next) = happenings(&mut self.conn, set.0, (first, i64::MAX), &origin).await?;
            for automation in self
                .runs_for(&found, None)
                .await?
                .iter()
                .filter_map(|run| model.find_automation(&run.automation))
            {
                *counts.entry(automation.label.clone()).or_default() += 1;
            }
            for group in groups(found.iter().enumerate()) {
                let (def, ids) =
                    (&model[group[0].1.table], Vec::from_iter(group.iter().map(|it| it.1.record)));
                for automation in
                    model.automations().filter(|it| it.on == Event::Date && model.is_a(def.id, it.scope()))
                {
                    let Some(state) = states.get(&automation.uid) else { continue };
                    match timers::count_due(self, (automation, state), def, &ids).await? {
                        0 => {}
                        count => *counts.entry(automation.label.clone()).or_default() += count,
                    }
                }
            }
        }
        Ok(counts)
    }
}
