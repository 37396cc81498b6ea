//! The kind `lookup`: picks a record and keeps a copy of its title, which then no longer follows it.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{Rules, refuse_nul};
use crate::module_file::{Settings, type_reference};
use crate::{Invalid, Model, ModuleId, RecordId, Scalar, TypeId, Value};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LookupRules {
    pub to: TypeId,
}

impl Rules for LookupRules {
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
            _ => Err(Invalid::not_a(&json.to_string(), "a record's id or title")),
        }
    }

    fn settings(&self, model: &Model, home: ModuleId) -> Settings {
        Settings { to: Some(type_reference(model, home, self.to)), ..Settings::default() }
    }
}
