//! Tries a script that need not be saved yet, on real data. All that it does is undone.

use rhai::Dynamic;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use typeloom_messages::ToMessage;
use typeloom_model::{ModuleId, RecordId, Script, Trigger};

use super::{Given, Ran, values};
use crate::write::{Origin, Pending};
use crate::{Access, Draft, Error, Result, Writer, boxed};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Trial {
    /// What it printed, wrote and sent, in order.
    pub transcript: Vec<String>,
    /// The script's value, and its changes to `record`, as JSON.
    pub result: Option<String>,
    pub changes: Option<String>,
    pub refusal: Option<String>,
}

impl Access {
    /// Without an `id`, a save is that of a new record. `given` is the values to save, or the arguments.
    #[boxed]
    pub async fn try_script(
        &self,
        home: ModuleId,
        script: &Script,
        id: Option<RecordId>,
        given: Json,
    ) -> Result<Trial> {
        self.require_admin()?;
        let mut writer =
            if script.on == Trigger::Source { self.snapshot().await? } else { self.write().await? };
        (writer.scripting.transcript, writer.scripting.trial_home) = (Some(Vec::new()), Some(home));
        let outcome = writer.rehearse(script, id, given).await;
        let trial =
            Trial { transcript: writer.scripting.transcript.take().unwrap_or_default(), ..Trial::default() };
        let shown = |json: Json| format!("{json:#}").chars().take(20_000).collect();
        match outcome {
            Ok(Ran { result, changes }) => Ok(Trial {
                result: Some(result).filter(|it| !it.is_null()).map(shown),
                changes: Some(changes).filter(|it| !it.is_empty()).map(|it| shown(it.into())),
                ..trial
            }),
            Err(error @ Error::Internal(_)) => Err(error),
            Err(error) => Ok(Trial { refusal: Some(error.to_message().translated()), ..trial }),
        }
    }
}

impl Writer {
    async fn rehearse(&mut self, script: &Script, id: Option<RecordId>, given: Json) -> Result<Ran> {
        let (access, mut draft) =
            (self.whole.clone(), Draft::from_json(given.as_object().cloned().unwrap_or_default())?);
        if script.on == Trigger::Action {
            let result = self.act(script, id.as_slice(), draft).await?.pop().unwrap_or_default();
            return Ok(Ran { result, changes: Default::default() });
        }
        let stored = match script.subject.zip(id).filter(|_| script.on != Trigger::Source) {
            Some((subject, id)) => {
                let table = self.table_of(subject, id).await?;
                Some(
                    self.whole_records(table, &[id])
                        .await?
                        .pop()
                        .ok_or_else(|| access.no_record(subject, id))?,
                )
            }
            None => None,
        };
        let record =
            stored.as_ref().map_or(Dynamic::UNIT, |it| values::of_record(script, &access.model, it).into());
        let given = match (script.on, stored.as_ref().map(|it| it.type_id).or(script.subject)) {
            (Trigger::BeforeSave | Trigger::AfterSave, Some(table)) => {
                let def = access.type_def(table)?;
                let inputs = self.take_inputs(&def.inputs, &mut draft, false).await?;
                let mut pending = match &stored {
                    Some(stored) => Pending::stored(def, stored),
                    None => Pending::created(&access, def, RecordId(0), Draft::default(), Origin::Entered),
                };
                pending.errors.clear();
                pending.read(&access, def, draft, Origin::Entered);
                if !pending.errors.is_empty() {
                    return Err(Error::Invalid(pending.errors));
                }
                self.about_to_save(script, def, &pending, stored.as_ref(), &inputs)
            }
            (Trigger::Directive, _) => Given {
                record,
                old: Dynamic::UNIT,
                args: values::of_json(&if given.is_array() { given } else { json!([]) }),
            },
            _ => Given { old: record.clone(), record, args: rhai::Map::new().into() },
        };
        self.run_script(script, given).await
    }
}
