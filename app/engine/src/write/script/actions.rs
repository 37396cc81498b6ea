//! Actions: scripts that someone runs, on records or on none.

use std::collections::HashSet;

use rhai::Dynamic;
use serde_json::Value as Json;
use typeloom_messages::{Message, a_noun};
use typeloom_messages::{msg, quoted};
use typeloom_model::name::suggestion;
use typeloom_model::{Code, Input, Invalid, Module, RecordId, Right, Script, Trigger};

use super::{Given, values};
use crate::storage::db::RowLock;
use crate::storage::progress;
use crate::{Access, ChangeSource, Draft, Error, MAX_RECORDS, Record, Result, Shape, Writer, boxed, retried};

impl Access {
    /// Finds an action that the actor may run.
    pub fn action(&self, module: &str, name: &str) -> Result<(&Module, &Script)> {
        let module = self.model.module_named(module)?;
        let is_meant = |script: &&Script| script.on == Trigger::Action && script.name == name;
        if let Some(script) = module.scripts.iter().find(is_meant) {
            return Ok((module, script));
        } else if self.whole_model()[module.id].scripts.iter().any(|script| is_meant(&script)) {
            return Err(self.refusal(msg!("You may not run this action.")));
        }
        let hint =
            suggestion(name, module.scripts.iter().filter(|it| it.on == Trigger::Action).map(|it| &*it.name));
        Err(Error::NotFound(
            msg!("{module} has no action {name}.", module = module.name, name = quoted(name)).then(hint),
        ))
    }

    /// Once for each record, all or none. Gives each result.
    #[boxed]
    pub async fn run_action(
        &self,
        module: &str,
        name: &str,
        ids: &[RecordId],
        args: Draft,
    ) -> Result<Vec<Json>> {
        retried(|| async {
            let mut writer = self.clone().with_source(ChangeSource::Action).write().await?;
            let script = writer.access().action(module, name)?.1.clone();
            let results = writer.act(&script, ids, args.clone()).await?;
            writer.commit().await.map(|()| results)
        })
        .await
    }
}

impl Writer {
    pub(crate) async fn act(&mut self, script: &Script, ids: &[RecordId], args: Draft) -> Result<Vec<Json>> {
        self.wait_for_other_scripts().await?;
        let (caller, args) = (self.access().clone(), self.arguments(script, args).await?);
        let Some(subject) = script.subject else {
            return Ok(vec![self.run_script(script, Given { args, ..Given::default() }).await?.result]);
        };
        caller.require(Right::Read, subject)?;
        if !(1..=MAX_RECORDS).contains(&ids.len()) {
            let why = msg!(
                "Give the “id” of {record}, or up to {MAX_RECORDS} “ids”.",
                record = a_noun(&caller.model[subject].label)
            );
            return Err(Invalid::new(Code::Required, why).at("id").into());
        }
        let (runner, mut results) =
            (if script.as_admin { caller.as_admin() } else { caller.unpinned() }, Vec::new());
        let mut met = HashSet::new();
        self.lock(subject, ids.to_vec(), RowLock::Change).await?;
        progress::begin(Message::verbatim(&script.label), ids.len() as u64);
        for id in Vec::from_iter(ids.iter().copied().filter(|id| met.insert(*id))) {
            progress::advance(1);
            let seen = self.get_many(subject, &[id], &Shape::title()).await?.pop();
            let Record { type_id: table, title, .. } = seen.ok_or_else(|| caller.no_record(subject, id))?;
            let named = |error| match error {
                Error::Script { field, message } if ids.len() > 1 => Error::Script {
                    field,
                    message: msg!("{place}: {why}", place = quoted(&title), why = message),
                },
                other => other,
            };
            let table = if caller.model.is_a(table, subject) { table } else { subject };
            self.act_as(runner.clone());
            let record = self.get_many(table, &[id], &Shape::default()).await?.pop();
            let record =
                record.map_or(Dynamic::UNIT, |it| values::of_record(script, &runner.model, &it).into());
            let ran = self
                .run_script(script, Given { old: record.clone(), record, args: args.clone() })
                .await
                .map_err(named)?;
            if !ran.changes.is_empty() {
                let saved = self.update(table, id, self.draft_of(script, table, ran.changes)?).await;
                saved.map_err(|error| named(super::blamed(script, None, error)))?;
            }
            self.act_as(caller.clone());
            results.push(ran.result);
        }
        Ok(results)
    }

    /// An action that declares none takes whatever it is sent.
    async fn arguments(&mut self, script: &Script, mut given: Draft) -> Result<Dynamic> {
        let mut args = self.take_inputs(&script.args, &mut given, true).await?.values;
        for (name, input) in given.inputs {
            match input {
                Input::Json(json) if script.args.is_empty() => {
                    drop(args.insert(name.into(), values::of_json(&json)))
                }
                _ => {
                    let hint = suggestion(&name, script.args.iter().map(|it| &*it.name));
                    given.refused.push(
                        Invalid::new(
                            Code::UnknownField,
                            msg!("This action has no such argument.").then(hint),
                        )
                        .at(name),
                    );
                }
            }
        }
        if given.refused.is_empty() { Ok(args.into()) } else { Err(Error::Invalid(given.refused)) }
    }
}
