//! Moves a record on a calendar or a timeline. Its dates may be those of a linked record, so one move can change two.

use typeloom_messages::msg;
use typeloom_model::{FieldPath, Input, RecordId, TypeId};

use super::spans::ReachedField;
use super::{Dates, group_key};
use crate::{Draft, Error, Result, Shape, boxed, retried};

/// Where a record is: its start, its end and its row, each as an input has it. What the view lacks is blank.
pub type Placement = [String; 3];

impl Dates<'_> {
    /// It is all or nothing, and a conflict if the record is no longer where it was `seen`.
    #[boxed]
    pub async fn reschedule(&self, id: RecordId, seen: &Placement, wanted: &Placement) -> Result<()> {
        loop {
            match retried(|| self.move_once(id, seen, wanted)).await {
                // Another edit came in between reading and writing. It may have been of other fields.
                Err(Error::Stale { .. }) => {}
                outcome => return outcome,
            }
        }
    }

    async fn move_once(&self, id: RecordId, seen: &Placement, wanted: &Placement) -> Result<()> {
        let (access, subject) = (self.listing.access, self.listing.def.id);
        let group = self.listing.view()?.and_then(|view| view.group);
        let row = group.and_then(|id| ReachedField::of(access, subject, FieldPath::new([], id)));
        let parts = [Some(&self.start), self.end.as_ref(), row.as_ref()];
        let shape = parts.iter().flatten().fold(Shape::title(), |shape, part| shape.with_path(&part.path));
        let record = access.get(subject, id, &shape).await?;
        let [start, end] =
            [parts[0], parts[1]].map(|part| part.map(|it| it.text(access, &record)).unwrap_or_default());
        let present =
            [start, end, row.as_ref().map(|it| group_key(it.field, &record).to_string()).unwrap_or_default()];
        // The same move may be sent twice.
        if present == *wanted {
            return Ok(());
        }
        if present != *seen {
            return Err(Error::Conflict(msg!("Someone else has moved it meanwhile.")));
        }

        // Bars move by the wall clock, whose times say no one moment in the hour that it repeats or skips.
        let is_unclear = |text: &String| {
            text.parse().is_ok_and(|time| access.actor.zone.to_ambiguous_timestamp(time).is_ambiguous())
        };
        if self.has_times()
            && (0..2).any(|at| seen[at] != wanted[at] && [&seen[at], &wanted[at]].into_iter().any(is_unclear))
        {
            return Err(Error::Conflict(msg!(
                "The clocks change in that hour. Open the record to set its times."
            )));
        }

        let mut drafts: Vec<(TypeId, RecordId, Draft)> = Vec::new();
        for (part, text) in
            (0..3).filter(|&at| wanted[at] != seen[at]).filter_map(|at| Some((parts[at]?, &wanted[at])))
        {
            let holder = part.holder_of(&record).ok_or_else(|| access.no_record(subject, id))?;
            let known = drafts.iter().position(|draft| draft.1 == holder.id).map(|at| drafts.remove(at).2);
            let draft = known.unwrap_or(Draft { revision: Some(holder.revision), ..Draft::default() });
            let input = Input::Texts(Vec::from_iter(Some(text.clone()).filter(|text| !text.is_empty())));
            drafts.push((part.holder, holder.id, draft.with(&part.field.name, input)));
        }
        let mut writer = access.write().await?;
        if drafts.iter().any(|draft| writer.runs_save_hooks(draft.0)) {
            writer.wait_for_other_scripts().await?;
        }
        // On the way from one place to the other, it may overlap what it does not in either.
        writer.defer_checks();
        writer.defer_claims();
        for (holder, id, draft) in drafts {
            writer.update(holder, id, draft).await?;
        }
        let faults = Vec::from_iter(writer.settle_checks().await?.into_iter().map(|(_, fault)| fault));
        if faults.is_empty() { writer.commit().await } else { Err(Error::Invalid(faults)) }
    }
}
