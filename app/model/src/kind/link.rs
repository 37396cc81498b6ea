//! The kind `link`: refers to records of a type, by id.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::{Abilities, BadSetting, FindType, KindSpec, Rules};
use crate::module_file::{Settings, type_reference};
use crate::{FieldId, Invalid, Kind, KindName, Model, ModuleId, Scalar, TypeId, Value, name};

pub(super) static LINK: KindSpec = KindSpec {
    key: "link",
    label: msg!("Link"),
    purpose: msg!("Connects to records of a type."),
    setting_keys: &["to", "inverse", "on_delete", "match"],
    widgets: &[],
    abilities: Abilities {
        can_be_many: true,
        can_be_imported: false,
        refers_to_model: true,
        ..Abilities::USUAL
    },
    build: |settings, find| LinkRules::from_settings(settings, find).map(Kind::Link),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkRules {
    pub to: TypeId,
    /// What the target calls the records that link to it.
    pub inverse: Option<String>,
    pub former_inverses: Vec<String>,
    pub on_delete: OnDelete,
    /// The target's field that cells hold in an import or export; its title if there is none.
    pub matches: Option<FieldId>,
}

/// What deleting a target does to the records that link to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OnDelete {
    #[default]
    Restrict,
    Clear,
    Cascade,
}

impl LinkRules {
    pub fn to(to: TypeId) -> Self {
        Self { to, inverse: None, former_inverses: Vec::new(), on_delete: OnDelete::default(), matches: None }
    }

    /// Leaves `match` out: it can only be resolved once the target has its fields.
    fn from_settings(settings: &Settings, find: FindType) -> Result<Self, BadSetting> {
        if let Some(inverse) = &settings.inverse {
            name::check(inverse).map_err(|why| ("inverse", why))?;
        }
        Ok(Self {
            inverse: settings.inverse.clone(),
            on_delete: settings.on_delete.unwrap_or_default(),
            ..Self::to(read_target(settings, find)?)
        })
    }
}

pub(super) fn read_target(settings: &Settings, find: FindType) -> Result<TypeId, BadSetting> {
    let name = settings.to.as_deref().ok_or(("to", msg!("Name the type to pick from.")))?;
    find(name).map_err(|why| ("to", why))
}

impl Rules for LinkRules {
    fn name(&self) -> KindName {
        KindName::Link
    }

    fn scalar(&self) -> Scalar {
        Scalar::Link(self.to)
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        text.parse().map(Value::Link)
    }

    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        // A record that was read expanded can be sent back as it is.
        match json.get("id").unwrap_or(json) {
            Json::String(text) => self.read_text(text, zone),
            other => self.read_text(&other.to_string(), zone),
        }
    }

    fn settings(&self, model: &Model, home: ModuleId) -> Settings {
        Settings {
            to: Some(type_reference(model, home, self.to)),
            inverse: self.inverse.clone(),
            on_delete: Some(self.on_delete).filter(|&rule| rule != OnDelete::Restrict),
            matches: self.matches.map(|id| model[id].name.clone()),
            ..Settings::default()
        }
    }

    fn target(&self) -> Option<TypeId> {
        Some(self.to)
    }
}
