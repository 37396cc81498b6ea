//! Previews or applies an edit of the model, and turns what is wrong with it into faults of the form that made it.

use typeloom_engine::{Access, Applied, ApplyOptions, Error, ModelEdit, Preferences};
use typeloom_messages::{Message, t};
use typeloom_model::edit::prevent_side_effects;
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::{Input, Model};

use crate::Failure;
use crate::failure::Review;
use crate::parts::review::{ACCEPTED, FILL, READING};
use crate::serving::Pairs;

/// The model's version when the page was drawn, in forms whose meaning depends on all that they showed.
pub const VERSION: &str = "_version";

pub const KEEP_ROLES: &str = "keep_roles";

pub fn export(model: &Model, module: &str) -> Result<ModuleFile, Failure> {
    Ok(module_file::export(model, model.module_named(module)?))
}

/// Faults below `path` are named by the key that follows it. Others say in words where they are.
pub async fn save(access: &Access, file: &ModuleFile, path: &str, form: &Pairs) -> Result<Applied, Failure> {
    let mut edited = Box::new(file.clone());
    prevent_side_effects(access.model(), &mut edited);
    let mut failure = match commit(access, ModelEdit::Apply(edited), form).await {
        Ok(applied) => return Ok(applied),
        Err(failure) => failure,
    };
    for fault in &mut failure.errors {
        match fault
            .field
            .strip_prefix(path)
            .and_then(|rest| rest.strip_prefix(if path.is_empty() { "" } else { "." }))
        {
            Some(key) if !(key.contains('.') || path.is_empty() && key.contains('[')) => {
                fault.field = key.split('[').next().unwrap_or_default().to_owned();
            }
            _ => {
                fault.message = file
                    .located(&std::mem::take(&mut fault.field), Message::verbatim(&fault.message))
                    .translated()
            }
        }
    }
    Err(failure)
}

/// An edit that touches stored data goes ahead only once the form's admin has been shown how.
/// Until then the failure holds the review.
pub async fn commit(access: &Access, edit: ModelEdit, form: &Pairs) -> Result<Applied, Failure> {
    // The file was exported from this version, so applying it to a later one would undo that.
    let based_on = Some(form.text(VERSION).parse().unwrap_or(access.model().version()));
    let options =
        ApplyOptions { based_on, reviewed: Some(form.text(ACCEPTED).to_owned()), ..filled_in(form) };
    let review = match access.change_model(edit.clone(), options).await {
        Err(Error::Unreviewed(plan)) => {
            Review { plan: *plan, fills: fills(form), fault: None, notation: access.locale().notation() }
        }
        Err(error) if fill_fault(&error).is_some() => preview(access, edit, form).await?,
        outcome => return Ok(outcome?),
    };
    let text = match form.filled(ACCEPTED).filter(|_| review.fault.is_none()) {
        Some(_) => t!("Nothing is changed yet: the outcome now differs from the preview."),
        None => t!("Nothing is changed yet. This is what would happen."),
    };
    Err(Failure { review: Some(Box::new(review)), ..Failure::new(409, text) })
}

/// What the edit would do with the form's fill values, or without them if one cannot be used.
pub async fn preview(access: &Access, edit: ModelEdit, form: &Pairs) -> Result<Review, Error> {
    let try_out = |options| access.change_model(edit.clone(), ApplyOptions { dry_run: true, ..options });
    let (applied, fault) = match try_out(filled_in(form)).await {
        Err(error) if fill_fault(&error).is_some() => {
            (try_out(ApplyOptions { fills: Vec::new(), ..filled_in(form) }).await?, fill_fault(&error))
        }
        outcome => (outcome?, None),
    };
    Ok(Review { plan: applied.plan, fills: fills(form), fault, notation: access.locale().notation() })
}

/// What to tell the admin after a save.
pub fn notice(applied: &Applied, done: String) -> String {
    if applied.plan.steps.is_empty() { t!("Nothing was changed").to_owned() } else { done }
}

fn fills(form: &Pairs) -> Vec<(String, String)> {
    let named =
        form.0.iter().filter_map(|(key, text)| Some((key.strip_prefix(FILL)?.to_owned(), text.clone())));
    named.filter(|(_, text)| !text.trim().is_empty()).collect()
}

fn filled_in(form: &Pairs) -> ApplyOptions {
    let fills = fills(form).into_iter().map(|(subject, text)| (subject, Input::text(text)));
    let answer = |(key, text): &(String, String)| {
        Some((key.strip_prefix(READING)?.to_owned(), Preferences::answer(text)))
    };
    let readings = form.0.iter().filter_map(answer).collect();
    ApplyOptions {
        fills: fills.collect(),
        readings,
        is_local: true,
        keep_roles: form.text(KEEP_ROLES) == "true",
        ..ApplyOptions::default()
    }
}

fn fill_fault(error: &Error) -> Option<(String, String)> {
    let Error::Invalid(faults) = error else { return None };
    faults
        .iter()
        .find(|fault| fault.field.starts_with(FILL))
        .map(|fault| (fault.field.clone(), fault.message.translated()))
}
