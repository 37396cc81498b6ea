//! The kind `secret`: can be set, is stored hashed by the engine, and is never returned.

use jiff::tz::TimeZone;
use serde_json::Value as Json;

use super::Rules;
use crate::{Code, Invalid, Scalar, Value};

pub(super) struct SecretRules;

impl Rules for SecretRules {
    fn scalar(&self) -> Scalar {
        Scalar::Secret
    }

    fn read_text(&self, text: &str, _: &TimeZone) -> Result<Value, Invalid> {
        Ok(Value::Text(text.to_owned()))
    }

    fn read_json(&self, json: &Json, zone: &TimeZone) -> Result<Value, Invalid> {
        // Unlike other kinds' messages, this one does not repeat the input.
        self.read_text(json.as_str().ok_or(Invalid::new(Code::Invalid, "A secret must be text."))?, zone)
    }
}
