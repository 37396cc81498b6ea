//! Tries an automation that need not be saved yet, on real data. It takes the path of a real run, and all that it does is undone.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::{Message, ToMessage, msg};
use typeloom_model::module_file::ModuleFile;
use typeloom_model::{Event, RecordId, edit};

use super::in_zone_of;
use super::queue::Run;
use super::steps::{Performance, StepLog};
use crate::{Access, Error, Result, Shape, boxed};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AutomationTrial {
    /// The steps are tried even if it is not.
    pub is_condition_met: bool,
    pub steps: Vec<StepLog>,
    pub error: Option<Message>,
}

impl Access {
    /// Tries the automation at this place of a module's file. `$old` is what the record was before its last change.
    #[boxed]
    pub async fn try_automation(
        &self,
        file: &ModuleFile,
        at: usize,
        id: Option<RecordId>,
        payload: Option<Json>,
    ) -> Result<AutomationTrial> {
        self.require_admin()?;
        let mut writer = self.write().await?;
        let model = Arc::new(edit::apply_in_memory(&writer.whole.model, file).map_err(Error::Invalid)?);
        let automation = model
            .module_named(&file.module)?
            .automations
            .get(at)
            .ok_or_else(|| Error::internal("no such automation"))?;
        // Its tables must be the stored ones.
        if model.types() != writer.whole.model.types() {
            return Err(Error::Conflict(msg!("The model was changed just now. Try again.")));
        }
        writer.adopt(model.clone());
        writer.act_as(in_zone_of(&writer.whole, automation));
        let mut run = Run { starter: self.actor.user, payload, ..Run::new(&automation.uid, None) };
        if let Some(subject) = automation
            .subject
            .filter(|_| automation.needs_record || automation.on.needs_type() || id.is_some())
        {
            let id = id.ok_or_else(|| Error::BadRequest(msg!("Choose a record to try it on.")))?;
            let record = writer
                .get_many(subject, &[id], &Shape::title())
                .await?
                .pop()
                .filter(|it| model.is_a(it.type_id, subject));
            let record = record.ok_or_else(|| self.no_record(subject, id))?;
            run.record = Some((record.type_id, id));
            run.first_revision = match automation.on {
                Event::Created => Some(1),
                Event::Changed | Event::Matches => Some(record.revision),
                _ => None,
            };
        }
        let (mut performance, mut steps) =
            (Performance::new(&mut writer, automation, &run, None), Vec::new());
        let is_condition_met =
            (run.record.is_none() && automation.subject.is_some()) || performance.meets_condition().await?;
        let outcome = performance.steps(&mut steps).await;
        performance.discard_printed().await;
        match outcome {
            Err(error @ Error::Internal(_)) => Err(error),
            outcome => Ok(AutomationTrial {
                is_condition_met,
                steps,
                error: outcome.err().map(|error| error.to_message()),
            }),
        }
    }
}
