//! Starts the runs that follow from what has happened to records.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use jiff::Timestamp;
use typeloom_messages::{Message, msg};
use typeloom_model::expr::{Expr, Purpose};
use typeloom_model::{Automation, Event, RecordId, TypeDef, Value};

use super::conditions::expression;
use super::happenings::{Happening, dequeue, groups};
use super::queue::{self, Run};
use super::revisions::{after_event, changed_fields};
use super::states::{self, States};
use super::{begin, in_zone_of, timers};

use crate::read::snapshots::{Rows, Snapshot};
use crate::{Access, Result, Writer};

pub(super) async fn take(system: &Access) -> Result<()> {
    let mut writer = begin(system).await?;
    let states = states::within(&mut writer).await?;
    let happenings = dequeue(&mut writer.conn).await?;
    let started = writer.runs_for(&happenings, Some(&states)).await?;
    queue::add(&mut writer.conn, started).await?;
    writer.tell_followers(&happenings).await?;
    let mut changed = BTreeMap::<_, Vec<RecordId>>::new();
    happenings
        .iter()
        .for_each(|it| changed.entry((it.table, it.origin.is_quiet)).or_default().push(it.record));
    timers::follow(&mut writer, &states, changed).await?;
    let begun = writer.runs_for_timed_matches(&happenings).await?;
    queue::add(&mut writer.conn, begun).await?;
    writer.commit().await
}

impl Writer {
    /// In the order of the happenings, and then of the automations. Without `states`, it is only a forecast.
    pub(super) async fn runs_for(
        &mut self,
        happenings: &[Happening],
        states: Option<&States>,
    ) -> Result<Vec<Run>> {
        let model = self.whole.model.clone();
        let watches = self.whole.engine.watches(&model);
        let concerns = |automation: &Automation, it: &Happening| {
            let is_timed = states.is_some() && watches.timed.contains_key(&automation.uid);
            let is_known = states.is_none_or(|all| {
                all.get(&automation.uid).is_some_and(|state| state.since_version <= it.origin.version)
            });
            let is_its_event = match automation.on {
                Event::Matches => matches!(it.event, Some(Event::Created | Event::Changed)) && !is_timed,
                other => it.event == Some(other),
            };
            is_its_event
                && is_known
                && it.can_start(&model, automation)
                && it.origin.undone.as_ref() != Some(&automation.uid)
        };
        let wanted = happenings
            .iter()
            .enumerate()
            .filter(|(_, it)| model.automations().any(|automation| concerns(automation, it)));
        let mut runs = Vec::new();
        for group in groups(wanted) {
            let def = &model[group[0].1.table];
            let needs_values =
                |automation: &Automation| automation.filter.is_some() || automation.on == Event::Changed;
            let is_read = model
                .automations()
                .any(|it| needs_values(it) && group.iter().any(|(_, happening)| concerns(it, happening)));
            let records =
                if is_read { self.as_left(def, group.iter().map(|it| it.1)).await? } else { Vec::new() };
            for automation in Vec::from_iter(model.automations()) {
                let own = Vec::from_iter(group.iter().filter(|(_, it)| concerns(automation, it)));
                let mut passed = match needs_values(automation) {
                    true => {
                        self.passing_by_author(
                            automation,
                            def,
                            own.iter().map(|(_, it)| *it).collect(),
                            &records,
                        )
                        .await?
                    }
                    false => own.iter().map(|(_, it)| (it.record, None)).collect(),
                };
                runs.extend(own.into_iter().filter_map(|&(place, it)| {
                    Some((place, it.run(automation, passed.remove(&it.record)?)))
                }));
            }
        }
        runs.sort_by_key(|(place, _)| *place);
        Ok(runs.into_iter().map(|(_, run)| run).collect())
    }

    /// A record that has begun to meet a condition with timers just as it was saved has done so through that save.
    /// Its run so gets a `$me` and an `$old`, which a timer would not know.
    async fn runs_for_timed_matches(&mut self, happenings: &[Happening]) -> Result<Vec<Run>> {
        let (model, mut runs) = (self.whole.model.clone(), Vec::new());
        let watches = self.whole.engine.watches(&model);
        let is_timed = |it: &&Automation| it.on == Event::Matches && watches.timed.contains_key(&it.uid);
        for automation in Vec::from_iter(model.automations().filter(is_timed)) {
            let is_save = |it: &&Happening| {
                matches!(it.event, Some(Event::Created | Event::Changed)) && it.can_start(&model, automation)
            };
            let latest = BTreeMap::from_iter(happenings.iter().filter(is_save).map(|it| (it.record, it)));
            if latest.is_empty() {
                continue;
            }
            let ids = Vec::from_iter(latest.keys().copied());
            for id in timers::use_up(self, automation, &ids, Timestamp::now()).await? {
                if latest[&id].origin.undone.as_ref() != Some(&automation.uid) {
                    // The condition was asked of the record as it is now, so the steps read that too.
                    runs.push(Run { last_revision: None, ..latest[&id].run(automation, None) });
                }
            }
        }
        Ok(runs)
    }

    /// The condition may name whoever made the change, so it is asked apart for each author's records.
    async fn passing_by_author(
        &mut self,
        automation: &Automation,
        def: &TypeDef,
        happenings: Vec<&Happening>,
        records: &[Snapshot],
    ) -> Result<BTreeMap<RecordId, Option<Message>>> {
        let mut passed = BTreeMap::new();
        for author in BTreeSet::from_iter(happenings.iter().map(|it| it.origin.author)) {
            let theirs = HashSet::<RecordId>::from_iter(
                happenings.iter().filter(|it| it.origin.author == author).map(|it| it.record),
            );
            let records = records.iter().filter(|record| theirs.contains(&record.id)).cloned().collect();
            let access = in_zone_of(&self.whole, automation).standing_in(author);
            passed.extend(self.passing(&access, automation, def, records).await?);
        }
        Ok(passed)
    }

    /// The records that start a run. Each comes with why its condition could not be worked out, if that is so.
    async fn passing(
        &mut self,
        access: &Access,
        automation: &Automation,
        def: &TypeDef,
        mut records: Vec<Snapshot>,
    ) -> Result<Vec<(RecordId, Option<Message>)>> {
        if automation.on == Event::Changed {
            let changed = self.with_changes(access, automation, def, &records).await?;
            records.retain(|record| changed.contains(&record.id));
        }
        let Some(filter) = &automation.filter else {
            return Ok(records.iter().map(|record| (record.id, None)).collect());
        };
        let expr = expression(access, automation, def, filter, Purpose::Filter)?;
        let mut outcomes = self.outcomes(access, def, Rows::Given(&records), &expr).await?;
        outcomes.retain(|_, outcome| outcome.as_ref().map_or(true, |value| *value == Value::Bool(true)));
        if automation.on == Event::Matches {
            let earlier = Vec::from_iter(
                records.iter().filter(|it| outcomes.contains_key(&it.id)).filter_map(as_before),
            );
            let before = self.outcomes(access, def, Rows::Given(&earlier), &expr).await?;
            outcomes.retain(|id, _| before.get(id) != Some(&Ok(Value::Bool(true))));
        }
        let failure = |why| msg!("Its condition cannot be worked out. {why}");
        Ok(outcomes.into_iter().map(|(id, outcome)| (id, outcome.err().map(failure))).collect())
    }

    /// Those in which one of the automation's fields has changed, or any if it names none.
    async fn with_changes(
        &mut self,
        access: &Access,
        automation: &Automation,
        def: &TypeDef,
        records: &[Snapshot],
    ) -> Result<HashSet<RecordId>> {
        let is_watched = |field: &_| automation.fields.is_empty() || automation.fields.contains(field);
        let mut changed = HashSet::from_iter(
            records.iter().filter(|it| changed_fields(def, it).iter().any(is_watched)).map(|it| it.id),
        );
        for field in Vec::from_iter(
            automation
                .fields
                .iter()
                .filter_map(|&id| def.field(id))
                .filter(|field| field.computed().is_some()),
        ) {
            let (expr, earlier) = (Expr::field(field), Vec::from_iter(records.iter().filter_map(as_before)));
            let before = self.outcomes(access, def, Rows::Given(&earlier), &expr).await?;
            let after = self.outcomes(access, def, Rows::Given(records), &expr).await?;
            changed.extend(
                after.into_iter().filter(|(id, value)| before.get(id) != Some(value)).map(|(id, _)| id),
            );
        }
        Ok(changed)
    }

    /// Each record as its happening left it. One that has been deleted for good is left out.
    pub(super) async fn as_left<'a>(
        &mut self,
        def: &TypeDef,
        group: impl Iterator<Item = &'a Happening> + Send,
    ) -> Result<Vec<Snapshot>> {
        let group = BTreeMap::from_iter(group.map(|it| (it.record, it)));
        let mut records = Vec::new();
        for now in
            Snapshot::load(&self.whole, &mut self.conn, def, &Vec::from_iter(group.keys().copied())).await?
        {
            let it = group[&now.id];
            records.push(
                after_event(&self.whole, &mut self.conn, def, &now, it.first_revision, it.last_revision)
                    .await?,
            );
        }
        Ok(records)
    }
}

fn as_before(record: &Snapshot) -> Option<Snapshot> {
    Some(Snapshot { values: record.old.clone()?, ..record.clone() })
}
