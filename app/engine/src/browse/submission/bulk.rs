//! One edit for several records. A refusal says which of them are in the way.

use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::{FieldError, RecordId, TypeDef};

use super::Submission;
use super::formulas::Formulas;
use crate::storage::progress;
use crate::{Access, Draft, Error, Record, Result, Shape, boxed, retried};

const NAMED: usize = 5;
/// With a formula, each record can have a fault of its own.
const MAX_FAULTS: usize = 10;

impl Access {
    /// Sets what was filled in on all the records. A blank input leaves each record its own value.
    #[boxed]
    pub async fn submit_bulk_edit(
        &self,
        def: &TypeDef,
        ids: &[RecordId],
        submission: &Submission,
    ) -> Result<()> {
        let is_filled = |texts: &Vec<String>| texts.iter().any(|text| !text.trim().is_empty());
        let draft = submission.draft(def, |field| submission.entered(field).filter(is_filled));
        let formulas = Formulas::read(self, def, submission)?;
        let records = self.get_many(def.id, ids, &Shape::title()).await?;
        retried(|| self.edit_each(def, ids, &records, &draft, &formulas)).await
    }

    async fn edit_each(
        &self,
        def: &TypeDef,
        ids: &[RecordId],
        records: &[Record],
        draft: &Draft,
        formulas: &Formulas<'_>,
    ) -> Result<()> {
        let mut writer = self.write().await?;
        progress::begin(
            msg!("Saving {records}", records = self.counted(def, ids.len() as u64)),
            ids.len() as u64,
        );
        let mut results = formulas.results(&mut writer, ids).await?;
        // A formula can move each record to where another still is, as when all are put off by a week.
        if !results.is_empty() {
            writer.defer_claims();
        }
        let mut faults: Vec<(FieldError, Vec<RecordId>)> = Vec::new();
        for &id in ids {
            let mut draft = draft.clone();
            draft.inputs.extend(results.remove(&id).unwrap_or_default());
            progress::advance(1);
            tokio::task::consume_budget().await;
            match writer.update(def.id, id, draft).await {
                Ok(()) => {}
                Err(Error::Invalid(errors)) => {
                    errors.into_iter().for_each(|error| note(&mut faults, error, id))
                }
                Err(Error::Forbidden(why)) => return Err(Error::Forbidden(about(records, &[id], why))),
                Err(Error::Script { field, message }) => {
                    return Err(Error::Script { field, message: about(records, &[id], message) });
                }
                Err(other) => return Err(other),
            }
        }
        for clash in if faults.is_empty() { writer.settle_claims().await? } else { Vec::new() } {
            clash.records.into_iter().for_each(|id| note(&mut faults, clash.error.clone(), id));
        }
        if faults.is_empty() {
            return writer.commit().await;
        }
        let named = |(error, at_fault): (FieldError, Vec<RecordId>)| match at_fault.len() == ids.len() {
            true => error,
            false => FieldError { message: about(records, &at_fault, error.message), ..error },
        };
        Err(Error::Invalid(faults.into_iter().map(named).collect()))
    }
}

fn note(faults: &mut Vec<(FieldError, Vec<RecordId>)>, error: FieldError, id: RecordId) {
    match faults.iter().position(|(known, _)| *known == error) {
        Some(at) => faults[at].1.push(id),
        None if faults.len() < MAX_FAULTS => faults.push((error, vec![id])),
        None => {}
    }
}

fn about(records: &[Record], ids: &[RecordId], why: Message) -> Message {
    let named = ids.iter().take(NAMED).filter_map(|id| records.iter().find(|record| record.id == *id));
    let titles = list(named.map(|record| quoted(&record.title)));
    match ids.len().saturating_sub(NAMED) {
        _ if titles.is_empty() => why,
        0 => msg!("{titles}: {why}"),
        count => msg!("{titles}, and {count} other: {why}" | "{titles}, and {count} others: {why}"),
    }
}
