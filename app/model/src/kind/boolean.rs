//! The kind `boolean`.

use jiff::tz::TimeZone;
use serde_json::Value as Json;

use super::{Abilities, KindSpec, Rules};
use crate::{Invalid, Kind, KindName, Scalar, Value};

pub(super) const BOOLEAN: KindSpec = KindSpec {
    key: "boolean",
    label: "Yes / no",
    purpose: "A box to tick.",
    setting_keys: &[],
    widgets: &[("", "Tick box"), ("yes_no", "Yes, no or not answered")],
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
            _ => Err(Invalid::not_a(text, "true or false")),
        }
    }

    fn read_json(&self, json: &Json, _: &TimeZone) -> Result<Value, Invalid> {
        json.as_bool().map(Value::Bool).ok_or_else(|| Invalid::not_a(&json.to_string(), "true or false"))
    }

    fn possible_values(&self) -> Vec<String> {
        vec!["true".to_owned(), "false".to_owned()]
    }
}
