//! Values as scripts see them. Empty is `()`, dates are ISO text, a link is an id, and decimals stay exact.

use rhai::{Array, Dynamic, Map};
use serde_json::{Value as Json, json};
use typeloom_messages::{Message, msg};
use typeloom_model::{Field, Meaning, Model, Relation, Script, Value};

use crate::Record;

const MAX_DEPTH: usize = 32;
/// JSON of more values is given as its text. Parsed, it would take more memory than a script may have.
const MAX_PARSED: usize = 500_000;

pub fn of_value(field: &Field, value: &Value) -> Dynamic {
    let item = |item: &Value| match item {
        Value::Int(number) => Dynamic::from_int(*number),
        Value::Decimal(number) => Dynamic::from_decimal(*number),
        Value::Float(number) => Dynamic::from_float(*number),
        Value::Json(json) if json.size().values > MAX_PARSED => json.text().into(),
        other => of_json(&json!(other)),
    };
    if field.many { Dynamic::from_array(value.items().iter().map(item).collect()) } else { item(value) }
}

/// Gives each field under its name, and under the other names that the script has for it.
pub fn of_fields<'a>(script: &Script, values: impl Iterator<Item = (&'a Field, &'a Value)>) -> Map {
    let (mut map, mut aliased) = (Map::new(), Map::new());
    for (field, value) in values {
        let value = || match field.value_kind().choices() {
            Some(_) => {
                let spelled =
                    |item: &Value| Value::Text(script.aliases.spelling(field, &item.to_string()).to_owned());
                let mut items = Vec::from_iter(value.items().iter().map(spelled));
                of_value(
                    field,
                    &if field.many { Value::list(items) } else { items.pop().unwrap_or_default() },
                )
            }
            None => of_value(field, value),
        };
        // A script can come by a record without naming its type, and then has no aliases for it.
        for name in field.former_names.iter().filter(|name| script.mentions(name)) {
            map.entry(name.into()).or_insert_with(value);
        }
        let aliases = script.aliases.names(Meaning::Member(Relation::Forward(field.id)));
        aliased.extend(aliases.map(|name| (name.into(), value())));
        map.insert((&field.name).into(), value());
    }
    map.extend(aliased);
    map
}

pub fn of_record(script: &Script, model: &Model, record: &Record) -> Map {
    let fields = record.values.iter().filter_map(|(id, value)| Some((model.find_field(*id)?, value)));
    let mut map = of_fields(script, fields.filter(|(field, _)| field.kind.is_readable()));
    let own = json!({"id": record.id, "_type": script.type_name(model, record.type_id), "_title": record.title,
        "_rev": record.revision, "_created": record.created, "_updated": record.updated});
    map.extend(of_json(&own).cast::<Map>());
    map
}

pub fn of_json(json: &Json) -> Dynamic {
    match json {
        Json::Null => Dynamic::UNIT,
        Json::Bool(value) => Dynamic::from_bool(*value),
        Json::Number(number) => match (number.as_i64(), number.as_f64()) {
            (Some(whole), _) => Dynamic::from_int(whole),
            (_, float) => float.map_or_else(|| number.to_string().into(), Dynamic::from_float),
        },
        Json::String(text) => text.into(),
        Json::Array(items) => Dynamic::from_array(items.iter().map(of_json).collect()),
        Json::Object(entries) => {
            Dynamic::from_map(entries.iter().map(|(key, it)| (key.into(), of_json(it))).collect())
        }
    }
}

/// A decimal becomes a string, as in the API.
pub fn to_json(value: &Dynamic) -> Result<Json, Message> {
    convert(value, MAX_DEPTH)
}

fn convert(value: &Dynamic, levels: usize) -> Result<Json, Message> {
    let inner = |item: &Dynamic| match levels.checked_sub(1) {
        Some(levels) => convert(item, levels),
        None => Err(msg!("A value nests at most {MAX_DEPTH} levels deep.")),
    };
    if let Some(items) = value.read_lock::<Array>() {
        return items.iter().map(inner).collect();
    } else if let Some(entries) = value.read_lock::<Map>() {
        return entries.iter().map(|(key, item)| Ok((key.to_string(), inner(item)?))).collect();
    }
    Ok(match value.flatten_clone() {
        plain if plain.is_unit() => Json::Null,
        plain if plain.is_bool() => json!(plain.as_bool().ok()),
        plain if plain.is_int() => json!(plain.as_int().ok()),
        plain if plain.as_float().is_ok_and(f64::is_finite) => json!(plain.as_float().ok()),
        plain => json!(plain.to_string()),
    })
}

/// Copies a value with all its texts, which a clone would share.
pub fn copy(value: &Dynamic) -> Dynamic {
    if let Some(items) = value.read_lock::<Array>() {
        Dynamic::from_array(items.iter().map(copy).collect())
    } else if let Some(entries) = value.read_lock::<Map>() {
        Dynamic::from_map(entries.iter().map(|(key, item)| (key.clone(), copy(item))).collect())
    } else if value.is_string() {
        value.to_string().into()
    } else {
        value.clone()
    }
}

/// The keys that a script has set or taken away, with their new values.
pub fn changes(before: &Json, after: Json) -> Result<serde_json::Map<String, Json>, Message> {
    let Json::Object(mut after) = after else { return Err(msg!("“record” must stay a record.")) };
    for key in before.as_object().into_iter().flat_map(serde_json::Map::keys) {
        after.entry(key).or_insert(Json::Null);
    }
    after.retain(|key, value| before.get(key) != Some(value) && !crate::read::OWN_KEYS.contains(&&**key));
    Ok(after)
}
