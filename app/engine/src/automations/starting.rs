//! The runs that are started from outside: by a button, or by a webhook.

use std::collections::BTreeSet;

use serde_json::Value as Json;
use typeloom_messages::{Message, a_noun, msg, quoted};
use typeloom_model::Scalar::{Int, Text};
use typeloom_model::expr::Purpose;
use typeloom_model::{Automation, Code, Event, Invalid, RecordId, Right, TypeId, Value};

use super::conditions::expression;
use super::queue::{self, Run};
use super::{in_zone_of, runs, states};
use crate::read::snapshots::{Rows, Snapshot, values_of};
use crate::storage::db::params;
use crate::storage::secrets::digest;
use crate::{Access, Engine, Error, MAX_LIMIT, Result, Shape, boxed};

/// A webhook is refused while its automation has so many runs waiting.
const MAX_WAITING: i64 = 10_000;

impl Access {
    /// The buttons that the actor may press on a type's records, or without a type those that need no record.
    pub fn buttons(&self, table: Option<TypeId>) -> Vec<&Automation> {
        let fits = |it: &&Automation| {
            table
                .zip(it.subject)
                .map_or(table == it.subject, |(table, subject)| self.model.is_a(table, subject))
        };
        self.model.automations().filter(|it| it.on == Event::Button).filter(fits).collect()
    }

    /// Those of them whose condition this record meets.
    #[boxed]
    pub async fn buttons_on<'a>(&'a self, table: TypeId, id: RecordId) -> Result<Vec<&'a Automation>> {
        let mut offered = Vec::new();
        for button in self.buttons(Some(table)) {
            offered.extend(
                self.meets_condition_of(button, Some((table, id))).await.unwrap_or(false).then_some(button),
            );
        }
        Ok(offered)
    }

    /// Finds a button by its name. It gives nothing if the module has none of that name, and fails if the actor may not press it.
    pub fn button(&self, module: &str, name: &str) -> Result<Option<&Automation>> {
        let module = self.model.module_named(module)?.id;
        let is_meant = |it: &&Automation| it.on == Event::Button && it.module == module && it.name == name;
        match self.model.automations().find(is_meant) {
            None if self.whole_model().automations().any(|it| is_meant(&it)) => {
                Err(self.refusal(msg!("You may not run this action.")))
            }
            found => Ok(found),
        }
    }

    /// Runs a button's automation for each record in turn, and waits for that. It stops at the first that fails.
    #[boxed]
    pub async fn press(
        &self,
        button: &Automation,
        ids: &[RecordId],
        own_address: Option<&str>,
    ) -> Result<()> {
        let (system, records) = (self.engine.worker().await?, self.pressed_on(button, ids).await?);
        if states::current(&system).await?.get(&button.uid).is_some_and(|state| state.is_paused) {
            return Err(Error::Conflict(msg!("An admin has paused “{label}”.", label = button.label)));
        }
        for (done, (record, title)) in records.into_iter().enumerate() {
            let mut writer = self.write().await?;
            let id = queue::add_one(
                &mut writer.conn,
                Run { starter: self.actor.user, ..Run::new(&button.uid, record) },
            )
            .await?;
            writer.commit().await?;
            runs::perform(&system, id, own_address).await?;
            let sql = "SELECT error, change_set FROM tl_runs WHERE id = $1";
            let mut row = self.reader().row(sql, params![id], &[Text, Int]).await?;
            if let Some(why) = row.get::<Option<String>>()? {
                // The run had all rights, so its reason may quote what the actor may not read.
                let why = if self.actor.is_admin {
                    Message::from_stored(&why)
                } else {
                    msg!("An admin can see why in its run log.")
                };
                let failed = match done {
                    0 => msg!("“{label}” failed, and changed nothing.", label = button.label),
                    _ => msg!(
                        "“{label}” failed for {title}. It was done for the {done} before that.",
                        label = button.label,
                        title = quoted(&title)
                    ),
                };
                return Err(Error::Conflict(failed.then(why)));
            }
            // The worker may have been quicker, and the set is the actor's to undo all the same.
            row.get::<Option<i64>>()?
                .into_iter()
                .for_each(|set| crate::note_change_set(crate::ChangeSetId(set)));
        }
        self.engine.wake_worker();
        Ok(())
    }

    /// Gives each record with its title, unless the button cannot be pressed on one of them.
    async fn pressed_on(
        &self,
        button: &Automation,
        ids: &[RecordId],
    ) -> Result<Vec<(Option<(TypeId, RecordId)>, String)>> {
        let Some(subject) = button.subject else {
            return match self.meets_condition_of(button, None).await? {
                true => Ok(vec![(None, String::new())]),
                false => Err(Error::Conflict(msg!("“{label}” does not apply now.", label = button.label))),
            };
        };
        self.require(Right::Read, subject)?;
        if !(1..=MAX_LIMIT).contains(&ids.len()) {
            let why = msg!(
                "Give the “id” of {record}, or up to {MAX_LIMIT} “ids”.",
                record = a_noun(&self.model[subject].label)
            );
            return Err(Invalid::new(Code::Required, why).at("id").into());
        }
        let mut records = Vec::new();
        for id in BTreeSet::from_iter(ids.iter().copied()) {
            let record = self.get(subject, id, &Shape::title()).await?;
            if !self.model.is_a(record.type_id, subject)
                || !self.meets_condition_of(button, Some((record.type_id, id))).await?
            {
                return Err(Error::Conflict(msg!(
                    "“{label}” does not apply to {title}.",
                    label = button.label,
                    title = quoted(&record.title)
                )));
            }
            records.push((Some((record.type_id, id)), record.title));
        }
        Ok(records)
    }

    async fn meets_condition_of(
        &self,
        button: &Automation,
        record: Option<(TypeId, RecordId)>,
    ) -> Result<bool> {
        let whole = self.whole_model();
        let Some((automation, filter)) =
            whole.find_automation(&button.uid).and_then(|it| Some((it, it.filter.as_ref()?)))
        else {
            return Ok(true);
        };
        let access = in_zone_of(self, automation).standing_in(self.actor.user);
        let def = &whole[record.map_or(automation.scope(), |(table, _)| table)];
        let expr = expression(&access, automation, def, filter, Purpose::Filter)?;
        let (ids, blank) = (Vec::from_iter(record.map(|(_, id)| id)), [Snapshot::blank(def)]);
        let rows = if record.is_some() { Rows::Live(&ids) } else { Rows::Given(&blank) };
        let values = values_of(&access, &mut self.reader(), (def, rows), &expr, None).await?;
        Ok(values.values().any(|value| *value == Value::Bool(true)))
    }
}

impl Engine {
    /// Queues a run of the automation whose address ends in this secret. Once this returns, the run is on disk.
    #[boxed]
    pub async fn receive_webhook(&self, secret: &str, json: Json) -> Result<()> {
        let system = self.worker().await?;

        // Comparing hashes takes no longer for a guess that is nearly right.
        let known = states::current(&system)
            .await?
            .into_iter()
            .find(|(_, state)| digest(&state.secret) == digest(secret));
        let automation = known.and_then(|(uid, _)| {
            system.model.automations().find(|it| it.uid == uid && it.on == Event::Webhook)
        });
        let automation =
            automation.ok_or_else(|| Error::NotFound(msg!("No automation has this address.")))?;
        let mut writer = system.write().await?;
        let sql = "SELECT count(*) FROM (SELECT 1 FROM tl_runs WHERE automation = $1 AND status IS NULL LIMIT $2) AS waiting";
        if writer.conn.row(sql, params![&*automation.uid, MAX_WAITING], &[Int]).await?.get::<i64>()?
            == MAX_WAITING
        {
            return Err(Error::Throttled {
                why: msg!("Too many runs of this automation are waiting."),
                seconds: 60,
            });
        }
        queue::add(&mut writer.conn, vec![Run { payload: Some(json), ..Run::new(&automation.uid, None) }])
            .await?;
        writer.commit().await.map(|()| self.wake_worker())
    }
}
