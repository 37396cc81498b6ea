//! What can be done in the designer, and what each does to the module's file.
//!
//! Drafts store these, so a variant or a key that has been released must stay readable.
//! A type goes by its full name, which still finds it after a rename.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use super::{Sketch, is_unpublished};
use crate::edit::{self, add_type, apply_in_memory};
use crate::module_file::{
    BoxFile, ChoiceFile, DiagramFile, FieldFile, InclusionFile, Settings, TypeFile, label_or_name,
    type_reference,
};
use crate::name::{self, Case};
use crate::{KindName, Model, OVERVIEW, TypeDef};

#[derive(Clone, Serialize, Deserialize)]
pub enum Edit {
    /// Moves a type's box, or adds the type to the diagram if it is not on it.
    Place {
        diagram: String,
        subject: String,
        place: Option<(i32, i32)>,
    },
    Hide {
        diagram: String,
        subject: String,
    },
    /// Adds a diagram, or gives one another label.
    NameDiagram {
        diagram: String,
        label: String,
    },
    RemoveDiagram {
        diagram: String,
    },
    AddType {
        label: String,
    },
    RelabelType {
        subject: String,
        label: String,
    },
    RemoveType {
        subject: String,
    },
    /// Changes a field, or adds one if `field` is absent.
    SetField {
        subject: String,
        field: Option<String>,
        settings: FieldSettings,
    },
    RemoveField {
        subject: String,
        field: String,
    },
    Connect {
        subject: String,
        to: String,
        line: LineChoice,
    },
    /// Ends an `extends` or an `includes`.
    Disconnect {
        subject: String,
        to: String,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FieldSettings {
    pub label: String,
    pub is_required: bool,
    pub kind: Option<KindName>,
    /// The choices of a field that becomes a choice.
    pub choices: Vec<String>,
    /// A link's cardinality, and the name of its inverse.
    pub link: Option<(LineChoice, Option<String>)>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LineChoice {
    ToOne,
    ToMany,
    OneToOne,
    Extends,
    Includes,
}

impl Edit {
    pub fn apply(&self, sketch: &mut Sketch) -> Result<(), Message> {
        let (model, home) = (sketch.model.clone(), sketch.home);
        let find = |key: &str| model.type_named(key).map_err(|unknown| unknown.0);
        let reference = |key: &str| find(key).map(|def| type_reference(&model, home, def.id));
        match self {
            Edit::Place { diagram, subject, place } => {
                let (placed, boxes) =
                    (BoxFile::new(reference(subject)?, *place), &mut diagram_in(sketch, diagram)?.boxes);
                match boxes.iter_mut().find(|it| it.shown == placed.shown) {
                    Some(known) => *known = placed,
                    None => boxes.push(placed),
                }
            }
            Edit::Hide { diagram, subject } => {
                let hidden = reference(subject)?;
                diagram_in(sketch, diagram)?.boxes.retain(|it| it.shown != hidden);
            }
            Edit::NameDiagram { diagram, label } => {
                if diagram_in(sketch, diagram).is_err() {
                    sketch
                        .file
                        .diagrams
                        .push(DiagramFile { name: diagram.clone(), ..DiagramFile::default() });
                }
                diagram_in(sketch, diagram)?.label = Some(label.clone());
            }
            Edit::RemoveDiagram { diagram } => sketch.file.diagrams.retain(|it| it.name != *diagram),
            Edit::AddType { label } => {
                require_new_type(sketch.module().types.iter().map(|def| &def.label), label)?;
                add_type(&mut sketch.file, label.clone());
            }
            Edit::RelabelType { subject, label } => {
                let def = find(subject)?;
                let others = Vec::from_iter(model[home].types.iter().filter(|it| it.id != def.id));
                require_new_type(others.iter().map(|it| &it.label), label)?;
                let file = own(sketch, def)?;
                if file.id.as_ref().is_some_and(is_unpublished) {
                    file.name = name::from_label(label, Case::Pascal, |name| {
                        name == "User" || others.iter().any(|it| it.name == name)
                    });
                }
                file.label = Some(label.clone());
            }
            Edit::RemoveType { subject } => {
                let def = find(subject)?;
                own(sketch, def)?;
                edit::remove_type(&model, &mut sketch.file, def)
                    .map_err(|why| still_needed(&def.label, why))?;
            }
            Edit::SetField { subject, field, settings } => {
                let def = find(subject)?;
                set_field(&model, def, own(sketch, def)?, field.as_deref(), settings)?;
            }
            Edit::RemoveField { subject, field } => {
                let def = find(subject)?;
                let field = def.field_named(field).ok_or_else(|| model.unknown_member(def.id, field).0)?;
                own(sketch, model.owner(field.id))?;
                edit::remove_field(&model, &model[home], &mut sketch.file, field);
                if let Err(faults) = apply_in_memory(&model, &sketch.file) {
                    let users = faults.iter().filter_map(|fault| sketch.file.place(&fault.field));
                    let users = Vec::from_iter(users.map(|place| msg!("{place} uses it.")));
                    return Err(still_needed(&field.label, users));
                }
            }
            Edit::Connect { subject, to, line } => {
                let (def, target, to) = (find(subject)?, find(to)?, reference(to)?);
                let file = own(sketch, def)?;
                match line {
                    LineChoice::Extends => {
                        // The parent's field takes the place of one like it, and its values.
                        let inherited =
                            |own: &FieldFile| target.field_named(&own.name).map(|it| it.kind.name());
                        file.fields.retain(|own| def.id == target.id || inherited(own) != Some(own.kind));
                        file.extends.0.push(to);
                    }
                    LineChoice::Includes => file.includes.push(InclusionFile { source: to, fields: None }),
                    _ => file.fields.push(FieldFile { to: Some(to), ..new_link(&model, def, target, *line) }),
                }
            }
            Edit::Disconnect { subject, to } => {
                let (to, file) = (reference(to)?, own(sketch, find(subject)?)?);
                file.extends.0.retain(|name| *name != to);
                file.includes.retain(|it| it.source != to);
            }
        }
        Ok(())
    }
}

fn still_needed(label: &str, why: Vec<Message>) -> Message {
    msg!("Something still needs {label}.\n{why}", label = quoted(label), why = Message::join("\n", why))
}

/// The overview is in the file only once something is said of it.
fn diagram_in<'a>(sketch: &'a mut Sketch, name: &str) -> Result<&'a mut DiagramFile, Message> {
    let diagrams = &mut sketch.file.diagrams;
    if name == OVERVIEW && diagrams.iter().all(|it| it.name != name) {
        diagrams.insert(0, DiagramFile { name: name.to_owned(), ..DiagramFile::default() });
    }
    diagrams
        .iter_mut()
        .find(|it| it.name == name)
        .ok_or_else(|| msg!("There is no diagram {name}.", name = quoted(name)))
}

fn own<'a>(sketch: &'a mut Sketch, def: &TypeDef) -> Result<&'a mut TypeFile, Message> {
    let found = sketch.file.types.iter_mut().find(|it| it.name == def.name && def.module == sketch.home);
    found.ok_or_else(|| {
        msg!("{type_name} belongs to another module. Change it there.", type_name = quoted(&def.label))
    })
}

/// Free in the type, and in all that extend it.
fn free_name(model: &Model, def: &TypeDef, label: &str, except: Option<&str>) -> String {
    let is_taken = |name: &str| Some(name) != except && model.is_member_name(def.id, name);
    name::from_label(label, Case::Snake, is_taken)
}

/// A field that is published keeps its name, which programs may use.
fn set_field(
    model: &Model,
    def: &TypeDef,
    file: &mut TypeFile,
    name: Option<&str>,
    settings: &FieldSettings,
) -> Result<(), Message> {
    let stored = name
        .map(|name| def.field_named(name).ok_or_else(|| model.unknown_member(def.id, name).0))
        .transpose()?;
    if def.fields.iter().any(|it| Some(it) != stored && it.label == settings.label) {
        return Err(msg!(
            "{type_name} already has a field {label}.",
            type_name = def.label,
            label = quoted(&settings.label)
        ));
    }
    let at =
        file.fields.iter().position(|it| stored.is_some_and(|stored| stored.name == it.name)).unwrap_or_else(
            || {
                file.fields.push(FieldFile::default());
                file.fields.len() - 1
            },
        );
    let field = &mut file.fields[at];
    if field.id.as_ref().is_none_or(is_unpublished)
        && label_or_name(&field.label, &field.name) != settings.label
    {
        field.name = free_name(model, def, &settings.label, stored.map(|it| &*it.name));
    }
    (field.label, field.required) = (Some(settings.label.clone()), settings.is_required);
    if let Some(kind) = settings.kind.filter(|kind| *kind != field.kind) {
        let choice = |value: &String| ChoiceFile { value: value.clone(), ..Default::default() };
        let choices = (kind == KindName::Choice).then(|| settings.choices.iter().map(choice).collect());
        let (many, unique) = (field.many && kind.can_be_many(), field.unique && kind.can_be_unique());
        let plain = FieldFile { kind, many, unique, default: None, widget: None, ..field.clone() };
        *field = plain.with_settings(Settings { choices, ..Settings::default() });
    }
    if field.kind == KindName::Text && field.id.as_ref().is_none_or(is_unpublished) {
        field.natural = Some(true);
    }
    if let Some((line, inverse)) = &settings.link {
        (field.many, field.unique) = (*line == LineChoice::ToMany, *line == LineChoice::OneToOne);
        field.inverse = inverse.clone();
    }
    Ok(())
}

/// Each end is named after the type at the other.
fn new_link(model: &Model, def: &TypeDef, target: &TypeDef, line: LineChoice) -> FieldFile {
    let (many, unique) = (line == LineChoice::ToMany, line == LineChoice::OneToOne);
    let (label, inverse) = match (def.id == target.id, line) {
        (true, LineChoice::ToOne) => ("Parent", "Children"),
        (true, _) => ("Related", "Related from"),
        (false, _) => (
            if many { &*target.plural } else { &*target.label },
            if unique { &*def.label } else { &*def.plural },
        ),
    };
    let name = free_name(model, def, label, None);
    FieldFile {
        label: Some(label.to_owned()).filter(|_| name == name::from_label(label, Case::Snake, |_| false)),
        name,
        kind: KindName::Link,
        many,
        unique,
        inverse: Some(free_name(model, target, inverse, None)),
        ..FieldFile::default()
    }
}

fn require_new_type<'a>(mut taken: impl Iterator<Item = &'a String>, label: &str) -> Result<(), Message> {
    if taken.any(|other| other == label) {
        return Err(msg!("This module already has a type {label}.", label = quoted(label)));
    }
    Ok(())
}
