//! The kind `boolean`.

use jiff::tz::TimeZone;
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::{Abilities, KindSpec, Rules};
use crate::{Invalid, Kind, KindName, Scalar, Value};

pub(super) static BOOLEAN: KindSpec = KindSpec {
    key: "boolean",
    label: msg!("Yes / no"),
    purpose: msg!("A box to tick."),
    setting_keys: &[],
    widgets: &[("", msg!("Tick box")), ("yes_no", msg!("Yes, no or not answered"))],
    abilities: Abilities { can_be_title: false, ..Abilities::USUAL },
    build: |_, _| Ok(Kind::Boolean),
};

pub(super) struct BooleanRules;

impl Rules for BooleanRules {
    fn name(&self) -> KindName {
        KindName::Boolean
    }

    fn scalar(&self) -> Scalar {
        Scalar::Bool
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        match text.trim().to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => Ok(Value::Bool(true)),
            "false" | "no" | "off" | "0" => Ok(Value::Bool(false)),
            _ => Err(Invalid::not_a(text, msg!("true or false"))),
        }
    }

    fn read_json(&self, json: &Json, _: &TimeZone) -> Result<Value, Invalid> {
        json.as_bool()
            .map(Value::Bool)
            .ok_or_else(|| Invalid::not_a(&json.to_string(), msg!("true or false")))
    }

    fn possible_values(&self) -> Vec<String> {
        vec!["true".to_owned(), "false".to_owned()]
    }
}
