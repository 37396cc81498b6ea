//! Which of a posted form's texts belong to which field.

use typeloom_engine::submission::texts;
use typeloom_model::{Field, TypeDef};

use crate::serving::Pairs;

/// Names each field that the form showed. Unticked boxes send nothing, so this is how they say so.
pub const SHOWN: &str = "_shown";
/// Names each field that is to be emptied, where a blank input means "leave it".
pub const CLEAR: &str = "_clear";
/// Names each field whose input must never go back to the browser.
pub const SECRET: &str = "_secret";

/// What was sent for a field, if the form had it.
pub fn texts_for(field: &Field, form: &Pairs) -> Option<Vec<String>> {
    let is_sent = form.has(&field.name) || form.all(SHOWN).contains(&field.name);
    is_sent.then(|| texts::normalized(field, form.all(&field.name)))
}

/// A field may have been renamed while the form was open.
pub fn under_current_names(def: &TypeDef, mut form: Pairs) -> Pairs {
    for (key, value) in &mut form.0 {
        let name = if key == SHOWN || key == CLEAR { value } else { key };
        if let Some(field) = def.field_named(name) {
            name.clone_from(&field.name);
        }
    }
    form
}
