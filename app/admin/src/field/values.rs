//! Converts between a field's entry in a module file and its form, whose inputs are named as the file's keys.

use serde_json::{Map, Value as Json};
use typeloom_kit::Failure;
use typeloom_kit::editing::draft::{Draft, values_of};
use typeloom_kit::failure::{fault, refusal};
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::module_file::{FieldFile, label_or_name};
use typeloom_model::{KindName, json_text};

use super::{choices, default, link};

/// Whether the type's `parent` names this field.
pub const IS_PARENT: &str = "is_parent";

/// The shared list that the choices come from.
pub const CHOICES_FROM: &str = "choices_from";

const TEXTS: [&str; 20] = [
    CHOICES_FROM,
    "format",
    "restart",
    "name",
    "formula",
    "kind",
    "label",
    "help",
    "semantic",
    "widget",
    "pattern",
    "currency",
    "min",
    "max",
    "to",
    "inverse",
    "on_delete",
    "match",
    "max_size",
    "accept",
];
const COUNTS: [&str; 3] = ["max_length", "scale", "level"];
const FLAGS: [&str; 6] = ["natural", "required", "unique", "many", "ignore_case", "as_admin"];

pub fn stored(field: &FieldFile) -> Pairs {
    let entry = entry(field);
    let text = |key: &str| match entry.get(key) {
        _ if key == "label" => label_or_name(&field.label, &field.name),
        Some(Json::Number(bytes)) if key == "max_size" => exact_size(bytes.as_u64().unwrap_or_default()),
        Some(Json::Array(items)) => items.iter().map(json_text).collect::<Vec<_>>().join(", "),
        other => other.map(json_text).unwrap_or_default(),
    };
    keys()
        .fold(Pairs::default(), |values, key| values.plus(key, text(key)))
        .plus("default", default::stored(field))
        .plus("choices", choices::stored(field.choices.as_deref().unwrap_or_default()))
}

pub fn posted(form: &Pairs) -> Draft {
    let values = values_of(form, keys().chain([IS_PARENT]))
        .plus("default", default::posted(form))
        .plus("choices", choices::posted(form));
    let values = match form.get(super::REWRITTEN) {
        Some(formula) => values.with("formula", formula),
        None => values,
    };
    Draft::posted(form, link::with_shape(values, form))
}

pub fn kind(values: &Pairs) -> KindName {
    KindName::from_key(values.text("kind")).unwrap_or_default()
}

/// The field with what the draft changes, and without what its kind cannot have. Its name may be blank.
pub fn written(field: &FieldFile, draft: &Draft) -> Result<FieldFile, Failure> {
    let (values, kind) = (&draft.values, kind(&draft.values));
    let is_foreign = |key: &str| {
        !kind.setting_keys().contains(&key)
            && KindName::ALL.iter().any(|other| other.setting_keys().contains(&key))
    };
    let mut entry =
        entry(&FieldFile { label: Some(label_or_name(&field.label, &field.name)), ..field.clone() });
    let mut errors = Vec::new();
    if values.filled("label").is_none() {
        errors.push(fault("label", "required", t!("Give the field a label.").to_owned()));
    }
    for key in keys().filter(|key| draft.is_changed(key) && !is_foreign(key)) {
        match values.filled(key).map(|text| read(key, text)).transpose() {
            Ok(Some(json)) => drop(entry.insert(key.to_owned(), json)),
            Ok(None) => drop(entry.remove(key)),
            Err(why) => errors.push(fault(key, "invalid", why.to_owned())),
        }
    }
    if !errors.is_empty() {
        return Err(Failure { errors, ..Failure::new(422, t!("The field cannot be saved like this.")) });
    }
    entry.retain(|key, _| !is_foreign(key));
    entry.entry("name").or_insert("".into());
    let mut new: FieldFile =
        serde_json::from_value(entry.into()).map_err(|error| refusal("", error.to_string()))?;
    new.many &= kind.can_be_many();
    new.unique &= kind.can_be_unique();
    new.required &= kind.can_be_required();
    new.drop_unfit_rules();
    if kind == KindName::Choice {
        new.choices = new.choices_from.is_none().then(|| choices::written(values));
    }
    if kind != field.kind {
        new.widget.take_if(|widget| kind.widgets().iter().all(|(fitting, _)| fitting != widget));
    }
    if draft.is_changed("default") || (new.kind, new.many) != (field.kind, field.many) {
        new.default = default::written(&new, values.text("default"))?;
    }
    Ok(new)
}

fn keys() -> impl Iterator<Item = &'static str> {
    TEXTS.into_iter().chain(COUNTS).chain(FLAGS)
}

fn entry(field: &FieldFile) -> Map<String, Json> {
    if let Ok(Json::Object(entry)) = serde_json::to_value(field) { entry } else { Map::new() }
}

fn read(key: &str, text: String) -> Result<Json, &'static str> {
    if FLAGS.contains(&key) {
        Ok(Json::Bool(true))
    } else if COUNTS.contains(&key) {
        text.parse::<u32>().map(Json::from).map_err(|_| t!("Enter a whole number, in digits."))
    } else {
        Ok(Json::String(text))
    }
}

/// A size in the largest unit that needs no rounding.
fn exact_size(bytes: u64) -> String {
    let unit =
        [("GB", 30), ("MB", 20), ("kB", 10)].into_iter().find(|(_, bits)| bytes.trailing_zeros() >= *bits);
    unit.map_or(bytes.to_string(), |(unit, bits)| format!("{} {unit}", bytes >> bits))
}
