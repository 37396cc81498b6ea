//! The kind `boolean`.

use jiff::tz::TimeZone;
use serde_json::Value as Json;

use super::Rules;
use crate::{Invalid, Scalar, Value};

pub(super) struct BooleanRules;

impl Rules for BooleanRules {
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
}
