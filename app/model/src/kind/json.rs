//! The kind `json`: any JSON value, kept with its key order and every digit.

use jiff::tz::TimeZone;
use serde_json::Value as Json;

use super::Rules;
use crate::{Code, Invalid, Scalar, Value};

pub(super) struct JsonRules;

impl Rules for JsonRules {
    fn scalar(&self) -> Scalar {
        Scalar::Json
    }

    fn read_text(&self, text: &str, zone: &TimeZone) -> Result<Value, Invalid> {
        match serde_json::from_str(text) {
            Ok(Json::Null) => Ok(Value::Null),
            Ok(json) => self.read_json(&json, zone),
            Err(error) => Err(Invalid::new(Code::Invalid, format!("This is not JSON: {error}."))),
        }
    }

    fn read_json(&self, json: &Json, _: &TimeZone) -> Result<Value, Invalid> {
        Ok(Value::Json(Box::new(json.clone())))
    }
}
