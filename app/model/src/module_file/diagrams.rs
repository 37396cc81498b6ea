//! A module file's `diagrams`.

use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};

use super::export::unless;
use super::resolver::Resolver;
use super::{label_or_name, type_reference};
use crate::name::{self};
use crate::{Diagram, Model, ModuleId};

/// How far from the origin a box can lie.
pub const MAX_COORDINATE: i32 = 100_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DiagramFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(default)]
    pub boxes: Vec<BoxFile>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BoxFile {
    #[serde(rename = "type")]
    pub shown: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<i32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub y: Option<i32>,
}

impl BoxFile {
    pub fn new(shown: String, place: Option<(i32, i32)>) -> Self {
        Self { shown, x: place.map(|it| it.0), y: place.map(|it| it.1) }
    }
}

impl DiagramFile {
    pub(super) fn of(model: &Model, home: ModuleId, diagram: &Diagram) -> Self {
        let present = diagram.boxes.iter().filter(|(id, _)| model.find_type(*id).is_some());
        Self {
            name: diagram.name.clone(),
            label: unless(&diagram.label, &name::readable(&diagram.name)),
            boxes: present.map(|&(id, place)| BoxFile::new(type_reference(model, home, id), place)).collect(),
        }
    }
}

impl Resolver<'_> {
    /// The box of a type that this very change removes goes with it.
    pub(super) fn diagram(&mut self, before: &Model, file: &DiagramFile, path: &str) -> Diagram {
        let mut boxes = Vec::new();
        for (at, given) in file.boxes.iter().enumerate() {
            let path = format!("{path}.boxes[{at}]");
            let known = before.type_named_from(self.home, &given.shown).map(|def| def.id);
            let is_own = self.model[self.home].types.iter().any(|def| def.name == given.shown);
            if !is_own && known.is_ok_and(|id| self.model.find_type(id).is_none()) {
                continue;
            }
            let Some(id) = self.find_type(&given.shown, &path) else { continue };
            let is_out = |it: &i32| it.unsigned_abs() > MAX_COORDINATE.unsigned_abs();
            if given.x.is_some() != given.y.is_some() || given.x.iter().chain(&given.y).any(is_out) {
                self.refuse(&path, msg!("Give both x and y, each within ±{MAX_COORDINATE}, or neither."));
            } else if boxes.iter().any(|(other, _)| *other == id) {
                self.refuse(&path, msg!("{shown} is listed twice.", shown = quoted(&given.shown)));
            }
            boxes.push((id, given.x.zip(given.y)));
        }
        Diagram { name: file.name.clone(), label: label_or_name(&file.label, &file.name), boxes }
    }
}
