//! Defaults that cannot be taken as they stand: those of a field that changes its kind, and those of links.
//!
//! A record's id means nothing in another installation. So a link's default may also name its records, as
//! `{"id": 5, "_title": "Acme"}` or as a plain text, and the engine finds them before the model is stored.

use serde_json::{Value as Json, json};

use super::Names;
use crate::convert::labelled;
use crate::{Field, Scalar, Value};

/// Converts a default that was left as it was, as the field's values are converted.
pub(super) fn carry_over(old: &Field, field: &mut Field) {
    if let (Some(was), None) = (old.kind.choices(), field.kind.choices()) {
        let pair = |value: &String| {
            let label = labelled(&Value::Text(value.clone()), old, field).to_string();
            was.labelled(value).is_none().then(|| (value.clone(), label))
        };
        field.relabelled = was.choices.iter().filter_map(|choice| pair(&choice.value)).collect();
    }
    let Some(default) = field.default.clone().filter(|it| old.default.as_ref() == Some(it)) else { return };
    let value = labelled(&Value::from_json(default, Scalar::Text, old.many), old, field);
    field.default = match (old.link(), field.link()) {
        (Some(was), Some(now)) if was.to == now.to || field.defaults_to_me() => return,
        (Some(_), _) => None,
        (None, Some(_)) => Some(value.items().iter().map(|name| json!({"_title": name})).collect()),
        (None, None) if field.relabelled.is_empty() => return,
        (None, None) => Some(json!(value)),
    };
}

/// Puts the names that a downloaded file gives for a link's default beside its ids.
pub(super) fn add_names(field: &mut Field, names: &Names) {
    let Some(default) = field.default.as_ref().filter(|_| !names.is_empty() && !field.defaults_to_me())
    else {
        return;
    };
    let ids = default.as_array().map_or(std::slice::from_ref(default), Vec::as_slice);
    let named = |(id, name): (&Json, &String)| json!({"id": id, "_title": name});
    if ids.len() == names.0.len() {
        field.default = Some(ids.iter().zip(&names.0).map(named).collect());
    }
}
