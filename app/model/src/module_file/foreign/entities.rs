//! `{"_entity": name, "_semantic": uri, "_attributes": [...]}`, or a list of those.

use serde_json::Value as Json;
use typeloom_messages::{Message, msg, quoted};

use super::{Converted, filled, list, required, text};
use crate::module_file::{FieldFile, ViewFile};
use crate::name::{self, Case};
use crate::{KindName, ViewKind};

const KEYS: [&str; 8] =
    ["_name", "_type", "_arrange", "_level", "_widget", "_default", "_cardinality", "_semantic"];

const MAP_WIDGETS: [&str; 6] = ["map", "maps", "googlemap", "googlemaps", "openstreetmap", "leaflet"];

pub(super) fn is_entity(json: &Json) -> bool {
    json.get("_entity").is_some()
}

/// Gives the first entity's name.
pub(super) fn read(entities: &[Json], out: &mut Converted) -> Result<String, Message> {
    // The entities' names as they were given, in the order of the file's types.
    let mut names: Vec<String> = Vec::new();
    for (at, entity) in entities.iter().enumerate() {
        let name = required(entity, "_entity", msg!("Entity {number}", number = at + 1))?;
        if names.contains(&name) {
            return Err(msg!("The entity {name} is given twice.", name = quoted(&name)));
        }
        out.add_type(&name);
        out.file.types[at].semantic = filled(&entity["_semantic"]);
        out.note_unread(&name, entity, &["_entity", "_semantic", "_attributes"]);
        names.push(name);
    }
    for (at, entity) in entities.iter().enumerate() {
        let owner = names[at].clone();
        let mut attributes = Vec::from_iter(list(entity, "_attributes", &owner)?.iter().zip(1..));
        let rank = |attribute: &Json| text(&attribute["_arrange"]).parse().unwrap_or(f64::INFINITY);
        attributes.sort_by(|a, b| rank(a.0).total_cmp(&rank(b.0)));
        for (attribute, number) in attributes {
            let name = required(attribute, "_name", msg!("{owner}: attribute {number}"))?;
            let place = format!("{owner}.{name}");
            let given = required(attribute, "_type", &place)?;
            let typed = match is_location(&given, attribute) {
                true => FieldFile { kind: KindName::Location, ..FieldFile::default() },
                false => typed(&given, &mut names, out),
            };
            let field = settings(FieldFile { name, ..typed }, attribute, &place, out);
            let is_mapped = field.kind == KindName::Location;
            let name = out.add_field(at, field);
            if is_mapped {
                add_map(at, name, out);
            }
        }
    }
    Ok(names.swap_remove(0))
}

fn widget_key(attribute: &Json) -> String {
    text(&attribute["_widget"]).to_lowercase().replace(['-', '_', ' '], "")
}

/// One value that is shown on a map is a location, unless it is a number, a picture or another entity.
fn is_location(given: &str, attribute: &Json) -> bool {
    let given = given.to_lowercase();
    let is_other = ["int", "double", "boolean", "image"].contains(&&*given) || given.starts_with("entity:");
    let is_single = !text(&attribute["_cardinality"]).eq_ignore_ascii_case("multiple");
    MAP_WIDGETS.contains(&&*widget_key(attribute)) && is_single && !is_other
}

fn add_map(at: usize, location: String, out: &mut Converted) {
    let source = out.file.types[at].name.clone();
    let is_taken = |name: &str| out.file.views.iter().any(|view| view.name == name);
    let name = name::from_label(&format!("{} map", name::readable(&source)), Case::Snake, is_taken);
    out.file.views.push(ViewFile {
        name,
        source,
        kind: ViewKind::Map,
        location: Some(location),
        ..ViewFile::default()
    });
}

fn typed(given: &str, names: &mut Vec<String>, out: &mut Converted) -> FieldFile {
    let kind = match &*given.to_lowercase() {
        "string" => KindName::Text,
        "int" => KindName::Integer,
        "double" => KindName::Float,
        "boolean" => KindName::Boolean,
        "image" => KindName::Image,
        _ => KindName::Link,
    };
    let has_prefix = given.get(..7).is_some_and(|start| start.eq_ignore_ascii_case("entity:"));
    let target = if has_prefix { given[7..].trim() } else { given };
    let to = (kind == KindName::Link).then(|| {
        let alike = || names.iter().position(|name| name.to_lowercase() == target.to_lowercase());
        let at = names.iter().position(|name| name == target).or_else(alike).unwrap_or_else(|| {
            out.notes.push(msg!(
                "{target} is named but not given. It becomes a type with a name field.",
                target = quoted(target)
            ));
            names.push(target.to_owned());
            let at = out.add_type(target);
            out.add_field(at, FieldFile { name: "name".to_owned(), ..FieldFile::default() });
            at
        });
        out.file.types[at].name.clone()
    });
    FieldFile { kind, to, ..FieldFile::default() }
}

fn settings(mut field: FieldFile, attribute: &Json, place: &str, out: &mut Converted) -> FieldFile {
    out.note_unread(place, attribute, &KEYS);
    field.semantic = filled(&attribute["_semantic"]);
    match &*text(&attribute["_cardinality"]).to_lowercase() {
        "" | "single" => {}
        "multiple" => field.many = true,
        other => out.left_out(place, msg!("the cardinality {cardinality}", cardinality = quoted(other))),
    }
    if field.many && !field.kind.can_be_many() {
        out.notes.push(msg!(
            "{place}: a field of kind {kind} holds one value, so this is a list of texts.",
            kind = field.kind.key()
        ));
        field.kind = KindName::Text;
    }
    match &*text(&attribute["_level"]) {
        "" | "1" => {}
        "2" => field.level = Some(2),
        other => {
            let level = if other.parse::<i64>().is_ok_and(|level| level > 2) { 2 } else { 1 };
            out.notes.push(msg!(
                "{place}: the level {given} becomes {level}. There are only 1 and 2.",
                given = quoted(other)
            ));
            field.level = (level == 2).then_some(2);
        }
    }
    if let Some(widget) = filled(&attribute["_widget"]) {
        let is_line = field.kind == KindName::Text && !field.many;
        match &*widget_key(attribute) {
            _ if field.kind == KindName::Location => {}
            "textarea" if is_line => field.kind = KindName::LongText,
            "markdown" if is_line => {
                (field.kind, field.widget) = (KindName::LongText, Some("markdown".to_owned()))
            }
            _ => {
                out.notes.push(msg!(
                    "{place}: the widget {widget} is kept in the file, but the field gets its kind's usual input.",
                    widget = quoted(&widget)
                ));
                field.widget = Some(widget);
            }
        }
    }
    let default = &attribute["_default"];
    match filled(default) {
        None => {}
        Some(text) if field.to.is_some() => {
            out.left_out(place, msg!("the default {text} of a link", text = quoted(&text)))
        }
        Some(text) if field.kind == KindName::Text && !default.is_array() => {
            field.default = Some(text.into())
        }
        Some(_) => field.default = Some(default.clone()),
    }
    field
}
