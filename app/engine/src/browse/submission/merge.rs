//! The three-way merge of an edit: what was entered, the record as it was when the form was opened,
//! and the record as it is now.

use jiff::tz::TimeZone;
use typeloom_model::Field;

use super::{Submission, texts};
use crate::{Access, Record, Result, boxed};

pub struct Merge<'a> {
    pub current: &'a Record,
    base: Record,
    submission: &'a Submission,
    zone: &'a TimeZone,
}

impl<'a> Merge<'a> {
    #[boxed]
    pub async fn new(access: &'a Access, current: &'a Record, submission: &'a Submission) -> Result<Self> {
        let base = match submission.revision.filter(|&revision| revision != current.revision) {
            Some(revision) => access.as_it_was(current, revision).await?,
            None => current.clone(),
        };
        Ok(Self { current, base, submission, zone: &access.actor.zone })
    }

    /// What was entered, if this form's user changed the field. Others' changes to the rest then stay.
    pub fn edit(&self, field: &Field) -> Option<Vec<String>> {
        let entered =
            self.submission.entered(field).filter(|entered| !self.holds(&self.base, field, entered))?;
        if !is_set(field) {
            return Some(entered);
        }
        // What others added stays, and what they took out stays out.
        let (base, current) = (self.base_texts(field), self.current_texts(field));
        let kept = entered.iter().filter(|item| current.contains(item) || !base.contains(item));
        let added = current.iter().filter(|item| !base.contains(item) && !entered.contains(item));
        Some(kept.chain(added).cloned().collect())
    }

    /// The texts that the form was opened with.
    pub fn base_texts(&self, field: &Field) -> Vec<String> {
        texts::of_value(field, self.base.value(field.id), self.zone)
    }

    pub fn current_texts(&self, field: &Field) -> Vec<String> {
        texts::of_value(field, self.current.value(field.id), self.zone)
    }

    /// Whether both changed the field, and not to the same value.
    pub fn is_conflict(&self, field: &Field) -> bool {
        let is_changed_by_others = self.base.value(field.id) != self.current.value(field.id);
        is_changed_by_others
            && !is_set(field)
            && self.edit(field).is_some_and(|mine| !self.holds(self.current, field, &mine))
    }

    fn holds(&self, record: &Record, field: &Field, entered: &[String]) -> bool {
        texts::is_unchanged(field, &texts::of_value(field, record.value(field.id), self.zone), entered)
    }
}

/// Links, files and choices are added and taken out one by one, so two edits of them never clash.
fn is_set(field: &Field) -> bool {
    field.many && !field.kind.is_free_text()
}
