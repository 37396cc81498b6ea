//! The scripts that run before and after a save, and before a delete. They see the whole record,
//! whatever is hidden from the actor.

use rhai::{Dynamic, Map};
use serde_json::Value as Json;
use typeloom_messages::{ToMessage, msg, quoted};
use typeloom_model::{
    Code, Field, FieldError, Input, Invalid, RecordId, Script, Trigger, TypeDef, TypeId, Value,
};

use super::failure;
use super::{Given, failed, values};
use crate::read::{self, Scan, Scope};
use crate::write::tree;
use crate::write::{Origin, Pending, initial, rows};
use crate::{Draft, Error, Record, Result, Shape, Writer};

/// The values of a type's inputs, or of an action's arguments.
#[derive(Clone, Default)]
pub struct Inputs {
    pub(super) values: Map,
    pub is_any_given: bool,
}

impl Writer {
    /// Takes these fields out of a draft, and leaves their faults in it. Without `is_new`, none is required.
    pub(crate) async fn take_inputs(
        &mut self,
        fields: &[Field],
        draft: &mut Draft,
        is_new: bool,
    ) -> Result<Inputs> {
        let (access, mut inputs) = (self.access().clone(), Inputs::default());
        for field in fields {
            let given = draft.inputs.extract_if(.., |(name, _)| *name == field.name).last().map(|it| it.1);
            inputs.is_any_given |= given.as_ref().is_some_and(|input| !input.is_blank());
            let is_needed = is_new && !access.is_upkeep;
            let value = match given {
                Some(input) if is_needed || !input.is_blank() => field.read(&input, &access.actor.zone),
                None if is_needed => access.default_value(field),
                _ => Ok(Value::Null),
            };
            let ids = Vec::from_iter(value.iter().flat_map(Value::links));
            let value = match field.link() {
                Some(link) => {
                    let found = self.get_many(link.to, &ids, &Shape::title()).await?;
                    let missing = ids.iter().find(|&&id| found.iter().all(|record| record.id != id));
                    missing.map_or(value, |&id| {
                        Err(Invalid::new(Code::NotFound, access.no_record(link.to, id).to_message()))
                    })
                }
                None => value,
            };
            let value =
                value.map_err(|invalid| draft.refused.push(invalid.at(&field.name))).unwrap_or_default();
            inputs.values.insert((&field.name).into(), values::of_value(field, &value));
        }
        Ok(inputs)
    }

    /// A hook may fill in what is required. Any other fault of the input is reported first.
    pub(crate) async fn before_save(
        &mut self,
        def: &TypeDef,
        record: &mut Pending,
        old: Option<&Record>,
        inputs: &Inputs,
    ) -> Result<()> {
        let model = self.whole.model.clone();
        for script in self.hooks(Trigger::BeforeSave, def.id) {
            let can_be_filled =
                |error: &FieldError| error.code == Code::Required && def.field_named(&error.field).is_some();
            if !record.errors.iter().all(can_be_filled) {
                break;
            }
            let given = self.about_to_save(&script, def, record, old, inputs).await?;
            self.scripting.saving.push(record.id);
            let ran = self.run_script(&script, given).await;
            self.scripting.saving.pop();
            for (name, json) in script.in_current_names(&model, def.id, ran?.changes) {
                let unknown = || failed(&script, model.unknown_member(def.id, &name).0);
                let field = def.field_named(&name).ok_or_else(unknown)?;
                record.errors.retain(|error| error.field != field.name);
                let origin = record.origin;
                record.read(
                    &self.whole,
                    def,
                    Draft::default().with(&field.name, Input::Json(json)),
                    Origin::Entered,
                );
                record.origin = origin;
                record.scripted.push(def.position(field.id));
                if let Some(error) = record.errors.iter().find(|error| error.field == field.name) {
                    return Err(failure(msg!(
                        "The script {script} gave a value that does not fit. {error}",
                        script = quoted(&script.label)
                    )));
                }
            }
        }
        record.forget_reverted();
        match record.scripted.iter().any(|&index| def.fields[index].link().is_some()) {
            true => initial::fill_in(&self.whole, &mut self.conn, def, std::slice::from_mut(record)).await,
            false => Ok(()),
        }
    }

    async fn about_to_save(
        &mut self,
        script: &Script,
        def: &TypeDef,
        record: &Pending,
        old: Option<&Record>,
        inputs: &Inputs,
    ) -> Result<Given> {
        let is_foreseen =
            script.mentions("_title") || def.fields.iter().any(|field| field.computed().is_some());
        let foreseen = if is_foreseen { self.foresee(def, record, old.is_none()).await? } else { None };
        let old = old.map(|old| values::of_record(script, &self.whole.model, old));
        let mut now = old.clone().unwrap_or_default();
        let shown = def.fields.iter().zip(&record.values).zip(&record.changed);
        let shown = shown.map(|((field, value), is_changed)| match &foreseen {
            Some(foreseen) if field.computed().is_some() => (field, foreseen.value(field.id)),
            // A secret shows only while it is being set.
            _ if *is_changed || field.kind.is_readable() => (field, value),
            _ => (field, &Value::Null),
        });
        now.extend(values::of_fields(script, shown));
        now.insert("id".into(), record.id.0.into());
        now.insert("_type".into(), script.type_name(&self.whole.model, def.id).into());
        now.extend(foreseen.map(|foreseen| ("_title".into(), foreseen.title.into())));
        Ok(Given {
            record: now.into(),
            old: old.map_or(Dynamic::UNIT, Dynamic::from_map),
            args: inputs.values.clone().into(),
        })
    }

    /// The record as it would be read after the save. Only the database can work out formulas, so the record is
    /// stored, read, and taken back.
    async fn foresee(&mut self, def: &TypeDef, record: &Pending, is_new: bool) -> Result<Option<Record>> {
        let mut copies = [record.clone()];
        self.savepoint().await?;
        self.resolve(def, &mut copies).await?;
        if is_new {
            self.number_all(def, &mut copies).await?;
            rows::insert(&mut self.conn, def, &[&copies[0]]).await?;
        } else {
            // A formula would follow a cycle for ever.
            tree::check_move(&mut self.conn, &self.whole.model, def, &mut copies[0]).await?;
            rows::update(&mut self.conn, def, &copies[0]).await?;
        }
        let foreseen = self.whole_records(def.id, &[record.id]).await?.pop();
        self.roll_back_savepoint().await?;
        Ok(foreseen)
    }

    pub(crate) async fn after_save(
        &mut self,
        table: TypeId,
        id: RecordId,
        old: Option<&Record>,
        inputs: &Inputs,
    ) -> Result<()> {
        for script in self.hooks(Trigger::AfterSave, table) {
            let Some(record) = self.whole_records(table, &[id]).await?.pop() else { break };
            let shown = |record| Dynamic::from_map(values::of_record(&script, &self.whole.model, record));
            let given = Given {
                record: shown(&record),
                old: old.map_or(Dynamic::UNIT, shown),
                args: inputs.values.clone().into(),
            };
            refuse_changes(&script, self.run_script(&script, given).await?.changes)?;
        }
        Ok(())
    }

    pub(crate) async fn before_delete(&mut self, table: TypeId, ids: &[RecordId]) -> Result<()> {
        let is_several = ids.len() > 1;
        for script in &self.hooks(Trigger::BeforeDelete, table) {
            let mut scan = Scan::of_ids(table, ids, Shape::default(), Scope::Live);
            while let Some(records) = scan.next(&self.whole, &mut self.conn).await? {
                for record in records {
                    let id = record.id;
                    let record = Dynamic::from_map(values::of_record(script, &self.whole.model, &record));
                    let given = Given { old: record.clone(), record, args: Map::new().into() };
                    match self.run_script(script, given).await {
                        Err(Error::Script { field, message }) if is_several => {
                            let place = self.name_of(table, id).await?.capitalized();
                            return Err(Error::Script {
                                field,
                                message: msg!("{place}: {why}", why = message),
                            });
                        }
                        ran => refuse_changes(script, ran?.changes)?,
                    }
                }
            }
        }
        Ok(())
    }

    pub(crate) fn runs_save_hooks(&self, table: TypeId) -> bool {
        !self.access().is_upkeep && self.whole.model.has_save_hooks(table)
    }

    pub(super) async fn whole_records(&mut self, table: TypeId, ids: &[RecordId]) -> Result<Vec<Record>> {
        read::in_scope(&self.whole, &mut self.conn, table, ids, &Shape::default(), Scope::Live).await
    }

    fn hooks(&self, on: Trigger, table: TypeId) -> Vec<Script> {
        let hooks = self.whole.model.scripts_for(on, table).filter(|_| !self.access().is_upkeep);
        hooks.map(|(_, script)| script.clone()).collect()
    }
}

/// It would otherwise look as if they were kept.
fn refuse_changes(script: &Script, changes: serde_json::Map<String, Json>) -> Result<(), Error> {
    match changes.keys().next() {
        Some(name) => Err(failure(msg!(
            "The script {script} sets record.{name}, which is too late. Use update(), or “before_save”.",
            script = quoted(&script.label)
        ))),
        None => Ok(()),
    }
}
