//! Stores what a form has sent: the answers to the questions that it showed, and its fixed values.

use typeloom_messages::{msg, quoted};
use typeloom_model::expr::Purpose;
use typeloom_model::{Code, FieldError, Invalid, TypeDef};

use super::{Answering, Asked, OpenForm, Part, STAMP, TRAP, first};
use crate::submission::{Line, Lines, Submission};
use crate::{Error, Result, boxed};

impl OpenForm {
    /// The same answers under the same stamp are stored once. `refused` are the faults that are known already.
    #[boxed]
    pub async fn send(
        &self,
        address: &[(String, String)],
        posted: &[(String, String)],
        refused: Vec<FieldError>,
    ) -> Result<()> {
        if self.is_closed() {
            return Err(Error::Conflict(msg!("This form is closed, and takes no more answers.")));
        }
        self.caller.admit_write().await?;
        let stamp = first(posted, STAMP);
        if !first(posted, TRAP).is_empty() || !self.is_timely(stamp).await? {
            let why = msg!(
                "Nothing was sent yet. To keep programs out, please look it over and send it once more."
            );
            return Err(Error::Invalid(vec![Invalid::new(Code::Invalid, why).at("")]));
        }
        let parts = self.parts(address, Some(posted)).await?;
        let (mut own, mut lists, mut faults, mut answers) =
            (Vec::new(), Vec::new(), refused, Answers::default());
        for (part, _) in parts.iter().filter(|(_, is_hidden)| !is_hidden) {
            match part {
                Part::Question(asked) => own.push(asked),
                Part::Lines { link, rows, .. } => {
                    let filled = rows.iter().filter(|(_, row)| !row.iter().all(Asked::is_blank));
                    let line = |(prefix, row): &(String, Vec<Asked>)| Line {
                        prefix: prefix.clone(),
                        id: None,
                        is_removed: false,
                        is_untouched: false,
                        // A row has no defaults to begin with, so a blank cell gets its own.
                        submission: submission(
                            row.iter().filter(|it| {
                                !it.is_blank()
                                    || it.field.default.is_none()
                                    || it.question.is_required
                                    || it.field.is_checkbox()
                            }),
                            &mut faults,
                            &mut answers,
                        ),
                    };
                    lists.push(Lines { link: *link, rows: filled.map(line).collect(), is_reordered: true });
                }
                Part::Section(_) | Part::Text(_) => {}
            }
        }
        let mut sent = submission(own.iter().copied(), &mut faults, &mut answers);
        let set = Vec::from_iter(self.form.set.iter().map(|(field, value)| (value, Purpose::Value(*field))));
        for ((id, _), value) in self.form.set.iter().zip(self.evaluate(&self.unsaved(&parts), &set).await?) {
            let field = &self.whole.model[*id];
            sent.rest = sent.rest.with(&field.name, field.input_of(&value));
        }
        // An upload gets a new id each time, so its content stands for it.
        for id in answers.uploads {
            answers.texts.extend(self.whole.engine.hash_of_upload(&id).await?);
        }
        (sent.rest.refused, sent.lists, sent.key) =
            (faults, lists, Some(serde_json::json!([stamp, answers.texts]).to_string()));
        self.whole
            .submit_new(self.def(), &sent)
            .await
            .map(drop)
            .map_err(|error| discreet(self.def(), &own, error))
    }
}

/// What tells one sending from another.
#[derive(Default)]
struct Answers {
    texts: Vec<String>,
    uploads: Vec<String>,
}

/// It adds to `faults` and to `answers`.
fn submission<'a>(
    questions: impl Iterator<Item = &'a Asked<'a>>,
    faults: &mut Vec<FieldError>,
    answers: &mut Answers,
) -> Submission {
    let mut submission = Submission::default();
    for asked in questions {
        let (texts, field) = (asked.texts.clone().unwrap_or_default(), asked.field);
        let is_unticked = field.is_checkbox() && texts == ["false"];
        let fault = match &asked.answering {
            _ if asked.is_required
                && (texts.is_empty() || is_unticked)
                && (asked.texts.is_some() || asked.question.is_required) =>
            {
                Some(Invalid::new(Code::Required, msg!("This is required.")))
            }
            Answering::Among(_) if !asked.is_offered() => {
                Some(Invalid::new(Code::NotFound, msg!("Choose one of those that are offered.")))
            }
            Answering::WithFiles(_) if !asked.is_offered() => {
                Some(Invalid::new(Code::NotFound, msg!("Choose the file again.")))
            }
            _ => None,
        };
        match &asked.answering {
            Answering::WithFiles(files) => answers.uploads.extend(files.iter().map(|file| file.id.clone())),
            _ => answers.texts.push(format!("{} {texts:?}", asked.name)),
        }
        match fault {
            Some(fault) => faults.push(fault.at(&asked.name)),
            None if asked.texts.is_none() || (texts.is_empty() && field.rules.initial.is_some()) => {}
            None => submission.texts.push((field.id, texts)),
        }
    }
    submission
}

/// Under full rights, a fault may name another record. Only those keep their words that speak of the answer alone,
/// or that an admin has written.
fn discreet(def: &TypeDef, shown: &[&Asked], error: Error) -> Error {
    let Error::Invalid(mut faults) = error else {
        return match error {
            Error::Conflict(_) | Error::Forbidden(_) | Error::NotFound(_) => {
                Error::Conflict(msg!("This cannot be accepted."))
            }
            other => other,
        };
    };
    for fault in &mut faults {
        let is_link = def.field_named(&fault.field).is_some_and(|field| field.kind.target().is_some());
        fault.message = match fault.code {
            Code::Required
                if let Some(field) = def
                    .field_named(&fault.field)
                    .filter(|it| shown.iter().all(|asked| asked.field.id != it.id)) =>
            {
                msg!(
                    "This form needs {field}, and does not ask for it. Please tell whoever gave it to you.",
                    field = quoted(&field.label)
                )
            }
            Code::Unique => msg!("This has been given before."),
            Code::Overlap => msg!("This period is taken."),
            Code::NotFound if !is_link && def.field_named(&fault.field).is_some() => continue,
            Code::NotFound | Code::Ambiguous => msg!("Choose one of those that are offered."),
            Code::Cycle | Code::ReadOnly | Code::NotAllowed | Code::Transition | Code::Locked => {
                msg!("This cannot be accepted.")
            }
            _ => continue,
        };
    }
    Error::Invalid(faults)
}
