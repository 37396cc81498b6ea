//! What a form asks for and does not store: a type's inputs, and an action's arguments. The forms that add
//! an account ask for a user's fields in the same way.

use typeloom_engine::submission::texts;
use typeloom_engine::{Access, Draft};
use typeloom_model::{Field, Model, USER_EMAIL, USER_TYPE};

use super::{Control, posted};
use crate::Failure;
use crate::serving::Pairs;

/// Without `is_new`, none is required and none has its default.
pub async fn unstored_controls(
    access: &Access,
    fields: &[Field],
    is_new: bool,
    entered: &Pairs,
    failure: Option<&Failure>,
) -> Result<Vec<Control>, Failure> {
    let mut controls = Vec::new();
    for field in fields {
        let default =
            access.default_value(field).ok().filter(|_| is_new && failure.is_none()).unwrap_or_default();
        let shown = posted::texts_for(field, entered)
            .unwrap_or_else(|| texts::of_value(field, &default, &access.actor().zone));
        let mut control = Control::new(access, field, &field.name, shown, entered).await?.without_creating();
        control.labelled.is_required &= is_new;
        controls.push(Control { labelled: control.labelled.with_error_from(failure), ..control });
    }
    Ok(controls)
}

pub fn with_unstored(draft: Draft, fields: &[Field], form: &Pairs) -> Draft {
    fields.iter().fold(draft, |draft, field| {
        draft.with(&field.name, texts::input(field, posted::texts_for(field, form).unwrap_or_default()))
    })
}

/// Those of the modules' fields that a new user cannot do without.
pub fn needed_user_fields(model: &Model) -> Vec<Field> {
    let is_needed = |field: &&Field| field.required && field.default.is_none() && field.kind.is_writable();
    model[USER_TYPE].fields.iter().filter(|field| field.id != USER_EMAIL).filter(is_needed).cloned().collect()
}
