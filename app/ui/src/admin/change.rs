//! Applies an edited module file, and turns what is wrong with it into faults of the form that made it.

use typeloom_engine::{Access, Applied, ApplyOptions, Error, ModelEdit};
use typeloom_model::module_file::{self, ModuleFile};
use typeloom_model::name::{quoted, readable};
use typeloom_model::{FieldError, Model};

use crate::Failure;
use crate::serving::Pairs;

/// The model's version when the page was drawn, in forms whose meaning depends on all that they showed.
pub const VERSION: &str = "_version";
/// The losses that the admin was shown and accepts.
pub const ACCEPTED: &str = "_accepted";

pub fn export(model: &Model, module: &str) -> Result<ModuleFile, Failure> {
    Ok(module_file::export(model, model.module_named(module)?))
}

/// The model that the file would give, without touching any data.
pub fn imagine(model: &Model, file: &ModuleFile) -> Result<Model, Vec<FieldError>> {
    module_file::apply(model, file, &String::new).map(|catalog| Model::new(model.version(), catalog))
}

/// Faults below `path` are named by the key that follows it. Others say in words where they are.
pub async fn save(access: &Access, file: &ModuleFile, path: &str, form: &Pairs) -> Result<Applied, Failure> {
    let mut failure = match commit(access, || ModelEdit::Apply(Box::new(file.clone())), form).await {
        Ok(applied) => return Ok(applied),
        Err(failure) => failure,
    };
    for fault in &mut failure.errors {
        match fault.field.strip_prefix(path).and_then(|rest| rest.strip_prefix('.')) {
            Some(key) if !key.contains('.') => {
                fault.field = key.split('[').next().unwrap_or_default().to_owned();
            }
            _ => fault.message = located(file, &std::mem::take(&mut fault.field), &fault.message),
        }
    }
    Err(failure)
}

/// Gives up values only if they are the ones that the form's admin agreed to give up.
pub async fn commit(access: &Access, edit: impl Fn() -> ModelEdit, form: &Pairs) -> Result<Applied, Failure> {
    // The file was exported from this version, so applying it to a later one would undo that.
    let based_on = Some(form.text(VERSION).parse().unwrap_or(access.model().version()));
    let options = ApplyOptions { based_on, ..ApplyOptions::default() };
    // Counts may move while people work; which fields and types are hit may not.
    let gist = |text: &str| text.replace(|c: char| c.is_ascii_digit() || c == ',' || c.is_whitespace(), "");
    match access.change_model(edit(), options).await {
        Err(Error::Loss(losses)) if gist(&losses.concat()) == gist(form.text(ACCEPTED)) => {
            Ok(access.change_model(edit(), ApplyOptions { allow_loss: true, ..options }).await?)
        }
        outcome => Ok(outcome?),
    }
}

/// What to tell the admin after a save.
pub fn notice(applied: &Applied, done: String) -> String {
    if applied.steps.is_empty() { "Nothing was changed".to_owned() } else { done }
}

/// `types[0].fields[2].max` gives the keys `types`, `fields` and `max`, and the places 0 and 2.
pub fn split_path(path: &str) -> (Vec<&str>, Vec<usize>) {
    let parts = path.split(['.', '[', ']']).filter(|part| !part.is_empty());
    let places = parts.clone().filter_map(|part| part.parse().ok()).collect();
    (parts.filter(|part| part.parse::<usize>().is_err()).collect(), places)
}

/// The message, after what the path points at in the words that the admin knows it by.
pub fn located(file: &ModuleFile, path: &str, message: &str) -> String {
    place(file, path).map_or(message.to_owned(), |place| format!("{place}: {message}"))
}

pub fn place(file: &ModuleFile, path: &str) -> Option<String> {
    let shown = |label: &Option<String>, name: &str| quoted(&label_or_name(label, name));
    let (keys, places) = split_path(path);
    let (first, second) = (*places.first()?, places.get(1).copied());
    Some(match keys[..] {
        ["types", ref rest @ ..] => {
            let def = file.types.get(first)?;
            let part = match rest {
                ["fields", ..] => {
                    let field = def.fields.get(second?)?;
                    format!("The field {}", shown(&field.label, &field.name))
                }
                ["indexes"] => format!("The index on {}", def.indexes.get(second?)?.join(", ")),
                ["unique"] => format!("The unique combination of {}", def.unique.get(second?)?.join(", ")),
                ["parent"] => "The parent link".to_owned(),
                _ => format!("The {}", rest.first()?),
            };
            format!("{part} of {}", shown(&def.label, &def.name))
        }
        ["dashboards", "widgets", ..] => {
            let board = file.dashboards.get(first)?;
            let widget = board.widgets.get(second?)?;
            let (widget, board) = (shown(&widget.label, &widget.source), shown(&board.label, &board.name));
            format!("{widget} on the dashboard {board}")
        }
        ["roles", ..] => {
            let role = file.roles.get(first)?;
            format!("The role {}", shown(&role.label, &role.name))
        }
        _ => return None,
    })
}

/// A file leaves out a label that its name would give anyway.
pub fn label_or_name(label: &Option<String>, name: &str) -> String {
    label.clone().unwrap_or_else(|| readable(name))
}
