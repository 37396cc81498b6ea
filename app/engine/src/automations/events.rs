//! Starts the runs that follow from what has happened to records, and tells their followers.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use jiff::Timestamp;
use typeloom_messages::{Message, msg};
use typeloom_model::expr::{Expr, Purpose};
use typeloom_model::{Automation, Event, RecordId, TypeDef, Value};

use super::conditions::expression;
use super::happenings::{Happening, Origin, dequeue, groups, happenings};
use super::queue::{self, Run};
use super::revisions::{after_event, changed_fields};
use super::states::{self, States};
use super::{begin, in_zone_of, timers};
use crate::inbox::following::followers;
use crate::inbox::{Content, NewNotification};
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

    /// In the order of the happenings, and then of the automations. Without `states`, it is only a forecast.
    async fn runs_for(&mut self, happenings: &[Happening], states: Option<&States>) -> Result<Vec<Run>> {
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
                && !it.origin.is_quiet
                && it.origin.undone.as_ref() != Some(&automation.uid)
                && model.find_table(it.table).is_some()
                && model.is_a(it.table, automation.scope())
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
                let mut passed = BTreeMap::from_iter(own.iter().map(|(_, it)| (it.record, None)));
                if needs_values(automation) && !own.is_empty() {
                    let records =
                        Vec::from_iter(records.iter().filter(|it| passed.contains_key(&it.id)).cloned());
                    passed = BTreeMap::new();
                    // The condition may name whoever made the change.
                    for author in BTreeSet::from_iter(own.iter().map(|(_, it)| it.origin.author)) {
                        let is_theirs = |record: &&Snapshot| {
                            own.iter().any(|(_, it)| (it.record, it.origin.author) == (record.id, author))
                        };
                        let access = in_zone_of(&self.whole, automation).standing_in(author);
                        passed.extend(
                            self.passing(
                                &access,
                                automation,
                                def,
                                records.iter().filter(is_theirs).cloned().collect(),
                            )
                            .await?,
                        );
                    }
                }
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
                matches!(it.event, Some(Event::Created | Event::Changed))
                    && !it.origin.is_quiet
                    && model.find_table(it.table).is_some()
                    && model.is_a(it.table, automation.scope())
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
    async fn as_left<'a>(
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

    async fn tell_followers(&mut self, happenings: &[Happening]) -> Result<()> {
        let model = self.whole.model.clone();
        let is_told = |it: &&Happening| {
            matches!(it.event, Some(Event::Changed | Event::Deleted)) && !it.origin.is_quiet
        };
        let told = Vec::from_iter(
            happenings.iter().filter(is_told).filter(|it| model.find_table(it.table).is_some()),
        );
        let following = followers(&mut self.conn, told.iter().map(|it| it.record).collect()).await?;
        for it in told {
            let (about, by) = ((it.table, it.record), it.origin.author);
            let users = Vec::from_iter(
                following.iter().filter(|pair| pair.0 == it.record && Some(pair.1) != by).map(|pair| pair.1),
            );
            if it.event == Some(Event::Deleted) {
                self.notify(
                    users
                        .into_iter()
                        .map(|user| NewNotification::new(user, Some(about), Content::Deleted { by }))
                        .collect(),
                )
                .await?;
            } else if !users.is_empty() {
                let records = self.as_left(&model[it.table], [it].into_iter()).await?;
                let fields = Vec::from_iter(
                    records.iter().flat_map(|record| changed_fields(&model[it.table], record)),
                );
                for user in users {
                    self.tell_of_change(user, about, by, &fields).await?;
                }
            }
        }
        Ok(())
    }
}

fn as_before(record: &Snapshot) -> Option<Snapshot> {
    Some(Snapshot { values: record.old.clone()?, ..record.clone() })
}
