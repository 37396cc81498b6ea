//! One edit for several records. A refusal says which of them are in the way.

use typeloom_messages::{Message, list, msg, quoted};
use typeloom_model::{FieldError, RecordId, TypeDef};

use super::Submission;
use crate::{Access, Draft, Error, Record, Result, Shape, boxed, retried};

const NAMED: usize = 5;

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
        let records = self.get_many(def.id, ids, &Shape::title()).await?;
        retried(|| self.edit_each(def, ids, &records, &draft)).await
    }

    async fn edit_each(
        &self,
        def: &TypeDef,
        ids: &[RecordId],
        records: &[Record],
        draft: &Draft,
    ) -> Result<()> {
        let mut writer = self.write().await?;
        let mut faults: Vec<(FieldError, Vec<RecordId>)> = Vec::new();
        for &id in ids {
            match writer.update(def.id, id, draft.clone()).await {
                Ok(()) => {}
                Err(Error::Invalid(errors)) => {
                    for error in errors {
                        match faults.iter_mut().find(|(known, _)| *known == error) {
                            Some((_, ids)) => ids.push(id),
                            None => faults.push((error, vec![id])),
                        }
                    }
                }
                Err(Error::Forbidden(why)) => return Err(Error::Forbidden(about(records, &[id], why))),
                Err(Error::Script { field, message }) => {
                    return Err(Error::Script { field, message: about(records, &[id], message) });
                }
                Err(other) => return Err(other),
            }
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

fn about(records: &[Record], ids: &[RecordId], why: Message) -> Message {
    let named = records.iter().filter(|record| ids.contains(&record.id)).take(NAMED);
    let titles = list(named.map(|record| quoted(&record.title)));
    match ids.len().saturating_sub(NAMED) {
        _ if titles.is_empty() => why,
        0 => msg!("{titles}: {why}"),
        count => msg!("{titles}, and {count} other: {why}" | "{titles}, and {count} others: {why}"),
    }
}
