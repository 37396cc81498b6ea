//! Tries a script that need not be saved yet, on real data. A hook is tried by making the save or the delete that
//! sets it off, so a trial and a real run cannot differ. All that it does is undone.

use std::sync::Arc;

use rhai::Dynamic;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use typeloom_messages::{ToMessage, msg};
use typeloom_model::{RecordId, Script, Trigger};

use super::{Given, Ran, values};
use crate::{Access, Draft, Error, Result, Writer, boxed};

const MAX_LINES: usize = 200;
const MAX_LINE_LENGTH: usize = 1000;
const MAX_JSON_LENGTH: usize = 20_000;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Trial {
    /// What it and the other scripts of that save printed, wrote and sent, in order.
    pub transcript: Vec<String>,
    /// The script's value, and its changes to `record`, as JSON.
    pub result: Option<String>,
    pub changes: Option<String>,
    pub refusal: Option<String>,
}

/// A trial that is under way.
pub(super) struct Rehearsal {
    script: Script,
    transcript: Vec<String>,
    ran: Option<Ran>,
}

impl Rehearsal {
    pub fn note(&mut self, line: impl FnOnce() -> String) {
        if self.transcript.len() < MAX_LINES {
            self.transcript.push(line().chars().take(MAX_LINE_LENGTH).collect());
        }
    }

    /// Keeps the outcome of the first run of the script that is tried.
    pub fn keep(&mut self, script: &Script, ran: &Ran) {
        if self.script.is_same(script) {
            self.ran.get_or_insert_with(|| ran.clone());
        }
    }
}

impl Access {
    /// Without an `id`, a save is that of a new record. `given` is the values to save, or the arguments.
    #[boxed]
    pub async fn try_script(&self, script: &Script, id: Option<RecordId>, given: Json) -> Result<Trial> {
        self.require_admin()?;
        let mut writer =
            if script.on == Trigger::Source { self.snapshot().await? } else { self.write().await? };
        writer.adopt(Arc::new(writer.whole.model.with_script(script)));
        writer.scripting.trial =
            Some(Rehearsal { script: script.clone(), transcript: Vec::new(), ran: None });
        let refusal = match writer.rehearse(script, id, given).await {
            Ok(()) => None,
            Err(error @ Error::Internal(_)) => return Err(error),
            Err(error) => Some(error.to_message().translated()),
        };
        let rehearsed = writer.scripting.trial.take().map(|trial| (trial.transcript, trial.ran));
        let (transcript, ran) = rehearsed.unwrap_or_default();
        let Ran { result, changes } = ran.unwrap_or_default();
        let shown = |json: Json| format!("{json:#}").chars().take(MAX_JSON_LENGTH).collect();
        Ok(Trial {
            transcript,
            result: Some(result).filter(|it| !it.is_null()).map(shown),
            changes: Some(changes).filter(|it| !it.is_empty()).map(|it| shown(it.into())),
            refusal,
        })
    }
}

impl Writer {
    async fn rehearse(&mut self, script: &Script, id: Option<RecordId>, given: Json) -> Result<()> {
        let draft = Draft::from_json(given.as_object().cloned().unwrap_or_default())?;
        match (script.on, script.subject, id) {
            (Trigger::Action, ..) => self.act(script, id.as_slice(), draft).await.map(drop),
            (Trigger::BeforeSave | Trigger::AfterSave, Some(subject), None) => {
                self.create(subject, draft).await.map(drop)
            }
            (Trigger::BeforeSave | Trigger::AfterSave, Some(subject), Some(id)) => {
                self.update(subject, id, draft).await
            }
            (Trigger::BeforeDelete, Some(subject), Some(id)) => self.delete(subject, &[id]).await,
            (Trigger::BeforeDelete, ..) => Err(Error::BadRequest(msg!("Choose a record to try it on."))),
            (Trigger::Directive, subject, _) => {
                let mut record = Dynamic::UNIT;
                if let Some((subject, id)) = subject.zip(id) {
                    let table = self.table_of(subject, id).await?;
                    let stored = self.whole_records(table, &[id]).await?.pop();
                    let stored = stored.ok_or_else(|| self.whole.no_record(subject, id))?;
                    record = values::of_record(script, &self.whole.model, &stored).into();
                }
                let args = values::of_json(&if given.is_array() { given } else { json!([]) });
                self.run_script(script, Given { record, args, ..Given::default() }).await.map(drop)
            }
            _ => self.run_script(script, Given::default()).await.map(drop),
        }
    }
}
