//! The kind `secret`: can be set, is stored hashed by the engine, and is never returned.

use jiff::tz::TimeZone;
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::{Abilities, KindSpec, Rules};
use crate::{Code, Invalid, Kind, KindName, Scalar, Value};

pub(super) static SECRET: KindSpec = KindSpec {
    key: "secret",
    label: msg!("Secret"),
    purpose: msg!("Can be set, and is never shown again."),
    setting_keys: &[],
    widgets: &[],
    abilities: Abilities {
        is_readable: false,
        can_be_unique: false,
        can_have_default: false,
        can_be_imported: false,
        can_be_key: false,
        can_be_title: false,
        is_sortable: false,
        is_groupable: false,
        ..Abilities::USUAL
    },
    build: |_, _| Ok(Kind::Secret),
};

pub(super) struct SecretRules;

impl Rules for SecretRules {
    fn name(&self) -> KindName {
        KindName::Secret
    }

    fn scalar(&self) -> Scalar {
        Scalar::Secret
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        Ok(Value::Text(text.to_owned()))
    }

    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        // Unlike other kinds' messages, this one does not repeat the input.
        self.read_text(
            json.as_str().ok_or(Invalid::new(Code::Invalid, msg!("A secret must be text.")))?,
            zone,
        )
    }
}
