//! Sets a posted form against the record as it is now, and as it was when the form was opened.

use jiff::tz::TimeZone;
use typeloom_engine::{Access, Error, Record};
use typeloom_model::Field;

use super::texts;
use crate::serving::Pairs;

/// The name of the input with the revision that a form shows.
pub const REVISION: &str = "_rev";

pub struct Merge<'a> {
    pub now: &'a Record,
    opened: Record,
    form: &'a Pairs,
    zone: &'a TimeZone,
}

impl<'a> Merge<'a> {
    pub async fn new(access: &'a Access, now: &'a Record, form: &'a Pairs) -> Result<Self, Error> {
        let opened = match form.text(REVISION).parse().ok().filter(|&revision| revision != now.revision) {
            Some(revision) => access.as_it_was(now, revision).await?,
            None => now.clone(),
        };
        Ok(Self { now, opened, form, zone: &access.actor().zone })
    }

    /// What was entered, if this form's user changed the field. Others' changes to the rest then stay.
    pub fn edit(&self, field: &Field) -> Option<Vec<String>> {
        texts::posted(field, self.form).filter(|posted| !self.says(&self.opened, field, posted))
    }

    /// What the form stands for where its user changes nothing. `is_renewed` once it shows the newest revision.
    pub fn given(&self, field: &Field, is_renewed: bool) -> Vec<String> {
        texts::of_value(field, if is_renewed { self.now } else { &self.opened }.value(field.id), self.zone)
    }

    /// Both changed the field, and not to the same value.
    pub fn is_conflict(&self, field: &Field) -> bool {
        let is_theirs = self.opened.value(field.id) != self.now.value(field.id);
        is_theirs && self.edit(field).is_some_and(|mine| !self.says(self.now, field, &mine))
    }

    fn says(&self, record: &Record, field: &Field, posted: &[String]) -> bool {
        texts::is_unchanged(field, &texts::of_value(field, record.value(field.id), self.zone), posted)
    }
}
