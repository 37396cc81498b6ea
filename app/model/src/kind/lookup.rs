//! The kind `lookup`: picks a record and keeps a copy of its title, which then no longer follows it.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::link::read_target;
use super::{Abilities, KindSpec, Rules, refuse_nul};
use crate::module_file::{Settings, type_reference};
use crate::{Invalid, Kind, KindName, Model, ModuleId, RecordId, Scalar, TypeId, Value};

pub(super) static LOOKUP: KindSpec = KindSpec {
    key: "lookup",
    label: msg!("Lookup"),
    purpose: msg!(
        "Picks a record, and keeps a copy of its title. For a value that follows a linked record, add a linked value."
    ),
    setting_keys: &["to"],
    widgets: &[],
    abilities: Abilities {
        can_be_unstored: false,
        can_be_imported: false,
        title_rank: Some(1),
        refers_to_model: true,
        ..Abilities::USUAL
    },
    build: |settings, find| Ok(Kind::Lookup(LookupRules { to: read_target(settings, find)? })),
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LookupRules {
    pub to: TypeId,
}

impl Rules for LookupRules {
    fn name(&self) -> KindName {
        KindName::Lookup
    }

    fn scalar(&self) -> Scalar {
        Scalar::Text
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        refuse_nul(text)?;
        Ok(Value::Text(text.to_owned()))
    }

    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        match (json.as_str(), json.as_i64()) {
            (Some(title), _) => self.read_text(title, zone),
            (_, Some(id)) => Ok(Value::Link(RecordId(id))),
            _ => Err(Invalid::not_a(&json.to_string(), msg!("a record's id or title"))),
        }
    }

    fn settings(&self, model: &Model, home: ModuleId) -> Settings {
        Settings { to: Some(type_reference(model, home, self.to)), ..Settings::default() }
    }

    fn target(&self) -> Option<TypeId> {
        Some(self.to)
    }
}
