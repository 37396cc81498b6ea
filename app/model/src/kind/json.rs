//! The kind `json`: any JSON value, kept with its key order and every digit.

use jiff::tz::TimeZone;
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::{Abilities, KindSpec, Rules};
use crate::{Code, Invalid, Kind, KindName, Scalar, Value};

pub(super) static JSON: KindSpec = KindSpec {
    key: "json",
    label: msg!("JSON"),
    purpose: msg!("Structured data for programs."),
    setting_keys: &[],
    widgets: &[],
    abilities: Abilities {
        can_be_key: false,
        can_be_title: false,
        is_sortable: false,
        is_groupable: false,
        ..Abilities::USUAL
    },
    build: |_, _| Ok(Kind::Json),
};

pub(super) struct JsonRules;

impl Rules for JsonRules {
    fn name(&self) -> KindName {
        KindName::Json
    }

    fn scalar(&self) -> Scalar {
        Scalar::Json
    }

    fn read_text(&self, text: &str, zone: &TimeZone) -> Result<Value, Invalid> {
        match serde_json::from_str(text) {
            Ok(Json::Null) => Ok(Value::Null),
            Ok(json) => self.read_json(&json, zone),
            Err(error) => Err(Invalid::new(Code::Invalid, msg!("This is not JSON: {error}."))),
        }
    }

    fn read_json(&self, json: &Json, _: &TimeZone) -> Result<Value, Invalid> {
        Ok(Value::Json(Box::new(json.clone())))
    }
}
