//! Reads the model files of other products as module files, and lists what has no counterpart.

mod entities;
mod rx;

use jiff::tz::TimeZone;
use serde_json::Value as Json;
use typeloom_messages::{Message, ToMessage, msg, quoted};

use super::{FORMAT, FieldFile, ModuleFile, TypeFile, apply, split_path};
use crate::name::{self, Case};
use crate::{Catalog, Kind, KindName, Model, Value};

pub struct Converted {
    /// The converted module, which can be applied as it is.
    pub file: ModuleFile,
    /// A sentence for each thing that was left out or changed.
    pub notes: Vec<Message>,
}

/// Whether the JSON is in one of the formats that [`convert`] reads.
pub fn is_foreign(json: &[u8]) -> bool {
    parse(json).is_ok_and(|json| rx::is_package(first(&json)) || entities::is_entity(first(&json)))
}

/// Without a `module`, it is named after the package or the first entity.
pub fn convert(json: &[u8], module: Option<&str>) -> Result<Converted, Message> {
    let json = parse(json)?;
    let mut converted =
        Converted { file: ModuleFile { format: Some(FORMAT), ..ModuleFile::default() }, notes: Vec::new() };
    let all = json.as_array().map_or(std::slice::from_ref(&json), Vec::as_slice);
    let title = match all {
        [package] if rx::is_package(package) => rx::read(package, &mut converted)?,
        [package, ..] if rx::is_package(package) => {
            return Err(msg!(
                "This file holds {count} rxModels package. Convert one at a time."
                    | "This file holds {count} rxModels packages. Convert one at a time.",
                count = all.len()
            ));
        }
        [entity, ..] if entities::is_entity(entity) => entities::read(all, &mut converted)?,
        _ if json.get("module").is_some() => return Err(msg!("This is a module file already.")),
        _ => {
            return Err(msg!(
                "This is neither an rxModels package, which has “entities”, nor a file of “_entity” objects."
            ));
        }
    };
    converted.name_module(module, &title);
    converted.drop_refused()?;
    Ok(converted)
}

fn parse(json: &[u8]) -> Result<Json, Message> {
    serde_json::from_slice(json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json))
        .map_err(|error| msg!("This is not JSON: {error}."))
}

fn first(json: &Json) -> &Json {
    json.get(0).unwrap_or(json)
}

impl Converted {
    fn name_module(&mut self, module: Option<&str>, title: &str) {
        let derived = name::from_label(title, Case::Snake, |_| false);
        self.file.module = match module {
            Some(name) => name.to_owned(),
            None if derived == "system" => {
                self.notes.push(msg!("The module is called “rx_system”, since “system” is built in."));
                "rx_system".to_owned()
            }
            None => derived,
        };
    }

    /// Adds a type, under the given name if that is valid, and returns its index in the file.
    fn add_type(&mut self, given: &str) -> usize {
        let is_taken = |name: &str| name == "User" || self.file.types.iter().any(|def| def.name == name);
        let (name, label) = usable(given, Case::Pascal, is_taken);
        self.notes.extend(
            label.as_ref().map(|_| {
                msg!("{given} is called {name}: {why}.", given = quoted(given), why = why_not(given))
            }),
        );
        self.file.types.push(TypeFile { name, label, ..TypeFile::default() });
        self.file.types.len() - 1
    }

    /// Adds a field whose name is still as the foreign file gave it, and returns the name that it gets.
    fn add_field(&mut self, at: usize, mut field: FieldFile) -> String {
        let spelled = field.default.as_ref().filter(|_| field.kind == KindName::Boolean).map(text);
        if let Some(Ok(Value::Bool(default))) =
            spelled.map(|text| Kind::Boolean.rules().read_text(&text, &TimeZone::UTC))
        {
            field.default = Some(default.into());
        }
        let def = &mut self.file.types[at];
        let (name, label) =
            usable(&field.name, Case::Snake, |name| def.fields.iter().any(|it| it.name == name));
        if label.is_some() {
            self.notes.push(msg!(
                "{type_name}: {field} is called {name}: {why}.",
                type_name = def.name,
                field = quoted(&field.name),
                why = why_not(&field.name)
            ));
        }
        def.fields.push(FieldFile { name: name.clone(), label, ..field });
        name
    }

    /// Lists the keys of an object that say something, and that nothing has read.
    fn note_unread(&mut self, place: impl ToMessage, object: &Json, read: &[&str]) {
        let is_blank =
            |json: &Json| json.is_null() || *json == false || *json == "" || *json == Json::Array(Vec::new());
        for (key, value) in object.as_object().into_iter().flatten() {
            if !read.contains(&&**key) && !is_blank(value) {
                self.left_out(
                    &place,
                    msg!("{key} ({value})", key = quoted(key), value = quoted(&text(value))),
                );
            }
        }
    }

    fn left_out(&mut self, place: impl ToMessage, what: Message) {
        self.notes.push(msg!("{place}: {what} has no counterpart, and is left out."));
    }

    /// Takes out what a model would refuse, one thing at a time, and says so.
    fn drop_refused(&mut self) -> Result<(), Message> {
        let empty = Model::new(0, Catalog::built_in());
        while let Err(faults) = apply(&empty, &self.file, &String::new) {
            let path = &faults[0].field;
            let message = &faults[0].message;
            let (said, (keys, places)) = (self.file.located(path, message.clone()), split_path(path));
            let types = &mut self.file.types;
            let mended = match (&keys[..], &places[..]) {
                (["types", "fields", "default"], &[def, at]) => {
                    types[def].fields[at].default.take().map(|_| msg!("The default is left out."))
                }
                (["types", "fields", "inverse"], &[def, at]) => {
                    types[def].fields[at].inverse.take().map(|_| msg!("The inverse name is left out."))
                }
                (["types", "fields", "widget"], &[def, at]) => {
                    types[def].fields[at].widget.take().map(|_| msg!("The widget is left out."))
                }
                (["types", "fields", "semantic"], &[def, at]) => {
                    types[def].fields[at].semantic.take().map(|_| msg!("The URI is left out."))
                }
                (["types", "fields", "max_length"], &[def, at]) => {
                    types[def].fields[at].max_length.take().map(|_| msg!("The length is left out."))
                }
                (["types", "fields", "unique"], &[def, at]) => {
                    std::mem::take(&mut types[def].fields[at].unique).then_some(msg!("The rule is left out."))
                }
                (["types", "semantic"], &[def]) => {
                    types[def].semantic.take().map(|_| msg!("The URI is left out."))
                }
                (["types", "indexes"], &[def, at]) => {
                    Some(types[def].indexes.remove(at)).map(|_| msg!("The index is left out."))
                }
                (["types", "extends"], &[def, ..]) => {
                    types[def].extends.0.pop().map(|_| msg!("The last parent type is left out."))
                }
                _ => None,
            };
            let what = mended.ok_or_else(|| msg!("This cannot become a module.").then(&said))?;
            self.notes.push(said.then(what));
        }
        Ok(())
    }
}

/// The given name, or else one made from it, and then the given one as its label.
fn usable(given: &str, case: Case, is_taken: impl Fn(&str) -> bool) -> (String, Option<String>) {
    if name::check(given).is_ok() && given != "id" && !is_taken(given) {
        return (given.to_owned(), None);
    }
    (name::from_label(given, case, is_taken), Some(given.to_owned()))
}

fn why_not(given: &str) -> Message {
    if name::check(given).is_ok() {
        msg!("that name is taken")
    } else {
        msg!("a name has only letters, digits and _")
    }
}

/// A string as it is, nothing for null, and anything else as JSON.
fn text(json: &Json) -> String {
    match json {
        Json::Null => String::new(),
        Json::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    }
}

fn filled(json: &Json) -> Option<String> {
    Some(text(json)).filter(|text| !text.is_empty())
}

fn required(object: &Json, key: &str, place: impl ToMessage) -> Result<String, Message> {
    filled(&object[key]).ok_or_else(|| msg!("{place} has no {key}.", key = quoted(key)))
}

/// Reads a list, which counts as empty if it is absent.
fn list<'a>(object: &'a Json, key: &str, place: impl ToMessage) -> Result<&'a [Json], Message> {
    match &object[key] {
        Json::Null => Ok(&[]),
        Json::Array(items) => Ok(items),
        _ => Err(msg!("{place}: {key} is not a list.", key = quoted(key))),
    }
}
