//! The kind `json`: any JSON value, kept with its key order and every digit.

use jiff::tz::TimeZone;
use serde_json::Value as Json;
use typeloom_messages::msg;

use super::{Abilities, KindSpec, Rules};
use crate::{Code, Invalid, Kind, KindName, RawJson, Scalar, Value};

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

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        let json = RawJson::read(text).map_err(|why| Invalid::new(Code::Invalid, why))?;
        Ok(if json.is_null() { Value::Null } else { Value::Json(json) })
    }

    fn read_json(&self, json: &Json, _: &TimeZone) -> Result<Value, Invalid> {
        Ok(Value::Json(RawJson::of(json)))
    }
}
