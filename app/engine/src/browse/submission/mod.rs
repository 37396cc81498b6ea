//! Saves what a person entered as text: a new record, an edit that is merged with others' edits, or one
//! edit for several records.

mod bulk;
mod formulas;
mod lines;
mod merge;
pub mod texts;

use futures::FutureExt;
use futures::future::BoxFuture;
use typeloom_messages::msg;
use typeloom_model::{Code, Field, FieldId, Input, Invalid, RecordId, Scalar, TypeDef};

pub use formulas::takes_formula;
pub use lines::{Line, Lines, MAX_LINES, MAX_ROWS};
pub use merge::Merge;

use crate::{Access, Draft, Error, Record, Result, Shape, retried};

#[derive(Clone, Default)]
pub struct Submission {
    /// The revision that the form showed. Without one, it is taken to have shown the newest.
    pub revision: Option<i64>,
    /// The texts of each field that the form had.
    pub texts: Vec<(FieldId, Vec<String>)>,
    /// The fields to empty, where a blank input means that the value stays.
    pub cleared: Vec<FieldId>,
    /// The fields that are sent even if they hold what the form was opened with, so that they get no initial value.
    pub insisted: Vec<FieldId>,
    /// In an edit of several records, the fields that get the result of a formula, such as `price * 1.05`.
    pub formulas: Vec<(FieldId, String)>,
    /// What goes along as it is: inputs that are not stored, and faults that are known already.
    pub rest: Draft,
    /// Its line items, which are saved with it.
    pub lists: Vec<Lines>,
    /// A new record is stored only once for each key, however often it is sent.
    pub key: Option<String>,
}

impl Access {
    pub fn submit_new<'a>(
        &'a self,
        def: &'a TypeDef,
        submission: &'a Submission,
    ) -> BoxFuture<'a, Result<RecordId>> {
        async move {
            let draft = submission.draft(def, |field| submission.entered(field));
            retried(|| async { self.save_with_lines(def, None, draft.clone(), submission).await }).await
        }
        .boxed()
    }

    /// Writes only the fields that this form's user changed. It is a conflict if someone else changed one
    /// of those to another value meanwhile.
    pub fn submit_edit<'a>(
        &'a self,
        def: &'a TypeDef,
        id: RecordId,
        submission: &'a Submission,
    ) -> BoxFuture<'a, Result<()>> {
        async move {
            loop {
                match retried(|| self.merge_and_save(def, id, submission)).await {
                    // Another edit came in between reading the record and writing it, so it is merged anew.
                    Err(Error::Stale { .. }) => {}
                    outcome => return outcome,
                }
            }
        }
        .boxed()
    }

    async fn merge_and_save(&self, def: &TypeDef, id: RecordId, submission: &Submission) -> Result<()> {
        let current = self.get(def.id, id, &Shape::default()).await?;
        let draft = self.merged_draft(def, &current, submission).await?;
        self.save_with_lines(def, Some(id), draft, submission).await.map(drop)
    }

    /// What this form's user has changed, as an update of the record's present revision.
    async fn merged_draft(&self, def: &TypeDef, current: &Record, submission: &Submission) -> Result<Draft> {
        let merge = Merge::new(self, current, submission).await?;
        if def.fields.iter().any(|field| merge.is_conflict(field)) {
            return Err(Error::Conflict(msg!("Someone else changed the same fields.")));
        }
        // A link is set again where the form has changed what its `where` depends on, so that it is judged anew.
        let is_insisted = |field: &Field| {
            let mut read =
                field.rules.targets.iter().flat_map(|rule| rule.fields()).filter_map(|id| def.field(id));
            submission.insisted.contains(&field.id) || read.any(|other| merge.edit(other).is_some())
        };
        let kept = |field: &Field| {
            submission.entered(field).filter(|_| is_insisted(field)).map(|_| merge.current_texts(field))
        };
        let edit = |field: &Field| merge.edit(field).or_else(|| kept(field));
        Ok(Draft { revision: Some(current.revision), ..submission.draft(def, edit) })
    }
}

impl Submission {
    /// What was sent for a field, if the form had it.
    fn entered(&self, field: &Field) -> Option<Vec<String>> {
        self.texts.iter().find(|(id, _)| *id == field.id).map(|(_, texts)| texts.clone())
    }

    /// `edit` gives what a field is to become, if anything.
    fn draft(&self, def: &TypeDef, edit: impl Fn(&Field) -> Option<Vec<String>>) -> Draft {
        let mut draft = Draft { refused: self.rest.refused.clone(), ..Draft::default() };
        for field in def.stored_fields().filter(|field| field.kind.is_writable()) {
            let is_dated = matches!(field.scalar(), Scalar::Date | Scalar::DateTime);
            match edit(field) {
                // A browser's date input takes a typed 26 for the year 0026.
                Some(entered) if is_dated && entered.iter().any(|text| text.starts_with("00")) => {
                    let invalid = Invalid::new(Code::Invalid, msg!("Type all four digits of the year."));
                    draft.refused.push(invalid.at(&field.name));
                }
                Some(entered) => draft = draft.with(&field.name, texts::input(field, entered)),
                None if self.cleared.contains(&field.id) => {
                    draft = draft.with(&field.name, Input::Texts(Vec::new()))
                }
                None => {}
            }
        }
        draft.inputs.extend(self.rest.inputs.iter().cloned());
        draft
    }
}
